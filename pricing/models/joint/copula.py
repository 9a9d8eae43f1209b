"""Variance gamma legs joined at expiry by a Gaussian copula: the rival that Wang (ch. 3) sets his model against.

It is a law at one date and not a process, so it has no paths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy.special import ndtr

from pricing.models.base import Model
from pricing.models.joint.base import LEGS, JointModel, Rate
from pricing.models.joint.clocked import ClockedRate
from pricing.models.joint.scores import WIDEST_SCORE, Scores, scores_of
from pricing.models.law import DirectLaw, Horizon, Marginal
from pricing.models.sampler import Sampler
from pricing.models.vg import VarianceGamma
from pricing.numerics.arrays import Floats
from pricing.numerics.black import ROOT_TWO_PI
from pricing.numerics.noise import Noise
from pricing.numerics.paths import Paths

_CROSS_SIZES = (32, 48)


class CopulaVg(JointModel):
    """Variance gamma legs, joined at expiry by a Gaussian copula."""

    type: Literal["copula_vg"] = "copula_vg"
    legs: tuple[VarianceGamma, ...] = LEGS

    leg_kind = VarianceGamma
    has_paths = False

    def scores(self, at: int, time: float) -> Scores:
        return scores_of(self.legs[at], time)

    def rate(self, foreign: int | None, domestic: int | None) -> Model:
        kind = _CopulaLeg if foreign is None or domestic is None else _CopulaCross
        return kind(joint=self, foreign=foreign, domestic=domestic)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        tables, mixing = [self.scores(at, times[-1]) for at in range(len(self.legs))], self.mixing()

        def sample(noise: Noise) -> Paths:
            legs = np.zeros((len(tables), 2, noise.count))
            legs[:, 1] = [table.level(row) for table, row in zip(tables, mixing @ noise.normals[:, 0], strict=True)]
            return Paths(legs[0], legs=legs)

        return Sampler(len(tables), sample)

    def correlation(self, time: float, first: int, second: int) -> float:
        two = TwoLegs(self, time, first, second, 64)
        scores, weights = two.outer()
        inner, inner_weights = two.inner(scores, np.full_like(scores, -np.inf))
        means = (inner_weights * (inner - two.first.mean)).sum(axis=1)
        covariance = weights @ (means * (two.second.level(scores) - two.second.mean))
        return float(np.clip(covariance / (two.first.deviation * two.second.deviation), -1, 1))

    def curvatures(self, time: float, first: int, second: int, x: Floats, y: Floats, coarse: bool) -> Floats:
        rho, parts = self.correlations()[first, second], []
        for at, points in ((first, x), (second, y)):
            table, leg = self.scores(at, time), self.legs[at]
            step = table.deviation * (2e-3 if coarse else 1e-3)
            below, here, above = (leg.log_density(points + shift - table.origin, time) for shift in (-step, 0, step))
            score = table.score(points)
            slope = np.exp(here + score**2 / 2) * ROOT_TWO_PI
            bend = slope * ((above - below) / (2 * step) + score * slope)
            parts.append((score, slope, bend, (2 * here - above - below) / step**2))
        (u, du, ddu, own_x), (v, dv, ddv, own_y) = [each[:, None] for each in parts[0]], parts[1]
        tie = rho / max(1 - rho**2, 1e-300)
        by_x = own_x + tie * (rho * du**2 + (rho * u - v) * ddu)
        by_y = own_y + tie * (rho * dv**2 + (rho * v - u) * ddv)
        return np.array([by_x, -tie * du * dv, by_y])


@cache
def _legendre(size: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def _normal_rule(edges: Floats, size: int) -> tuple[Floats, Floats]:
    """For a mean over a normal variable, in pieces between the edges along the last axis."""
    nodes, weights = _legendre(size)
    widths = np.diff(edges)[..., None]
    points = edges[..., :-1, None] + widths * nodes
    masses = widths * weights * np.exp(-0.5 * points**2) / ROOT_TWO_PI
    return points.reshape(*edges.shape[:-1], -1), masses.reshape(*edges.shape[:-1], -1)


class TwoLegs:
    """Means over two legs: over the second's score outside, and over the first given the second inside. The pieces
    of each rule end at the legs' peaks and the payoff's kinks, so that what lies between is smooth."""

    def __init__(self, model: CopulaVg, time: float, first: int, second: int, size: int) -> None:
        self.first, self.second, self._size = model.scores(first, time), model.scores(second, time), size
        self._rho = float(model.correlations()[first, second])
        self._rest = math.sqrt(max(1 - self._rho**2, 1e-24))

    def outer(self, kinks: Sequence[float] = ()) -> tuple[Floats, Floats]:
        breaks = np.array([self.second.centre, *self.second.score(np.array(kinks)), -2.5, 2.5, -np.inf, np.inf])
        return _normal_rule(np.sort(breaks).clip(-WIDEST_SCORE, WIDEST_SCORE), self._size)

    def _surprise(self, scores: Floats, first_scores: Floats | float) -> Floats:
        return ((first_scores - self._rho * scores) / self._rest).clip(-WIDEST_SCORE, WIDEST_SCORE)

    def inner(self, scores: Floats, floors: Floats) -> tuple[Floats, Floats]:
        """The first leg's X above each floor, and weights, with one row for each of the second's scores."""
        start = self._surprise(scores, np.where(np.isinf(floors), floors, self.first.score(floors)))
        edges = np.column_stack(
            (start, np.maximum(start, self._surprise(scores, self.first.centre)), 0 * start + WIDEST_SCORE)
        )
        surprises, weights = _normal_rule(edges, self._size)
        return self.first.level(self._rho * scores[:, None] + self._rest * surprises), weights

    def calls(self, scores: Floats, strikes: Floats) -> Floats:
        """On exp X of the first leg, given the second's scores. A strike may be negative."""
        levels, weights = self.inner(scores, np.where(strikes > 0, np.log(strikes.clip(1e-300)), -np.inf))
        return (weights * (np.exp(levels) - strikes[:, None])).sum(axis=1).clip(0.0)

    def chances_above(self, scores: Floats, floors: Floats) -> Floats:
        return ndtr(-self._surprise(scores, self.first.score(floors)))


class _CopulaLeg(ClockedRate):
    """One leg, either way up, has the same law under any dependence."""

    has_paths = False


class _CopulaCross(Rate):
    joint: CopulaVg
    foreign: int
    domestic: int
    has_paths = False

    def law(self, horizon: Horizon) -> Marginal:
        return _CrossLaw(self, horizon.time)

    def sampler(self, times: Floats, carry: float) -> Sampler:
        joint, time = self.joint, times[-1]
        foreign, domestic = joint.scores(self.foreign, time), joint.scores(self.domestic, time)
        # Under its own measure the domestic leg is variance gamma again, and the other leg, given it, is as it was.
        inverse = _CopulaLeg(joint=joint, foreign=None, domestic=self.domestic).sampler(times, carry)
        rho = joint.correlations()[self.foreign, self.domestic]

        def sample(noise: Noise) -> Paths:
            own = -inverse.sample(noise.part(1, inverse.drivers)).levels[1]
            scores = rho * domestic.score(own) + math.sqrt(1 - rho**2) * noise.normals[0, 0]
            return Paths.of_increments((foreign.level(scores) - own)[None, :])

        return Sampler(1 + inverse.drivers, sample)


@dataclass(frozen=True)
class _CrossLaw(DirectLaw):
    cross: _CopulaCross
    time: float

    is_simulated = False

    def _two(self, size: int) -> TwoLegs:
        return TwoLegs(self.cross.joint, self.time, self.cross.foreign, self.cross.domestic, size)

    def black_variance(self) -> float:
        if not self.time:
            return 0.0
        two = self._two(_CROSS_SIZES[0])
        rho = self.cross.joint.correlations()[self.cross.foreign, self.cross.domestic]
        one, other = two.first.deviation, two.second.deviation
        return float(one**2 + other**2 - 2 * min(rho, 0.99) * one * other)

    def wings(self, log_strikes: Floats, order: int) -> tuple[Floats, Floats]:
        rough, fine = (self._jets(self._two(size), log_strikes, order) for size in _CROSS_SIZES)
        return fine, 2 * np.abs(fine - rough) + 1e-9

    def _jets(self, two: TwoLegs, log_strikes: Floats, order: int) -> Floats:
        scores, weights = two.outer()
        levels, step = two.second.level(scores), 1e-3 * math.sqrt(self.black_variance())

        def slope(k: float) -> float:
            return -math.exp(k) * float(weights @ (np.exp(levels) * two.chances_above(scores, k + levels)))

        rows = []
        for k in log_strikes.tolist():
            call, parity = float(weights @ two.calls(scores, np.exp(k + levels))), math.exp(k) * (k < 0)
            jets = [max(call + parity - (k < 0), 0.0)]
            jets += [slope(k) + parity] if order >= 1 else []
            jets += [(slope(k + step) - slope(k - step)) / (2 * step) + parity] if order >= 2 else []
            rows.append(jets)
        return np.array(rows).reshape(-1, order + 1).T
