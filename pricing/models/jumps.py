"""This module defines compensated Poisson jumps with normal logarithms, shared by `merton` and `svj`.

Kernels take `table`, whose last rows are intensity, mean and deviation, with one column a period, and `spans`, the
time spent in each period.
"""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from pricing.models.generator import JumpSizes
from pricing.models.search import Search
from pricing.numerics import draws
from pricing.numerics.arrays import Complexes, Floats, Indices
from pricing.numerics.compile import inline, kernel
from pricing.numerics.elementary import complex_expm1, expm1, scaled
from pricing.numerics.noise import Noise
from pricing.schema import Number

_DESCRIPTIONS = {
    "jump_intensity": ("Expected jumps a year", 0.8),
    "jump_mean": ("Mean of the log jump", -0.02),
    "jump_vol": ("Deviation of the log jump", 0.04),
}
JUMP_NAMES = tuple(_DESCRIPTIONS)

JumpIntensity = Annotated[Number, Field(ge=0, le=1e4)]
JumpMean = Annotated[Number, Field(ge=-3, le=3)]

MOST_A_STEP = 20.0  # expected jumps; counting them one by one is then still cheap
_LARGEST_EXPONENT = 600.0  # leaves room to multiply: zero intensity times a huge jump term must be zero


def described(name: str) -> Any:
    description, example = _DESCRIPTIONS[name]
    return Field(description=description, examples=[example])


@inline
def _log_moment(z: complex, mean: float, deviation: float) -> complex:
    power = scaled(z, mean) + scaled(z * z, 0.5 * deviation * deviation)
    return complex(_LARGEST_EXPONENT if power.real > _LARGEST_EXPONENT else power.real, power.imag)


@inline
def _log_crest(z: complex, mean: float, deviation: float) -> float:
    """Return a bound on the log of the real part of the jump's transform above z, once its phase has left the start.

    At the height y, that part is its value on the axis times exp(−½σ²y²)·cos(my), with m = mean + σ²·Re z. Near its
    first return, the cosine is under exp(−½(my − 2π)²), so the product is under the modulus at y = 2π/√(m² + σ²).
    """
    rate = mean + deviation * deviation * z.real
    first = 2 * math.pi / math.sqrt(rate * rate + deviation * deviation + 1e-200)
    return _log_moment(complex(z.real, z.imag if z.imag > first else first), mean, deviation).real


@inline
def mean_growth(mean: float, deviation: float) -> float:
    """Return E[jump] − 1, which the drift gives back."""
    return math.expm1(mean + 0.5 * deviation * deviation)


@kernel
def add_cumulant(z: Complexes, table: Floats, spans: Floats, crests: bool, out: Complexes) -> None:
    """Add the jumps' part of the cumulant function.

    With `crests`, the rippling real part of the jump's transform is raised to the most that it reaches further up.
    """
    for period, span in enumerate(spans):
        count, mean, deviation = span * table[-3, period], table[-2, period], table[-1, period]
        growth = mean_growth(mean, deviation)
        for i in range(len(z)):
            excess = complex_expm1(_log_moment(z[i], mean, deviation))
            if crests:
                crest = expm1(_log_crest(z[i], mean, deviation))
                excess = complex(crest if crest > excess.real else excess.real, excess.imag)
            out[i] += scaled(excess - scaled(z[i], growth), count)


@kernel
def ripple(z: Complexes, table: Floats, spans: Floats) -> Floats:
    """Return how fast the jumps turn the characteristic function.

    Jumps of nearly one size come back into phase at each multiple of 2π/mean, and n of them turn at n·mean.
    """
    out = np.zeros(len(z))
    for period, span in enumerate(spans):
        count, mean, deviation = span * table[-3, period], table[-2, period], table[-1, period]
        if deviation >= abs(mean):  # Their transform has fallen to 3e-9 by the first return.
            continue
        for i in range(len(z)):
            point = complex(z[i].real, max(z[i].imag, 2 * math.pi / abs(mean)))
            in_phase = count * math.exp(_log_moment(point, mean, deviation).real)
            out[i] += abs(mean) * (in_phase + 4 * math.sqrt(in_phase))
    return out


@kernel
def add_gradient(z: Complexes, table: Floats, spans: Floats, rows: Indices, out: Complexes, by_time: Complexes) -> None:
    """Add the derivative by each entry of `table` to the row of `out` that `rows` names, and that by the horizon."""
    excess = np.empty_like(z)
    for period, span in enumerate(spans):
        count, mean, deviation = span * table[-3, period], table[-2, period], table[-1, period]
        growth = mean_growth(mean, deviation)
        for i in range(len(z)):
            excess[i] = complex_expm1(_log_moment(z[i], mean, deviation))
        by_intensity, by_mean, by_deviation = out[rows[-3, period]], out[rows[-2, period]], out[rows[-1, period]]
        for i in range(len(z)):
            by_intensity[i] += scaled(excess[i] - scaled(z[i], growth), span)
            by_mean[i] += scaled(z[i] * (excess[i] - growth), count)
            by_deviation[i] += scaled(z[i] * (z[i] * (excess[i] + 1.0) - (growth + 1.0)), count * deviation)
        if period == len(spans) - 1:
            for i in range(len(z)):
                by_time[i] += scaled(excess[i] - scaled(z[i], growth), table[-3, period])


def add_to(increments: Floats, table: Floats, spans: Floats, noise: Noise) -> Floats:
    """Draw each step's jumps, and take their mean growth out of `increments`. Here `table` has a column a step."""
    counts, means, deviations = table[0] * spans, table[1], table[2]
    increments -= (counts * np.expm1(means + deviations**2 / 2))[:, None]
    cells, numbers, spare = draws.poisson_cells(counts, noise.count, noise.key)
    steps, sizes = cells // noise.count, np.zeros_like(increments)
    sizes.ravel()[cells] = numbers * means[steps] + np.sqrt(numbers) * deviations[steps] * ndtri(spare)
    return sizes


def search(vol: float) -> dict[str, Search]:
    return {
        "jump_intensity": Search(0.0, 100.0, scale=0.2),
        "jump_mean": Search(-1.0, 1.0, scale=0.3 * vol),
        "jump_vol": Search(0.01 * vol, 1.0, scale=0.1 * vol),
    }


def lognormal_sizes(mean: float, vol: float) -> JumpSizes:
    """Return the distribution of a jump whose logarithm is normal."""
    return JumpSizes(_lognormal_calls, (mean, vol), mean, vol)


def _lognormal_calls(strikes: Floats, mean: float, vol: float) -> Floats:
    vol = max(abs(vol), 1e-12)
    lower = (mean - np.log(strikes)) / vol
    return math.exp(mean + vol**2 / 2) * ndtr(lower + vol) - strikes * ndtr(lower)
