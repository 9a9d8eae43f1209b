"""Runs claims, each under its scenarios, on the same random numbers."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.engines.oracle import TransformOracle
from pricing.engines.scenario import BASE, Scenario
from pricing.engines.simulation.estimate import Replicates
from pricing.engines.simulation.grid import TimeGrid
from pricing.engines.simulation.overshoot import overshoots
from pricing.instruments.claims import Claim, Deviation
from pricing.instruments.controls import Control
from pricing.instruments.observation import Observed, View
from pricing.models.base import Model
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Floats
from pricing.numerics.noise import MOST_SOBOL_POINTS, NoiseSource

FEWEST_REPLICATES = 32
_FEWEST_PATHS_FOR_CONTROLS = 2_000  # with fewer, a replicate's mean is too far from normal to regress

Case = tuple[Claim, Scenario]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def replicate_sizes(paths: int) -> list[int]:
    count = max(FEWEST_REPLICATES, -(-paths // MOST_SOBOL_POINTS))
    return [paths // count + (number < paths % count) for number in range(count)]


class _Job(NamedTuple):
    claim: Claim
    view: View
    controls: Sequence[Control]
    known: Floats  # 0 for the payoff, then the controls' means


class _World(NamedTuple):
    """A model on a grid, and the jobs that share its paths."""

    sampler: Sampler
    oracle: TransformOracle
    jobs: dict[Case, _Job]


@dataclass(frozen=True)
class Simulation:
    model: Model
    grid: TimeGrid
    deviation: Deviation
    seed: int

    def run(self, cases: Sequence[Case], paths: int) -> dict[Case, Replicates]:
        """Replicates are shared out among threads and kept apart, so the number of threads changes no digit."""
        worlds = self._worlds(cases, paths >= _FEWEST_PATHS_FOR_CONTROLS)
        jobs = {case: job for world in worlds for case, job in world.jobs.items()}
        source = NoiseSource(self.grid.times, worlds[0].sampler.drivers)

        def replicate(number: int, count: int) -> list[Floats]:
            sums = {case: np.zeros(len(job.known)) for case, job in jobs.items()}
            with np.errstate(all="ignore"):  # An overflow leaves a sum that is not finite, which the caller refuses.
                for noise in source.replicate(self.seed, number, count):
                    for world in worlds:
                        block = world.sampler.sample(noise)
                        for case, (claim, view, controls, _) in world.jobs.items():
                            seen = Observed(block, view)
                            sums[case] += [claim.pay(seen).sum(), *(each.values(seen).sum() for each in controls)]
            return [total / count for total in sums.values()]

        sizes = replicate_sizes(paths)
        with ThreadPoolExecutor(available_cores()) as pool:
            by_replicate = list(pool.map(replicate, range(len(sizes)), sizes))
        return {
            case: Replicates(np.array(means) - job.known, np.abs(job.known))
            for (case, job), means in zip(jobs.items(), zip(*by_replicate, strict=True), strict=True)
        }

    def _worlds(self, cases: Sequence[Case], with_controls: bool) -> list[_World]:
        worlds: dict[tuple[object, float, float], _World] = {}
        controls: dict[Claim, Sequence[Control]] = {}
        shifts: dict[tuple[object, float, bytes], Floats] = {}
        for claim, scenario in cases:
            carry = scenario.horizon(claim.terms).carry
            key = (scenario.change, scenario.elapsed, round(carry, 12) if self.model.depends_on_carry else 0.0)
            if key not in worlds:
                model = scenario.model(self.model)
                sampler = model.sampler(self.grid.aged(scenario.elapsed), carry)
                worlds[key] = _World(sampler, TransformOracle(model, carry), {})
            world, view = worlds[key], self._view(claim, scenario)
            if claim.fixings() is None and not self.model.has_diffusion:
                if (steps := (scenario.change, carry, view.times.tobytes())) not in shifts:
                    shifts[steps] = overshoots(world.oracle.model, carry, view.times)
                view = replace(view, overshoots=shifts[steps])
            if claim not in controls:
                controls[claim] = claim.controls(self._view(claim, BASE), self.deviation) if with_controls else ()
            known = np.array([0.0, *(control.mean(view, world.oracle) for control in controls[claim])])
            world.jobs[claim, scenario] = _Job(claim, view, controls[claim], known)
        return list(worlds.values())

    def _view(self, claim: Claim, scenario: Scenario) -> View:
        last_row = int(self.grid.rows(np.array([claim.terms.time]))[0])
        return scenario.view(claim, *self.grid.fixings(claim, scenario), last_row)
