"""Requests exactly at each limit on size and work, and just past it."""

import io
import zipfile
from dataclasses import dataclass, field

import openpyxl
import orjson

from benchmarks import histories
from tests.support import traffic


@dataclass(frozen=True)
class Case:
    name: str
    path: str
    body: bytes
    status: int
    shows: dict = field(default_factory=dict)  # in an answer: a dotted place, and its value or a list's length
    limit: float | None = None  # that a refusal must name
    headers: dict = field(default_factory=dict)
    is_streamed: bool = False
    must_count: bool = False  # It can be refused only once each of its trades has been read or planned.


def _nested(depth):
    """No valid request is as deep as the limit, so the depth is in a row of a batch, which fails alone."""
    row = []
    for _ in range(depth - 3):
        row = [row]
    return orjson.dumps(traffic.vanilla_book(0) | {"instruments": [traffic.CALL, row]})


def _workbook(unpacked_bytes):
    """A history of 100 spots, whose sheet is padded with blanks to that size."""
    book, plain, padded = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for spot in histories.spots(100):
        book.active.append([spot])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(padded, "w", zipfile.ZIP_DEFLATED) as target:
        blanks = b" " * (unpacked_bytes - sum(member.file_size for member in source.infolist()))
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", blanks + b"</sheetData>"))
    return padded.getvalue()


def _column(points):
    return "\n".join(map(str, histories.spots(points))).encode()


def at_the_limits(limits):
    full = orjson.dumps(traffic.vanilla()).ljust(limits.max_body_bytes)
    yield Case("body", "/price", full, 200)
    yield Case("body, streamed", "/price", full, 200, is_streamed=True)
    # The most objects that a body can hold, and so the most memory that parsing one can take.
    empties = b'{"instrument":[' + b"{}," * (limits.max_body_bytes // 3 - 10) + b"{}]}"
    yield Case("body of empty objects", "/price", empties, 422)

    rows = limits.max_batch_rows
    book, priced = orjson.dumps(traffic.vanilla_book(rows)), {"results": rows, "failed": 0}
    yield Case("rows, with Greeks", "/price/batch", book, 200, priced)
    yield Case("rows, with Greeks, as a job", "/price/batch", book, 202, priced, headers=traffic.AS_JOB)

    points = limits.max_history_points
    for model in ("nig", "garch"):
        fit = orjson.dumps(traffic.history_fit(points, model))
        yield Case(f"history, {model}", "/calibrate", fit, 201, {"fit.observations": points - 1})
    yield Case("history, as a file", "/parse/history", _column(points), 200, {"history.spots": points})

    yield Case("depth", "/price/batch", _nested(limits.max_depth), 200, {"results": 2, "failed": 1})
    yield Case("workbook", "/parse/history", _workbook(limits.max_unpacked_bytes), 200, {"history.spots": 100})
    steps = limits.max_work * 2 / 3  # The rest of the budget pays for the payoffs.
    simulation = traffic.simulation(steps)
    engine = simulation["engine"]
    shown = {"details.paths": engine["paths"], "details.steps": engine["steps_per_year"]}
    yield Case(f"{steps:.0e} path steps", "/price", orjson.dumps(simulation), 200, shown)


def past_the_limits(limits):
    most = limits.max_body_bytes
    overfull = orjson.dumps(traffic.vanilla()).ljust(most + 1)
    yield Case("body", "/price", overfull, 413, limit=most)
    yield Case("body, streamed", "/price", overfull, 413, limit=most, is_streamed=True)
    yield Case("body, as a file", "/parse/history", overfull, 413, limit=most)

    most = limits.max_batch_rows
    book = orjson.dumps(traffic.vanilla_book(most + 1))
    yield Case("rows", "/price/batch", book, 422, limit=most)
    yield Case("rows, as a job", "/price/batch", book, 422, limit=most, headers=traffic.AS_JOB)

    most = limits.max_history_points
    yield Case("history", "/calibrate", orjson.dumps(traffic.history_fit(most + 1)), 422, limit=most)
    yield Case("history, as a file", "/parse/history", _column(most + 1), 422, limit=most)

    most = limits.max_depth
    yield Case("depth", "/price/batch", _nested(most + 1), 422, limit=most)
    half = limits.max_body_bytes // 2
    yield Case("depth, a whole body of it", "/price", b"[" * half + b"]" * half, 422, limit=most)

    most = limits.max_unpacked_bytes
    yield Case("workbook", "/parse/history", _workbook(most + 1), 422, limit=most)

    most = limits.max_work
    yield Case("path steps", "/price", orjson.dumps(traffic.simulation(most * 1.01)), 422, limit=most)
    yield Case(
        "path steps, over trades",
        "/price/batch",
        orjson.dumps(traffic.simulated_book(most / 2, trades=50)),
        422,
        limit=most,
    )
    snapshot = {name: traffic.quotes_fit()[name] for name in ("market", "quotes")}
    comparison = {"models": ["svj", "heston", "garch"], "snapshots": [snapshot] * 500}
    yield Case("fits", "/compare", orjson.dumps(comparison), 422, limit=most)
