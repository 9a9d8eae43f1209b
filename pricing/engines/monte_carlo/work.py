"""This module estimates what a simulation will cost, in the unit of `pricing.effort`.

A path step is that unit. The other costs below are rough measurements in it.
"""

import math
from collections.abc import Sequence

from pricing.claims.base import Claim
from pricing.engines.monte_carlo.plan import Plan
from pricing.models.abilities import HasSampler
from pricing.risk.bumps import rates_move_the_model, shift_counts

MOST_STEPS = 30_000  # a block of paths holds every step at once

_SHIFT = 2e5  # of one claim, however few the paths: its controls' means, and its calls from every replicate
_TRANSFORM = 1e4  # for a control's mean at one fixing
_GRID_POINT = 1e3  # to find the market there
_JUMP = 0.2
_PAYOFF, _PAYOFF_DATE = 1.0, 0.2  # on one path
_PAYOFF_STEP = 0.05  # on one path: more steps make smaller blocks, and so more calls


def simulation_work(model: HasSampler, plan: Plan, claims: Sequence[Claim]) -> float:
    """Return the work of the paths and of these claims on them, which is infinite if the grid is too long."""
    if (steps := plan.grid.steps) > MOST_STEPS:
        return math.inf

    def counts(horizon: float) -> tuple[int, int]:
        return shift_counts(model, horizon) if plan.parameter_paths else (1, 0)

    horizon = float(plan.grid.times[-1])
    path = steps * max(model.leg_count * 4, 1) + _JUMP * model.jumps_per_year(horizon) * horizon
    parameter_paths = plan.parameter_paths * plan.parameter_grid.steps / steps
    work = path * (plan.paths + counts(horizon)[1] * parameter_paths)
    for claim in claims:
        fixings, (by_market, by_model) = claim.fixings(), counts(claim.expiry.model_time)
        dates = int(plan.grid.times.searchsorted(claim.expiry.model_time)) if fixings is None else len(fixings.times)
        setting_up = _SHIFT + dates * (_GRID_POINT if fixings is None else _TRANSFORM)
        on_a_path = _PAYOFF + _PAYOFF_DATE * dates + _PAYOFF_STEP * steps
        work += (by_market + by_model) * setting_up
        work += (by_market * plan.paths + by_model * plan.parameter_paths) * on_a_path
        if by_market > 1 and rates_move_the_model(model, claim):
            work += by_market // 2 * path * plan.paths
    return work
