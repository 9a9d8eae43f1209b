"""This module holds the `finite_difference` engine."""

import math

import numpy as np

from pricing.claims.base import NO_FIXINGS, Claim
from pricing.claims.european import EuropeanClaim
from pricing.claims.stoppable import ExercisableClaim, StoppableClaim
from pricing.claims.tarf import TarfClaim
from pricing.engines.finite_difference.layout import Layout
from pricing.engines.finite_difference.solver import FiniteDifferenceSolver
from pricing.engines.finite_difference.tarf.solver import TarfSolver
from pricing.engines.grid.engine import GridEngine
from pricing.engines.grid.problem import StoppingProblem
from pricing.engines.grid.solver import LEVELS, Solver
from pricing.market.resolved import ExpirySlice
from pricing.models.abilities import HasGenerator
from pricing.models.bound import BoundModel
from pricing.models.generator import Generator
from pricing.numerics import adi

_LEAST_TOTAL_VOL, _LARGEST_TOTAL_VOL = 1e-6, 2.5
# Beyond these a barrier is left to simulation, which is then the quicker or the sounder.
_MOST_DATES, _MOST_JUMPS, _MOST_DRIFT = 1_500, 300.0, 6.0
_MOST_SPOTS_WITH_JUMPS = 2_000  # A large drift needs many nodes, and the matrix of jumps holds their square.
_LEAST_GAP = 1e-5  # before a fixing of a TARF, as a share of its life
_FARTHEST_STRIKE = 25.0  # of a TARF, in deviations of the move between two fixings
_MOST_LEVELS, _CLOSEST_LEVELS = 64, 0.01  # of a TARF, which has a node on each strike and knock level; in total vols


class FiniteDifference(GridEngine):
    """This engine solves the model's backward equation in the spot and, where it is random, the variance."""

    name = "finite_difference"

    def can_price(self, claim: Claim, bound: BoundModel) -> bool:
        if not (bound.has(HasGenerator) and isinstance(claim, StoppableClaim | EuropeanClaim | TarfClaim)):
            return False
        expiry, model = claim.expiry, bound.using(HasGenerator)
        if not expiry.model_time or not _LEAST_TOTAL_VOL < (total_vol := bound.total_vol(expiry)) < _LARGEST_TOTAL_VOL:
            return False
        if model.jumps_per_year(expiry.model_time) * expiry.model_time > _MOST_JUMPS:
            return False
        drift = _drift_in_vols(model.generator(), expiry, total_vol)
        is_usual = drift < _MOST_DRIFT and len((claim.fixings() or NO_FIXINGS).times) <= _MOST_DATES
        if isinstance(claim, TarfClaim):
            return is_usual and _suits_a_grid(claim, model, total_vol)
        if is_usual or not (isinstance(claim, ExercisableClaim) and drift < 100 * _MOST_DRIFT):
            return is_usual
        spots, _, _ = Layout(StoppingProblem.of(claim), model.generator(), total_vol).sizes(LEVELS[2])
        return not model.generator().jumps or spots <= _MOST_SPOTS_WITH_JUMPS

    def solver(self, problem: StoppingProblem, bound: BoundModel) -> Solver:
        model, total_vol = bound.using(HasGenerator), bound.total_vol(problem.claim.expiry)
        if isinstance(problem.claim, TarfClaim):
            return TarfSolver(problem.claim, model, total_vol)
        return FiniteDifferenceSolver(Layout(problem, model.generator(), total_vol), model)


def _suits_a_grid(claim: TarfClaim, model: HasGenerator, total_vol: float) -> bool:
    """Say whether the rate diffuses before each fixing, the terms are of a usual size, and the grid is quick."""
    gaps = np.diff(claim.dates.times, prepend=0.0)
    if gaps.min() < _LEAST_GAP * max(claim.expiry.model_time, 1e-3):
        return False
    levels = np.unique(np.log([*claim.strikes, *claim.knocks]))
    # With a random variance, the values ring around a very narrow cell.
    closest = _CLOSEST_LEVELS * (total_vol if model.generator().is_stochastic else 1e-4)
    if len(levels) > _MOST_LEVELS or (np.diff(levels) < closest).any():
        return False
    if claim.has_target:
        if not 1e-7 < claim.left / claim.strike < 1e7:
            return False
        move = total_vol * math.sqrt(gaps.mean() / claim.expiry.model_time)
        if np.abs(np.log(claim.strikes / claim.expiry.market.spot)).max() > _FARTHEST_STRIKE * move:
            return False  # The gains are all but known, so the value is a staircase that the slices cannot follow.
        is_stepped = np.ptp(claim.strikes) > 0
        if is_stepped and claim.knock_out and (claim.sign * (claim.knock_out - claim.strikes)).min() < claim.left:
            return False  # Each strike puts its own kink between the slices.
    return TarfSolver(claim, model, total_vol).work(LEVELS[2]) < TarfSolver.most_work


def _drift_in_vols(generator: Generator, expiry: ExpirySlice, total_vol: float) -> float:
    """Return how far the rate drifts between jumps, against how far it usually diffuses.

    Where that is large, as on a pegged pair, a payoff's kinks travel without spreading, and central differences ring.
    """
    times = np.array([0.0, expiry.model_time])
    start = generator.frame_start(expiry.model_time)
    (step,), spread = generator.steps(start, times), generator.moments(start, times)[1, 0]
    variance = total_vol**2 / expiry.model_time if generator.is_relative else step[adi.VARIANCE]
    usual_variance = variance / (1 + spread) ** 0.5  # A variance that is very random is mostly low.
    return float(abs(step[adi.DRIFT] + expiry.carry) * math.sqrt(expiry.model_time / usual_variance))
