"""The quick form of the trial of extreme parameters, and the faults that its long form has found."""

import pytest

from benchmarks.processes import Service
from pricing import Engine, Market, instrument_from, model_from, price
from pricing.errors import PricingError
from pricing.models.distribution import TerminalDistribution
from tests.trials import extremes
from tests.trials.extremes_bounds import Rate, grid_faults, price_fault
from tests.trials.extremes_families import misses

MARKET = Market(spot=1.2, rate_domestic=0.0, rate_foreign=0.0)
MARKETS = [MARKET, MARKET]
WILD = {"type": "gk", "vol": 3}
FEW_PATHS = Engine(type="monte_carlo", paths=256)


def test_extreme_requests_are_priced_within_their_bounds(tmp_path):
    counts = {"batch": 3, "joint": 3, "grid": 2, "dependence": 1, "fit": 1, "ticket": 2}
    plan = [(kind, model, count) for kind, count in counts.items() for model in extremes.KINDS[kind].models]
    plan += [("family", "gk", 12), ("book", "gk", 4), ("book", "surface", 2)]
    with Service(tmp_path, max_work=extremes.MAX_WORK) as service:
        trial = extremes.run(service, plan)
    assert trial.faults == []
    assert trial.counts["priced"] > extremes.LEAST_PRICED * trial.counts["cases"] > 500
    assert trial.counts["relations"] > 50


@pytest.mark.parametrize(("found", "is_fault"), [(0.19, True), (0.2, False), (1.2, False), (1.21, True)])
def test_the_trial_sees_a_price_out_of_bounds(found, is_fault):
    result = {"price": found, "error_estimate": 1e-3, "engine": "fft", "strike": 1.0}
    fault = price_fault({"type": "vanilla", "option": "call"}, result, [Rate(1.2, 1.2, 1.0)])
    assert bool(fault) == is_fault


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        ("one + two = three", [False]),
        ("one + one = three", [True]),
        ("two < rough < one", [False, True]),
        ("one < unpriced < two = three", [False, True]),
    ],
)
def test_the_trial_sees_a_broken_relation(relation, expected):
    found = {"one": (1.0, 0.0), "two": (2.0, 0.0), "three": (3.0, 0.0), "rough": (1.9, 0.2)}
    assert list(misses(relation, found, 1.0)) == expected


def test_the_trial_sees_a_negative_butterfly():
    prices = {"strikes": [0.9, 1.0, 1.1], "calls": [0.12, 0.09, 0.02], "puts": [0.02, 0.09, 0.12]}
    grid = prices | {"density": [1, 1, 1], "error_estimate": 0, "engine": "fft"}
    assert list(grid_faults(grid, Rate(1, 1, 1))) == ["the butterfly at 1.0 is negative"]


MISSING_THE_FORWARD = pytest.mark.parametrize(
    ("fields", "bound", "exact"),
    [
        ({"type": "forward", "strike": 1.0}, 0.2, 0.2),
        ({"type": "vanilla", "option": "call", "strike": 0.1}, 1.1, 1.2),
        ({"type": "wedding_cake", "levels": [1], "payouts": [2, 2], "payout_currency": "foreign"}, 2.4, 2.4),
        ({"type": "asian", "option": "call", "strike": 0.1, "fixings": 2}, 1.1, 1.2),
        ({"type": "basket", "option": "call", "strike": 0.1, "weights": [1, 1]}, 2.3, 2.4),
        ({"type": "rainbow", "option": "call", "strike": 0.1, "pick": "best"}, 1.1, None),
    ],
)


def wild_price(fields):
    on_legs = fields["type"] in ("basket", "rainbow")
    model = model_from({"type": "multi_gk", "legs": [WILD, WILD], "rho": 0} if on_legs else WILD)
    engine = Engine(type="monte_carlo", paths=1024)
    return price(MARKETS if on_legs else MARKET, model, instrument_from(fields | {"expiry": 30}), engine=engine)


@MISSING_THE_FORWARD
def test_paths_that_all_end_near_zero_still_give_the_price_or_a_refusal(fields, bound, exact):
    if exact is None:
        with pytest.raises(PricingError, match="no bounded side"):
            wild_price(fields)
    else:
        assert wild_price(fields).price == pytest.approx(exact)


@MISSING_THE_FORWARD
def test_a_simulation_that_misses_the_forward_unawares_is_held_to_its_bound(monkeypatch, fields, bound, exact):
    monkeypatch.setattr(TerminalDistribution, "can_sample_moment", lambda *_: True)
    found = wild_price(fields)
    assert (found.price, found.error_estimate) == pytest.approx((bound, 1.2 if "forward" in fields.values() else bound))
    assert any("no-arbitrage bounds" in warning for warning in found.warnings)


def test_a_simulated_forward_keeps_its_noise():
    forward = instrument_from({"type": "forward", "strike": 1.0, "expiry": 1})
    found = price(MARKET, model_from({"type": "gk", "vol": 0.1}), forward, engine=FEW_PATHS)
    assert 1e-9 < abs(found.price - 0.2) < 4 * found.error_estimate
    assert found.warnings == []


def test_a_control_whose_mean_overflows_is_left_out():
    legs = [
        {"alpha": 99999999.5, "beta": 99999997.9, "delta": 1e8},
        {"alpha": 20.5, "beta": -20.49999995, "delta": 20.5},
    ]
    model = model_from({"type": "multi_nig", "legs": legs, "rho": -0.97, "nu0": 40})
    basket = instrument_from({"type": "basket", "option": "put", "strike": 0, "weights": [-1, 0.01], "expiry": 0.01})
    found = price(MARKETS, model, basket, engine=Engine(type="monte_carlo", paths=2048))
    assert 1.188 - 4 * found.error_estimate <= found.price <= 1.2 + 4 * found.error_estimate
