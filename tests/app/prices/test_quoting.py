"""Solved and quoted trades, against Garman-Kohlhagen's formula written out here and against plain prices."""

import math

import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from tests.support.service import GK, VG, fields

PLAIN = {"spot": 1.3, "rate_domestic": 0.03, "rate_foreign": 0.01}
DATED = PLAIN | {"pair": "EURUSD", "valuation_date": "2027-03-02"}
CALL = {"type": "vanilla", "option": "call", "strike": 1.35, "expiry": 0.5}
PUT = CALL | {"option": "put", "strike": 1.25}
COLLAR = {"type": "strategy", "legs": [PUT, CALL | {"notional": -1}]}
KNOCK_OUT = CALL | {"type": "barrier", "strike": 1.3, "upper": 1.45, "knock": "out"}
TARF = CALL | {"type": "tarf", "strike": 1.28, "fixings": 6, "target": 0.1, "leverage": 2}
SIMULATION = {"type": "monte_carlo", "paths": 4096}
FORWARD = 1.3 * math.exp(0.01)


def black(sign, strike, vol=0.1):
    deviation = vol * math.sqrt(0.5)
    d1 = math.log(FORWARD / strike) / deviation + deviation / 2
    return math.exp(-0.015) * sign * (FORWARD * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))


def solved(client, instrument, paths, price=0.0, status=200, **body):
    body = {"market": PLAIN, "model": GK} | body
    return client.price(instrument, status=status, solve={"fields": paths, "price": price}, **body)


@pytest.mark.parametrize("start", [1.35, 0.2, 40, "25D"])
def test_a_zero_cost_collar_is_found_from_any_start(client, start):
    collar = COLLAR | {"legs": [PUT, CALL | {"notional": -1, "strike": start}]}
    answer = solved(client, collar, ["legs.1.strike"], greeks=True)
    assert answer["solved"] == pytest.approx(brentq(lambda k: black(1, k) - black(-1, 1.25), 1, 2), abs=1e-10)
    assert answer["legs"][1]["strike"] == answer["solved"]
    assert answer["greeks"]["delta"] < 0


@pytest.mark.parametrize(
    ("instrument", "paths", "price", "expected"),
    [
        (COLLAR, ["legs.0.strike", "legs.1.strike"], 0.0, FORWARD),
        (COLLAR, ["legs.1.notional"], 0.0, -black(-1, 1.25) / black(1, 1.35)),
        (COLLAR, ["legs.1.notional"], 0.05, (0.05 - black(-1, 1.25)) / black(1, 1.35)),
        (CALL | {"vol": 0.1}, ["vol"], black(1, 1.35, 0.37), 0.37),
        (CALL | {"expiry": 2}, ["expiry"], black(1, 1.35), 0.5),
    ],
)
def test_any_number_can_be_solved_for(client, instrument, paths, price, expected):
    assert solved(client, instrument, paths, price)["solved"] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("instrument", "field", "price", "engine"),
    [
        (KNOCK_OUT, "upper", 0.001, None),
        (KNOCK_OUT, "rebate", 0.03, None),
        (KNOCK_OUT, "upper", 0.025, {"type": "finite_difference"}),
        (TARF, "strike", 0.0, None),
        (TARF, "strike", 0.0, SIMULATION),
        (TARF | {"final_payment": "none"}, "strike", -0.1, SIMULATION),
    ],
)
def test_the_solved_trade_has_that_price_when_it_is_sent_again(client, instrument, field, price, engine):
    answer = solved(client, instrument, [field], price, engine=engine)
    again = client.price(instrument | {field: answer["solved"]}, market=PLAIN, model=GK, engine=engine)
    assert again["price"] == answer["price"] == pytest.approx(price, abs=again["error_estimate"] + 1e-12)


def test_a_price_near_the_top_of_a_peak_is_found(client):
    def straddle(strike):
        return black(1, strike) + black(-1, strike)

    cheapest = FORWARD * math.exp(-0.0025)  # where N(d₂) is a half
    instrument = {"type": "strategy", "legs": [CALL, PUT]}
    answer = solved(client, instrument, ["legs.0.strike", "legs.1.strike"], straddle(cheapest + 1e-4))
    assert abs(answer["solved"] - cheapest) == pytest.approx(1e-4, rel=0.01)


def test_no_root_gives_the_range_that_was_found(client):
    problem = solved(client, CALL | {"id": "T-1"}, ["strike"], 2.0, 422)
    assert (fields(problem), problem["id"]) == (["solve.price"], "T-1")
    assert "ranges from 0 to 1.29" in problem["detail"]


def test_a_jump_over_the_price_is_no_root(client):
    digital = CALL | {"type": "digital", "expiry": 0}
    assert "at 1.3 the price jumps from 0 to 1" in solved(client, digital, ["strike"], 0.5, 422)["detail"]


@pytest.mark.parametrize(
    "path", ["legs.2.strike", "legs.-1.strike", "strike", "legs.0.option", "legs", "legs.0.vol", ""]
)
def test_a_field_that_is_no_number_is_named(client, path):
    assert fields(solved(client, COLLAR, ["legs.0.strike", path], status=422)) == ["solve.fields.1"]


@pytest.mark.parametrize(("pair", "expiry"), [("EURUSD", "3M"), ("USDJPY", "3M"), ("USDTRY", "2Y")])
def test_a_risk_reversal_exchanges_the_deltas_that_name_its_strikes(client, pair, expiry):
    legs = [CALL | {"strike": "25D", "expiry": expiry}, PUT | {"strike": "10D", "expiry": expiry, "notional": -2}]
    instrument = {"type": "strategy", "legs": legs, "notional": 1e6}
    quote = client.price(instrument, market=DATED | {"pair": pair}, model=VG, quote=True)["quote"]
    assert (quote["delta"], quote["hedge"], quote["bid"]) == (pytest.approx(0.45), pytest.approx(-450_000), None)


def test_the_black_price_keeps_the_strike_and_takes_the_atm_vol(client):
    model = {"type": "surface", "quotes": [{"expiry": 0.5, "atm": 0.11, "rr25": 0.02, "bf25": 0.004}]}
    answer = client.price(CALL | {"strike": "25D"}, market=PLAIN, model=model, quote=True)
    assert answer["quote"]["black_price"] == pytest.approx(black(1, answer["strike"], 0.11), abs=1e-9)


def test_an_exotic_has_a_black_price_and_no_delta(client):
    plain = client.price(KNOCK_OUT, market=PLAIN, model=GK, quote=True)
    assert plain["quote"] == dict.fromkeys(plain["quote"]) | {"black_price": pytest.approx(plain["price"])}


@pytest.mark.parametrize("model", ["surface", "gk"])
def test_an_atm_option_is_bid_and_offered_half_the_spread_away_in_vol(client, model):
    quotes = [{"expiry": 0.5, "atm": 0.1, "spread": 0.004}]
    stored = client.ask("/calibrate", 201, model=model, market=PLAIN, quotes=quotes)
    answer = client.price(CALL | {"strike": "ATM", "notional": -3}, parameter_set=stored["id"], quote=True)
    expected = [black(1, answer["strike"], vol) for vol in (0.098, 0.102)]
    assert [answer["quote"]["bid"], answer["quote"]["offer"]] == pytest.approx(expected, abs=1e-7)
    assert answer["greeks"] is None


def test_an_id_comes_back_from_a_ladder_a_leg_and_a_failure(client):
    rows = [CALL | {"id": f'"{at}" %b, é'} for at in range(8)]
    rows += [CALL, COLLAR | {"id": "c", "legs": [PUT | {"id": "p"}]}, CALL | {"id": "bad", "strike": -1}]
    results = client.ask("/price/batch", market=PLAIN, model=GK, instruments=rows)["results"]
    assert [each["id"] for each in results] == [row.get("id") for row in rows]
    assert (results[-2]["legs"][0]["id"], results[-1]["problem"]["id"]) == ("p", "bad")


def test_a_solved_ticket_is_booked_with_its_dates_and_strikes_and_keeps_its_price(client):
    legs = [PUT | {"strike": "25D", "expiry": "3M"}, CALL | {"expiry": "3M", "notional": -1}]
    ticket = {"type": "strategy", "legs": legs, "vol": 0.15, "cut": "TOK", "id": "T-2"}
    answer = solved(client, ticket, ["legs.1.strike"], market=DATED, book=True)
    booked = answer["booked"]
    assert [(leg["strike"], leg["expiry"]) for leg in booked["legs"]] == [
        (leg["strike"], "2027-06-02") for leg in answer["legs"]
    ]
    again = client.price(booked, market=DATED, model=GK)
    assert (again["price"], again["id"]) == (answer["price"], "T-2")


def test_a_trade_is_still_priced_where_the_smile_has_no_atm_strike(client):
    wild = {"type": "merton", "vol": 0.1, "jump_intensity": 50, "jump_mean": 2, "jump_vol": 2}
    plain, quoted = (client.price(CALL, market=PLAIN, model=wild, quote=each) for each in (False, True))
    assert (quoted["price"], quoted["quote"]["black_price"]) == (plain["price"], None)
    assert any("no Black price" in warning for warning in quoted["warnings"])
