"""A fit to prices is a bounded least-squares problem, with an analytic Jacobian where the model has one."""

from typing import Generic

import numpy as np

from pricing.calibration.outcome import M
from pricing.calibration.parametric.search_space import SearchSpace
from pricing.calibration.settings import FitSettings
from pricing.calibration.targets.points import LEAST_VALUE, ModelSmile, Points
from pricing.errors import PricingError
from pricing.numerics.arrays import Floats
from pricing.numerics.least_squares import Minimum, minimise

# The absolute loss is rounded off within this of zero, in vol, and sharpened in turn: its kink stalls a search.
_KINKS = (1e-3, 1e-4, 1e-5)
_MOST_NODES = 6_000  # A search that strays to a nearly discrete distribution must not pay in full to leave it.
_STEP = 1e-6
_NOISE = 1e-12  # the rounding in a model's vol


class Problem(Generic[M]):
    """Errors of every objective are scaled to the size of vol errors, so that penalties weigh the same under each."""

    def __init__(self, space: SearchSpace[M], points: Points, settings: FitSettings, previous: M | None) -> None:
        self.space, self.points, self._settings = space, points, settings
        self._penalties, self._centres = space.penalties(previous)
        vegas = points.price_vegas(points.vols)
        by_vol = {"vol": np.ones(1), "price": vegas, "log_price": vegas / points.prices}[settings.objective]
        self._weights = points.weights() / np.sqrt(np.mean(by_vol**2))
        self._kink = _KINKS[-1] if settings.loss == "absolute" else None
        self._latest: tuple[bytes, ModelSmile | None] = (b"?", None)

    def smile(self, position: Floats) -> ModelSmile | None:
        """Return the model's smile at a position, or None if the position defines no model."""
        if self._latest[0] != (key := position.tobytes()):
            try:
                smile = ModelSmile.of(self.space.distributions(self.space.model(position)), self.points, _MOST_NODES)
                self._latest = key, smile if np.isfinite(smile.vols).all() else None
            except PricingError:
                self._latest = key, None
        return self._latest[1]

    def errors(self, smile: ModelSmile) -> Floats:
        """Return the weighted error of each point under the objective."""
        if self._settings.objective == "vol":
            return self._weights * (smile.vols - self.points.vols)
        if self._settings.objective == "price":
            return self._weights * (smile.prices - self.points.prices)
        return self._weights * np.log(self._floored_prices(smile) / self.points.prices)

    def residuals(self, position: Floats) -> Floats:
        """Return the errors, softened under the absolute loss, and then the penalties."""
        smile = self.smile(position)
        errors = np.full(len(self._weights), np.inf) if smile is None else self.errors(smile)
        if self._kink and smile is not None:
            errors = errors * self._softening(errors)
        return np.concatenate((errors, self._penalties @ position - self._centres))

    def jacobian(self, position: Floats) -> Floats:
        """Return the derivatives of the residuals by the position, which must define a model."""
        smile = self.smile(position)
        assert smile is not None
        factors = self._weights
        if self._settings.objective == "vol":
            factors = factors / np.maximum(self.points.price_vegas(smile.vols), 1e-300)
        elif self._settings.objective == "log_price":
            factors = factors / self._floored_prices(smile)
        if self._kink:
            errors = self.errors(smile)
            factors = factors * _KINKS[0] / (self._softening(errors) * np.hypot(errors, self._kink))
        tangents = self.space.tangents(position)
        if tangents is None or (gradient := smile.price_gradient(len(tangents))) is None:
            slopes = np.column_stack([self._difference(position, at, smile) for at in range(len(position))])
        else:
            slopes = gradient @ tangents
        return np.concatenate((slopes * factors[:, None], self._penalties))

    def _difference(self, position: Floats, at: int, smile: ModelSmile) -> Floats:
        """Return the prices' derivative by one coordinate, differenced to whichever side there is a model."""
        for step in (_STEP, -_STEP):
            moved = position + step * (np.arange(len(position)) == at)
            if self.space.lower[at] <= moved[at] <= self.space.upper[at] and (beside := self.smile(moved)):
                return (beside.prices - smile.prices) / step
        return np.zeros_like(smile.prices)

    def solve(self, start: Floats, is_near: bool = False) -> Minimum:
        """Minimise from a start. One that `is_near` the minimum skips the absolute loss's wider roundings."""
        if self._kink is None:
            return self._minimise(start)
        evaluations = 0
        for self._kink in _KINKS[-1:] if is_near else _KINKS:
            solution = self._minimise(start)
            start, evaluations = solution.position, evaluations + solution.evaluations
        return solution._replace(evaluations=evaluations)

    def _floored_prices(self, smile: ModelSmile) -> Floats:
        return self.points.prices_of(np.maximum(smile.values, LEAST_VALUE))

    def _softening(self, errors: Floats) -> Floats:
        """Return the factor that makes half a squared error grow as its size, and leaves small errors as they are."""
        assert self._kink is not None
        return np.sqrt(2 * _KINKS[0] / (np.hypot(errors, self._kink) + self._kink))

    def _minimise(self, start: Floats) -> Minimum:
        return minimise(
            self.residuals,
            self.jacobian,
            start,
            self.space.lower,
            self.space.upper,
            noise=_NOISE,
            tolerance=self.space.tolerance,
        )
