"""This module finds E[y | X] by stepping the joint density forward, with the transpose of the pricing operator.

The method is Wyns and in 't Hout's (2018). The mean is taken under the weights on which each step's generator acts, so
that the distribution of X alone follows Dupire's equation on the same nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing import effort
from pricing.models.generator import Generator
from pricing.models.surface.lsv.table import Fan
from pricing.numerics import adi
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import kernel

_CELLS = 14  # in X, on each side of 0, at level 1
_CENTRE, _REACH = 0.15, 25.0  # in total vols
_VARIANCE_CELLS = (4, 5)  # below and above today's variance. They are fixed, so that all is smooth in the parameters.
_ITERATIONS = 2  # of each step: the leverage that it takes depends on the density that it gives
_THIN = 1e-9  # A node with less probability than this takes the mean of its neighbour toward the centre.
LEAST_MEAN = 0.01  # E[y | X] is held above this, so the leverage is at most ten times its usual size.
_NODE_WORK = 1.5


class Means(NamedTuple):
    """This is log E[y | X] on a fan, with the largest probability of the nodes at which it had to be floored."""

    logs: Floats
    capped: float
    at_the_forward: float  # the price of a put there at the last time, under these dynamics, as a share of the forward


def subdivided(edges: Floats, level: int) -> Floats:
    """Return the times that cut each step between these edges into `level` steps, even in the square root of time."""
    return np.interp(np.arange((len(edges) - 1) * level + 1) / level, np.arange(len(edges)), np.sqrt(edges)) ** 2


def conditional_means(generator: Generator, fan: Fan, log_variances: Floats, edges: Floats, level: int) -> Means:
    """Return E[y | X] under the leverage that turns the generator's variance into these local variances.

    `edges` are the times of the steps at level 1, and the first step is damped.
    """
    horizon, mesh = float(edges[-1]), generator.variance_mesh(generator.v0, float(edges[-1]))
    levels, today = np.ones(1), 0
    if mesh is not None:
        mesh.cells = np.array(_VARIANCE_CELLS)
        levels, today = mesh.nodes(level) ** 2, int(mesh.positions(level)[1])
    heights = np.linspace(-1.0, 1.0, 2 * _CELLS * level + 1) * math.asinh(_REACH / _CENTRE)
    nodes = _CENTRE * fan.vol * math.sqrt(horizon) * np.sinh(heights)
    times = subdivided(edges, level)
    middles, axes = (times[1:] + times[:-1]) / 2, adi.axes_of(np.exp(nodes), levels)
    variances = np.exp(fan.read(log_variances, middles, np.tile(nodes, (len(middles), 1))))
    density, means = np.zeros((len(axes.variances), len(nodes))), np.ones_like(variances)
    density[today, len(nodes) // 2] = 1.0
    effort.spend(_NODE_WORK * density.size * len(middles))
    steps = generator.steps(generator.v0, times)
    capped = _march(axes, adi.operator_for(axes), steps, variances, density, means, level)

    logs, points = np.log(means), fan.log_moneyness()
    positions = np.interp(np.sqrt(fan.times), np.sqrt(middles), np.arange(len(middles)))
    before = np.minimum(positions.astype(np.intp), len(middles) - 2)
    rows = logs[before] + (positions - before)[:, None] * (logs[before + 1] - logs[before])
    on_fan = np.array([np.interp(at, nodes, row) for at, row in zip(points, rows, strict=True)])
    return Means(on_fan, capped, float(density.sum(axis=0) @ np.maximum(-np.expm1(nodes), 0.0)))


@kernel
def _march(
    axes: adi.Axes,
    operator: adi.Operator,
    steps: Floats,
    variances: Floats,
    density: Floats,
    means: Floats,
    damped: int,
) -> float:
    """Step the density forward and fill `means`. Return the most probability on which a mean was floored at once."""
    rows, columns = density.shape
    trial, leverage, no_jumps = np.empty_like(density), np.empty(columns), np.empty((0, 0))
    centre, most_capped = columns // 2, 0.0
    for step in range(len(steps)):
        mean, capped = means[step], 0.0
        for i in range(columns if step else 0):
            mean[i] = means[step - 1, i]
        for _ in range(_ITERATIONS):
            for i in range(columns):
                leverage[i] = math.sqrt(variances[step, i] / mean[i])
            adi.copy(trial, density)
            is_damped = step < damped
            adi.assemble(operator, axes, steps[step], leverage, 0, columns - 1, True, 1.0 if is_damped else adi.THETA)
            weights, capped = adi.step_forward(operator, axes, no_jumps, trial, is_damped), 0.0
            for turn in range(columns):  # from the centre outward
                i = centre + turn if turn <= centre else columns - 1 - turn
                inner = 1.0 if i == centre else mean[i - 1] if i > centre else mean[i + 1]
                mass, moment, negative = 0.0, 0.0, 0.0
                for j in range(rows):
                    mass, moment = mass + weights[j, i], moment + axes.variances[j] * weights[j, i]
                    negative += max(-weights[j, i], 0.0)
                # Where the density rings, its mean is not to be trusted either.
                doubt = _THIN + 4 * negative**4 / (max(mass, 0.0) ** 3 + 1e-300) if mass > 0 else 1.0
                found = (max(moment, 0.0) + min(doubt, 1.0) * inner) / (max(mass, 0.0) + min(doubt, 1.0))
                mean[i] = min(max(found, LEAST_MEAN), axes.variances[-1])
                capped += max(mass, 0.0) * (found < LEAST_MEAN)
        most_capped = max(most_capped, capped)
        adi.copy(density, trial)
    return most_capped
