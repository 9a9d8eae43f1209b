"""Simulation: speed against QuantLib, memory, and what a default fit makes of barriers."""

import resource
from collections.abc import Iterator
from typing import Any

import numpy as np
import QuantLib as ql

import pricing
from benchmarks import peer
from benchmarks.fit import EXAMPLE
from benchmarks.service import running_service
from benchmarks.timing import race, spread, timed

SPOT, DOMESTIC, FOREIGN, STRIKE = 1.257, 0.012, 0.005, 1.26
HESTON = {"v0": 0.008, "kappa": 1.5, "theta": 0.012, "xi": 0.35, "rho": -0.35}
FIXING_DAYS = [round(365 * month / 12) for month in range(1, 13)]
_PEER_PATHS, _PEER_STEPS = 40_000, 24
BARRIER = {"type": "barrier", "option": "call", "strike": 1.26, "expiry": "1Y", "knock": "out", "upper": 1.4}
NO_TOUCH = {"type": "touch", "pays": "no_touch", "lower": 1.11, "upper": 1.42, "expiry": "1Y"}

# FENICS one-touch prices for the example's day, from Zhu, Tian, Lee, Luo, Owens and Lo (2014): 12 of their 36.
TOUCH_LEVELS = ({"lower": 1.1}, {"upper": 1.275}, {"upper": 1.4})
TOUCHES = {
    "1M": (0.0002, 0.5718, 0.0003),
    "3M": (0.0319, 0.7578, 0.0207),
    "6M": (0.1218, 0.8465, 0.1042),
    "1Y": (0.2577, 0.9032, 0.2866),
}


def asian_request(repeat: int) -> dict[str, Any]:
    fixings = [days / 365 for days in FIXING_DAYS]
    return {
        "market": {"spot": SPOT, "rate_domestic": DOMESTIC, "rate_foreign": FOREIGN},
        "model": {"type": "heston", **HESTON},
        "instrument": {"type": "asian", "option": "call", "strike": STRIKE, "expiry": 1, "fixings": fixings},
        "engine": {"type": "monte_carlo", "seed": repeat, "paths": 2**15},
    }


def peer_asian(repeat: int) -> tuple[float, float]:
    """With its geometric control variate. Its Sobol points give no error estimate, so they cannot be compared."""
    spot = ql.QuoteHandle(ql.SimpleQuote(SPOT))
    process = ql.HestonProcess(peer.flat_curve(DOMESTIC), peer.flat_curve(FOREIGN), spot, *HESTON.values())
    dates = [peer.TODAY + days for days in FIXING_DAYS]
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, STRIKE), ql.EuropeanExercise(dates[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, dates, payoff, exercise)
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPHestonEngine(
            process, "pr", requiredSamples=_PEER_PATHS, seed=repeat + 1, timeSteps=_PEER_STEPS, controlVariate=True
        )
    )
    return option.NPV(), option.errorEstimate()


def _asian() -> str:
    with running_service() as service:
        result = race(lambda repeat: service.post("/price", asian_request(repeat)), peer_asian, repeats=7)
    ours = np.array([(answer["price"], answer["error_estimate"]) for answer in result.our_results])
    theirs = np.array(result.their_results)
    ratios = np.array(result.their_seconds) * theirs[:, 1] ** 2 / (np.array(result.our_seconds) * ours[:, 1] ** 2)
    return (
        f"Monthly Heston Asian over HTTP: {ours[:, 0].mean():.6f} ± {ours[:, 1].mean():.1e} in {result.ours * 1e3:.0f} "
        f"ms, QuantLib {theirs[:, 0].mean():.6f} ± {theirs[:, 1].mean():.1e} in {result.theirs * 1e3:.0f} ms. "
        f"To equal errors: {spread(ratios.tolist())}."
    )


def run() -> Iterator[str]:
    yield _asian()
    market, random = pricing.Market(**EXAMPLE["market"]), np.random.default_rng(0)

    def fitted(noise: float) -> Any:
        quotes = [
            pricing.Quote(**{n: v if n == "expiry" else v + random.choice([-noise, noise]) for n, v in quote.items()})
            for quote in EXAMPLE["quotes"]
        ]
        return pricing.calibrate("svj", market, quotes=quotes).model

    def value(model: Any, fields: dict[str, Any], greeks: bool = False, **engine: Any) -> pricing.Valuation:
        chosen = pricing.Engine(type="monte_carlo", **engine)
        return pricing.price(market, model, pricing.instrument_from(fields), engine=chosen, greeks=greeks)

    model = fitted(0.0)
    runs = [timed(lambda seed: value(model, BARRIER, seed=seed), seed) for seed in range(6)][1:]
    with_greeks, _ = timed(lambda seed: value(model, BARRIER, greeks=True, seed=seed), 0)
    yield (
        f"One-year knock-out from the default svj fit: {np.median([seconds for seconds, _ in runs]) * 1e3:.0f} ms, "
        f"standard error {runs[0][1].error_estimate:.1e}; {with_greeks:.2f} s with all Greeks."
    )

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds, _ = timed(lambda seed: value(model, BARRIER, seed=seed, paths=10**7), 0)
    growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    yield f"The same with ten million paths: {seconds:.1f} s, and a peak of memory {growth:.0f} MB higher."

    moves = [value(fitted(1e-4), NO_TOUCH).price - value(model, NO_TOUCH).price for _ in range(20)]
    yield f"Double no-touch, quotes moved by ±0.01 vol point: at most {np.abs(moves).max():.2%} of payout in 20 refits."

    misses = [
        value(model, {"type": "touch", "pays": "touch", "expiry": expiry, **level}, paths=2**19).price - quoted
        for expiry, prices in TOUCHES.items()
        for level, quoted in zip(TOUCH_LEVELS, prices, strict=True)
    ]
    gaps = np.abs(misses)
    yield f"One-touches against the market's: mean {gaps.mean():.2%} of payout, largest {gaps.max():.2%}."
