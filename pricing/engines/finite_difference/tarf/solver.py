"""This module solves a TARF by finite differences, from one fixing back to the one before."""

from functools import cache
from itertools import pairwise

import numpy as np

from pricing import effort
from pricing.claims.tarf import TarfClaim
from pricing.engines.finite_difference.march import DATE, March
from pricing.engines.finite_difference.solver import NO_HISTORY, FiniteDifferenceSolver
from pricing.engines.finite_difference.tarf.fixing import fixing_of
from pricing.engines.finite_difference.tarf.layout import TarfLayout
from pricing.engines.finite_difference.tarf.march import slices_back, slices_forward
from pricing.engines.grid.solver import LEVELS
from pricing.models.abilities import HasGenerator
from pricing.numerics import adi
from pricing.numerics.arrays import Floats
from pricing.risk.shift import BASE, Shift

_JUMP_ERROR = 7e-3  # as measured, in deviations of the rate, times the cube of the level


class TarfSolver(FiniteDifferenceSolver):
    """This solver marches one slice for each state that the trade may reach, and only today's at first."""

    most_work = 2.5e8
    greeks_work = 3.0

    def __init__(self, claim: TarfClaim, model: HasGenerator, total_vol: float) -> None:
        layout = TarfLayout(claim, model.generator(), total_vol)
        super().__init__(layout, model)
        self._claim, self._slice_count = claim, layout.slice_count
        self._deviation = claim.strike * total_vol
        self._fixing = cache(
            lambda level, slicing, strike: fixing_of(claim, strike, self._nodes(level).spots, *layout.targets(slicing))
        )

    def work(self, level: int) -> float:
        return self._slice_count(_slicing(level)) * super().work(level)

    @property
    def usual_level(self) -> int:
        return 6 if self._generator.is_stochastic else 4

    def irregular_error(self, level: int) -> float:
        """Return the error of interpolation between slices, and of a jump in value that lies between two spot nodes.

        The first is judged by the change that a quarter fewer slices make on the coarsest grid.
        """
        if not self._claim.has_target:
            return 0.0
        coarsest = LEVELS[0]
        plan, weights = self._march(coarsest), self._spot_weights(coarsest)[0]
        more, fewer = (self._sliced(coarsest, each, plan) for each in (_slicing(level), 3 * _slicing(level) // 4))
        change = float((more - fewer)[self._nodes(coarsest).today] @ weights)
        return 2 * abs(change) + _JUMP_ERROR * self._deviation / level**3

    def _values(self, level: int, plan: March, shift: Shift, history: Floats) -> Floats:
        return self._sliced(level, _slicing(level), plan, shift, history)

    def _sliced(
        self, level: int, slicing: int, plan: March, shift: Shift = BASE, history: Floats = NO_HISTORY
    ) -> Floats:
        """Return today's values by variance and spot. Unless it is empty, `history` takes those before each fixing."""
        claim, nodes, periods = self._claim, self._nodes(level), _periods(plan)
        _, discounts = shift.curves(claim, shift.aged(claim.dates).delivery_times)
        values = np.zeros((self._slice_count(slicing), len(nodes.variances), len(nodes.spots)))
        for at in reversed(range(len(periods))):
            values = self._fixing(level, slicing, claim.strikes[at]).back(values, discounts[at])
            if len(history):
                history[at] = values
            self._march_back(level, plan, values if at else values[-1:], *periods[at], NO_HISTORY)
        return values[-1]

    def _march_back(self, level: int, plan: March, values: Floats, first: int, last: int, middles: Floats) -> None:
        axes = self._axes(level)
        effort.spend((last - first) * values.size * self._node_work(*values[0].T.shape))
        slices_back(plan, axes, adi.operator_for(axes), values, first, last, middles)

    def _adjoint(self, level: int, plan: March, start: Floats, sums: tuple[Floats, Floats, Floats]) -> Floats:
        """Each period is marched back again before it is marched forward, as all the steps would not fit in memory."""
        axes, periods = self._axes(level), _periods(plan)
        history = np.empty((len(periods), self._slice_count(_slicing(level)), *start.shape))
        today, density = self._values(level, plan, BASE, history), np.zeros_like(history[0])
        density[-1] = start
        for at, (first, last) in enumerate(periods):
            reached = slice(0 if at else -1, None)
            middles = np.zeros((last - first, *density[reached].shape))
            self._march_back(level, plan, history[at, reached], first, last, middles)
            effort.spend(2 * middles.size * self._node_work(*start.T.shape))
            slices_forward(plan, axes, adi.operator_for(axes), density[reached], first, middles, *sums)
            density = self._fixing(level, _slicing(level), self._claim.strikes[at]).forward(density)
        return today


def _slicing(level: int) -> int:
    """Return the level of the slices. The first three share theirs, whose error the extrapolation would magnify."""
    return max(level, LEVELS[2])


def _periods(plan: March) -> list[tuple[int, int]]:
    """Return the range of steps that leads up to each fixing."""
    return list(pairwise([0, *(np.flatnonzero(plan.schedule[:, DATE]) + 1).tolist()]))
