"""A script: reads a workbook from standard input, and writes its pickled sheets to standard output.

Calamine allocates every cell up to the farthest one, and aborts when it cannot. Here that ends only this process.
It imports nothing of the project, so that it starts quickly.
"""

import io
import pickle
import sys
from contextlib import suppress
from datetime import date, datetime

from python_calamine import CalamineWorkbook

TOO_LARGE = 3  # The exit status.
_MOST_BYTES, _LONGEST_TEXT = 768 * 2**20, 1000


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, _MOST_BYTES)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _cell(value: object) -> str | float | date | None:
    if type(value) is float or type(value) is int:
        return float(value)
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return str(value).strip()[:_LONGEST_TEXT] or None


def _main(cells_left: int) -> None:
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is not None:
            if (cells_left := cells_left - (sheet.end[0] + 1) * (sheet.end[1] + 1)) < 0:
                sys.exit(TOO_LARGE)
            sheets.append((name, [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _limit_memory()
    _main(int(sys.argv[1]))
