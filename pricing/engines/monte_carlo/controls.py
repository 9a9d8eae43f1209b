"""This module defines control variates: payoffs whose means are known."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from pricing.engines.monte_carlo.observation import MarketView, Observed
from pricing.numerics.arrays import Floats


class ControlMeans(Protocol):
    """This gives the controls' undiscounted means under the simulated model, or NaN where a transform is in doubt."""

    def vanillas(self, time: float, forward: float, strikes: Floats, sign: float) -> Floats: ...

    def geometric(self, times: Floats, weight: float, log_level: float, strike: float, sign: float) -> float:
        """Return the undiscounted value of the option on exp(log_level + weight·Σ X(time))."""

    def chances_above(self, times: Floats, level: float) -> Floats:
        """Return the chance that the mean of X over the times is above the level.

        It is given under the pricing measure, and then with each fixing as numeraire.
        """

    def on_legs(self, time: float, powers: Floats, level: float, strike: float, sign: float) -> float:
        """Return the undiscounted value of the option on level·exp(Σ power·X), over the legs."""


class Control(ABC):
    """A control variate is a payoff that moves with a claim's, and whose mean is known."""

    @abstractmethod
    def values(self, seen: Observed) -> Floats:
        """Return the payoff on each path."""

    @abstractmethod
    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        """Return the payoff's exact mean, or NaN if that is in doubt."""

    def bounded(self) -> "Control | None":
        """Return a bounded control that does the same work under heavy tails, if there is one."""
        return None

    @property
    def leftover(self) -> float:
        """Return the share of a rare path's payoff that the control may fail to follow."""
        return 1.0


@dataclass(frozen=True)
class Terminal(Control):
    """This control holds vanillas at expiry, in given amounts. A call struck at 0 is the forward."""

    sign: float
    strikes: tuple[float, ...]
    amounts: tuple[float, ...] = (1.0,)

    @classmethod
    def forward(cls) -> Self:
        return cls(1.0, (0.0,))

    def bounded(self) -> Control | None:
        return replace(self, sign=-1.0) if any(self.strikes) else None

    def values(self, seen: Observed) -> Floats:
        return np.array(self.amounts) @ np.maximum(self.sign * (seen.final - np.array(self.strikes)[:, None]), 0.0)

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        return float(control_means.vanillas(view.time, view.forward, np.array(self.strikes), self.sign) @ self.amounts)


@dataclass(frozen=True)
class Strip(Control):
    """This control holds one vanilla at each of the first `count` fixings, with or without its own discounting."""

    sign: float
    strike: float
    count: int
    discounted: bool

    def bounded(self) -> Control | None:
        return replace(self, sign=-1.0) if self.strike else None

    def _amounts(self, view: MarketView) -> Floats:
        return view.discounts[: self.count] if self.discounted else np.ones(self.count)

    def values(self, seen: Observed) -> Floats:
        return self._amounts(seen.view) @ np.maximum(self.sign * (seen.spots[: self.count] - self.strike), 0.0)

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        dates = zip(view.times[: self.count].tolist(), np.exp(view.log_forwards).tolist(), strict=False)
        values = [
            control_means.vanillas(time, forward, np.array([self.strike]), self.sign)[0] for time, forward in dates
        ]
        return float(self._amounts(view) @ values)


@dataclass(frozen=True)
class Geometric(Control):
    """This control is an option on exp(known + weight·Σ log S), over the fixings."""

    sign: float
    strike: float
    weight: float
    known: float = 0.0

    def bounded(self) -> Control | None:
        return replace(self, sign=-1.0) if self.strike else None

    def values(self, seen: Observed) -> Floats:
        average = np.exp(self.known + self.weight * seen.log_spots.sum(axis=0))
        return np.maximum(self.sign * (average - self.strike), 0.0)

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        log_level = self.known + self.weight * math.fsum(view.log_forwards)
        return control_means.geometric(view.times, self.weight, log_level, self.strike, self.sign)


@dataclass(frozen=True)
class Conditioned(Control):
    """This control is the arithmetic mean's gain, paid where the geometric mean is past a trigger (Curran, 1994).

    It differs from the option on the arithmetic mean only on the few paths where the two means disagree, and there by
    little.
    """

    sign: float
    strike: float
    log_trigger: float
    total_vol: float  # of the log mean

    @property
    def leftover(self) -> float:
        return self.total_vol  # The two means differ by about its square.

    def values(self, seen: Observed) -> Floats:
        is_paid = self.sign * (seen.log_spots.mean(axis=0) - self.log_trigger) > 0
        return self.sign * (seen.spots.mean(axis=0) - self.strike) * is_paid

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        above = control_means.chances_above(view.times, self.log_trigger - view.log_forwards.mean())
        chances = above if self.sign > 0 else 1 - above
        return self.sign * float((np.exp(view.log_forwards) * chances[1:]).mean() - self.strike * chances[0])


@dataclass(frozen=True)
class LegForwards(Control):
    """This control is a weighted sum of the legs at expiry."""

    weights: Floats

    def values(self, seen: Observed) -> Floats:
        return self.weights @ seen.legs

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        return float(self.weights @ view.leg_forwards)


@dataclass(frozen=True)
class LegVanillas(Control):
    """This control holds one vanilla on each weighted leg."""

    weights: Floats
    strike: float
    sign: float

    def values(self, seen: Observed) -> Floats:
        held = self.weights > 0
        return np.maximum(self.sign * (self.weights[held, None] * seen.legs[held] - self.strike), 0.0).sum(axis=0)

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        levels = zip(np.eye(len(self.weights)), (self.weights * view.leg_forwards).tolist(), strict=True)
        return sum(
            control_means.on_legs(view.time, unit, level, self.strike, self.sign) for unit, level in levels if level > 0
        )


@dataclass(frozen=True)
class LegMean(Control):
    """This control is an option on Π(S/reference)^power."""

    powers: Floats
    references: Floats
    strike: float
    sign: float

    def values(self, seen: Observed) -> Floats:
        mean = np.exp(self.powers @ np.log(seen.legs / self.references[:, None]))
        return np.maximum(self.sign * (mean - self.strike), 0.0)

    def mean(self, view: MarketView, control_means: ControlMeans) -> float:
        level = math.exp(self.powers @ np.log(view.leg_forwards / self.references))
        return control_means.on_legs(view.time, self.powers, level, self.strike, self.sign)
