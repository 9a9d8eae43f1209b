"""This module finds the table in a file of trades, and gives each row its cells by field."""

import re
from dataclasses import dataclass, replace

from app.files.cells.labels import find_pair
from app.files.cells.numbers import is_number
from app.files.cells.sheet import Cell, Sheet, line_ranges, shown
from app.files.cells.titles import line_text
from app.files.choices import ChoiceNeeded, Choices
from app.files.formats.archives import ZIP, unzipped
from app.files.formats.decoding import decode
from app.files.formats.delimited import read_delimited
from app.files.formats.reader import read_sheets
from app.files.limits import FileLimits
from app.files.trades.escaping import BLANK, unescaped
from app.files.trades.vocabulary import (
    COLUMNS,
    PERIODS,
    SECOND_CHOICES,
    SETTLEMENTS,
    WORDED,
    is_harmless,
    key,
    pair_in,
    probably_meant,
)
from pricing import PricingError
from pricing.embedding import CURRENCIES

_LEAST_HEADERS = 3
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
NAMES = ("id", "leg_of", "strategy_key")
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")
_TERMS = ("type", "option", "strike", "expiry")


@dataclass(frozen=True)
class TradeRow:
    """This holds one row's cells by field. A second column of one field is named with its place, as in "knock 7".

    `pair` is the pair that a title above the row states.
    """

    line: int
    cells: dict[str, Cell]
    fault: PricingError | None
    pair: str | None

    def text(self, field: str) -> str | None:
        cell = self.cells.get(field)
        return None if cell is None else f"{cell:.15g}" if isinstance(cell, float) else unescaped(str(cell))


@dataclass(frozen=True)
class TradeRows:
    """These are the rows of a table of trades, with its sheet, its headers and notes on what was skipped."""

    sheet: Sheet
    headers: dict[str, str]  # by field, as the file spells them
    found: list[TradeRow]
    notes: list[str]


def find_trades(data: bytes, choices: Choices, limits: FileLimits, as_booked: bool) -> TradeRows:
    """Find the one table of trades in a file, and return its rows with their cells by field."""
    sheet, top, notes = _table(_sheets(data, choices, limits))
    limits.check_blotter(sum(map(any, sheet.rows[top + 1 :])))
    header = sheet.rows[top]
    columns, doubtful = _columns(header, sheet.rows[top + 1 :], notes, as_booked)
    rows = _rows(sheet, top, columns, doubtful, notes)
    return TradeRows(sheet, {field: shown(header[at]) for field, at in columns.items()}, rows, notes)


def _notional_currency(header: Cell) -> str | None:
    """Return the currency in a header such as Notional (EUR), or None."""
    word = key(header)
    splits = (word[:-3], word[-3:].upper()), (word[3:], word[:3].upper())
    return next((code for rest, code in splits if COLUMNS.get(rest) == "notional" and code in CURRENCIES), None)


def _field(header: Cell) -> str | None:
    word = key(header)
    return SECOND_CHOICES.get(word) or COLUMNS.get(word) or ("notional" if _notional_currency(header) else None)


def _is_header(row: list[Cell]) -> bool:
    fields = {_field(cell) for cell in row if isinstance(cell, str)} - {None}
    return len(fields) >= _LEAST_HEADERS and bool(fields & {"type", "option"})


def _header_line(sheet: Sheet) -> int | None:
    return next((at for at, row in enumerate(sheet.rows[:200]) if _is_header(row)), None)


def _is_filled(cell: Cell) -> bool:
    return cell is not None and not BLANK.fullmatch(str(cell))


def _sheets(data: bytes, choices: Choices, limits: FileLimits) -> list[Sheet]:
    """Read a file's sheets, and try other separators if no header is found: lists in cells can pass for columns."""
    sheets = read_sheets(data, choices, limits)
    if sheets[0].separator is None or _header_line(sheets[0]) is not None:
        return sheets
    text, notes = decode(unzipped(data, limits) if data.startswith(ZIP) else data, choices.encoding)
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


def _columns(
    header: list[Cell], body: list[list[Cell]], warnings: list[str], as_booked: bool
) -> tuple[dict[str, int], list[int]]:
    """Return the column of each field, and the unknown columns that may change a payoff."""
    columns: dict[str, int] = {}
    unknown, harmless = [], []
    named = [at for at, name in enumerate(header) if name is not None]
    has_pair = "pair" in map(_field, header)
    body = [row for row in body if len(row) - row.count(None) > 1]  # A lone cell, as a footer is, has no column.
    for at in sorted(named, key=lambda at: key(header[at]) in (*SECOND_CHOICES, "vol")):
        name, field = header[at], _field(header[at])
        cells = [row[at] for row in body if _is_filled(row[at]) and row[at] != name]
        if _holds_pairs(field, cells):
            # Pairs stand under many headers, such as CCY, Instrument or Ticker.
            field = None if has_pair and not field else "pair"
        elif field == "settlement" and not any(key(cell) in SETTLEMENTS for cell in cells):
            field = "delivery_date" if key(name) == "settlement" and cells else None
        elif not as_booked and _is_a_record(name, body):
            harmless.append(at)
            continue
        if field in columns and field in (*WORDED, "pair", "settlement"):
            columns[f"{field} {at}"] = at
        elif field in columns and (field == "id" or key(name) in (*SECOND_CHOICES, "vol")):
            harmless.append(at)
        elif field in columns:
            raise PricingError(
                "", f"the columns {shown(header[columns[field]])} and {shown(name)} both give the {field}: keep one"
            )
        elif field:
            columns[field] = at
        elif is_harmless(name) or not cells:
            harmless.append(at)
        else:
            unknown.append(at)
    for name in (header[at] for at in unknown):
        if (meant := probably_meant(name)) and meant not in (*columns, "id"):
            raise PricingError("", f"the column {shown(name)} is unknown: name it {meant} if it is that, or remove it")
    if harmless:
        warnings.append(f"These columns were left out: {', '.join(shown(header[at]) for at in sorted(harmless))}.")
    if "notional" not in columns:
        warnings.append("There is no notional column, so each trade is for one unit.")
    return dict(sorted(columns.items(), key=lambda each: each[1])), unknown


def _holds_pairs(field: str | None, cells: list[Cell]) -> bool:
    """Return whether a column holds pairs, though its header names no field or another one."""
    if field not in (None, "notional_currency", "type"):
        return False
    pairs = [pair_in(cell) for cell in cells if key(cell) not in _TOTALS]
    # No currency is a pair, so one decides: else a few bad cells would take the pair from every trade.
    return any(pairs) if field == "notional_currency" else 2 * sum(map(bool, pairs)) > len(pairs)


def _is_a_record(header: Cell, body: list[list[Cell]]) -> bool:
    """Return whether a column only records the deal, for trades that are priced as they stand today."""
    if _field(header) == "trade_date":  # A schedule counts back to it.
        return not any(isinstance(cell, str) and cell.lower() in PERIODS for row in body for cell in row)
    return key(header) == "vol"


def _rows(sheet: Sheet, top: int, columns: dict[str, int], unknown: list[int], warnings: list[str]) -> list[TradeRow]:
    header, rows = sheet.rows[top], []
    skipped = [line for line, row in enumerate(sheet.rows[:top], 1) if any(row)]
    currency = _notional_currency(header[columns["notional"]]) if "notional" in columns else None
    pair = find_pair(" ".join(map(line_text, sheet.rows[:top]))) or find_pair(sheet.name)
    for line, row in enumerate(sheet.rows[top + 1 :], top + 2):
        if not (filled := [cell for cell in row if cell is not None]):
            continue
        cells = {f: row[at] for f, at in columns.items() if _is_filled(row[at])}
        cells |= {f: _half_width(cell) for f, cell in cells.items() if f not in NAMES}
        dates = {key(cells[field]) for field in ("expiry", "delivery_date") if field in cells}
        has_terms = bool(dates.difference(_TOTALS)) or key(cells.get("type")) == "strategy"
        is_total = key(filled[0]) in _TOTALS and not has_terms
        title = pair_in(filled[0]) if len(filled) == 1 else None
        is_note = len(filled) == 1 and (title or " " in shown(filled[0]) or cells.keys().isdisjoint(_TERMS))
        is_rule = all(BLANK.fullmatch(str(cell)) for cell in filled)
        if row == header or is_total or is_note or is_rule:
            skipped.append(line)
            pair = title or pair
            continue
        if not any(map(is_number, row)) and _is_header(row):
            raise PricingError("", f"line {line} starts a table with other headers: give all the trades one header")
        if currency:
            cells.setdefault("notional_currency", currency)
        fault = _misalignment(row, header, columns, sheet.separator) or _unread_terms(row, header, unknown)
        rows.append(TradeRow(line, cells, fault, pair))
    if not rows:
        raise PricingError("", f"there are no trades under the headers on line {top + 1}")
    if skipped:
        warnings.append(f"Skipped as no trade: {line_ranges(skipped)}.")
    return rows


def _unread_terms(row: list[Cell], header: list[Cell], unknown: list[int]) -> PricingError | None:
    """Fail a row that has a term which is not understood, since its price would be that of another trade."""
    if not (names := [shown(header[at]) for at in unknown if _is_filled(row[at])]):
        return None
    return PricingError(
        "",
        f"the terms under {', '.join(names)} are not understood, and may change the payoff: give such a column "
        f'the name of a field or, if it changes nothing, remove it or head it "Note {names[0]}"',
    )


def _half_width(cell: Cell) -> Cell:
    """Return a cell with the full-width digits and letters of East Asian keyboards as ASCII."""
    return cell.translate(_FULL_WIDTH) if isinstance(cell, str) and not cell.isascii() else cell


def _misalignment(
    row: list[Cell], header: list[Cell], columns: dict[str, int], separator: str | None
) -> PricingError | None:
    """Return an error if a row's cells are shifted from their headers, as by a comma in an unquoted cell."""
    if separator == "," and (at := columns.get("notional")) is not None and at + 1 < len(row):
        group = r"\d{3}" if at + 1 not in columns.values() else r"0\d\d"
        if re.fullmatch(r"-?\d{1,3}", shown(row[at])) and re.fullmatch(group, shown(row[at + 1])):
            return PricingError("notional", "its commas split it over several cells: put it in quotes, or write 1m")
    first = next(at for at, name in enumerate(header) if name is not None)
    for name, cell in zip(header[first:], row[first:], strict=True):
        if name is None and cell is not None:
            return PricingError("", f"'{shown(cell)}' is under no header: name its column, or quote a cell's commas")
    return None
