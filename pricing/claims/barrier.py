"""This module defines the claim behind barriers and touches: one payoff if a level is touched, and another if not."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.claims.base import BUMP, SpotBump, TotalVol
from pricing.claims.european import Piece
from pricing.claims.stoppable import StoppableClaim
from pricing.numerics.arrays import Floats


class _Probe(NamedTuple):
    """These are the spot bumps under continuous monitoring, in total vols.

    A one-sided bump is several times as noisy.
    """

    central: float
    share_of_room: float  # the most that a central step takes of the way to the level
    least_room: float  # with less, the steps go to one side
    one_sided: float


# A diffusion's value is smooth up to the level. Under pure jumps it rises like a root, so steps must stay well short.
_BESIDE = 0.5  # total vols from a barrier
_DIFFUSING, _JUMPING = _Probe(0.15, 0.9, 0.1, 0.25), _Probe(BUMP, 1 / 3, 0.005, 0.005)


class Parts(NamedTuple):
    """These are the parts of a European claim."""

    pieces: tuple[Piece, ...] = ()
    cash: float = 0.0
    units: float = 0.0


class Payoff(NamedTuple):
    """This payoff is cash + units·S where low < S < high. It is continuous at any end that is finite and not 0."""

    cash: float = 0.0
    units: float = 0.0
    low: float = 0.0
    high: float = math.inf

    @classmethod
    def vanilla(cls, strike: float, sign: float) -> "Payoff":
        return cls(-strike, 1.0, strike, math.inf) if sign > 0 else cls(strike, -1.0, 0.0, strike)

    def at(self, spots: Floats) -> Floats:
        return np.maximum(self.cash + self.units * spots, 0.0)

    @property
    def growth(self) -> float:
        """Return the payoff's slope at a very high rate."""
        return max(self.units, 0.0)

    def less_growth(self, spots: Floats) -> Floats:
        """Return the payoff less growth·S, which is bounded."""
        return np.maximum(self.cash, -self.units * spots) if self.growth else self.at(spots)

    def between(self, low: float = 0.0, high: float = math.inf, closed: bool = True) -> Parts:
        """Return this payoff where the rate also ends between these levels, or on one of them if they are `closed`."""
        low, high = max(low, self.low), min(high, self.high)
        if low >= high or not (self.cash or self.units):
            return Parts()

        def beyond(level: float, sign: float, amount: float, closed: bool) -> Piece:
            return Piece(level, sign, amount * sign * self.units, amount * (self.cash + self.units * level), closed)

        if low > 0 and high < math.inf:
            return Parts((beyond(low, 1.0, 1.0, closed), beyond(high, 1.0, -1.0, not closed)))
        if low > 0:
            return Parts((beyond(low, 1.0, 1.0, closed),))
        if high < math.inf:
            return Parts((beyond(high, -1.0, 1.0, closed),))
        return Parts((), self.cash, self.units)


@dataclass(slots=True, eq=False)
class BarrierClaim(StoppableClaim):
    """A barrier claim pays one payoff if the rate touches a level while it is watched, and another if not."""

    lower: float  # 0 if there is none
    upper: float  # infinite if there is none
    untouched: Payoff
    touched: Payoff
    paid_at_hit: bool  # `touched` is then a fixed payout

    @property
    def log_levels(self) -> tuple[float, float]:
        return math.log(self.lower) if self.lower else -math.inf, math.log(self.upper)

    def spot_bump(self, total_vol: TotalVol, has_diffusion: bool) -> SpotBump:
        spot, (lower, upper) = math.log(self.expiry.market.spot), self.log_levels
        room, away = min(abs(spot - lower), abs(upper - spot)), 1 if spot - lower < upper - spot else -1
        width, widest = total_vol(self.expiry.model_time), (upper - lower) / 8
        if self.monitoring is None and not (self.window and self.window[0]):
            probe = _DIFFUSING if has_diffusion else _JUMPING
            is_beside = has_diffusion and room < _BESIDE * width
            if room > probe.least_room * width:
                step = min(probe.central * width, probe.share_of_room * room, widest)
                return SpotBump(step, 0, min(step, room / 2), is_wide=has_diffusion, is_beside_barrier=is_beside)
            return SpotBump(min(probe.one_sided * width, widest), away, room / 2, is_beside_barrier=is_beside)
        step = min(BUMP * width, widest, 0.3 * max(room, total_vol(self.first_time)))
        if (
            self.monitoring is not None and self.monitoring.times[0] == 0
        ):  # Today's fixing is known, and must stay on its side.
            return SpotBump(step, 0 if room > 2.1 * step else away, min(step, room))
        return SpotBump(step, smoothing_width=step)
