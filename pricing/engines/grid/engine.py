"""This module holds the base of the engines that price on grids, each claim on its own and on every core."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pricing.claims.base import Claim
from pricing.claims.european import EuropeanClaim
from pricing.engines.base import Outcome, PricingEngine, PricingOptions, Task, attempt
from pricing.engines.european.implied_vol import add_implied_vol
from pricing.engines.grid.greeks import grid_derivatives, vol_shifts
from pricing.engines.grid.problem import StoppingProblem
from pricing.engines.grid.solver import Solver, refine
from pricing.engines.priced import Details, Priced
from pricing.engines.settings import Engine
from pricing.errors import RequestError
from pricing.models.bound import BoundModel
from pricing.numerics.cores import on_every_core
from pricing.risk import greeks
from pricing.risk.bumps import sensitivities

EuropeanPricer = Callable[[EuropeanClaim, BoundModel, PricingOptions], Priced]
_DOUBTFUL = 3.0  # tolerances; an error estimate over this draws a warning
_UNSEEN = 0.01  # of the tolerance: the error that a grid's far boundaries may leave at every level alike


class GridEngine(PricingEngine[Claim]):
    """A subclass says which claims it takes and makes their solver. It gains accuracy control and all the Greeks."""

    claim_type = Claim

    def __init__(self, price_european: EuropeanPricer) -> None:
        self._price_european = price_european

    @abstractmethod
    def solver(self, problem: StoppingProblem, bound: BoundModel, options: PricingOptions) -> Solver:
        """Return the solver of a claim, without solving anything yet."""

    def tasks(self, claims: Sequence[Claim], bound: BoundModel, options: PricingOptions) -> list[Task]:
        solvers = {claim: self.solver(StoppingProblem.of(claim), bound, options) for claim in claims}
        work = 0.0
        for claim, solver in solvers.items():
            tightening = _tolerance(claim, bound, None) / _tolerance(claim, bound, options.engine)
            work += solver.expected_work(tightening) * (1 + solver.solves_for_greeks * options.with_greeks)

        def price(some: Sequence[Claim]) -> Outcome:
            calls = [partial(attempt, partial(self._price, claim, solvers[claim], bound, options)) for claim in some]
            return on_every_core(calls)

        return [Task(claims, work, price, shared_work=0.0)]

    def _price(self, claim: Claim, solver: Solver, bound: BoundModel, options: PricingOptions) -> Priced:
        problem, tolerance = StoppingProblem.of(claim), _tolerance(claim, bound, options.engine)
        with np.errstate(all="ignore"):
            refined = refine(solver, tolerance, _UNSEEN * min(tolerance, _tolerance(claim, bound, None)))
        if not math.isfinite(refined.values[0] + refined.error):
            raise RequestError("model", f"the {self.name} grid cannot hold this model: ask for monte_carlo")
        details: Details = {"level": refined.levels[-1], **bound.distribution(claim.expiry).details}
        priced = Priced(float(refined.values[0]), refined.error, self.name, None, None, details, solver.warnings())
        if refined.error > _DOUBTFUL * tolerance:
            priced.warnings.append(f"The error estimate, {refined.error:.2g}, is over the {tolerance:.2g} aimed for.")
        if options.with_greeks:
            shifts = vol_shifts(bound.model, claim, bound, options.quote_risk)
            derivatives = grid_derivatives(solver, refined, claim, bound, shifts)
            priced.sensitivities = sensitivities(bound.model, claim, priced.price, derivatives)
        if problem.european:
            self._add_european(priced, problem.european, bound, options)
        priced.price = max(priced.price, 0.0) if claim.is_option else priced.price
        add_implied_vol(priced, claim)
        return priced

    def _add_european(self, priced: Priced, claim: EuropeanClaim, bound: BoundModel, options: PricingOptions) -> None:
        part = self._price_european(claim, bound, options)
        priced.price, priced.error = priced.price + part.price, priced.error + part.error
        priced.warnings += part.warnings
        if priced.sensitivities is None or part.sensitivities is None:
            return
        if shifts := vol_shifts(bound.model, claim, bound, options.quote_risk):  # by the same moves as the grid's
            up, down = (self._price_european(claim, bound.with_model(model), options) for model in shifts[1:])
            assert up.sensitivities is not None and down.sensitivities is not None  # noqa: PT018
            part.sensitivities[greeks.VEGA] = (up.price - down.price) / (2 * shifts.step)
            part.sensitivities[greeks.VANNA] = (up.sensitivities - down.sensitivities)[greeks.DELTA] / (2 * shifts.step)
            part.sensitivities[greeks.VOLGA] = (up.price - 2 * part.price + down.price) / shifts.step**2
        priced.sensitivities += part.sensitivities


def _tolerance(claim: Claim, bound: BoundModel, engine: Engine | None) -> float:
    return StoppingProblem.of(claim).tolerance(bound.total_vol(claim.expiry), engine.tolerance if engine else None)
