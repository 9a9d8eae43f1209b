"""This module implements Wang's multivariate VG (2.11) and NIG, and their lognormal limit.

Each leg's clock is split into a part common to all the legs and a part of its own, which leaves the leg's law as it
was. On the common part the Brownian motions are correlated.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from pricing.errors import PricingError
from pricing.lazy import cached_property
from pricing.models.abilities import HasCharacteristicFunction, HasPaths, HasStationaryIncrements
from pricing.models.distribution import CharacteristicFunction, Horizon
from pricing.models.joint.base import LEGS, JointModel, Rate
from pricing.models.joint.density import curvatures_by_transform, local_moments_by_transform
from pricing.models.levy.base import RELATIVE_STEP, LevyDistribution, NormalDistribution
from pricing.models.levy.clocks import ClockedMotion
from pricing.models.levy.gk import GarmanKohlhagen
from pricing.models.levy.nig import NormalInverseGaussian
from pricing.models.levy.vg import VarianceGamma
from pricing.models.sampler import Sampler
from pricing.numerics import draws
from pricing.numerics.arrays import Complexes, Floats
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths
from pricing.schema import Number


class Structure:
    """A structure holds a joint model's parameters as clocks, drifts and covariances."""

    def __init__(self, model: JointModel) -> None:
        self.legs = [leg.motion() for leg in model.legs]
        self.clock, self.common = self.legs[0].clock, model.common_activity
        self.drifts, self.vols = np.array([(leg.drift, leg.variance**0.5) for leg in self.legs]).T
        self.covariances = model.correlations() * np.outer(self.vols, self.vols)
        self.own = [replace(leg, activity=leg.activity - self.common) for leg in self.legs]

    @cached_property
    def growths(self) -> Floats:
        """Return a year's log E[exp Yᵢ], which each leg's drift gives back."""
        return np.array([leg.exponent(np.array([1 + 0j]))[0].real for leg in self.legs])

    def along(self, exposure: Floats, numeraire: Floats) -> list[ClockedMotion]:
        """Return the independent parts of exposure·Y, under the measure whose numeraire is exp(numeraire·Y).

        Every inversion and change of numeraire is this one Esscher tilt, which leaves each clock of its kind.
        """
        involved = np.flatnonzero((exposure != 0) | (numeraire != 0))
        parts = []
        for at in np.flatnonzero(exposure):
            leg = (self.legs if len(involved) == 1 else self.own)[at]
            scaled = replace(leg, drift=exposure[at] * leg.drift, variance=exposure[at] ** 2 * leg.variance)
            load = numeraire[at] * (leg.drift + 0.5 * numeraire[at] * leg.variance)
            parts.append(scaled.tilted(load, exposure[at] * numeraire[at] * leg.variance))
        if len(involved) == 1:
            return parts
        pulls = self.covariances @ numeraire
        common = ClockedMotion(self.clock, self.common, exposure @ self.drifts, exposure @ self.covariances @ exposure)
        common = common.tilted(numeraire @ (self.drifts + 0.5 * pulls), exposure @ pulls)
        return [common, *parts] if self.clock.drivers else [common]

    def means(self, time: float) -> Floats:
        return time * (np.array([leg.activity for leg in self.legs]) * self.drifts - self.growths)

    def deviations(self, time: float) -> Floats:
        return np.sqrt([time * leg.yearly_variance() for leg in self.legs])

    def tails(self, *legs: int) -> list[float]:
        """Return the rate at which each leg's density falls on its heavier side."""
        return [min(np.abs(self.legs[at].strip())) for at in legs]

    def exponent(self, first: int, second: int, z: Complexes, w: Complexes) -> Complexes:
        """Return a year's log E[exp(z·X_first + w·X_second)]."""
        one, other = self.legs[first], self.legs[second]
        load = z * (one.drift + 0.5 * one.variance * z) + w * (other.drift + 0.5 * other.variance * w)
        common = self.common * self.clock.exponent(load + self.covariances[first, second] * z * w)
        own = self.own[first].exponent(z) + self.own[second].exponent(w)
        return common + own - z * self.growths[first] - w * self.growths[second]


class ClockedJoint(JointModel, HasPaths):
    def rate(self, foreign: int | None, domestic: int | None) -> Rate:
        kind = _DiffusingRate if self.leg_kind.has_diffusion else _ProcessRate
        return kind(joint=self, foreign=foreign, domestic=domestic)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        structure, mixing, count = Structure(self), self.mixing(), len(self.legs)
        clock, spans = structure.clock, np.diff(times)
        # The drivers: the common motions, the common clock, and then each leg's own motion and clock.
        first_own, each_own = count + clock.drivers, structure.legs[0].drivers * bool(clock.drivers)

        def sample(noise: Noise) -> Paths:
            readings = clock.draw(structure.common * spans, noise.part(count, clock.drivers))
            shocks = np.einsum("ij,jsp->isp", mixing, noise.normals[:count])
            legs = np.empty((count, len(times), noise.count))
            for at, own in enumerate(structure.own):
                increments = draws.subordinated_increments(readings, own.drift, structure.vols[at], shocks[at])
                if each_own:
                    increments += own.increments(spans, noise.part(first_own + at * each_own, each_own))
                legs[at] = Paths.of_increments(increments - structure.growths[at] * spans[:, None]).levels
            return Paths(legs[0], legs=legs)

        return Sampler(first_own + count * each_own, sample)

    def correlation(self, time: float, first: int, second: int) -> float:
        # Wang's 2.14.
        structure = Structure(self)
        one, other = structure.legs[first], structure.legs[second]
        by_clock = one.drift * other.drift * bool(structure.clock.drivers)
        covariance = structure.common * (structure.covariances[first, second] + by_clock)
        return float(np.clip(covariance / max(one.yearly_variance() * other.yearly_variance(), 1e-300) ** 0.5, -1, 1))

    def curvatures(self, time: float, first: int, second: int, x: Floats, y: Floats, coarse: bool) -> Floats:
        structure = Structure(self)
        tails = structure.tails(first, second)
        return curvatures_by_transform(lambda z, w: time * structure.exponent(first, second, z, w), x, y, tails, coarse)

    def local_moments(self, time: float, first: int, second: int, x: Floats, y: Floats, widths: Floats) -> Floats:
        structure = Structure(self)
        return local_moments_by_transform(
            lambda z, w: time * structure.exponent(first, second, z, w), x, y, widths, structure.tails(first, second)
        )


class _RandomClocks(ClockedJoint):
    nu0: Number = Field(
        gt=0, le=1e12, description="Variance rate of the common clock, at least each leg's own", examples=[0.3]
    )

    shared_names = ("nu0",)

    @property
    def common_activity(self) -> float:
        return 1 / self.nu0

    def check(self) -> None:
        super().check()
        if self.nu0 < (least := self.least_nu0) * (1 - 1e-12):
            raise PricingError(
                "nu0",
                f"the common clock is part of each leg's, so nu0 must be at least the legs' largest, {least:.12g}",
            )


class MultiVg(_RandomClocks):
    """This model has variance gamma legs that share part of their gamma clocks."""

    type: Literal["multi_vg"] = "multi_vg"
    legs: tuple[VarianceGamma, ...] = LEGS
    leg_kind = VarianceGamma


class MultiNig(_RandomClocks):
    """This model has NIG legs that share part of their inverse Gaussian clocks.

    A leg's own variance rate is 1/(δ√(α² − β²)).
    """

    type: Literal["multi_nig"] = "multi_nig"
    legs: tuple[NormalInverseGaussian, ...] = LEGS
    leg_kind = NormalInverseGaussian


class MultiGk(ClockedJoint):
    """This model has correlated lognormal legs, and is the baseline."""

    type: Literal["multi_gk"] = "multi_gk"
    legs: tuple[GarmanKohlhagen, ...] = LEGS
    leg_kind = GarmanKohlhagen

    def curvatures(self, time: float, first: int, second: int, x: Floats, y: Floats, coarse: bool) -> Floats:
        # The same everywhere. A transform would lose the corners, where a strong correlation leaves no density.
        rho, one, other = self.correlations()[first, second], self.legs[first].vol, self.legs[second].vol
        precision = np.array([one**-2, -rho / (one * other), other**-2]) / (time * max(1 - rho**2, 1e-16))
        return precision[:, None, None] * np.ones((len(x), len(y)))


class Motions:
    """This is a sum of independent clocked motions, with the drift that makes its exponential a martingale."""

    def __init__(self, parts: Sequence[ClockedMotion]) -> None:
        self.parts = parts
        self.growth = float(sum(part.exponent(np.array([1 + 0j]))[0].real for part in parts))

    def martingale_exponent(self, z: Complexes) -> Complexes:
        return sum((part.exponent(z) for part in self.parts), -self.growth * z)

    def strip(self) -> tuple[float, float]:
        lowers, uppers = zip(*(part.strip() for part in self.parts), strict=True)
        return max(lowers), min(uppers)

    def gradient(self, z: Complexes) -> Complexes:
        return np.empty((0, len(z)), dtype=complex)

    def distribution(self, time: float) -> CharacteristicFunction:
        return (LevyDistribution if self.parts[0].clock.drivers else NormalDistribution)(self, time)


class _RateMotions(Motions):
    def __init__(self, rate: "ClockedRate") -> None:
        units = np.vstack((np.eye(count := len(rate.joint.legs)), np.zeros(count)))
        foreign, domestic = (units[-1 if at is None else at] for at in (rate.foreign, rate.domestic))
        super().__init__(Structure(rate.joint).along(foreign - domestic, domestic))
        self._rate = rate

    def gradient(self, z: Complexes) -> Complexes:
        values = self._rate.values()
        steps = RELATIVE_STEP * np.hypot(values, [each.scale for each in self._rate.value_ranges(1e-4)])
        # A leg knows how near the edge of its domain is.
        own = [leg.steps()[name] for leg in self._rate.joint.legs for name in leg.parameter_names]
        steps[: len(own)] = np.minimum(steps[: len(own)], own)

        def at(moved: Floats) -> Complexes:
            return _RateMotions(self._rate.with_values(moved)).martingale_exponent(z)

        return np.array([at(values + shift) - at(values - shift) for shift in np.diag(steps)]) / (2 * steps[:, None])


class ClockedRate(HasCharacteristicFunction, Rate):
    """This is a rate whose distribution at an expiry is that of a sum of clocked motions."""

    type: str = "rate"  # Pydantic takes a field from the first base, where this one has no default.

    def distribution(self, horizon: Horizon) -> CharacteristicFunction:
        return _RateMotions(self).distribution(horizon.time)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        motions, spans = _RateMotions(self), np.diff(times)[:, None]
        first, each = motions.parts[0], motions.parts[0].drivers

        def sample(noise: Noise) -> Paths:
            increments = sum(
                part.increments(spans[:, 0], noise.part(at * each, each)) for at, part in enumerate(motions.parts)
            )
            variances = np.repeat(max(first.variance, 0.0) * spans, noise.count, axis=1) if self.has_diffusion else None
            return Paths.of_increments(increments - motions.growth * spans, variances)

        return Sampler(each * len(motions.parts), sample)


class _ProcessRate(ClockedRate, HasStationaryIncrements):
    """This is a rate that is a sum of clocked motions at all times."""


class _DiffusingRate(_ProcessRate):
    has_diffusion = True
