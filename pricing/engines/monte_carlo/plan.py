"""This module decides which claims share a simulation, and on how many steps and paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pricing.claims.base import Claim
from pricing.claims.multi_asset import MultiAssetClaim
from pricing.engines.monte_carlo.time_grid import TimeGrid
from pricing.engines.settings import Engine
from pricing.models.abilities import HasPaths, HasSampler
from pricing.risk.bumps import shift_counts

DEFAULT_SEED = 1
_DEFAULT_PATH_STEPS, _FEWEST_DEFAULT_PATHS, _MOST_DEFAULT_PATHS = 1.2e7, 2**15, 2**17
_MOST_SHARED_DATES = 400  # every continuously monitored claim on a grid has to look at all its points
_FEW_RUNS = 16  # With more, the differences that need new paths take half the steps and half the paths.
_FEWEST_PARAMETER_PATHS = 2**15


@dataclass(frozen=True)
class Plan:
    """A plan holds the steps, the paths and the seed on which some claims are simulated together."""

    claims: Sequence[Claim]
    grid: TimeGrid
    seed: int
    paths: int
    parameter_paths: int  # for the Greeks by time and by parameter; 0 if no Greeks are wanted
    parameter_grid: TimeGrid
    is_bridged: bool

    @classmethod
    def of(cls, model: HasSampler, claims: Sequence[Claim], engine: Engine | None, with_greeks: bool) -> "Plan":
        engine = engine or Engine(type="monte_carlo")
        grid = TimeGrid.of(claims, model, engine.steps_per_year)
        paths = engine.paths or _default_paths(grid.steps) * (2 if any(map(_is_on_many_legs, claims)) else 1)
        fewer, coarser = paths * with_greeks, grid
        if with_greeks and shift_counts(model, float(grid.times[-1]))[1] > _FEW_RUNS:
            fewer = min(paths, max(paths // 2, _FEWEST_PARAMETER_PATHS))
            coarser = TimeGrid.of(claims, model, engine.steps_per_year, share=0.5)
        return cls(
            claims,
            grid,
            DEFAULT_SEED if engine.seed is None else engine.seed,
            paths,
            fewer,
            coarser,
            engine.sampling != "sequential",
        )


def _is_on_many_legs(claim: Claim) -> bool:
    """Say whether the claim's clocks and motions outnumber the Sobol coordinates, which makes its error larger."""
    return isinstance(claim, MultiAssetClaim) and len(claim.legs) > 5


def _default_paths(steps: int) -> int:
    """Return the default number of paths: a power of two, at which Sobol points are at their most even."""
    return min(max(2 ** int(math.log2(_DEFAULT_PATH_STEPS / steps)), _FEWEST_DEFAULT_PATHS), _MOST_DEFAULT_PATHS)


def sharing_paths(model: HasSampler, claims: Sequence[Claim]) -> Iterator[list[Claim]]:
    """Group the claims that run on one time grid.

    That is all of them, unless their dates are very many or their distributions differ by carry. Under a model with
    no paths, each expiry is a group.
    """
    by_carry: dict[float, list[Claim]] = {}
    for claim in claims:
        carry = round(model.horizon(claim.expiry).carry, 12)
        by_carry.setdefault(carry if isinstance(model, HasPaths) else claim.expiry.model_time, []).append(claim)
    for alike in by_carry.values():
        group: list[Claim] = []
        dates: set[float] = set()
        for claim in sorted(alike, key=lambda each: each.expiry.model_time):
            own = set(claim.event_times().round(10).tolist())
            if len(dates) + len(own - dates) > max(_MOST_SHARED_DATES, len(own), len(dates)):
                yield group
                group, dates = [], set()
            group.append(claim)
            dates |= own
        yield group
