"""A surface with wings is the solution of Dupire's forward equation, under a local vol that returns every mark."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.market.expiry import MAX_YEARS
from pricing.models.surface.bootstrap import Solution, bootstrap
from pricing.models.surface.cache import MEMORY
from pricing.models.surface.dupire import Period
from pricing.models.surface.grid import StrikeGrid
from pricing.models.surface.marks import Marks
from pricing.models.surface.moves import butterfly_arbitrage, calendar_arbitrage, move_warnings
from pricing.models.surface.pillar import Pillar, knot_slopes
from pricing.models.surface.shape import Shape
from pricing.models.surface.slopes import variable_slopes
from pricing.models.surface.smile import ScaledSmile, Smile, SplineSmile, total_vol_at_forward
from pricing.models.surface.spline import spline_basis
from pricing.numerics.arrays import Floats

_WING_FACTOR = 3.0  # A local vol in the wings is taken to stay under this multiple of the highest quoted vol.


class _Prices(NamedTuple):
    table: Floats
    total_vol: float

    @property
    def nbytes(self) -> int:
        return self.table.nbytes


class _Slopes(NamedTuple):
    by_pillar: list[Floats]

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in self.by_pillar)


class LocalVolShape(Shape):
    """The local vol is constant in model time from one expiry to the next.

    Beyond the last expiry it is that expiry's implied vol, so the level holds and the smile slowly flattens.
    """

    def __init__(self, marks: list[Marks], warnings: Sequence[str], near: "LocalVolShape | None" = None) -> None:
        super().__init__(marks, warnings)
        widest = max(
            max(_WING_FACTOR * each.total_vols.max() for each in marks),
            marks[-1].total_vols.max() * math.sqrt(MAX_YEARS / marks[-1].time),
        )
        self.grid: StrikeGrid = (
            near.grid if near else StrikeGrid.spanning(min(m.total_vols.min() for m in marks), widest)
        )
        starts = [0.0, *self.times]
        pillars = [Pillar(m, Period.between(self.grid, start, m.time)) for m, start in zip(marks, starts, strict=False)]
        self.solution: Solution = bootstrap(pillars, near.solution if near else None)
        self.solution.trials = [each._replace(table=each.table[:, :1].copy()) for each in self.solution.trials]
        self.is_settled = not self.solution.unsettled
        self.has_moves = not all(map(self.solution.is_exact, range(len(marks))))
        for block in self.solution.blocks:
            self.warnings += self._moves(block)

    @property
    def nbytes(self) -> int:
        return super().nbytes + sum(2 * each.basis.nbytes for each in self.solution.pillars)

    def _moves(self, block: range) -> list[str]:
        solution, marks = self.solution, self.marks
        if all(map(solution.is_exact, block)):
            return []
        causes = [butterfly_arbitrage(marks[at]) for at in block if not marks[at].is_convex()]
        if len(block) > 1 and not causes:
            causes.append(calendar_arbitrage(marks[block[0]], marks[block[-1]]))
        causes = causes or [butterfly_arbitrage(marks[block[0]])]
        found = [text for at in block for text in move_warnings(marks[at], solution.trials[at].errors, causes)]
        if block[0] in solution.unsettled:
            found.append(f"The search for the least move of the {marks[block[-1]].expiry} quote did not converge.")
        return found

    def smile(self, time: float) -> Smile:
        if not time:
            return self._at_once()
        if time < self.times[0]:
            return ScaledSmile(self.smile(self.times[0]), math.sqrt(time / self.times[0]), time, self.warnings)

        # The smile's table is cached and not the smile, which would keep this shape alive uncounted.
        table, total_vol = MEMORY.get((self.token, "prices", time), lambda: self._prices(time))
        return SplineSmile(self.grid, table, total_vol, lambda: self._risk(time), self.warnings)

    def _prices(self, time: float) -> _Prices:
        table = self._table(time, False)
        return _Prices(table, total_vol_at_forward(self.grid, table))

    def atm_total_vols(self) -> Floats:
        pairs = zip(self.marks, self.solution.trials, strict=True)
        return np.array([(m.values[0] + trial.errors[m.size // 2]) * m.root_time for m, trial in pairs])

    def offsets(self) -> Floats:
        pairs = sorted(zip(self.marks, self.solution.trials, strict=True), key=lambda pair: pair[0].at)
        return np.concatenate([trial.unknowns[marks.size :] for marks, trial in pairs])

    def _rebuilt(self, marks: list[Marks]) -> Shape:
        return LocalVolShape(marks, (), self)

    def _risk(self, time: float) -> Floats:
        return MEMORY.get((self.token, "risk", time), lambda: self._table(time, True)[:, 1:].copy())

    def _table(self, time: float, by_inputs: bool) -> Floats:
        """Return the time values, then `by_inputs` their derivatives by the inputs, and last their slope in time."""
        at = bisect_left(self.times, time)
        period, variances, slopes = self._period(at, by_inputs, time)
        return period.at(time, self._start(at, by_inputs), variances, slopes)

    def _start(self, at: int, by_inputs: bool) -> Floats:
        """Return the table at the start of a period."""
        if not by_inputs:
            return self.solution.start(at)
        if not at:
            return np.zeros((len(self.grid.nodes), self.input_count + 1))

        def advanced() -> Floats:
            start = self._start(at - 1, True)
            period, variances, slopes = self._period(at - 1, True, 0.0)
            return period.advance(start, variances, slopes).copy()

        return MEMORY.get((self.token, "start", at), advanced)

    def _period(self, at: int, by_inputs: bool, time: float) -> tuple[Period, Floats, Floats]:
        """Return a period, its local variances, and the derivatives of their logs by the inputs if those are wanted."""
        slopes = np.zeros((len(self.grid.nodes), self.input_count * by_inputs))
        if at < len(self.marks):
            pillar, unknowns = self.solution.pillars[at], self.solution.trials[at].unknowns
            variances = pillar.variances(unknowns)
            if by_inputs:
                own = MEMORY.get((self.token, "slopes"), lambda: _Slopes(variable_slopes(self.solution))).by_pillar[at]
                slopes = pillar.variance_slopes(unknowns, variances, True) @ own
            return pillar.period, variances, slopes
        last, nodes = self.marks[-1], self.grid.log_nodes
        total_vols, basis = last.total_vols[: last.size], spline_basis(last.log_strikes[: last.size], nodes)
        logs = np.log(total_vols**2 / last.time)
        if by_inputs:
            slopes[:, -len(last.values) - 1 :] = knot_slopes(last, logs, nodes)
            slopes[:, -len(last.values) - 1 : -1] += basis @ (2 * last.by_value[: last.size] / total_vols[:, None])
        return Period.onward(self.grid, last.time, time), np.exp(basis @ logs), slopes
