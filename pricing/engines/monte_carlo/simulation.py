"""This module simulates claims, each under its shifts, on the same random numbers."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing import effort
from pricing.claims.base import Claim
from pricing.engines.monte_carlo.control_means import ExactControlMeans
from pricing.engines.monte_carlo.controls import Control
from pricing.engines.monte_carlo.estimate import Replicates
from pricing.engines.monte_carlo.observation import MarketView, Observed
from pricing.engines.monte_carlo.overshoot import overshoots
from pricing.engines.monte_carlo.payoffs.by_claim import payoff_of
from pricing.engines.monte_carlo.time_grid import TimeGrid
from pricing.models.abilities import HasSampler
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Floats
from pricing.numerics.cores import on_every_core
from pricing.numerics.noise import MOST_SOBOL_POINTS, NoiseSource
from pricing.risk.bumps import total_vol_of
from pricing.risk.shift import BASE, Shift

FEWEST_REPLICATES = 32
_FEWEST_PATHS_FOR_CONTROLS = 2_000  # with fewer, a replicate's mean is too far from normal to regress
_MOST_STEPS_HELD = 8_000  # by the samplers that run together: one may keep a table for every step

Case = tuple[Claim, Shift]


def replicate_sizes(paths: int) -> list[int]:
    """Return the number of paths in each independent replicate."""
    count = max(FEWEST_REPLICATES, -(-paths // MOST_SOBOL_POINTS))
    return [paths // count + (number < paths % count) for number in range(count)]


def _carry(model: HasSampler, claim: Claim, shift: Shift) -> float:
    """Return the carry, rounded so that on flat curves every expiry has the same."""
    return round(shift.horizon(model, claim.expiry).carry, 12)


class _Reading(NamedTuple):
    """A reading is one claim under one shift, with all that is needed to read its payoff off the paths."""

    claim: Claim
    view: MarketView
    controls: Sequence[Control]
    known: Floats  # 0 for the payoff, then the controls' means


class _PathSet(NamedTuple):
    """A path set holds a model on a grid, and the readings that share its paths."""

    sampler: Sampler
    readings: dict[Case, _Reading]


@dataclass(frozen=True)
class Simulation:
    """A simulation draws a model's paths on one time grid, from one seed."""

    model: HasSampler
    grid: TimeGrid
    seed: int
    is_bridged: bool = True
    work_per_path: float = 0.0  # over all the cases, to report progress by
    heavy_tailed: Collection[Claim] = ()  # those to be paid in their bounded form, with bounded controls

    def run(self, cases: Collection[Case], paths: int) -> dict[Case, Replicates]:
        """Return the replicates of each claim under each of its shifts. Those with the same model share paths."""
        by_path_set: dict[Hashable, list[Case]] = {}
        controls: dict[Claim, Sequence[Control]] = {}
        for claim, shift in cases:
            carry = _carry(self.model, claim, shift)
            by_path_set.setdefault((shift.change, shift.elapsed, carry), []).append((claim, shift))
            if claim not in controls:
                controls[claim] = self._controls(claim) if paths >= _FEWEST_PATHS_FOR_CONTROLS else ()
        groups, together = list(by_path_set.values()), max(_MOST_STEPS_HELD // self.grid.steps, 1)
        found: dict[Case, Replicates] = {}
        for start in range(0, len(groups), together):
            path_sets = [self._path_set(group, controls) for group in groups[start : start + together]]
            found |= self._sample(path_sets, paths, self.work_per_path / len(cases))
        return found

    def _sample(self, path_sets: Sequence[_PathSet], paths: int, work_per_payoff: float) -> dict[Case, Replicates]:
        """Simulate every replicate.

        Replicates are shared out among threads and kept apart, so the number of threads changes no digit.
        """
        readings = {case: reading for path_set in path_sets for case, reading in path_set.readings.items()}
        source = NoiseSource(self.grid.times, path_sets[0].sampler.drivers, self.is_bridged)
        sizes = replicate_sizes(paths)
        means = {case: np.tile(-reading.known, (len(sizes), 1)) for case, reading in readings.items()}

        def replicate(number: int, count: int) -> None:
            sums = {case: np.zeros(len(reading.known)) for case, reading in readings.items()}
            with np.errstate(all="ignore"):  # An overflow leaves a sum that is not finite, which the caller refuses.
                for noise in source.replicate(self.seed, number, count):
                    for path_set in path_sets:
                        effort.spend(work_per_payoff * len(path_set.readings) * noise.count)
                        block = path_set.sampler.sample(noise)
                        for case, (claim, view, controls, _) in path_set.readings.items():
                            seen = Observed(block, view)
                            sums[case] += [
                                payoff_of(claim).pay(claim, seen).sum(),
                                *(each.values(seen).sum() for each in controls),
                            ]
                for case, total in sums.items():
                    means[case][number] += total / count

        on_every_core([partial(replicate, number, count) for number, count in enumerate(sizes)])
        return {
            case: Replicates(means[case], np.abs(reading.known), np.array([each.leftover for each in reading.controls]))
            for case, reading in readings.items()
        }

    def _controls(self, claim: Claim) -> Sequence[Control]:
        controls = payoff_of(claim).controls(claim, self._view(claim, BASE), total_vol_of(self.model, claim))
        if claim not in self.heavy_tailed:
            return controls
        return list(dict.fromkeys(bounded for each in controls if (bounded := each.bounded())))

    def _path_set(self, cases: Sequence[Case], controls: dict[Claim, Sequence[Control]]) -> _PathSet:
        claim, shift = cases[0]
        model, carry = shift.model(self.model), _carry(self.model, claim, shift)
        path_set = _PathSet(model.sampler(self.grid.aged(shift.elapsed), carry), {})
        control_means = ExactControlMeans(model, carry)
        for claim, shift in cases:
            effort.spend(0.0)
            view = self._view(claim, shift)
            if claim.fixings() is None and not model.has_diffusion:
                drift = round(shift.expiry_slice(claim.expiry).carry, 12)
                view = replace(view, overshoots=overshoots(model, drift, view.times))
            known = np.array([0.0, *(control.mean(view, control_means) for control in controls[claim])])
            path_set.readings[claim, shift] = _Reading(claim, view, controls[claim], known)
        return path_set

    def _view(self, claim: Claim, shift: Shift) -> MarketView:
        last_row = int(self.grid.rows(np.array([claim.expiry.model_time]))[0])
        view = MarketView.of(claim, shift, *self.grid.fixings(claim, shift), last_row)
        return replace(view, has_heavy_tails=True) if claim in self.heavy_tailed else view
