"""This module fits a model and, for `lsv`, goes on to what needs prices of trades: its mixing, and a check of it."""

import time
from collections.abc import Sequence

from pricing.calibration.calibrate import Calibration, fit_model
from pricing.calibration.report import Fit
from pricing.calibration.settings import FitSettings
from pricing.engines.settings import Engine
from pricing.errors import PricingError
from pricing.instruments.vanilla import Vanilla
from pricing.market.conventions import Conventions
from pricing.market.history import History
from pricing.market.inputs import Market
from pricing.market.quotes import OptionQuote, Quote
from pricing.models import model_class
from pricing.models.base import Model
from pricing.models.surface.lsv.model import Lsv
from pricing.valuation.mixing import ExoticPrice, fit_mixing
from pricing.valuation.price import price_batch
from pricing.warning_codes import WarningCode, code_of

_CHECKED_YEARS = 1.02  # The 1Y tenor can be a few days over.
_DOUBTFUL_MISS = 5e-4  # in vol


def calibrate(
    model: str,
    market: Market,
    *,
    quotes: Sequence[Quote] | None = None,
    options: Sequence[OptionQuote] | None = None,
    history: History | None = None,
    conventions: Conventions | None = None,
    settings: FitSettings | None = None,
    start_from: Model | None = None,
    exotics: Sequence[ExoticPrice] | None = None,
) -> Calibration:
    """Fit a model of one currency pair. The search has no randomness: the same input gives the same parameters.

    Args:
        model: The type of the model, such as "heston".
        market: The spot and rates. The spot may be left out if there is a history, whose latest spot is then taken.
        quotes: ATM, risk reversal and butterfly quotes, one for each expiry.
        options: Single options with their prices or vols, in place of `quotes`.
        history: Past spots. Beside prices they give only a starting point, unless `settings.fit_to` is "history".
        conventions: How the quotes are to be read; by default as is usual for the pair.
        settings: The objective, penalties, bounds and fixed values.
        start_from: An earlier fit of the same model, to start from and for `settings.stability` to pull toward.
        exotics: For "lsv", instruments with their market prices, to which the mixing is fitted.

    Returns:
        The fitted model, the market and conventions as they were completed, a report of the errors, and warnings.

    Raises:
        PricingError: An input is invalid, or the model cannot be fitted to this kind of data. It names the field.
    """
    began, settings = time.perf_counter(), settings or FitSettings()
    if exotics and not issubclass(model_class(model), Lsv):
        raise PricingError("exotics", "only lsv is fitted to exotics, through its mixing")
    fitted = fit_model(
        model, market, quotes=quotes, options=options, history=history, conventions=conventions, settings=settings,
        start_from=start_from,
    )  # fmt: skip
    if not (isinstance(fitted.model, Lsv) and isinstance(fitted.fit, Fit)):
        return fitted
    if exotics:
        fitted.model, fitted.fit.exotics, doubts = fit_mixing(
            fitted.model, fitted.market, fitted.conventions, exotics, settings
        )
        fitted.warnings += doubts
    fitted.fit.dynamics_max_abs_vol, doubts = _check_dynamics(fitted, fitted.fit)
    fitted.fit.seconds, fitted.warnings = time.perf_counter() - began, list(dict.fromkeys(fitted.warnings + doubts))
    return fitted


def _check_dynamics(fitted: Calibration, fit: Fit) -> tuple[float | None, list[str]]:
    """Price the marks up to a year through the model's own dynamics. Return their largest miss in vol, and warnings."""
    last = max(_CHECKED_YEARS, min(point.time for point in fit.points))
    points = [point for point in fit.points if point.time <= last and point.model_vol]
    # The cores then start on different expiries, and do not both calibrate the leverage of one.
    points.sort(key=lambda point: (point.label, -point.time))
    vanillas = [Vanilla(option=point.option, strike=point.strike, expiry=point.expiry) for point in points]
    grid = Engine(type="finite_difference")
    results = price_batch(fitted.market, fitted.model, vanillas, conventions=fitted.conventions, engine=grid).results
    misses, warnings = [], []
    for point, result in zip(points, results, strict=True):
        if isinstance(result, PricingError) or not (result.implied_vol and point.model_vol):
            warnings.append(f"No grid holds the dynamics to {point.expiry}, so they were not checked there.")
            continue
        misses.append((abs(result.implied_vol - point.model_vol), f"{point.expiry} {point.label}"))
        warnings += [each for each in result.warnings if code_of(each) == WarningCode.CAPPED_LEVERAGE][:1]
    largest, where = max(misses, default=(None, ""))
    if largest and largest > _DOUBTFUL_MISS:
        warnings.append(f"The model's own dynamics miss the {where} mark by {100 * largest:.3f} vol points.")
    return largest, warnings
