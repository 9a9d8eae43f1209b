"""This module computes greeks of European payoffs, by differentiating under the integral.

Nothing is bumped and repriced.
"""

import math

import numpy as np

from pricing.engines.european.otm_prices import DifferentiableOtmPrices, OtmPrices
from pricing.engines.european.payoffs import IS_VANILLA, JUMP, SLOPE, STRIKE, PayoffTable
from pricing.market.resolved import ExpirySlice
from pricing.models.distribution import CharacteristicFunction, TerminalDistribution
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.black import ROOT_TWO_PI
from pricing.numerics.compile import inline, kernel
from pricing.risk import greeks

_LARGEST_RELATIVE_ERROR = 1e-4


def european_rows(
    table: PayoffTable,
    otm_prices: DifferentiableOtmPrices,
    distribution: CharacteristicFunction,
    expiry: ExpirySlice,
    prices: Floats,
    vols: Floats,
) -> Floats:
    """Return one row of sensitivities for each claim. `vols` are the claims' implied vols."""
    responses = expiry.discount * table.response(otm_prices, distribution.variations)
    by_carry = responses[1] / expiry.model_time if expiry.model_time else np.zeros(len(prices))
    rows = market_rows(table, otm_prices, distribution, expiry, prices, responses[0], by_carry, len(responses) - 2)
    rows[:, greeks.VEGA : greeks.PARAMETERS] = _vol_greeks(table, distribution, expiry, vols).T
    rows[:, greeks.PARAMETERS :] = responses[2:].T
    return rows


def market_rows(
    table: PayoffTable,
    otm_prices: OtmPrices,
    distribution: TerminalDistribution,
    expiry: ExpirySlice,
    prices: Floats,
    by_time: Floats,
    by_carry: Floats,
    model_size: int,
) -> Floats:
    """Return rows with the Greeks by spot, time and rates, given how the prices move through the distribution."""
    rows, spot = greeks.empty_rows(len(prices), model_size), expiry.market.spot
    _fill_market_rows(
        rows, table.pieces, table.owners, prices, *table.values(otm_prices, 1), *table.values(otm_prices, 2), by_time,
        by_carry, math.sqrt(distribution.black_variance()), spot, expiry.forward, expiry.discount, expiry.domestic_rate,
        expiry.foreign_rate, expiry.carry, expiry.timing.delivery_time, expiry.market.clock.pace,
    )  # fmt: skip
    greeks.fill_delta_styles(rows, prices, spot, expiry)
    return rows


@kernel
def _fill_market_rows(
    rows: Floats,
    pieces: Floats,
    owners: Indices,
    prices: Floats,
    slopes: Floats,
    slope_errors: Floats,
    bends: Floats,
    bend_errors: Floats,
    by_time: Floats,
    by_carry: Floats,
    total_vol: float,
    spot: float,
    forward: float,
    discount: float,
    domestic_rate: float,
    foreign_rate: float,
    carry: float,
    delivery: float,
    pace: float,
) -> None:
    """Write the Greeks in the rows. Slopes and bends are the first and second derivatives by the forward."""
    natural_sizes, spread, drift = np.zeros(len(rows)), max(forward * total_vol, 1e-200), domestic_rate - foreign_rate
    for at, owner in enumerate(owners):
        natural_sizes[owner] += abs(pieces[at, SLOPE]) + abs(pieces[at, JUMP] / pieces[at, STRIKE])
    for at, row in enumerate(rows):
        by_log_forward = discount * forward * _trusted(slopes[at], slope_errors[at], natural_sizes[at])
        bend = _trusted(bends[at], bend_errors[at], natural_sizes[at] / spread)
        row[greeks.DELTA], row[greeks.GAMMA] = by_log_forward / spot, discount * (forward / spot) ** 2 * bend
        row[greeks.THETA] = (
            domestic_rate * prices[at]
            - drift * by_log_forward
            - pace * by_time[at]
            - by_carry[at] * (drift - pace * carry)
        )
        row[greeks.RHO_DOMESTIC] = delivery * (by_log_forward + by_carry[at] - prices[at])
        row[greeks.RHO_FOREIGN] = -delivery * (by_log_forward + by_carry[at])


@inline
def _trusted(value: float, error: float, natural_size: float) -> float:
    """Return NaN where the error swamps the value, as it does for a gamma on the pole of a density."""
    return value if error <= _LARGEST_RELATIVE_ERROR * (abs(value) + natural_size) else math.nan


def _vol_greeks(table: PayoffTable, distribution: CharacteristicFunction, expiry: ExpirySlice, vols: Floats) -> Floats:
    """Return the Greeks by vol.

    Under a normal law every claim has them; otherwise only a vanilla does, at its implied vol.
    """
    if distribution.normal_variance is not None or not expiry.model_time:
        total_vols = np.full(len(table.owners), (distribution.normal_variance or 0.0) ** 0.5)
        return table.by_claim(np.nan_to_num(black_vol_greeks(table, total_vols, expiry)))
    return implied_vol_greeks(table, expiry, vols)


def implied_vol_greeks(table: PayoffTable, expiry: ExpirySlice, vols: Floats) -> Floats:
    """Return rows of vega, vanna and volga at each vanilla's implied vol, with NaN for the other claims."""
    by_vol = table.by_claim(black_vol_greeks(table, vols[table.owners] * expiry.vol_time**0.5, expiry))
    return np.where(table.claims[:, IS_VANILLA], by_vol, np.nan)


def black_vol_greeks(table: PayoffTable, total_vols: Floats, expiry: ExpirySlice) -> Floats:
    """Return rows of vega, vanna and volga, with a column for each piece at its own total vol."""
    money = expiry.discount * expiry.forward
    return _black_vol_greeks(
        table.pieces, table.log_strikes, total_vols, money, expiry.market.spot, expiry.vol_time**0.5
    )


@kernel
def _black_vol_greeks(
    pieces: Floats, log_strikes: Floats, total_vols: Floats, money: float, spot: float, root_time: float
) -> Floats:
    out = np.full((3, len(pieces)), np.nan)
    for at, s in enumerate(total_vols):
        if s > 0:
            strike, sign, slope, jump, _ = pieces[at]
            lower = -log_strikes[at] / s - 0.5 * s
            upper = lower + s
            density = money * root_time * math.exp(-0.5 * upper * upper) / ROOT_TWO_PI
            ramp, step = slope * density, sign * jump * density / (strike * s)
            out[0, at] = ramp - step * upper
            out[1, at] = (step * (upper * lower - 1) - ramp * lower) / (spot * s)
            out[2, at] = (ramp * lower * upper + step * (upper + lower - upper**2 * lower)) * root_time / s
    return out
