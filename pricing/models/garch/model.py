"""This module defines the model under the risk-neutral measure (Moolman, 6.14 and 6.15)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from pricing import effort
from pricing.errors import PricingError, RequestError, inside
from pricing.lazy import cached_property
from pricing.market.roll import Roll
from pricing.models.abilities import HasPaths
from pricing.models.base import ByParameter, Range
from pricing.models.distribution import Horizon
from pricing.models.garch import recursion
from pricing.models.garch.innovations import AnyInnovations, NormalInnovations
from pricing.models.sampled import SampledDistribution, fixed_noise
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import Number

_LARGEST_VARIANCE = 1.0  # of one period, under any innovations: an explosive recursion must still end in a number
_MOST_PERIODS = 30_000
_REPLICATES, _MOST_PATH_STEPS = 16, 6e7
_PILOT_PATHS = 4096
# For a power times the deviation of the pilot's widest path. The variance has a power tail, so far wider paths follow.
_WIDEST_PILOT = 2.0


class Garch(HasPaths):
    """This is Duan's GARCH(1,1): h' = min(omega + alpha·h·(shock − risk_premium − leverage)² + beta·h, cap), per
    period.
    """

    type: Literal["garch"] = "garch"
    omega: Number = Field(ge=0, le=1, description="The constant in one period's variance", examples=[1e-6])
    alpha: Number = Field(ge=0, le=2, description="The weight of the last squared shock", examples=[0.06])
    beta: Number = Field(ge=0, le=1, description="The weight of the last variance", examples=[0.91])
    risk_premium: Number = Field(0.0, ge=-50, le=50, description="Excess return per unit of deviation")
    leverage: Number = Field(0.0, ge=-50, le=50, description="How much more a fall raises the variance than a rise")
    h0: Number | None = Field(
        None, gt=0, le=1, description="The first period's variance; by default the risk-neutral stationary one"
    )
    periods_per_year: Number = Field(252.0, ge=1, le=1e5, description="252 for daily periods")
    innovations: AnyInnovations = NormalInnovations()

    has_diffusion = True  # A continuous watch takes each period as a Brownian bridge.

    @classmethod
    def example_fields(cls) -> dict[str, Any]:
        return {name: field.examples[0] for name, field in cls.model_fields.items() if field.examples}

    @property
    def persistence(self) -> float:
        return self.alpha * (1 + (self.risk_premium + self.leverage) ** 2) + self.beta

    @property
    def first_variance(self) -> float:
        return self.omega / (1 - self.persistence) if self.h0 is None else self.h0

    @property
    def cap(self) -> float:
        return min(self.innovations.largest_variance(), _LARGEST_VARIANCE)

    @property
    def period(self) -> float:
        return 1 / self.periods_per_year

    def check(self) -> None:
        with inside("innovations"):
            self.innovations.check()
        if self.h0 is None and self.persistence >= 1:
            raise PricingError(
                "h0",
                "there is no stationary variance to start from, since alpha·(1 + (risk_premium + leverage)²) + beta "
                f"is {self.persistence:.6g} and not under 1: give h0",
            )

    def periods_to(self, times: Floats) -> Indices:
        counts = np.maximum(np.rint((times * self.periods_per_year).round(9)), times > 0).astype(np.intp)
        if counts.max() > _MOST_PERIODS:
            raise RequestError("model.periods_per_year", f"the expiry is over {_MOST_PERIODS:,} periods away")
        return counts

    def distribution(self, horizon: Horizon) -> "GarchDistribution":
        return GarchDistribution(self, int(self.periods_to(np.array([horizon.time]))[0]))

    def rolled(self, roll: Roll) -> Self:
        """Start from the variance that is expected by then."""
        if self.h0 is None:
            return self
        variance = self.h0
        for _ in range(min(round(roll.elapsed * self.periods_per_year), _MOST_PERIODS)):
            variance = min(self.omega + self.persistence * variance, self.cap)
        return self.model_copy(update={"h0": variance})

    def fewest_steps_per_year(self) -> float:
        return self.periods_per_year  # so that the noise has a row for every period

    def stepper(self) -> "Stepper":
        shift = self.risk_premium + self.leverage
        coefficients = np.array([self.omega, self.alpha, self.beta, shift, self.first_variance, self.cap])
        return Stepper(coefficients, self.innovations.growth_terms(), self.innovations.table())

    def sampler(self, times: Floats, carry: float) -> Sampler:
        stepper, ends = self.stepper(), self.periods_to(times[1:])
        return Sampler(1, lambda noise: Paths.of_increments(*stepper.run(ends, noise)[:2]))

    def _own_names(self) -> list[str]:
        return ["omega", "alpha", "beta", "risk_premium", "leverage", *["h0"] * (self.h0 is not None)]

    def values(self) -> Floats:
        shape = (getattr(self.innovations, name) for name in self.innovations.names)
        return np.array([*(getattr(self, name) for name in self._own_names()), *shape])

    def value_labels(self) -> list[tuple[str, float]]:
        return [(name, 0.0) for name in (*self._own_names(), *self.innovations.names)]

    def value_ranges(self, variance: float) -> list[Range]:
        level = 1e-3 * variance / self.periods_per_year
        own = [Range(0, 1, level), Range(0, 2, 0.01), Range(0, 1, 0.01), *[Range(-50, 50, 0.5)] * 2, Range(0, 1, level)]
        # Prices turn on how far the persistence is from 1, and not on beta's own size.
        own[2] = own[2]._replace(size=max(abs(1 - self.persistence), 0.01))
        return [*own[: len(self._own_names())], *self.innovations.ranges()]

    def named(self, vector: Floats) -> ByParameter:
        own, shape = dict(zip(self._own_names(), vector.tolist(), strict=False)), vector[len(self._own_names()) :]
        return own | (
            {"innovations": dict(zip(self.innovations.names, shape.tolist(), strict=True))} if len(shape) else {}
        )

    def with_values(self, vector: Floats) -> Self:
        named = self.named(vector)
        return self.model_copy(
            update=named | {"innovations": self.innovations.model_copy(update=named.get("innovations"))}
        )

    def fields(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


@dataclass(frozen=True)
class Stepper:
    coefficients: Floats
    growth_terms: Floats
    table: Floats

    def run(self, ends: Indices, noise: Noise) -> tuple[Floats, Floats, float]:
        effort.spend(noise.normals.size / 4)
        return recursion.simulate(self.coefficients, self.growth_terms, self.table, ends, noise.normals[0])

    def finals(self, ends: Indices, replicates: Iterable[Iterable[Noise]], is_scaled: bool = True) -> Floats:
        """Return exp X at each period, as [period, replicate, path], scaled so that each replicate holds the
        forward.
        """
        levels = [np.hstack([self.run(ends, noise)[0] for noise in blocks]).cumsum(axis=0) for blocks in replicates]
        growths = np.exp(np.stack(levels, axis=1).clip(-600, 600))
        return growths / growths.mean(axis=2, keepdims=True) if is_scaled else growths


class GarchDistribution(SampledDistribution):
    def __init__(self, model: Garch, periods: int) -> None:
        self._model, self._periods = model, periods

    def finals(self) -> Floats:
        return self._sampled

    @cached_property
    def _sampled(self) -> Floats:
        paths = 2 ** int(np.clip(math.log2(_MOST_PATH_STEPS / (_REPLICATES * self._periods)), 7, 13))
        noise = fixed_noise(self._periods, _REPLICATES, paths)
        # Scaling would spread the forward that rare paths carry over the ordinary ones.
        return self._model.stepper().finals(np.array([self._periods]), noise, not self.has_heavy_tails)[0]

    @cached_property
    def _pilot(self) -> tuple[float, float]:
        """Return the share of a few thousand paths that meet the variance's cap, and the largest total variance among
        them.
        """
        if not self._periods:
            return 0.0, 0.0
        stepper, ends = self._model.stepper(), np.array([self._periods])
        paths = min(_PILOT_PATHS, 4_000_000 // self._periods)
        runs = [stepper.run(ends, noise) for blocks in fixed_noise(self._periods, 1, paths) for noise in blocks]
        return sum(capped for _, _, capped in runs) / paths, max(float(totals.max()) for _, totals, _ in runs)

    @property
    def has_heavy_tails(self) -> bool:
        return not self.can_sample_moment(4.0)

    def can_sample_moment(self, power: float) -> bool:
        return power * math.sqrt(self._pilot[1]) <= _WIDEST_PILOT

    def black_variance(self) -> float:
        """Return the sum of the periods' mean variances, each held under the cap."""
        model = self._model
        with np.errstate(over="ignore"):
            decays = np.minimum(model.persistence ** np.arange(self._periods, dtype=float), 1e100)
        return float(
            np.minimum(model.first_variance * decays + model.omega * (decays.cumsum() - decays), model.cap).sum()
        )

    @property
    def details(self) -> Mapping[str, float]:
        return {"periods": self._periods, "h0": self._model.first_variance}

    def warnings(self) -> list[str]:
        if not (capped := self._pilot[0]):
            return []
        return [f"The variance meets its cap, {self._model.cap:.3g} a period, on about {capped:.2%} of paths."]
