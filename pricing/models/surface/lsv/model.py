"""The `lsv` model is declared by quotes, a Heston variance and a mixing, and built once it meets a market."""

import math
from dataclasses import replace
from functools import cache, lru_cache
from operator import attrgetter
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from pricing.cache import GridCache
from pricing.errors import PricingError
from pricing.market.conventions import Conventions
from pricing.market.resolved import ResolvedMarket
from pricing.market.roll import Roll
from pricing.models.abilities import HasGenerator
from pricing.models.base import ByParameter, Range
from pricing.models.distribution import Horizon
from pricing.models.generator import XI, Generator, Leverage
from pricing.models.sampler import Sampler
from pricing.models.stochastic_vol import qe
from pricing.models.stochastic_vol.heston import MAX_BREAKS, ByPeriod, Heston, Variance
from pricing.models.surface.cache import MEMORY
from pricing.models.surface.lsv.leverage import (
    LeveragePlan,
    Slopes,
    Table,
    horizon_for,
    leverage_slopes,
    leverage_table,
)
from pricing.models.surface.model import BuiltSurface, Surface
from pricing.models.surface.smile import Smile
from pricing.numerics.arrays import Floats
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import MAX_VOL, Number
from pricing.warning_codes import CodedWarning, WarningCode

VARIANCE_NAMES = Heston.parameter_names
_VARIANCE_FIELDS = (*VARIANCE_NAMES, "breaks")
_LEAST_V0 = 1e-8
_QUOTE_STEP, _PARAMETER_STEP = 1e-3, 1e-3  # as shares of the lowest ATM vol, and of a parameter's size
_STEPS_A_YEAR, _FEWEST_STEPS = 200.0, 64.0  # of a simulation, which holds the leverage still over each step
_SIDES = np.array([[-1.0], [0.0], [1.0]])
_DOUBTFUL_CAP = 1e-3
_FAR = 15.0  # total vols from the forward, where a grid may end
_DOUBTFUL_MISS = 5e-3  # of a price at the forward: 0.05 vol point at a vol of 10%

Mixing = Annotated[Number, Field(ge=0, le=1)]


class Lsv(Surface):
    """Local-stochastic volatility returns the surface exactly, and its mixing steers the prices of barriers."""

    type: Literal["lsv"] = "lsv"  # type: ignore[assignment]
    mixing: ByPeriod[Mixing] = Field(
        0.7, description="Multiplies xi and rho, from 0 for Dupire's local volatility to 1; or a list by period"
    )
    v0: Annotated[Variance, Field(ge=_LEAST_V0)] | None = Field(
        None, description="As in heston. Those of the five that are left out are fitted to the quotes"
    )
    kappa: ByPeriod[Annotated[Number, Field(ge=0, le=1e4)]] | None = None
    theta: ByPeriod[Variance] | None = None
    xi: ByPeriod[Annotated[Number, Field(ge=0, le=100)]] | None = None
    rho: ByPeriod[Annotated[Number, Field(ge=-1, le=1)]] | None = None
    breaks: tuple[Annotated[Number, Field(gt=0)], ...] = Field((), max_length=MAX_BREAKS, description="As in heston")

    for_paths: ClassVar[str | None] = None
    has_diffusion = True

    @property
    def missing(self) -> list[str]:
        """The names of the variance's parameters that are still to be fitted."""
        return [name for name in VARIANCE_NAMES if getattr(self, name) is None]

    def check(self) -> None:
        if self.missing:
            return
        self.variance().check()
        if isinstance(self.mixing, tuple) and len(self.mixing) != len(self.breaks) + 1:
            raise PricingError("mixing", f"give one number, or one for each of the {len(self.breaks) + 1} periods")

    def variance(self) -> Heston:
        """Return the Heston model of the variance, before any mixing."""
        if None in (fields := attrgetter(*_VARIANCE_FIELDS)(self)):
            raise PricingError(self.missing[0], "the variance must be fitted or given before the model is built")
        return _heston(fields)

    def mixed(self) -> Heston:
        """Return the Heston model whose variance the rate follows."""
        return _mixed(self.variance(), self.mixing)

    def on_market(self, market: ResolvedMarket, conventions: Conventions) -> "BuiltLsv":
        self.variance()
        built = super().on_market(market, conventions).built
        return BuiltLsv.model_construct(**vars(self.declared()), built=built, setting=(market, conventions))

    def declared(self) -> "Lsv":
        return Lsv.model_construct(**{name: getattr(self, name) for name in Lsv.model_fields})

    def rolled(self, roll: Roll) -> "Lsv":
        variance = self.variance().rolled(roll)
        passed = len(self.breaks) - len(variance.breaks)
        mixing = self.mixing[passed:] if isinstance(self.mixing, tuple) else self.mixing
        fields = {name: getattr(variance, name) for name in _VARIANCE_FIELDS}
        return Lsv.model_construct(quotes=super().rolled(roll).quotes, mixing=mixing, **fields)

    def values(self) -> Floats:
        """Return the quotes, then the variance's parameters, and last the mixing."""
        return np.hstack((super().values(), self.variance().values(), self.mixing))

    def _mixing_starts(self) -> tuple[float, ...]:
        return (0.0, *self.breaks) if isinstance(self.mixing, tuple) else (0.0,)

    def value_labels(self) -> list[tuple[str, float]]:
        mixings = [("mixing", start) for start in self._mixing_starts()]
        return [*super().value_labels(), *self.variance().value_labels(), *mixings]

    def value_ranges(self, variance: float) -> list[Range]:
        size = 0.05 * variance**0.5
        quotes = [Range(-MAX_VOL, MAX_VOL, size, size)] * len(Surface.value_labels(self))
        return [*quotes, *self.variance().value_ranges(variance), *[Range(0.0, 1.0, 0.5)] * len(self._mixing_starts())]

    def named(self, vector: Floats) -> ByParameter:
        mixings, variance = len(self._mixing_starts()), self.variance()
        mixing = vector[-mixings:].tolist()
        by_variance = variance.named(vector[-mixings - len(variance.values()) : -mixings])
        return {"mixing": mixing if isinstance(self.mixing, tuple) else mixing[0], **by_variance}

    def with_values(self, vector: Floats) -> Self:
        fields: dict[str, Any] = {name: _frozen(value) for name, value in self.named(vector).items()}
        quotes = Surface.with_values(self, vector).quotes
        return Lsv.model_construct(quotes=quotes, breaks=self.breaks, **fields)  # type: ignore[return-value]

    def fields(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True, exclude=None if self.breaks else {"breaks"})


def _frozen(value: float | list[float]) -> float | tuple[float, ...]:
    return tuple(value) if isinstance(value, list) else value


class BuiltLsv(Lsv, BuiltSurface, HasGenerator):
    """This is the model on one market. Payoffs at expiry read its surface, and all others its leverage."""

    setting: Any = Field(exclude=True, repr=False)  # the market and the conventions
    cache: Any = Field(None, exclude=True, repr=False)
    origin: Any = Field(None, exclude=True, repr=False)  # the model that `with_values` moved this one from

    def distribution(self, horizon: Horizon) -> Smile:
        return self.shape.smile(horizon.time)

    def sharing(self, cache: GridCache) -> Self:
        return self.model_copy(update={"cache": cache})

    def with_values(self, vector: Floats) -> Self:
        """Return a nearby model for a simulation's bumps, whose leverage follows to first order."""
        moved = Lsv.with_values(self, vector)
        return self.model_copy(update={**vars(moved), "origin": self.origin or self})

    def values(self) -> Floats:
        return np.hstack(
            (Surface.values(self) if self.origin else self.built.values, self.variance().values(), self.mixing)
        )

    def value_labels(self) -> list[tuple[str, float]]:
        labels = super().value_labels()
        if not self.shape.has_moves:  # A quote then acts only from the expiry before it.
            starts = np.repeat([0.0, *self.shape.times[:-1]], [len(each.values) for each in self.shape.marks])
            for at, start in zip(self.positions.tolist(), starts.tolist(), strict=True):
                labels[at] = labels[at][0], start
        return labels

    @property
    def break_times(self) -> tuple[float, ...]:
        return tuple(sorted({*self.breaks, *self.shape.times}))

    def generator(self) -> Generator:
        return replace(_dynamics(self), leverage=_Leverage(self))

    def steps_per_year(self, horizon: float) -> float:
        return max(self.mixed().steps_per_year(horizon), _STEPS_A_YEAR, _FEWEST_STEPS / horizon)

    def fewest_steps_per_year(self) -> float:
        return self.mixed().fewest_steps_per_year()

    def sampler(self, times: Floats, carry: float) -> Sampler:
        mixed, spans, origin = self.mixed(), np.diff(times), self.origin or self
        horizon, middles = horizon_for(origin, float(times[-1])), (times[1:] + times[:-1]) / 2
        fan, logs, *_ = origin.table(horizon)
        if self.origin:
            coarse, slopes = origin.slopes(horizon)
            change = np.tensordot(self.values() - origin.values(), slopes, 1)
            logs = logs + coarse.read(
                change,
                fan.times * (1 + 1e-9 * np.where(np.diff(fan.times, prepend=0.0) > 0, -1, 1)),
                fan.log_moneyness(),
            )
        steps, means = mixed.by_step(times), mixed.generator().moments(mixed.v0, times)[0]

        def sample(noise: Noise) -> Paths:
            increments, variances = qe.steps(mixed.v0, steps, spans, noise.normals)
            levels = np.zeros((len(times), noise.count))
            for step in range(len(spans)):
                # Milstein's step, whose slope of the leverage is taken over about the step's own reach.
                reach = fan.vol * math.sqrt(spans[step])
                below, here, above = fan.read(logs, middles[[step] * 3], levels[step] + reach * _SIDES)
                # The path spreads over the step, so a convex leverage is on average higher than at its start.
                squares = (np.exp(here) / 2 + (np.exp(above) + np.exp(below)) / 4) / means[step]
                slopes = (above - below) / (4 * reach)
                shocks = np.sqrt(squares) * (increments[step] + variances[step] / 2)
                variances[step] *= squares
                levels[step + 1] = (
                    levels[step] + shocks + (slopes * (shocks**2 - variances[step]) - variances[step]) / 2
                )
                variances[step] *= np.exp((slopes * shocks).clip(-1, 1))  # The bridge takes it at the middle.
            return Paths(levels, variances)

        return Sampler(2, sample)

    def path_warnings(self, life: float) -> list[str]:
        horizon = horizon_for(self, life)
        _, _, capped, at_the_forward = self.table(horizon)
        if capped >= _DOUBTFUL_CAP:
            text = f"The leverage had to be capped on up to {capped:.1%} of paths, so the dynamics may miss the marks."
            return [CodedWarning(WarningCode.CAPPED_LEVERAGE, f"{text} A lower mixing avoids that.")]
        smile = self.shape.smile(horizon)
        below, marked, above = smile.prices(_FAR * smile.black_variance() ** 0.5 * _SIDES[:, 0], 0)[0].tolist()
        if abs(miss := at_the_forward / marked - 1) > _DOUBTFUL_MISS:
            return [
                f"The model's own dynamics miss the surface's price at the forward by {miss:+.1%} after {horizon:.3g} "
                "years, which the error estimate leaves out. Smoother quotes or a lower mixing avoid that."
            ]
        if max(below, above) > _DOUBTFUL_MISS * marked:
            return ["The surface's tails are heavier than grids and paths reach, so the dynamics may miss the marks."]
        return []

    def table(self, horizon: float) -> Table:
        """Return the leverage up to one of the horizons that `horizon_for` gives."""
        return leverage_table(self, _dynamics(self), horizon, self.cache)

    def steps_in_values(self, horizon: float) -> list[float]:
        """Return a small step in each value, or 0 for one that has no effect before the horizon."""
        least, count = min(quote.atm for quote in self.quotes), len(self.built.values)
        ranges, steps = self.value_ranges(least**2), []
        for at, (value, (_, start)) in enumerate(zip(self.values().tolist(), self.value_labels(), strict=True)):
            step = _QUOTE_STEP * least if at < count else _PARAMETER_STEP * math.hypot(value, ranges[at].scale)
            steps.append(0.0 if start >= horizon else step if value + step <= ranges[at].upper else -step)
        return steps

    def slopes(self, horizon: float) -> Slopes:
        """Return how that leverage follows each value. It is worked out once for each set and horizon."""

        def move(at: int, step: float) -> tuple[float, BuiltSurface, Generator]:
            other = Lsv.with_values(self, self.values() + step * (np.arange(len(self.values())) == at))
            return step, self if other.quotes == self.quotes else other.on_market(*self.setting), _dynamics(other)

        def derive() -> Slopes:
            moves = [move(at, step) if step else None for at, step in enumerate(self.steps_in_values(horizon))]
            return leverage_slopes(self, _dynamics(self), horizon, moves)

        return MEMORY.get((self.shape.token, "leverage slopes", self.values().tobytes(), self.breaks, horizon), derive)


def _dynamics(model: Lsv) -> Generator:
    """Return the generator of the mixed variance, in the units that a leverage takes."""
    return _mixed_generator(model.variance(), model.mixing)


@lru_cache(maxsize=256)
def _heston(fields: tuple[Any, ...]) -> Heston:
    """Return the model with these `_VARIANCE_FIELDS`. Every Greek asks for it, and a model is slow to construct."""
    return Heston.model_construct(**dict(zip(_VARIANCE_FIELDS, fields, strict=True)))


def _mixed(variance: Heston, mixing: float | tuple[float, ...]) -> Heston:
    scaled = {name: np.multiply(mixing, getattr(variance, name)).tolist() for name in ("xi", "rho")}
    return variance.model_copy(update={name: _frozen(value) for name, value in scaled.items()})


@lru_cache(maxsize=256)
def _mixed_generator(variance: Heston, mixing: float | tuple[float, ...]) -> Generator:
    generator = _mixed(variance, mixing).generator()
    return replace(generator, is_stochastic=bool(generator.table[XI].any()), is_relative=True)


class _Leverage(Leverage):
    """This is the model's leverage function as a grid reads it."""

    def __init__(self, model: BuiltLsv) -> None:
        self.model = model
        self._table = cache(lambda life: model.table(horizon_for(model, life)))

    def knots(self, life: float) -> Floats:
        return LeveragePlan.knots_of(self.model, self.model.breaks, horizon_for(self.model, life))

    def at(self, life: float, times: Floats, log_moneyness: Floats) -> Floats:
        fan, logs, *_ = self._table(life)
        return np.exp(fan.read(logs, (times[1:] + times[:-1]) / 2, log_moneyness) / 2)

    def by_values(
        self, life: float, times: Floats, log_moneyness: Floats, by_log_variance: Floats, by_steps: Floats
    ) -> Floats:
        model, horizon = self.model, horizon_for(self.model, life)
        fan, slopes = model.slopes(horizon)
        found = np.tensordot(slopes, fan.spread(by_log_variance, (times[1:] + times[:-1]) / 2, log_moneyness), 2)
        base, count = _dynamics(model), len(model.built.values)
        moved = _moved_dynamics(model.variance(), model.mixing, tuple(model.steps_in_values(horizon)[count:]))
        steps = base.steps(base.v0, times)
        for at, (step, other) in enumerate(moved, start=count):
            found[at] += np.vdot(by_steps, other.steps(other.v0, times) - steps) / step if step else 0.0
        return found


@lru_cache(maxsize=64)
def _moved_dynamics(
    variance: Heston, mixing: float | tuple[float, ...], steps: tuple[float, ...]
) -> list[tuple[float, Generator]]:
    """Return each step in the variance's parameters and in the mixing, with the generator that it gives."""
    bare = Lsv.model_construct(**{**vars(variance), "type": "lsv"}, quotes=(), mixing=mixing)
    return [
        (step, _dynamics(bare.with_values(bare.values() + move)))
        for step, move in zip(steps, np.diag(steps), strict=True)
    ]
