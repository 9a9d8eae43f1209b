"""This module steps a stopping problem from date to date, by one FFT convolution each (Lord and others, 2008).

The nodes are even in log spot, with each barrier midway between two. A step multiplies the values' transform by the
characteristic function. Where that has not died out by the grid's highest frequency, as under variance gamma over a
short step, a smooth filter ends it; the filter changes no moment below the eighth, and so adds no variance.
"""

import math
from copy import copy
from typing import Self

import numpy as np
from scipy import fft

from pricing import effort
from pricing.engines.grid.problem import StoppingProblem
from pricing.engines.grid.solver import Solver
from pricing.models.abilities import HasStationaryIncrements
from pricing.models.base import Model
from pricing.models.distribution import CharacteristicFunction
from pricing.numerics.arrays import Complexes, Floats
from pricing.numerics.mesh import interpolation_weights
from pricing.risk.shift import BASE, Shift

_TAIL = 1e-7  # the share of the forward that may lie beyond the nodes
_POWERS = np.geomspace(0.05, 1e6, 120)
# Nodes in a total vol, at level 1. A barrier leaves a jump in the values, and exercise only a kink.
_BARRIER_NODES, _EXERCISE_NODES = 150, 50
_AMERICAN_DATES = 12  # at level 1, and then twice as many
_NEAR = 0.01  # of the life: knots are kept further apart than theta moves them
_NODE_WORK, _LEVEL_WORK = 1.5, 2e4
_INTERPOLATION_NODES = 6


class ConvolutionSolver(Solver):
    """This solver takes American exercise as the limit of exercise on more and more dates."""

    def __init__(self, problem: StoppingProblem, model: HasStationaryIncrements, total_vol: float) -> None:
        self._problem, self._model, expiry = problem, model, problem.claim.expiry
        spot, forward = math.log(expiry.market.spot), math.log(expiry.forward)
        distribution = model.distribution(model.horizon(expiry))
        self._ends = min(spot, forward) - reach(distribution, -1.0), max(spot, forward) + reach(distribution, 1.0)
        levels = [math.log(level) for level in (problem.lower, problem.upper) if 0 < level < math.inf]
        levels = [level for level in levels if self._ends[0] < level < self._ends[1]]
        self._spacing = total_vol / (_EXERCISE_NODES if problem.is_exercisable else _BARRIER_NODES)
        if len(levels) == 2:
            self._spacing = (levels[1] - levels[0]) / max(math.ceil((levels[1] - levels[0]) / self._spacing), 2)
        self._anchor = levels[0] if levels else spot
        (start, end), turns = problem.window or (0.0, expiry.model_time), problem.rate_turns()
        turns = turns[(start + _NEAR * end < turns) & (turns < end - _NEAR * end)]
        self._knots = np.concatenate(([start], turns[np.diff(turns, prepend=0.0) > _NEAR * end], [end]))
        self._dates = np.ceil(_AMERICAN_DATES * np.diff(self._knots) / (end - start)).astype(np.intp)  # at level 1

    def node_count(self, level: int) -> int:
        return int(fft.next_fast_len(int((self._ends[1] - self._ends[0]) * level / self._spacing) + 8, real=True))

    def work(self, level: int) -> float:
        steps = 3 * int(self._dates.sum()) * level if self._problem.window else len(self._problem.dates.times) + 1
        return _LEVEL_WORK + _NODE_WORK * self.node_count(level) * (steps + 4)

    def irregular_error(self, level: int) -> float:
        return _TAIL * (1.0 if self._problem.claim.payout == "domestic" else self._problem.claim.size)

    def under(self, model: Model) -> Self:
        assert isinstance(model, HasStationaryIncrements)
        other = copy(self)
        other._model = model
        return other

    def solve(self, level: int, shift: Shift = BASE) -> Floats:
        problem, model, spacing = self._problem, self._model, self._spacing / level
        first = math.floor((self._ends[0] - self._anchor) / spacing)
        spots = np.exp(self._anchor + spacing * (first + 0.5 + np.arange(self.node_count(level))))
        frequencies = 2 * math.pi * fft.rfftfreq(len(spots), spacing)
        yearly = model.distribution(shift.horizon(model, problem.claim.expiry)._replace(time=1.0))
        assert isinstance(yearly, CharacteristicFunction)
        exponent, end = yearly.cumulant(1j * frequencies), problem.claim.expiry.model_time - shift.elapsed

        def on(dates: Floats) -> Floats:
            return self._stepped(spots, frequencies, exponent, dates, end, shift)

        if problem.window is None:
            found = on(shift.aged(problem.dates).times)
        else:  # The gap to American exercise falls as one over the number of dates.
            knots = self._knots - shift.elapsed * np.isin(self._knots, problem.window) * (self._knots > 0)
            positions = np.append(0, self._dates.cumsum())
            finer, coarser = (
                on(np.interp(np.arange(count * positions[-1] + 1) / count, positions, knots))
                for count in (2 * level, level)
            )
            found = 2 * finer - coarser
        if problem.is_exercisable_now and found[0] <= 0:
            found[:] = 0.0
        return found + np.array([problem.cash + problem.units * problem.claim.expiry.market.spot, problem.units, 0.0])

    def _stepped(
        self, spots: Floats, frequencies: Floats, exponent: Complexes, dates: Floats, end: float, shift: Shift
    ) -> Floats:
        """Return the remainder today, with its delta and its gamma, if the claim can stop on these dates."""
        problem, times = self._problem, np.unique(np.concatenate(([0.0], np.minimum(dates, end), [end])))
        log_forwards, log_discounts = problem.curves(times, shift)
        discounts, spans, carries = np.exp(log_discounts), np.diff(times), np.diff(log_forwards)
        inside, stops = (problem.lower < spots) & (spots < problem.upper), np.isin(times, np.minimum(dates, end))
        values, damping = problem.final_values(spots, shift), -36 * (frequencies / frequencies[-1]) ** 8
        multiplier, known = exponent, (math.nan, math.nan)
        for step in reversed(range(len(spans))):
            effort.spend(_NODE_WORK * len(spots))
            if stops[step + 1]:
                values = np.maximum(values, 0.0) if problem.is_exercisable else values * inside
            if not max(abs(spans[step] - known[0]), abs(carries[step] - known[1])) < 1e-15:
                known = spans[step], carries[step]
                multiplier = np.exp(spans[step] * exponent + 1j * carries[step] * frequencies + damping)
            # The transform joins the two ends, so the line in S through them is taken out, and stepped exactly.
            slope, growth = (values[-1] - values[0]) / (spots[-1] - spots[0]), math.exp(carries[step])
            values = fft.irfft(fft.rfft(values - slope * spots) * multiplier, len(spots))
            values += (slope * growth + problem.units * (discounts[step + 1] * growth - discounts[step])) * spots
            values += problem.cash * (discounts[step + 1] - discounts[step])
        spot = problem.claim.expiry.market.spot
        return interpolation_weights(spots, spot, 0, len(spots) - 1, _INTERPOLATION_NODES) @ values


def reach(distribution: CharacteristicFunction, side: float) -> float:
    """Return the distance in X, on one side, beyond which the tail is negligible, by Chernoff's bound."""
    powers = 0.5 + side * (0.5 + _POWERS)
    is_finite = np.logical_and.accumulate(distribution.has_moments(powers))
    with np.errstate(all="ignore"):
        cumulants = distribution.cumulant(powers[is_finite].astype(complex)).real
    return float(np.nanmin((cumulants - math.log(_TAIL)) / _POWERS[is_finite], initial=np.inf))
