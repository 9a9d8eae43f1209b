"""Greeks of European payoffs, by differentiating under the integral. Nothing is bumped and repriced."""

import numpy as np

from pricing.engines.european import Book, Estimate
from pricing.engines.wings import ResponsiveWings
from pricing.market.resolved import Terms
from pricing.models.law import Law
from pricing.numerics import black
from pricing.numerics.arrays import Complexes, Floats
from pricing.risk import greeks

_LARGEST_RELATIVE_ERROR = 1e-4


def european_rows(book: Book, wings: ResponsiveWings, law: Law, terms: Terms, spot: float, prices: Floats) -> Floats:
    """One row of sensitivities a claim, but for those by volatility."""

    def variations(z: Complexes) -> Complexes:
        return np.vstack((law.by_time(z), law.by_carry(z), law.by_parameters(z)))

    forward, discount, time, delivery = terms.forward, terms.discount, terms.time, terms.timing.delivery_time
    spread = max(forward * law.black_variance() ** 0.5, 1e-200)
    responses = discount * book.response(wings, variations)
    by_time, by_carry = responses[0], responses[1] / time if time else 0.0
    natural_size = book.by_claim(np.abs(book.slopes) + np.abs(book.jumps) / book.strikes)
    by_log_forward = discount * forward * _trusted(book.by_forward(wings), natural_size)
    drift = terms.domestic_rate - terms.foreign_rate

    rows = greeks.empty_rows(len(prices), len(responses) - 2)
    rows[:, greeks.DELTA] = by_log_forward / spot
    curvature = _trusted(book.by_forward_twice(wings), natural_size / spread)
    rows[:, greeks.GAMMA] = discount * curvature * (forward / spot) ** 2
    rows[:, greeks.THETA] = (
        terms.domestic_rate * prices - drift * by_log_forward - by_time - by_carry * (drift - terms.carry)
    )
    rows[:, greeks.RHO_DOMESTIC] = delivery * (by_log_forward + by_carry - prices)
    rows[:, greeks.RHO_FOREIGN] = -delivery * (by_log_forward + by_carry)
    rows[:, greeks.PARAMETERS :] = responses[2:].T
    greeks.fill_delta_styles(rows, prices, spot, terms)
    return rows


def _trusted(estimate: Estimate, natural_size: Floats) -> Floats:
    """NaN where the error swamps the value, as it does for a gamma on the pole of a density."""
    trusted = estimate.error <= _LARGEST_RELATIVE_ERROR * (np.abs(estimate.value) + natural_size)
    return np.where(trusted, estimate.value, np.nan)


def black_vol_greeks(book: Book, deviations: Floats, terms: Terms, spot: float) -> Floats:
    """Columns of vega, vanna and volga, one row a piece, each at its own deviation."""
    s, root_time = np.where(deviations > 0, deviations, np.nan), terms.time**0.5
    lower = -book.log_strikes / s - 0.5 * s
    upper, density = lower + s, terms.discount * terms.forward * root_time * black.vegas(book.log_strikes, s)
    slopes, steps = book.slopes * density, book.signs * book.jumps * density / (book.strikes * s)
    vega = slopes - steps * upper
    vanna = (steps * (upper * lower - 1) - slopes * lower) / (spot * s)
    volga = (slopes * lower * upper + steps * (upper + lower - upper**2 * lower)) * root_time / s
    return np.column_stack((vega, vanna, volga))
