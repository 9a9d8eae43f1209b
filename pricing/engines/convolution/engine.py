"""This module holds the `convolution` engine."""

from pricing.claims.base import Claim
from pricing.claims.stoppable import ExercisableClaim, StoppableClaim
from pricing.engines.convolution.solver import ConvolutionSolver, reach
from pricing.engines.grid.engine import GridEngine
from pricing.engines.grid.problem import StoppingProblem
from pricing.engines.grid.solver import LEVELS, Solver
from pricing.models.abilities import HasStationaryIncrements
from pricing.models.bound import BoundModel

_LEAST_TOTAL_VOL, _WIDEST = 1e-6, 16.0  # the second in log spot: rounding grows with the ratio of the two ends
_MOST_WORK = 3e7  # of the coarsest grid; a barrier that needs more is left to simulation


class Convolution(GridEngine):
    """This engine prices barriers that are monitored on dates, and early exercise, under any Lévy model.

    Continuous monitoring is left to simulation: the limit of more and more dates is reached at a rate that depends on
    the model, so its error could not be stated.
    """

    name = "convolution"

    def can_price(self, claim: Claim, bound: BoundModel) -> bool:
        if not (bound.has(HasStationaryIncrements) and isinstance(claim, StoppableClaim)):
            return False
        is_continuous_barrier = claim.monitoring is None and not isinstance(claim, ExercisableClaim)
        if is_continuous_barrier or bound.total_vol(claim.expiry) < _LEAST_TOTAL_VOL:
            return False
        distribution = bound.characteristic_function(claim.expiry)
        if reach(distribution, -1.0) + reach(distribution, 1.0) > _WIDEST:
            return False
        return self.solver(StoppingProblem.of(claim), bound).work(LEVELS[0]) < _MOST_WORK

    def solver(self, problem: StoppingProblem, bound: BoundModel) -> Solver:
        return ConvolutionSolver(problem, bound.using(HasStationaryIncrements), bound.total_vol(problem.claim.expiry))
