"""This module takes Greeks as differences, and gives for each the shifts to value and their weights."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pricing.claims.base import Claim, SpotBump, TotalVol
from pricing.claims.multi_asset import MultiAssetClaim
from pricing.errors import PricingError
from pricing.models.base import Model, Range
from pricing.models.distribution import Horizon
from pricing.numerics.arrays import Floats
from pricing.risk import greeks
from pricing.risk.shift import Shift

Difference = list[tuple[float, Shift]]  # empty for a derivative that is 0

_LEAST_TOTAL_VOL = 1e-5
_LEAST_STEP, _LARGEST_STEP = 1e-6, 0.05  # in log spot
# As shares of a parameter's size. Among many parameters each moves the price less, and so can take a wider step,
# which is less noisy.
_PARAMETER_STEP, _WIDEST_PARAMETER_STEP, _INTENSITY_STEP = 0.04, 0.2, 0.3
_TIME_STEP = 0.06  # of the time to the first date

# Offsets, and the weights of the first and second derivatives.
_CENTRAL = ((-1, -0.5, 1.0), (0, 0.0, -2.0), (1, 0.5, 1.0))
_FIVE_POINTS = ((-1, 1 / 6, 1.0), (-0.5, -4 / 3, 0.0), (0, 0.0, -2.0), (0.5, 4 / 3, 0.0), (1, -1 / 6, 1.0))
_ONE_SIDED = ((0, -11 / 6, 2.0), (1, 3.0, -5.0), (2, -1.5, 4.0), (3, 1 / 3, -1.0))
# To one side, for the first derivative alone.
_FORWARD = ((0, -1.5), (1, 2.0), (2, -0.5))


def shift_counts(model: Model, horizon: float) -> tuple[int, int]:
    """Return about how many shifts a claim's Greeks take: those of the market, and those of the model."""
    return 8, 3 + 2 * sum(start < horizon for _, start in model.value_labels())


def total_vol_of(model: Model, claim: Claim) -> TotalVol:
    """Return the model's total vol as a function of time, at the carry of the claim's expiry."""
    horizon = model.horizon(claim.expiry)
    return lambda time: math.sqrt(model.distribution(horizon._replace(time=time)).black_variance())


def rates_move_the_model(model: Model, claim: Claim) -> bool:
    """Say whether a move of the interest rates changes the model's distribution and its paths."""
    return Shift(domestic=1e-3).horizon(model, claim.expiry) != model.horizon(claim.expiry)


class Bumps:
    """These are the bumps that give the Greeks of claims that are valued together.

    `fineness` shrinks the steps, for values that have no noise.

    A Greek has no bumps, and so does not exist, if its shifts would leave the legal models.
    """

    def __init__(self, model: Model, claims: Sequence[Claim], fineness: float = 1.0) -> None:
        self._model, self._fineness, self._labels = model, fineness, model.value_labels()
        # Steps in time and in the parameters change the paths, so all the claims take the same ones.
        soonest = min((c.first_time for c in claims if c.expiry.model_time), default=0.0)
        self._elapsed = fineness * _TIME_STEP * soonest
        # A model in discrete time moves by whole periods: an even number, so that each date rounds as it did.
        if model.period:
            self._elapsed = 2 * model.period * max(round(self._elapsed / (2 * model.period)), 1)
        self._has_theta = 2 * self._elapsed + model.period < soonest
        last = max((claim.expiry for claim in claims), key=lambda expiry: expiry.model_time)
        horizon = model.horizon(last)
        variance = model.distribution(horizon).black_variance() / (last.model_time or 1.0)
        ranges = model.value_ranges(min(max(variance, 1e-8), 4.0))
        count = len(self._labels) if model.break_times else min(len(self._labels), 3)
        usual = min(_PARAMETER_STEP * count**0.5, _WIDEST_PARAMETER_STEP)
        self._parameter_steps: list[list[tuple[float, float]]] = []
        for at, (value, (name, start)) in enumerate(zip(model.values(), self._labels, strict=True)):
            share = _INTENSITY_STEP if name in model.intensity_names else usual
            step = fineness * share * (ranges[at].size or float(np.hypot(value, ranges[at].scale)))
            self._parameter_steps.append(
                _parameter_steps(model, at, ranges[at], step, horizon) if start < last.model_time else []
            )

    def of(self, claim: Claim) -> tuple[dict[int, Difference], dict[int, Difference]]:
        """Return the bumps by column of the row of sensitivities.

        First come those that leave the model's paths as they are, and then the others.
        """
        total_vol = total_vol_of(self._model, claim)
        spot_bump = claim.spot_bump(lambda time: max(total_vol(time), _LEAST_TOTAL_VOL), self._model.has_diffusion)
        soft = Shift(smoothing_width=spot_bump.smoothing_width)
        by_market, by_model = self._by_market(claim, spot_bump, soft), self._by_model(claim, soft)
        is_normal = self._model.distribution(self._model.horizon(claim.expiry)).normal_variance is not None
        if is_normal and len(self._labels) == 1:
            by_model |= _by_volatility(claim, by_model[greeks.PARAMETERS], by_market[greeks.DELTA], soft)
        return self._legal(claim, by_market), self._legal(claim, by_model)

    def _by_market(self, claim: Claim, spot_bump: SpotBump, soft: Shift) -> dict[int, Difference]:
        widest = min(spot_bump.step, _LARGEST_STEP)
        size = max(self._fineness * widest, min(widest, _LEAST_STEP))
        central = _FIVE_POINTS if spot_bump.is_wide and self._fineness == 1 else _CENTRAL
        step, offsets = size * (spot_bump.side or 1), _ONE_SIDED if spot_bump.side else central
        move = step * claim.expiry.market.spot
        points = [(soft._replace(spot=1 + at * step), first, second) for at, first, second in offsets]
        amount = min(0.3 * size / max(claim.expiry.timing.delivery_time, 1e-3), 1e-3)
        by_rate = [(sign / (2 * amount), soft._replace(domestic=sign * amount)) for sign in (1, -1)]
        if isinstance(claim, MultiAssetClaim):
            # By each market's own spot, which for a leg quoted the other way up is the inverse of Sᵢ.
            by_leg = {
                greeks.PARAMETERS + len(self._labels) + at: [
                    (sign * leg.power / (2 * step * leg.market.spot), soft._replace(spot=1 + sign * step, leg=at))
                    for sign in (1, -1)
                ]
                for at, leg in enumerate(claim.market.legs)
            }
            return {greeks.RHO_DOMESTIC: by_rate, **by_leg}
        return {
            greeks.DELTA: [(first / move, point) for point, first, _ in points if first],
            greeks.GAMMA: [(second / move**2, point) for point, _, second in points if second],
            greeks.RHO_DOMESTIC: by_rate,
            greeks.RHO_FOREIGN: [(sign / (2 * amount), soft._replace(foreign=sign * amount)) for sign in (1, -1)],
        }

    def _by_model(self, claim: Claim, soft: Shift) -> dict[int, Difference]:
        # Time only moves on: at a break or a pillar, theta is then from the shorter side, as a vanilla's is.
        time, step = claim.expiry.model_time, self._elapsed
        found = {greeks.THETA: _by_time(claim, step, soft) if time else []}
        if time and not self._has_theta:
            found.clear()
        for at, (steps, (_, start)) in enumerate(zip(self._parameter_steps, self._labels, strict=True)):
            if start >= time:
                found[greeks.PARAMETERS + at] = []
            elif steps:
                found[greeks.PARAMETERS + at] = [
                    (weight, soft._replace(change=(at, amount)) if amount else soft) for weight, amount in steps
                ]
        return found

    def _legal(self, claim: Claim, differences: dict[int, Difference]) -> dict[int, Difference]:
        """Return the differences whose shifts all leave a legal model.

        Under a model that depends on the carry, a move of the market may leave no distribution.
        """
        if not rates_move_the_model(self._model, claim):
            return differences
        return {
            column: difference
            for column, difference in differences.items()
            if all(
                _has_distribution(shift.model(self._model), shift.horizon(self._model, claim.expiry))
                for _, shift in difference
            )
        }


def sensitivities(model: Model, claim: Claim, price: float, derivatives: Mapping[int, float]) -> Floats:
    """Return a claim's row of sensitivities, given those of its derivatives that exist, by column."""
    rows = greeks.empty_rows(1, len(model.values()) + (len(claim.weights) if isinstance(claim, MultiAssetClaim) else 0))
    rows[0, list(derivatives)] = list(derivatives.values())
    greeks.fill_delta_styles(rows, np.array([price]), claim.expiry.market.spot, claim.expiry)
    return rows[0]


def _by_time(claim: Claim, step: float, soft: Shift) -> Difference:
    """Return the difference for theta. In business time, variance and interest run at different paces."""
    if (pace := claim.expiry.market.clock.pace) == 1:
        return [(weight / step, soft._replace(elapsed=at * step, waited=at * step)) for at, weight in _FORWARD]
    variance = [(pace * weight / step, soft._replace(elapsed=at * step)) for at, weight in _FORWARD]
    return variance + [(weight / step, soft._replace(waited=at * step)) for at, weight in _FORWARD]


def _by_volatility(claim: Claim, vega: Difference, delta: Difference, soft: Shift) -> dict[int, Difference]:
    """Return the bumps for the Greeks by vol, under a model whose one parameter is its volatility."""
    if time := claim.expiry.model_time:  # Vega is by the quoted vol, as a vanilla's is.
        vega = [(weight * math.sqrt(claim.expiry.vol_time / time), shift) for weight, shift in vega]
    vanna = [(a * b, at._replace(change=by.change)) for a, at in delta for b, by in vega]
    found = {greeks.VEGA: vega, greeks.VANNA: vanna}
    if all(shift.change for _, shift in vega):  # a central difference
        found[greeks.VOLGA] = [term for w, shift in vega for term in ((4 * w**2, shift), (-4 * w**2, soft))]
    return found


def _has_distribution(model: Model, horizon: Horizon) -> bool:
    try:
        model.check()
        model.distribution(horizon)
    except PricingError:
        return False
    return True


def _parameter_steps(
    model: Model, at: int, declared: Range, step: float, horizon: Horizon
) -> list[tuple[float, float]]:
    """Return the weights and the shifts for the derivative by one value.

    It is a central difference if both sides are legal models, with a smaller step or to one side if need be.
    """
    value = model.values()[at]

    def is_legal(amount: float) -> bool:
        is_within = declared.lower <= value + amount <= declared.upper
        return is_within and _has_distribution(Shift(change=(at, amount)).model(model), horizon)

    for size in (step, step / 4, step / 16):
        if is_legal(size) and is_legal(-size):
            return [(0.5 / size, size), (-0.5 / size, -size)]
    for amount in (sign * step / 2**halvings for halvings in range(1, 30) for sign in (1, -1)):
        if is_legal(2 * amount):
            return [(weight / amount, offset * amount) for offset, weight in _FORWARD]
    return []


def spot_differences(claim: Claim, model: Model, fineness: float) -> dict[int, Difference]:
    """Return the differences for delta and gamma alone, with no smoothing. They keep clear of any barrier."""
    bump = claim.spot_bump(total_vol_of(model, claim), True)
    step = fineness * min(bump.step, _LARGEST_STEP) * (bump.side or 1)
    move, offsets = step * claim.expiry.market.spot, _ONE_SIDED if bump.side else _CENTRAL
    return {
        greeks.DELTA: [(first / move, Shift(spot=1 + at * step)) for at, first, _ in offsets if first],
        greeks.GAMMA: [(second / move**2, Shift(spot=1 + at * step)) for at, _, second in offsets],
    }
