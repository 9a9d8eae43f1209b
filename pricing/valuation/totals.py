"""This module computes a batch's sums, by currency.

A Greek that some rows lack is summed over the others, so that one worthless option does not hide the total vega.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.risk import greeks
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.results import Total


class Holding(NamedTuple):
    """A holding sums the trades that were priced in one currency."""

    currency: str | None
    pair: str | None  # as in `Priced`
    amounts: Sequence[float]
    notionals: Sequence[float]
    sensitivities: Iterable[Floats]  # a row a trade, or none


def totals(holdings: Iterable[Holding], model: Model, quote_risk: QuoteRisk | None) -> tuple[list[Total], list[str]]:
    """Sum the holdings by currency, and warn of each Greek that only some rows have."""
    by_currency: dict[str | None, list[Holding]] = {}
    for holding in holdings:
        by_currency.setdefault(holding.currency, []).append(holding)
    found, warnings = [], []
    for currency, alike in by_currency.items():
        found.append(total := Total(currency, math.fsum(chain(*(each.amounts for each in alike))), None))
        if rows := [row for each in alike for row in each.sensitivities]:
            notionals = [notional for each in alike for notional in each.notionals]
            summed, doubts = greeks.total(rows, notionals, is_one_rate=len({each.pair for each in alike}) == 1)
            total.greeks = greeks.report(summed, model, quote_risk)
            warnings += doubts
    return found, warnings
