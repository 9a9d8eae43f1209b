"""Garman and Kohlhagen (1983): a lognormal rate."""

import math
from typing import Literal

from pydantic import Field

from pricing.models.law import Horizon, Law
from pricing.models.levy import LevyLaw, LevyModel
from pricing.models.search import Guess, Search, SmileShape
from pricing.numerics.arrays import Complexes
from pricing.schema import MAX_VOL, Vol


class GarmanKohlhagen(LevyModel):
    """Garman-Kohlhagen: one volatility, no smile."""

    type: Literal["gk"] = "gk"
    vol: Vol = Field(description="Volatility per year, as a decimal", examples=[0.09])

    parameter_names = ("vol",)

    def exponent(self, z: Complexes) -> Complexes:
        return 0.5 * self.vol**2 * z * z

    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def law(self, horizon: Horizon) -> Law:
        return _NormalLaw(self, horizon.time)

    @classmethod
    def guesses(cls, shape: SmileShape) -> list[Guess]:
        return [{"vol": math.sqrt(shape.variance)}]

    @classmethod
    def search(cls, shape: SmileShape) -> dict[str, Search]:
        return {"vol": Search(1e-6, MAX_VOL, scale=1e-6)}


class _NormalLaw(LevyLaw):
    model: GarmanKohlhagen

    @property
    def normal_variance(self) -> float:
        return self.model.vol**2 * self.time

    def black_variance(self) -> float:
        return self.normal_variance
