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
    width = max(law.black_variance() ** 0.5, 1e-300)
    responses = discount * book.response(wings, variations)
    by_time, by_carry = responses[0], responses[1] / time if time else 0.0
    by_log_forward = discount * forward * _trusted(book.by_forward(wings), 1.0)
    drift = terms.domestic_rate - terms.foreign_rate

    rows = greeks.empty_rows(len(prices), len(responses) - 2)
    rows[:, greeks.DELTA] = by_log_forward / spot
    curvature = _trusted(book.by_forward_twice(wings), 1 / max(forward * width, 1e-300))
    rows[:, greeks.GAMMA] = discount * curvature * (forward / spot) ** 2
    rows[:, greeks.THETA] = (
        terms.domestic_rate * prices - drift * by_log_forward - by_time - by_carry * (drift - terms.carry)
    )
    rows[:, greeks.RHO_DOMESTIC] = delivery * (by_log_forward + by_carry - prices)
    rows[:, greeks.RHO_FOREIGN] = -delivery * (by_log_forward + by_carry)
    rows[:, greeks.PARAMETERS :] = responses[2:].T
    greeks.fill_delta_styles(rows, prices, spot, terms)
    return rows


def _trusted(estimate: Estimate, natural_size: float) -> Floats:
    """NaN where the error swamps the value, as it does for a gamma on the pole of a density."""
    trusted = estimate.error <= _LARGEST_RELATIVE_ERROR * (np.abs(estimate.value) + natural_size)
    return np.where(trusted, estimate.value, np.nan)


def black_vol_greeks(log_strikes: Floats, deviations: Floats, terms: Terms, spot: float) -> Floats:
    """Columns of vega, vanna and volga of vanillas, each at its own deviation."""
    known = deviations > 0
    deviations = np.where(known, deviations, np.nan)
    root_time = terms.time**0.5
    vega = terms.discount * terms.forward * root_time * black.vegas(log_strikes, deviations)
    lower = -log_strikes / deviations - 0.5 * deviations
    vanna = -vega * lower / (spot * deviations)
    return np.column_stack((vega, vanna, vega * lower * (lower + deviations) * root_time / deviations))
