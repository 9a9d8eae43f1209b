"""Any file as sheets of cells. Its kind is told from its content."""

import csv
import io
from datetime import date, datetime

from python_calamine import CalamineWorkbook

from app.files.cells import Cell, Sheet, line_ranges, rectangle, shown
from app.files.choices import ChoiceNeeded, Choices
from pricing import PricingError

__all__ = ["Cell", "Sheet", "line_ranges", "read_sheets", "shown"]


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return float(value) if isinstance(value, int | float) else str(value).strip() or None


def read_sheets(data: bytes, choices: Choices | None = None) -> list[Sheet]:
    """The sheets that hold anything: at least one, and only the one named if `choices.sheet` is given."""
    choices = choices or Choices()
    if data.startswith(b"PK\x03\x04"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
        sheets = [Sheet(name, [[_cell(each) for each in row] for row in rows]) for name, rows in tables.items()]
    else:
        text = data.decode(choices.encoding or "utf-8-sig", "replace")
        separator = max("\t;,", key=lambda mark: sum(mark in line for line in text.splitlines()))
        rows = csv.reader(io.StringIO(text, newline=None), delimiter=separator)
        sheets = [Sheet("text", rectangle([[_cell(each) for each in row] for row in rows]), [], separator)]
    if not (sheets := [sheet for sheet in sheets if any(map(any, sheet.rows))]):
        raise PricingError("", "the file is empty")
    if not (chosen := [sheet for sheet in sheets if choices.sheet in (None, sheet.name)]):
        raise ChoiceNeeded.among("sheet", "the file has no such sheet", [sheet.name for sheet in sheets])
    return chosen
