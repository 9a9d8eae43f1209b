"""This module reads cells as numbers. The decimal mark is decided from all the cells together."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.files.cells.sheet import Cell, Sheet, shown
from app.files.choices import ChoiceNeeded, Choices

_SIGNS = str.maketrans("−–‒﹣－٫٬’\u00a0\u202f\u2009", "-----.'' " + "  ") | str.maketrans("．，％＋", ".,%+")
_MISSING = re.compile(r"[-–—−.?*:x ]+|#.*|n\.?[/ ]?[ad]\.?|nan|null|none|nil|missing|(\w+ )?holiday|closed", re.I)
_FORMATTED = re.compile(
    r"(\()?([-+]?)(?:[$€£¥₹] ?)?([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d{1,3})?) ?(-?) ?[%$€£¥₹]?(-?)(?(1)\))"
)
_PLAIN = re.compile(r"-?\d+([.,])(?:\d{4,}|\d\d?)")  # three decimals could be thousands
_FOOTNOTE = re.compile(r"(?<=\d) ?(?:\*{1,3}|†|\([a-zA-Z]\))$")
_POINTED = re.compile(r"\d{1,20}(?:\.\d{1,40})?")
_FORM = r"[-+]?(?:\d*|[1-9]\d{{0,2}}([{0}' ])(?:\d\d\d?\1)*\d{{3}})(?:[{1}]\d*)?(?:[eE][-+]?\d+)?"
_WITH_POINT, _WITH_COMMA = re.compile(_FORM.format(",", ".")), re.compile(_FORM.format(".", ","))


@dataclass(frozen=True)
class Numbers:
    """These are numbers as written, so 8.5% is 8.5 with its `percent` true. A cell with no number gives None."""

    values: list[float | None]
    percent: list[bool]
    notes: list[str]


def is_missing(cell: Cell) -> bool:
    """Return whether a cell is empty or says that there is no value, as N/A does."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


def without_footnote(cell: Cell) -> Cell:
    """Return a cell without its footnote mark, so that 1.25* and 1.25 (p) become 1.25."""
    return _FOOTNOTE.sub("", cell) if isinstance(cell, str) and cell.endswith(("*", "†", ")")) else cell


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return readings_of(cell) != (None, None)


def readings_of(cell: Cell) -> tuple[float | None, float | None]:
    """Return a cell's value as read with a decimal point, and as read with a decimal comma."""
    if isinstance(cell, float):
        return (cell, cell) if math.isfinite(cell) else (None, None)
    if not isinstance(cell, str) or len(cell) > 64:
        return None, None
    if plain := _PLAIN.fullmatch(cell):
        return (float(cell), None) if plain[1] == "." else (None, float(cell.replace(",", ".")))
    if not (match := _FORMATTED.fullmatch(cell if cell.isascii() else cell.translate(_SIGNS))):
        return None, None
    text = ("-" if match[1] else "") + match[4] + match[5] + match[2] + match[3].strip()  # Two signs make no number.
    bare = text.replace(" ", "").replace("'", "")
    return (
        _finite(bare.replace(",", "")) if _WITH_POINT.fullmatch(text) else None,
        _finite(bare.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(text) else None,
    )


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None


def _marks(readings: Sequence[tuple[float | None, float | None]]) -> set[bool]:
    """Return the decimal marks that some cell requires, as true for a comma and false for a point."""
    return {point is None for point, comma in readings if (point is None) != (comma is None)}


def _mark_of_file(doubtful: str, sheet: Sheet | None) -> bool:
    """Settle 1,234 and 1.234 by the other numbers in the sheet, and then by its separator."""
    others = (
        [readings_of(cell) for row in sheet.rows[:200] for cell in row[:50] if isinstance(cell, str)] if sheet else []
    )
    if len(marks := _marks(others)) == 1:
        return marks.pop()
    if "." in doubtful and not marks and not (sheet and sheet.separator == ";"):
        return False
    point, comma = readings_of(doubtful)
    raise ChoiceNeeded(
        "decimal_comma",
        f"{doubtful} can be read in two ways; set decimal_comma to true for {shown(comma)} or false for {shown(point)}",
    )


def _plain_values(cells: Sequence[Cell]) -> list[float | None]:
    """Quickly read a column of floats, or of figures with a clear decimal point. Any other gives no values."""
    floats: list[float | None] = [cell for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    if len(floats) == len(cells):
        return floats
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells) or not any(map(_PLAIN.fullmatch, texts)) or not all(map(_POINTED.fullmatch, texts)):
        return []
    return list(map(float, texts))


def read_numbers(cells: Sequence[Cell], choices: Choices | None = None, sheet: Sheet | None = None) -> Numbers:
    """Read a column, or any cells that share a form. Their `sheet` helps to settle the decimal mark."""
    chosen = choices.decimal_comma if choices else None
    if not chosen and (plain := _plain_values(cells)):
        return Numbers(plain, [False] * len(cells), [])
    readings = [readings_of(cell) for cell in cells]
    marks = _marks(readings)
    if chosen is not None and marks == {not chosen}:
        odd = next(cell for cell, pair in zip(cells, readings, strict=True) if _marks([pair]))
        reason = f"{shown(odd)} is not written with a decimal {'comma' if chosen else 'point'}"
        raise ChoiceNeeded.among("decimal_comma", reason, [str(not chosen).lower()])
    comma = chosen if chosen is not None else next(iter(marks)) if len(marks) == 1 else None
    notes = []
    if comma is None:
        twofold = (cell for cell, (a, b) in zip(cells, readings, strict=True) if a != b and None not in (a, b))
        if (doubtful := next(twofold, None)) is not None:
            comma = _mark_of_file(str(doubtful), sheet)
            if not comma and "," in str(doubtful):
                notes.append(f"The comma in {doubtful} was taken to separate thousands, going by the other numbers.")
    if len(marks) == 2:
        notes.append("Some numbers have a decimal point and some a decimal comma; each was read as it is written.")
    elif comma and chosen is None:
        notes.append("Numbers were read with a decimal comma.")
    values = [b if a is None or (comma and b is not None) else a for a, b in readings]
    return Numbers(values, [isinstance(cell, str) and ("%" in cell or "％" in cell) for cell in cells], notes)
