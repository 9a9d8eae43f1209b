"""This module reads the cells of a file of trades. Its numbers share one decimal mark, and its dates one order."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from app.files.cells.dates import is_date, read_dates
from app.files.cells.numbers import is_number, read_numbers, readings_of
from app.files.cells.sheet import Cell, Sheet, shown
from app.files.cells.vol_units import as_decimal, refuse_mixed_units, vol_unit
from app.files.choices import ChoiceNeeded, Choices
from app.files.trades.vocabulary import FLAGS, MONITORING, PERIODS, SETTLEMENTS, STYLES, key, pair_in
from pricing import PricingError
from pricing.embedding import parse_tenor

_NUMBERS = {"notional", "strike", "lower", "upper", "barrier", "rebate", "target", "leverage", "accumulated"}
_NUMBERS |= {"vol", "knock_in", "knock_out", "target_count"}
_NUMBER_LISTS = {"levels", "payouts", "past_fixings", "weights", "legs", "strikes"}
_TIMES = {"expiry", "delivery_date", "trade_date", "exercise_from", "window_start", "window_end"}
_SCHEDULES = {"fixings", "monitoring", "exercise", "exercise_dates"}
_EXPECTED = {"side": "buy or sell", "option": "call or put", "knock": "in or out, with or without up or down"}

_SIZED = re.compile(r"(.*\d) ?(k|m|mm|mn|mio|million|b|bn|billion)(\)?)", re.IGNORECASE)
_PLAIN_PERCENT = re.compile(r"([0-9]+\.[0-9]+)%")
_SCALES = {"k": 10**3, "m": 10**6, "b": 10**9}
_SPELLED_TENOR = re.compile(r"(\d+) ?(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)", re.IGNORECASE)


def _entries(cell: Cell) -> list[Cell]:
    """Split a cell's list at semicolons or bars, or else at spaces, or else at commas."""
    if not isinstance(cell, str) or is_date(cell) or _SPELLED_TENOR.fullmatch(cell):
        return [cell]
    text = cell.strip("[] ")
    for separator in (r"[;|\n]", r",\s", r"\s"):
        if re.search(separator, text):
            return [part.strip() for part in re.split(separator, text) if part.strip()]
    return [text] if is_number(text) else [part for part in text.split(",") if part]


def _split_multiplier(cell: Cell) -> tuple[Cell, int]:
    """Split an amount such as 1.5m into its digits and its multiplier."""
    match = _SIZED.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1] + match[3], _SCALES[match[2][0].lower()]) if match else (cell, 1)


def _figures(field: str, cell: Cell) -> list[Cell]:
    """Return the parts of a cell that its field reads as numbers."""
    if field == "notional":
        return [_split_multiplier(cell)[0]]
    return [cell] if field in _NUMBERS else _entries(cell) if field in _NUMBER_LISTS else []


class CellReader:
    """This reads the cells of a file of trades as the values that instruments take."""

    def __init__(self, rows: Mapping[int, Mapping[str, Cell]], choices: Choices, sheet: Sheet) -> None:
        """Settle the decimal mark and the date order from all the cells to be read, given by line and field."""
        amounts: list[Cell] = []
        times: list[Cell] = []
        vols: list[Cell] = []
        for field, cell in dict.fromkeys(each for row in rows.values() for each in row.items()):
            vols += [cell] * (field == "vol" and "%" not in shown(cell))
            amounts += _figures(field, cell)
            if field in _TIMES | _SCHEDULES:
                times += [cell] if field in _TIMES else _entries(cell)
        days = [cell for cell in times if is_date(cell, serials=True)]
        amounts += [cell for cell in times if not is_date(cell, serials=True)]
        numbers, dates = read_numbers(amounts, choices, sheet), read_dates(days, choices)
        self._numbers = dict(zip(amounts, numbers.values, strict=True))
        self._dates = dict(zip(days, dates.values, strict=True))
        self.notes = [*numbers.notes, *dates.notes]
        if choices.decimal_comma is None:
            self._check_thousands(rows)
        self._vol_unit = 1.0
        if bare := [vol for cell in vols if (vol := self._numbers[cell]) and vol > 0]:
            self._vol_unit, notes = vol_unit(bare, choices, None)
            refuse_mixed_units([vol / self._vol_unit for vol in bare])
            self.notes += notes

    def _check_thousands(self, rows: Mapping[int, Mapping[str, Cell]]) -> None:
        """Ask before a rate such as 1.125 is read as 1125 on the word of one other row, which may be the slip."""
        readings = {cell: readings_of(cell) for cell in self._numbers}
        telling = {cell for cell, both in readings.items() if both.count(None) == 1}
        grouped = {
            cell for cell, (a, b) in readings.items() if a and b and abs(self._numbers[cell] or 0) > min(abs(a), abs(b))
        }
        if not grouped:
            return
        lines, doubtful = [], {}
        for line, row in rows.items():
            figures = [(field, each) for field, cell in row.items() for each in _figures(field, cell)]
            if any(each in telling for _, each in figures):
                lines.append(line)
            elif rates := [each for field, each in figures if field != "notional" and each in grouped]:
                doubtful[line] = rates[0]
        if doubtful and len(lines) < 2:
            line, cell = next(iter(doubtful.items()))
            witness = f"line {lines[0]}" if lines else "a column that is left out"
            reason = (
                f"{cell} on line {line} is {shown(self._numbers[cell])} only if {witness} has the right decimal mark"
            )
            if not lines:
                raise ChoiceNeeded.among("decimal_comma", reason, ["true", "false"])
            raise ChoiceNeeded.among("decimal_comma", f"{reason}: mend it if not", [str("." in str(cell)).lower()])

    def value(self, field: str, cell: Cell) -> Any:
        """Return a cell as the value that its field takes. Raise PricingError if it cannot be read so."""
        if field == "notional":
            digits, scale = _split_multiplier(cell)
            return float(Decimal(repr(self._number(field, digits))) * scale)
        if field == "strike":
            return self._strike(field, cell)
        if field == "strikes":
            return [self._strike(field, entry) for entry in _entries(cell)]
        if field == "vol":
            return self._vol(cell)
        if field == "target_count":
            return _whole(self._number(field, cell))
        if field in _NUMBERS:
            return self._number(field, cell)
        if field in _NUMBER_LISTS:
            numbers = [self._number(field, entry) for entry in _entries(cell)]
            return [_whole(number) for number in numbers] if field == "legs" else numbers
        if field == "settlement":
            return SETTLEMENTS.get(key(cell), shown(cell))
        if field in _TIMES:
            return self._time(field, cell)
        if field in _SCHEDULES:
            return self._schedule(field, cell)
        if field == "touched":
            if key(cell) not in FLAGS:
                raise PricingError(field, f"'{shown(cell)}' is not true or false")
            return FLAGS[key(cell)] == "true"
        if field in _EXPECTED:  # The phrases that are known have been read already.
            raise PricingError(field, f"'{shown(cell)}' is not {_EXPECTED[field]}")
        return pair_in(cell) or shown(cell) if field == "pair" else re.sub(r"[\s-]+", "_", shown(cell).lower())

    def _number(self, field: str, cell: Cell) -> float:
        if (number := self._numbers.get(cell)) is None or isinstance(cell, date):
            raise PricingError(field, f"'{shown(cell)}' is not a number")
        if "%" not in shown(cell):
            return number
        if field in ("weights", "payouts"):
            return number / 100
        raise PricingError(field, f"'{shown(cell)}' is in percent: give the number itself")

    def _strike(self, field: str, cell: Cell) -> float | str:
        return self._number(field, cell) if is_number(cell) else re.sub(r" ?d(elta)?$", "D", shown(cell).lower())

    def _vol(self, cell: Cell) -> float:
        if plain := _PLAIN_PERCENT.fullmatch(shown(cell)):  # Read as a float first, it could lose its last digit.
            return float(Decimal(plain[1]).scaleb(-2))
        if "%" in shown(cell) and (number := self._numbers.get(cell)) is not None:
            return as_decimal(number, 100)
        return as_decimal(self._number("vol", cell), self._vol_unit)

    def _time(self, field: str, cell: Cell) -> float | str:
        if day := self._dates.get(cell):
            return day.isoformat()
        if field == "trade_date":
            raise PricingError(field, f"'{shown(cell)}' is not a date")
        if is_number(cell):
            return self._number(field, cell)
        if match := _SPELLED_TENOR.fullmatch(shown(cell)):
            return match[1] + match[2][0].upper()
        if parse_tenor(shown(cell)):
            return shown(cell)
        raise PricingError(field, f"'{shown(cell)}' is not a tenor such as 3M, a date, or a number of years")

    def _schedule(self, field: str, cell: Cell) -> str | int | list[float | str]:
        if field == "monitoring" and key(cell) in MONITORING:
            return MONITORING[key(cell)]
        if field == "exercise" and key(cell) in STYLES:
            return STYLES[key(cell)]
        if key(cell) in PERIODS:
            return key(cell)
        if field == "fixings" and key(cell) == "none":
            return []
        times = [self._time(field, entry) for entry in _entries(cell)]
        is_count = len(times) == 1 and isinstance(times[0], float) and times[0].is_integer()
        is_list_of_years = shown(cell).startswith("[") and "." in shown(cell)
        return int(times[0]) if is_count and not is_list_of_years else times


def _whole(number: float) -> int | float:
    return int(number) if number.is_integer() else number
