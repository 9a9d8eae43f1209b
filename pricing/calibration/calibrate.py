"""Fits a model to a quoted surface or to single options."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing.calibration.report import Fit
from pricing.calibration.search import search
from pricing.calibration.settings import FitSettings
from pricing.calibration.space import Space
from pricing.calibration.targets import Target
from pricing.errors import PricingError, inside
from pricing.market.conventions import Conventions
from pricing.market.inputs import Market
from pricing.market.quotes import OptionQuote, Quote
from pricing.market.resolved import ResolvedMarket
from pricing.models import model_class
from pricing.models.base import Model


@dataclass
class Calibration:
    model: Model
    conventions: Conventions
    fit: Fit
    warnings: list[str]


def calibrate(
    model: str,
    market: Market,
    *,
    quotes: Sequence[Quote] | None = None,
    options: Sequence[OptionQuote] | None = None,
    conventions: Conventions | None = None,
    settings: FitSettings | None = None,
    start_from: Model | None = None,
) -> Calibration:
    """Fits the model of this `type`. The search has no randomness: the same input gives the same parameters."""
    began = time.perf_counter()
    kind, settings = model_class(model), settings or FitSettings()
    check_start(kind, settings, start_from)
    with inside("market"):
        resolved = ResolvedMarket(market)
    conventions = (conventions or Conventions()).filled(resolved.pair)
    target = Target.of(resolved, conventions, quotes, options, settings.min_volume)
    space = Space(kind, target.points.shape(), target.points.last_horizon(), settings)
    outcome = search(
        space, [target], settings, start_from, [space.adapted(start_from)] if start_from else space.guesses
    )
    fit = replace(outcome.fits[0], seconds=time.perf_counter() - began)
    warnings = [*resolved.warnings, *outcome.target_warnings[0], *outcome.warnings]
    return Calibration(outcome.model, conventions, fit, list(dict.fromkeys(warnings)))


def check_start(kind: type[Model], settings: FitSettings, start_from: Model | None) -> None:
    if start_from is None and settings.stability:
        raise PricingError("settings.stability", "stability pulls toward start_from, which is not given")
    if start_from is not None and not isinstance(start_from, kind):
        raise PricingError(
            "settings.start_from", f"that is a set of {start_from.type}, and a fit starts from its own model"
        )
