"""This module prices target accrual redemption forwards on simulated paths."""

from collections.abc import Sequence

import numpy as np

from pricing.claims.base import TotalVol
from pricing.claims.tarf import TarfClaim
from pricing.engines.monte_carlo.controls import Control, Strip
from pricing.engines.monte_carlo.observation import MarketView, Observed, soft_step
from pricing.engines.monte_carlo.payoffs.base import PathPayoff
from pricing.numerics.arrays import Floats


class TarfPayoff(PathPayoff[TarfClaim]):
    """This payoff sums a TARF's payments, with strips of calls and puts as its control variates."""

    def has_bounded_form(self, claim: TarfClaim) -> bool:
        if claim.sign < 0:
            return not claim.leverage
        return claim.knock_out is not None or (claim.has_target and claim.final_payment != "full")

    def pay(self, claim: TarfClaim, seen: Observed) -> Floats:
        moves, width = claim.sign * (seen.spots - claim.strikes[:, None]), claim.strike * seen.view.smoothing_width
        gains = np.maximum(moves, 0.0)
        losses = claim.leverage * (moves - gains)
        if claim.knock_in:
            losses *= soft_step(claim.sign * (claim.knock_in - seen.spots), width, closed=True)
        paid = _up_to_target(claim, gains, losses, width) if claim.has_target else gains + losses
        if claim.gains_left:
            paid *= _running_down(claim.gains_left, soft_step(moves, width))[:-1].clip(0.0, 1.0)
        if claim.knock_out:
            paid *= soft_step(claim.sign * (claim.knock_out - seen.spots), width).cumprod(axis=0)
        return seen.view.discounts @ paid

    def controls(self, claim: TarfClaim, view: MarketView, total_vol: TotalVol) -> Sequence[Control]:
        count, strike = len(view.times), float(np.median(claim.strikes))
        lengths = dict.fromkeys((count, (count + 2) // 3))
        return [Strip(sign, strike, length, discounted=True) for length in lengths for sign in (1.0, -1.0)]

    def tail_size(self, claim: TarfClaim, total_vol: TotalVol) -> float:
        amount = len(claim.dates.times) ** 0.5 * max(claim.leverage, 1.0)  # a rare path moves only some fixings
        return claim.expiry.discount * claim.expiry.forward * amount * total_vol(float(claim.dates.times.mean()))


def _up_to_target(claim: TarfClaim, gains: Floats, losses: Floats, width: float) -> Floats:
    """Return what each fixing pays, given that the trade ends when its gains reach the target."""
    room = _running_down(claim.left, gains)
    alive = soft_step(room, min(width, claim.left / 2))
    if claim.final_payment == "capped":
        return np.clip(room[:-1], 0.0, gains) + losses * alive[:-1]
    return gains * (alive[:-1] if claim.final_payment == "full" else alive[1:]) + losses * alive[:-1]


def _running_down(start: float, used: Floats) -> Floats:
    """Return what is left of an amount before each fixing, and after the last."""
    left = np.vstack((np.full(used.shape[1], float(start)), -used))
    for fixing in range(len(used)):  # quicker than cumsum, which is slow along this axis
        left[fixing + 1] += left[fixing]
    return left
