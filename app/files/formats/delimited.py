"""This module splits CSV, TSV and pasted text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import lru_cache
from statistics import median_high

from app.files.cells.dates import is_date
from app.files.cells.months import month_of
from app.files.cells.numbers import is_number
from app.files.cells.sheet import MAX_CELLS, MAX_COLUMNS, Cell, Sheet, check_size, rectangle
from pricing import PricingError

_SEPARATORS = ("\t", ";", "|", ",")
_GAPS = {"  ": re.compile(r"\s{2,}|\t"), " ": re.compile(r"\s+")}
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.I)
_SAMPLE_LINES, _MOST_LINES_IN_A_CELL = 60, 30
_SHARED_CELLS = 2**15


def read_delimited(text: str, notes: list[str], most_cells: int = MAX_CELLS) -> Sheet:
    """Return delimited text as a sheet, finding its separator. Raise PricingError past `most_cells` cells."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip()
    check_size(text.count("\n") + 1, 1, most_cells)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator in _GAPS:
        notes = [*notes, "Columns were taken to be separated by spaces."]
        records: Iterator[list[str]] = (_split(line, separator) for line in text.split("\n"))
    else:
        records = _records(text, separator, notes)
    rows: list[list[Cell]] = []
    width = 0
    cell_of = lru_cache(_SHARED_CELLS)(_cell)  # Equal cells then share their memory.
    for record in records:
        rows.append(list(map(cell_of, record)))
        if len(record) > width or not len(rows) % 1024:
            check_size(len(rows), width := max(width, len(record)), most_cells)
    return Sheet("text", rectangle(rows), notes, separator)


def _cell(text: str) -> Cell:
    text = text.strip()
    is_wrapped = text.startswith('="') and text.endswith('"')  # Exports write ="1.10" to keep Excel from changing it.
    return (text[2:-1].strip() if is_wrapped else text) or None


def _lines(text: str, separator: str) -> Iterator[str]:
    """Yield the lines of the text, and refuse one with too many columns before it is split."""
    for line in io.StringIO(text + "\n"):
        if len(line) > MAX_COLUMNS:
            check_size(1, line.count(separator) + 1)
        yield line


def _records(text: str, separator: str, notes: list[str]) -> Iterator[list[str]]:
    """Yield one record for each line. Empty records stand for the further lines of a quoted cell."""
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True)
    done, noted = 0, False
    try:
        for record in reader:
            yield record
            if (done := done + 1) < reader.line_num:
                inner = [line for cell in record for line in cell.split("\n")[1:]]
                if len(inner) > _MOST_LINES_IN_A_CELL or any(_is_data(line, separator) for line in inner):
                    raise PricingError("", f"a quotation mark on line {done} is not closed")
                if not noted:
                    notes.append(f"A quoted cell runs from line {done} to line {reader.line_num}.")
                yield from ([] for _ in range(done, reader.line_num))
                done, noted = reader.line_num, True
    except csv.Error:
        raise PricingError(
            "", f"line {done + 1} has an overlong cell, or a quotation mark that is not closed"
        ) from None


def _is_data(line: str, separator: str) -> bool:
    return separator in line and any(is_number(cell.strip()) for cell in line.split(separator)[:50])


def _is_figures(cell: str) -> bool:
    """Return whether a cell is a number, a date, or a bid and an ask as in 7.1 / 7.4."""
    return is_date(cell) or bool(month_of(cell)) or all(is_number(part) for part in cell.split(" / ", 1))


def _split(line: str, separator: str) -> list[str]:
    if separator in _GAPS:
        return _GAPS[separator].split(line.strip(), MAX_COLUMNS)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _separator(text: str) -> str:
    """Return the separator that leaves most of the text in cells that are numbers or dates."""
    lines = [line for line in text.split("\n") if line.strip()]
    sample = [line[:600] for line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
    if len(sample) > 1 and "," not in sample[0] and all(is_number(line.strip()) for line in sample[1:]):
        return "\t"  # One column, in which a comma is part of the number.

    usual = median_high(map(len, sample)) if sample else 0  # One long line must not outweigh all the others.

    def score(separator: str) -> tuple[float, int]:
        rows = [cells for line in sample if len(cells := [each.strip() for each in _split(line, separator)]) > 1]
        read = sum(min(sum(len(cell) for cell in cells if _is_figures(cell)), usual) for cells in rows)
        if separator not in _GAPS:
            return read, len(rows)
        # Prose has spaces too, so they count only where most words are figures.
        tabular = [cells for cells in rows if 2 * sum(bool(re.search(r"\d", cell)) for cell in cells) > len(cells)]
        return 0.7 * read * len(tabular) / max(len(rows), 1), 0

    return max((*_SEPARATORS, *_GAPS), key=score)
