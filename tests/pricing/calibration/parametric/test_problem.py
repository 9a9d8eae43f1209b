import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear

from pricing import Conventions, FitSettings, Market, Quote
from pricing.calibration.parametric.problem import Problem
from pricing.calibration.parametric.space import ParameterSpace
from pricing.calibration.targets.quotes import ResolvedQuotes
from pricing.market.resolved import ResolvedMarket
from pricing.models import MODELS
from pricing.numerics.least_squares import minimise
from tests.support.markets import EXAMPLE


def problem_of(name, **settings):
    quotes = [Quote(**quote) for quote in EXAMPLE["quotes"]]
    surface = ResolvedQuotes.of(quotes, ResolvedMarket(Market(**EXAMPLE["market"])), Conventions())
    points, chosen = surface.points(surface.quoted_butterflies()), FitSettings(**settings)
    space = ParameterSpace(MODELS[name], points.shape(), points.last_horizon(), chosen)
    return Problem(space, points, chosen, None), space.position(space.guesses[0])


@pytest.mark.parametrize("settings", [{}, {"objective": "price"}, {"objective": "log_price", "loss": "absolute"}])
@pytest.mark.parametrize("name", MODELS)
def test_the_jacobian_matches_differences(name, settings):
    problem, start = problem_of(name, **settings)
    shifts = 1e-6 * np.eye(len(start))
    differences = np.array([problem.residuals(start + h) - problem.residuals(start - h) for h in shifts]).T / 2e-6
    assert problem.jacobian(start) == pytest.approx(differences, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_scipy_cannot_improve_on_a_converged_fit(name):
    problem, start = problem_of(name)
    found = problem.solve(start)
    bounds = (problem.space.lower, problem.space.upper)
    polished = least_squares(problem.residuals, found.position, problem.jacobian, bounds, gtol=1e-15, max_nfev=30)
    assert found.converged
    assert found.cost <= polished.cost * (1 + 1e-5)


@given(st.integers(0, 10**6))
def test_bounded_linear_problems_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix, target, edge = random.normal(size=(9, 6)), 3 * random.normal(size=9), random.uniform(0.1, 2, 6)
    found = minimise(lambda x: matrix @ x - target, lambda _: matrix, np.zeros(6), -edge, edge, noise=1e-14)
    assert found.converged
    assert found.cost == pytest.approx(lsq_linear(matrix, target, (-edge, edge), "bvls").cost, rel=1e-5)


def test_steps_bend_to_follow_rosenbrocks_valley():
    def residuals(x):
        return np.array([100 * (x[1] - x[0] ** 2), 1 - x[0]])

    def jacobian(x):
        return np.array([[-200 * x[0], 100.0], [-1.0, 0.0]])

    wide = np.full(2, 10.0)
    found = minimise(residuals, jacobian, np.array([-1.2, 1.0]), -wide, wide, noise=1e-14)
    assert found.position == pytest.approx([1, 1])
    assert found.evaluations <= 35  # Steps that are bent only once they disappoint take over 50.


def test_a_search_that_ends_against_an_undefined_region_has_not_converged():
    def residuals(x):
        return x - 2 if x.sum() < 1 else np.full(2, np.inf)

    wide = np.full(2, 10.0)
    found = minimise(residuals, lambda _: np.eye(2), np.zeros(2), -wide, wide, noise=1e-14)
    assert not found.converged
    assert found.position.sum() == pytest.approx(1, abs=1e-3)
