import math
from contextlib import suppress

import numpy as np
import pytest

from pricing import Engine, Market, PricingError, price, price_batch, price_grid
from pricing.engines.fourier.quadrature import integrate
from pricing.models import MODELS
from pricing.models.distribution import Horizon
from tests.support.references import filon, reference
from tests.support.sweeps import OVERNIGHT, example, extreme, trials, vanilla

NO_RATES = Market(spot=1.0, rate_domestic=0.0, rate_foreign=0.0)
FFT, QUADRATURE = Engine(type="fft"), Engine(type="quadrature")


def assert_honest(model, time, log_strikes, most, **options):
    otm_prices, slack = reference(model, Horizon(time, 0.0), np.array(log_strikes))
    promised = 1e-6 if options.get("engine") == FFT else 1e-8
    for k, wing in zip(log_strikes, otm_prices, strict=True):
        found = price(NO_RATES, model, vanilla("call" if k >= 0 else "put", math.exp(k), time), **options)
        assert abs(found.price - wing) - slack <= found.error_estimate <= most
        assert found.error_estimate <= promised or any("error estimate" in warning for warning in found.warnings)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_prices_meet_their_promise_and_their_estimate_from_overnight_to_fifty_years(name):
    for pair in trials(name, count=24, seed=0):
        for trial, promised in zip(pair, (1e-8, 1e-6), strict=True):
            assert (trial.prices >= 0).all(), trial
            assert (trial.errors <= trial.estimates).all(), trial
            assert trial.estimates.max() <= promised, trial


@pytest.mark.parametrize("name", ["merton", "svj"])
@pytest.mark.parametrize("time", [OVERNIGHT, 0.25, 10.0])
@pytest.mark.parametrize("engine", [None, FFT])
def test_a_peg_that_may_break(name, time, engine):
    calm = {"vol": 1e-3} if name == "merton" else {"v0": 1e-6, "theta": 1e-6, "xi": 0.01}
    model = example(name, **calm, jump_intensity=0.02, jump_mean=0.2, jump_vol=0.03)
    assert_honest(model, time, [-0.05, -1e-4, 0.0, 1e-3, 0.2, 0.5], 1e-8, engine=engine)


@pytest.mark.parametrize("time", [OVERNIGHT, 50.0])
@pytest.mark.parametrize(
    "changes",
    [
        {"vol": 0.0},
        {"vol": 0.0, "up_probability": 0.0},
        {"up_probability": 1.0},
        {"up_size": 0.99, "down_size": 3.0},
        {"up_size": 1e-8, "down_size": 1e-8},
    ],
)
def test_the_corners_of_kou(changes, time):
    for engine, most in ((None, 1e-8), (FFT, 1e-6)):
        assert_honest(example("kou", **changes), time, [-0.1, 0.0, 1e-3, 2.0], most, engine=engine)


@pytest.mark.parametrize("greeks", [False, True])
def test_a_strike_on_the_pole_of_the_variance_gamma_density(greeks):
    model = example("vg")
    pole = OVERNIGHT / model.nu * math.log1p(-model.nu * (model.theta + model.sigma**2 / 2))
    assert_honest(model, OVERNIGHT, [pole, pole + 1e-12, pole - 1e-7], 1e-8, greeks=greeks)


@pytest.mark.parametrize(
    ("vol", "intensity", "mean", "deviation", "time"),
    [(0.012, 63.2, -0.018, 0.0, 1.22), (0.0, 102.0, -0.0027, 0.00016, 1.23), (0.0049, 50.3, 0.0034, 0.0, 0.323)],
)
def test_many_jumps_of_nearly_one_size(vol, intensity, mean, deviation, time):
    model = example("merton", vol=vol, jump_intensity=intensity, jump_mean=mean, jump_vol=deviation)
    with_no_jump = -intensity * time * math.expm1(mean + deviation**2 / 2)
    assert_honest(model, time, [0.0, with_no_jump], 1e-8)


@pytest.mark.parametrize("deviation", [0.0, 0.05, 0.1, 0.15, 0.2, 0.3])
@pytest.mark.parametrize("vol", [0.0, 0.005, 0.012])
def test_jumps_that_come_back_into_phase_are_seen_until_they_fade(vol, deviation):
    for count in (20.0, 28.0, 40.0, 60.0, 130.0):
        model = example("merton", vol=vol, jump_intensity=count, jump_mean=0.01, jump_vol=0.01 * deviation)
        assert_honest(model, 1.0, [0.0, -count * math.expm1(0.01)], 1e-8 if vol or deviation else 1e-2)


def test_jumps_whose_return_has_faded_take_no_more_nodes_than_a_diffusion():
    def nodes(model):
        (panel,) = integrate(model.distribution(Horizon(1.0, 0.0)), np.array([-0.1, 0.1])).panels
        return len(panel.points)

    assert nodes(example("svj", jump_intensity=400.0, jump_mean=0.004, jump_vol=0.001)) <= nodes(example("heston"))


@pytest.mark.parametrize("power", [-3.0, 0.5, 40.0])
@pytest.mark.parametrize(("mean", "deviation"), [(0.02, 0.0), (-0.02, 0.002), (0.02, 0.008), (0.02, 0.05), (0.0, 0.0)])
def test_the_envelope_of_jumps_bounds_all_that_lies_above_it(power, mean, deviation):
    model = example("merton", vol=0.0, jump_intensity=50.0, jump_mean=mean, jump_vol=deviation)
    distribution, z = model.distribution(Horizon(1.0, 0.0)), power + 1j * np.linspace(0, 1500, 6000)
    most_above = np.maximum.accumulate(distribution.cumulant(z).real[::-1])[::-1]
    assert (most_above <= distribution.envelope(z).real + 1e-12).all()


@pytest.mark.parametrize("intensity", [1.0, 1e4])
@pytest.mark.parametrize("options", [{}, {"greeks": True}, {"engine": FFT}])
def test_a_law_on_a_lattice_has_an_honest_estimate(intensity, options):
    model = example("merton", vol=0.0, jump_intensity=intensity, jump_mean=-0.02, jump_vol=0.0)
    assert_honest(model, 1.0, [0.0], 1e-2, **options)


@pytest.mark.parametrize("engine", [None, FFT])
def test_far_calls_keep_their_digits_when_the_right_tail_is_fat(engine):
    model, market = example("vg", sigma=3.0, theta=-0.26), Market(spot=1e-12, rate_domestic=0.0, rate_foreign=0.0)
    log_strikes = np.array([15.0, 30.0, 55.0])
    otm_prices, slack = reference(model, Horizon(2.0, 0.0), log_strikes)
    calls = [vanilla("call", 1e-12 * math.exp(k), 2.0) for k in log_strikes]
    for found, wing in zip(price_batch(market, model, calls, engine=engine).results, otm_prices, strict=True):
        assert abs(found.price / 1e-12 - wing) - slack <= found.error_estimate / 1e-12 <= 1e-8


@pytest.mark.parametrize("engine", [QUADRATURE, FFT])
def test_a_tiny_variance_is_not_swamped_by_rounding(engine):
    assert_honest(example("gk", vol=1e-10), 1e-5, [-1e-12, 0.0, 1e-3], 1e-8, engine=engine)


def test_strikes_that_need_different_nodes_do_not_multiply_each_others_cost():
    distribution = example("vg", sigma=1e-8, nu=6e-6).distribution(Horizon(1e-9, 0.0))

    def nodes(*log_strikes):
        return sum(len(panel.points) for panel in integrate(distribution, np.array(log_strikes), order=2).panels)

    assert nodes(0.0, -27.0) <= 2 * (nodes(0.0) + nodes(-27.0))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_the_edges_of_the_legal_give_an_honest_price_or_a_refusal(name):
    random, priced = np.random.default_rng(1), 0
    for time in (0.0, 1e-9, OVERNIGHT, 1.0, 50.0) * 3:
        model, (domestic, foreign) = extreme(name, random), random.choice([0.0, 0.03, -2.0, 2.0], 2).tolist()
        market = Market(spot=1.0, rate_domestic=domestic, rate_foreign=foreign)
        puts = [vanilla("put", strike, time) for strike in ("ATMF", 1e-12, 1.0, 1e12)]
        results = price_batch(market, model, puts, greeks=True).results
        if isinstance(results[0], PricingError):
            continue
        priced += 1
        for result in results:
            assert 0 <= result.price <= (1 + 1e-12) * result.strike * math.exp(-domestic * time), model
            assert 0 <= result.error_estimate < math.inf, model
            assert result.error_estimate <= 1e-8 or any("error estimate," in each for each in result.warnings), model
            assert np.isfinite(np.hstack(list(result.greeks.parameters.values()))).all(), model
        (wing,), slack = filon(
            model.distribution(Horizon(time, domestic - foreign)).cumulant, np.zeros(1), most_panels=200
        )
        unit = math.exp(-foreign * time)
        assert abs(results[0].price / unit - wing) <= results[0].error_estimate / unit + slack + 1e-12, model
        with suppress(PricingError):  # With no variance there are no default strikes.
            grid = price_grid(market, model, time, None if priced % 5 == 0 else [1.0])
            assert np.isfinite([grid.calls, grid.puts, grid.deltas, grid.density]).all(), model
    assert priced >= 3
