"""A batch in columns holds exactly what its rows would."""

import pytest

from benchmarks.processes import wait_until
from tests.app.prices.test_ladders import BOOK, DATED
from tests.support.service import CALL, GK, SURFACE, VG, fields

BAD = CALL | {"strike": -1, "id": "bad"}
COLLAR = {"type": "strategy", "id": "collar", "legs": [CALL, CALL | {"option": "put", "strike": 1.3, "notional": -1}]}
TOUCH = {"type": "touch", "pays": "touch", "upper": 1.5, "expiry": "6M"}
MIXED = [COLLAR, *BOOK[:20], BAD, TOUCH, *BOOK[20:], CALL | {"id": "last"}]
NEAR = [CALL | {"strike": 1.3 + 0.01 * at} for at in range(10)]


def entry(row, name):
    for part in name.split("."):
        row = None if row is None or "problem" in row else row[part]
    return row


@pytest.fixture(scope="module")
def fitted(client):
    return {"parameter_set": client.ask("/calibrate", 201, **SURFACE | {"name": None})["id"]}


@pytest.mark.parametrize("greeks", [False, True])
@pytest.mark.parametrize("is_stored", [False, True])
def test_every_column_holds_its_rows_entries(client, fitted, greeks, is_stored):
    body = (fitted if is_stored else {"market": DATED, "model": GK}) | {"instruments": MIXED, "greeks": greeks}
    by_row, by_column = client.ask("/price/batch", **body), client.ask("/price/batch", **body, columns=True)
    rows, columns = by_row["results"], by_column["columns"]
    assert by_column["results"] == []
    assert {"price", "premium.amount", "conventions.delta", "warnings", "legs", "id"} <= columns.keys()
    assert ("greeks.quotes" in columns) == greeks
    for name, column in columns.items():
        assert column == [entry(row, name) for row in rows], name
    failures = [{"row": at, "problem": row["problem"]} for at, row in enumerate(rows) if "problem" in row]
    assert by_column["problems"] == failures
    assert MIXED.index(BAD) in [each["row"] for each in failures]
    for name in ("total", "failed", "parameter_set", "warnings", "warning_codes"):
        assert by_column[name] == by_row[name]


def test_only_the_named_columns_come_and_in_their_order(client):
    asked = ["implied_vol", "conventions", "price", "conventions.atm"]
    answer = client.ask("/price/batch", market=DATED, model=VG, instruments=NEAR, columns=asked)
    conventions = [f"conventions.{name}" for name in ("delta", "premium_adjusted", "atm", "butterfly")]
    assert list(answer["columns"]) == ["implied_vol", *conventions, "price"]
    assert answer["warnings"] == answer["problems"] == []


@pytest.mark.parametrize("others", [NEAR, NEAR[:1]], ids=["in a ladder", "alone"])
def test_a_warning_that_the_columns_leave_out_is_still_told(client, others):
    body = {"market": DATED, "model": GK, "instruments": [*others, CALL | {"strike": 138}]}
    own = client.ask("/price/batch", **body)["results"][-1]["warnings"][0]
    answer = client.ask("/price/batch", **body, columns=["price"])
    assert answer["warning_codes"] == ["row_warnings"]
    assert answer["warnings"][0].startswith(f"1 of {len(others) + 1} rows")
    assert answer["warnings"][0].endswith(f"row {len(others)}: {own}")


def test_an_empty_batch_has_empty_columns(client):
    assert client.ask("/price/batch", market=DATED, model=GK, instruments=[], columns=["id"])["columns"] == {"id": []}


def test_a_job_answers_in_columns_too(client):
    body = {"market": DATED, "model": GK, "instruments": MIXED, "columns": ["price", "id"]}
    place = client.post("/price/batch", json=body, headers={"Prefer": "respond-async"}).headers["Location"]
    wait_until(lambda: client.get(place).json()["status"] == "done")
    assert client.get(place).json()["result"] == client.ask("/price/batch", **body)


@pytest.mark.parametrize(
    ("columns", "field", "words"),
    [
        (["price", "delta"], "columns.1", "greeks.delta"),
        (["price", "greeks.delta"], "columns.1", "needs greeks to be true"),
        ([], "columns", "at least 1"),
        ("price", "columns", "true or false"),
    ],
)
def test_a_bad_choice_of_columns_is_refused(client, columns, field, words):
    refusal = client.ask("/price/batch", 422, market=DATED, model=GK, instruments=NEAR, columns=columns)
    assert fields(refusal) == [field]
    assert words in refusal["detail"]
