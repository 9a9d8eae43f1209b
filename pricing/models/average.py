"""The law of a weighted sum of X at several times, which prices a geometric average."""

import numpy as np

from pricing.models.law import Law, Transform
from pricing.numerics.arrays import Complexes, Floats


class AverageLaw(Transform):
    """Of Y − `growth`, where Y = Σ weight·X(time) and `growth` = log E[exp Y]. `law` runs to the last time."""

    def __init__(self, law: Law, times: Floats, weight: float) -> None:
        self._law, self._times = law, times
        self._loads = weight * np.arange(len(times), 0, -1, dtype=float)  # each increment counts in all later fixings
        self.growth = float(law.weighted_cumulant(np.array([1 + 0j]), times, self._loads, False)[0].real)

    def cumulant(self, z: Complexes) -> Complexes:
        return self._law.weighted_cumulant(z, self._times, self._loads, False) - self.growth * z

    def envelope(self, z: Complexes) -> Complexes:
        return self._law.weighted_cumulant(z, self._times, self._loads, True) - self.growth * z

    def ripple(self, z: Complexes) -> Floats:
        # The largest load turns the fastest, and the least is the slowest to fade.
        return self._loads[0] * self._law.ripple(self._loads[-1] * z)

    @property
    def normal_variance(self) -> float | None:
        return None if self._law.normal_variance is None else self.black_variance()
