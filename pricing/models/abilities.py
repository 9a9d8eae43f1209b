"""This module defines what a model can do for an engine. A model inherits only the abilities that are true of it.

An engine takes a claim only if the model has the ability that it needs, so no model is priced by a method that does not
hold for it.
"""

from abc import abstractmethod

from pricing.models.base import Model
from pricing.models.distribution import CharacteristicFunction, Horizon, TerminalDistribution
from pricing.models.generator import Generator
from pricing.models.sampled import SimulatedDistribution
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Floats


class HasCharacteristicFunction(Model):
    """This model has a known characteristic function, which opens quadrature and the FFT."""

    @abstractmethod
    def distribution(self, horizon: Horizon) -> CharacteristicFunction:
        """Return the characteristic function of X at a horizon."""


class HasSampler(Model):
    """This model's rate can be drawn at one expiry, which opens simulation to payoffs at that expiry."""

    @abstractmethod
    def sampler(self, times: Floats, carry: float) -> Sampler:
        """Return what turns normal variables into X at these model times, the first of which is 0."""

    def distribution(self, horizon: Horizon) -> TerminalDistribution:
        steps = horizon.time and horizon.time * max(self.steps_per_year(horizon.time), self.fewest_steps_per_year())
        return SimulatedDistribution(self.sampler, horizon, steps)

    def steps_per_year(self, horizon: float) -> float:
        """Return how many steps a year a simulation takes by default, or 0 if its steps are exact."""
        return 0.0

    def fewest_steps_per_year(self) -> float:
        """Return the density under which the steps are not merely biased but unsound, whatever the user asks."""
        return 0.0

    def jumps_per_year(self, horizon: float) -> float:
        """Return the mean rate of the jumps that interrupt a diffusion: a bridge needs steps that seldom hold one."""
        return 0.0

    def path_warnings(self, life: float) -> list[str]:
        """Return any doubts about the dynamics up to this model time, which every engine that follows them shares."""
        return []


class HasPaths(HasSampler):
    """This model is a process in time, so that it prices claims which depend on the path."""


class HasGenerator(HasPaths):
    """A model whose dynamics a finite-difference grid can follow."""

    @abstractmethod
    def generator(self) -> Generator:
        """Return the coefficients of the dynamics."""


class HasStationaryIncrements(HasCharacteristicFunction, HasPaths):
    """A Lévy process: the step between two dates has the distribution of X over that long, which opens convolution."""
