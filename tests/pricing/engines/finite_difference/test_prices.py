"""Finite differences against formulas, quadrature, simulation, QuantLib, published values and identities."""

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Engine, PricingError, model_from
from tests.support.sweeps import example
from tests.support.trades import (
    GK,
    SPOT,
    barrier,
    cake,
    digital,
    forward,
    market,
    simulation,
    touch,
    value,
    values,
    vanilla,
    within_noise,
)

GRID = Engine(type="finite_difference")
PIECEWISE = example(
    "svj", breaks=[0.1, 0.3], theta=[0.02, 0.005, 0.01], xi=[0.6, 0.2, 0.4], jump_mean=[-0.03, 0.0, 0.02]
)
MODELS = {name: example(name) for name in ("gk", "merton", "kou", "heston")} | {"svj": PIECEWISE}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
CURVED = market(
    pair="EURUSD",
    valuation_date="2027-03-17",
    day_weights={},
    rate_domestic=[{"expiry": "1M", "rate": 0.01}, {"expiry": "6M", "rate": 0.08}],
)
KIKO = {"lower": 1.3, "upper": 1.48, "knock": {"lower": "in", "upper": "out"}}


def assert_honest(found, exact, tolerance, slack=1e-9):
    assert found.engine == "finite_difference"
    assert abs(found.price - exact) <= found.error_estimate + slack
    assert found.error_estimate <= tolerance


@settings(max_examples=40)
@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_a_lognormal_barrier_is_within_its_estimate_of_the_formula(random):
    expiry, vol = float(random.choice([7 / 365, 0.25, 1.0, 5.0])), random.uniform(0.03, 0.3)
    distances = np.where(random.random(2) < 0.2, 1e-4, random.uniform(0.2, 2.5, 2) * vol * expiry**0.5)
    lower, upper = (SPOT * np.exp([-1, 1] * distances)).tolist()
    levels = [{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}][random.integers(3)]
    on = market(rate_domestic=random.uniform(-0.01, 0.1), rate_foreign=random.uniform(-0.01, 0.05))
    for trade, tolerance in (
        (
            touch(
                pay_at=str(random.choice(["hit", "expiry"])),
                payout_currency=str(random.choice(["domestic", "foreign"])),
            ),
            1e-4 * SPOT,
        ),
        (
            barrier(option=str(random.choice(["call", "put"])), knock=str(random.choice(["in", "out"])), rebate=0.01),
            1e-5 * SPOT,
        ),
    ):
        trade, model = trade | levels | {"expiry": expiry}, example("gk", vol=vol)
        assert_honest(value(trade, model, on, engine=GRID), value(trade, model, on).price, tolerance)


@every_model
@pytest.mark.parametrize("trade", [vanilla(), digital(), cake(), vanilla(delivery_date="2028-01-05")], ids=range(4))
def test_a_payoff_at_expiry_agrees_with_quadrature(model, trade):
    tolerance = 1e-5 * SPOT if trade["type"] == "vanilla" else 1e-4
    assert_honest(value(trade, model, CURVED, engine=GRID), value(trade, model, CURVED).price, tolerance)


@every_model
def test_barriers_agree_with_simulation_on_real_curves_in_business_time(model):
    trades = [
        touch(lower=1.28, upper=1.45, pays="no_touch"),
        touch(upper=1.4, pay_at="hit", payout_currency="foreign"),
        touch(lower=1.36, pay_at="hit", window={"start": "1M", "end": "4M"}),
        barrier(upper=1.45, window={"end": "2M"}, rebate=0.01),
        barrier(lower=1.3, knock="in", option="put", monitoring=6, window={"start": "2M"}),
        barrier(**KIKO, rebate=0.005),
    ]
    trades = [trade | {"expiry": "6M"} for trade in trades]
    simulated = values(trades, model, CURVED, engine=simulation(32768))
    for found, other in zip(values(trades, model, CURVED), simulated, strict=True):
        assert found.engine == "finite_difference"
        assert found.price == within_noise(other.price, other.error_estimate, bias=found.error_estimate)


@every_model
def test_identities_hold(model):
    trades = [barrier(**KIKO), barrier(upper=1.48), barrier(lower=1.3, upper=1.48), barrier(**KIKO, touched=True)]
    trades += [barrier(upper=1.48, window={"start": 0, "end": 0.5}), barrier(upper=1.48, window={"end": 0.2})]
    kiko, out, double, knocked_in, whole, early = values(trades, model, engine=GRID)
    assert (kiko.price, kiko.strike, kiko.legs) == (pytest.approx(out.price - double.price), 1.36, None)
    assert knocked_in.price == whole.price == out.price < early.price
    puts = [vanilla(option="put", exercise=each) for each in ("european", 1, 2, 12, "american")]
    european, once, *early_puts = (each.price for each in values(puts, model))
    assert european == once < early_puts[0] < early_puts[1] < early_puts[2]
    # With no foreign interest, a call is never worth exercising early.
    call, plain = values([vanilla(exercise="american"), vanilla()], model, market(rate_foreign=0.0))
    assert_honest(call, plain.price, 1e-5 * SPOT)


@pytest.mark.parametrize(
    ("option", "domestic", "foreign", "expiry"),
    [("put", 0.06, 0.0, 1), ("call", 0.01, 0.08, 2), ("put", 0.35, 0.04, 1), ("put", 0.03, 0.03, 5)],
)
def test_an_american_agrees_with_quantlib(option, domestic, foreign, expiry):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)) for rate in (foreign, domestic))
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.1, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(SPOT)), *curves, vol)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if option == "call" else ql.Option.Put, 1.36)
    peer = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365 * expiry))
    peer.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme()))
    trade, on = (
        vanilla(option=option, expiry=expiry, exercise="american"),
        market(rate_domestic=domestic, rate_foreign=foreign),
    )
    assert_honest(value(trade, GK, on), peer.NPV(), 1e-5 * SPOT)


def test_under_negative_rates_a_put_is_exercised_only_between_two_boundaries():
    trade, model = vanilla(option="put", strike=1.0, expiry=1, exercise="american"), example("gk", vol=0.05)
    premiums = [
        value(trade, model, market(spot=spot, rate_domestic=-0.005, rate_foreign=-0.02)).price - (1 - spot)
        for spot in (0.15, 0.6, 0.98)
    ]
    assert premiums[1] == pytest.approx(0, abs=1e-12)
    assert min(premiums[0], premiums[2]) > 1e-3


@pytest.mark.parametrize(("spot", "published"), [(9.0, 1.10762), (10.0, 0.52003), (11.0, 0.21368)])
def test_the_heston_put_of_ikonen_and_toivanen(spot, published):
    model = example("heston", v0=0.0625, kappa=5.0, theta=0.16, xi=0.9, rho=0.1)
    trade = vanilla(option="put", strike=10.0, expiry=0.25, exercise="american")
    assert_honest(
        value(trade, model, market(spot=spot, rate_domestic=0.1, rate_foreign=0.0)), published, 1e-5 * spot, 1e-5
    )


def test_a_flexible_forward_is_taken_when_the_carry_says():
    on, flexible = market(rate_foreign=0.0), {"exercise": "american", "exercise_from": 0.2}
    trades = [forward(**flexible), forward(), forward(option="put", **flexible), forward(option="put", expiry=0.2)]
    bought, last, sold, first = values(trades, PIECEWISE, on)
    assert_honest(bought, last.price, 1e-5 * SPOT)
    assert_honest(sold, first.price, 1e-5 * SPOT)


def test_a_tolerance_trades_accuracy_for_time():
    trade, heston = touch(lower=1.25, upper=1.45), MODELS["heston"]
    rough, fine = (
        value(trade, heston, engine=Engine(type="finite_difference", tolerance=each)) for each in (1e-3, 2e-6)
    )
    assert rough.details["level"] < fine.details["level"]
    assert fine.error_estimate < 2e-6 < rough.error_estimate
    assert abs(rough.price - fine.price) < rough.error_estimate


@pytest.mark.parametrize(
    ("trade", "field", "cause"),
    [
        (touch(upper=1.4, window={"start": 0.3, "end": 0.3}), "window", "empty"),
        (touch(upper=1.4, window={"end": 0.6}), "window.end", "after the expiry"),
        (touch(upper=1.4, window={"end": 0.1}, monitoring=2), "window", "none of the monitoring dates"),
        (vanilla(exercise=[0.3, 0.2]), "exercise.1", "in order"),
        (vanilla(exercise=4, exercise_from=0.1), "exercise_from", "only american"),
        (vanilla(exercise="american", exercise_from=0.7), "exercise_from", "after the expiry"),
        (barrier(upper=1.4, knock=KIKO["knock"]), "lower", "both levels"),
        (barrier(**KIKO | {"knock": {"lower": "in", "upper": "in"}}), "knock.upper", "both levels knock in"),
    ],
)
def test_bad_terms_are_named(trade, field, cause):
    with pytest.raises(PricingError, match=cause) as caught:
        value(trade)
    assert caught.value.field.removeprefix("instrument.") == field


def test_a_model_that_no_grid_takes_is_refused_early_exercise():
    garch = model_from({"type": "garch", "omega": 1e-6, "alpha": 0.06, "beta": 0.9})
    with pytest.raises(PricingError, match="early exercise needs a grid"):
        value(vanilla(exercise="american"), garch)
    with pytest.raises(PricingError, match="use monte_carlo"):
        value(barrier(upper=1.5), garch, engine=GRID)


@pytest.mark.parametrize(
    ("fields", "trade"),
    [
        ((0.0063, 1.0, 0.015, 0.87, 1.0), barrier(option="put", strike=1.343, lower=1.332, expiry=1 / 365)),
        ((0.0128, 7.07, 0.0039, 0.89, -0.92), touch(pays="no_touch", upper=1.458, expiry=0.068)),
        ((0.0028, 0.23, 0.02, 0.35, -0.4), barrier(option="put", strike=1.4, lower=0.2, expiry=2.28)),
        ((0.0, 0.368, 0.0154, 0.137, 0.71), touch(pays="no_touch", lower=1.311, upper=1.377, expiry=0.0196)),
    ],
    ids=["a correlation of 1", "a steep skew", "a variance that is often near 0", "no variance today"],
)
def test_the_estimate_holds_where_the_variance_is_nearly_degenerate(fields, trade):
    model = example("heston", **dict(zip(("v0", "kappa", "theta", "xi", "rho"), fields, strict=True)))
    on = market(rate_domestic=-0.01, rate_foreign=0.09)
    found, exact = (value(trade | {"monitoring": each}, model, on) for each in (1, "expiry"))
    assert_honest(found, exact.price, 1e-3)


@pytest.mark.parametrize(("changes", "warns"), [({}, False), ({"xi": 100}, True), ({"rho": -1}, True)])
def test_a_grid_warns_where_its_estimate_cannot_be_trusted(changes, warns):
    rough = Engine(type="finite_difference", tolerance=0.1)
    found = value(barrier(upper=1.5), example("heston", **changes), engine=rough)
    assert any("may exceed the estimate" in warning for warning in found.warnings) == warns


def test_the_estimate_holds_where_the_drift_swamps_the_vol():
    on, pegged = market(rate_domestic=0.07, rate_foreign=0.0), example("gk", vol=0.00037)
    found, exact = (value(vanilla(strike=1.352, expiry=1, exercise=each), pegged, on) for each in (8, "european"))
    assert_honest(found, exact.price, 1e-4)


def test_a_rough_grid_does_not_stop_at_its_first_estimate():
    model, on = example("heston", v0=0.044, kappa=6.1, theta=0.0038, xi=1.0, rho=-0.43), market(rate_foreign=0.04)
    call, loose = vanilla(strike=1.68, expiry=1), Engine(type="finite_difference", tolerance=1e-3)
    bermudan = value(call | {"exercise": 2}, model, on, engine=loose)
    assert bermudan.details["level"] > 4
    assert bermudan.price + bermudan.error_estimate > value(call, model, on).price


def test_a_break_too_near_today_for_a_node_keeps_the_forward():
    model = example("svj", breaks=[4e-4], jump_mean=[-0.2, 0.0], jump_intensity=[2.0, 1.0])
    assert_honest(value(forward(), model, engine=GRID), value(forward(), model).price, 1e-5 * SPOT)


def test_no_estimate_is_under_what_the_ends_of_the_grid_may_leave():
    assert value(forward(), GK, engine=GRID).error_estimate > 1e-8


def test_a_drift_too_large_for_the_matrix_of_jumps_is_declined():
    model, american = example("merton", vol=0.002, jump_intensity=0.01, jump_vol=0.01), vanilla(exercise="american")
    with pytest.raises(PricingError, match="cannot price this trade"):
        value(american | {"expiry": 1}, model, market(rate_domestic=0.5), engine=GRID)
