"""This module prices a book's plain vanillas an expiry at a time, with a column in place of each number."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from pricing.engines.choice import choose
from pricing.engines.european.engine import EuropeanEngine, PricedTable
from pricing.engines.european.payoffs import PayoffTable
from pricing.errors import PricingError
from pricing.instruments.vanilla import Vanilla
from pricing.market.quotes import sign_of
from pricing.market.resolved import ExpirySlice
from pricing.portfolio.booking import day_of
from pricing.portfolio.trades import TradeGroup
from pricing.valuation.context import Context


class BookLadder:
    """A ladder holds the plain vanillas of a group that expire together. It is read once, and serves every market."""

    def __init__(self, rows: list[int], vanillas: Sequence[Vanilla]) -> None:
        self.rows, self.index = rows, np.array(rows)  # their positions in the group
        self._sample, self._strikes = vanillas[0], [cast(float, each.strike) for each in vanillas]
        self.day, self.cut = day_of(self._sample.expiry), self._sample.cut
        self.notionals = np.array(list(map(Vanilla.foreign_notional, vanillas, self._strikes)))
        self._extremes = min(self._strikes), max(self._strikes)
        signs = np.array([sign_of(each.option) for each in vanillas])
        self._payoffs = PayoffTable.of_vanillas(1.0, np.array(self._strikes), signs)

    def assigned(self, context: Context) -> tuple[ExpirySlice, EuropeanEngine] | None:
        """Return the expiry and the engine that prices all the rows at once, or None if they must go one by one."""
        try:
            claim = self._sample.resolve(context)
            (engine,) = choose(None, [(claim, context.bound)])
        except PricingError:
            return None
        return (claim.expiry, engine) if isinstance(engine, EuropeanEngine) else None

    def payoffs(self, forward: float) -> PayoffTable:
        """Return the rows' payoffs on a forward."""
        return PayoffTable(forward, self._payoffs.claims, self._payoffs.pieces, self._payoffs.owners)

    def warnings(self, priced: PricedTable, expiry: ExpirySlice, context: Context) -> dict[int, list[str]]:
        """Return the warnings of the rows that have any."""
        shared, (lowest, highest) = context.warnings(expiry), self._extremes
        is_far = context.strike_warnings(lowest, expiry) or context.strike_warnings(highest, expiry)
        if not (shared or is_far or priced.doubts or priced.strikes.warnings):
            return {}
        far = [context.strike_warnings(strike, expiry) for strike in self._strikes]
        return {row: own for at, row in enumerate(self.rows) if (own := shared + far[at] + priced.warnings(at))}


def ladders_of(group: TradeGroup) -> list[BookLadder]:
    """Return the ladders of a group, which has none unless it is plain."""
    vanillas = [cast(Vanilla, trade.given) for trade in group.trades] if group.is_plain else []
    by_expiry: dict[tuple[Any, ...], list[int]] = {}
    for row, vanilla in enumerate(vanillas):
        by_expiry.setdefault((vanilla.expiry, vanilla.delivery_date, vanilla.cut), []).append(row)
    return [BookLadder(rows, [vanillas[row] for row in rows]) for rows in by_expiry.values()]
