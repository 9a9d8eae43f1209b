"""Eloranta (2008): stochastic volatility with jumps, and parameters that change by period."""

from collections.abc import Iterator

import pricing
from benchmarks.fit import EXAMPLE
from benchmarks.papers.page import prose, table
from pricing.calibration.report import Fit

_MARKET = pricing.Market(**EXAMPLE["market"])
_PATHS = 1_000_000


def _fitted(**settings: object) -> tuple[pricing.Calibration, Fit]:
    quotes = [pricing.Quote(**quote) for quote in EXAMPLE["quotes"]]
    found = pricing.calibrate("svj", _MARKET, quotes=quotes, settings=pricing.FitSettings.model_validate(settings))
    assert isinstance(found.fit, Fit)
    return found, found.fit


def _simulation_gap(found: pricing.Calibration, fit: Fit) -> float:
    """The largest gap between simulation and closed form over the quoted options, as a share of the price."""
    options = [
        pricing.instrument_from({"type": "vanilla", "option": at.option, "strike": at.strike, "expiry": at.expiry})
        for at in fit.points
    ]
    engine = pricing.Engine(type="monte_carlo", paths=_PATHS)
    simulated = pricing.price_batch(_MARKET, found.model, options, engine=engine).results
    gaps = []
    for result, point in zip(simulated, fit.points, strict=True):
        assert isinstance(result, pricing.Valuation), result
        gaps.append(abs(result.price / point.model_price - 1))
    return max(gaps)


def section() -> Iterator[str]:
    yield "## Eloranta (2008): stochastic volatility with jumps"
    yield prose(f"""**On another surface** of the same shape, 7 expiries by 5 deltas: EURUSD on 23 August 2012, from
        [examples](../examples/README.md). His 45 surfaces are not printed, so this is not like for like. Errors are in
        vol points. The last column is the largest gap between simulation (ours on {_PATHS:,} paths) and closed form, as
        a share of the option's price.""")
    rows = [("His", "0.068", "0.275", "1.46%")]
    for label, (found, fit) in (
        ("Ours, with only θ by period, as his", _fitted(piecewise=["theta"])),
        ("Ours, the default fit", _fitted()),
    ):
        errors = (f"{100 * error:.3f}" for error in (fit.mean_abs_vol, fit.max_abs_vol))
        rows.append((label, next(errors), next(errors), f"{_simulation_gap(found, fit):.2%}"))
    yield table(("Fit", "Mean error", "Largest error", "Simulation"), rows)
    yield prose("""**The paper is wrong** in the signs and discounting of equations 3.9 and 3.11, and its simulation
        step 5.16 lacks both the carry and the jumps' compensator. Ours are derived afresh.""")
