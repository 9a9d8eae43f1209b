"""This module prices barriers and touches on simulated paths."""

import math
from collections.abc import Sequence

import numpy as np

from pricing.claims.barrier import BarrierClaim, Payoff
from pricing.claims.base import TotalVol
from pricing.engines.monte_carlo.controls import Control, Terminal
from pricing.engines.monte_carlo.observation import MarketView, Observed
from pricing.engines.monte_carlo.payoffs import crossing
from pricing.engines.monte_carlo.payoffs.base import PathPayoff
from pricing.engines.monte_carlo.payoffs.bounds import Bounds
from pricing.numerics.arrays import Floats


class BarrierPayoff(PathPayoff[BarrierClaim]):
    """Each path is weighted by its chance of touching no level, which is smoother than a yes or a no."""

    def pay(self, claim: BarrierClaim, seen: Observed) -> Floats:
        view = seen.view
        rewards = self._hit_values(claim, view) if claim.paid_at_hit else np.empty(0)
        survival, at_hit = self._survival(claim, seen, rewards, bool(claim.paid_at_hit and claim.touched.units))
        touched = Payoff() if claim.paid_at_hit else claim.touched
        if not view.has_heavy_tails or not (touched.growth or claim.untouched.growth):
            on_touch = at_hit if claim.paid_at_hit else view.discount * (1 - survival) * touched.at(seen.final)
            return view.discount * survival * claim.untouched.at(seen.final) + on_touch
        bounded = survival * claim.untouched.less_growth(seen.final) + (1 - survival) * touched.less_growth(seen.final)
        share = self._untouched_share(claim, seen, survival)
        growing = view.forward * (claim.untouched.growth * share + touched.growth * (1 - share))
        return view.discount * (bounded + growing) + at_hit

    def has_bounded_form(self, claim: BarrierClaim) -> bool:
        # An upward jump may land anywhere, and a rebate in foreign currency is worth that much.
        return not (claim.paid_at_hit and claim.touched.units and claim.upper < math.inf)

    def _untouched_share(self, claim: BarrierClaim, seen: Observed, survival: Floats) -> Floats:
        """Return a bounded variable with the mean of survival·exp X(T), by optional stopping of that martingale."""
        if claim.upper < math.inf:
            return survival * np.exp(seen.paths.levels[seen.view.rows[-1]])
        return 1 - self._survival(claim, seen, np.ones(len(seen.view.rows)), in_foreign=True)[1]

    def _survival(
        self, claim: BarrierClaim, seen: Observed, rewards: Floats, in_foreign: bool
    ) -> tuple[Floats, Floats]:
        """Return each path's chance of no hit, and the value of its hits."""
        paths, view = seen.paths, seen.view
        inward = 0.0 if view.overshoots is None else view.overshoots
        floors, ceilings = (
            claim.log_levels[0] + inward - view.log_forwards,
            claim.log_levels[1] - inward - view.log_forwards,
        )
        if claim.monitoring is None and paths.variances is not None:
            first = view.rows[0]  # of the window
            jumps = np.empty((0, 0)) if paths.jumps is None else paths.jumps[first:]
            slopes = np.zeros(len(paths.variances)) if paths.variance_slopes is None else paths.variance_slopes
            return crossing.bridged(
                paths.levels[first:],
                paths.variances[first:],
                jumps,
                slopes[first:],
                floors,
                ceilings,
                rewards,
                in_foreign,
            )
        if claim.monitoring is None and not view.rows[0]:  # Today's spot is known to be inside.
            floors[0], ceilings[0] = -math.inf, math.inf
        return crossing.discrete(paths.levels, view.rows, floors, ceilings, view.smoothing_width, rewards, in_foreign)

    def _hit_values(self, claim: BarrierClaim, view: MarketView) -> Floats:
        """Return the value of a hit that is seen at each fixing.

        A foreign payout is this times exp X there, X being a martingale.
        """
        values = view.discounts * (claim.touched.cash + claim.touched.units * np.exp(view.log_forwards))
        if claim.monitoring is None:  # The hit came, on average, in the middle of the step.
            values[1:] = np.sqrt(values[1:] * values[:-1])
        return values

    def controls(self, claim: BarrierClaim, view: MarketView, total_vol: TotalVol) -> Sequence[Control]:
        # By reflection, a barrier is close to a digital and vanillas that are struck at its level.
        gap = math.exp(0.25 * min(total_vol(view.time), 4.0))
        found = [Terminal.forward()]
        if claim.strike is not None:
            found.append(Terminal(math.copysign(1.0, claim.strike - view.forward), (claim.strike,)))
        for level, sign in ((claim.lower, -1.0), (claim.upper, 1.0)):
            if 0 < level < math.inf:
                found += [Terminal(sign, (level,)), Terminal(sign, (level / gap, level * gap), (1.0, -1.0))]
        return found

    def tail_size(self, claim: BarrierClaim, total_vol: TotalVol) -> float:
        forward, width = claim.expiry.forward, min(total_vol(claim.expiry.model_time), 1.0)
        far = forward * np.exp([-3 * width, 3 * width])
        paid = max(claim.touched.at(far).max(), claim.untouched.at(far).max(), forward * width * (not claim.payout))
        return claim.expiry.discount * float(paid)

    def bounds(self, claim: BarrierClaim, view: MarketView) -> Bounds:
        if claim.paid_at_hit:
            most = float((view.discounts * claim.touched.at(np.exp(view.log_forwards))).max())
            return Bounds(0.0, most, most)
        amounts = [each for paid in (claim.touched, claim.untouched) for each in (paid.cash, paid.units * view.forward)]
        return Bounds(0.0, sum(max(each, 0.0) for each in amounts), sum(map(abs, amounts))).discounted(view.discount)
