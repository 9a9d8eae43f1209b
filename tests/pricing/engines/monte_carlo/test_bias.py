"""What stepping through time leaves in a simulated price."""

import math

import numpy as np
import pytest

import pricing
from pricing import Engine, Market
from pricing.engines.monte_carlo.overshoot import overshoots
from pricing.engines.monte_carlo.time_grid import TimeGrid
from pricing.valuation.context import Context

MARKET = Market(spot=1.35, rate_domestic=0.04, rate_foreign=0.02)
SKEWED = {"type": "heston", "v0": 0.01, "kappa": 1.5, "theta": 0.01, "xi": 0.25, "rho": -0.8}


def simulated(model, fields, **engine):
    trade = pricing.instrument_from({"expiry": 1, **fields})
    return pricing.price(MARKET, pricing.model_from(model), trade, engine=Engine(type="monte_carlo", **engine))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"xi": 0.0},
        {"v0": 0.04, "kappa": 0.0, "rho": 1.0},
        {"v0": 0.008, "xi": 0.6, "rho": -0.4},
        {"v0": 0.09, "kappa": 3, "theta": 0.05, "xi": 0.5},
        {"breaks": [0.1], "xi": [0.2, 0.5], "rho": [0.5, -0.5], "theta": [0.02, 0.005]},
    ],
)
@pytest.mark.slow
def test_default_steps_leave_a_vanilla_within_its_target(changes):
    model, call = {**SKEWED, **changes}, {"type": "vanilla", "option": "call", "strike": 1.38, "expiry": 0.25}
    exact = pricing.price(MARKET, pricing.model_from(model), pricing.instrument_from(call)).price
    result = simulated(model, call, paths=2**18)
    assert abs(result.price - exact) < 2e-5 * MARKET.spot + 3 * result.error_estimate


def test_the_bridge_allows_for_a_variance_that_moves_with_the_rate():
    # Without that allowance these two differ by 0.013.
    touch = {"type": "touch", "pays": "touch", "upper": 1.377}
    coarse, fine = (simulated(SKEWED, touch, steps_per_year=steps).price for steps in (16, 256))
    assert coarse == pytest.approx(fine, abs=0.003)


def test_the_overshoot_of_a_brownian_motion_is_broadie_glasserman_and_kous():
    model = pricing.model_from({"type": "gk", "vol": 0.1})
    assert overshoots(model, 0.005, np.array([0.0, 0.01]))[1] == pytest.approx(0.5826 * 0.1 * 0.1, rel=1e-3)


def test_a_nearly_normal_jump_model_touches_as_the_closed_form_does():
    touch = {"type": "touch", "pays": "touch", "lower": 1.3, "expiry": 1}
    exact = pricing.price(MARKET, pricing.model_from({"type": "gk", "vol": 0.1}), pricing.instrument_from(touch)).price
    result = simulated({"type": "nig", "alpha": 1e5, "beta": 0, "delta": 1e3}, touch)
    assert abs(result.price - exact) < 3 * result.error_estimate + abs(result.details["monitoring_bias"])
    assert result.price - simulated({"type": "gk", "vol": 0.1}, {**touch, "monitoring": 252}).price > 0.015


@pytest.mark.slow
def test_the_reported_monitoring_bias_is_the_true_one():
    model = {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03}
    corridor = {"type": "touch", "pays": "no_touch", "lower": 1.23, "upper": 1.47}
    coarse, fine = simulated(model, corridor, steps_per_year=8, paths=2**19), simulated(model, corridor, paths=2**17)
    assert coarse.details["monitoring_bias"] == pytest.approx(coarse.price - fine.price, rel=0.3)
    assert any("bias" in warning for warning in coarse.warnings)
    assert abs(fine.details["monitoring_bias"]) < 1e-3


def test_the_grid_holds_every_fixing_and_break():
    model = pricing.model_from({**SKEWED, "breaks": [1 / math.pi, 2.0], "xi": [0.2, 0.3, 0.4]})
    asian = {"type": "asian", "option": "call", "strike": 1.35, "expiry": 1, "fixings": [0.123, 0.777]}
    grid = TimeGrid.of([pricing.instrument_from(asian).resolve(Context(MARKET, model, None))], model, 10)
    assert {0.123, 1 / math.pi, 0.777, 1.0} < set(grid.times)
    assert grid.times[-1] == 1
    assert np.diff(grid.times).max() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("upper", "is_biased"), [(1.358, True), (1.365, True), (1.5, False)])
def test_greeks_warn_of_their_bias_only_beside_a_barrier(upper, is_biased):
    trade = {"type": "barrier", "option": "call", "strike": 1.25, "knock": "out", "upper": upper, "expiry": 0.5}
    given = MARKET, pricing.model_from(SKEWED), pricing.instrument_from(trade)
    engine = Engine(type="monte_carlo", paths=2**14)
    assert pricing.price(*given, engine=engine).warnings == []
    simulation = pricing.price(*given, engine=engine, greeks=True)
    assert any("near a barrier" in warning for warning in simulation.warnings) == is_biased
    if not is_biased:
        exact = pricing.price(*given, greeks=True).greeks.delta
        assert simulation.greeks.delta == pytest.approx(exact, abs=3 * simulation.details["delta_error"])
