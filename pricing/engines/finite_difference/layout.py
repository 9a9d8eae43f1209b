"""This module lays out the nodes in spot, variance and time on which one claim is solved, at every level."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.engines.grid.problem import StoppingProblem
from pricing.models.generator import INTENSITY, KAPPA, RHO, Generator
from pricing.numerics.arrays import Floats
from pricing.numerics.mesh import Mesh

_SAME = 1e-10  # Knots in time or in log spot that are closer than this are one.
_NEAR = 1e-3  # of the life; a break this near a date is no knot, so that theta cannot carry the date past it
_REACH = 6.0  # total vols, from the forward to a far boundary
_TAIL, _MARGIN = 3.0, 0.4  # of that reach: how far beyond it a level still counts, and the room left beyond one
_STEPS = 9.0  # at level 1, over a life with no dates
# Each of these alone makes a roughness of 1. They were measured against quadrature.
_ROUGH_SPREAD = 6.0  # the variance of the variance, over its mean squared
_ROUGH_INDEPENDENCE = 0.19  # 1 − ρ², at a correlation of 0.9
_ROUGH_REVERSION = 100.0  # κ times the life


class Nodes(NamedTuple):
    """These are the nodes of one level."""

    spots: Floats
    variances: Floats
    times: Floats
    today: int  # the variance node that holds v0
    lower: int  # the spot nodes of the barriers, or the end nodes
    upper: int
    inside: Floats  # the share of each spot node's cell that lies between the barriers
    shares_below: Floats  # and the share that lies below the node itself


class Layout:
    """A layout puts nodes on the barriers, the strike, today's variance, the claim's dates and the model's breaks."""

    _FEWEST_STEPS = 2.0  # between two dates, at level 1
    _SPOT_DENSITY = 4.0  # with an axis for the variance, and twice this without

    def __init__(self, problem: StoppingProblem, generator: Generator, total_vol: float) -> None:
        self.problem, self.generator, expiry = problem, generator, problem.claim.expiry
        horizon = expiry.model_time
        self.frame_start = generator.frame_start(horizon)
        self._variance_mesh = generator.variance_mesh(self.frame_start, horizon)
        self.roughness = _roughness(generator, self.frame_start, horizon)
        self.is_rough = self.roughness > 1 or abs(math.log(expiry.forward / expiry.market.spot)) > _REACH * total_vol
        self._lay_out_times(generator, horizon)
        self._lay_out_spots(generator, total_vol, horizon)
        self.base_times = self._times(1)
        variance_cells = 0 if self._variance_mesh is None else int(self._variance_mesh.cells.sum())
        self._cell_counts = int(self._spot_mesh.cells.sum()), variance_cells, len(self.base_times) - 1

    def _lay_out_times(self, generator: Generator, horizon: float) -> None:
        """Space the steps evenly in the square root of the time to the next date, as a kink there spreads by that."""
        problem, breaks = self.problem, np.array(generator.breaks)
        near = _NEAR * horizon * (10 if problem.is_american else 1)
        periods = generator.table[:, : breaks.searchsorted(horizon) + 1]
        turns = np.append(problem.rate_turns(), generator.leverage.knots(horizon) if generator.leverage else ())
        if len(turns):
            breaks = np.union1d(breaks, turns)
            breaks = breaks[np.diff(breaks, prepend=0.0) > near]
        dates = np.unique(np.concatenate(([0.0, horizon], problem.dates.times, problem.window or ())))
        self.dates = dates[np.diff(dates, prepend=-1.0) > _SAME]
        # Jumps are explicit, and a fast mean reversion bends the mean variance.
        pace = 2 * periods[INTENSITY].mean() + min(periods[KAPPA].mean(), 20 / horizon) / 3
        steps = _STEPS * (1.5 if problem.is_american else 1.0) * (1 if generator.is_stochastic else 2)
        self._stretches, self._breaks = [], list[float]()
        for start, end in pairwise(self.dates.tolist()):
            inner = breaks[(start + near < breaks) & (breaks < end - near)]
            self._breaks += inner.tolist()
            roots = np.sqrt((end - np.concatenate(([start], inner, [end]))) / (end - start))
            count = max(steps * math.sqrt((end - start) / horizon), pace * (end - start), self._FEWEST_STEPS)
            cells = np.ceil(-np.diff(roots) * count - 0.3).clip(1).astype(np.intp)
            self._stretches.append((start, end, roots, np.append(0, cells.cumsum())))

    def _lay_out_spots(self, generator: Generator, total_vol: float, horizon: float) -> None:
        problem, expiry = self.problem, self.problem.claim.expiry
        spot, forward = math.log(expiry.market.spot), math.log(expiry.forward)
        spread = 0.0 if self._variance_mesh is None else float(self._variance_mesh.knots[-1]) - 1
        spread += _REACH * 1.5 * generator.is_relative  # A local vol can be several times as high in the wings.
        jump = max((abs(each.mean) + 4 * each.spread for each in generator.jumps), default=0.0)
        reach = (
            (_REACH + min(spread, 14.0 if generator.is_relative else 8.0)) * total_vol
            + total_vol**2
            + jump * bool(generator.table[INTENSITY].any())
        )
        low, high = min(spot, forward) - reach, max(spot, forward) + reach
        levels = [math.log(level) for level in (problem.lower, problem.upper) if 0 < level < math.inf]
        kinks = [math.log(kink) for kink in problem.spot_kinks()]
        if generator.is_stochastic or generator.jumps:  # Their tails reach a level that lies near or beyond an end.
            felt = [each for each in (*levels, *kinks) if low - _TAIL * reach < each < high + _TAIL * reach]
            low = min([low, *(each - _MARGIN * reach for each in felt)])
            high = max([high, *(each + _MARGIN * reach for each in felt)])
        if problem.window == (0.0, horizon):  # Nothing beyond a barrier is then needed.
            low, high = max(low, math.log(problem.lower or 1e-300)), min(high, math.log(problem.upper))
        levels = [level for level in levels if low <= level <= high]
        kinks = [kink for kink in kinks if low < kink < high]
        knots = np.unique([low, high, *levels, *kinks])
        knots = knots[np.diff(knots, prepend=-np.inf) > _SAME]

        mean_variance = float(generator.moments(self.frame_start, np.array([0.0, horizon]))[0, 0])
        mean_variance = total_vol**2 / horizon if generator.is_relative else mean_variance
        diffused = min(max(math.sqrt(mean_variance * horizon), 0.1 * total_vol), total_vol, high - low)
        layer = diffused * min(0.3, 1.5 * math.sqrt(np.diff(self.dates).min() / horizon))
        centres = self._centres(diffused, kinks) + [(level, max(layer, 0.01 * diffused)) for level in levels]
        centres += [(spot, 0.15 * diffused)] * bool(generator.leverage)  # At first the leverage is narrow.
        density = self._SPOT_DENSITY * (1 if generator.is_stochastic else 2) * (1.5 if problem.is_exercisable else 1.0)
        self._spot_mesh = Mesh(knots, centres, density * (1 + abs(forward - spot) / (4 * total_vol)), 12)

    def _centres(self, diffused: float, kinks: list[float]) -> list[tuple[float, float]]:
        """Return the log spots, barriers apart, around which the nodes are densest, each with its width."""
        spot = math.log(self.problem.claim.expiry.market.spot)
        return [(spot, 0.6 * diffused), *((kink, 0.5 * diffused) for kink in kinks[:4])]

    def sizes(self, level: int) -> tuple[int, int, int]:
        """Return the number of spot nodes, of variance nodes and of steps."""
        spots, variances, steps = self._cell_counts
        return level * spots + 1, level * variances + 1, level * steps

    def _times(self, level: int) -> Floats:
        parts = [np.zeros(1)]
        for start, end, roots, positions in self._stretches:
            steps = np.arange(1, level * positions[-1] + 1) / level
            parts.append(end - (end - start) * np.interp(steps, positions, roots) ** 2)
        return np.concatenate(parts)

    def aged(self, times: Floats, elapsed: float) -> Floats:
        """Return the same nodes once the claim's dates have drawn nearer. The model's breaks stay where they are."""
        if not elapsed:
            return times
        knots = np.union1d(self.dates, self._breaks)
        return times - elapsed * np.interp(times, knots, np.isin(knots, self.dates[1:]))

    def nodes(self, level: int) -> Nodes:
        """Return the nodes of one level."""
        problem, mesh, logs = self.problem, self._variance_mesh, self._spot_mesh.nodes(level)
        floor, ceiling = math.log(problem.lower or 1e-300), math.log(problem.upper)
        spots = np.exp(logs)
        lower, upper = int(logs.searchsorted(floor + _SAME)) - 1, int(logs.searchsorted(ceiling - _SAME))
        edges = np.concatenate((spots[:1] / 2, (spots[1:] + spots[:-1]) / 2, spots[-1:] * 2))
        widths = np.diff(edges)
        inside, below = np.diff(edges.clip(problem.lower, problem.upper)) / widths, (spots - edges[:-1]) / widths
        below[0], below[-1] = 0.0, 1.0
        variances, today = (np.ones(1), 0) if mesh is None else (mesh.nodes(level) ** 2, int(mesh.positions(level)[1]))
        return Nodes(spots, variances, self._times(level), today, lower, upper, inside, below)


def _roughness(generator: Generator, start: float, horizon: float) -> float:
    """Return how near the diffusion is to degenerate. Over 1, a grid's error no longer falls regularly.

    That is so if the variance is mostly near 0, moves as one with the rate, or reverts within a step.
    """
    if not generator.is_stochastic:
        return 0.0
    breaks = [each for each in generator.breaks if each < horizon]
    periods, times = generator.table[:, : len(breaks) + 1], np.union1d(np.linspace(0.0, horizon, 17), breaks)
    return float(
        max(
            generator.moments(start, times)[1].max() / _ROUGH_SPREAD,
            _ROUGH_INDEPENDENCE / max(1 - (periods[RHO] ** 2).max(), 1e-12),
            periods[KAPPA].max() * horizon / _ROUGH_REVERSION,
        )
    )
