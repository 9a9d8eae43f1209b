"""This module implements Heston (1993), with parameters that may change at given times, as in Eloranta (2008)."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import Annotated, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import Field

from pricing.errors import PricingError
from pricing.market.expiry import SHORTEST_TIME
from pricing.market.roll import Roll
from pricing.models.abilities import HasCharacteristicFunction, HasGenerator
from pricing.models.base import OneRateModel
from pricing.models.distribution import CharacteristicFunction, Horizon
from pricing.models.generator import Generator
from pricing.models.sampler import Sampler
from pricing.models.search import Guess, Search, SmileShape
from pricing.models.stochastic_vol import qe, riccati
from pricing.numerics.arrays import Complexes, Floats, Indices, Mask
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import MAX_VOL, ByShape, Many, Number, One, not_percent

MAX_BREAKS = 100
_STEPS_PER_PACE, _FEWEST_STEPS = 3.0, 16

Value = TypeVar("Value")
ByPeriod = Annotated[Annotated[Value, One] | Annotated[tuple[Value, ...], Many], ByShape]
Variance = Annotated[
    Number, Field(ge=0, json_schema_extra={"maximum": MAX_VOL**2}), not_percent(MAX_VOL**2, "variances")
]


class StochasticVariance(OneRateModel, HasCharacteristicFunction, HasGenerator):
    """This is the square-root variance process that `heston` and `svj` share."""

    v0: Variance = Field(description="Variance today: a vol of 10% is 0.01", examples=[0.008])
    kappa: ByPeriod[Annotated[Number, Field(ge=0, le=1e4)]] = Field(
        description="Speed of mean reversion, per year", examples=[1.5]
    )
    theta: ByPeriod[Variance] = Field(description="The variance that is reverted to", examples=[0.01])
    xi: ByPeriod[Annotated[Number, Field(ge=0, le=100)]] = Field(description="Volatility of variance", examples=[0.3])
    rho: ByPeriod[Annotated[Number, Field(ge=-1, le=1)]] = Field(
        description="Correlation of the rate with its variance", examples=[-0.3]
    )
    breaks: tuple[Annotated[Number, Field(gt=0)], ...] = Field(
        (),
        max_length=MAX_BREAKS,
        description="Years from the valuation date at which parameters change. Any parameter but v0 may then be a "
        "list with one value more than there are breaks",
    )

    parameter_names: ClassVar[tuple[str, ...]] = ("v0", "kappa", "theta", "xi", "rho")
    piecewise_names: ClassVar[tuple[str, ...]] = parameter_names[1:]
    default_piecewise: ClassVar[tuple[str, ...]] = ("theta", "xi", "rho")
    has_diffusion = True

    @property
    def break_times(self) -> tuple[float, ...]:
        return self.breaks

    def check(self) -> None:
        for at, (before, after) in enumerate(pairwise(self.breaks), start=1):
            if after <= before:
                raise PricingError(f"breaks.{at}", f"breaks must increase, and {after:g} follows {before:g}")
        periods = len(self.breaks) + 1
        for name in self.piecewise_names:
            if isinstance(value := getattr(self, name), tuple) and len(value) != periods:
                raise PricingError(
                    name,
                    f"{name} has {len(value)} values, but {periods - 1} breaks make {periods} periods: "
                    f"give one number, or a list of {periods}",
                )

    def rolled(self, roll: Roll) -> Self:
        """Start from the variance that is expected by then, and drop the periods that have passed."""
        periods, variance = self.periods(roll.elapsed), self.v0
        for kappa, theta, span in zip(*periods.table[:2].tolist(), periods.spans.tolist(), strict=False):
            variance += (variance - theta) * math.expm1(-kappa * span)
        passed = bisect_left(self.breaks, roll.elapsed + SHORTEST_TIME)
        by_period = {name: value[passed:] for name, value in vars(self).items() if isinstance(value, tuple)}
        breaks = tuple(time - roll.elapsed for time in self.breaks[passed:])
        return self.model_copy(update=by_period | {"v0": variance, "breaks": breaks})

    def periods(self, time: float) -> "Periods":
        breaks, last = self.breaks, bisect_left(self.breaks, time)
        table, whole_spans, rows, size = _layout(breaks, attrgetter(*self.piecewise_names)(self))
        spans = whole_spans[: last + 1].copy()
        spans[last] = time - breaks[last - 1] if last else time
        return Periods(table, spans, rows, size)

    def distribution(self, horizon: Horizon) -> CharacteristicFunction:
        return HestonDistribution(self.v0, self.periods(horizon.time))

    def generator(self) -> Generator:
        table = self.periods(0.0).table
        return Generator(self.v0, np.vstack((table[:4], np.zeros_like(table[0]))), self.breaks, is_stochastic=True)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        table, spans = self.by_step(times), np.diff(times)
        return Sampler(2, lambda noise: self._paths(table, spans, noise))

    def _paths(self, table: Floats, spans: Floats, noise: Noise) -> Paths:
        increments, variances = qe.steps(self.v0, table, spans, noise.normals)
        sizes = self._add_jumps(increments, table, spans, noise)
        return Paths.of_increments(increments, variances, sizes, table[2] * table[3] * spans)

    def _add_jumps(self, increments: Floats, table: Floats, spans: Floats, noise: Noise) -> Floats | None:
        return None

    def by_step(self, times: Floats) -> Floats:
        """Return the parameters with a column for each step.

        A step across a break, as in a theta, averages what the variance's moments are linear in.
        """
        edges, table = np.array([0.0, *self.breaks, np.inf]), self.periods(0.0).table
        overlaps = np.maximum(np.minimum(times[1:], edges[1:, None]) - np.maximum(times[:-1], edges[:-1, None]), 0.0)
        shares = overlaps / overlaps.sum(axis=0)
        averaged, (kappa, theta, xi, rho) = table @ shares, table[:4]
        averaged[1] = (kappa * theta) @ shares / np.maximum(averaged[0], 1e-300)
        averaged[2] = np.sqrt(xi**2 @ shares)
        averaged[3] = np.clip((rho * xi) @ shares / np.maximum(averaged[2], 1e-300), -1.0, 1.0)
        return averaged

    def steps_per_year(self, horizon: float) -> float:
        periods = self.periods(horizon)
        kappa, _, xi, _ = periods.table[:4, : len(periods.spans)]
        variance = max(HestonDistribution(self.v0, periods).black_variance(), 1e-20)
        # As measured, a vanilla's bias is in proportion to the deviation times (pace·Δt)², where the pace is that
        # at which the variance moves against its own size. These constants hold it near 1e-5 of spot.
        pace = np.sqrt(periods.spans @ (xi**2 * horizon / variance + 2 * kappa) ** 2 / horizon)
        return max(_STEPS_PER_PACE * float(pace) * max(variance / 0.01, 1.0) ** 0.25, _FEWEST_STEPS / horizon)

    def fewest_steps_per_year(self) -> float:
        return 2 * float(np.max(self.xi))

    @classmethod
    def guesses(cls, shape: SmileShape) -> list[Guess]:
        return [cls._guess(shape)]

    @classmethod
    def _guess(cls, shape: SmileShape, share: float = 1.0) -> Guess:
        """Return a starting point for a fit, in which `share` of the variance is left to the diffusion."""
        variances, times, kappa = shape.variances, shape.times, 1.0
        # The variance of ∫v dt, and its covariance with the rate, relative to their values with no mean reversion.
        damping = 1 / (1 + kappa * times / 3)
        xi = np.sqrt(np.clip(shape.kurtoses, 0.01, 8.0) * variances / times) / damping
        rho = shape.skews * np.sqrt(variances / times) / (1.5 * xi * damping)
        forward = np.diff(variances * times, prepend=0.0) / np.diff(times, prepend=0.0)
        return {
            "v0": share * float(variances[0]),
            "kappa": kappa,
            "theta": share * np.clip(forward, 0.5 * variances, 2 * variances),
            "xi": float(np.exp(np.log(xi).mean())),
            "rho": float(np.clip(rho.mean(), -0.7, 0.7)),
        }

    @classmethod
    def search(cls, shape: SmileShape) -> dict[str, Search]:
        # The firm pull on kappa keeps a fit from trading it against xi, which vanillas barely see and barriers do.
        variance, vol = shape.variance, shape.variance**0.5
        return {
            "v0": Search(1e-3 * variance, MAX_VOL**2, scale=0.1 * variance),
            "kappa": Search(0.01, 50.0, scale=0.1, pull=1.5e-3),
            "theta": Search(1e-3 * variance, MAX_VOL**2, scale=0.5 * variance, pull=2e-4, stiffness=4e-4),
            "xi": Search(0.0, 20.0, scale=vol, pull=2e-4, stiffness=6e-4),
            "rho": Search(-0.99, 0.99, scale=0.5, pull=2e-4, stiffness=6e-4),
        }


class Heston(StochasticVariance):
    """This is Heston's stochastic volatility, with piecewise-constant parameters."""

    type: Literal["heston"] = "heston"


@lru_cache(maxsize=256)  # Every expiry asks again.
def _layout(breaks: tuple[float, ...], parameters: tuple[float | tuple[float, ...], ...]) -> "Periods":
    """Return the periods up to an endless horizon. Their arrays are shared: never write to them."""
    table, rows, at, periods = [], [], 1, len(breaks) + 1
    for value in parameters:
        varies = isinstance(value, tuple)
        table.append(value if varies else (value,) * periods)
        rows.append(range(at, at + periods) if varies else (at,) * periods)
        at += periods if varies else 1
    spans = np.array([end - start for start, end in pairwise((0.0, *breaks, math.inf))])
    return Periods(np.array(table, dtype=float), spans, np.array(rows, dtype=np.intp), at)


class Periods(NamedTuple):
    table: Floats  # one row for each of the model's `piecewise_names`, one column a period
    spans: Floats  # the years spent in each period, up to the horizon
    rows: Indices  # where each entry of the table stands in the model's `values()`
    size: int  # the length of `values()`

    def split_at(self, times: Floats) -> tuple[Floats, Floats, Indices]:
        """Return the table and spans with the periods cut at these times too, and the first of the times after each
        piece.
        """
        breaks = np.cumsum(self.spans)[:-1]
        ends = np.union1d(breaks, times)
        table = np.ascontiguousarray(self.table[:, np.searchsorted(breaks, ends)])
        return table, np.diff(ends, prepend=0.0), np.searchsorted(times[:-1], ends)


@dataclass(eq=False)
class HestonDistribution(CharacteristicFunction):
    v0: float
    periods: Periods

    def cumulant(self, z: Complexes) -> Complexes:
        return riccati.cumulant(z, self.v0, self.periods.table, self.periods.spans)

    def has_moments(self, powers: Floats) -> Mask:
        return riccati.has_moments(powers, self.periods.table, self.periods.spans)

    def path_cumulant(self, powers: Complexes, times: Floats, crests: bool) -> Complexes:
        table, spans, rows = self.periods.split_at(times)
        return riccati.path_cumulant(powers, rows, self.v0, table, spans)

    def by_parameters(self, z: Complexes) -> Complexes:
        return self.variations(z)[2:]

    def by_time(self, z: Complexes) -> Complexes:
        return self.variations(z)[0]

    def variations(self, z: Complexes) -> Complexes:
        table, spans, rows, size = self.periods
        out = np.zeros((2 + size, len(z)), dtype=complex)
        riccati.add_gradient(z, self.v0, table, spans, rows, out[2:], out[0])
        return out
