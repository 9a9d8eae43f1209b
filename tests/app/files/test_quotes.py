import csv
import io
import random
from datetime import date
from pathlib import Path
from typing import Any

import pytest
from openpyxl import Workbook  # type: ignore[import-untyped]

from app.files.cells.labels import read_label
from app.files.cells.tenors import read_tenor
from app.files.choices import ChoiceNeeded, Choices
from app.files.quotes.reader import ParsedQuotes, read_quotes
from app.files.source import Source
from pricing import PricingError

SMILES = [
    {"expiry": "1M", "atm": 0.071, "rr25": -0.004, "bf25": 0.002},
    {"expiry": "1Y", "atm": 0.08, "rr25": -0.006, "bf25": 0.003},
]
PLAIN = "Tenor,ATM,25D RR,25D BF\n1M,7.1,-0.4,0.2\n1Y,8,-0.6,0.3\n"


def read(text: str, **choices: Any) -> ParsedQuotes:
    return read_quotes(text.encode(), Choices(**choices))


def fields(parsed: ParsedQuotes) -> list[dict[str, Any]]:
    return [quote.model_dump(exclude_none=True) for quote in parsed.quotes]


def workbook(**sheets: list[list[Any]]) -> bytes:
    book, out = Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("tenor", "spellings"),
    [
        ("ON", "O/N|on|Overnight"),
        ("1W", "SW|S/W|1 wk|1 Week"),
        ("1M", "1 Month|1MO|1m|1-mth|one month|01M"),
        ("18M", "18M|1.5Y|1Y6M|18 months"),
        ("TN", "T/N|tn|Tom/Next|tom-next"),
        (None, "S/N|0M|1.3M|25D RR|May|"),
    ],
)
def test_tenor_spellings(tenor: str | None, spellings: str) -> None:
    assert {read_tenor(text) for text in spellings.split("|")} == {tenor}


@pytest.mark.parametrize(
    ("meaning", "spellings"),
    [
        (("atm", None), "ATM|atmf|DN|ATM Vol (%)|At-the-money|Straddle|ATM_VOL|EURUSDV1M BGN Curncy|EUR1MO="),
        (("rr", 25), "25D RR|RR 25|25RR|Risk Reversal 25d|rr25|25dRR|25Δ R/R|RR_0.25|EURUSD25R1M Curncy|RR 25 (bp)"),
        (("bf", 10), "10D Fly|BF10|10-delta butterfly|10dBF|Bfly 10|10% delta fly|EURUSD10BON|10 B/F"),
        (("put", 25), "25P|25DP|P25|25D Put EUR|put_25d|25DeltaPut"),
    ],
)
def test_header_spellings(meaning: tuple[str, int | None], spellings: str) -> None:
    assert {text: read_label(text)[:2] for text in spellings.split("|")} == dict.fromkeys(spellings.split("|"), meaning)


LAYOUTS = {
    "across": ",1M,1Y\nATM,7.1,8\n25D RR,-0.4,-0.6\n25D BF,0.2,0.3",
    "no corner": "ATM\t25RR\t25BF\n1M\t7.1\t-0.4\t0.2\n1Y\t8\t-0.6\t0.3",
    "deltas above": ",,25D,\nTenor,ATM,RR,BF\n1M,7.1,-0.4,0.2\n1Y,8,-0.6,0.3",
    "deltas below": "Tenor,ATM,Risk reversal,Butterfly\n,,25,25\n1M,7.1,-0.4,0.2\n1Y,8,-0.6,0.3",
    "units row": "Tenor,ATM,RR25,BF25\n,%,%,%\n1M,7.1,-0.4,0.2\n1Y,8,-0.6,0.3",
    "calls and puts": "Tenor,25P,ATM,25C\n1M,7.5,7.1,7.1\n1Y,8.6,8,8",
    "calls on the other currency": "USDJPY\nTenor,ATM,25D Call JPY,25D Put JPY\n1M,7.1,7.5,7.1\n1Y,8,8.6,8",
    "call deltas": "Tenor,25D Call,50D Call,75D Call\n1M,7.1,7.1,7.5\n1Y,8,8,8.6",
    "whole strangles": "Tenor,ATM,25RR,25 STR\n1M,7.1,-0.4,7.3\n1Y,8,-0.6,8.3",
    "long": "id,tenor,type,delta,value\n1,1M,ATM,,7.1\n2,1M,RR,25,-0.4\n3,1M,BF,25,0.2\n"
    "4,1Y,ATM,,8\n5,1Y,RR,25,-0.6\n6,1Y,BF,25,0.3",
    "long, merged tenors": "Tenor,Quote,Mid\n1M,ATM,7.1\n,25RR,-0.4\n,25BF,0.2\n1Y,ATM,8\n,25RR,-0.6\n,25BF,0.3",
    "tickers": "Ticker,PX_LAST\nEURUSDV1M Curncy,7.1\nEURUSD25R1M Curncy,-0.4\nEURUSD25B1M Curncy,0.2\n"
    "EURUSDV1Y Curncy,8\nEURUSD25R1Y Curncy,-0.6\nEURUSD25B1Y Curncy,0.3\nEURUSD1M Curncy,12.5",
    "tickers across": "Date,EURUSDV1M,EURUSD25R1M,EURUSD25B1M,EURUSDV1Y,EURUSD25R1Y,EURUSD25B1Y\n"
    "2024-01-05,7.1,-0.4,0.2,8,-0.6,0.3",
    "a section each": "ATM\nTenor,Mid\n1M,7.1\n1Y,8\n\n25D RR\nTenor,Mid\n1M,-0.4\n1Y,-0.6\n\n25D BF\n1M,0.2\n1Y,0.3",
    "rates below": PLAIN + "\nDeposit rates\nTenor,USD,EUR\n1M,5.3,3.9\n1Y,5,3.5",
    "forwards with no header": PLAIN + "\nForward points\n1M,12.5\n1Y,150",
    "forwards above": "Forwards\nTenor,Bid,Ask\n1M,12,13\n1Y,150,152\n\nVols\n" + PLAIN,
    "rates beside": "Tenor,ATM,25RR,25BF,,Tenor,USD rate\n1M,7.1,-0.4,0.2,,1W,5.3\n1Y,8,-0.6,0.3,,2W,5.2",
    "strikes below": "Vols\nTenor,25P,ATM,25C\n1M,7.5,7.1,7.1\n1Y,8.6,8,8\n"
    "Strikes\nTenor,25P,ATM,25C\n1M,1.08,1.1,1.12",
    "other columns": "Tenor,Expiry,Days,ATM,ATM chg,ATM strike,25RR,25BF,20RR,Comment\n"
    "1M,2024-02-05,31,7.1,0.1,1.1,-0.4,0.2,-0.5,high on the day\n1Y,2025-01-06,367,8,0.2,1.2,-0.6,0.3,-0.7,",
    "a date for each tenor": "Tenor,Date,ATM,25RR,25BF\n1M,2024-02-05,7.1,-0.4,0.2\n1Y,2025-01-06,8,-0.6,0.3",
    "decimal wings": "Tenor,ATM,25RR,25BF\n1M,7.1,-0.004,0.002\n1Y,8,-0.006,0.003",
    "percent wings": "Tenor,ATM,25RR,25BF\n1M,0.071,-0.4,0.2\n1Y,0.08,-0.6,0.3",
    "put less call": "Tenor,ATM,25RR (put - call),25BF\n1M,7.1,0.4,0.2\n1Y,8,0.6,0.3",
    "last week": "Tenor,ATM,ATM 1W,25RR,25BF\n1M,7.1,7,-0.4,0.2\n1Y,8,7,-0.6,0.3",
    "a split cell": PLAIN + "2Y,8,2,-0.6,0.3",
    "repeats": PLAIN + "Tenor,ATM,25D RR,25D BF\n12M,8,-0.6,0.3",
    "a note inside": "Tenor,ATM,25RR,25BF\n1M,7.1,-0.4,0.2\nLong end, indicative\n1Y,8,-0.6,0.3",
    "trailing minus": "Tenor,ATM,25RR,25BF\n1M,7.1,0.4-,0.2\n1Y,8,0.6%-,0.3",
    "side by side, one with a gap": "Tenor,ATM,,Tenor,25RR,25BF\n1M,7.1,,1M,-0.4,0.2\n,,,6M,,\n1Y,8,,1Y,-0.6,0.3",
    "touching, one with a gap": "Tenor,ATM,Tenor,25RR,25BF\n1M,7.1,1M,-0.4,0.2\n,,10D,,\n1Y,8,1Y,-0.6,0.3",
    "side by side, one lower": "Tenor,ATM\n1M,7.1,,Tenor,25RR,25BF\n1Y,8,,1M,-0.4,0.2\n,,,1Y,-0.6,0.3",
    "side by side, under titles": "ATM,,,25D RR,,,25D BF\n1M,7.1,,1M,-0.4,,1M,0.2\n1Y,8,,1Y,-0.6,,1Y,0.3",
    "side by side, tenors across": ",1M,1Y,,,1M,1Y\nATM,7.1,8,,25RR,-0.4,-0.6\n,,,,25BF,0.2,0.3",
    "a wide table over two": "Tenor,ATM,,25RR,25BF\n1M,7.1,,-0.4,0.2\n1Y,8,,-0.6,0.3\n"
    "Rates\nTenor,USD,,Tenor,EUR\n1M,5,,1M,4",
    "tickers before": ",,Term,ATM,25 RR,25 BF\nATM,25 RR,,Mid,Mid,Mid\nEURUSDV1M,EURUSD25R1M,1M,7.1,-0.4,0.2\n,,3M,,,\n"
    "EURUSDV1Y,EURUSD25R1Y,1Y,8,-0.6,0.3",
    "tickers between": "Tenor,Ticker,ATM,RR ticker,25RR,25BF\n1M,EUR1MO=,7.1,EUR1MRR=,-0.4,0.2\n"
    "1Y,EUR12MO=,8,EUR12MRR=,-0.6,0.3",
    "checks": "Tenor,ATM,25RR,25BF,10BF check,25RR recomputed,Flag\n1M,7.1,-0.4,0.2,0,-0.41,high\n"
    "1Y,8,-0.6,0.3,0,-0.61,error",
    "a tenor for each smile": "Date,ATM,RR25 1M,BF25 1M,1Y ATM,RR25,BF25\n2024-01-05,7.1,-0.4,0.2,8,-0.6,0.3",
    "a title with commas": "Vols, forward rates and more, from the desk\n" + PLAIN,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout: str) -> None:
    assert fields(read(LAYOUTS[layout])) == SMILES


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,ATM,25RR\n1M,7.1 / 7.4,-0.5 / -0.3",
        "Tenor,ATM Bid,ATM Ask,25RR Bid,25RR Offer\n1M,7.1,7.4,-0.5,-0.3",
        ",ATM,,25RR,\n,Bid,Ask,Bid,Ask\n1M,7.1,7.4,-0.5,-0.3",
        ",,ATM,,25RR\nTenor,Bid,Ask,Bid,Ask\n1M,7.1,7.4,-0.5,-0.3",
        "Tenor,ATM,,25RR,\n1M,7.1,7.4,-0.5,-0.3",
        "Tenor,Side,ATM,25RR\n1M,Bid,7.1,-0.5\n1M,Ask,7.4,-0.3",
        "Tenor,ATM,25RR,Spread\n1M,7.25,-0.4,0.3",
    ],
)
def test_bid_and_ask_give_a_mid_and_a_spread(text: str) -> None:
    assert fields(read(text)) == [{"expiry": "1M", "atm": 0.0725, "rr25": -0.004, "spread": 0.003}]


@pytest.mark.parametrize(
    ("text", "expiries"),
    [
        ("Tenor,ATM\n10D,7\n25D,8", ["10D", "25D"]),
        (",10D,1M\nATM,7,8", ["10D", "1M"]),
        ("Days,ATM\n7,7\n30,8", ["7D", "30D"]),
        ("Days,7,30\nATM,7,8", ["7D", "30D"]),
        ("Expiry,ATM\n0.25,7\n1,8", [0.25, 1.0]),
        ("Expiry,ATM\n19/03/2027,7\n02/06/2027,8", ["2027-03-19", "2027-06-02"]),
        ("Expiry,ATM\n46465,7", ["2027-03-19"]),
        (",19-Mar-27,2-Jun-27\nATM,7,8", ["2027-03-19", "2027-06-02"]),
    ],
)
def test_expiries(text: str, expiries: list[Any]) -> None:
    assert [quote.expiry for quote in read(text).quotes] == expiries


@pytest.mark.parametrize(
    ("text", "choice", "value", "first"),
    [
        ("Tenor,ATM\n1M,0.6\n1Y,0.9", "percent", True, ("1M", 0.006)),
        ("Tenor,ATM\n1M,0.6\n1Y,0.9", "percent", False, ("1M", 0.6)),
        ("Expiry,ATM\n01/02/2027,7", "day_first", True, ("2027-02-01", 0.07)),
        ("Pair,Tenor,ATM\nEURUSD,1M,7\nUSDJPY,1M,9", "column", "usd/jpy", ("1M", 0.09)),
        ("EURUSD\nTenor,ATM\n1M,7\n\nUSDJPY\nTenor,ATM\n1M,9", "column", "USDJPY", ("1M", 0.09)),
        ("ATM vols\nTenor,EURUSD,USDJPY\n1M,7,9", "column", "USDJPY", ("1M", 0.09)),
        ("Date,Tenor,ATM\n2024-01-04,1M,7\n2024-01-05,1M,9", "column", "2024-01-05", ("1M", 0.09)),
    ],
)
def test_two_readings_are_refused_until_one_is_chosen(text: str, choice: str, value: Any, first: Any) -> None:
    with pytest.raises(ChoiceNeeded) as refusal:
        read(text)
    assert refusal.value.field == choice
    quote = read(text, **{choice: value}).quotes[0]
    assert (quote.expiry, quote.atm) == first


@pytest.mark.parametrize(("pair", "atm"), [("USDHKD", 0.0045), ("USDTRY", 0.45)])
def test_the_pair_settles_a_vol_under_one(pair: str, atm: float) -> None:
    assert read(f"{pair}\nTenor,ATM\n1M,0.45").quotes[0].atm == atm


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "1M,7.2,-0.4,0.2", "1M ATM is given twice"),
        (PLAIN + "2Y,0.085,-0.6,0.3", "some are probably in percent"),
        ("Tenor,ATM\n1,7\n3,8", "has no unit"),
        ("Tenor,ATM\n1M,7.1/4", "write both in full"),
        ("Tenor,ATM,25RR,25BF\n1M,7.1,0.013,0.2", "may be in decimals"),
        ("As of 2027-03-19\nExpiry,ATM\n2027-03-19,7", "does not expire after"),
        ("Tenor,25RR\n1M,-0.4", "wings but no ATM"),
        ("Tenor,ATM,25RR\n1M,#N/A,-0.4", 'ATM vols hold no numbers.*"#N/A".*1M ATM'),
        ("Tenor,ATM\nfront,7\nback,8", "no expiry that can be read"),
        ("Date,ATM,RR25 1M,RR25 1Y\n2024-01-05,7.1,-0.4,-0.6", "no expiry that can be read"),
        ("Tenor,10,25,50,75,90\n1M,8,7.5,7,7.2,7.6", "calls or of puts"),
        ("Date,ATM\n" + "".join(f"2024-01-0{day},7\n" for day in range(1, 6)), "history of one tenor"),
    ],
)
def test_refusals_name_their_cause(text: str, cause: str) -> None:
    with pytest.raises(PricingError, match=cause):
        read(text)


def test_all_that_is_left_out_is_reported() -> None:
    parsed = read("Tenor,ATM,25RR,25BF,Vega\nS/N,6,0,0,1\n1M,7.1,n/a,,1\n2M,,-0.4,0.2,1\n3M,7,-40,0.2,1\n6M,-,-,-,-")
    assert fields(parsed) == [{"expiry": "1M", "atm": 0.071}]
    for part in ('"Vega"', "lines 2, 6", '"n/a"', "2M (line 4) was skipped", "3M (line 5) was skipped"):
        assert part in " ".join(parsed.warnings)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Strikes\n2Y,12.5\n3Y,150", "The numbers beside 2Y, 3Y (lines 5-6) were not read as quotes."),
        (PLAIN + "2Y,8,2,-0.6,0.3", "The numbers beside 2Y (line 4) were not read as quotes."),
        (
            LAYOUTS["rates beside"].replace("USD rate", "Volume"),
            "The numbers beside 1W, 2W (lines 2-3) were not read as quotes.",
        ),
        (LAYOUTS["side by side, one with a gap"], "No numbers stand beside 6M (line 3)."),
        (PLAIN + "2Y,8,,0.3", "No rr25 was read for 2Y, unlike other expiries."),
    ],
)
def test_what_is_left_out_is_named_by_its_tenor(text: str, warning: str) -> None:
    assert warning in read(text).warnings


def test_a_whole_table_leaves_nothing_to_report() -> None:
    assert read(PLAIN, percent=True).warnings == []


def test_a_formula_with_no_saved_value_is_named() -> None:
    rows: list[list[Any]] = [["Tenor", "ATM", "25RR"], ["1M", 7.1, "=B2-7.5"], ["6M", "=B2", "=C2"], ["1Y", 8, -0.6]]
    parsed = read_quotes(workbook(vols=rows))
    assert fields(parsed) == [{"expiry": "1M", "atm": 0.071}, {"expiry": "1Y", "atm": 0.08, "rr25": -0.006}]
    for part in ("no saved value, the first in C2", "1M 25-delta RR, 6M ATM, 6M 25-delta RR"):
        assert part in " ".join(parsed.warnings)
    with pytest.raises(PricingError, match=r"ATM vols hold no numbers.*no saved value"):
        read_quotes(workbook(vols=[rows[0], rows[2]]))


def test_the_answer_says_what_was_read() -> None:
    text = "Date,FWD3M,ATM,RR25D3M\n11/24/2023,1.26,6.95,-0.66\n12/1/2023,1.27,7.25,-0.52"
    parsed = read(text, column="2023-12-01")
    assert fields(parsed) == [{"expiry": "3M", "atm": 0.0725, "rr25": -0.0052}]
    assert parsed.source == Source(None, "2023-12-01", ["ATM", "RR25D3M"])
    data = workbook(EURUSD=[["Tenor", "ATM"], ["1M", 7]], USDJPY=[["Tenor", "ATM mid"], ["1M", 9]])
    assert read_quotes(data, Choices(column="USDJPY")).source == Source("USDJPY", "USDJPY", ["ATM mid"])


def test_tables_side_by_side_are_read_whole_wherever_they_start_and_break() -> None:
    rng, tenors = random.Random(3), ["1W", "2W", "1M", "2M", "3M", "6M", "1Y", "2Y"]
    for _ in range(100):
        grid = [[""] * 9 for _ in range(12)]
        expected: dict[str, dict[str, Any]] = {tenor: {"expiry": tenor} for tenor in tenors}
        for left, name in zip((0, 3, 6), rng.sample(["atm", "rr25", "bf25"], 3), strict=True):
            top = rng.randrange(4)
            grid[top][left : left + 2] = ["Tenor", name]
            for line, tenor in enumerate(tenors, top + 1):
                if tenor == "1Y" or rng.random() < 0.8:
                    points = rng.randint(700, 900) if name == "atm" else rng.randint(20, 90)
                    grid[line][left : left + 2], expected[tenor][name] = [tenor, str(points / 100)], points / 1e4
                else:
                    grid[line][left] = rng.choice([tenor, ""])
        parsed = read(text := "\n".join(map(",".join, grid)))
        assert fields(parsed) == [quote for quote in expected.values() if "atm" in quote], text
        lost = [tenor for tenor, quote in expected.items() if "atm" not in quote and len(quote) > 1]
        assert all(tenor in " ".join(parsed.warnings) for tenor in lost), text


@pytest.mark.parametrize(
    "above",
    [
        "EUR/USD vols as of 5 Jan 2024, spot 1.0945\n",
        "Pair,Date,Spot\nEURUSD,2024-01-05,1.0945\n\n",
        "Pair,EURUSD\nValuation date,2024-01-05\nSpot,1.0945\nSpot date,2024-01-09\n\n",
    ],
)
def test_what_the_file_states(above: str) -> None:
    parsed = read(above + PLAIN)
    assert (parsed.pair, parsed.valuation_date, parsed.spot) == ("EURUSD", date(2024, 1, 5), 1.0945)
    assert fields(parsed) == SMILES


def test_what_is_not_plain_is_not_stated() -> None:
    parsed = read("Vols on 01/02/2024, spot delta\n" + PLAIN)
    assert (parsed.pair, parsed.valuation_date, parsed.spot) == (None, None, None)


def test_sheets() -> None:
    parts = workbook(
        ATM=[["Tenor", "Mid"], ["1M", 7.1], ["1Y", 8]],
        Wings=[["Tenor", "25RR", "25BF"], ["1M", -0.4, 0.2], ["1Y", -0.6, 0.3]],
        Notes=[["Indicative"]],
    )
    assert fields(read_quotes(parts)) == SMILES
    pairs = workbook(EURUSD=[["Tenor", "ATM"], ["1M", 7]], USDJPY=[["Tenor", "ATM"], ["1M", 9]])
    with pytest.raises(ChoiceNeeded, match="EURUSD, USDJPY"):
        read_quotes(pairs)
    for choices in (Choices(sheet="USDJPY"), Choices(column="USDJPY")):
        parsed = read_quotes(pairs, choices)
        assert (parsed.pair, parsed.quotes[0].atm) == ("USDJPY", 0.09)


@pytest.mark.parametrize(
    ("name", "count", "month"),
    [
        ("bloomberg-usdjpy-vols.xlsx", 24, (0.1068, -0.0192, 0.00325)),
        ("gbpusd-vols.csv", 15, (0.1382, -0.0091, 0.0024)),
    ],
)
def test_real_exports(shared_dir: Path, name: str, count: int, month: tuple[float, ...]) -> None:
    quotes = read_quotes((shared_dir / "data/files" / name).read_bytes()).quotes
    assert (len(quotes), quotes[4].expiry) == (count, "1M")
    assert (quotes[4].atm, quotes[4].rr25, quotes[4].bf25) == month


TENORS = {"ON": ["O/N", "ON"], "1W": ["SW", "1 week"], "10D": ["10D"], "3M": ["3MO", "3 Months"], "2Y": ["2y", "2 Yr"]}
NAMES = {
    "atm": ["ATM", "atm vol", "DN"],
    "rr": ["{}D RR", "RR {}", "{}rr", "Risk Reversal {}d"],
    "bf": ["{}D BF", "Fly {}", "bf_{}", "{} delta butterfly"],
    "call": ["{}C", "{}D Call", "call {}"],
    "put": ["{}P", "{}D Put", "put {}"],
}


def random_file(rng: random.Random) -> tuple[bytes, list[dict[str, Any]]]:
    """A random surface in a random layout, and its quotes."""
    quotes: list[dict[str, Any]] = []
    for tenor in TENORS:
        quotes.append({"expiry": tenor, "atm": rng.randint(600, 1500) / 1e4})
        for delta in (10, 25):
            quotes[-1] |= {f"rr{delta}": rng.randint(-99, 99) / 5e3, f"bf{delta}": rng.randint(15, 90) / 1e4}
    series = {rng.choice(NAMES["atm"]): [quote["atm"] for quote in quotes]}
    by_vols = rng.random() < 0.4
    for delta in (10, 25):
        for kind, sign in (("call", 1), ("put", -1)) if by_vols else (("rr", 0), ("bf", 0)):
            series[rng.choice(NAMES[kind]).format(delta)] = [
                q["atm"] + q[f"bf{delta}"] + sign * q[f"rr{delta}"] / 2 if sign else q[f"{kind}{delta}"] for q in quotes
            ]
    separator = rng.choice(",;\t")
    scale, suffix = rng.choice([(1, ""), (100, ""), (100, "%")])
    mark = rng.choice(".," if separator != "," else ".")
    names = rng.sample(list(series), len(series))
    tenors = [rng.choice(spellings) for spellings in TENORS.values()]
    texts = {name: [f"{each * scale:.4f}{suffix}".replace(".", mark) for each in series[name]] for name in names}
    across = [[rng.choice(["", "Tenor", "Expiry"]), *tenors], *([name, *texts[name]] for name in names)]
    long = [[tenor, name, texts[name][at]] for name in names for at, tenor in enumerate(tenors)]
    rng.shuffle(long)
    rows = rng.choice([across, [list(row) for row in zip(*across, strict=True)], [["Term", "Type", "Value"], *long]])
    rows.insert(rng.randrange(len(rows)), [])
    rows = rng.choice([[], [["EURUSD volatility surface"], []], [["Spot", f"1{mark}0945"]]]) + rows
    rows += rng.choice([[], [["Source: the desk"]], [[], ["Rates"], ["Tenor", "USD"], ["3M", f"5{mark}3"]]])
    out, margin = io.StringIO(), [""] * rng.randrange(3)
    csv.writer(out, delimiter=separator).writerows(margin + row for row in rows)
    text = rng.choice([out.getvalue(), out.getvalue().upper(), out.getvalue().lower()])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), quotes


def test_a_surface_reads_back_from_any_layout() -> None:
    rng = random.Random(1)
    for _ in range(200):
        data, quotes = random_file(rng)
        assert fields(read_quotes(data)) == [pytest.approx(quote, abs=1e-12) for quote in quotes], data


def test_damaged_files_are_read_or_cleanly_refused() -> None:
    rng, outcomes = random.Random(2), set[bool | str]()
    junk = ["", "\n", "0", "-1", "1e308", "nan", "ATM", "25D", "99999Y", "Bid", "2024-01-05", "1/2", "Spot", "²", "٣M"]
    for _ in range(1000):
        cells = rng.choice(list(LAYOUTS.values())).replace("\n", ",\n,").split(",")
        for _ in range(rng.randint(1, 6)):
            cells[rng.randrange(len(cells))] = rng.choice(junk + cells)
        try:
            outcomes.add(bool(read(",".join(cells).replace(",\n,", "\n")).quotes))
        except PricingError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
