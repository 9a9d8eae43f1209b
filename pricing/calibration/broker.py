"""Fits under broker butterflies, where the wings' vols are known only once there is a smile."""

from collections.abc import Callable

import numpy as np

from pricing.calibration.points import ModelSmile, Points
from pricing.calibration.problem import Problem
from pricing.calibration.report import Strangle
from pricing.calibration.surface import Surface
from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.numerics.least_squares import Minimum

_MOST_ROUNDS = 30
_SETTLED = 1e-6  # in vol


def settle_butterflies(
    surface: Surface, problem: Problem, solution: Minimum, problem_of: Callable[[Points], Problem]
) -> tuple[Problem, Minimum, Floats]:
    """Alternates between moving the smile butterflies to reprice the strangles and refitting to the wings they give."""
    butterflies, evaluations = surface.quoted_butterflies(), solution.evaluations
    pace, last_gap = 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        model = problem.space.model(solution.position)
        gaps = surface.butterfly_gaps(model, butterflies)
        if (gap := float(np.abs(gaps).max())) < _SETTLED:
            return problem, solution._replace(evaluations=evaluations), butterflies
        pace, last_gap = pace if gap < last_gap else pace / 2, gap
        butterflies = butterflies + pace * gaps
        problem = problem_of(surface.points(butterflies))
        solution = problem.solve(problem.space.position(model), is_near=True)
        evaluations += solution.evaluations
    return problem, solution._replace(converged=False, evaluations=evaluations), butterflies


def strangle_report(surface: Surface, model: Model, butterflies: Floats) -> list[Strangle]:
    strangles, count = surface.strangles(), len(surface.wings)
    market = strangles.prices.reshape(2, -1).sum(axis=0).tolist()
    fitted = ModelSmile.of(model, strangles).prices.reshape(2, -1).sum(axis=0).tolist()
    return [
        Strangle(put.expiry, wing.delta, put.strike, call.strike, *figures)
        for wing, put, call, *figures in zip(
            surface.wings, strangles.rows, strangles.rows[count:], market, fitted, butterflies.tolist(), strict=False
        )
    ]
