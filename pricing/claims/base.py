"""A claim is a resolved instrument, in which every date is a time and every strike a number. Engines see only these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from pricing.market.resolved import ExpirySlice
from pricing.numerics.arrays import Floats

PayoutCurrency = Literal["domestic", "foreign"]
TotalVol = Callable[[float], float]  # a time ↦ roughly the deviation of the log rate by then

BUMP = 0.1  # deviations by which a simulation moves the spot, and over which it smooths a jump in a payoff


class Fixings(NamedTuple):
    """These are the dates on which a claim looks at the rate, as years."""

    times: Floats  # of model time, from the valuation
    delivery_times: Floats  # of calendar time, from the spot date to each one's delivery


NO_FIXINGS = Fixings(np.empty(0), np.empty(0))


class SpotBump(NamedTuple):
    """A spot bump says how a claim's value can be differenced in log spot."""

    step: float
    side: int = 0  # ±1 where a barrier leaves room on that side only
    smoothing_width: float = 0.0
    is_wide: bool = False  # so that a simulated delta from two points would be biased
    is_beside_barrier: bool = False  # where the value bends within a step, and so a difference is biased


@dataclass(slots=True, eq=False)
class Claim:
    """A claim is what is owed under a trade, per unit of notional."""

    is_path_dependent: ClassVar[bool] = True

    expiry: ExpirySlice  # of the expiry
    strike: float | None
    payout: PayoutCurrency | None = field(default=None, kw_only=True)  # of a fixed payout
    is_option: bool = field(default=True, kw_only=True)  # it never pays less than nothing
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    reported: ExpirySlice | None = field(
        default=None, kw_only=True
    )  # the trade's own, where it settles before its expiry

    def claims(self) -> Sequence["Claim"]:
        return (self,)

    def fixings(self) -> Fixings | None:
        """Return the times at which the claim looks at the rate, besides expiry. None means continuously."""
        return NO_FIXINGS

    def event_times(self) -> Floats:
        """Return the model times at which something happens to the claim, ending with its expiry."""
        return np.append((self.fixings() or NO_FIXINGS).times, self.expiry.model_time)

    @property
    def size(self) -> float:
        """Return the amount that the claim's errors are measured against."""
        return self.expiry.market.spot

    @property
    def first_time(self) -> float:
        """Return the time in years to the claim's first date after today: a fixing, or else the expiry."""
        times = self.event_times()
        return float(times[times > 0].min(initial=self.expiry.model_time))

    def spot_bump(self, total_vol: TotalVol, has_diffusion: bool) -> SpotBump:
        step = BUMP * total_vol(self.expiry.model_time)
        return SpotBump(step, smoothing_width=step)


@dataclass(slots=True, eq=False)
class Combination:
    """A combination holds several claims, each in its own ratio."""

    legs: list[tuple[float, "Claim | Combination"]]
    strike: float | None = None  # given if the legs are only the parts of one option, which is reported whole

    def claims(self) -> list[Claim]:
        return [claim for _, leg in self.legs for claim in leg.claims()]
