"""Blotters are read as they were booked, and a book that is written reads back the same."""

import csv
import io
import random
from datetime import date, timedelta
from typing import get_args

import pytest

from app.files.choices import ChoiceNeeded, Choices
from app.files.trades.blotter import read_blotter
from app.files.trades.writer import write_trades
from pricing import instrument_from
from pricing.instruments import AnyInstrument
from pricing.schema import classes_by_type

CLASSES = classes_by_type(get_args(AnyInstrument)[0])
CALL = {"pair": "EUR/USD", "type": "call", "strike": "1.27", "expiry": "19 Mar 2027", "notional": "1m"}
KIKO = {"knock": {"lower": "in", "upper": "out"}, "lower": 1.2, "upper": 1.4}
AWKWARD_IDS = ["=1+1", "+1", "-1", "@SUM(A1)", "＝1", "a;=1", " a", "a\n1,2", "\t=1", "'", "'=1", '="1"', '"', 'a,"b']
AWKWARD_IDS += ["n/a", "-", "Total", "007", "1e5", "S1", "円", "１", "EURUSD", "type", "<table>", "a|b", "a\\b", "é"]


def blotter(**cells):
    row = CALL | cells
    return read_blotter((",".join(row) + "\n" + ",".join(f'"{cell}"' for cell in row.values())).encode())


@pytest.mark.parametrize(
    ("cells", "fields"),
    [
        ({"Deal ID": "007", "Trade Date": "1 Dec 2020"}, {"id": "007", "trade_date": "2020-12-01", "pair": "EURUSD"}),
        ({"Vol": "9.5"}, {"vol": 0.095}),
        ({"Vol": "9,5 %"}, {"vol": 0.095}),
        ({"Pricing Vol": "0.095"}, {"vol": 0.095}),
        ({"Notional Ccy": "USD"}, {"notional_currency": "domestic", "notional": 1e6}),
        ({"Settlement": "Cash"}, {"settlement": "cash"}),
        ({"Settlement": "23 Mar 2027"}, {"delivery_date": "2027-03-23"}),
        ({"type": "NDF", "B/S": "S"}, {"type": "forward", "settlement": "cash", "notional": -1e6}),
        ({"type": "Spot", "expiry": "", "Value Date": "2027-03-03"}, {"delivery_date": "2027-03-03"}),
        ({"type": "American put", "Exercise Start": "1M"}, {"exercise": "american", "exercise_from": "1M"}),
        ({"Style": "Bermudan", "Exercise Dates": "1M; 2M"}, {"exercise": ["1M", "2M"]}),
        ({"type": "Flexible forward", "C/P": "P"}, {"type": "forward", "exercise": "american", "option": "put"}),
        ({"type": "UO call", "barrier": "1.4", "Barrier End": "1M"}, {"window": {"end": "1M"}, "upper": 1.4}),
        ({"type": "up-and-out call", "KO Level": "1.4"}, {"knock": "out", "upper": 1.4}),
        ({"type": "KIKO call", "KI": "1.2", "KO": "1.4"}, KIKO),
        ({"type": "KIKO call", "knock": "Up-and-Out, Down-and-In", "lower": "1.2", "upper": "1.4"}, KIKO),
        ({"type": "asian call", "fixings": "Monthly", "expiry": "1Y6M"}, {"fixings": "monthly", "expiry": "1Y6M"}),
        (
            {"type": "accumulator call", "strike": "", "strikes": "1.2;1.21", "fixings": "2", "Knock Out": "1.4"},
            {"type": "tarf", "strikes": [1.2, 1.21], "knock_out": 1.4},
        ),
        ({"type": "TARF", "C/P": "C", "fixings": "6", "Target Count": "3", "KI": "1.1"}, {"target_count": 3}),
    ],
)
def test_booked_terms_are_read_as_a_desk_writes_them(cells, fields):
    parsed = blotter(**cells)
    assert parsed.problems == []
    assert {name: parsed.trades[0][name] for name in fields} == fields


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"Trade Date": "3M"}, "Trade Date"),
        ({"Vol": "high"}, "Vol"),
        ({"Vol": "3M"}, "Vol"),
        ({"Notional Ccy": "JPY"}, "notional"),
        ({"Window End": "1M"}, "Window End"),
        ({"Exercise From": "1M"}, "Exercise From"),
        ({"Style": "American", "Exercise Dates": "1M"}, "Exercise Dates"),
        ({"type": "Bermudan call"}, "type"),
        ({"type": "flexible forward", "side": "sell"}, "option"),
        ({"KO": "1.4"}, "KO"),
        ({"type": "up-and-in call", "KO": "1.4"}, "KO"),
        ({"type": "vanilla call", "KO": "1.4"}, "KO"),
    ],
)
def test_a_term_that_cannot_be_kept_fails_its_row(cells, column):
    parsed = blotter(**cells)
    assert parsed.trades == []
    assert parsed.problems[0].detail.startswith(f"line 2, column {column}: ")
    assert parsed.warnings[0].startswith("1 of 1 trades could not be read")


def test_a_vol_is_read_with_a_warning_and_a_doubtful_one_needs_a_choice():
    assert any("not on the market's smile" in warning for warning in blotter(Vol="9.5%").warnings)
    with pytest.raises(ChoiceNeeded, match="percent"):
        blotter(Vol="0.9")


def test_titles_give_the_pairs_and_a_repeated_id_fails():
    parsed = read_blotter(b"EURUSD\nid,type,strike,expiry\nA,call,1.3,3M\nUSD/JPY\nB,put,150,3M\nA,put,140,3M\n")
    assert [(trade["id"], trade["pair"]) for trade in parsed.trades] == [("A", "EURUSD"), ("B", "USDJPY")]
    assert (parsed.lines, [(each.line, each.id) for each in parsed.problems]) == ([3, 5], [(6, "A")])


@pytest.mark.parametrize("rest", ["End of report", "Total,,,,,2", "?,call,1.3,3M,EUR,1\n?,put,1.3,3M,EUR,1"])
def test_the_pairs_under_ccy_are_kept_whatever_else_is_in_that_column(rest):
    parsed = read_blotter(f"CCY,type,strike,expiry,Notional Ccy,notional\nUSDJPY,call,150,3M,USD,2\n{rest}".encode())
    assert [trade["pair"] for trade in parsed.trades] == ["USDJPY"]


def test_a_total_may_have_its_label_under_the_expiries():
    parsed = read_blotter(b"expiry,type,strike,notional\n3M,call,1.3,2\nTotal,,,2")
    assert (len(parsed.trades), parsed.problems) == (1, [])


@pytest.mark.parametrize(("usual", "slip", "is_comma"), [("1.125", "1,13", True), ("1,125", "1.13", False)])
def test_one_slip_of_the_decimal_mark_does_not_make_other_strikes_thousands(usual, slip, is_comma):
    def strikes(*cells, **choices):
        text = "type;expiry;strike\n" + "".join(f"call;3M;{cell}\n" for cell in cells)
        return [trade["strike"] for trade in read_blotter(text.encode(), Choices(**choices)).trades]

    with pytest.raises(ChoiceNeeded, match=f"{usual} on line 2 is 1125 only if line 3") as asked:
        strikes(usual, slip)
    assert asked.value.choices == [str(is_comma).lower()]
    assert strikes(usual, slip, decimal_comma=is_comma) == strikes(usual, slip, slip)[:2] == [1125, 1.13]


class RandomTrades(random.Random):
    """This draws valid trades of every type, with each optional term present about half the time."""

    def level(self, low=0.5, high=2.0):
        return round(self.uniform(low, high), self.choice([2, 3, 17]))

    def day(self):
        return (date(2020, 1, 1) + timedelta(self.randrange(3000))).isoformat()

    def time(self):
        return self.choice([self.day(), self.day(), "ON", "TN", "3M", "1Y6M", 1.0, self.level()])

    def schedule(self):
        dates = [self.time() for _ in range(self.choice([1, 1, 2, 40]))]
        return self.choice([dates, dates, self.randrange(1, 400), "daily", "weekly", "monthly"])

    def some(self, **terms):
        return {name: value for name, value in terms.items() if self.random() < 0.5}

    def trade(self, depth=0):
        kind = self.choice([name for name in CLASSES if name != "strategy" or depth < 3])
        shared = self.some(
            notional=self.choice([-1, 1]) * self.choice([1e6, 250.0, 1e17, self.level()]),
            pair=self.choice(["EURUSD", "USDJPY"]),
            trade_date=self.day(),
            cut=self.choice(["NY", "TOK", "WMR"]),
            vol=self.level(0.01, 2.5),
            notional_currency=self.choice(["foreign", "domestic"]),
            settlement=self.choice(["cash", "physical"]),
            delivery_date=self.day(),
            payout_currency=self.choice(["foreign", "domestic"]),
            legs=[2, 0],
        )
        shared |= {"expiry": self.time(), "option": self.choice(["call", "put"])}
        shared["strike"] = self.choice([self.level(), self.level(), "ATMF"])
        if kind in ("digital", "touch", "wedding_cake"):
            shared.pop("notional_currency", None)
        fields = {name: value for name, value in shared.items() if name in CLASSES[kind].model_fields}
        fields |= self.some(id=self.choice(AWKWARD_IDS)) if depth else {}
        return {name: value for name, value in (fields | self.terms(kind, depth)).items() if value is not None}

    def terms(self, kind, depth):
        both = {"lower": self.level(0.5, 0.9), "upper": self.level(1.1, 2)}
        watch = self.some(
            monitoring=self.choice(["expiry", "continuous", self.schedule()]),
            window=self.choice([{"start": self.time()}, {"end": self.time()}, {"start": "1M", "end": self.day()}]),
            touched=self.random() < 0.5,
        )
        early = self.choice([{}, {"exercise": self.schedule()}, {"exercise": "american", "exercise_from": self.time()}])
        knock = self.choice(["in", "out", KIKO["knock"], {"lower": "out", "upper": "in"}])
        tarf = self.some(
            knock_in=0.1, knock_out=9.0, leverage=2.0, final_payment=self.choice(["none", "full"]), accumulated=0.01
        )
        strikes = {"strike": None, "strikes": [self.level(), self.level()], "fixings": 2, "notional_currency": None}
        tarf |= self.choice([{"fixings": self.schedule()}, strikes]) | {"option": "call"}
        counted = {name: value for name, value in tarf.items() if name not in ("final_payment", "accumulated")}
        terms = {
            "vanilla": early | self.some(strike="12.5D"),
            "forward": self.choice([early, {"expiry": None, "delivery_date": self.day()}]),
            "wedding_cake": {"levels": [both["lower"], both["upper"]], "payouts": [-1.0, self.level(), 0.0]},
            "barrier": both | watch | {"knock": knock} | self.some(rebate=1e-5),
            "touch": self.choice([both, {"upper": 1.5}]) | watch | {"pays": self.choice(["touch", "no_touch"])},
            "asian": {"fixings": self.choice([self.schedule(), 0, []]), "past_fixings": [self.level()]}
            | self.some(average="geometric"),
            "tarf": self.choice([tarf | {"target": self.level()}, counted | self.some(target_count=2)]),
            "basket": {"weights": [-self.level(), self.level()]},
            "rainbow": {"pick": "worst"} | self.some(weights=[1.0, self.level()]),
            "spread": {"strike": -self.level()} | self.some(weights=[1.0, self.level()]),
            "exchange": self.some(weights=[self.level(), 1.0]),
        }.get(kind, {})
        if kind == "touch" and terms["pays"] == "touch":
            terms |= {"pay_at": "hit", "delivery_date": None}
        if kind == "strategy":
            terms = {"legs": [self.trade(depth + 1) for _ in range(self.randrange(1, 4))]}
        return terms | {"type": kind}

    def book(self):
        ids = self.sample(AWKWARD_IDS, self.choice([1, 2, len(AWKWARD_IDS)]))
        return [instrument_from(self.trade() | self.some(id=name)) for name in ids]


@pytest.mark.parametrize("seed", range(60))
def test_a_book_that_is_written_reads_back_the_same(seed):
    book = RandomTrades(seed).book()
    parsed = read_blotter(write_trades(book))
    assert parsed.problems == []
    assert [instrument_from(trade).model_dump() for trade in parsed.trades] == [trade.model_dump() for trade in book]


def test_the_random_books_hold_every_field_of_every_type():
    trades = [trade for seed in range(60) for trade in RandomTrades(seed).book()]
    drawn = {(trade.type, field) for trade in trades for field in trade.model_fields_set}
    missed = {(kind, field) for kind, each in CLASSES.items() for field in each.model_fields} - drawn
    assert missed == set()


@pytest.mark.parametrize("separator", [",", ";"])
def test_no_id_is_written_as_a_formula(separator):
    forward = {"type": "forward", "strike": 1.2, "expiry": "1M"}
    text = write_trades([instrument_from(forward | {"id": name}) for name in AWKWARD_IDS]).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))] == []


def test_the_service_writes_a_book_and_reads_it_back(client):
    trades = [{"id": "=A", "pair": "USDJPY", "type": "forward", "strike": 150, "expiry": "2027-03-19", "notional": -5}]
    file = client.post("/export/trades", json={"trades": trades})
    assert file.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert file.text == "id,pair,type,option,strike,expiry,notional\r\n'=A,USDJPY,forward,,150,2027-03-19,-5\r\n"
    parsed = client.post("/parse/trades", content=file.content).json()
    assert (parsed["trades"], parsed["problems"], parsed["source"]["series"]) == (trades, [], "USDJPY")
