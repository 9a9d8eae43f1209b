"""This module restates barriers and early exercise as one problem, which any grid can solve.

A claim is worth a European claim, plus a stopping value g = cash + units·S paid today, plus a remainder w. The
remainder is 0 once the claim is stopped: on a barrier it is set to 0, and under early exercise it is never less. Until
then it earns what g gains by being paid later, and at expiry it is a payoff of the rate. All values are
discounted to today.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pricing.claims.barrier import BarrierClaim
from pricing.claims.base import NO_FIXINGS, Claim, Fixings
from pricing.claims.european import EuropeanClaim
from pricing.claims.stoppable import ExercisableClaim, StoppableClaim
from pricing.claims.tarf import TarfClaim
from pricing.market.expiry import SHORTEST_TIME
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import kernel
from pricing.risk.shift import BASE, Shift

_PAYOUT_TOLERANCE, _SPOT_TOLERANCE = 1e-4, 1e-5
_VOL_TOLERANCE = 5e-5  # of the spot times the total vol, so that a short vanilla's implied vol holds too
_SAMPLES_A_STEP = 16


@dataclass(frozen=True)
class StoppingProblem:
    """This is a claim as a grid sees it."""

    claim: Claim
    payoff: Callable[[Floats], Floats]  # of the remainder at expiry, by the forward to the claim's delivery
    kinks: tuple[float, ...]  # where that payoff is not smooth
    lower: float = 0.0
    upper: float = math.inf
    is_exercisable: bool = False
    cash: float = 0.0  # of the stopping value
    units: float = 0.0
    window: tuple[float, float] | None = None  # the model times in which it can stop at any moment
    dates: Fixings = NO_FIXINGS  # or else those on which it can
    european: EuropeanClaim | None = None

    @classmethod
    def of(cls, claim: Claim) -> "StoppingProblem":
        """Restate a claim, or raise TypeError for one that no grid takes."""
        if isinstance(claim, EuropeanClaim):
            return cls(claim, partial(_european_payoff, claim), tuple(piece.strike for piece in claim.pieces))
        if isinstance(claim, BarrierClaim):
            return _of_barrier(claim)
        if isinstance(claim, ExercisableClaim):
            return _of_exercise(claim)
        if isinstance(claim, TarfClaim):  # Its solver makes the payments, at each date.
            return cls(claim, np.zeros_like, (*np.unique(claim.strikes).tolist(), *claim.knocks), dates=claim.dates)
        raise TypeError(f"{type(claim).__name__} is no stopping problem")

    @property
    def spot_delivery_time(self) -> float:
        """The delivery time of a spot trade on the expiry date."""
        claim = self.claim
        return claim.spot_delivery_time if isinstance(claim, StoppableClaim) else claim.expiry.timing.delivery_time

    @property
    def is_american(self) -> bool:
        """Whether the claim can be exercised at any moment of a window."""
        return self.is_exercisable and self.window is not None

    @property
    def is_exercisable_now(self) -> bool:
        """Whether today is one of the moments at which the claim can be exercised."""
        return self.is_exercisable and not (self.window or self.dates.times)[0]

    def rate_turns(self) -> Floats:
        """Return the model times at which a forward rate jumps, and so an American holder is likely to exercise."""
        if not (self.is_american and self.spot_delivery_time > 0):
            return np.empty(0)
        expiry = self.claim.expiry
        kinks = np.unique([*expiry.market.domestic.kinks(), *expiry.market.foreign.kinks()])
        return kinks * expiry.model_time / self.spot_delivery_time

    def tolerance(self, total_vol: float, asked: float | None) -> float:
        """Return the error to aim for, in price."""
        spot, payout = self.claim.expiry.market.spot, self.claim.payout
        if payout:
            return (asked or _PAYOUT_TOLERANCE) * (spot if payout == "foreign" else 1.0)
        if isinstance(self.claim, TarfClaim):  # Its notional is dealt at each fixing.
            return (asked or _SPOT_TOLERANCE) * spot * len(self.dates.times)
        if asked or isinstance(self.claim, StoppableClaim):
            return (asked or _SPOT_TOLERANCE) * spot
        return min(_SPOT_TOLERANCE, _VOL_TOLERANCE * total_vol) * spot

    def final_values(self, spots: Floats, shift: Shift) -> Floats:
        """Return the remainder at expiry, by the spot then, before any barrier is applied."""
        expiry = shift.expiry_slice(self.claim.expiry)
        (log_forward,), (discount,) = shift.curves(self.claim, np.array([self.spot_delivery_time - shift.waited]))
        paid = expiry.discount * self.payoff(spots * (expiry.forward / math.exp(log_forward)))
        stopping = discount * (self.cash + self.units * spots)
        return np.maximum(paid - stopping, 0.0) if self.is_exercisable else paid - stopping

    def spot_kinks(self) -> list[float]:
        """Return the kinks as spots on the expiry date, which differ from forwards only under a later delivery."""
        if isinstance(self.claim, TarfClaim):  # Its levels are spots already.
            return list(self.kinks)
        (log_forward,), _ = BASE.curves(self.claim, np.array([self.spot_delivery_time]))
        return [kink * math.exp(log_forward) / self.claim.expiry.forward for kink in self.kinks]

    def curves(self, times: Floats, shift: Shift) -> Floats:
        """Return the log forward and the log discount factor at these model times, from today to the expiry.

        Under continuous monitoring they are least-squares piecewise-linear fits. In business time the true curves step
        up each weekend, so samples of them would depend on the day of the week that each time falls on.
        """
        claim, last = self.claim, self.spot_delivery_time
        if self.window is None or not isinstance(claim, StoppableClaim):
            dates = shift.aged(self.dates)
            is_inner = (dates.times > 0) & (dates.times < times[-1] - SHORTEST_TIME)
            deliveries = np.concatenate(([0.0], dates.delivery_times[is_inner], [last - shift.waited]))
            log_forwards, discounts = shift.curves(claim, deliveries)
            knots = np.concatenate(([0.0], dates.times[is_inner], times[-1:]))
            return np.array([np.interp(times, knots, each) for each in (log_forwards, np.log(discounts))])
        fractions = np.arange((len(times) - 1) * _SAMPLES_A_STEP + 1) / _SAMPLES_A_STEP
        samples = np.interp(fractions, np.arange(len(times)), times)
        log_forwards, discounts = shift.curves(claim, claim.delivery_times(samples, shift.waited))
        return _piecewise_linear_fit(np.diff(times), np.array([log_forwards, np.log(discounts)]))


@kernel
def _piecewise_linear_fit(spans: Floats, samples: Floats) -> Floats:
    """Return the node values that are closest in least squares to each row of samples, with both ends held."""
    count, lines = len(spans), np.ascontiguousarray(samples[:, ::_SAMPLES_A_STEP])
    for row in range(len(samples)):
        loads, pivots = np.zeros(count + 1), np.ones(count + 1)
        for step in range(count):
            for at in range(1, _SAMPLES_A_STEP):
                share = at / _SAMPLES_A_STEP
                chord = (1 - share) * lines[row, step] + share * lines[row, step + 1]
                miss = (samples[row, step * _SAMPLES_A_STEP + at] - chord) * 6 * spans[step] / _SAMPLES_A_STEP
                loads[step], loads[step + 1] = loads[step] + (1 - share) * miss, loads[step + 1] + share * miss
        for node in range(1, count):
            multiplier = spans[node - 1] / pivots[node - 1] if node > 1 else 0.0
            pivots[node] = 2 * (spans[node - 1] + spans[node]) - multiplier * spans[node - 1]
            loads[node] -= multiplier * loads[node - 1]
        correction = 0.0
        for node in range(count - 1, 0, -1):
            correction = (loads[node] - spans[node] * correction) / pivots[node]
            lines[row, node] += correction
    return lines


def _european_payoff(claim: EuropeanClaim, forwards: Floats) -> Floats:
    total = claim.cash + claim.units * forwards
    for strike, sign, slope, jump, _ in claim.pieces:
        gains = sign * (forwards - strike)
        total = total + slope * np.maximum(gains, 0.0) + jump * (gains > 0)
    return total


def _timing(claim: StoppableClaim) -> dict[str, Any]:
    if claim.monitoring is not None:
        return {"dates": claim.monitoring}
    return {"window": claim.window or (0.0, claim.expiry.model_time)}


def _of_barrier(claim: BarrierClaim) -> StoppingProblem:
    kinks = () if claim.strike is None else (claim.strike,)
    untouched, touched = claim.untouched, claim.touched
    problem = StoppingProblem(claim, untouched.at, kinks, claim.lower, claim.upper, **_timing(claim))
    if claim.paid_at_hit:
        return replace(problem, cash=touched.cash, units=touched.units)
    # The claim is what it pays if touched, plus a knock-out of the difference.
    european = EuropeanClaim(claim.expiry, claim.strike, *touched.between()) if touched.cash or touched.units else None
    return replace(problem, payoff=lambda forwards: untouched.at(forwards) - touched.at(forwards), european=european)


def _of_exercise(claim: ExercisableClaim) -> StoppingProblem:
    def payoff(forwards: Floats) -> Floats:
        return np.maximum(claim.sign * (forwards - claim.strike), 0.0 if claim.is_option else -np.inf)

    cash, units = -claim.sign * claim.strike, claim.sign
    return StoppingProblem(
        claim, payoff, (claim.strike,), is_exercisable=True, cash=cash, units=units, **_timing(claim)
    )
