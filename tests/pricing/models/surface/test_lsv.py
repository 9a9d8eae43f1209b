"""Local-stochastic volatility against its marks, its limits, simulation and refits."""

import json

import numpy as np
import pytest

from pricing import (
    Conventions,
    Engine,
    ExoticPrice,
    FitSettings,
    Market,
    PricingError,
    Quote,
    calibrate,
    model_from,
    quote_risk,
)
from pricing.models.surface import cache
from pricing.models.surface.lsv import leverage
from tests.support.service import SURFACE
from tests.support.sweeps import example
from tests.support.trades import asian, barrier, market, simulation, tarf, touch, value, values, vanilla, within_noise

GRID = Engine(type="finite_difference")
EURUSD, QUOTES = Market(**SURFACE["market"]), [Quote(**each) for each in SURFACE["quotes"][:3]]
NO_TOUCH = touch(pays="no_touch", lower=1.18, upper=1.32, expiry="3M")


def fitted(quotes=QUOTES, exotics=None, **settings):
    return calibrate("lsv", EURUSD, quotes=quotes, exotics=exotics, settings=FitSettings(**settings))


@pytest.fixture(scope="module")
def fit():
    return fitted()


@pytest.mark.parametrize("mixing", [0.0, 0.05, 0.7, 1.0, (0.2, 1.0, 0.5)])
def test_the_dynamics_return_the_marks(mixing):
    found = fitted(fixed={"mixing": mixing})
    assert found.fit.max_abs_vol < 1e-9 < found.fit.dynamics_max_abs_vol < 1e-4
    assert found.warnings == []


@pytest.mark.parametrize("name", ["USDJPY-2020-04-15", "EURJPY-2020-04-15", "USDJPY-2008-12-15", "AUDUSD-2023-06-30"])
@pytest.mark.parametrize(("mixing", "most"), [(0.7, 1e-4), (1.0, 5e-4)])
def test_they_do_on_stressed_markets(shared_dir, name, mixing, most):
    body = json.loads((shared_dir / f"data/markets/{name}.json").read_text())
    quotes, conventions = [Quote(**each) for each in body["quotes"]], Conventions(**body.get("conventions", {}))
    settings = FitSettings(fixed={"mixing": mixing})
    found = calibrate("lsv", Market(**body["market"]), quotes=quotes, conventions=conventions, settings=settings)
    assert found.fit.dynamics_max_abs_vol < most


def test_payoffs_at_expiry_have_the_surfaces_prices_and_risk(fit):
    surface = model_from({"type": "surface", "quotes": QUOTES})
    own, other = (
        value(vanilla(strike=1.28, expiry="10W"), each, fit.market, greeks=True) for each in (fit.model, surface)
    )
    assert (own.price, own.greeks.quotes) == (other.price, other.greeks.quotes)
    assert own.greeks.parameters["mixing"] == 0


@pytest.mark.parametrize("mixing", [0.0, 0.7])
def test_its_paths_agree_with_its_grid(fit, mixing):
    trades = [
        NO_TOUCH,
        vanilla(strike=1.2, option="put"),
        barrier(strike=1.25, upper=1.33),
        tarf(strike=1.25, fixings=3),
    ]
    trades, model = [each | {"expiry": "3M"} for each in trades], fit.model.model_copy(update={"mixing": mixing})
    simulated = values(trades, model, fit.market, engine=simulation(32768))
    for found, other in zip(values(trades, model, fit.market, engine=GRID), simulated, strict=True):
        assert found.price == within_noise(other.price, other.error_estimate, bias=found.error_estimate + 2e-5)


def test_with_no_smile_and_no_mixing_it_is_lognormal():
    flat = model_from({"type": "lsv", "mixing": 0, "quotes": [{"expiry": 1, "atm": 0.1}]})
    for trade in (touch(lower=1.25, upper=1.45), vanilla(option="put", exercise="american")):
        assert value(trade, flat).price == pytest.approx(value(trade).price, abs=2e-5)
    found = value(asian(), flat)
    assert found.price == within_noise(value(asian()).price, found.error_estimate)


def test_on_hestons_own_smile_at_a_mixing_of_one_it_is_heston():
    heston, still = example("heston", xi=0.25), market(rate_domestic=0.0, rate_foreign=0.0)

    def quote(time):
        def vol(option, strike):
            return value(vanilla(option=option, strike=strike, expiry=time), heston, still).implied_vol

        found = {"expiry": time, "atm": vol("call", "ATM")}
        for delta in (5, 10, 25):
            call, put = vol("call", f"{delta}D"), vol("put", f"{delta}D")
            found |= {f"rr{delta}": call - put, f"bf{delta}": (call + put) / 2 - found["atm"]}
        return found

    quotes = [quote(time) for time in (0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5)]
    lsv, trade = (
        model_from(heston.fields() | {"type": "lsv", "mixing": 1, "quotes": quotes}),
        touch(lower=1.27, upper=1.43),
    )
    local = value(trade, lsv.model_copy(update={"mixing": 0.0}), still).price
    assert abs(value(trade, lsv, still).price - value(trade, heston, still).price) < 1e-3 < 0.03 * local


def test_risk_predicts_a_re_mark_a_tick_and_another_mixing(fit):
    names, moves = ("atm", "rr25", "bf25", "rr10", "bf10"), np.random.default_rng(1).choice([-1e-4, 1e-4], (3, 5))
    rows = zip(QUOTES, moves.tolist(), strict=True)
    moved = fitted(
        [q.model_copy(update={n: getattr(q, n) + d for n, d in zip(names, row, strict=True)}) for q, row in rows]
    )
    found = value(NO_TOUCH, fit.model, fit.market, greeks=True, quote_risk=quote_risk(fit.model, fit.market, QUOTES))

    def priced(model=fit.model, spot=EURUSD.spot):
        return value(NO_TOUCH, model, fit.market.model_copy(update={"spot": spot})).price

    predicted = np.vdot([[row[name] for name in names] for row in found.greeks.quotes], moves)
    assert predicted == pytest.approx(priced(moved.model) - found.price, rel=0.1)
    assert abs(predicted) < 3e-3
    more, less = (priced(fit.model.model_copy(update={"mixing": each})) for each in (0.75, 0.65))
    assert found.greeks.parameters["mixing"] == pytest.approx((more - less) / 0.1, rel=0.02)
    above, below = (priced(spot=EURUSD.spot + each) for each in (0.003, -0.003))
    assert found.greeks.delta == pytest.approx((above - below) / 0.006, rel=0.01)
    assert found.greeks.gamma == pytest.approx((above + below - 2 * found.price) / 9e-6, rel=0.03)


def test_the_leverage_is_shared_rebuilt_to_the_same_digits_and_kept_over_a_tick(fit, monkeypatch):
    class Shared(dict):
        put = dict.__setitem__

        def __bool__(self):
            return True

    shared, builds, real = Shared(), [], leverage.conditional_means
    monkeypatch.setattr(leverage, "conditional_means", lambda *given: builds.append(1) or real(*given))

    def as_a_new_process():
        cache.MEMORY.clear()
        builds.clear()
        return value(NO_TOUCH, fit.model, fit.market, cache=shared).price, bool(builds)

    first = as_a_new_process()
    assert (first[1], len(shared), as_a_new_process()) == (True, 1, (first[0], False))
    shared.update({key: stored[:-1] + b"?" for key, stored in shared.items()})
    assert as_a_new_process() == first
    builds.clear()
    value(NO_TOUCH, fit.model, fit.market.model_copy(update={"spot": 1.26}))
    assert not builds


def test_the_mixing_is_recovered_from_exotics_and_an_unreachable_price_is_named(fit):
    trades = [NO_TOUCH, touch(upper=1.29, expiry="2M")]
    prices = values(trades, fit.model.model_copy(update={"mixing": 0.4}), fit.market)
    exotics = [ExoticPrice(instrument=trade, price=each.price) for trade, each in zip(trades, prices, strict=True)]
    found = fitted(exotics=exotics)
    assert (found.model.mixing, found.warnings) == (pytest.approx(0.4, abs=0.005), [])
    assert [each.model_price for each in found.fit.exotics] == pytest.approx([each.price for each in prices], abs=2e-4)
    assert fitted(exotics=exotics, piecewise=["mixing"]).model.mixing == pytest.approx((0.4, 0.4, 0.4), abs=0.02)
    far = fitted(exotics=[ExoticPrice(instrument=NO_TOUCH, price=0.9)])
    assert (far.model.mixing, far.warnings[0].startswith("No mixing reaches the price of exotics.0")) == (1, True)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"fixed": {"mixing": 1.2}}, "settings.fixed.mixing"),
        ({"fixed": {"mixing": [0.5, 0.5]}}, "settings.fixed.mixing"),
        ({"fixed": {"vol": 0.1}}, "settings.fixed.vol"),
    ],
)
def test_bad_settings_are_named(settings, field):
    with pytest.raises(PricingError) as caught:
        fitted(**settings)
    assert caught.value.field == field


def test_only_lsv_takes_exotics():
    with pytest.raises(PricingError, match="exotics: only lsv"):
        calibrate("heston", EURUSD, quotes=QUOTES, exotics=[ExoticPrice(instrument=NO_TOUCH, price=0.4)])


def inline(quotes, **changes):
    variance = {"v0": 0.01, "kappa": 1.5, "theta": 0.01, "xi": 0.3, "rho": -0.3}
    return model_from({"type": "lsv", "quotes": quotes, **variance, **changes})


def test_a_surface_whose_tails_lie_beyond_the_grid_draws_a_warning():
    quotes = [{"expiry": 0.185, "atm": 0.48, "rr25": 0.02, "bf25": 0.063}, {"expiry": 16.6, "atm": 0.034}]
    model = inline([quote | {"spread": quote["atm"] / 20} for quote in quotes], mixing=0)
    found = value(vanilla(strike=3.0, expiry=0.193), model, engine=GRID)
    assert any("tails are heavier" in warning for warning in found.warnings)


def test_a_quote_may_expire_just_after_the_leverages_earliest_knot():
    model = inline([{"expiry": 1.0005 / 1024, "atm": 0.1}, {"expiry": 1.0, "atm": 0.1}], mixing=0)
    found, exact = (value(vanilla(expiry=1.0), model, engine=each) for each in (GRID, None))
    assert abs(found.price - exact.price) < found.error_estimate


@pytest.mark.parametrize("engine", [Engine(type="finite_difference", tolerance=0.01), simulation(256)], ids=range(2))
@pytest.mark.parametrize(
    ("wings", "changes", "doubt"),
    [
        ({"bf25": 0.001}, {}, None),
        ({"bf25": 0.028}, {"mixing": 0}, "dynamics miss the surface's price"),
        ({}, {"kappa": 0.1, "xi": 0.4, "mixing": 1}, "had to be capped"),
    ],
)
def test_every_engine_warns_of_dynamics_that_miss_the_surface(engine, wings, changes, doubt):
    model = inline([{"expiry": 0.08, "atm": 0.042, **wings}, {"expiry": 0.41, "atm": 0.043}], **changes)
    found = value(touch(upper=1.4, expiry=0.8), model, engine=engine).warnings
    assert [doubt in each for each in found if "dynamics" in each] == [True] * bool(doubt)
