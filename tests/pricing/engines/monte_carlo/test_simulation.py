"""The simulation's errors, its repeatability, and what it costs."""

import tracemalloc

import numpy as np
import pytest

from pricing import Engine, PricingError
from pricing.engines.monte_carlo import simulation as run
from tests.support.sweeps import example
from tests.support.trades import (
    GK,
    asian,
    barrier,
    digital,
    every_model,
    simulation,
    strategy,
    tarf,
    touch,
    value,
    values,
    vanilla,
)

MIXED = (barrier(upper=1.45), touch(lower=1.3, monitoring=4, pay_at="hit"), asian(), tarf())


def coverage(trades, model, paths, seeds):
    """By trade, the share of seeds whose price is within two error estimates of the exact one."""
    truths = np.array([each.price for each in values(trades, model)])
    runs = [values(trades, model, engine=simulation(paths, seed=seed)) for seed in range(seeds)]
    prices, errors = np.array([[(each.price, each.error_estimate) for each in results] for results in runs]).T
    return (np.abs(prices.T - truths) <= 2 * errors.T).mean(axis=0)


@pytest.mark.parametrize(("name", "paths"), [("gk", 256), ("gk", 2048), ("vg", 2048), ("svj", 2048)])
@pytest.mark.slow
def test_about_95_percent_of_prices_are_within_two_errors(name, paths):
    trades = [vanilla(), digital(), asian(average="geometric", option="put")]
    trades += [barrier(upper=1.5), touch(lower=1.25, upper=1.45)] * (name == "gk")
    shares = coverage(trades, example(name), paths, seeds=80)
    assert shares.min() > 0.85
    assert 0.9 < shares.mean() < 0.99


@pytest.mark.slow
def test_the_error_allows_for_paths_too_rare_to_be_drawn():
    # From a few paths in a thousand to none: far out of the money, so deep in that the forward explains all but the
    # rare paths, and barriers that are seldom reached.
    trades = [vanilla(strike=strike) for strike in (1.7, 1.76, 1.85, 1.05)]
    trades += [digital(strike=1.72), digital(strike=1.8), touch(upper=1.78), barrier(upper=1.8), barrier(upper=1.9)]
    assert coverage(trades, GK, 2048, seeds=50).min() >= 0.88


def test_a_price_that_no_path_pays_has_an_error_that_shrinks_with_the_paths():
    few, many = (value(touch(upper=2.5, monitoring=2), engine=simulation(paths)) for paths in (1024, 16384))
    assert (few.price, many.price) == (0, 0)
    assert few.error_estimate == pytest.approx(16 * many.error_estimate)
    assert 0 < many.error_estimate < 2 / 16384


@every_model
@pytest.mark.slow
def test_the_number_of_threads_changes_no_digit(model, monkeypatch):
    def on(cores):
        monkeypatch.setattr("pricing.numerics.cores.available_cores", lambda: cores)
        return values(MIXED, model, engine=simulation(2100))

    assert on(1) == on(5)


def test_greeks_are_the_same_however_many_threads_and_samplers_run_together(monkeypatch):
    usual = values(MIXED, example("heston"), engine=simulation(256), greeks=True)
    monkeypatch.setattr("pricing.numerics.cores.available_cores", lambda: 1)
    monkeypatch.setattr(run, "_MOST_STEPS_HELD", 1)
    assert values(MIXED, example("heston"), engine=simulation(256), greeks=True) == usual


@every_model
@pytest.mark.slow
def test_asking_for_greeks_changes_no_price(model):
    plain, with_greeks = (values(MIXED[::3], model, engine=simulation(2048), greeks=flag) for flag in (False, True))
    assert [(each.price, each.error_estimate) for each in plain] == [(e.price, e.error_estimate) for e in with_greeks]


def test_the_seed_is_fixed_unless_it_is_given():
    default, again, other = (value(tarf(), engine=simulation(seed=seed)) for seed in (None, None, 2**63 - 1))
    assert default == again
    assert 0 < abs(other.price - default.price) < 6 * default.error_estimate


@pytest.mark.slow
def test_memory_does_not_grow_with_the_paths(monkeypatch):
    monkeypatch.setattr("pricing.numerics.cores.available_cores", lambda: 2)

    def peak(paths):
        tracemalloc.start()
        try:
            value(barrier(upper=1.45, monitoring=4), engine=simulation(paths))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2**22) - peak(2**14) < 10e6  # The paths alone would take 170 MB.


def test_a_batch_draws_its_paths_once(monkeypatch):
    drawn = []
    replicate = run.NoiseSource.replicate
    monkeypatch.setattr(run.NoiseSource, "replicate", lambda *given: drawn.append(given[-1]) or replicate(*given))
    trades = [trade | {"expiry": expiry} for trade in MIXED for expiry in (0.21, 0.5, 1.0)]
    results = values([*trades, strategy(*MIXED)], example("svj"), engine=simulation(1024))
    assert sum(drawn) == 1024
    assert len({each.details["steps"] for each in results}) == 1


def odd_book(count):
    expiries = np.random.default_rng(3).uniform(0.05, 2.0, count)
    return [MIXED[at % len(MIXED)] | {"expiry": expiry} for at, expiry in enumerate(expiries.tolist())]


def test_trades_with_very_many_dates_between_them_take_several_grids():
    steps = {each.details["steps"] for each in values(odd_book(150), example("heston"), engine=simulation(64))}
    assert len(steps) > 1
    assert max(steps) < 1000


def test_a_batch_over_the_limit_is_refused_before_it_starts_and_its_vanillas_are_priced(monkeypatch):
    monkeypatch.delattr(run.Simulation, "run")
    *exotics, plain = values([*odd_book(500), vanilla()], example("svj"), greeks=True)
    assert {(each.field, "fewer trades" in each.message) for each in exotics} == {("engine.paths", True)}
    assert plain.price > 0


@pytest.mark.parametrize(
    ("heavy", "engine", "field"),
    [
        (barrier(upper=1.45, expiry=50.0), simulation(64, steps_per_year=1000.0), "engine.steps_per_year"),
        (tarf(fixings=5000), simulation(2**20), "engine.paths"),
    ],
)
def test_a_row_over_the_limit_fails_alone(heavy, engine, field):
    refused, light = values([heavy, asian(fixings=2)], engine=engine)
    assert refused.field == field
    assert light == value(asian(fixings=2), engine=engine)


def test_the_limit_covers_formulas_too():
    model = example(
        "svj", breaks=list(np.linspace(0.004, 0.4, 100)), **dict.fromkeys(("theta", "xi", "rho"), [0.1] * 101)
    )
    with pytest.raises(PricingError, match="no Greeks"):
        value(asian(fixings=5000, average="geometric"), model, greeks=True)


def test_expiries_a_rounding_apart_share_a_grid_point():
    trades = [barrier(upper=1.45, monitoring=1, expiry=0.5 + 9e-11 * at) for at in range(4)]
    first, *others = values(trades, engine=Engine(type="monte_carlo", paths=256))
    assert [each.price for each in others] == pytest.approx([first.price] * 3, rel=1e-6)
