"""An SVJ surface of 20 expiries by 250 strikes, against QuantLib's BatesEngine."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import QuantLib as ql

from benchmarks import peer
from benchmarks.timing import race
from pricing.engines.quadrature import integrate
from pricing.models.law import Horizon
from pricing.models.svj import Svj
from pricing.numerics.arrays import Floats

SPOT, DOMESTIC, FOREIGN = 1.257, 0.012, 0.005
MODEL = dict(zip(peer.BATES_NAMES, (0.008, 1.5, 0.012, 0.35, -0.35, 0.8, -0.02, 0.04), strict=True), type="svj")
DAYS = np.geomspace(7, 1825, 20).round().astype(int).tolist()
STRIKES = {days: SPOT * np.exp(0.1 * math.sqrt(days / 365) * np.linspace(-3, 3, 250)) for days in DAYS}
COUNT = 20 * 250
_ACCURACY = 1e-8  # of spot
_ORDERS = (32, 48, 64, 96, 128, 144, 160, 192)  # of QuantLib's Gauss-Laguerre rule


def spot_of(repeat: int) -> float:
    return SPOT * (1 + 1e-4 * repeat)


def in_the_core(repeat: int) -> Floats:
    model, calls = Svj.model_validate(MODEL), []
    for days, strikes in STRIKES.items():
        time = days / 365
        forward = spot_of(repeat) * math.exp((DOMESTIC - FOREIGN) * time)
        wings = integrate(model.law(Horizon(time, DOMESTIC - FOREIGN)), np.log(strikes / forward))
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


def run() -> Iterator[str]:
    theirs = PeerSurface()
    result = race(in_the_core, theirs, repeats=9)
    gap = np.abs(np.array(result.our_results) - np.array(result.their_results)).max() / SPOT
    yield (
        f"SVJ surface in the core: {result.ours / COUNT * 1e6:.2f} µs a price, BatesEngine of order {theirs.order} "
        f"{result.theirs / COUNT * 1e6:.1f} µs: {result.ratio()}. They agree to {gap:.0e} of spot."
    )
