"""An SVJ surface of 20 expiries by 250 strikes, against QuantLib's BatesEngine."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
import QuantLib as ql

from benchmarks import peer
from benchmarks.service import Service, running_service
from benchmarks.timing import race, require, spread, timed
from pricing.engines.fourier.quadrature import integrate
from pricing.models.distribution import Horizon
from pricing.models.stochastic_vol.svj import Svj
from pricing.numerics.arrays import Floats

SPOT, DOMESTIC, FOREIGN = 1.257, 0.012, 0.005
MODEL = dict(zip(peer.BATES_NAMES, (0.008, 1.5, 0.012, 0.35, -0.35, 0.8, -0.02, 0.04), strict=True), type="svj")
DAYS = np.geomspace(7, 1825, 20).round().astype(int).tolist()
STRIKES = {days: SPOT * np.exp(0.1 * math.sqrt(days / 365) * np.linspace(-3, 3, 250)) for days in DAYS}
COUNT = 20 * 250
_ACCURACY, _VOL_ACCURACY = 1e-8, 1e-4  # the first of spot
_REPEATS = 11
_ORDERS = (32, 48, 64, 96, 128, 144, 160, 192)  # of QuantLib's Gauss-Laguerre rule


def spot_of(repeat: int) -> float:
    return SPOT * (1 + 1e-4 * repeat)


def market_of(repeat: int) -> dict[str, Any]:
    return {"pair": "EURUSD", "spot": spot_of(repeat), "rate_domestic": DOMESTIC, "rate_foreign": FOREIGN}


def batch_rows() -> list[dict[str, Any]]:
    return [
        {"type": "vanilla", "option": "call", "strike": strike, "expiry": days / 365, "notional": 1e6}
        for days, strikes in STRIKES.items()
        for strike in strikes.tolist()
    ]


def in_the_core(repeat: int) -> Floats:
    model, calls = Svj.model_validate(MODEL), []
    for days, strikes in STRIKES.items():
        time = days / 365
        forward = spot_of(repeat) * math.exp((DOMESTIC - FOREIGN) * time)
        wings = integrate(model.distribution(Horizon(time, DOMESTIC - FOREIGN)), np.log(strikes / forward))
        calls.append(math.exp(-DOMESTIC * time) * (forward * wings.values[0] + np.maximum(forward - strikes, 0)))
    return np.concatenate(calls)


class PeerSurface:
    """The options are built once, outside the timing. The order is the lowest that is as accurate as we promise."""

    def __init__(self) -> None:
        self._spot = ql.SimpleQuote(SPOT)
        model = peer.bates_model(peer.flat_curve(DOMESTIC), peer.flat_curve(FOREIGN), self._spot, MODEL)
        self._options: list[Any] = [
            ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(peer.TODAY + days))
            for days, strikes in STRIKES.items()
            for strike in strikes.tolist()
        ]
        for self.order in _ORDERS:
            engine = ql.BatesEngine(model, self.order)
            for option in self._options:
                option.setPricingEngine(engine)
            if np.abs(self(-1) - in_the_core(-1)).max() <= _ACCURACY * SPOT:
                break

    def __call__(self, repeat: int) -> Floats:
        self._spot.setValue(spot_of(repeat))
        return np.array([option.NPV() for option in self._options])

    def with_vols(self, repeat: int) -> tuple[Floats, Floats]:
        """By Black's own inverse: `impliedVolatility` would build an engine for each option."""
        prices, vols = self(repeat), []
        for (days, strikes), calls in zip(STRIKES.items(), prices.reshape(len(DAYS), -1).tolist(), strict=True):
            time = days / 365
            forward, discount = spot_of(repeat) * math.exp((DOMESTIC - FOREIGN) * time), math.exp(-DOMESTIC * time)
            for strike, call in zip(strikes.tolist(), calls, strict=True):
                vols.append(ql.blackFormulaImpliedStdDev(ql.Option.Call, strike, forward, call, discount) / time**0.5)
        return prices, np.array(vols)


def _in_the_core(theirs: PeerSurface) -> str:
    result = race(in_the_core, theirs, _REPEATS)
    gap = np.abs(np.array(result.our_results) - np.array(result.their_results)).max() / SPOT
    require(gap <= _ACCURACY, f"prices differ by {gap:.0e} of spot")
    return (
        f"SVJ surface in the core, one thread each: {result.ours / COUNT * 1e6:.2f} µs a price, BatesEngine of order "
        f"{theirs.order} {result.theirs / COUNT * 1e6:.1f} µs: {result.ratio()}. They agree to {gap:.0e} of spot."
    )


def _over_http(theirs: PeerSurface, service: Service, columns: bool | list[str]) -> str:
    rows, exchanges = batch_rows(), []

    def ours(repeat: int) -> tuple[list[float], list[float]]:
        body = orjson.dumps({"market": market_of(repeat), "model": MODEL, "instruments": rows, "columns": columns})
        seconds, answer = timed(lambda _: service.send("/price/batch", body), repeat)
        exchanges.append(seconds)
        read = orjson.loads(answer)
        if columns:
            return read["columns"]["price"], read["columns"]["implied_vol"]
        return [row["price"] for row in read["results"]], [row["implied_vol"] for row in read["results"]]

    result = race(ours, theirs.with_vols, _REPEATS)
    gap, vol_gap = np.abs(np.array(result.our_results) - np.array(result.their_results)).max(axis=(0, 2)) / (SPOT, 1)
    require(gap <= _ACCURACY and vol_gap <= _VOL_ACCURACY, f"by {gap:.0e} of spot, and {vol_gap:.0e} in vol")
    bare = (np.array(result.their_seconds) / exchanges[1:]).tolist()
    return (
        f"The same through /price/batch, with implied vols, in {'two columns' if columns else 'rows'}, one thread "
        f"each: {result.ours * 1e3:.1f} ms, QuantLib "
        f"{result.theirs * 1e3:.0f} ms: {result.ratio()}. Without the client's writing and reading of JSON, "
        f"{np.median(exchanges[1:]) * 1e3:.1f} ms: {spread(bare)}. "
        f"They agree to {gap:.0e} of spot, and {vol_gap:.0e} in vol."
    )


def run() -> Iterator[str]:
    theirs = PeerSurface()
    yield _in_the_core(theirs)
    with running_service() as service:
        yield _over_http(theirs, service, False)
        yield _over_http(theirs, service, ["price", "implied_vol"])
