"""This module reads a file of trades, one to a row. A row at fault fails alone, and names its line and column.

`rows` finds the rows, `values` reads their cells and `terms` rewords them; here they become instruments.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from app.files.cells.sheet import line_ranges, shown
from app.files.choices import Choices
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.source import Source, sheet_names
from app.files.trades.rows import NAMES, TradeRow, find_trades
from app.files.trades.terms import settle_terms
from app.files.trades.values import CellReader
from app.files.trades.vocabulary import COLUMNS, LIVE, SECOND_CHOICES, WORDED, cut_in, key, pair_in, terms_in
from pricing import PricingError, instrument_from

_DEEPEST = 5  # The core refuses less than this; it only bounds the recursion.
_ON_SEVERAL_RATES = ("exchange", "spread", "basket", "rainbow", "quanto")
_KNOCKS = {"knock", "knock_in", "knock_out"}
# A fault in one of these fields may lie in a column of another name.
_OTHER_COLUMNS = {
    "lower": ("barrier", "knock_in", "knock_out"),
    "upper": ("barrier", "knock_in", "knock_out"),
    "window": ("window_start", "window_end"),
    "exercise": ("exercise_dates", "type"),
    "notional_currency": ("notional",),
}


@dataclass(frozen=True)
class Trade:
    """A trade's `instrument` holds the fields that the HTTP API takes or, with a `problem`, those that were read."""

    line: int
    id: str | None
    instrument: dict[str, Any]
    problem: str | None
    legs: list["Trade"]


@dataclass(frozen=True)
class ParsedTrades:
    """These are the trades of a file, with its headers and the warnings from reading it."""

    trades: list[Trade]
    headers: dict[str, str]  # by field, as the file spells them
    warnings: list[str]
    source: Source | None = None

    def placed(self, trade: Trade, error: PricingError) -> str:
        """Return the message of an error from pricing a trade, led by its line and column in the file."""
        return _placed(trade.line, trade.legs, error, self.headers)


def read_trades(
    data: bytes,
    choices: Choices | None = None,
    pair: str | None = None,
    *,
    limits: FileLimits = DEFAULT_LIMITS,
    as_booked: bool = False,
) -> ParsedTrades:
    """Return the trades of a file. Raise PricingError if it has no table of trades.

    `pair` is the pair of a row that names none: it says which currency code is foreign and which domestic.
    `as_booked` reads a book: each trade keeps its id, its trade date, its vol and the pair of a title above it.
    """
    choices = choices or Choices()
    rows = find_trades(data, choices, limits, as_booked)
    cells = CellReader({row.line: row.cells for row in rows.found if not row.fault}, choices, rows.sheet)
    builder = _TradeBuilder(rows.found, cells, rows.headers, pair, as_booked)
    trades = builder.trades()
    warnings = [*rows.sheet.notes, *cells.notes, *rows.notes]
    warnings += [f"{warning}: {line_ranges(lines)}." for warning, lines in builder.warnings.items()]
    if in_years := [trade.line for trade in trades if _is_whole_years(trade.instrument.get("expiry"))]:
        warnings.append(f"An expiry that is a bare number counts years: {line_ranges(in_years)}.")
    if as_booked:
        trades = list(_with_ids_once(trades))
    elif repeated := [name for name, count in Counter(trade.id for trade in trades).items() if name and count > 1]:
        warnings.append(f"Some ids are used more than once, such as {shown(repeated[0])}; every row is priced.")
    if odd := [row for row in rows.found if "cut" in row.cells and not cut_in(row.cells["cut"])]:
        warnings.append(
            f"A cut other than NY, TOK or WMR, such as '{odd[0].text('cut')}', is priced as NY: "
            f"{line_ranges(row.line for row in odd)}."
        )
    pairs = {trade.instrument.get("pair") for trade in trades}
    source = Source(sheet_names(rows.sheet), pairs.pop() if len(pairs) == 1 else None, list(rows.headers.values()))
    return ParsedTrades(trades, rows.headers, warnings, source)


def _with_ids_once(trades: list[Trade]) -> Iterator[Trade]:
    """Fail each trade that repeats an id, since a book tells its trades apart by them."""
    first_lines: dict[str | None, int] = {}
    for trade in trades:
        first = first_lines.setdefault(trade.id, trade.line)
        problem = f"line {trade.line}: its id is that of line {first} too: give each trade its own"
        yield trade if trade.id is None or first == trade.line else replace(trade, problem=trade.problem or problem)


def _is_whole_years(expiry: object) -> bool:
    return isinstance(expiry, float) and expiry > 1 and expiry.is_integer()


def _placed(line: int, legs: list[Trade], error: PricingError, headers: dict[str, str]) -> str:
    path = error.field.split(".")
    while legs and path[:1] == ["legs"] and len(path) > 1:
        leg = legs[int(path[1])]
        line, legs, path = leg.line, leg.legs, path[2:]
    field = path[0] if path else ""
    if path[:1] == ["window"] and len(path) > 1:
        field = f"window_{path[1]}"
    field = next((column for column in (field, *_OTHER_COLUMNS.get(field, ())) if column in headers), field)
    if field not in headers and field not in COLUMNS.values():
        return f"line {line}: {error}"
    return f"line {line}, column {headers.get(field, field)}: {error.message}"


class _TradeBuilder:
    """This turns rows into trades. A row whose `leg_of` is the key, or else the id, of a strategy is a leg of it."""

    def __init__(
        self, rows: list[TradeRow], cells: CellReader, headers: dict[str, str], pair: str | None, as_booked: bool
    ) -> None:
        self._rows, self._cells, self._headers, self._pair, self._as_booked = rows, cells, headers, pair, as_booked
        self._legs: dict[str | None, list[TradeRow]] = defaultdict(list)
        for row in rows:
            self._legs[row.text("leg_of")].append(row)
        self._uses = Counter(map(_name_for_legs, rows))
        self._taken: set[int] = set()
        self.warnings: dict[str, list[int]] = defaultdict(list)  # with the lines that each is about

    def trades(self) -> list[Trade]:
        trades = [self._trade(row, 0, None) for row in self._legs[None]]
        for row in self._rows:
            if row.line not in self._taken:
                fault = PricingError("leg_of", f"no one strategy has the id '{shown(row.cells['leg_of'])}'")
                trades.append(Trade(row.line, row.text("id"), {}, _placed(row.line, [], fault, self._headers), []))
        return sorted(trades, key=lambda trade: trade.line)

    def _trade(self, row: TradeRow, depth: int, pair: str | None) -> Trade:
        """Build a row's trade. `pair` is that of the strategy that it is a leg of."""
        self._taken.add(row.line)
        name, fields = _name_for_legs(row), dict[str, Any]()
        is_strategy = key(row.cells.get("type")) == "strategy"
        has_legs = is_strategy and name is not None and self._uses[name] == 1 and depth < _DEEPEST
        pair = pair_in(row.cells.get("pair")) or pair
        legs = [self._trade(leg, depth + 1, pair) for leg in self._legs[name]] if has_legs else []
        problem = next((leg.problem for leg in legs if leg.problem), None)
        try:
            self._read_cells(fields, row)
            self._refuse_doubts(fields, row)
            if self._as_booked:
                self._book(fields, row, pair)
            for warning in self._settle(fields, pair):
                self.warnings[warning].append(row.line)
            if is_strategy:
                if not legs:
                    raise PricingError("", "a strategy needs an id of its own, which its legs give under leg_of")
                fields["legs"] = [leg.instrument for leg in legs]
            if "cut" in row.cells and ((cut := cut_in(row.cells["cut"])) or depth):
                fields["cut"] = cut or "NY"  # A leg with no cut would take its strategy's.
            if not problem:
                _check(fields)
        except PricingError as error:
            problem = _placed(row.line, legs, error, self._headers)
        return Trade(row.line, row.text("id"), fields, problem, legs)

    def _read_cells(self, fields: dict[str, Any], row: TradeRow) -> None:
        if row.fault:
            raise row.fault
        for column, cell in row.cells.items():
            field = column.partition(" ")[0]
            if field in (*NAMES, "cut"):
                continue
            try:
                terms = terms_in(field, cell) if field in WORDED else None
                for each, value in [(field, self._cells.value(field, cell))] if terms is None else terms:
                    if each == "knock" and fields.get(each) == "kiko" and isinstance(value, dict):
                        del fields[each]
                    if fields.setdefault(each, value) != value:
                        raise PricingError(field, f"'{shown(cell)}' disagrees with {fields[each]} in the same row")
            except PricingError as error:
                raise PricingError(column, error.message) from None
        if "type" in row.cells or "type" not in self._headers:
            fields.setdefault("type", "barrier" if _KNOCKS & fields.keys() else "vanilla")

    def _refuse_doubts(self, fields: dict[str, Any], row: TradeRow) -> None:
        if "pair" not in fields and row.pair and self._pair not in (None, row.pair):
            raise PricingError("", f"its title says {row.pair}, but the market is {self._pair}: add a column pair")
        if key(status := fields.pop("status", "live")) not in LIVE:
            raise PricingError("status", f"'{status}' may not be a live trade: write live, or remove the row")
        if "notional" in self._headers and "notional" not in fields and "leg_of" not in row.cells:
            raise PricingError("notional", "this field is required")
        phrase = dict(terms_in("type", row.cells.get("type")) or ())
        if {"exercise", "knock"} <= phrase.keys() and "monitoring" not in fields:
            raise PricingError("type", "say in a column monitoring whether the barrier is continuous, or at expiry")

    def _book(self, fields: dict[str, Any], row: TradeRow, pair: str | None) -> None:
        """Add what a trade needs to stand in a book of many pairs."""
        if "id" in row.cells:
            fields["id"] = row.text("id")
        if row.pair and not pair and fields.get("type") not in (*_ON_SEVERAL_RATES, "strategy"):
            fields.setdefault("pair", row.pair)
        if "vol" in fields and key(self._headers["vol"]) == "vol":
            warning = "A trade with a vol is valued at it and not on the market's smile; to keep it as a record only"
            self.warnings[f'{warning}, head the column "Note vol"'].append(row.line)

    def _settle(self, fields: dict[str, Any], pair: str | None) -> list[str]:
        warnings = settle_terms(fields, pair or self._pair)
        if "notional_currency" in fields and key(self._headers.get("notional_currency")) in SECOND_CHOICES:
            raise PricingError(
                "notional_currency", "this may be the premium's currency: if it is the notional's, head it Notional Ccy"
            )
        return warnings


def _name_for_legs(row: TradeRow) -> str | None:
    return row.text("strategy_key") or row.text("id")


def _check(fields: dict[str, Any]) -> None:
    try:
        instrument_from(fields)
    except PricingError as error:
        if error.message.startswith("unknown field"):
            raise PricingError(error.field, f"the type {fields['type']} has no {error.field}: leave it empty") from None
        raise
