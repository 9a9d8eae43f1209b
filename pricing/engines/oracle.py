"""Values that a transform gives exactly: the means of control variates, and geometric averages."""

import math
from dataclasses import dataclass, field

import numpy as np

from pricing.engines.choice import best_wings
from pricing.engines.european import Estimate
from pricing.engines.wings import ROUNDING
from pricing.models.average import AverageLaw
from pricing.models.base import Model
from pricing.models.law import Horizon, Transform
from pricing.numerics.arrays import Floats


def options_on(law: Transform, forward: float, strikes: Floats, sign: float) -> Estimate:
    """Undiscounted calls or puts. A strike may be 0."""
    values, errors, struck = np.maximum(sign * (forward - strikes), 0.0), ROUNDING * (forward + strikes), strikes > 0
    wings = best_wings(law, np.log(strikes[struck] / forward))
    values[struck] += forward * wings.values[0]
    errors[struck] += forward * wings.errors[0]
    return Estimate(values, errors)


@dataclass(frozen=True)
class TransformOracle:
    model: Model
    carry: float
    _known: dict[tuple[float, float, bytes, float], Floats] = field(default_factory=dict)

    def vanillas(self, time: float, forward: float, strikes: Floats, sign: float) -> Floats:
        if not strikes.any():
            return np.full(len(strikes), forward * (sign > 0))
        if (key := (time, forward, strikes.tobytes(), sign)) not in self._known:
            self._known[key] = options_on(self.model.law(Horizon(time, self.carry)), forward, strikes, sign).value
        return self._known[key]

    def geometric(self, times: Floats, weight: float, log_level: float, strike: float, sign: float) -> float:
        return float(self.geometric_estimate(times, weight, log_level, strike, sign).value[0])

    def geometric_estimate(
        self, times: Floats, weight: float, log_level: float, strike: float, sign: float
    ) -> Estimate:
        law = AverageLaw(self.model.law(Horizon(float(times[-1]), self.carry)), times, weight)
        return options_on(law, math.exp(log_level + law.growth), np.array([strike]), sign)
