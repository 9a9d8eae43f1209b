"""Fits to the August 2012 EURUSD surface, against QuantLib's Levenberg-Marquardt on a constant Bates model."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql

import pricing
from benchmarks import peer
from benchmarks.timing import race, spread, timed
from pricing.calibration.report import Fit
from pricing.calibration.surface import Surface
from pricing.market.resolved import ResolvedMarket
from pricing.models.svj import Svj

EXAMPLE = json.loads((Path(__file__).parents[1] / "examples" / "eurusd-2012-08-23.json").read_text())
CONSTANT: dict[str, Any] = {"piecewise": [], "smoothing": 0}
_ORDER = 64  # under half its default, which would be slower still


def quotes_of(repeat: int) -> list[dict[str, Any]]:
    return [{**quote, "atm": quote["atm"] + 1e-5 * repeat} for quote in EXAMPLE["quotes"]]


def our_fit(repeat: int, settings: dict[str, Any]) -> float:
    quotes = [pricing.Quote(**quote) for quote in quotes_of(repeat)]
    market = pricing.Market(**EXAMPLE["market"])
    fit = pricing.calibrate("svj", market, quotes=quotes, settings=pricing.FitSettings(**settings)).fit
    assert isinstance(fit, Fit)
    return fit.rmse_vol


def peer_fit(repeat: int) -> float:
    """The same 35 strikes and vols, from the same start."""
    market = ResolvedMarket(pricing.Market(**EXAMPLE["market"]))
    surface = Surface.of([pricing.Quote(**quote) for quote in quotes_of(repeat)], market, pricing.Conventions())
    points = surface.points(surface.quoted_butterflies())
    days = [round(terms.time * 365) for terms in surface.terms]
    domestic = peer.discount_curve(days, [terms.discount for terms in surface.terms])
    foreign = peer.discount_curve(days, [terms.foreign_discount for terms in surface.terms])
    start = {name: float(np.mean(value)) for name, value in Svj.guesses(points.shape())[0].items()}
    model = peer.bates_model(domestic, foreign, ql.SimpleQuote(market.spot), start)
    engine, helpers = ql.BatesEngine(model, _ORDER), []
    for point in points.rows:
        helper = ql.HestonModelHelper(
            ql.Period(round(point.terms.time * 365), ql.Days),
            ql.NullCalendar(),
            market.spot,
            point.strike,
            ql.QuoteHandle(ql.SimpleQuote(point.vol)),
            domestic,
            foreign,
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        helper.setPricingEngine(engine)
        helpers.append(helper)
    model.calibrate(helpers, ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
    return math.sqrt(np.mean([helper.calibrationError() ** 2 for helper in helpers]))


def run() -> Iterator[str]:
    result = race(lambda repeat: our_fit(repeat, CONSTANT), peer_fit, repeats=5)
    yield (
        f"Constant Bates fit in the core: {result.ours * 1e3:.0f} ms, QuantLib {result.theirs * 1e3:.0f} ms: "
        f"{result.ratio()}. RMSE {100 * np.mean(result.our_results):.4f} vol points, "
        f"QuantLib {100 * np.mean(result.their_results):.4f}."
    )
    seconds, errors = zip(*(timed(lambda repeat: our_fit(repeat, {}), repeat) for repeat in range(5)), strict=True)
    yield (
        f"Default piecewise fit in the core: {np.median(seconds) * 1e3:.0f} ms: "
        f"{spread([result.theirs / each for each in seconds])} that QuantLib time. RMSE {100 * np.mean(errors):.4f}."
    )
