"""Exact draws from the laws that clocks and jumps follow. Arrays are [step, path], with one parameter a step."""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.compile import inline, kernel
from pricing.numerics.elementary import exp, log, normal_tail
from pricing.numerics.noise import uniform


@inline
def _marsaglia_tsang(shape: float, normal: float, threshold: float) -> float:
    """One attempt at a gamma variable with a shape over 1; negative if it is rejected."""
    centre = shape - 1 / 3
    excess = normal * (1 / math.sqrt(9 * centre))
    root = max(1 + excess, 1e-100)
    # centre·(1 − v + log v) + normal²/2 with v = root³; its terms cancel when the shape is large.
    small = excess**4 * (-0.75 + excess * (0.6 - 0.5 * excess))
    exponent = small if abs(excess) < 1e-3 else 3 * log(root) - excess * (3 + excess * (excess - 1.5))
    return centre * root**3 if log(threshold) < centre * exponent else -1.0


@kernel
def gamma(shapes: Floats, normals: Floats, boosts: Floats, key: np.uint64) -> Floats:
    """Of unit scale, by Marsaglia and Tsang (2000): G(a) = G(a + 1)·U^(1/a), with U = Φ(boost)."""
    out, count = np.empty_like(normals), normals.shape[1]
    for step, shape in enumerate(shapes):
        row, normal, boost = out[step], normals[step], boosts[step]
        for i in range(count):
            row[i] = _marsaglia_tsang(shape + 1, normal[i], uniform(key, step * count + i, 0))
        for i in range(count):
            cell, draw = step * count + i, 1
            while row[i] < 0:
                radius = math.sqrt(-2 * math.log(uniform(key, cell, draw)))
                fresh = radius * math.cos(2 * math.pi * uniform(key, cell, draw + 1))
                row[i], draw = _marsaglia_tsang(shape + 1, fresh, uniform(key, cell, draw + 2)), draw + 3
        power = 1 / max(shape, 1e-300)
        for i in range(count):
            row[i] *= exp(log(normal_tail(-boost[i])) * power)
    return out


@kernel
def inverse_gaussian(means: Floats, shapes: Floats, normals: Floats, choices: Floats) -> Floats:
    """With variance mean²/shape, by Michael, Schucany and Haas (1976); Φ(choice) picks the root."""
    out = np.empty_like(normals)
    for step, mean in enumerate(means):
        row, normal, choice, half = out[step], normals[step], choices[step], 0.5 / max(shapes[step], 1e-100)
        for i in range(len(row)):
            excess = half * normal[i] * normal[i]
            ratio = 1 + excess + math.sqrt(excess * (2 + excess))
            row[i] = mean * (ratio if normal_tail(choice[i]) * (1 + ratio) < 1 else 1 / ratio)
    return out


@kernel
def poisson_cells(means: Floats, count: int, key: np.uint64) -> tuple[Indices, Floats, Floats]:
    """The flat cells in which something happens, how often it does there, and a spare uniform for each.

    By inversion, so that a higher mean only adds events. Means must be under about 700.
    """
    cells, events = np.empty(len(means) * count, dtype=np.intp), np.empty(len(means) * count)
    draws, found = np.empty(count), 0
    for step, mean in enumerate(means):
        none = math.exp(-mean)
        for i in range(count):
            draws[i] = uniform(key, step * count + i, 0) - none
        for i in range(count):
            if draws[i] > 0:
                left, chance, number = draws[i], none, 0.0
                while left > 0 and (number < mean or chance > 1e-17):
                    number += 1
                    chance *= mean / number
                    left -= chance
                cells[found], events[found] = step * count + i, number
                found += 1
    spare = np.empty(found)
    for at in range(found):
        spare[at] = uniform(key, cells[at], 1)
    return cells[:found], events[:found], spare


@kernel
def on_clock(clock: Floats, drifts: Floats, theta: float, sigma: float, normals: Floats) -> Floats:
    """The increments of a Brownian motion with drift theta, run on the clock, plus a column of drifts."""
    out = np.empty_like(clock)
    for step in range(len(clock)):
        for i in range(clock.shape[1]):
            out[step, i] = (
                drifts[step, 0] + theta * clock[step, i] + sigma * math.sqrt(clock[step, i]) * normals[step, i]
            )
    return out
