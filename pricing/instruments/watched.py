"""The claim behind barriers and touches: one payoff if a level is touched, and another if not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.instruments import crossing
from pricing.instruments.claims import BUMP, Claim, Deviation, Piece, Resolution
from pricing.instruments.controls import Control, Terminal
from pricing.instruments.observation import Fixings, Observed, View
from pricing.numerics.arrays import Floats


class Payoff(NamedTuple):
    """Pays cash + units·S where low < S < high. It is continuous at any end that is finite and not 0."""

    cash: float = 0.0
    units: float = 0.0
    low: float = 0.0
    high: float = math.inf

    @classmethod
    def vanilla(cls, strike: float, sign: float) -> "Payoff":
        return cls(-strike, 1.0, strike, math.inf) if sign > 0 else cls(strike, -1.0, 0.0, strike)

    def at(self, spots: Floats) -> Floats:
        return np.maximum(self.cash + self.units * spots, 0.0)

    def between(self, low: float, high: float, closed: bool) -> tuple[list[Piece], float, float]:
        """As European pieces, cash and units, where the rate also ends between these levels."""
        low, high = max(low, self.low), min(high, self.high)
        if low >= high or not (self.cash or self.units):
            return [], 0.0, 0.0

        def beyond(level: float, sign: float, amount: float, closed: bool) -> Piece:
            return Piece(level, sign, amount * sign * self.units, amount * (self.cash + self.units * level), closed)

        if low > 0:
            return [beyond(low, 1.0, 1.0, closed), *([beyond(high, 1.0, -1.0, not closed)] * (high < math.inf))], 0, 0
        return ([beyond(high, -1.0, 1.0, closed)], 0.0, 0.0) if high < math.inf else ([], self.cash, self.units)


@dataclass(slots=True, eq=False)
class Watched(Claim):
    lower: float  # 0 if there is none
    upper: float  # infinite if there is none
    untouched: Payoff
    touched: Payoff
    paid_at_hit: bool  # `touched` is then a fixed payout
    monitoring: Fixings | None
    spot_delivery_time: float  # of a spot trade on the expiry date, whatever this claim's own delivery

    def fixings(self) -> Fixings | None:
        return self.monitoring

    @property
    def log_levels(self) -> tuple[float, float]:
        return math.log(self.lower) if self.lower else -math.inf, math.log(self.upper)

    def pay(self, seen: Observed) -> Floats:
        paths, view = seen.paths, seen.view
        bridged = self.monitoring is None and paths.variances is not None
        inward = 0.0 if view.overshoots is None else view.overshoots
        floors, ceilings = (
            self.log_levels[0] + inward - view.log_forwards,
            self.log_levels[1] - inward - view.log_forwards,
        )
        rewards = self._hit_values(view) if self.paid_at_hit else np.empty(0)
        in_foreign = bool(self.paid_at_hit and self.touched.units)
        if bridged:
            assert paths.variances is not None
            jumps = np.empty((0, 0)) if paths.jumps is None else paths.jumps
            leverages = np.zeros(len(paths.variances)) if paths.leverages is None else paths.leverages
            alive, at_hit = crossing.bridged(
                paths.levels, paths.variances, jumps, leverages, floors, ceilings, rewards, in_foreign
            )
        else:
            if self.monitoring is None:  # Today's spot is known to be inside, and takes no overshoot.
                floors[0], ceilings[0] = -math.inf, math.inf
            alive, at_hit = crossing.discrete(
                paths.levels, view.rows, floors, ceilings, view.softness, rewards, in_foreign
            )
        on_touch = at_hit if self.paid_at_hit else view.discount * (1 - alive) * self.touched.at(seen.final)
        return view.discount * alive * self.untouched.at(seen.final) + on_touch

    def _hit_values(self, view: View) -> Floats:
        """Of a hit that is seen at each fixing. A foreign payout is this times exp X there, X being a martingale."""
        values = view.discounts * (self.touched.cash + self.touched.units * np.exp(view.log_forwards))
        if self.monitoring is None:  # The hit came, on average, in the middle of the step.
            values[1:] = np.sqrt(values[1:] * values[:-1])
        return values

    def controls(self, view: View, deviation: Deviation) -> Sequence[Control]:
        # By reflection, a barrier is close to a digital and vanillas that are struck at its level.
        gap = math.exp(0.25 * deviation(view.time))
        found = [Terminal.forward()]
        if self.strike is not None:
            found.append(Terminal(math.copysign(1.0, self.strike - view.forward), (self.strike,)))
        for level, sign in ((self.lower, -1.0), (self.upper, 1.0)):
            if 0 < level < math.inf:
                found += [Terminal(sign, (level,)), Terminal(sign, (level / gap, level * gap), (1.0, -1.0))]
        return found

    def resolution(self, deviation: Deviation) -> Resolution:
        spot, (lower, upper) = math.log(self.terms.market.spot), self.log_levels
        room = min(abs(spot - lower), abs(upper - spot))
        step = min(BUMP * deviation(self.terms.time), (upper - lower) / 8)
        if self.monitoring is None:
            side = 0 if room > 1.1 * step else (1 if spot - lower < upper - spot else -1)
            return Resolution(step, side, min(step, room / 2))
        first = self.monitoring.times[self.monitoring.times > 0].min(initial=self.terms.time)
        step = min(step, 0.3 * max(room, deviation(first)))
        if self.monitoring.times[0] == 0:  # Today's fixing is known, and must stay on its side.
            return Resolution(
                step, 0 if room > 2.1 * step else (1 if spot - lower < upper - spot else -1), min(step, room)
            )
        return Resolution(step, softness=step)
