"""A file of trades, one to a row. A row at fault fails alone, and names its line and column."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

from app.files.cells import Cell, Sheet, line_ranges, shown
from app.files.choices import ChoiceNeeded, Choices
from app.files.decoding import decode
from app.files.delimited import read_delimited
from app.files.sheets import read_sheets
from app.files.trade_cells import CellReader
from app.files.trade_words import COLUMNS, KNOCKS, OPTIONS, PRODUCTS, key, probably_meant
from pricing import PricingError, instrument_from
from pricing.market.currencies import CURRENCIES, parse_pair

_LEAST_HEADERS = 3
_DEEPEST = 5  # The core refuses less than this; it only bounds the recursion.
_BLANK = re.compile(r"[-–—]+|n/?a|null", re.IGNORECASE)
_FIXED_PAYOUTS = ("digital", "touch", "wedding_cake")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TERMS = ("type", "option", "strike", "expiry")


@dataclass(frozen=True)
class Trade:
    """`instrument` holds the fields that the HTTP API takes; if there is a `problem`, those that could be read."""

    line: int
    id: str | None
    instrument: dict[str, Any]
    problem: str | None
    legs: list["Trade"]


@dataclass(frozen=True)
class ParsedTrades:
    trades: list[Trade]
    headers: dict[str, str]  # by field, as the file spells them
    warnings: list[str]

    def placed(self, trade: Trade, error: PricingError) -> str:
        """An error from pricing the trade, at its place in the file."""
        return _placed(trade.line, trade.legs, error, self.headers)


@dataclass(frozen=True)
class _Row:
    line: int
    cells: dict[str, Cell]
    fault: PricingError | None

    def text(self, field: str) -> str | None:
        cell = self.cells.get(field)
        return None if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def read_trades(data: bytes, choices: Choices | None = None, pair: str | None = None) -> ParsedTrades:
    """`pair` is that of a row that names none: it says which currency code is foreign and which domestic."""
    choices = choices or Choices()
    sheet, top, warnings = _table(_sheets(data, choices))
    header = sheet.rows[top]
    columns = _columns(header, sheet.rows[top + 1 :], warnings)
    rows = _rows(sheet, top, columns, warnings)
    headers = {field: shown(header[at]) for field, at in columns.items()}
    cells = CellReader((each for row in rows if not row.fault for each in row.cells.items()), choices, sheet)
    trades = _Book(rows, cells, headers, pair).trades()
    if in_years := [trade.line for trade in trades if _is_whole_years(trade.instrument.get("expiry"))]:
        warnings.append(f"An expiry that is a bare number counts years: {line_ranges(in_years)}.")
    if repeated := [name for name, count in Counter(trade.id for trade in trades).items() if name and count > 1]:
        warnings.append(f"Some ids are used more than once, such as {shown(repeated[0])}; every row is priced.")
    return ParsedTrades(trades, headers, [*sheet.notes, *cells.notes, *warnings])


def _is_whole_years(expiry: object) -> bool:
    return isinstance(expiry, float) and expiry > 1 and expiry.is_integer()


def _placed(line: int, legs: list[Trade], error: PricingError, headers: dict[str, str]) -> str:
    path = error.field.split(".")
    while legs and path[:1] == ["legs"] and len(path) > 1:
        leg = legs[int(path[1])]
        line, legs, path = leg.line, leg.legs, path[2:]
    field = path[0] if path else ""
    if field in ("lower", "upper") and field not in headers and "barrier" in headers:
        field = "barrier"
    if field not in COLUMNS.values():
        return f"line {line}: {error}"
    return f"line {line}, column {headers.get(field, field)}: {error.message}"


def _notional_currency(header: Cell) -> str | None:
    """EUR, from a header such as Notional (EUR)."""
    word = key(header)
    splits = (word[:-3], word[-3:].upper()), (word[3:], word[:3].upper())
    return next((code for rest, code in splits if COLUMNS.get(rest) == "notional" and code in CURRENCIES), None)


def _field(header: Cell) -> str | None:
    return COLUMNS.get(key(header)) or ("notional" if _notional_currency(header) else None)


def _header_line(sheet: Sheet) -> int | None:
    for at, row in enumerate(sheet.rows[:200]):
        fields = {_field(cell) for cell in row if isinstance(cell, str)} - {None}
        if len(fields) >= _LEAST_HEADERS and fields & {"type", "option"}:
            return at
    return None


def _sheets(data: bytes, choices: Choices) -> list[Sheet]:
    """The lists inside cells can pass for the columns of a text file; the headers then tell the true separator."""
    sheets = read_sheets(data, choices)
    if sheets[0].separator is None or _header_line(sheets[0]) is not None:
        return sheets
    text, notes = decode(data, choices.encoding)
    for separator in ",;\t|":
        declared = read_delimited(f"sep={separator}\n{text}", list(notes))
        if _header_line(sheet := replace(declared, rows=declared.rows[1:])) is not None:
            return [sheet]
    return sheets


def _table(sheets: list[Sheet]) -> tuple[Sheet, int, list[str]]:
    found = [(sheet, top) for sheet in sheets if (top := _header_line(sheet)) is not None]
    if not found:
        raise PricingError("", "no table of trades was found: it needs headers such as type, option, strike, expiry")
    if len(found) > 1:
        raise ChoiceNeeded.among("sheet", "several sheets hold trades", [sheet.name for sheet, _ in found])
    sheet, top = found[0]
    return sheet, top, [f"The trades were read from the sheet {sheet.name}."] * (len(sheets) > 1)


def _columns(header: list[Cell], body: list[list[Cell]], warnings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    unknown = []
    fields = [_field(name) for name in header]
    for at, (name, field) in enumerate(zip(header, fields, strict=True)):
        if field == "type" and "option" not in fields and fields.count("type") > 1:
            # Beside Product, a Type column often holds call or put.
            field = "option" if all(key(row[at]) in OPTIONS for row in body if key(row[at])) else field
        if field in columns:
            raise PricingError(
                "", f"the columns {shown(header[columns[field]])} and {shown(name)} both give the {field}: keep one"
            )
        if field:
            columns[field] = at
        elif name is not None:
            unknown.append(name)
    for name in unknown:
        # To leave out a misspelt column would price another trade than the one that was meant.
        if (meant := probably_meant(name)) and meant not in (*columns, "id"):
            raise PricingError("", f"the column {shown(name)} is unknown: name it {meant} if it is that, or remove it")
    if unknown:
        warnings.append(f"These columns are unknown, and were left out: {', '.join(map(shown, unknown))}.")
    if "notional" not in columns:
        warnings.append("There is no notional column, so each trade is for one unit.")
    return columns


def _rows(sheet: Sheet, top: int, columns: dict[str, int], warnings: list[str]) -> list[_Row]:
    header, rows = sheet.rows[top], []
    skipped = [line for line, row in enumerate(sheet.rows[:top], 1) if any(row)]
    currency = _notional_currency(header[columns["notional"]]) if "notional" in columns else None
    for line, row in enumerate(sheet.rows[top + 1 :], top + 2):
        if not (filled := [cell for cell in row if cell is not None]):
            continue
        cells = {f: row[at] for f, at in columns.items() if row[at] is not None and not _BLANK.fullmatch(str(row[at]))}
        cells |= {f: _narrowed(cell) for f, cell in cells.items() if f not in ("id", "leg_of")}
        is_total = key(filled[0]) in ("total", "totals", "subtotal", "grandtotal", "sum") and "expiry" not in cells
        is_note = len(filled) == 1 and (" " in shown(filled[0]) or not any(field in cells for field in _TERMS))
        if row == header or is_total or is_note:
            skipped.append(line)
            continue
        if currency:
            cells.setdefault("notional_currency", currency)
        rows.append(_Row(line, cells, _misalignment(row, header, columns, sheet.separator)))
    if not rows:
        raise PricingError("", f"there are no trades under the headers on line {top + 1}")
    if skipped:
        warnings.append(f"Skipped as no trade: {line_ranges(skipped)}.")
    return rows


def _narrowed(cell: Cell) -> Cell:
    """East Asian keyboards type full-width digits and letters."""
    return cell.translate(_FULL_WIDTH) if isinstance(cell, str) and not cell.isascii() else cell


def _misalignment(
    row: list[Cell], header: list[Cell], columns: dict[str, int], separator: str | None
) -> PricingError | None:
    """A comma inside an unquoted cell shifts all that follows it."""
    if separator == "," and (at := columns.get("notional")) is not None and at + 1 < len(row):
        group = r"\d{3}" if at + 1 not in columns.values() else r"0\d\d"
        if re.fullmatch(r"-?\d{1,3}", shown(row[at])) and re.fullmatch(group, shown(row[at + 1])):
            return PricingError("notional", "its commas split it over several cells: put it in quotes, or write 1m")
    first = min(columns.values())
    for name, cell in zip(header[first:], row[first:], strict=True):
        if name is None and cell is not None:
            return PricingError("", f"'{shown(cell)}' is under no header: name its column, or quote a cell's commas")
    return None


class _Book:
    """Turns rows into trades. A row whose `leg_of` is the id of a strategy is a leg of it."""

    def __init__(self, rows: list[_Row], cells: CellReader, headers: dict[str, str], pair: str | None) -> None:
        self._rows, self._cells, self._headers, self._pair = rows, cells, headers, pair
        self._legs: dict[str | None, list[_Row]] = defaultdict(list)
        for row in rows:
            self._legs[row.text("leg_of")].append(row)
        self._uses = Counter(row.text("id") for row in rows)
        self._taken: set[int] = set()

    def trades(self) -> list[Trade]:
        trades = [self._trade(row, 0) for row in self._legs[None]]
        for row in self._rows:
            if row.line not in self._taken:
                fault = PricingError("leg_of", f"no one strategy has the id '{shown(row.cells['leg_of'])}'")
                trades.append(Trade(row.line, row.text("id"), {}, _placed(row.line, [], fault, self._headers), []))
        return sorted(trades, key=lambda trade: trade.line)

    def _trade(self, row: _Row, depth: int) -> Trade:
        self._taken.add(row.line)
        name, fields = row.text("id"), dict[str, Any]()
        is_strategy = key(row.cells.get("type")) == "strategy"
        has_legs = is_strategy and name is not None and self._uses[name] == 1 and depth < _DEEPEST
        legs = [self._trade(leg, depth + 1) for leg in self._legs[name]] if has_legs else []
        problem = next((leg.problem for leg in legs if leg.problem), None)
        try:
            self._fill(fields, row)
            if is_strategy:
                if not legs:
                    raise PricingError("", "a strategy needs an id of its own, which its legs give under leg_of")
                fields["legs"] = [leg.instrument for leg in legs]
            if not problem:
                _check(fields)
        except PricingError as error:
            problem = _placed(row.line, legs, error, self._headers)
        return Trade(row.line, name, fields, problem, legs)

    def _fill(self, fields: dict[str, Any], row: _Row) -> None:
        if row.fault:
            raise row.fault
        if "type" not in self._headers:
            fields["type"] = "vanilla"
        for field, cell in row.cells.items():
            if field in ("id", "leg_of"):
                continue
            named = {"type": PRODUCTS, "knock": KNOCKS}.get(field, {}).get(key(cell))
            for each, value in (named or {field: self._cells.value(field, cell)}).items():
                if fields.setdefault(each, value) != value:
                    raise PricingError(field, f"'{shown(cell)}' disagrees with {fields[each]} in the same row")
        if "notional" in self._headers and "notional" not in fields and "leg_of" not in row.cells:
            raise PricingError("notional", "this field is required")
        if fields.pop("exercise", "european") not in ("european", "e"):
            raise PricingError("exercise", "only European exercise is priced")
        _sign(fields)
        _place_barrier(fields)
        _settle_currencies(fields, self._pair)


def _check(fields: dict[str, Any]) -> None:
    try:
        instrument_from(fields)
    except PricingError as error:
        if error.message.startswith("unknown field"):
            raise PricingError(error.field, f"the type {fields['type']} has no {error.field}: leave it empty") from None
        raise


def _sign(fields: dict[str, Any]) -> None:
    """A sale is negative, whether or not its notional is written so."""
    side, size = fields.pop("side", None), fields.get("notional", 1.0)
    if side == "buy" and size < 0:
        raise PricingError("notional", "it is negative, which means sold, but the side is buy")
    fields["notional"] = -abs(size) if side == "sell" else size


def _place_barrier(fields: dict[str, Any]) -> None:
    level = fields.pop("direction", None)
    if "barrier" in fields:
        if level is None or level in fields:
            raise PricingError("barrier", "give the level under lower or upper, or a knock such as up-and-out")
        fields[level] = fields.pop("barrier")
    elif level and level not in fields:
        raise PricingError(level, "the direction of the knock needs this level")


def _settle_currencies(fields: dict[str, Any], pair: str | None) -> None:
    """Currency codes become foreign or domestic, and the notional must be in the one that the core takes it in."""
    if not {"payout_currency", "notional_currency"} & fields.keys():
        return
    sides = {"foreign": "foreign", "domestic": "domestic"}
    if name := fields.get("pair", pair):
        try:
            parsed = parse_pair(name)
        except ValueError as error:
            raise PricingError("pair", str(error)) from None
        sides |= {parsed.foreign.code.lower(): "foreign", parsed.domestic.code.lower(): "domestic"}
    if "payout_currency" in fields:
        fields["payout_currency"] = sides.get(fields["payout_currency"], fields["payout_currency"])
    if (code := fields.pop("notional_currency", None)) is None:
        return
    is_payout = fields.get("type") in _FIXED_PAYOUTS
    wanted = fields.setdefault("payout_currency", sides.get(code, "domestic")) if is_payout else "foreign"
    if sides.get(code) != wanted:
        raise PricingError("notional", f"it is in {code.upper()}: give it in the pair's {wanted} currency")
