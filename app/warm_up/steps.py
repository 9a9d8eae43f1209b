"""These small pieces of work call every kernel between them, and so compile it or load it from the disk."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

import pricing
from app import examples
from pricing.embedding import MODELS, Garch, Model

_BRIEF_SIMULATION = pricing.Engine(type="monte_carlo", paths=2_000, steps_per_year=4)
_TOUCH = {"type": "touch", "pays": "touch", "lower": 1.25, "expiry": "1M", "monitoring": 2}
_AMERICAN = {"type": "vanilla", "option": "put", "strike": 1.35, "expiry": "1M", "exercise": "american"}
_TARF = {"type": "tarf", "option": "call", "strike": 1.34, "expiry": "1M", "fixings": 2, "target": 0.05}
_PURE_JUMPS = ("nig", "vg", "meixner")


def vanillas() -> None:
    _price(["svj"], examples.BATCH["instruments"])


def _formulas() -> None:
    _price(["gk"], examples.BATCH["instruments"])


def _greeks_and_fits() -> None:
    _price(MODELS, examples.BATCH["instruments"], greeks=True)
    for name in MODELS:
        pricing.price_grid(_market(), _example(name), "1Y")
    pricing.calibrate("svj", _market(), quotes=_quotes())


def _surfaces() -> None:
    market, quotes = _market(), _quotes()
    pricing.price_grid(market, pricing.calibrate("surface", market, quotes=quotes).model, 1e-3)
    lsv = pricing.calibrate("lsv", market, quotes=quotes[:1]).model
    pricing.price_batch(market, lsv, _instruments(examples.EXOTICS), engine=_BRIEF_SIMULATION)


def _grids() -> None:
    _price(["gk", "svj", "vg"], [_TOUCH, _AMERICAN], greeks=True)  # in one dimension, in two, and by convolution


def _tarfs() -> None:
    _price(["gk", "svj"], [_TARF], greeks=True)


def _paths() -> None:
    _price([name for name in MODELS if name not in _PURE_JUMPS], examples.EXOTICS, engine=_BRIEF_SIMULATION)


def _paths_of_pure_jumps() -> None:
    _price(_PURE_JUMPS, examples.EXOTICS, engine=_BRIEF_SIMULATION)


def _several_currencies() -> None:
    markets = [_market(fields) for fields in examples.DEPENDENCE["markets"]]
    pricing.price_batch(markets, pricing.model_from(examples.DEPENDENCE["model"]), _instruments(examples.ON_LEGS))


def _garch() -> None:
    pricing.price_grid(_market(), Garch(**Garch.example_fields()), "1W")
    history = pricing.History(spots=(1.35 + 0.01 * np.sin(np.arange(60.0) ** 2)).tolist())
    pricing.calibrate("garch", _market(), history=history)
    pricing.calibrate("garch", _market(), history=history, settings=pricing.FitSettings(premium_in_mean=True))


# These follow `vanillas`. What a desk asks for first comes first, and neighbours share few kernels.
LATER_STEPS: tuple[Callable[[], None], ...] = (
    _formulas,  # Its kernels are the last that `vanillas` needs, so another core can have them ready.
    _grids,
    _greeks_and_fits,
    _surfaces,
    _paths,
    _tarfs,
    _paths_of_pure_jumps,
    _several_currencies,
    _garch,
)


def _price(models: Iterable[str], trades: Sequence[dict[str, Any]], **options: Any) -> None:
    for name in models:
        pricing.price_batch(_market(), _example(name), _instruments(trades), **options)


def _market(fields: dict[str, Any] = examples.BATCH["market"]) -> pricing.Market:
    return pricing.Market(**fields, valuation_date=datetime.now(UTC).date())


def _example(name: str) -> Model:
    return MODELS[name](**MODELS[name].example_fields())


def _instruments(trades: Sequence[dict[str, Any]]) -> list[Any]:
    return [pricing.instrument_from(fields) for fields in trades]


def _quotes() -> list[pricing.Quote]:
    return [pricing.Quote(**fields) for fields in examples.CALIBRATE["quotes"]]
