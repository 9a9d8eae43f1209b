"""The likelihood of returns that are independent draws from one law."""

from collections.abc import Sequence

import numpy as np

from pricing.calibration.history.evidence import statistics_of
from pricing.calibration.history.likelihood import Likelihood, Residuals
from pricing.calibration.settings import FitSettings
from pricing.calibration.space import Space
from pricing.errors import PricingError, RequestError
from pricing.models.base import Model, OneRateModel
from pricing.models.esscher_nig import TRADING_DAYS, EsscherNig
from pricing.models.law import Horizon
from pricing.models.levy import LevyModel
from pricing.models.search import SmileShape
from pricing.numerics.arrays import Floats

_FARTHEST_MEAN = 3.0  # deviations from the sample's


class IndependentLikelihood(Likelihood):
    """A position is the mean, in deviations from the sample's, and then a position in the model's own space."""

    def __init__(
        self, kind: type[OneRateModel], returns: Floats, periods_per_year: float, settings: FitSettings
    ) -> None:
        if "mu" in settings.fixed and kind is EsscherNig:
            raise RequestError("settings.fixed.mu", "a fit to a history always leaves the mean free")
        self._returns, self._moments, self.count = returns, statistics_of(returns), len(returns)
        # The Esscher model's parameters are one period's, so it is fitted as if periods were days.
        self._periods, self._step = periods_per_year, 1 / (TRADING_DAYS if kind is EsscherNig else periods_per_year)
        moments = (
            self._step,
            self._moments.deviation**2 / self._step,
            self._moments.skewness,
            self._moments.excess_kurtosis,
        )
        shape = SmileShape(*np.array(moments)[:, None])
        sound = kind.history_bounds(self._step, shape.variance**0.5) if issubclass(kind, LevyModel) else {}
        held = settings.model_copy(
            update={"bounds": {n: b for n, b in sound.items() if n not in settings.fixed} | settings.bounds}
        )
        self._space = Space(kind, shape, Horizon(1.0, 0.0), held)
        self.lower, self.upper = (
            np.append(-_FARTHEST_MEAN, self._space.lower),
            np.append(_FARTHEST_MEAN, self._space.upper),
        )
        self.has_cusps = issubclass(kind, LevyModel) and kind.has_cusp

    def starts(self) -> Sequence[Floats]:
        return [np.append(0.0, self._space.position(guess)) for guess in self._space.guesses]

    def _parts(self, position: Floats) -> tuple[Model, LevyModel, float, float]:
        """The model, the process whose increments the returns are, their mean, and what is added to the process."""
        model, mean = self._space.model(position[1:]), self._moments.mean + position[0] * self._moments.deviation
        process = model.real_world() if isinstance(model, EsscherNig) else model
        assert isinstance(process, LevyModel)
        return model, process, float(mean), float(mean - self._step * process.mean())

    def value(self, position: Floats) -> float:
        _, process, _, location = self._parts(position)
        return float(process.log_density(self._returns - location, self._step).sum())

    def model(self, position: Floats) -> Model:
        model, _, _, location = self._parts(position)
        if isinstance(model, EsscherNig):
            return model.model_copy(update={"mu": location, "periods_per_year": self._periods})
        return model

    def estimates(self, position: Floats) -> dict[str, float]:
        try:
            model = self.model(position)
        except PricingError:
            return dict.fromkeys(("mean", *self._space.kind.parameter_names), np.nan)
        return {"mean": self._parts(position)[2], **model.named(model.values())}

    def residuals(self, position: Floats) -> Residuals:
        _, process, _, location = self._parts(position)
        centre = location if self.has_cusps else float(np.median(self._returns))
        return Residuals(self._returns, lambda x: process.log_density(x - location, self._step), centre)

    def on_bounds(self, position: Floats) -> list[str]:
        return self._space.on_bounds(position[1:])
