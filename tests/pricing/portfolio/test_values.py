"""A book's values, risk and scenarios, against single prices and against each other."""

import json
from dataclasses import replace
from datetime import date

import pytest

from pricing import Market, PricingError, calibrate, effort, instrument_from, model_from, price
from pricing.portfolio import Fixing, Moment, ParameterSet, Scenario, revaluation, value_portfolio
from pricing.portfolio.lifecycle import remains_of
from pricing.portfolio.plan import PlanOptions
from pricing.portfolio.valuation import PortfolioPlan
from pricing.valuation.roll import roll
from tests.support.books import EURUSD, EXPIRY, MILLION, QUOTES, SPOT, USDJPY, fitted_set, gk_set, market, trade, valued

DATES = ["2027-07-02", "2027-08-02", EXPIRY]
AT_EXPIRY = [
    trade("vanilla"),
    trade("vanilla", option="put", strike=1.08, notional=-2e6, notional_currency="domestic"),
    trade("vanilla", expiry="3M", strike="25D"),
    trade("vanilla", expiry=0.3, vol=0.2),
    trade("forward"),
    {"type": "forward", "pair": "EURUSD", "strike": 1.1, "delivery_date": "2027-06-08", "notional": MILLION},
    trade("digital", payout_currency="foreign"),
    trade("wedding_cake", levels=[1.05, 1.15], payouts=[0, 1, 0.5]),
    {"type": "strategy", "pair": "EURUSD", "notional": -2, "legs": [trade("vanilla"), trade("forward", expiry="1Y")]},
]
ON_PATHS = [
    trade("vanilla", option="put", exercise="american"),
    trade("barrier", knock="out", upper=1.2, rebate=0.001),
    trade("barrier", knock={"lower": "in", "upper": "out"}, lower=1.08, upper=1.2),
    trade("barrier", knock="in", lower=1.08, window={"start": DATES[0], "end": DATES[1]}),
    trade("touch", pays="touch", pay_at="hit", upper=1.15),
    trade("touch", pays="no_touch", upper=1.15, monitoring="weekly"),
    trade("asian", fixings=DATES, average="geometric"),
    trade("asian", fixings=4, average="geometric"),
    trade("tarf", fixings=DATES, strike=1.1, target=0.05),
]


@pytest.mark.parametrize("model", ["gk", "heston", "surface"])
def test_each_value_is_the_price_of_the_same_trade_after_the_same_roll(model):
    own, day = fitted_set(model), date(2027, 6, 7)
    trades = AT_EXPIRY + ON_PATHS * (model != "surface")
    book = value_portfolio(trades, Moment([own], day, spots={"EURUSD": 1.12}))
    rolled = roll(own.markets, [Market(valuation_date=day, spot=1.12)], own.model, own.usual_conventions, "forward")
    for row, found in zip(trades, book.trades, strict=True):
        single = price(rolled.markets[0], rolled.model, instrument_from(row), conventions=own.conventions)
        assert found.value == pytest.approx(single.premium.amount, rel=1e-9), row
    assert book.value == pytest.approx(sum(each.value for each in book.trades))


@pytest.mark.parametrize("row", [trade("vanilla"), trade("touch", pays="no_touch", upper=1.2), trade("forward")])
def test_desk_units_are_the_changes_that_their_scenarios_give(row):
    moves = [{"spot": 1e-3}, {"vol": 1e-3}, {"rates": {"USD": 1e-4}}, {"rates": {"EUR": 1e-4}}]
    back = [{"spot": -1e-3}, {"vol": -1e-3}, {"rates": {"USD": -1e-4}}, {"rates": {"EUR": -1e-4}}]
    crossed = [{"spot": 1e-3 * a, "vol": 1e-3 * b} for a in (1, -1) for b in (1, -1)]
    scenarios = [Scenario(**each) for each in (*moves, *back, {"days": 1}, *crossed)]
    book = value_portfolio([row], Moment([EURUSD]), greeks=True, scenarios=scenarios)
    change, risk, step = [each.change for each in book.scenarios], book.pairs[0].risk, 1e-3 * SPOT
    expected = {
        "delta": (change[0] - change[4]) / (2 * step),
        "delta_premium_adjusted": (change[0] - change[4]) / (2 * step) - book.value / SPOT,
        "gamma": (change[0] + change[4]) / step**2 * 0.01 * SPOT,
        "vega": (change[1] - change[5]) * 5,
        "volga": (change[1] + change[5]) * 100,
        "vanna": (change[9] - change[10] - change[11] + change[12]) / (4 * step) * 10,
        "rho_domestic": (change[2] - change[6]) / 2,
        "rho_foreign": (change[3] - change[7]) / 2,
        "theta": change[8],
    }
    assert {name: getattr(risk, name) for name in expected} == pytest.approx(expected, rel=5e-3, abs=0.02)


@pytest.mark.parametrize("model", ["surface", "heston"])
@pytest.mark.parametrize(("kind", "name"), [("vol", "atm"), ("rr", "rr25"), ("bf", "bf25")])
def test_a_vol_scenario_is_a_new_fit_and_agrees_with_the_risk_by_quote(model, kind, name):
    row, own = trade("vanilla", strike=1.16), fitted_set(model)
    book = value_portfolio([row], Moment([own]), greeks=True, scenarios=[Scenario(**{kind: 2e-4})])
    quotes = [quote.model_copy(update={name: getattr(quote, name) + 2e-4}) for quote in QUOTES]
    refit = calibrate(model, market(), quotes=quotes)
    expected = price(refit.market, refit.model, instrument_from(row)).premium.amount - book.value
    assert book.scenarios[0].change == pytest.approx(expected, rel=0.02)
    assert sum(each[name] for each in book.pairs[0].risk.quotes) * 0.02 == pytest.approx(expected, rel=0.05)


def test_a_rate_shift_moves_a_curve_that_forwards_imply():
    forwards = [{"expiry": "1M", "points": 18.0}, {"expiry": "1Y", "points": 230.0}]
    own = gk_set(rate_foreign=None, forwards=forwards)
    book = value_portfolio([trade("forward")], Moment([own]), greeks=True, scenarios=[Scenario(rates={"eur": 1e-4})])
    assert book.scenarios[0].change == pytest.approx(book.pairs[0].risk.rho_foreign, rel=1e-4)


def test_a_shift_with_no_meaning_is_named():
    given = ParameterSet([market()], model_from({"type": "vg", "sigma": 0.1, "nu": 0.1, "theta": 0.0}), name="typed")
    for own, shift in ((given, {"vol": 0.01}), (EURUSD, {"rr": 0.01})):
        (scenario,) = value_portfolio([trade("vanilla")], Moment([own]), scenarios=[Scenario(**shift)]).scenarios
        assert scenario.change == 0
        assert f"has no meaning for the set {own.label}" in scenario.warnings[0]


def test_a_loose_trade_is_warned_of_and_keeps_its_strike_and_dates_in_scenarios():
    scenarios = [Scenario(), Scenario(spot=0.02, days=5)]
    loose = value_portfolio([trade("vanilla", expiry="3M", strike="25D")], Moment([EURUSD]), scenarios=scenarios)
    single = price(market(), EURUSD.model, instrument_from(trade("vanilla", expiry="3M", strike="25D")))
    row = trade("vanilla", expiry=str(single.expiry_date), strike=single.strike)
    fixed = value_portfolio([row], Moment([EURUSD]), scenarios=scenarios)
    assert "expiry, strike" in loose.trades[0].warnings[0]
    assert [each.change for each in loose.scenarios] == pytest.approx([0, fixed.scenarios[1].change], abs=1e-6)


def test_the_report_currency_is_reached_through_sets_and_spots():
    rows = [trade("vanilla"), trade("vanilla", pair="USDJPY", strike=150.0)]
    dollars = value_portfolio(rows, Moment([EURUSD, USDJPY]), greeks=True)
    moment = Moment([EURUSD, USDJPY], spots={"eurchf": 0.95})
    francs = value_portfolio(rows, moment, report_currency="chf", greeks=True)
    assert francs.value == pytest.approx(dollars.value / SPOT * 0.95)
    assert francs.pairs[1].risk.vega == pytest.approx(dollars.pairs[1].risk.vega / SPOT * 0.95)
    assert francs.pairs[1].risk.delta == dollars.pairs[1].risk.delta
    assert dollars.trades[1].value == pytest.approx(dollars.trades[1].amount / 150)


def test_a_cross_takes_the_set_that_has_its_legs():
    model = model_from({"type": "multi_gk", "legs": [{"vol": 0.1}, {"vol": 0.12}], "rho": 0.3})
    joint, row = ParameterSet([market(), *USDJPY.markets], model), trade("vanilla", pair="EURJPY", strike=166.0)
    book = value_portfolio([row], Moment([EURUSD, joint]), greeks=True, scenarios=[Scenario(spot={"USDJPY": 0.01})])
    assert book.trades[0].amount == pytest.approx(price(joint.markets, model, instrument_from(row)).premium.amount)
    assert book.scenarios[0].change > 0


def test_parts_that_are_run_apart_and_stored_give_the_same_answer():
    def plan():
        rows = [*AT_EXPIRY, trade("vanilla", pair="USDJPY", strike=150.0)]
        return PortfolioPlan(rows, Moment([EURUSD, USDJPY]), PlanOptions(), True, [Scenario(spot={"USDJPY": 0.01})])

    outputs = [json.loads(json.dumps(plan().run_part(at), allow_nan=False)) for at in range(plan().part_count)]
    assert plan().join(outputs) == plan().run()


@pytest.mark.parametrize(
    ("row", "field", "cause"),
    [
        (trade("vanilla", pair="USDCHF"), "pair", "no parameter set has USDCHF"),
        (trade("vanilla", pair=None), "pair", "name the one"),
        (trade("vanilla", strike=-1), "strike", "positive"),
        (trade("vanilla", pair="AUDNZD"), "pair", "no pair leads from NZD"),
        ({"type": "strategy", "legs": [trade("vanilla"), trade("vanilla", pair="USDJPY")]}, "legs", "each pair apart"),
        ({"type": "strategy", "legs": [trade("vanilla", expiry="2027-06-01")]}, "legs.0.expiry", "2027-06-01"),
        (7, "", "must be an object"),
        (trade("vanilla", trade_date="2027-10-01"), "trade_date", "after the expiry"),
    ],
)
def test_a_bad_trade_fails_alone_and_the_total_says_so(row, field, cause):
    book = value_portfolio([row, trade("vanilla")], Moment([EURUSD, USDJPY, gk_set(pair="AUDNZD")]))
    assert (book.failed, book.trades[0].problem.field, book.value) == (1, field, valued(trade("vanilla")).value)
    assert cause in book.trades[0].problem.message
    assert "leave out 1 of 2" in book.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"trades": [trade("vanilla", id="A")] * 2}, "trades.1.id"),
        ({"fixings": {"EURUSD": [Fixing(date="2027-06-01", rate=1.1)] * 2}}, "fixings.EURUSD.1.date"),
        ({"scenarios": [Scenario(), Scenario(vol=-0.2)]}, "scenarios.1.vol"),
        ({"scenarios": [Scenario(bf=-0.09)], "model": "surface"}, "scenarios.0.bf"),
        ({"scenarios": [Scenario(vol=-0.081)], "model": "heston"}, "scenarios.0.vol"),
        ({"scenarios": [Scenario(spot={"GBPUSD": 0.01})]}, "scenarios.0.spot.GBPUSD"),
        ({"scenarios": [Scenario(spot=-1 + 1e-13)]}, "scenarios.0.spot"),
        ({"scenarios": [Scenario(rates={"GBP": 0.01})]}, "scenarios.0.rates.GBP"),
        ({"report_currency": "dollars"}, "report_currency"),
        ({"spots": {"EURUSD": -1.0}}, "spots.EURUSD"),
    ],
)
def test_a_fault_of_the_whole_request_is_named(arguments, field):
    arguments = {"trades": [trade("vanilla")], **arguments}
    moment = Moment([fitted_set(arguments.pop("model", "gk"))], spots=arguments.pop("spots", {}))
    with pytest.raises(PricingError) as refusal:
        value_portfolio(moment=moment, **arguments)
    assert refusal.value.field == field


def test_a_set_from_a_later_day_takes_a_constant_roll_unless_told_otherwise():
    moment = Moment([EURUSD], date(2027, 6, 1))
    assert "constant roll" in value_portfolio([trade("vanilla")], moment, greeks=True).warnings[0]
    with pytest.raises(PricingError, match=r"^roll"):
        value_portfolio([trade("vanilla")], replace(moment, roll="forward"))


def test_a_refit_that_misses_its_shifted_quotes_says_so():
    book = value_portfolio([trade("vanilla")], Moment([fitted_set("heston")]), scenarios=[Scenario(bf=0.04)])
    assert any(warning.startswith("In the refit of EURUSD") for warning in book.scenarios[0].warnings)


def test_what_a_scenario_keeps_does_not_grow_with_the_trades():
    def kept(count):
        far = [trade("vanilla", strike=50.0 + at) for at in range(count)]
        plan = PortfolioPlan(far, Moment([EURUSD]), PlanOptions(), False, [Scenario(spot=0.01)])
        return plan.run_part(plan.part_count - 1)

    assert kept(20)["warnings"][0][1]
    assert len(json.dumps(kept(2000))) < 1.1 * len(json.dumps(kept(20)))


def test_a_trade_that_fails_in_one_scenario_is_in_none(monkeypatch):
    def remains(instrument, past):
        if instrument.id == "frail" and past.market.spot < 1:
            raise PricingError("strike", "it fails here")
        return remains_of(instrument, past)

    monkeypatch.setattr(revaluation, "remains_of", remains)
    scenarios = [Scenario(spot=0.02), Scenario(spot=-0.2), Scenario()]
    others = [trade("forward"), trade("digital"), trade("digital", expiry="2027-06-01")]  # The last lacks its fixing.
    book = value_portfolio([trade("forward", id="frail"), *others], Moment([EURUSD]), scenarios=scenarios)
    without = value_portfolio(others[:2], Moment([EURUSD]), scenarios=scenarios)
    assert book.trades[0].problem.message == "in scenarios.1: it fails here"
    assert [each.change for each in book.scenarios] == pytest.approx([each.change for each in without.scenarios])
    assert book.scenarios[2].change == 0


def test_a_book_far_over_the_budget_is_refused_before_most_of_it_is_planned(monkeypatch):
    aged, (small := effort.Effort()).budget = [], 1e6
    monkeypatch.setattr(revaluation, "remains_of", lambda *given: aged.append(1) or remains_of(*given))
    with effort.watched(small), pytest.raises(PricingError, match="fewer trades or scenarios"):
        value_portfolio([trade("forward")] * 1000, Moment([EURUSD]), scenarios=[Scenario(days=at) for at in range(50)])
    assert 0 < len(aged) <= 100
