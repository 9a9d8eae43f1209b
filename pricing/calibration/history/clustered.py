"""The likelihood of returns with a constant mean and a GARCH variance."""

from collections.abc import Sequence

import numpy as np

from pricing.calibration.garch import GarchCoordinates
from pricing.calibration.history.likelihood import Likelihood, Residuals
from pricing.calibration.settings import FitSettings
from pricing.models.garch import recursion
from pricing.models.garch.model import Garch
from pricing.numerics.arrays import Floats

_BACKCAST_WEIGHTS = 0.94 ** np.arange(75)  # as in the arch package, so that likelihoods can be compared
_STEP = 1e-6
# Alpha and the persistence. The first is a variance that only drifts.
_GUESSES = ((0.0, 0.995), (0.04, 0.99), (0.04, 0.93), (0.12, 0.97), (0.12, 0.6), (0.45, 0.5))
_FEW_RETURNS, _CLEAR_GAIN = 1000, 25.0  # the gain in log likelihood
_RECURSION = ("omega", "alpha", "beta", "leverage")


class GarchLikelihood(Likelihood):
    """A position is the mean, in deviations from the sample's, and then the free GARCH coordinates.

    `h0` is the variance that the filter gives the coming period. `risk_premium` is what the mean makes it in Duan's
    model at the average variance, with `carry` a period's interest differential.
    """

    def __init__(self, returns: Floats, periods_per_year: float, carry: float, settings: FitSettings) -> None:
        self._returns, self._carry, self.count, self._given = returns, carry, len(returns), settings.fixed
        self._centre, self._deviation = float(returns.mean()), float(returns.std())
        weights = _BACKCAST_WEIGHTS[: self.count]
        self._backcast = float(weights @ (returns[: len(weights)] - self._centre) ** 2 / weights.sum())
        held = {"risk_premium": 0.0, "h0": 1.0} | ({} if settings.leverage else {"leverage": 0.0})
        self._space = GarchCoordinates(min(self._deviation**2, 0.1), periods_per_year, settings, held)
        self.lower, self.upper = np.append(-1.0, self._space.lower), np.append(1.0, self._space.upper)

    def starts(self) -> Sequence[Floats]:
        """The best of a few guesses; or all, where the clustering is too faint for the likelihood to have one peak."""
        steady, *guesses = (np.append(0.0, self._space.position_of(self._space.guess(*each))) for each in _GUESSES)
        best = min(guesses, key=self.cost)
        is_clear = self.count >= _FEW_RETURNS and self.count * (self.cost(steady) - self.cost(best)) > _CLEAR_GAIN
        return [best] if is_clear else [steady, *guesses]

    def _filter(self, position: Floats) -> tuple[dict[str, float], Floats, Floats]:
        values, surprises = self._space.values(position[1:]), self._returns - self._mean(position)
        omega, alpha, beta, leverage = (values[name] for name in _RECURSION)
        return values, surprises, recursion.filtered(surprises, omega, alpha, beta, leverage, self._backcast)

    def _mean(self, position: Floats) -> float:
        return self._centre + float(position[0]) * self._deviation

    def value(self, position: Floats) -> float:
        values, surprises, variances = self._filter(position)
        densities = self._space.innovations(values).log_density(surprises / np.sqrt(variances[:-1]))
        return float(densities.sum() - 0.5 * np.log(variances[:-1]).sum())

    def cost_and_slopes(self, position: Floats) -> tuple[float, Floats]:
        values, surprises, variances = self._filter(position)
        shocks, innovations = surprises / np.sqrt(variances[:-1]), self._space.innovations(values)
        densities = innovations.log_density(shocks)
        scores = (innovations.log_density(shocks + _STEP) - densities) / _STEP if innovations.names else -shocks
        by_mean, *own = recursion.likelihood_gradient(
            surprises, variances, scores, values["alpha"], values["beta"], values["leverage"], self._backcast
        )
        slopes, total = dict(zip(_RECURSION, own, strict=True)), densities.sum()
        for name in (name for name in self._space.names if name not in slopes):
            moved = self._space.innovations(values | {name: values[name] * (1 - _STEP) - _STEP})
            slopes[name] = (total - moved.log_density(shocks).sum()) / (_STEP * (1 + values[name]))
        by_position = [slopes[name] for name in self._space.names] * self._space.scales * np.cosh(position[1:])
        cost = (0.5 * np.log(variances[:-1]).sum() - total) / self.count
        gradient = np.append(by_mean * self._deviation, by_position) / -self.count
        return (float(cost), gradient) if np.isfinite(cost + gradient.sum()) else super().cost_and_slopes(position)

    def curvature(self, position: Floats, inner: list[int]) -> tuple[Floats, Floats]:
        slopes = self.cost_and_slopes(position)[1][inner]
        moved = [self.cost_and_slopes(position + shift)[1][inner] for shift in 5e-6 * np.eye(len(position))[inner]]
        hessian = (np.reshape(moved, (len(inner), len(inner))) - slopes) / 5e-6
        return slopes, (hessian + hessian.T) / 2

    def model(self, position: Floats) -> Garch:
        values, _, variances = self._filter(position)
        premium = (self._mean(position) + self._deviation**2 / 2 - self._carry) / self._deviation
        derived = {"h0": min(float(variances[-1]), 1.0), "risk_premium": min(max(premium, -50.0), 50.0)}
        derived = self._space.bounded(derived)
        return self._space.model_of(values | {name: v for name, v in derived.items() if name not in self._given})

    def estimates(self, position: Floats) -> dict[str, float]:
        model = self.model(position)
        named = model.named(model.values())
        shape = {f"innovations.{name}": value for name, value in named.pop("innovations", {}).items()}
        return {"mean": self._mean(position), **named, **shape}

    def residuals(self, position: Floats) -> Residuals:
        values, surprises, variances = self._filter(position)
        return Residuals(surprises / np.sqrt(variances[:-1]), self._space.innovations(values).log_density, 0.0)

    def on_bounds(self, position: Floats) -> list[str]:
        found, values = self._space.on_bounds(position[1:]), self._space.values(position[1:])
        if (persistence := values["alpha"] * (1 + values["leverage"] ** 2) + values["beta"]) >= 1:
            found.append(
                f"The variance is not stationary: its persistence is {persistence:.4f}, so it grows with time."
            )
        return found
