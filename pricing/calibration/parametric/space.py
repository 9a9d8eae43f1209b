"""A model's declarations and the user's settings decide which values a fit frees, and within what bounds."""

from typing import Any

import numpy as np

from pricing.calibration.parametric.search_space import SearchSpace
from pricing.calibration.settings import FitSettings
from pricing.calibration.targets.points import Distributions, distributions_of
from pricing.errors import PricingError
from pricing.models.base import OneRateModel
from pricing.models.distribution import Horizon
from pricing.models.levy.esscher_nig import TRADING_DAYS, EsscherNig
from pricing.models.search import Guess, Search, SmileShape
from pricing.models.stochastic_vol.heston import MAX_BREAKS
from pricing.numerics.arrays import Floats

_MOST_FREE_VALUES = 250
_ON_BOUND = 1e-3  # in search coordinates


class ParameterSpace(SearchSpace[OneRateModel]):
    """A position is a vector of asinh(value / scale), with one entry for each free value of the model."""

    def __init__(self, kind: type[OneRateModel], shape: SmileShape, last: Horizon, settings: FitSettings) -> None:
        self.kind, self._times, self._last, self._settings = kind, shape.times, last, settings
        self._expiries, self.stability = shape.expiries, settings.stability
        searches = _searches(kind, shape, settings)
        self._fixed = _fixed_values(kind, settings, searches, len(shape.times))
        self._derived = [name for name in kind.derived_names if name not in self._fixed]
        self._varying = _varying_names(kind, settings, self._fixed, len(shape.times))
        self.guesses = [self._model_of(guess) for guess in kind.guesses(shape)]
        self._template, self._values = self.guesses[0], self.guesses[0].values()

        sizes = {name: len(shape.times) if name in self._varying else 1 for name in kind.parameter_names}
        names = [name for name, size in sizes.items() for _ in range(size)]
        self.free = np.array([at for at, n in enumerate(names) if n not in (*self._fixed, *self._derived)], dtype=int)
        self.names = [names[at] for at in self.free]
        if len(self.free) > _MOST_FREE_VALUES:
            raise _too_many_periods(len(shape.times))
        table = np.array([searches[name] for name in self.names]).reshape(-1, len(Search._fields))
        self._least, self._most, self._scales, self._pulls, self._stiffness = table.T
        self.lower, self.upper = np.arcsinh(self._least / self._scales), np.arcsinh(self._most / self._scales)

    def position(self, model: OneRateModel) -> Floats:
        return np.clip(np.arcsinh(model.values()[self.free] / self._scales), self.lower, self.upper)

    def model(self, position: Floats) -> OneRateModel:
        values = self._values.copy()
        values[self.free] = (self._scales * np.sinh(position)).clip(self._least, self._most)
        model = self._template.with_values(values)
        model.check()
        return model.completed(self._last) if self._derived else model

    def distributions(self, model: OneRateModel) -> Distributions:
        return distributions_of(model)

    def tangents(self, position: Floats) -> Floats | None:
        return self.value_slopes(position)

    def value_slopes(self, position: Floats) -> Floats:
        """Return the derivatives of the model's values, in rows, by the position."""
        if not self._derived:
            tangents = np.zeros((len(self._values), len(position)))
            tangents[self.free, np.arange(len(position))] = self._scales * np.cosh(position)
            return tangents

        def completed(moved: Floats) -> Floats:
            values = self._values.copy()
            values[self.free] = self._scales * np.sinh(moved)
            return self._template.with_values(values).completed(self._last).values()

        shifts = 1e-6 * np.eye(len(position))
        return np.array([completed(position + shift) - completed(position - shift) for shift in shifts]).T / 2e-6

    def penalties(self, previous: OneRateModel | None) -> tuple[Floats, Floats]:
        """Pull each value toward its first guess, toward its neighbours in time, and toward any earlier fit."""
        identity, strength = np.eye(len(self.free)), self._settings.smoothing**0.5
        pulls = strength * self._pulls / np.sqrt([self.names.count(name) for name in self.names])
        rows, centres = [identity * pulls[:, None]], [pulls * self.position(self._template)]
        # The squared slope in log time, integrated: near expiries are tied more tightly than distant ones.
        nearness = np.sqrt(np.log(2) / np.clip(np.diff(np.log(self._times)), 0.05, None))
        for name in dict.fromkeys(name for name in self.names if name in self._varying):
            own = np.array(self.names) == name
            rows.append(np.diff(identity[own], axis=0) * (strength * self._stiffness[own][0] * nearness)[:, None])
            centres.append(np.zeros(len(nearness)))
        if previous is not None:
            matrix, centre = super().penalties(self.adapted(previous))
            rows.append(matrix)
            centres.append(centre)
        matrix, centre = np.vstack(rows), np.concatenate(centres)
        used = matrix.any(axis=1)
        return matrix[used], centre[used]

    def adapted(self, previous: OneRateModel) -> OneRateModel:
        """Return another fit of the same model, restated on this fit's periods."""
        middles = self._times - np.diff(self._times, prepend=0.0) / 2
        period = np.searchsorted(previous.break_times, middles)
        guess: Guess = {}
        for name, value in previous.named(previous.values()).items():
            guess[name] = np.array(value)[period] if isinstance(value, list) else value
        if isinstance(previous, EsscherNig):  # Its scale is one period's, and a fit to prices counts days.
            guess["delta"] *= previous.periods_per_year / TRADING_DAYS
        return self._model_of(guess)

    def on_bounds(self, position: Floats) -> list[str]:
        found = []
        for side, edges, bounds in (("lower", self.lower, self._least), ("upper", self.upper, self._most)):
            touching = np.abs(position - edges) <= np.minimum(_ON_BOUND, 0.01 * (self.upper - self.lower))
            for name in dict.fromkeys(self.names):
                own = np.array(self.names) == name
                if len(periods := np.flatnonzero(touching[own])):
                    where = f", in {self._period_names(periods.tolist())}" if name in self._varying else ""
                    found.append(f"The parameter {name} is on its {side} bound, {bounds[own][0]:.6g}{where}.")
        return found

    def _period_names(self, periods: list[int]) -> str:
        ends = [end if isinstance(end := self._expiries[at], str) else f"{end:g} years" for at in periods]
        return f"the period{'s' * (len(ends) > 1)} up to {', '.join(ends)}"

    def _model_of(self, guess: Guess) -> OneRateModel:
        fields: dict[str, Any] = {}
        for name, value in {**guess, **self._fixed}.items():
            by_period = np.broadcast_to(value, self._times.shape)
            fields[name] = tuple(by_period.tolist()) if name in self._varying else float(np.mean(value))
        if self._varying:
            fields["breaks"] = tuple(self._times[:-1].tolist())
        # Unchecked, since a guess may define no model until it is moved within its bounds.
        return self.kind(**self.kind.example_fields()).model_copy(update=fields)


def _require_known(field: str, name: str, known: tuple[str, ...], what: str) -> None:
    if name not in known:
        raise PricingError(
            field, f"{name} is not {what}; " + (f"choose from {', '.join(known)}" if known else "none is")
        )


def _searches(kind: type[OneRateModel], shape: SmileShape, settings: FitSettings) -> dict[str, Search]:
    """Return the range of each parameter, within the user's bounds and its legal ones."""
    searches = kind.search(shape)
    for name, (lower, upper) in settings.bounds.items():
        field = f"settings.bounds.{name}"
        _require_known(field, name, kind.parameter_names, "a parameter of this model")
        if name in kind.derived_names:
            raise PricingError(field, f"{name} follows from the other parameters, so it can be fixed but not bounded")
        if lower > upper:
            raise PricingError(field, f"the lower bound, {lower:g}, is above the upper, {upper:g}")
        searches[name] = searches[name]._replace(lower=lower, upper=upper)
    for name, search in searches.items():
        legal = kind.declared(name)
        lower, upper = max(search.lower, legal.lower, -1e12), min(search.upper, legal.upper, 1e12)
        if lower > upper:
            raise PricingError(f"settings.bounds.{name}", f"{name} must lie from {legal.lower:g} to {legal.upper:g}")
        searches[name] = search._replace(lower=lower, upper=upper)
    return searches


def _fixed_values(kind: type[OneRateModel], settings: FitSettings, searches: dict[str, Search], periods: int) -> Guess:
    """Return the values that the user fixed, or that bounds leave no room to move."""
    fixed: Guess = {}
    for name, (lower, upper, scale, *_) in searches.items():
        if np.arcsinh(upper / scale) - np.arcsinh(lower / scale) < 1e-9:
            fixed[name] = lower
    for name, value in settings.fixed.items():
        field = f"settings.fixed.{name}"
        _require_known(field, name, kind.parameter_names, "a parameter of this model")
        if isinstance(value, tuple):
            _require_known(field, name, kind.piecewise_names, "a parameter that can be a list")
            if len(value) != periods or any(isinstance(each, tuple) for each in value):
                raise PricingError(field, f"give one number, or one for each of the {periods} expiries")
        lower, upper = kind.declared(name).lower, kind.declared(name).upper
        if name in settings.bounds:
            lower, upper = searches[name].lower, searches[name].upper
        if not lower <= np.min(value) <= np.max(value) <= upper:
            raise PricingError(field, f"{name} must lie from {lower:g} to {upper:g}")
        fixed[name] = np.array(value) if isinstance(value, tuple) else value
    return fixed


def _varying_names(kind: type[OneRateModel], settings: FitSettings, fixed: Guess, periods: int) -> set[str]:
    """Return the names of the parameters that take one value for each period."""
    for at, name in enumerate(settings.piecewise or ()):
        _require_known(f"settings.piecewise.{at}", name, kind.piecewise_names, "a parameter that can be piecewise")
    wanted = kind.default_piecewise if settings.piecewise is None else settings.piecewise
    names = {name for name in wanted if name not in fixed} | {name for name, v in fixed.items() if np.ndim(v)}
    if names and periods > MAX_BREAKS + 1:
        raise _too_many_periods(periods)
    return names if periods > 1 else set()


def _too_many_periods(periods: int) -> PricingError:
    return PricingError(
        "settings.piecewise", f"{periods} different expiries are too many periods: name fewer parameters here, or []"
    )
