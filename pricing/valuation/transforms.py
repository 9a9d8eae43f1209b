"""Prices the European claims of one expiry together, in closed form or by a transform."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.choice import EngineName, any_wings, best_wings
from pricing.engines.european import Book
from pricing.engines.grid_cache import GridCache, fetch_grid
from pricing.engines.quadrature import integrate
from pricing.engines.wings import ResponsiveWings, Wings
from pricing.instruments.claims import European
from pricing.market.resolved import Terms
from pricing.models.law import Horizon, Law
from pricing.numerics import black
from pricing.numerics.arrays import Floats, Mask
from pricing.risk import greeks
from pricing.risk.european import black_vol_greeks, european_rows
from pricing.valuation.context import Context
from pricing.valuation.priced import Priced
from pricing.valuation.results import Details

# The accuracy that each engine promises, as a share of spot. A price that misses it carries a warning.
PROMISED = {"analytic": 1e-8, "quadrature": 1e-8, "fft": 1e-6}
_DOUBTFUL_VOL_ERROR = 1e-4


class Found(NamedTuple):
    wings: Wings
    engine: EngineName
    details: Details
    warnings: list[str]


def find_wings(
    context: Context, terms: Terms, log_strikes: Floats, engine: EngineName, order: int, cache: GridCache | None
) -> Found:
    law = context.law(terms)
    details: Details = dict(law.details)
    is_certain = engine == "fft" and not law.black_variance()
    if engine == "analytic" or not len(log_strikes) or is_certain or not isinstance(law, Law):
        return Found(any_wings(law, log_strikes, order), engine, details, [])
    if engine == "quadrature":
        return Found(integrate(law, log_strikes, order), engine, details, [])
    grid, was_cached = fetch_grid(context.model, Horizon(terms.time, terms.carry), cache)
    details["cache"] = "hit" if was_cached else "miss"
    substitute = "The FFT cannot reach its tolerance for this model and expiry, so quadrature filled the grid."
    wings = grid.wings(log_strikes)
    if grid.engine != "fft" and wings.errors[0].max() > PROMISED["quadrature"]:  # A law too rough to tabulate.
        wings = integrate(law, log_strikes, order)
    return Found(wings, grid.engine, details, [] if grid.engine == "fft" else [substitute])


def price_europeans(
    context: Context, claims: Sequence[European], engine: EngineName, with_greeks: bool, cache: GridCache | None
) -> list[Priced]:
    terms, book = claims[0].terms, Book(claims)
    found = find_wings(context, terms, book.log_strikes, engine, book.order(with_greeks), cache)
    values, errors = book.values(found.wings)
    floors = np.array([0.0 if claim.is_option else -np.inf for claim in claims])
    prices, errors = np.maximum(terms.discount * values, floors), terms.discount * errors

    is_vanilla = np.array([claim.is_vanilla for claim in claims])
    deviations = found.wings.implied_deviations()
    vols = np.where(is_vanilla & (terms.time > 0), book.by_claim(deviations), np.nan) / (terms.time**0.5 or 1.0)
    rows = _sensitivities(context, terms, book, found.wings, prices, deviations, is_vanilla) if with_greeks else None

    shared = found.warnings
    priced = [
        Priced(price, error, found.engine, None if math.isnan(vol) else vol, None, found.details, shared)
        for price, error, vol in zip(prices.tolist(), errors.tolist(), vols.tolist(), strict=True)
    ]
    for at in np.flatnonzero(errors > PROMISED[engine] * (context.market.spot + book.by_claim(np.abs(book.jumps)))):
        priced[at].warnings = [*shared, inaccuracy(errors[at], PROMISED[engine])]
    if engine != "analytic":
        # The error of a price that is nearly all error says little of its implied vol.
        leeway = _DOUBTFUL_VOL_ERROR * terms.time**0.5 * black.vegas(book.log_strikes, deviations)
        for at in book.owners[(found.wings.errors[0] > leeway) & is_vanilla[book.owners]]:
            doubt = "The time value is close to its error estimate, so the implied vol is rough."
            priced[at].warnings = [*priced[at].warnings, doubt]
    if rows is not None:
        for each, row in zip(priced, rows, strict=True):
            each.sensitivities = row
    return priced


def inaccuracy(error: float, promised: float) -> str:
    return f"The error estimate, {error:.2g}, is over the usual {promised:g} of spot."


def _sensitivities(
    context: Context,
    terms: Terms,
    book: Book,
    wings: Wings,
    prices: Floats,
    deviations: Floats,
    is_vanilla: Mask,
) -> Floats:
    law, spot = context.law(terms), context.market.spot
    assert isinstance(law, Law)
    if not isinstance(wings, ResponsiveWings):  # A grid holds prices only.
        wings = best_wings(law, book.log_strikes, 2)
    rows = european_rows(book, wings, law, terms, spot, prices)
    if law.normal_variance is not None or not terms.time:
        deviation = np.full_like(deviations, (law.normal_variance or 0.0) ** 0.5)
        by_vol = np.nan_to_num(black_vol_greeks(book, deviation, terms, spot))
        rows[:, greeks.VEGA : greeks.PARAMETERS] = np.column_stack([book.by_claim(column) for column in by_vol.T])
    else:
        of_vanillas = is_vanilla[book.owners]
        by_vol = black_vol_greeks(book, deviations, terms, spot)[of_vanillas]
        rows[book.owners[of_vanillas], greeks.VEGA : greeks.PARAMETERS] = by_vol
    return rows


def with_implied_vol(priced: Priced, vanilla: European) -> None:
    """Gives a simulated vanilla its implied vol, and the Greeks that are taken there."""
    terms, book = vanilla.terms, Book([vanilla])
    intrinsic = max(book.signs[0] * (terms.forward - book.strikes[0]), 0.0)
    value, error = np.array([[priced.price / terms.discount - intrinsic], [priced.error / terms.discount]])
    deviations = black.implied_deviations(book.log_strikes, value / terms.forward, error / terms.forward)
    if terms.time and deviations[0] > 0:
        priced.implied_vol = float(deviations[0]) / terms.time**0.5
        if priced.sensitivities is not None and math.isnan(priced.sensitivities[greeks.VEGA]):
            by_vol = black_vol_greeks(book, deviations, terms, terms.market.spot)
            priced.sensitivities[greeks.VEGA : greeks.PARAMETERS] = by_vol[0]
