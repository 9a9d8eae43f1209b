"""Layouts of quotes and options that are easy to misread."""

import pytest

from app.files.options.reader import read_options
from app.files.quotes.reader import read_quotes
from pricing import PricingError

HEADER = "Tenor,ATM,25D RR,25D BF\n"


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,PX_LAST\nEURUSDV1M BGN Curncy,9\nEURUSD25R1M BGN Curncy,-1\nEURUSD25B1M BGN Curncy,0.2",
        "Name,Last\nEUR/USD 1 Month ATM Implied Vol,9\nEUR/USD 1 Month 25 Delta Risk Reversal,-1\n"
        "EUR/USD 1 Month 25 Delta Butterfly,0.2",
        "Call delta,75,50,25\n1M,9.7,9,8.7",
        "Put delta,25,50,75\n1M,9.7,9,8.7",
    ],
)
def test_wings_are_found(text: str) -> None:
    (quote,) = read_quotes(text.encode()).quotes
    assert (quote.atm, quote.rr25, quote.bf25) == pytest.approx((0.09, -0.01, 0.002))


@pytest.mark.parametrize(("name", "reason"), [("S/N", '"S/N" is no expiry'), ("Mar-27", "a month and no day")])
def test_a_row_with_an_unknown_expiry_is_named_and_is_no_header(name: str, reason: str) -> None:
    parsed = read_quotes(f"{HEADER}1W,9,-1,0.2\n{name},9.1,-1,0.25\n1Y,10,-1,0.3".encode())
    assert [(quote.expiry, quote.bf25) for quote in parsed.quotes] == [("1W", 0.002), ("1Y", 0.003)]
    assert any(reason in warning for warning in parsed.warnings)


@pytest.mark.parametrize("month", ["Mar-27", "MAR27", "March 2027", "2027-03"])
def test_months_with_no_day_are_refused(month: str) -> None:
    with pytest.raises(PricingError, match="a month and no day"):
        read_quotes(f"{HEADER}{month},9,-1,0.2".encode())
    with pytest.raises(PricingError, match="a month and no day"):
        read_options(f"Expiry,Strike,Type,Price\n{month},1.2,C,0.02".encode())


@pytest.mark.parametrize(
    ("title", "expiries", "warned"),
    [("EURUSD 2027-02-02", ["1M"], True), ("EURUSD 2027-03-09", ["4W", "1M"], False), ("", ["4W", "1M"], True)],
)
def test_two_tenors_on_one_date(title: str, expiries: list[str], warned: bool) -> None:
    parsed = read_quotes(f"{title}\n{HEADER}4W,9,-1,0.2\n1M,9.1,-1,0.2".encode())
    assert [quote.expiry for quote in parsed.quotes] == expiries
    assert any("4W" in warning for warning in parsed.warnings) == warned


@pytest.mark.parametrize(
    ("wings", "doubt"),
    [("-1,9.2,-2,9.6", "butterflies are as large"), ("9.5,0.2,9.9,0.6", "reversals are"), ("-2,0.6,-1,0.2", "shrink")],
)
def test_wings_unlike_their_headers_are_warned_of(wings: str, doubt: str) -> None:
    header = "Tenor,ATM,25RR,25BF,10RR,10BF\n1M,9,"
    assert any(doubt in warning for warning in read_quotes((header + wings).encode()).warnings)
    assert not any("headers" in warning for warning in read_quotes(f"{header}-1,0.2,-2,0.6".encode()).warnings)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Strike,1M,3M\n1.2,9.5,9.8\n1.25,9.1,", "vol"),
        ("EURUSD implied vols\nTenor/Strike,1.2,1.25\n1M,0.095,0.091\n3M,0.098,-", "vol"),
        ("Implied volatility\n;1M;3M\n1,2;9,5;9,8\n1,25;9,1;", "vol"),
        ("Call prices\nStrike,1M,3M\n1.2,0.095,0.098\n1.25,0.091,", "price"),
    ],
)
def test_grids(text: str, name: str) -> None:
    found = {(each.expiry, each.strike): getattr(each, name) for each in read_options(text.encode()).options}
    assert found == {("1M", 1.2): 0.095, ("3M", 1.2): 0.098, ("1M", 1.25): 0.091}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Strike,1M,3M\n150,9.5,9.8", "vols or prices"),
        ("Prices\nStrike,1M,3M\n1.2,0.02,0.03", "which options are calls"),
        ("Vols\nStrike,1M,3M\n95%,9.5,9.8", "strikes are in percent"),
        ("Vols\nTenor,25,50,75\n1M,9.5,9,9.8", "no options were found"),
    ],
)
def test_grids_that_read_in_two_ways_are_refused(text: str, reason: str) -> None:
    with pytest.raises(PricingError, match=reason):
        read_options(text.encode())


def test_a_list_with_merged_expiries_is_no_grid() -> None:
    found = read_options(b"Tenor,Strike,Vol\n1M,1.2,9.5\n,1.25,9.1\n3M,1.2,9.8").options
    assert [(each.expiry, each.strike) for each in found] == [("1M", 1.2), ("1M", 1.25), ("3M", 1.2)]


@pytest.mark.parametrize("text", ["2027-02-02\nABCXYZV1M Curncy,9", "EURUSD 9999-12-30\nTenor,ATM\n1M,9"])
def test_a_pair_or_day_with_no_calendar_is_still_read(text: str) -> None:
    assert [quote.expiry for quote in read_quotes(text.encode()).quotes] == ["1M"]


@pytest.mark.parametrize(
    ("header", "cells", "expiries"),
    [
        ("Date,Expiry", ("45366,45398", "45366,45461"), ["2024-04-16", "2024-06-18"]),
        ("Days", ("30", "91"), ["30D", "91D"]),
        ("Years", ("0.25", "0.5"), [0.25, 0.5]),
    ],
)
def test_rows_may_open_with_the_pair_and_give_the_expiry_as_a_number(
    header: str, cells: tuple[str, str], expiries: list[str | float]
) -> None:
    text = f"Pair,{header},ATM,25D RR,25D BF\nUSDJPY,{cells[0]},9.1,-1,0.2\nUSDJPY,{cells[1]},9.5,-1.2,0.3"
    parsed = read_quotes(text.encode())
    assert parsed.pair == "USDJPY"
    assert [(quote.expiry, quote.atm) for quote in parsed.quotes] == list(zip(expiries, (0.091, 0.095), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,ATM,Fwd points\nO/N,9,0.4\nT/N,9.1,0.5\n1M,9.5,14.2",
        ",O/N,T/N,1M\nATM,9,9.1,9.5",
        "ON ATM,TN ATM,1M ATM\n9,9.1,9.5",
    ],
)
def test_tom_next_is_an_expiry_of_vols(text: str) -> None:
    quotes = read_quotes(text.encode()).quotes
    assert [(quote.expiry, quote.atm) for quote in quotes] == [("ON", 0.09), ("TN", 0.091), ("1M", 0.095)]
