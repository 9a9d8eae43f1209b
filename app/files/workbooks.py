"""Workbooks as sheets, within limits of size, memory and time."""

import io
import pickle
import re
import subprocess
import sys
import threading
import zipfile
import zlib

from app.files import workbook_process
from app.files.cells import MAX_CELLS, Sheet, rectangle
from pricing import PricingError

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_MOST_UNPACKED, _MOST_UNPACKED_TEXT, _MOST_SECONDS = 128 * 2**20, 16 * 2**20, 20
_DAMAGED = "the workbook is damaged, cut short or locked by a password; save it again, as xlsx or CSV"
_TOO_LARGE = (
    f"the workbook is too large: the limits are {MAX_CELLS:,} cells, counted up to the farthest one, and "
    f"{_MOST_UNPACKED // 2**20} MiB unpacked; keep only the table, and clear stray cells far from it"
)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_OUT_OF_ROOM = re.compile(rb"memory|limit exceeded", re.I)
_readers = threading.BoundedSemaphore(2)


def unzipped(data: bytes) -> bytes:
    """The text in a zip of one text file; any other zip as it is, once its size is checked."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            lone = len(members) == 1 and members[0].filename.lower().endswith((".csv", ".tsv", ".txt"))
            if sum(member.file_size for member in members) <= (_MOST_UNPACKED_TEXT if lone else _MOST_UNPACKED):
                if not lone or members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    return data
                with archive.open(members[0]) as member:
                    return member.read(_MOST_UNPACKED_TEXT)
    except _ZIP_FAULTS:
        raise PricingError("", _DAMAGED) from None
    raise PricingError("", f"the file is over {_MOST_UNPACKED_TEXT // 2**20} MiB unpacked" if lone else _TOO_LARGE)


def read_workbook(data: bytes) -> list[Sheet]:
    # Without -P, this folder's numbers.py would hide the standard library's.
    command = [sys.executable, "-P", workbook_process.__file__, str(MAX_CELLS)]
    try:
        with _readers:
            run = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise PricingError("", _TOO_LARGE) from None
    if run.returncode:
        too_large = run.returncode == workbook_process.TOO_LARGE or _OUT_OF_ROOM.search(run.stderr[-2000:])
        raise PricingError("", _TOO_LARGE if too_large else _DAMAGED)
    return [Sheet(name, rectangle(rows)) for name, rows in pickle.loads(run.stdout)]
