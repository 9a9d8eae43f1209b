"""This module solves one stopping problem by finite differences, and finds its derivatives by an adjoint pass."""

from copy import copy
from functools import cache, lru_cache
from typing import NamedTuple, Self

import numpy as np

from pricing import effort
from pricing.engines.finite_difference import march
from pricing.engines.finite_difference.jumps import jump_matrix
from pricing.engines.finite_difference.layout import Layout, Nodes
from pricing.engines.grid.solver import Margins, Solver
from pricing.models.abilities import HasGenerator
from pricing.models.base import Model
from pricing.models.generator import Generator, JumpSizes, Leverage
from pricing.numerics import adi
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.mesh import interpolation_weights
from pricing.risk.shift import BASE, Shift

_NODE_WORK, _JUMP_WORK, _LEVEL_WORK = 0.7, 0.006, 3e4
_FEW_DATES = 20
_INTERPOLATION_NODES = 6
_STEP = 1e-5
_DOUBTFUL_ROUGHNESS = 4.0
_TOO_ROUGH = (
    "The model's variance is mostly near 0, has a correlation near ±1, or reverts very fast. A grid then converges "
    "slowly, and its error may exceed the estimate."
)
_SIDES = 1 + np.array([[-1e-11], [1e-11]])  # just below a node, and just above it
_NO_JUMPS, NO_HISTORY = np.empty((1, 0, 0)), np.empty((0, 0, 0, 0))


class _Market(NamedTuple):
    """This is what the curves and the payoff give on one level. It holds for any model, and at any spot."""

    times: Floats
    carries: Floats  # the growth of the log forward over each step
    log_forwards: Floats  # in the middle of each step, before any shift of the spot
    sources: Floats  # as in `March`
    final_values: Floats  # by spot node


class FiniteDifferenceSolver(Solver):
    """This solver keeps whatever a Greek's bump leaves unchanged, so that the bump costs little but the march."""

    def __init__(self, layout: Layout, model: HasGenerator) -> None:
        self._problem, self._model, self._layout = layout.problem, model, layout
        self._generator = layout.generator
        self._nodes = cache(layout.nodes)
        self._axes = cache(lambda level: adi.axes_of(*self._nodes(level)[:2]))
        self._curves = cache(lambda shift: self._problem.curves(layout.aged(layout.base_times, shift.elapsed), shift))
        self._markets, self._schedule = cache(self._build_market), cache(self._build_schedule)
        self._jump_matrix = lru_cache(8)(self._build_jump_matrix)

    def under(self, model: Model) -> Self:
        assert isinstance(model, HasGenerator)
        other = copy(self)
        other._model, other._generator = model, model.generator()
        return other

    def work(self, level: int) -> float:
        spots, variances, steps = self._layout.sizes(level)
        return _LEVEL_WORK + spots * variances * steps * self._node_work(spots, variances)

    @property
    def usual_level(self) -> int:
        """Many monitoring dates need a finer grid: each leaves a jump, which hardly spreads where variance is low."""
        has_many_jumps = len(self._problem.dates.times) > _FEW_DATES and not self._problem.is_exercisable
        return 8 if has_many_jumps and self._generator.is_stochastic else 6

    @property
    def margins(self) -> Margins:
        if self._layout.is_rough:
            return Margins(7.0, 2.0, 1.0, levels=4)
        is_american = self._problem.is_exercisable and self._problem.window
        return Margins(gap=4.5) if is_american else Margins()  # The boundary of exercise lies between nodes.

    def _node_work(self, spots: int, variances: int) -> float:
        turns = march.EXERCISE_TURNS if self._problem.is_american else 1
        return turns * (_NODE_WORK + _JUMP_WORK * spots * bool(self._generator.jumps) * (1 if variances > 1 else 3))

    def irregular_error(self, level: int) -> float:
        """Return the error of the splitting for early exercise, measured at under 0.75% of the longest step's carry."""
        problem = self._problem
        if not problem.is_american:
            return 0.0
        log_forwards, log_discounts = self._curves(BASE)
        earned = problem.cash * (
            np.diff(np.exp(log_discounts)) - np.diff(np.exp(log_forwards - log_forwards[0] + log_discounts))
        )
        return 0.0075 * float(np.abs(earned).max()) / level

    def solve(self, level: int, shift: Shift = BASE) -> Floats:
        problem, nodes = self._problem, self._nodes(level)
        values = self._values(level, self._march(level, shift), shift, NO_HISTORY)
        spot = problem.claim.expiry.market.spot * shift.spot
        found = self._spot_weights(level, shift) @ self._today(values, nodes)
        if problem.is_exercisable_now and found[0] <= 0:
            found[:] = 0.0  # It is exercised at once.
        return found + np.array([problem.cash + problem.units * spot, problem.units, 0.0])

    def _today(self, values: Floats, nodes: Nodes) -> Floats:
        """Return the values at today's variance. One too near 0 for a node of its own lies between two."""
        share = self._layout.generator.v0 / self._layout.frame_start / nodes.variances[nodes.today]
        row: Floats = values[nodes.today]
        return row if not nodes.today or share > 1 - 1e-9 else values[0] + share * (row - values[0])

    def _spot_weights(self, level: int, shift: Shift = BASE) -> Floats:
        nodes, window = self._nodes(level), self._problem.window
        first, last = (nodes.lower, nodes.upper) if window and not window[0] else (0, len(nodes.spots))
        spot = self._problem.claim.expiry.market.spot * shift.spot
        return interpolation_weights(
            nodes.spots, spot, max(first, 0), min(last, len(nodes.spots) - 1), _INTERPOLATION_NODES
        )

    def _values(self, level: int, plan: march.March, shift: Shift, history: Floats) -> Floats:
        """Return the remainder today, by variance and spot."""
        axes = self._axes(level)
        values = self._market(level, shift).final_values[None].repeat(len(axes.variances), axis=0)
        operator, multipliers, count = adi.operator_for(axes), np.zeros(values.shape), len(plan.steps)
        for part in effort.slices(count, values.size * self._node_work(*values.T.shape)):
            march.march_back(
                plan, axes, operator, values, multipliers, max(count - part.stop, 0), count - part.start, history
            )
        return values

    def _march(self, level: int, shift: Shift = BASE) -> march.March:
        """Return the tables that the kernels march through."""
        problem, generator, layout = self._problem, self._generator, self._layout
        nodes, market, schedule = self._nodes(level), self._market(level, shift), self._schedule(level)
        # Another model keeps today's variance on its node.
        start = layout.frame_start * (generator.v0 / layout.generator.v0 if layout.generator.v0 else 1.0)
        steps = generator.steps(start, market.times)
        if generator.jumps:  # A step across a break takes one period's jumps, so its drift must give back just those.
            growths = np.array([each.growth() for each in generator.jumps])
            steps[:, adi.DRIFT] = -steps[:, adi.INTENSITY] * growths[schedule[:, march.PERIOD]]
        steps[:, adi.DRIFT] += market.carries / steps[:, adi.SPAN]
        if leverage := generator.leverage:
            leverages = leverage.at(problem.claim.expiry.model_time, market.times, self._log_moneyness(level, shift))
        else:
            leverages = np.ones((1, len(nodes.spots)))
        jumps = _NO_JUMPS
        if kinds := list(dict.fromkeys(generator.jumps)):
            jumps, schedule = np.array([self._jump_matrix(level, each) for each in kinds]), schedule.copy()
            by_period = np.array([kinds.index(each) for each in generator.jumps])
            schedule[:, march.JUMPS] = by_period[schedule[:, march.PERIOD]]
        inside = np.empty(0) if problem.is_exercisable else nodes.inside
        return march.March(steps, schedule, market.sources, leverages, jumps, nodes.spots, inside)

    def _log_moneyness(self, level: int, shift: Shift) -> Floats:
        """Return X at each spot node, in the middle of each step."""
        return np.log(self._nodes(level).spots / shift.spot) - self._market(level, shift).log_forwards[:, None]

    def _market(self, level: int, shift: Shift) -> _Market:
        return self._markets(level, shift if shift.spot == 1 else shift._replace(spot=1.0))

    def _build_market(self, level: int, shift: Shift) -> _Market:
        problem, layout, nodes = self._problem, self._layout, self._nodes(level)
        log_forwards, log_discounts = (np.interp(nodes.times, layout.base_times, each) for each in self._curves(shift))
        discounts, carries = np.exp(log_discounts), _changes(log_forwards)
        sources = np.empty((len(carries), 2))
        sources[:, 0] = problem.cash * _changes(discounts)
        sources[:, 1] = problem.units * np.sqrt(discounts[1:] * discounts[:-1]) * (carries + _changes(log_discounts))
        # A jump in the payoff lies on a node, which takes the mean over its cell.
        below, above = problem.final_values(nodes.spots * _SIDES, shift)
        final_values = above + nodes.shares_below * (below - above)
        middles = (log_forwards[1:] + log_forwards[:-1]) / 2
        return _Market(layout.aged(nodes.times, shift.elapsed), carries, middles, sources, final_values)

    def _build_schedule(self, level: int) -> Indices:
        problem, nodes = self._problem, self._nodes(level)
        middles, last = (nodes.times[1:] + nodes.times[:-1]) / 2, len(nodes.spots) - 1
        schedule = np.zeros((len(middles), 6), dtype=np.intp)
        schedule[:, march.HIGH], schedule[:, march.PERIOD] = last, np.searchsorted(self._generator.breaks, middles)
        ending = middles.searchsorted(problem.dates.times) - 1
        schedule[ending[ending >= 0], march.DATE] = march.ON_ONE_DATE
        if problem.window:
            first, end = middles.searchsorted(problem.window).tolist()
            if problem.is_exercisable:
                schedule[first:end, march.IS_EXERCISED] = True
            else:
                schedule[first:end, : march.HIGH + 1] = max(nodes.lower, 0), min(nodes.upper, last)
                schedule[end - 1, march.DATE] = march.WINDOW_END
        return schedule

    def _build_jump_matrix(self, level: int, sizes: JumpSizes) -> Floats:
        nodes = self._nodes(level)
        return jump_matrix(sizes, nodes.spots, (nodes.lower >= 0, nodes.upper < len(nodes.spots)))

    def _adjoint(self, level: int, plan: march.March, start: Floats, sums: tuple[Floats, Floats, Floats]) -> Floats:
        """Fill the sums of `march_forward` from today's probabilities, and return today's values."""
        axes, count = self._axes(level), len(plan.steps)
        history = np.zeros((count, 2, *start.shape))
        today = self._values(level, plan, BASE, history)
        density, held, operator = start.copy(), np.zeros_like(start), adi.operator_for(axes)
        for part in effort.slices(count, 2 * start.size * self._node_work(*start.T.shape)):
            march.march_forward(plan, axes, operator, density, held, part.start, min(part.stop, count), history, *sums)
        return today

    def adjoint_derivatives(self, level: int) -> Floats:
        generator, nodes = self._generator, self._nodes(level)
        plan, shape = self._march(level), (len(nodes.variances), len(nodes.spots))
        count, weights, start = len(plan.steps), self._spot_weights(level)[0], np.zeros(shape)
        start[nodes.today] = weights
        sums, by_variance = np.zeros((count, 6)), np.zeros((count, 2, shape[1]))
        by_jump = np.zeros((len(generator.jumps), shape[1], shape[1]))
        today = self._adjoint(level, plan, start, (sums, by_variance, by_jump)) @ weights

        if self._problem.is_exercisable_now and today[nodes.today] <= 0:
            return np.zeros(len(self._model.values()))
        if generator.leverage:
            return self._by_leverage(generator.leverage, level, plan, sums, by_variance)
        by_v0 = float(by_variance[:, 0].sum())
        if generator.is_stochastic:
            slope = interpolation_weights(nodes.variances, nodes.variances[nodes.today], 0, shape[0] - 1, 5)[1]
            by_v0 = slope @ today / self._layout.frame_start
        by_table, by_growth = _by_table(generator, nodes.times, plan.steps, sums)
        by_sizes = [
            self._by_jump_parameter(level, sizes, at, by_jump[period], by_growth[period])
            if by_jump[period].any()
            else 0.0
            for period, sizes in enumerate(generator.jumps)
            for at in range(len(sizes.parameters))
        ]
        return np.concatenate(([by_v0], by_table.ravel(), by_sizes)) @ _generator_slopes(self._model)

    def _by_leverage(
        self, leverage: Leverage, level: int, plan: march.March, sums: Floats, by_variance: Floats
    ) -> Floats:
        """Return the derivatives by the values of a model whose leverage is recalibrated to each."""
        covariances, by_steps = plan.steps[:, adi.COVARIANCE, None], np.zeros_like(plan.steps)
        by_log_variance = (by_variance[:, 0] * plan.leverages + by_variance[:, 1] * covariances / 2) * plan.leverages
        by_steps[:, adi.REVERSION] = sums[:, march.BY_SLOPE] - sums[:, march.BY_SCALED_SLOPE]
        by_steps[:, [adi.DIFFUSION, adi.COVARIANCE]] = sums[:, [march.BY_DIFFUSION, march.BY_COVARIANCE]]
        life, times = self._problem.claim.expiry.model_time, self._nodes(level).times
        return leverage.by_values(life, times, self._log_moneyness(level, BASE), by_log_variance, by_steps)

    @property
    def is_sticky_delta(self) -> bool:
        return self._generator.leverage is not None

    def warnings(self) -> list[str]:
        found = self._model.path_warnings(self._problem.claim.expiry.model_time)
        return [*found, _TOO_ROUGH] if self._layout.roughness > _DOUBTFUL_ROUGHNESS else found

    def _by_jump_parameter(self, level: int, sizes: JumpSizes, at: int, by_matrix: Floats, by_growth: float) -> float:
        moved = sizes._replace(parameters=tuple(each + _STEP * (n == at) for n, each in enumerate(sizes.parameters)))
        change = np.vdot(by_matrix, self._jump_matrix(level, moved) - self._jump_matrix(level, sizes))
        return float(change + by_growth * (moved.growth() - sizes.growth())) / _STEP


def _changes(values: Floats) -> Floats:
    return values[1:] - values[:-1]  # On so few values, `np.diff` takes five times as long.


def _by_table(generator: Generator, times: Floats, steps: Floats, sums: Floats) -> tuple[Floats, Floats]:
    """Return the derivatives by the generator's table, and by each period's mean jump, with the frame m held still."""
    (kappa, theta, xi, rho, intensity), shares = generator.table, generator.shares(times)
    drift, _, scaled_slope, _, covariance, jump = (shares @ sums).T
    _, slope, _, diffusion, _, _ = (shares @ (sums / steps[:, adi.VARIANCE, None])).T
    rows = (
        theta * slope - scaled_slope,
        kappa * slope,
        2 * xi * diffusion + rho * covariance,
        xi * covariance,
        jump - generator.growths * drift,
    )
    return np.array(rows), -intensity * drift


@lru_cache(maxsize=64)
def _generator_slopes(model: HasGenerator) -> Floats:
    """Return the derivatives of the generator's numbers, in rows, by the model's values."""
    values = model.values()
    above, below = (
        np.array([model.with_values(values + step).generator().vector() for step in sign * _STEP * np.eye(len(values))])
        for sign in (1, -1)
    )
    return (above - below).T / (2 * _STEP)
