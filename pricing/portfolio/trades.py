"""This module reads the rows of a book, and sorts its trades into groups that are revalued together."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pricing import effort
from pricing.errors import PricingError, RequestError
from pricing.instruments import Strategy
from pricing.instruments.base import Instrument, OnOneRate
from pricing.instruments.vanilla import Vanilla
from pricing.lazy import cached_property
from pricing.numerics.arrays import Indices
from pricing.portfolio.booking import booked, relative_terms
from pricing.reading import instrument_from
from pricing.valuation.context import Context
from pricing.warning_codes import CodedWarning, WarningCode

_MOST_PLAIN, _MOST_OTHERS = 20_000, 100  # in one group
_READING_WORK = 200.0


class Trade(NamedTuple):
    """A trade is a row of a book that could be read, both as it was given and as it would be booked."""

    at: int
    given: Instrument
    booked: Instrument  # the same object, unless it has relative terms
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class TradeGroup:
    """A group holds trades on one pair that are revalued together."""

    pair: str
    trades: list[Trade]
    is_plain: bool  # All are European vanillas on a booked date and strike, and are priced in ladders.

    @cached_property
    def positions(self) -> Indices:
        """The position of each trade in the book."""
        return np.array([trade.at for trade in self.trades])

    @property
    def is_relative(self) -> bool:
        """Whether the trades have relative terms, such as a tenor. Either all of a group's do, or none."""
        return self.trades[0].booked is not self.trades[0].given


class Book:
    """A book holds the groups of the rows that could be read, and the problems of the others, by position."""

    def __init__(self, rows: Sequence[Any], default_pair: str | None, context_for: Callable[[str], Context]) -> None:
        """Read the rows. `context_for` gives a pair's set on the first valuation date, or refuses the pair."""
        self.ids = _ids(rows)
        self.pairs: list[str | None] = [None] * len(rows)
        self.problems: dict[int, PricingError] = {}
        sorted_trades: dict[tuple[str, bool, bool], list[Trade]] = {}
        for at, row in enumerate(rows):
            effort.spend(_READING_WORK)
            try:
                given = row if isinstance(row, Instrument) else instrument_from(row)
                pair = self.pairs[at] = _pair_of(given, default_pair)
                context = context_for(pair)
                trade = _trade(at, given, pair, context)
            except RequestError:
                raise
            except PricingError as error:
                self.problems[at] = error.with_traceback(None)
                continue
            is_relative = trade.booked is not given
            is_plain = not is_relative and not context.leg_count and _is_plain(given)
            sorted_trades.setdefault((pair, is_plain, is_relative), []).append(trade)
        self.groups = [
            TradeGroup(pair, trades[start : start + size], is_plain)
            for (pair, is_plain, _), trades in sorted_trades.items()
            for size in [_MOST_PLAIN if is_plain else _MOST_OTHERS]
            for start in range(0, len(trades), size)
        ]

    @cached_property
    def has_own_vols(self) -> bool:
        """Whether any trade is priced at its own vol, and not on its set."""
        return any(_has_own_vol(trade.given) for group in self.groups if not group.is_plain for trade in group.trades)

    def positions_by_pair(self, left_out: Container[int]) -> dict[str, list[int]]:
        """Return the positions of each pair's trades, less some."""
        found: dict[str, list[int]] = {}
        for at, pair in enumerate(self.pairs):
            if pair and at not in left_out:
                found.setdefault(pair, []).append(at)
        return found

    def failure_warnings(self, problems: Mapping[int, PricingError]) -> list[str]:
        """Return the warning that the totals leave out these trades, if there are any."""
        if not problems:
            return []
        names = ", ".join(self.ids[at] or f"trades.{at}" for at in sorted(problems)[:5])
        text = f"The totals leave out {len(problems)} of {len(self.ids)} trades, which failed: {names}"
        return [CodedWarning(WarningCode.FAILED_ROWS, text + (" and others." if len(problems) > 5 else "."))]


def _ids(rows: Sequence[Any]) -> list[str | None]:
    given = [row.get("id") if isinstance(row, Mapping) else getattr(row, "id", None) for row in rows]
    ids, first = [each if isinstance(each, str) else None for each in given], dict[str, int]()
    for at, each in enumerate(ids):
        if each is not None and first.setdefault(each, at) != at:
            raise PricingError(f"trades.{at}.id", f"the id {each[:100]} is repeated: trades.{first[each]} has it too")
    return ids


def _pair_of(trade: Instrument, default_pair: str | None) -> str:
    pairs = set(_named_pairs(trade, default_pair))
    if None in pairs:
        raise PricingError("pair", "the sets have several pairs: name the one that this trade is on")
    if len(pairs) > 1:
        raise PricingError("legs", f"the legs are on {' and '.join(sorted(map(str, pairs)))}: book each pair apart")
    return str(pairs.pop())


def _named_pairs(trade: Instrument, default: str | None) -> Iterator[str | None]:
    if isinstance(trade, Strategy):
        for leg in trade.legs:
            yield from _named_pairs(leg, trade.pair or default)
    elif isinstance(trade, OnOneRate):
        yield trade.pair or default
    else:
        raise PricingError("type", f"a book holds trades on one pair, and a {trade.type} is on several")


def _trade(at: int, given: Instrument, pair: str, context: Context) -> Trade:
    if not (relative := relative_terms(given)):
        return Trade(at, given, given, [])
    warning = (
        f"A tenor, a number of years, a delta or a count cannot age, and is read afresh on each valuation date: "
        f"give {', '.join(relative[:6])} as booked."
    )
    return Trade(at, given, booked(given.model_copy(update={"pair": pair}), context), [warning])


def _is_plain(trade: Instrument) -> bool:
    if type(trade) is not Vanilla or trade.exercise != "european" or trade.vol is not None:
        return False
    return trade.trade_date is None or trade.trade_date.isoformat() <= str(trade.expiry)  # Else it is to be refused.


def _has_own_vol(trade: Instrument) -> bool:
    legs = trade.legs if isinstance(trade, Strategy) else ()
    return getattr(trade, "vol", None) is not None or any(map(_has_own_vol, legs))
