"""Merton (1976): a lognormal rate with lognormal jumps."""

import math
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import xlogy

from pricing.models import jumps
from pricing.models.jumps import JUMP_NAMES, JumpIntensity, JumpMean
from pricing.models.law import Horizon, Law
from pricing.models.levy import LevyLaw, LevyModel
from pricing.models.sampler import Sampler
from pricing.models.search import Guess, Search, SmileShape
from pricing.numerics.arrays import Complexes, Floats
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import MAX_VOL, Vol


class Merton(LevyModel):
    """Merton's jump-diffusion: constant volatility and lognormal jumps."""

    type: Literal["merton"] = "merton"
    vol: Vol = Field(description="Volatility between jumps, per year", examples=[0.07])
    jump_intensity: JumpIntensity = jumps.described("jump_intensity")
    jump_mean: JumpMean = jumps.described("jump_mean")
    jump_vol: Vol = jumps.described("jump_vol")

    parameter_names = ("vol", *JUMP_NAMES)
    intensity_names = ("jump_intensity",)
    has_diffusion = True

    def exponent(self, z: Complexes, crests: bool = False) -> Complexes:
        return 0.5 * self.vol**2 * z * (z - 1) + jumps.cumulant(z, self.jump_table(), np.ones(1), crests)

    def jump_table(self) -> Floats:
        return np.array([[self.jump_intensity], [self.jump_mean], [self.jump_vol]])

    def martingale_exponent(self, z: Complexes) -> Complexes:
        return self.exponent(z)

    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def law(self, horizon: Horizon) -> Law:
        return _MertonLaw(self, horizon.time)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        spans = np.diff(times)
        variances, table = self.vol**2 * spans[:, None], np.repeat(self.jump_table(), len(spans), axis=1)

        def sample(noise: Noise) -> Paths:
            increments = np.sqrt(variances) * noise.normals[0] - variances / 2
            sizes = jumps.add_to(increments, table, spans, noise)
            return Paths.of_increments(increments, np.repeat(variances, noise.count, axis=1), sizes)

        return Sampler(1, sample)

    def jumps_per_year(self, horizon: float) -> float:
        return self.jump_intensity

    def fewest_steps_per_year(self) -> float:
        return self.jump_intensity / jumps.MOST_A_STEP

    def log_density(self, x: Floats, time: float) -> Floats:
        """A mixture of normal laws, over the number of jumps."""
        expected, total = self.jump_intensity * time, np.full(np.shape(x), -np.inf)
        drift = time * -0.5 * self.vol**2 - expected * math.expm1(self.jump_mean + 0.5 * self.jump_vol**2)
        for count in range(int(expected + 6 * math.sqrt(expected)) + 8 if expected else 1):
            variance = max(self.vol**2 * time + count * self.jump_vol**2, 1e-300)
            weight = xlogy(count, expected) - expected - math.lgamma(count + 1) - 0.5 * math.log(2 * math.pi * variance)
            total = np.logaddexp(total, weight - (x - drift - count * self.jump_mean) ** 2 / (2 * variance))
        return total

    @classmethod
    def history_bounds(cls, period: float, vol: float) -> dict[str, tuple[float, float]]:
        # With no floor on vol, the paths without a jump could pile up on one return.
        return {"vol": (0.1 * vol, MAX_VOL), "jump_intensity": (0.0, 4 / period)}

    @classmethod
    def guesses(cls, shape: SmileShape) -> list[Guess]:
        variance, skew, kurtosis = shape.levy_moments()

        def with_jumps_carrying(share: float) -> Guess:
            intensity = 3 * share**2 / kurtosis
            size = math.sqrt(share * variance / intensity)
            mean = float(np.clip(skew * math.sqrt(variance) / (3 * share), -size, size))
            vol = math.sqrt((1 - share) * variance)
            return {"vol": vol, "jump_intensity": intensity, "jump_mean": mean, "jump_vol": size}

        return [with_jumps_carrying(0.6), with_jumps_carrying(0.25)]

    @classmethod
    def search(cls, shape: SmileShape) -> dict[str, Search]:
        vol = math.sqrt(shape.variance)
        return {"vol": Search(0.05 * vol, MAX_VOL, scale=0.1 * vol), **jumps.search(vol)}


class _MertonLaw(LevyLaw):
    model: Merton

    def envelope(self, z: Complexes) -> Complexes:
        return self.time * self.model.exponent(z, crests=True)

    def ripple(self, z: Complexes) -> Floats:
        return jumps.ripple(z, self.model.jump_table(), np.array([self.time]))
