"""This module defines what a grid gives for one claim, and extrapolates that to a grid with no spacing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import ClassVar, NamedTuple, Self

from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.risk.shift import BASE, Shift

LEVELS = (2, 3, 4, 6, 8, 12, 16, 24, 32)  # how many cells each base cell is cut into, along every axis


class Margins(NamedTuple):
    """An error is at most the largest of these multiples, as measured, once this many levels are solved."""

    gap: float = 3.5  # between the last two limits
    last_gap: float = 0.25  # between the two before
    extrapolation: float = 0.04  # from the finest level to the limit
    levels: int = 3


class Solver(ABC):
    """A solver values one claim under one model, on grids whose error falls as the square of the level."""

    most_work: ClassVar[float] = 4e7  # of one level, once the first three are done
    greeks_work: ClassVar[float] = 2.5  # as a multiple of the price's

    @abstractmethod
    def work(self, level: int) -> float:
        """Return the work of one `solve`, in the unit of `pricing.effort`."""

    @property
    def usual_level(self) -> int:
        """The level that such a claim may need at the default tolerance, by which it is costed."""
        return 6

    def expected_work(self, tightening: float) -> float:
        """Return the work of refining a price, to a tolerance that is this many times tighter than the default."""
        needed = self.usual_level * tightening ** (1 / 3)  # The error estimate falls as about the cube of the level.
        further = [self.work(level) for before, level in pairwise(LEVELS[2:]) if before < needed]
        return sum(map(self.work, LEVELS[:3])) + sum(work for work in further if work <= self.most_work)

    @abstractmethod
    def solve(self, level: int, shift: Shift = BASE) -> Floats:
        """Return the price, the delta and the gamma, less any European part of the claim.

        A shift of the market is valued on the same nodes.
        """

    @abstractmethod
    def under(self, model: Model) -> Self:
        """Return the solver of the same claim on the same nodes, under a nearby model of the same kind."""

    @property
    def margins(self) -> Margins:
        """The margins of the error estimate, which are wider where the solution is less smooth."""
        return Margins()

    def irregular_error(self, level: int) -> float:
        """Return a bound on any error that neither falls as the square of the level nor shows in the extrapolation."""
        return 0.0

    @property
    def is_sticky_delta(self) -> bool:
        """Whether the coefficients move with the spot, as a leverage function does.

        Delta and gamma cannot then be read off one grid.
        """
        return False

    def warnings(self) -> list[str]:
        """Return any doubts about the model's dynamics on this grid."""
        return []

    def adjoint_derivatives(self, level: int) -> Floats | None:
        """Return the price's derivatives by the model's values, or None if each must be found by a bump."""
        return None


def extrapolated(levels: Sequence[int], values: Sequence[Floats]) -> Floats:
    """Return the limit of values at two levels, by Richardson's extrapolation."""
    if len(levels) == 1:
        return values[0]
    coarse, fine = levels
    return values[1] + (values[1] - values[0]) * coarse**2 / (fine**2 - coarse**2)


class Refined(NamedTuple):
    """This is a solver's answer, with the levels that it took."""

    values: Floats  # the price, the delta and the gamma
    error: float
    levels: list[int]
    by_level: list[Floats]


def refine(solver: Solver, tolerance: float, least_error: float = 0.0) -> Refined:
    """Solve on finer and finer grids, until the error estimate meets the tolerance or the next grid costs too much.

    The estimate is at least `least_error`, which stands for what all the levels have in common, such as their ends.
    """
    *factors, fewest_levels = solver.margins
    levels, found = list(LEVELS[:2]), [solver.solve(level) for level in LEVELS[:2]]
    limit, gap = extrapolated(levels, found), 0.0
    for level in LEVELS[2:]:
        if len(levels) > 2 and solver.work(level) > solver.most_work:
            break
        levels.append(level)
        found.append(solver.solve(level))
        before, limit = limit, extrapolated(levels[-2:], found[-2:])
        # If only a first-order error is left, it is 2.5 times the gap between two limits, which can agree by chance.
        last_gap, gap = gap, abs(limit[0] - before[0])
        changes = gap, last_gap, abs(limit[0] - found[-1][0])
        error = max(*map(mul, factors, changes), solver.irregular_error(level), least_error)
        if error <= tolerance and len(levels) >= fewest_levels:
            break
    return Refined(limit, float(error), levels, found)
