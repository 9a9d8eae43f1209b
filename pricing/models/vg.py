"""Variance gamma (Madan, Carr and Chang, 1998), as Abdulsalam applies it to USD/INR."""

import math
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import log1p  # NumPy's loses the digits of a small complex argument

from pricing.errors import PricingError
from pricing.models.levy import LevyModel
from pricing.models.sampler import Sampler
from pricing.models.search import Guess, Search, SmileShape
from pricing.numerics import draws
from pricing.numerics.arrays import Complexes, Floats
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import MAX_VOL, Number, Vol


class VarianceGamma(LevyModel):
    """Variance gamma: a Brownian motion with drift, run on a gamma clock."""

    type: Literal["vg"] = "vg"
    sigma: Vol = Field(ge=1e-8, description="Volatility of the Brownian motion, per year", examples=[0.08])
    nu: Number = Field(ge=1e-12, le=1e3, description="Variance of the clock per year; sets the tails", examples=[0.2])
    theta: Number = Field(
        ge=-100, le=100, description="Drift of the Brownian motion; sets the skew, 0 is symmetric", examples=[-0.03]
    )

    parameter_names = ("sigma", "nu", "theta")

    def check(self) -> None:
        if (load := self.nu * (self.theta + 0.5 * self.sigma**2)) >= 1:
            raise PricingError("nu", f"the forward is finite only if nu·(theta + sigma²/2) < 1; it is {load:.6g}")

    def _mean_jumps(self) -> tuple[float, float]:
        """The process is the difference of two gamma processes: their scales, up and down."""
        product = 0.5 * self.sigma**2 * self.nu
        half_gap = 0.5 * abs(self.theta) * self.nu
        larger = math.sqrt(half_gap**2 + product) + half_gap
        return (larger, product / larger) if self.theta >= 0 else (product / larger, larger)

    def exponent(self, z: Complexes) -> Complexes:
        # The argument's two factors turn opposite ways, so it is negative only on the real axis, past the strip.
        return log1p(-self.nu * self._brownian_exponent(z)) / -self.nu

    def _brownian_exponent(self, z: Complexes) -> Complexes:
        return z * (self.theta + 0.5 * self.sigma**2 * z)

    def strip(self) -> tuple[float, float]:
        up, down = self._mean_jumps()
        return -1 / down, 1 / up

    def gradient(self, z: Complexes) -> Complexes:
        # In closed form: a difference in a small nu is all rounding.
        z = np.append(z, 1.0)
        brownian = self._brownian_exponent(z)
        load = self.nu * brownian
        series = brownian**2 * (1 / 2 + load * (2 / 3 + load * (3 / 4 + load * 4 / 5)))
        by_nu = np.where(np.abs(load) < 1e-3, series, (load / (1 - load) + log1p(-load)) / self.nu**2)
        rows = np.array([self.sigma * z * z / (1 - load), by_nu, z / (1 - load)])
        return rows[:, :-1] - rows[:, -1:].real * z[:-1]

    def sampler(self, times: Floats, carry: float) -> Sampler:
        shapes, drifts = np.diff(times) / self.nu, self.drifts(times)

        def sample(noise: Noise) -> Paths:
            clock = self.nu * draws.gamma(shapes, noise.normals[1], noise.normals[2], noise.key)
            return Paths.of_increments(draws.on_clock(clock, drifts, self.theta, self.sigma, noise.normals[0]))

        return Sampler(3, sample)

    @classmethod
    def guesses(cls, shape: SmileShape) -> list[Guess]:
        variance, skew, kurtosis = shape.levy_moments()
        sigma, nu = math.sqrt(variance), min(kurtosis / 3, 0.1 / variance)
        return [{"sigma": sigma, "nu": nu, "theta": skew * sigma / kurtosis}]

    @classmethod
    def search(cls, shape: SmileShape) -> dict[str, Search]:
        vol = math.sqrt(shape.variance)
        return {
            "sigma": Search(1e-3 * vol, MAX_VOL, scale=0.1 * vol),
            "nu": Search(1e-7, 50.0, scale=1e-4),
            "theta": Search(-20.0, 20.0, scale=vol),
        }
