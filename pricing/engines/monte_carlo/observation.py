"""This module defines what a payoff sees of a simulation: the market along its own dates, and the paths there."""

from dataclasses import dataclass, field

import numpy as np

from pricing.claims.base import Claim, Fixings
from pricing.claims.multi_asset import MultiAssetClaim
from pricing.lazy import cached_property
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.paths import Paths
from pricing.risk.shift import Shift


@dataclass(frozen=True)
class MarketView:
    """This is one market as seen at a claim's fixings and at its expiry.

    Under continuous monitoring, every grid point is a fixing.
    """

    rows: Indices  # of the paths
    times: Floats
    log_forwards: Floats
    discounts: Floats
    last_row: int
    time: float
    forward: float
    discount: float
    smoothing_width: float = 0.0  # the width in log spot over which a jump in the payoff is smoothed
    overshoots: Floats | None = None  # how much of its maximum a path of pure jumps hides between fixings
    leg_forwards: Floats = field(default_factory=lambda: np.empty(0))  # at expiry, for a claim on several legs
    has_heavy_tails: bool = False  # a payoff is then paid in its bounded form, if it has one

    @classmethod
    def of(cls, claim: Claim, shift: Shift, fixings: Fixings, rows: Indices, last_row: int) -> "MarketView":
        """Return the view under a shift. The fixings are given as they stand after its time has elapsed."""
        expiry, (forwards, discounts) = shift.expiry_slice(claim.expiry), shift.curves(claim, fixings.delivery_times)
        at_expiry = (last_row, expiry.model_time, expiry.forward, expiry.discount)
        legs = shift.leg_forwards(claim) if isinstance(claim, MultiAssetClaim) else np.empty(0)
        return cls(rows, fixings.times, forwards, discounts, *at_expiry, shift.smoothing_width, None, legs)


@dataclass(frozen=True)
class Observed:
    """This is a block of paths, turned into spots on one claim's market."""

    paths: Paths
    view: MarketView

    @cached_property
    def final(self) -> Floats:
        """The rate at expiry on each path."""
        return self.view.forward * np.exp(self.paths.levels[self.view.last_row])

    @cached_property
    def legs(self) -> Floats:
        """Each leg's spot at expiry."""
        assert self.paths.legs is not None
        return self.view.leg_forwards[:, None] * np.exp(self.paths.legs[:, self.view.last_row])

    @cached_property
    def log_spots(self) -> Floats:
        """The log of the spot, by fixing and path."""
        return self.paths.levels[self.view.rows] + self.view.log_forwards[:, None]

    @cached_property
    def spots(self) -> Floats:
        return np.exp(self.log_spots)


def soft_step(distance: Floats, width: float, closed: bool = False) -> Floats:
    """Return 1 where the distance is positive and 0 where it is negative, joined by a cubic within the width."""
    if not width:
        return (distance >= 0 if closed else distance > 0).astype(float)
    ratio = np.clip(distance / width, -1.0, 1.0)
    return 0.5 + ratio * (0.75 - 0.25 * ratio * ratio)
