"""Spoilt files for the four readers: each gets a valid answer or a clean refusal, and nothing else.

    python -m tests.trials.readers [seed]

A blotter's trades are known, so each one that the spoiling left alone must also be read as it was meant.
`market_case(seed, number)` or `blotter_case(seed, number)` gives any case again.
"""

import math
import random
import signal
import sys
import traceback
from contextlib import contextmanager
from typing import NamedTuple

import orjson

from app.books.schemas import BookRequest
from app.books.service import new_book
from app.files.choices import ChoiceNeeded, Choices
from app.files.history.reader import read_history
from app.files.options.reader import read_options
from app.files.quotes.reader import read_quotes
from app.files.trades.blotter import read_blotter
from app.http.errors import invalid
from app.http.json_io import JsonResponse
from pricing import PricingError, instrument_from
from pricing.calibration.snapshot import Snapshot
from pricing.portfolio import Moment, value_portfolio
from tests.support.books import gk_set
from tests.support.conformance import misfit
from tests.support.tally import Tally
from tests.trials import readers_blotters as blotters
from tests.trials import readers_files as files

LONG = 30_000, 15_000  # files of market data, and blotters
READERS = {"history": read_history, "quotes": read_quotes, "options": read_options, "trades": read_blotter}
_MARKET_DATA = ("history", "quotes", "options")
_SPOTS = {"EURUSD": 1.1, "USDJPY": 150.0, "USDKRW": 1400.0}
_MOMENT = Moment([gk_set(pair=pair, spot=spot, valuation_date="2027-02-15") for pair, spot in _SPOTS.items()])
_HANG = 10  # seconds of this process's own time; a workbook's process has its own limit
_MARKET = {"spot": 1.1, "rate_domestic": 0.0, "rate_foreign": 0.0}
_WEIGHTS = (12, 6, 6, 4, 1)  # of the kinds: a workbook takes as long as thirty others


class Case(NamedTuple):
    reader: str
    kind: str
    data: bytes
    choices: dict
    intact: dict | None = None  # the trades whose rows were left alone, by id
    is_sound: bool = False  # Nothing was spoilt, so the reader may ask for a choice, and refuse nothing else.


def _spoilt(rows, kind, draw):
    in_table = draw.choice((0, 1, 1, 1, 2, 3, 8))
    for _ in range(in_table):
        files.spoil_table(rows, draw)
    data = files.written(rows, kind, draw)
    if not in_table or draw.random() < 0.25:
        if kind in ("zip", "xlsx") and draw.random() < 0.6:
            data = files.spoil_member(data, draw)
        else:
            for _ in range(draw.choice((1, 1, 3))):
                data = files.spoil_bytes(data, draw)
    return data


def market_case(seed, number):
    draw = random.Random(f"{seed} {number}")
    reader, (kind,) = draw.choice(_MARKET_DATA), draw.choices(files.KINDS, _WEIGHTS)
    rows = files.table(reader if draw.random() < 0.9 else draw.choice(_MARKET_DATA), draw)
    return Case(reader, kind, _spoilt(rows, kind, draw), files.choices(draw))


def blotter_case(seed, number):
    """A third are sound, a third have one cell of one trade spoilt, and the rest are spoilt in any way."""
    draw = random.Random(f"{seed} blotter {number}")
    (kind,), (rows, meant), harm = draw.choices(files.KINDS, _WEIGHTS), blotters.table(draw), number % 3
    if harm == 1:
        at = draw.randrange(len(meant))
        rows[at + 1][draw.randrange(len(rows[0]))] = draw.choice(files.ODD_CELLS)
        del meant[list(meant)[at]]
    blotters.dress(rows, draw)
    if harm == 2:
        return Case("trades", kind, _spoilt(rows, kind, draw), files.choices(draw), {})
    return Case("trades", kind, files.written(rows, kind, draw), {}, meant, is_sound=not harm)


class _Hang(BaseException):
    """Not an Exception, which a reader might catch."""


@contextmanager
def _deadline():
    def stop(*_):
        raise _Hang

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


class Misread(Exception):
    """A trade was changed or lost, and the answer does not say so."""


def _check_trades(answer, case):
    found = {trade.get("id"): trade for trade in answer["trades"]}
    failed = {problem["id"] for problem in answer["problems"]}
    assert not (case.is_sound and failed), answer["problems"][0]
    for name, meant in case.intact.items():
        if name not in failed and not (name in found and instrument_from(found[name]) == instrument_from(meant)):
            raise Misread(f"{meant} was read as {found.get(name)}")
    assert not case.is_sound or len(answer["trades"]) == len(case.intact), "a row that is no trade was read as one"
    new_book(BookRequest(trades=answer["trades"]))
    others = [trade for trade in answer["trades"] if trade.get("id") not in case.intact]
    for trade in value_portfolio(others, _MOMENT).trades:
        assert trade.problem or math.isfinite(trade.value), trade


def is_read(case):
    """Raises unless the file is refused cleanly, or gives an answer that fits its schema and that its routes take."""
    try:
        found = READERS[case.reader](case.data, Choices(**case.choices))
    except PricingError as error:
        JsonResponse(invalid([error]))  # The message may quote the file, and must still be fit to send.
        if case.is_sound and not isinstance(error, ChoiceNeeded):
            raise
        return False
    answer = orjson.loads(JsonResponse(found).body)
    assert (fault := misfit(answer, {"$ref": type(found).__name__})) is None, fault
    if case.reader == "trades":
        _check_trades(answer, case)
    else:
        assert getattr(Snapshot.model_validate({"market": _MARKET, case.reader: answer[case.reader]}), case.reader)
    return True


def run(market_files, blotter_files, seed=1):
    tally = Tally()
    for make, count in ((market_case, market_files), (blotter_case, blotter_files)):
        for number in range(count):
            case = make(seed, number)
            try:
                with _deadline(), tally.timing():
                    was_read = is_read(case)
            except (Exception, _Hang) as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                kind = f"{type(error).__name__} in {place.name}"
                tally.fault(kind, str(error)[:600], f"{make.__name__}({seed}, {number})")
            else:
                tally.counts.update(["read", case.reader, case.kind] if was_read else ["refused"])
                tally.counts.update(compared=was_read * len(case.intact or ()), asked=case.is_sound and not was_read)
    return tally


def main(seed=1):
    tally = run(*LONG, seed)
    counts, total = tally.counts, sum(LONG)
    return tally.finish(
        f"{total:,} files; {counts['read']:,} read ({counts['read'] / total:.1%}), {counts['refused']:,} refused",
        "Read: " + ", ".join(f"{name} {counts[name]:,}" for name in (*READERS, *files.KINDS)),
        f"{counts['compared']:,} trades were held to their meaning; {counts['asked']:,} sound blotters needed a choice",
    )


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
