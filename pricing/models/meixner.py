"""The Meixner process (Schoutens, 2002), in Moolman's parameters."""

import cmath
import math
from typing import Literal

from pydantic import Field
from scipy.special import expm1, log1p  # NumPy's lose the digits of a small complex argument

from pricing.errors import PricingError
from pricing.models.levy import RELATIVE_STEP, LevyModel
from pricing.models.search import Guess, Search, SmileShape
from pricing.numerics.arrays import Complexes
from pricing.schema import Number


class Meixner(LevyModel):
    """Meixner: pure jumps, with exponential tails and a density in closed form."""

    type: Literal["meixner"] = "meixner"
    alpha: Number = Field(ge=1e-8, description="Size of the jumps; alpha + beta < π", examples=[0.12])
    beta: Number = Field(gt=-math.pi, lt=math.pi, description="Skew, between −π and π", examples=[-0.5])
    delta: Number = Field(
        ge=1e-12, le=1e12, description="Activity per year; the variance is near alpha²·delta / 2", examples=[1.3]
    )

    parameter_names = ("alpha", "beta", "delta")

    def check(self) -> None:
        if (total := self.alpha + self.beta) >= math.pi:
            raise PricingError("alpha", f"the forward is finite only if alpha + beta < π; it is {total:.6g}")

    def exponent(self, z: Complexes) -> Complexes:
        # 2δ·log(cos(β/2) / cos((αz + β)/2)), with the cosine's growing exponential taken out of the logarithm,
        # which then neither overflows nor changes branch.
        turn = 1j * self.alpha * z
        weight = cmath.exp(0.5j * self.beta) / (2 * math.cos(0.5 * self.beta))
        return self.delta * (turn - 2 * log1p(weight * expm1(turn)))

    def strip(self) -> tuple[float, float]:
        return (-math.pi - self.beta) / self.alpha, (math.pi - self.beta) / self.alpha

    def steps(self) -> dict[str, float]:
        room = max(min(math.pi + self.beta, math.pi - self.beta - self.alpha), 1e-9)
        sizes = {"alpha": min(self.alpha, room), "beta": room, "delta": self.delta}
        return {name: RELATIVE_STEP * size for name, size in sizes.items()}

    @classmethod
    def guesses(cls, shape: SmileShape) -> list[Guess]:
        # The method of moments: skew² = (1 − cos β)/δ and kurtosis = (2 − cos β)/δ.
        variance, skew, kurtosis = shape.levy_moments()
        delta = 1 / (kurtosis - skew**2)
        beta = 2 * math.asin(skew * math.sqrt(delta / 2))
        alpha = min(math.cos(beta / 2) * math.sqrt(2 * variance / delta), 0.5 * (math.pi - beta))
        return [{"alpha": alpha, "beta": beta, "delta": 2 * variance * (math.cos(beta / 2) / alpha) ** 2}]

    @classmethod
    def search(cls, shape: SmileShape) -> dict[str, Search]:
        vol = math.sqrt(shape.variance)
        return {
            "alpha": Search(1e-3 * vol, 2 * math.pi, scale=1e-3 * vol),
            "beta": Search(-3.13, 3.13, scale=1.0),
            "delta": Search(1e-5, 1e7, scale=1e-5),
        }
