"""This module defines models with independent, stationary increments.

Each gives its exponent and its strip; the rest follows.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol, TypeVar

import numpy as np

from pricing.lazy import cached_property
from pricing.models.abilities import HasStationaryIncrements
from pricing.models.base import Model, OneRateModel
from pricing.models.distribution import CharacteristicFunction, Horizon
from pricing.models.levy.clocks import ClockedMotion
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Complexes, Floats, Mask
from pricing.numerics.paths import Paths

RELATIVE_STEP = 1e-5  # near the cube root of the machine epsilon, the best for a central difference

AnyModel = TypeVar("AnyModel", bound=Model)


class LevyModel(OneRateModel, HasStationaryIncrements):
    has_cusp: ClassVar[bool] = False  # in its density, which makes a likelihood rough

    @abstractmethod
    def exponent(self, z: Complexes) -> Complexes:
        """Return log E[exp(z·L)] for one year's increment L, with any drift, for Im z ≥ 0."""

    @abstractmethod
    def strip(self) -> tuple[float, float]:
        """Return the open interval of powers p for which E[exp(p·L)] is finite."""

    def martingale_exponent(self, z: Complexes) -> Complexes:
        """Return the exponent with the drift that matches the forward."""
        values = self.exponent(np.append(z, 1.0))
        return values[:-1] - values[-1].real * z

    def mean(self) -> float:
        """Return the mean of one year's increment L, found by a complex step."""
        return float(self.exponent(np.array([1e-20j]))[0].imag / 1e-20)

    def log_density(self, x: Floats, time: float) -> Floats:
        """Return the log density of L at this time. A model that gives it can be fitted to a history."""
        raise NotImplementedError

    @classmethod
    def has_density(cls) -> bool:
        return cls.log_density is not LevyModel.log_density

    @classmethod
    def history_bounds(cls, period: float, vol: float) -> dict[str, tuple[float, float]]:
        """Return bounds, in place of those of `search`, within which the likelihood of returns over this period is
        finite.
        """
        return {}

    def drifts(self, times: Floats) -> Floats:
        """Return a column with the drift of each step, which turns an increment of L into one of X."""
        return -self.exponent(np.array([1 + 0j]))[0].real * np.diff(times)[:, None]

    def steps(self) -> dict[str, float]:
        """Return the step in each parameter for a central difference."""
        return {name: RELATIVE_STEP * max(abs(getattr(self, name)), 1e-2) for name in self.parameter_names}

    def gradient(self, z: Complexes) -> Complexes:
        """Return the derivatives of the martingale exponent, one row a parameter."""
        return central_differences(self, self.steps(), lambda moved: moved.martingale_exponent(z))

    def distribution(self, horizon: Horizon) -> CharacteristicFunction:
        return LevyDistribution(self, horizon.time)


class ClockedModel(LevyModel):
    """This model is a Brownian motion on a clock, which can be a leg of a model of several currencies."""

    @abstractmethod
    def motion(self) -> ClockedMotion: ...

    def strip(self) -> tuple[float, float]:
        return self.motion().strip()

    def sampler(self, times: Floats, carry: float) -> Sampler:
        motion, spans, drifts = self.motion(), np.diff(times), self.drifts(times)
        return Sampler(motion.drivers, lambda noise: Paths.of_increments(motion.increments(spans, noise) + drifts))


class Process(Protocol):
    """A process gives what a `LevyDistribution` needs of its model."""

    def martingale_exponent(self, z: Complexes) -> Complexes: ...

    def strip(self) -> tuple[float, float]: ...

    def gradient(self, z: Complexes) -> Complexes: ...


@dataclass(frozen=True)
class LevyDistribution(CharacteristicFunction):
    model: Process
    time: float

    def cumulant(self, z: Complexes) -> Complexes:
        return self.time * self.model.martingale_exponent(z)

    def has_moments(self, powers: Floats) -> Mask:
        lower, upper = self.model.strip()
        return (lower < powers) & (powers < upper)

    def by_parameters(self, z: Complexes) -> Complexes:
        return self.time * self.model.gradient(z)

    def by_time(self, z: Complexes) -> Complexes:
        return self.model.martingale_exponent(z)

    def path_cumulant(self, powers: Complexes, times: Floats, crests: bool) -> Complexes:
        whole = (self.envelope if crests else self.cumulant)(powers.ravel()).reshape(powers.shape)
        return (np.diff(times, prepend=0.0)[:, None] * whole).sum(axis=0) / (self.time or 1.0)


class NormalDistribution(LevyDistribution):
    @cached_property
    def normal_variance(self) -> float:
        return super().black_variance()

    def black_variance(self) -> float:
        return self.normal_variance


def central_differences(
    model: AnyModel, steps: dict[str, float], function: Callable[[AnyModel], Complexes]
) -> Complexes:
    """Differentiate a formula by central differences. It is no price, so no quadrature error is divided by the step."""

    def by(name: str, step: float) -> Complexes:
        # Near a bound the step is a few units in the last place, and rounding changes it.
        value = getattr(model, name)
        step = max(step, math.ulp(value))
        above, below = (function(model.model_copy(update={name: value + shift})) for shift in (step, -step))
        return (above - below) / ((value + step) - (value - step))

    return np.array([by(name, step) for name, step in steps.items()])
