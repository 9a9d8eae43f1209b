"""This module shifts a set's quotes and rates, and gives the model that follows from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from pricing.calibration.calibrate import fit_model
from pricing.calibration.snapshot import Snapshot
from pricing.calibration.work import fit_work
from pricing.errors import PricingError
from pricing.market.curves import PillarCurve
from pricing.market.inputs import Market, RatePillar
from pricing.market.quotes import LEAST_VOL, Quote, quoted_names
from pricing.market.resolved import ResolvedMarket
from pricing.models.levy.gk import GarmanKohlhagen
from pricing.models.surface.model import Surface
from pricing.portfolio.inputs import ParameterSet, Scenario
from pricing.schema import MAX_VOL

QUOTE_KINDS = {"vol": "atm", "rr": "rr", "bf": "bf"}  # by a scenario's field, the start of the quotes' names


def quotes_of(parameter_set: ParameterSet) -> tuple[Quote, ...]:
    """Return the quotes that a set's model follows. A model that was given, or fitted to other data, has none."""
    if isinstance(parameter_set.model, Surface):
        return parameter_set.model.quotes
    is_fitted_to_others = parameter_set.model.leg_count or (parameter_set.settings and parameter_set.settings.fit_to)
    return () if is_fitted_to_others else tuple(parameter_set.quotes or ())


def refit_work(parameter_set: ParameterSet, quotes: tuple[Quote, ...]) -> float:
    """Return the cost of `refitted`, in the unit of `pricing.effort`."""
    kind = "surface" if isinstance(parameter_set.model, Surface) else parameter_set.model.type
    return fit_work(
        kind, Snapshot.model_construct(market=parameter_set.markets[0], quotes=list(quotes)), parameter_set.settings
    )


def refitted(parameter_set: ParameterSet, quotes: tuple[Quote, ...]) -> tuple[ParameterSet, list[str]]:
    """Return the set on other quotes, and the fit's warnings.

    A surface is rebuilt, and any other model is refitted from where it stands.
    """
    model, (market,), warnings = parameter_set.model, parameter_set.markets, list[str]()
    if isinstance(model, Surface):
        model = model.declared().model_copy(update={"quotes": quotes})
    else:
        conventions, settings = parameter_set.usual_conventions, parameter_set.settings
        fit = fit_model(model.type, market, quotes=quotes, conventions=conventions, settings=settings, start_from=model)
        model, warnings = fit.model, [f"In the refit of {parameter_set.label}: {each}" for each in fit.warnings]
    return replace(parameter_set, model=model, quotes=quotes, quote_risk=None), warnings


def shifted_vols(parameter_set: ParameterSet, scenario: Scenario) -> tuple[float, tuple[Quote, ...], list[str]]:
    """Return a scenario's shift of a `gk` vol, the quotes if it shifts them, and a warning for each unused shift."""
    model, label, quotes = parameter_set.model, parameter_set.label, quotes_of(parameter_set)
    pairs = [market.pair for market in parameter_set.markets]
    shifts = {kind: shift for kind in QUOTE_KINDS for pair in pairs if (shift := scenario.shift(kind, pair))}
    vol, reason = 0.0, f"its {model.type} model was not fitted to one pair's quotes"
    if isinstance(model, GarmanKohlhagen):
        vol, quotes, reason = shifts.pop("vol", 0.0), (), "gk has no smile"
        if not 0 <= model.vol + vol <= MAX_VOL:
            raise PricingError("vol", f"this takes the vol of {label} from {model.vol:g} to {model.vol + vol:g}")
    elif quotes:
        reason = "it has no such quotes"
    quoted = {name for quote in quotes for name in quoted_names(quote)}
    unused = [kind for kind in shifts if not any(name.startswith(QUOTE_KINDS[kind]) for name in quoted)]
    warnings = [f"The shift of {kind} has no meaning for the set {label}, as {reason}." for kind in unused]
    shifts = {kind: shift for kind, shift in shifts.items() if kind not in unused}
    return vol, tuple(_shifted(quote, shifts, label) for quote in quotes) if shifts else (), warnings


def _shifted(quote: Quote, shifts: Mapping[str, float], label: str) -> Quote:
    vols = {
        name: getattr(quote, name) + shift
        for kind, shift in shifts.items()
        for name in quoted_names(quote)
        if name.startswith(QUOTE_KINDS[kind])
    }
    try:
        return Quote(**vars(quote) | vols)
    except (ValidationError, PricingError):
        moved = quote.model_copy(update=vols)
        wings = [moved.atm + bf + sign * rr / 2 for _, rr, bf in moved.wings() for sign in (1, -1)]
        worst = min(moved.atm, *wings) if min([moved.atm, *wings]) < LEAST_VOL and wings else max([moved.atm, *wings])
        cause = "zero or negative" if worst < LEAST_VOL else "too high"
        message = f"this makes a {quote.expiry} vol of {label} {cause}: {worst:.4g}"
        raise PricingError(max(shifts, key=lambda kind: abs(shifts[kind])), message) from None


def shifted_rates(market: Market, shifts: Mapping[str, float]) -> Market:
    """Return a market with each currency's zero rates shifted. Forwards give way to the curve that they implied."""
    resolved = ResolvedMarket(market)
    if resolved.pair is None or not shifts.keys() & {resolved.pair.domestic.code, resolved.pair.foreign.code}:
        return market
    rates: dict[str, Any] = {"forwards": None}
    for name, curve, currency in (
        ("rate_domestic", resolved.domestic, resolved.pair.domestic),
        ("rate_foreign", resolved.foreign, resolved.pair.foreign),
    ):
        shift = shifts.get(currency.code, 0.0)
        rates[name] = _pillars(curve, shift) if isinstance(curve, PillarCurve) else getattr(market, name) + shift
    return market.model_copy(update=rates)


def _pillars(curve: PillarCurve, shift: float) -> Sequence[RatePillar]:
    return tuple(
        RatePillar.model_construct(expiry=time, discount_factor=math.exp(-growth - shift * time))
        for time, growth in zip(curve.times, curve.growths, strict=True)
    )
