"""This module lays out a simulation's times: every fixing and break, and enough points between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.claims.barrier import BarrierClaim
from pricing.claims.base import Claim, Fixings
from pricing.models.abilities import HasPaths, HasSampler
from pricing.numerics.arrays import Floats, Indices
from pricing.risk.shift import Shift

_SAME_TIME = 1e-10  # years
_MOST_DEFAULT_STEPS = 4_000  # for one claim, besides its fixings
# For continuous monitoring, as (steps a year, steps in all): the bridge needs fewer than a path of pure jumps.
_BRIDGED, _UNBRIDGED = (64, 32), (252, 128)
_STEPS_A_JUMP = 12
_STEPS_ACROSS = 4  # deviations of a step that must fit in a corridor, for its two sides to be independent


def default_density(claim: Claim, model: HasSampler) -> float:
    """Return the default number of time steps a year."""
    time = claim.expiry.model_time
    density = model.steps_per_year(time)
    if claim.fixings() is None and isinstance(claim, BarrierClaim):
        yearly, fewest = _BRIDGED if model.has_diffusion else _UNBRIDGED
        lower, upper = claim.log_levels
        variance = model.distribution(model.horizon(claim.expiry)).black_variance()
        across = min(variance * (_STEPS_ACROSS / (upper - lower)) ** 2, 500)
        density = max(
            density,
            min(max(yearly, _STEPS_A_JUMP * model.jumps_per_year(time)), 1000 / time),
            max(fewest, across) / time,
        )
    return min(density, _MOST_DEFAULT_STEPS / time)


@dataclass(frozen=True)
class TimeGrid:
    """A time grid holds the model times at which the paths are drawn."""

    times: Floats
    first_event: float

    @classmethod
    def of(
        cls, claims: Sequence[Claim], model: HasSampler, steps_per_year: float | None, share: float = 1.0
    ) -> "TimeGrid":
        """Build the time grid of a simulation. `share` thins the default steps."""
        events = np.concatenate([claim.event_times() for claim in claims])
        events = events[events > 0] if events.any() else np.array([1e-6])  # All is known; a grid needs a step.
        breaks = np.array(model.break_times)
        knots = np.unique(np.concatenate(([0.0], events, breaks[breaks < events.max()])))
        knots = knots[np.diff(knots, prepend=-1.0) > _SAME_TIME]
        densities = np.full(len(knots) - 1, model.fewest_steps_per_year())
        for claim in claims:
            if claim.expiry.model_time and isinstance(model, HasPaths):
                alive = knots[:-1] < claim.expiry.model_time - _SAME_TIME
                density = steps_per_year or share * default_density(claim, model)
                densities[alive] = np.maximum(densities[alive], density)
        counts = [max(math.ceil(steps - 1e-6), 1) for steps in np.diff(knots) * densities]
        return cls(np.interp(np.arange(sum(counts) + 1), np.cumsum([0, *counts]), knots), float(events.min()))

    @property
    def steps(self) -> int:
        return len(self.times) - 1

    def rows(self, times: Floats) -> Indices:
        """Return the position of each of these times in the grid."""
        return np.searchsorted(self.times, times - 1.5 * _SAME_TIME).clip(max=self.steps)

    def aged(self, elapsed: float) -> Floats:
        """Return the same points once time has passed: those before the first event close up, and the rest shift."""
        return self.times - elapsed * np.minimum(self.times / self.first_event, 1.0)

    def fixings(self, claim: Claim, shift: Shift) -> tuple[Fixings, Indices]:
        """Return a claim's fixings under a shift, and their rows in the grid."""
        if (own := claim.fixings()) is not None:
            return shift.aged(own), self.rows(own.times)
        assert isinstance(claim, BarrierClaim)
        first, last, expiry = self.rows(
            np.array([*(claim.window or (0.0, claim.expiry.model_time)), claim.expiry.model_time])
        )
        rows = np.unique(np.append(np.arange(first, last, 1 + shift.coarse), last))
        times = self.aged(shift.elapsed)[np.append(rows, expiry)]
        return Fixings(times[:-1], claim.delivery_times(times, shift.waited)[:-1]), rows
