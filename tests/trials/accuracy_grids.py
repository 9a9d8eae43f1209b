"""The grids' prices and error estimates, against routes that use no grid, on models that a market could give."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from pricing import Engine, PricingError
from pricing.models.distribution import Horizon
from tests.support.references import reference
from tests.support.sweeps import EXPIRIES, plausible
from tests.support.trades import market, value

_DIFFUSIONS, _LEVY = ("gk", "merton", "kou", "heston", "svj"), ("vg", "nig", "meixner", "merton", "kou")


class Miss(NamedTuple):
    """Errors are shares of the spot, which is 1, or of a fixed payout."""

    error: float
    estimate: float  # with the reference's own error added
    warnings: list[str]


def _vanilla(model, on, trade, _levels):
    time, carry = trade["expiry"], on.rate_domestic - on.rate_foreign
    log_strike, size = math.log(trade["strike"]) - carry * time, math.exp(-on.rate_foreign * time)
    (otm,), slack = reference(model, Horizon(time, carry), np.array([log_strike]))
    return trade | {"option": "call" if log_strike >= 0 else "put"}, size * otm, size * float(np.max(slack))


def _watched(trade, levels):
    if trade["option"] == "put" and len(levels) == 2:
        return levels | {"type": "touch", "pays": "no_touch", "expiry": trade["expiry"]}
    return trade | levels | {"type": "barrier", "knock": "out"}


def _on_one_date(model, on, trade, levels):
    exact = value(_watched(trade, levels) | {"monitoring": "expiry"}, model, on)
    return _watched(trade, levels) | {"monitoring": 1}, exact.price, exact.error_estimate


def _continuous(model, on, trade, levels):
    exact = value(_watched(trade, levels), model, on, engine=Engine(type="analytic"))
    return _watched(trade, levels), exact.price, exact.error_estimate


def _american(model, on, trade, _levels):
    today, days, life = ql.Settings.instance().evaluationDate, ql.Actual365Fixed(), round(365 * trade["expiry"])
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (on.rate_foreign, on.rate_domestic))
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), model.vol, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(1.0)), *curves, vol)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if trade["option"] == "call" else ql.Option.Put, trade["strike"])
    peer = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + life))
    peer.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme()))
    return trade | {"expiry": life / 365, "exercise": "american"}, peer.NPV(), 1e-9


# What is priced, by which engine, and against what ↦ the maker of the trade and its reference, and the models.
SWEEPS = {
    ("Vanillas", "finite_difference", "The references above"): (_vanilla, _DIFFUSIONS),
    ("Barriers on one date", "finite_difference", "Quadrature"): (_on_one_date, _DIFFUSIONS),
    ("Barriers on one date", "convolution", "Quadrature"): (_on_one_date, _LEVY),
    ("Continuous barriers", "finite_difference", "The method of images"): (_continuous, ("gk",)),
    ("Americans", "finite_difference", "QuantLib's fixed point"): (_american, ("gk",)),
    ("Americans", "convolution", "QuantLib's fixed point"): (_american, ("gk",)),
}


def misses(sweep: tuple[str, str, str], count: int, seed: int) -> Iterator[Miss]:
    """Draw this many trades, from overnight to ten years, and yield the miss of each that the engine takes."""
    (make, names), random = SWEEPS[sweep], np.random.default_rng(seed)
    for at in range(count):
        model, time = plausible(names[at % len(names)], random), EXPIRIES[at % (len(EXPIRIES) - 1)]
        width = min(model.distribution(Horizon(time, 0.0)).black_variance() ** 0.5, 0.5)
        on = market(spot=1.0, rate_domestic=random.uniform(0, 0.08), rate_foreign=random.uniform(0, 0.05))
        lower, strike, upper = np.exp(width * random.uniform([-3, -1.5, 0.05], [-0.05, 1.5, 3])).tolist()
        levels = [{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}][random.integers(3)]
        vanilla = {"type": "vanilla", "option": str(random.choice(["call", "put"])), "strike": strike, "expiry": time}
        trade, exact, slack = make(model, on, vanilla, levels)
        try:
            found = value(trade, model, on, engine=Engine(type=sweep[1]))
        except PricingError:  # The grid declines it, as on a pegged pair.
            continue
        yield Miss(abs(found.price - exact), found.error_estimate + slack, found.warnings)
