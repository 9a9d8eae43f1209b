"""Barriers and early exercise on grids over HTTP, against QuantLib's finite differences and its American engine."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import QuantLib as ql

from benchmarks import peer
from benchmarks.asian import DOMESTIC, FOREIGN, HESTON, SPOT, STRIKE
from benchmarks.fit import EXAMPLE
from benchmarks.service import Service, running_service
from benchmarks.timing import race, require, timed

LOWER, UPPER, VOL = 1.11, 1.42, 0.1
NO_TOUCH = {"type": "touch", "pays": "no_touch", "lower": LOWER, "upper": UPPER, "expiry": 1}
AMERICAN = {"type": "vanilla", "option": "put", "strike": STRIKE, "expiry": 1, "exercise": "american"}
_PEER_GRID = (200, 400, 100)  # steps, spots and variances
_REPEATS = 7


def _spot(repeat: int) -> float:
    return SPOT + 1e-4 * repeat


def _request(model: dict[str, Any], instrument: dict[str, Any], repeat: int) -> dict[str, Any]:
    market = {"spot": _spot(repeat), "rate_domestic": DOMESTIC, "rate_foreign": FOREIGN}
    return {"market": market, "model": model, "instrument": instrument}


def peer_no_touch(repeat: int, grid: tuple[int, ...] = _PEER_GRID) -> float:
    spot = ql.QuoteHandle(ql.SimpleQuote(_spot(repeat)))
    process = ql.HestonProcess(peer.flat_curve(DOMESTIC), peer.flat_curve(FOREIGN), spot, *HESTON.values())
    payoff, exercise = ql.CashOrNothingPayoff(ql.Option.Call, 0.0, 1.0), ql.EuropeanExercise(peer.TODAY + 365)
    option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, LOWER, UPPER, 0.0, payoff, exercise)
    option.setPricingEngine(ql.FdHestonDoubleBarrierEngine(ql.HestonModel(process), *grid))
    return float(option.NPV())


def peer_american(repeat: int, scheme: Any) -> float:
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(peer.TODAY, ql.NullCalendar(), VOL, peer.DAY_COUNT))
    spot = ql.QuoteHandle(ql.SimpleQuote(_spot(repeat)))
    process = ql.BlackScholesMertonProcess(spot, peer.flat_curve(FOREIGN), peer.flat_curve(DOMESTIC), vol)
    exercise = ql.AmericanExercise(peer.TODAY, peer.TODAY + 365)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, STRIKE), exercise)
    option.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))
    return float(option.NPV())


def _no_touches(service: Service) -> Iterator[str]:
    heston = {"type": "heston", **HESTON}
    result = race(lambda repeat: service.post("/price", _request(heston, NO_TOUCH, repeat)), peer_no_touch, _REPEATS)
    finest = {"engine": {"type": "finite_difference", "tolerance": 1e-7}}
    limit = service.post("/price", _request(heston, NO_TOUCH, 0) | finest)["price"]
    ours, theirs = result.our_results[0], result.their_results[0]
    require(abs(ours["price"] - theirs) < 5e-3, f"the no-touch is worth {ours['price']} and {theirs}")
    # That QuantLib's prices head for our finest grid's is the check on it as a reference.
    coarser, finer = (peer_no_touch(0, tuple(int(size * each) for size in _PEER_GRID)) for each in (0.5, 2))
    yield (
        f"Heston double no-touch: {result.ours * 1e3:.1f} ms, off our finest grid by {ours['price'] - limit:.1e} with "
        f"an estimate of {ours['error_estimate']:.1e}. QuantLib: {result.theirs * 1e3:.0f} ms, off by "
        f"{theirs - limit:.1e} ({coarser - limit:.1e} on half the grid, {finer - limit:.1e} on twice). {result.ratio()}"
    )

    on_set = {"parameter_set": service.post("/calibrate", EXAMPLE)["id"], "instrument": NO_TOUCH, "greeks": True}

    def with_risk(repeat: int) -> Any:
        return service.post("/price", on_set | {"market": {"spot": _spot(repeat)}})

    first, _ = timed(with_risk, -1)
    result = race(with_risk, peer_no_touch, _REPEATS)
    greeks = result.our_results[0]["greeks"]
    require(all(greeks[name] for name in ("quotes", "vanna", "volga")), "a Greek is missing")
    yield (
        f"The same on the default svj fit, with all Greeks and risk by quote: {result.ours * 1e3:.0f} ms, and "
        f"{first * 1e3:.0f} ms the first time. QuantLib's Heston price: {result.theirs * 1e3:.0f} ms. {result.ratio()}"
    )


def _american(service: Service) -> str:
    accurate, precise = ql.QdFpAmericanEngine.accurateScheme(), ql.QdFpAmericanEngine.highPrecisionScheme()
    result = race(
        lambda repeat: service.post("/price", _request({"type": "gk", "vol": VOL}, AMERICAN, repeat))["price"],
        lambda repeat: peer_american(repeat, accurate),
        _REPEATS,
    )
    seconds, exact = zip(*(timed(lambda at: peer_american(at, precise), at) for at in range(_REPEATS)), strict=True)
    ours, theirs = (
        max(abs(price - value) for price, value in zip(prices, exact, strict=True)) / SPOT
        for prices in (result.our_results, result.their_results)
    )
    require(ours < 1e-5, f"the American put is off by {ours:.1e} of spot")
    return (
        f"gk American put: {result.ours * 1e3:.1f} ms, off by {ours:.1e} of spot. QuantLib's accurate scheme: "
        f"{result.theirs * 1e3:.2f} ms, off by {theirs:.1e}; its most precise, the reference: "
        f"{statistics.median(seconds) * 1e3:.1f} ms."
    )


def _tarf(service: Service, fixings: int, target: float) -> Iterator[str]:
    """Set the default grid and simulation beside a finer grid, on the default svj fit."""
    trade = {"type": "tarf", "option": "call", "strike": 1.22, "expiry": "1Y", "leverage": 2}
    body = {"parameter_set": EXAMPLE["name"], "instrument": trade | {"fixings": fixings, "target": target}}

    def priced(engine: str, greeks: bool, _: int) -> Any:
        return service.post("/price", body | {"engine": {"type": engine}, "greeks": greeks})

    finer = service.post("/price", body | {"greeks": True, "engine": {"type": "finite_difference", "tolerance": 5e-5}})
    yield f"A TARF of {fixings} fixings on a finer grid: {finer['price']:.5f}, gamma {finer['greeks']['gamma']:.1f}."
    for engine in ("finite_difference", "monte_carlo"):
        (alone, _), (seconds, found) = (timed(partial(priced, engine, greeks), 0) for greeks in (False, True))
        risks = zip(found["greeks"]["quotes"], finer["greeks"]["quotes"], strict=True)
        miss = max(abs(ours[name] - fine[name]) for ours, fine in risks for name in ours.keys() - {"expiry"})
        yield (
            f"  {engine}: {found['price']:.5f} ± {found['error_estimate']:.1e}, gamma {found['greeks']['gamma']:.1f} "
            f"± {found['details'].get('gamma_error', 0):.0f}, risk by quote within "
            f"{miss / abs(finer['greeks']['vega']):.2%} of vega; {alone:.2f} s, and {seconds:.1f} s with Greeks."
        )


def run() -> Iterator[str]:
    with running_service() as service:
        yield from _no_touches(service)
        yield _american(service)
        yield from _tarf(service, 12, 0.15)
        yield from _tarf(service, 52, 0.4)
