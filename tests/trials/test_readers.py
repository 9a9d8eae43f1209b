"""The quick form of the fuzzing of the file readers."""

from dataclasses import replace

import pytest

from app.files.trades.blotter import read_blotter
from tests.trials import readers
from tests.trials.readers_files import KINDS


def test_a_spoilt_file_is_read_or_refused_cleanly():
    tally = readers.run(500, 150)
    assert tally.faults == []
    assert all(tally.counts[name] for name in ("refused", "compared", *readers.READERS, *KINDS))


def test_the_trial_sees_any_other_exception(monkeypatch):
    for name in readers.READERS:
        monkeypatch.setitem(readers.READERS, name, lambda *_: [][0])
    assert [kind for kind, *_ in readers.run(1, 1).faults] == ["IndexError in <lambda>"] * 2


@pytest.mark.parametrize("trades", [[], [{"id": "T1", "type": "forward", "strike": 1125.0, "expiry": "3M"}]])
def test_the_trial_sees_a_trade_that_is_lost_or_changed(monkeypatch, trades):
    meant = {"T1": {"id": "T1", "type": "forward", "strike": 1.125, "expiry": "3M"}}
    case = readers.Case("trades", "csv", b"id,type,strike,expiry\nT1,forward,1.125,3M", {}, meant)
    assert readers.is_read(case)
    monkeypatch.setitem(readers.READERS, "trades", lambda *given: replace(read_blotter(*given), trades=trades))
    with pytest.raises(readers.Misread):
        readers.is_read(case)


@pytest.mark.parametrize("number", [12682, 14362])
def test_one_long_cell_of_spaced_figures_does_not_choose_the_separator(number):
    assert readers.is_read(readers.blotter_case(1, number))
