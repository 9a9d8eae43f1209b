"""This module finds the Greeks of a price on a grid.

Delta and gamma are read off the grid. The others are differences on unchanged nodes, which have no noise, so their
steps can be tiny; they and the adjoint pass take the two grids before the finest.
"""

import math
from typing import NamedTuple

from pricing.claims.base import Claim
from pricing.claims.european import EuropeanClaim
from pricing.claims.stoppable import ExercisableClaim
from pricing.engines.grid.solver import Refined, Solver, extrapolated
from pricing.models.bound import BoundModel
from pricing.models.surface.model import Surface
from pricing.numerics.arrays import Floats
from pricing.risk import greeks
from pricing.risk.bumps import Difference, spot_differences
from pricing.risk.quotes import QuoteRisk
from pricing.risk.shift import BASE, Shift

_AMERICAN_TIME_STEP = 8e-3  # Nodes leave the exercise region one by one, and a wider step averages over that.
_SPOT_FINENESS = 0.5  # of a simulation's bump: wider than the leverage is at first, which the grid barely resolves
_TIME_STEP, _RATE_STEP, _PARAMETER_STEP, _VOL_STEP = 1e-4, 1e-5, 1e-5, 0.005
_AMERICAN_ADJOINT_LEVEL = 6  # at least; the adjoint of the splitting converges more slowly than its price


class VolBump(NamedTuple):
    """A vol bump holds the model with its vols moved up and down by a step, on the claim's own market."""

    step: float
    up: BoundModel
    down: BoundModel


def vol_bump(claim: Claim, bound: BoundModel, quote_risk: QuoteRisk | None) -> VolBump | None:
    """Return the bump of a lognormal model's vol or of a fitted model's ATM quotes, or None if it has neither."""
    if isinstance(claim, EuropeanClaim) and claim.is_vanilla:  # Its vega is taken at its implied vol.
        return None
    if bound.is_lognormal(claim.expiry) and not bound.has(Surface) and len(values := bound.model.values()) == 1:
        step = _VOL_STEP * values[0] * math.sqrt(claim.expiry.model_time / claim.expiry.vol_time)
        up, down = (bound.model.with_values(values * (1 + sign * _VOL_STEP)) for sign in (1, -1))
    elif quote_risk and quote_risk.vol_shifts:
        step, up, down = quote_risk.vol_shifts()
    else:
        return None
    return VolBump(step, bound.with_model(up), bound.with_model(down))


class GridGreeks:
    """This solves a priced claim again under each bump, and takes the differences."""

    def __init__(self, solver: Solver, refined: Refined, claim: Claim, bound: BoundModel) -> None:
        self._solver, self._refined, self._claim, self._bound = solver, refined, claim, bound
        # The edge of an exercise region moves from node to node, and extrapolation would only magnify that.
        used = slice(-1, None) if isinstance(claim, ExercisableClaim) else slice(-3, -1)
        self._levels = refined.levels[used]
        self._base = extrapolated(self._levels, refined.by_level[used])
        self._is_american = isinstance(claim, ExercisableClaim) and claim.monitoring is None
        self._spot_bumps = spot_differences(claim, bound.model, _SPOT_FINENESS) if solver.is_sticky_delta else {}

    def derivatives(self, bump: VolBump | None) -> dict[int, float]:
        """Return each derivative of the solver's price, by its column in a row of sensitivities."""
        by_vol = self._by_vol(bump) if bump else {}
        return self._by_spot() | self._by_time_and_rates() | by_vol | self._by_parameters()

    def _change(self, solver: Solver, shift: Shift = BASE) -> Floats:
        """Return the change in the price, the delta and the gamma that a shift or another model's solver makes."""
        return extrapolated(self._levels, [solver.solve(level, shift) for level in self._levels]) - self._base

    def _by_spot(self) -> dict[int, float]:
        if not self._spot_bumps:
            return {greeks.DELTA: self._refined.values[1], greeks.GAMMA: self._refined.values[2]}
        shifts = (shift for _, shift in self._spot_bumps[greeks.GAMMA])
        changes = {shift: 0.0 if shift == BASE else self._change(self._solver, shift)[0] for shift in shifts}
        return {
            column: sum(weight * changes[shift] for weight, shift in difference)
            for column, difference in self._spot_bumps.items()
        }

    def _by_time_and_rates(self) -> dict[int, float]:
        pace = self._claim.expiry.market.clock.pace
        step = (_AMERICAN_TIME_STEP if self._is_american else _TIME_STEP) * self._claim.first_time / max(pace, 1.0)
        return {
            greeks.THETA: self._change(self._solver, Shift(elapsed=pace * step, waited=step))[0] / step,
            greeks.RHO_DOMESTIC: self._change(self._solver, Shift(domestic=_RATE_STEP))[0] / _RATE_STEP,
            greeks.RHO_FOREIGN: self._change(self._solver, Shift(foreign=_RATE_STEP))[0] / _RATE_STEP,
        }

    def _by_vol(self, bump: VolBump) -> dict[int, float]:
        solvers = [self._solver.under(each.model) for each in (bump.up, bump.down)]
        up, down = map(self._change, solvers)
        if self._spot_bumps:
            up[1], down[1] = (self._differenced(each, self._spot_bumps[greeks.DELTA]) for each in solvers)
        vega, vanna, _ = (up - down) / (2 * bump.step)
        return {greeks.VEGA: vega, greeks.VANNA: vanna, greeks.VOLGA: (up + down)[0] / bump.step**2}

    def _differenced(self, solver: Solver, difference: Difference) -> float:
        return float(sum(weight * self._change(solver, shift)[0] for weight, shift in difference))

    def _by_parameters(self) -> dict[int, float]:
        levels = [max(self._levels[-1], _AMERICAN_ADJOINT_LEVEL)] if self._is_american else self._levels
        adjoints = [found for level in levels if (found := self._solver.adjoint_derivatives(level)) is not None]
        derivatives = extrapolated(levels, adjoints).tolist() if adjoints else self._bumped_parameters()
        return dict(enumerate(derivatives, start=greeks.PARAMETERS))

    def _bumped_parameters(self) -> list[float]:
        model, expiry, found = self._bound.model, self._claim.expiry, []
        ranges = model.value_ranges(self._bound.total_vol(expiry) ** 2 / expiry.model_time)
        for at, (value, declared) in enumerate(zip(model.values().tolist(), ranges, strict=True)):
            step = _PARAMETER_STEP * math.hypot(value, declared.scale)
            step = step if value + step < declared.upper else -step
            found.append(self._change(self._solver.under(Shift(change=(at, step)).model(model)))[0] / step)
        return found
