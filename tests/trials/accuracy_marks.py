"""The `surface` model's prices at its own marks, whose strikes and prices are worked out here by Black's formula."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from pricing import Conventions, model_from
from tests.support.references import black
from tests.support.sweeps import EXPIRIES, log_uniform
from tests.support.trades import market, values, vanilla

_CONVENTIONS = Conventions(delta="forward", premium_adjusted=False, atm="forward", butterfly="smile")


def _quotes(random):
    level, skew, smile = log_uniform(random, 0.005, 0.4), random.uniform(-0.3, 0.3), random.uniform(0.01, 0.06)
    for time in sorted(random.choice(EXPIRIES[:-1], random.integers(1, 7), replace=False).tolist()):
        atm = level * random.uniform(0.9, 1.1)
        rr, bf = atm * skew * random.uniform(0.8, 1.2), atm * smile * random.uniform(0.8, 1.2)
        yield {"expiry": time, "atm": atm, "rr25": rr, "bf25": bf, "rr10": 1.9 * rr, "bf10": 3.4 * bf}


def _marks(quote):
    """Yield the log-strike and the total vol of each of a quote's five options."""
    root = math.sqrt(quote["expiry"])
    yield 0.0, quote["atm"] * root
    for delta in (25, 10):
        for sign in (1, -1):
            deviation = (quote["atm"] + quote[f"bf{delta}"] + sign * quote[f"rr{delta}"] / 2) * root
            yield deviation**2 / 2 - sign * deviation * ndtri(delta / 100), deviation


def errors(count: int, seed: int) -> Iterator[list[float]]:
    """Draw this many surfaces. Yield each one's errors as shares of spot, unless it warns that it moved a quote."""
    random, on = np.random.default_rng(seed), market(spot=1.0, rate_domestic=0.0, rate_foreign=0.0)
    for _ in range(count):
        quotes = list(_quotes(random))
        marks = [(quote["expiry"], *mark) for quote in quotes for mark in _marks(quote)]
        trades = [vanilla(option="call" if k >= 0 else "put", strike=math.exp(k), expiry=time) for time, k, _ in marks]
        found = values(trades, model_from({"type": "surface", "quotes": quotes}), on, conventions=_CONVENTIONS)
        if not any("moved" in warning for warning in found[0].warnings):
            yield [abs(each.price - black(k, width)) for each, (_, k, width) in zip(found, marks, strict=True)]
