"""QuantLib, set up for the same markets and models."""

from collections.abc import Sequence
from typing import Any

import QuantLib as ql

TODAY = ql.Date(23, 8, 2012)
DAY_COUNT = ql.Actual365Fixed()
BATES_NAMES = ("v0", "kappa", "theta", "xi", "rho", "jump_intensity", "jump_mean", "jump_vol")

ql.Settings.instance().evaluationDate = TODAY


def flat_curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAY_COUNT))


def discount_curve(days: Sequence[int], discounts: Sequence[float]) -> Any:
    curve = ql.DiscountCurve([TODAY, *(TODAY + day for day in days)], [1.0, *discounts], DAY_COUNT)
    return ql.YieldTermStructureHandle(curve)


def bates_model(domestic: Any, foreign: Any, spot: Any, fields: dict[str, Any]) -> Any:
    values = (fields[name] for name in BATES_NAMES)
    return ql.BatesModel(ql.BatesProcess(domestic, foreign, ql.QuoteHandle(spot), *values))
