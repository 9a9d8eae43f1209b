"""What the fixings make of a trade that is sent as it was booked. Today is Wednesday 2 June, and spot is the 4th."""

import json
import math

import pytest

from pricing import instrument_from, price
from pricing.portfolio import Moment, Scenario, value_portfolio
from pricing.portfolio.booking import booked, relative_terms
from pricing.valuation.joint_context import context_of
from tests.support.books import EURUSD, EXPIRY, MILLION, SPOT, fixings, gk_set, market, trade, valued

THURSDAY, FRIDAY, MONDAY, YESTERDAY = "2027-05-27", "2027-05-28", "2027-05-31", "2027-06-01"
PAST = {THURSDAY: 1.10, FRIDAY: (1.13, 1.12, 1.16), MONDAY: 1.12, YESTERDAY: (1.14, 1.07, 1.14)}
DOLLAR, EURO = math.exp(0.04 / 365), SPOT * math.exp(0.02 / 365)  # Each is delivered a day before the spot date.
DATES = [FRIDAY, YESTERDAY, EXPIRY]


def dealt(kind, **terms):
    return trade(kind, trade_date=THURSDAY, **terms)


@pytest.mark.parametrize(
    ("row", "now"),
    [
        (dealt("barrier", knock="in", upper=1.15), trade("vanilla")),
        (dealt("barrier", knock="out", upper=1.17), trade("barrier", knock="out", upper=1.17)),
        (trade("barrier", knock="out", upper=1.15, trade_date=MONDAY), trade("barrier", knock="out", upper=1.15)),
        (
            dealt("barrier", knock="out", upper=1.15, window={"start": MONDAY}),
            trade("barrier", knock="out", upper=1.15),
        ),
        (dealt("barrier", knock="out", upper=1.15, window={"end": THURSDAY}), trade("vanilla")),
        (
            dealt("barrier", knock="out", upper=1.15, monitoring=DATES),
            trade("barrier", knock="out", upper=1.15, monitoring=[EXPIRY]),
        ),
        (dealt("barrier", knock="out", upper=1.15, monitoring=DATES[:2]), trade("vanilla")),
        (
            dealt("barrier", knock={"lower": "in", "upper": "out"}, lower=1.08, upper=1.2),
            trade("barrier", knock="out", upper=1.2),
        ),
        (
            dealt("asian", fixings=DATES, average="geometric"),
            trade("asian", fixings=[EXPIRY], past_fixings=[1.13, 1.14], average="geometric"),
        ),
        (
            dealt("tarf", fixings=[THURSDAY, EXPIRY], strike=1.08, target=0.05),
            trade("tarf", fixings=[EXPIRY], strike=1.08, target=0.03),
        ),
        (dealt("vanilla", exercise=DATES), trade("vanilla")),
        (dealt("vanilla", exercise="american", exercise_from=FRIDAY), trade("vanilla", exercise="american")),
        ({"type": "strategy", "legs": [dealt("vanilla", expiry="2027-01-05"), dealt("vanilla")]}, trade("vanilla")),
    ],
)
def test_a_live_trade_is_worth_what_is_left_of_it(row, now):
    found, expected = valued(row, PAST), price(market(), EURUSD.model, instrument_from(now))
    assert (found.status, found.warnings) == ("live", [])
    assert found.value == pytest.approx(expected.premium.amount, rel=1e-6)


@pytest.mark.parametrize(
    ("row", "value"),
    [
        (dealt("vanilla", expiry=YESTERDAY), EURO - 1.12 * DOLLAR),
        (dealt("vanilla", expiry=YESTERDAY, notional_currency="domestic"), EURO / 1.12 - DOLLAR),
        (dealt("vanilla", expiry=YESTERDAY, settlement="cash"), 0.02 * DOLLAR),
        (dealt("forward", expiry=YESTERDAY, option="put"), 1.12 * DOLLAR - EURO),
        (dealt("forward", expiry=None, delivery_date="2027-06-03"), EURO - 1.12 * DOLLAR),
        (dealt("forward", expiry=None, delivery_date="2027-06-03", settlement="cash"), 0.02 * DOLLAR),
        (dealt("digital", expiry=YESTERDAY, payout_currency="foreign"), EURO),
        (dealt("wedding_cake", expiry=YESTERDAY, levels=[1.1, 1.14], payouts=[0, 1, 0.5]), 0.5 * DOLLAR),
        (dealt("barrier", expiry=YESTERDAY, knock="out", upper=1.17), EURO - 1.12 * DOLLAR),
        (dealt("barrier", expiry=YESTERDAY, knock="in", upper=1.17, rebate=0.01), 0.01 * DOLLAR),
        (dealt("touch", pays="touch", pay_at="hit", lower=1.08), DOLLAR),
        (dealt("touch", pays="touch", lower=1.08), math.exp(-0.04 * 95 / 365)),
        (dealt("touch", pays="no_touch", upper=1.17, expiry=YESTERDAY), DOLLAR),
        (dealt("asian", expiry=YESTERDAY, fixings=DATES[:2]), 0.015 * DOLLAR),
        (dealt("tarf", fixings=[THURSDAY, YESTERDAY, EXPIRY], strike=1.08, target=0.05), 0.03 * DOLLAR),
    ],
)
def test_a_trade_with_only_a_delivery_left_is_worth_that(row, value):
    found = valued(row, PAST, greeks=True)
    assert (found.status, found.risk.gamma, found.risk.vega) == ("unsettled", 0, 0)
    assert found.value == pytest.approx(value * MILLION)


@pytest.mark.parametrize(
    "row",
    [
        dealt("vanilla", expiry=YESTERDAY, strike=1.15),
        trade("vanilla", expiry="2020-01-07"),
        trade("asian", expiry="2020-01-07", fixings=12, strike="ATM"),
        dealt("barrier", knock="out", upper=1.16),
        dealt("barrier", knock="out", upper=1.135, monitoring="daily"),
        dealt("barrier", knock={"lower": "in", "upper": "out"}, lower=1.08, upper=1.15),
        dealt("touch", pays="no_touch", lower=1.08),
        dealt("touch", pays="touch", pay_at="hit", lower=1.1),
        dealt("tarf", fixings=[THURSDAY, "2027-05-30", EXPIRY], strike=1.08, target_count=1),
    ],
)
def test_a_trade_that_is_over_has_ended(row):
    found = valued(row, PAST, greeks=True)
    assert (found.status, found.value, found.risk.delta, found.risk.theta) == ("ended", 0, 0, 0)


def test_cash_is_paid_in_the_premium_currency():
    yen = gk_set(pair="USDJPY", spot=150.0, rate_domestic=0.0, rate_foreign=0.0)
    row = trade("vanilla", pair="USDJPY", strike=140.0, expiry=YESTERDAY, settlement="cash")
    past = {"USDJPY": fixings({YESTERDAY: 145.0})["EURUSD"]}
    assert value_portfolio([row], Moment([yen]), fixings=past).value == pytest.approx(MILLION * 5 / 145)


def test_a_missing_fixing_fails_the_trade_and_a_gap_in_a_watch_warns():
    problem = valued(dealt("asian", fixings=[FRIDAY, MONDAY, EXPIRY]), {FRIDAY: 1.1}).problem
    assert (problem.field, MONDAY in problem.message) == ("fixings", True)
    (warning,) = valued(dealt("touch", pays="touch", upper=1.2), {THURSDAY: 1.1, YESTERDAY: 1.1}).warnings
    assert FRIDAY in warning


def test_an_option_lives_until_its_cut_and_then_takes_the_spot_for_a_missing_fixing():
    row = trade("vanilla", expiry="2027-06-02", strike=1.1)
    morning = valued(row, sets=[gk_set(valuation_time="06:00")], greeks=True)
    assert (morning.status, morning.risk.gamma > 0) == ("live", True)
    assert (valued(row).status, valued(row).value) == ("unsettled", pytest.approx(0.01 * MILLION))


def test_a_scenario_touches_what_its_spot_crosses_and_keeps_the_cash_that_is_paid():
    rows = [trade("touch", pays="touch", pay_at="hit", upper=1.15), trade("digital", expiry="2027-06-04")]
    book = value_portfolio(rows, Moment([EURUSD]), scenarios=[Scenario(spot=0.05, days=10)])
    assert book.scenarios[0].value == pytest.approx(2 * MILLION)


def test_a_spot_that_moves_after_the_last_fixing_touches_nothing():
    row, past = trade("touch", pays="no_touch", upper=1.12, expiry="2027-06-02"), fixings({"2027-06-02": 1.11})
    moment = Moment([EURUSD], spots={"EURUSD": 1.13})
    book = value_portfolio([row], moment, fixings=past, scenarios=[Scenario(spot=0.05)])
    assert (book.value, book.scenarios[0].change) == (MILLION, 0)


def test_a_level_that_the_spot_is_through_stays_touched_when_a_scenario_moves_back():
    row = trade("barrier", knock="out", upper=1.1, strike=1.0)
    assert value_portfolio([row], Moment([EURUSD]), scenarios=[Scenario(spot=-0.05)]).scenarios[0].value == 0


@pytest.mark.parametrize(
    ("terms", "tolerance"),
    [
        ({"type": "vanilla", "option": "put", "strike": "25D", "expiry": "3M"}, 1e-12),
        ({"type": "vanilla", "option": "call", "strike": "10D", "expiry": "1Y", "vol": 0.2}, 1e-12),
        ({"type": "forward", "strike": "ATMF", "expiry": "7M", "option": "call"}, 1e-12),
        ({"type": "touch", "pays": "touch", "upper": 1.2, "expiry": "6M", "window": {"start": "1M"}}, 1e-9),
        ({"type": "touch", "pays": "touch", "upper": 1.2, "expiry": "6M", "monitoring": "monthly"}, 1e-9),
        (
            {"type": "asian", "option": "put", "strike": "ATM", "expiry": 0.5, "fixings": 6, "average": "geometric"},
            0.02,
        ),
        ({"type": "touch", "pays": "touch", "upper": 1.2, "expiry": "1Y", "monitoring": 240}, 0.01),
    ],
)
def test_a_booked_ticket_has_its_price_and_nothing_that_cannot_age(terms, tolerance):
    ticket = instrument_from({"type": "strategy", "legs": [terms]})
    text = booked(ticket, context_of(market(), EURUSD.model, None)).model_dump_json(exclude_none=True)
    fixed = instrument_from(json.loads(text))
    assert (relative_terms(fixed), fixed.pair, str(fixed.legs[0].trade_date)) == ([], "EURUSD", "2027-06-02")
    prices = [price(market(), EURUSD.model, each).price for each in (fixed, ticket)]
    assert prices[0] == pytest.approx(prices[1], rel=tolerance, abs=1e-15)
