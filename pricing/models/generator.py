"""This module describes a model's dynamics in the form that a finite-difference grid takes.

    dS/S = L·√v·dW + jumps,    dv = κ(θ − v)dt + ξ·√v·dZ,    dW·dZ = ρ·dt,

with coefficients that are constant in each period, and a leverage function L of time and X, which is usually 1.

A grid follows y = v/m(t), where m is the mean variance. It then stays around 1 however small ξ is.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.lazy import cached_property
from pricing.numerics import adi
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import kernel
from pricing.numerics.mesh import Mesh

KAPPA, THETA, XI, RHO, INTENSITY = range(5)  # the rows of a generator's table
_LEAST_FRAME = 0.2  # m(0), as a share of the mean variance: a frame that began at 0 would be singular


class Leverage(ABC):
    """A leverage function scales the rate's volatility. `life` is the model time of the claim that asks for it."""

    @abstractmethod
    def knots(self, life: float) -> Floats:
        """Return the model times that a grid's steps should end on."""

    @abstractmethod
    def at(self, life: float, times: Floats, log_moneyness: Floats) -> Floats:
        """Return the leverage over the steps between these times, each of which has a row of X."""

    @abstractmethod
    def by_values(
        self, life: float, times: Floats, log_moneyness: Floats, by_log_variance: Floats, by_steps: Floats
    ) -> Floats:
        """Return a price's derivatives by the model's values, from those by the log of L² and by the table of steps."""


class JumpSizes(NamedTuple):
    """This is the distribution of the factor Y by which a jump multiplies the rate."""

    calls: Callable[..., Floats]  # strikes k, and then the parameters ↦ E[max(Y − k, 0)]
    parameters: tuple[float, ...]
    mean: float  # of log Y
    spread: float  # the scale of log Y about its mean

    def growth(self) -> float:
        """Return E[Y] − 1, which the drift gives back."""
        return float(self.calls(np.array([1e-300]), *self.parameters)[0]) - 1


@dataclass(frozen=True, eq=False)
class Generator:
    """These are the coefficients of the dynamics. A model with a constant variance has κ = ξ = 0."""

    v0: float
    table: Floats  # one column a period
    breaks: tuple[float, ...] = ()
    jumps: tuple[JumpSizes, ...] = ()  # one a period, or none
    is_stochastic: bool = False  # whether the variance needs an axis
    is_relative: bool = False  # whether the rate's variance is y·L², so that the leverage carries its level
    leverage: Leverage | None = None

    @classmethod
    def constant(cls, vol: float, intensity: float = 0.0, jumps: JumpSizes | None = None) -> "Generator":
        """Return the generator of a lognormal rate, with or without jumps."""
        return cls(vol**2, np.array([[0.0], [0.0], [0.0], [0.0], [intensity]]), (), (jumps,) if jumps else ())

    def vector(self) -> Floats:
        """Return v0, the table by rows, and each period's jump parameters: the order of a grid's derivatives."""
        return np.concatenate(([self.v0], self.table.ravel(), *(each.parameters for each in self.jumps)))

    def shares(self, times: Floats) -> Floats:
        """Return the share of each step that lies in each period, by period and step."""
        edges = np.array([0.0, *self.breaks, np.inf])[:, None]
        overlaps = np.maximum(np.minimum(times[1:], edges[1:]) - np.maximum(times[:-1], edges[:-1]), 0.0)
        return overlaps / overlaps.sum(axis=0)

    def frame_start(self, horizon: float) -> float:
        """Return m(0) for a grid that runs this far. It is v0, unless that is far under the variance to come."""
        if self.is_relative:
            return self.v0
        return max(self.v0, _LEAST_FRAME * float(self.moments(self.v0, np.array([0.0, horizon]))[0, 0]), 1e-12)

    def moments(self, start: float, times: Floats) -> Floats:
        """Return, for each step, the average of m over it and the variance of y at its end, where m(0) = `start`."""
        return _moments(start, self.table, self._ends, times)

    def steps(self, start: float, times: Floats) -> Floats:
        """Return the table that `numerics.adi` takes, with a row for each step. Its drift is that of X's jumps."""
        return _steps(self.moments(start, times)[0], self._rates, self._ends, times, self.is_relative)

    @cached_property
    def growths(self) -> Floats:
        """The mean size of a jump, E[Y] − 1, in each period."""
        return np.array([each.growth() for each in self.jumps] or [0.0])

    @cached_property
    def _rates(self) -> Floats:
        kappa, theta, xi, rho, intensity = self.table
        return np.array([-intensity * self.growths, kappa * theta, xi**2, rho * xi, intensity])

    @cached_property
    def _ends(self) -> Floats:
        return np.array([*self.breaks, np.inf])

    def variance_mesh(self, start: float, horizon: float) -> Mesh | None:
        """Return a mesh in √y that holds the variance up to a horizon, with a knot at today's, if it is random."""
        if not self.is_stochastic:
            return None
        width = max(float(self.moments(start, np.linspace(0.0, horizon, 17))[1].max()) ** 0.5, 0.02)
        today = max(self.v0 / start, 1e-4) ** 0.5
        knots = np.array([max(today - 2.6 * width, 0.0), today, 1 + 2.9 * width])
        return Mesh(knots, [(1 / (1 + width**2), min(0.7 * width, 0.6))], 1.4, 6)


@kernel
def _moments(start: float, table: Floats, ends: Floats, times: Floats) -> Floats:
    out, mean, variance, period = np.empty((2, len(times) - 1)), start, 0.0, 0
    for step in range(len(times) - 1):
        time, integral = times[step], 0.0
        while time < times[step + 1]:
            while ends[period] <= time:
                period += 1
            end = min(ends[period], times[step + 1])
            kappa, theta, xi = max(table[KAPPA, period], 1e-12), table[THETA, period], table[XI, period]
            reverted = -math.expm1(-kappa * (end - time))
            duration, left = reverted / kappa, 1 - reverted
            integral += mean * duration + theta * (end - time - duration)
            variance = variance * left * left + xi * xi * duration * (mean * left + 0.5 * theta * reverted)
            mean, time = mean + (theta - mean) * reverted, end
        out[0, step], out[1, step] = integral / (times[step + 1] - times[step]), variance / max(mean * mean, 1e-30)
    return out


@kernel
def _steps(means: Floats, rates: Floats, ends: Floats, times: Floats, is_relative: bool) -> Floats:
    """Average each period's rates over each step, and restate those of the variance for y."""
    steps, period = np.zeros((len(means), 2 + len(rates))), 0
    for step in range(len(means)):
        time, span, mean = times[step], times[step + 1] - times[step], max(means[step], 1e-14)
        while time < times[step + 1]:
            while ends[period] <= time:
                period += 1
            end = min(ends[period], times[step + 1])
            for row in range(len(rates)):
                steps[step, adi.DRIFT + row] += rates[row, period] * ((end - time) / span)
            time = end
        steps[step, adi.SPAN], steps[step, adi.VARIANCE] = span, 1.0 if is_relative else mean
        steps[step, adi.REVERSION] /= mean
        steps[step, adi.DIFFUSION] /= mean
        steps[step, adi.COVARIANCE] /= math.sqrt(mean) if is_relative else 1.0
    return steps
