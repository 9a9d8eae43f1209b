"""This module computes what a claim is worth at least and at most, under any model that keeps the forwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats


class Bounds(NamedTuple):
    """These are the no-arbitrage bounds of a price."""

    least: float = -math.inf
    most: float = math.inf
    size: float = 0.0  # of the amounts that make up the value, against which rounding is judged

    def discounted(self, discount: float) -> "Bounds":
        return Bounds(*(discount * each for each in self))


def positive_part(means: Sequence[float]) -> Bounds:
    """Return bounds on the mean of max(a sum, 0), from the means of its terms, none of which changes its sign."""
    return Bounds(max(math.fsum(means), 0.0), sum(max(each, 0.0) for each in means), sum(map(abs, means)))


def envelope(levels: Floats, payoffs: Floats, last_slope: float, forward: float) -> tuple[float, float]:
    """Return price bounds for a payoff that is straight between its levels, the first of which is 0.

    A level with a jump comes twice. The extreme distributions put the rate on two levels, or on one level with a
    vanishing chance of infinity.
    """
    below = levels <= forward
    gaps, lows = forward - levels[below, None], payoffs[below, None]
    shares = gaps / (levels[~below] - levels[below, None])
    values = np.hstack((lows + gaps * last_slope, (1 - shares) * lows + shares * payoffs[~below]))
    return float(values.min()), float(values.max())
