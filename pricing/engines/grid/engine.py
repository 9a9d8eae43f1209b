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
from pricing.engines.grid.greeks import GridGreeks, VolBump, vol_bump
from pricing.engines.grid.problem import StoppingProblem
from pricing.engines.grid.solver import Solver, refine
from pricing.engines.priced import Details, Priced
from pricing.errors import RequestError
from pricing.models.bound import BoundModel
from pricing.numerics.cores import on_every_core
from pricing.risk import greeks
from pricing.risk.bumps import sensitivities

EuropeanPricer = Callable[[EuropeanClaim, BoundModel, PricingOptions], Priced]
_DOUBTFUL = 3.0  # tolerances; an error estimate over this draws a warning
_UNSEEN = 0.1  # of the tolerance: the error that a grid's far boundaries may leave at every level alike


class GridEngine(PricingEngine[Claim]):
    """A subclass says which claims it takes and makes their solver. It gains accuracy control and all the Greeks."""

    claim_type = Claim

    def __init__(self, price_european: EuropeanPricer) -> None:
        self._price_european = price_european

    @abstractmethod
    def solver(self, problem: StoppingProblem, bound: BoundModel) -> Solver:
        """Return the solver of a claim, without solving anything yet."""

    def tasks(self, claims: Sequence[Claim], bound: BoundModel, options: PricingOptions) -> list[Task]:
        return self.merged([self._task(StoppingProblem.of(claim), bound, options) for claim in claims], bound, options)

    def merged(self, tasks: Sequence[Task], bound: BoundModel, options: PricingOptions) -> list[Task]:
        """Claims on grids share no work, so each keeps the grid that it was costed on."""
        pricers = {claim: task.price for task in tasks for claim in task.claims}

        def price(claims: Sequence[Claim]) -> Outcome:
            return [outcome[0] for outcome in on_every_core([partial(pricers[claim], [claim]) for claim in claims])]

        return [Task(list(pricers), sum(task.work for task in tasks), price, shared_work=0.0)]

    def _task(self, problem: StoppingProblem, bound: BoundModel, options: PricingOptions) -> Task:
        solver, total_vol = self.solver(problem, bound), bound.total_vol(problem.claim.expiry)
        tolerance = problem.tolerance(total_vol, options.engine.tolerance if options.engine else None)
        work = solver.expected_work(problem.tolerance(total_vol, None) / tolerance)
        price = partial(self._price, problem, solver, tolerance, bound, options)
        return Task([problem.claim], work * (1 + solver.greeks_work * options.with_greeks), lambda _: [attempt(price)])

    def _price(
        self, problem: StoppingProblem, solver: Solver, tolerance: float, bound: BoundModel, options: PricingOptions
    ) -> Priced:
        claim, bump = problem.claim, None
        usual_tolerance = problem.tolerance(bound.total_vol(claim.expiry), None)
        with np.errstate(all="ignore"):
            refined = refine(solver, tolerance, _UNSEEN * min(tolerance, usual_tolerance))
        if not math.isfinite(refined.values[0] + refined.error):
            raise RequestError("model", f"the {self.name} grid cannot hold this model: ask for monte_carlo")
        details: Details = {"level": refined.levels[-1], **bound.distribution(claim.expiry).details}
        priced = Priced(float(refined.values[0]), refined.error, self.name, None, None, details, solver.warnings())
        if refined.error > _DOUBTFUL * tolerance:
            priced.warnings.append(f"The error estimate, {refined.error:.2g}, is over the {tolerance:.2g} aimed for.")
        if options.with_greeks:
            bump = vol_bump(claim, bound, options.quote_risk)
            derivatives = GridGreeks(solver, refined, claim, bound).derivatives(bump)
            priced.sensitivities = sensitivities(bound.model, claim, priced.price, derivatives)
        if problem.european:
            self._add_european(priced, problem.european, bound, options, bump)
        priced.price = max(priced.price, 0.0) if claim.is_option else priced.price
        add_implied_vol(priced, claim)
        return priced

    def _add_european(
        self, priced: Priced, claim: EuropeanClaim, bound: BoundModel, options: PricingOptions, bump: VolBump | None
    ) -> None:
        """Add the part of a claim that needs no grid. Its Greeks by vol take the same bump as the grid's."""
        part = self._price_european(claim, bound, options)
        priced.price, priced.error = priced.price + part.price, priced.error + part.error
        priced.warnings += part.warnings
        if priced.sensitivities is None or part.sensitivities is None:
            return
        if bump:
            up, down = (self._price_european(claim, each, options) for each in (bump.up, bump.down))
            assert up.sensitivities is not None and down.sensitivities is not None  # noqa: PT018
            part.sensitivities[greeks.VEGA] = (up.price - down.price) / (2 * bump.step)
            part.sensitivities[greeks.VANNA] = (up.sensitivities - down.sensitivities)[greeks.DELTA] / (2 * bump.step)
            part.sensitivities[greeks.VOLGA] = (up.price - 2 * part.price + down.price) / bump.step**2
        priced.sensitivities += part.sensitivities
