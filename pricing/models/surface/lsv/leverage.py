"""The leverage function is derived from a surface and a variance, one horizon at a time, and cached.

It is held as Λ² = σ²/E[y | X], where σ² is Dupire's local variance and y is the variance over its mean, so that the
rate's variance is y·Λ². Each horizon has nodes of its own, which are fine on its own scale.
"""

import hashlib
import math
import zlib
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import effort
from pricing.cache import GridCache
from pricing.models.generator import Generator
from pricing.models.surface.cache import MEMORY
from pricing.models.surface.lsv.forward import conditional_means, subdivided
from pricing.models.surface.lsv.table import Fan
from pricing.models.surface.model import BuiltSurface
from pricing.numerics.arrays import Floats

_FORMAT = 2  # Part of every cache key: raise it when the layout or the numbers of a table change.
_LEVELS, _RISK_LEVEL = (3, 6), 2
_STEPS = 10.0  # at level 1, even in the root of time
# Over this first share of the horizon the local variance is level in X, as its true shape is singular at time 0.
_FLAT_SHARE = 1 / 1024
_LARGEST_CORRECTION = 0.15  # by extrapolation, in the log of the mean
_VARIANCE_RANGE = (1 / 400, 400.0)  # of a local variance, against the mean one to the horizon


def horizon_for(surface: BuiltSurface, time: float) -> float:
    """Return the horizon whose table serves a claim of this length: a quoted expiry, halved or doubled if far."""
    pillars = surface.shape.times
    pillar = pillars[min(bisect_left(pillars, time * (1 - 1e-9)), len(pillars) - 1)]
    return pillar * 2.0 ** math.ceil(math.log2(time / pillar) - 1e-8)


@dataclass(frozen=True)
class LeveragePlan:
    """A plan holds the times of one horizon, which stay the same when the quotes or the variance move."""

    knots: Floats  # from 0 to the horizon: where the local variance or the variance's parameters jump
    edges: Floats  # of the steps at level 1
    vol: float
    earliest: float

    @classmethod
    def of(cls, surface: BuiltSurface, breaks: Sequence[float], horizon: float) -> "LeveragePlan":
        earliest, knots = _FLAT_SHARE * horizon, cls.knots_of(surface, breaks, horizon)
        roots = np.sqrt(knots)
        # Early on, the smile changes its width the fastest.
        counts = np.ceil(_STEPS * np.diff(roots) / roots[-1] + np.diff(np.log(np.maximum(knots, earliest))) / 3)
        positions = np.append(0, counts.cumsum())
        edges = np.interp(np.arange(positions[-1] + 1), positions, roots) ** 2
        edges[positions.astype(np.intp)] = knots
        return cls(knots, edges, math.sqrt(surface.shape.smile(horizon).black_variance() / horizon), earliest)

    @staticmethod
    def knots_of(surface: BuiltSurface, breaks: Sequence[float], horizon: float) -> Floats:
        """Return the times at which the leverage jumps, and a few early ones between which it narrows fast."""
        early = horizon * _FLAT_SHARE * np.array([0.0, 1.0, 4.0, 16.0, 64.0])
        jumps = np.unique([*early, horizon, *(time for time in (*surface.shape.times, *breaks) if time < horizon)])
        return jumps[np.diff(jumps, append=np.inf) > 1e-6 * horizon]

    def fan(self, level: int) -> Fan:
        """Return the fan that has this many rows to a step, and a row on each side of a knot."""
        rows = subdivided(self.edges, level)
        rows[::level] = self.edges
        return Fan(np.sort(np.append(rows, self.knots[1:-1])), self.vol, self.earliest)

    def log_variances(self, surface: BuiltSurface, fan: Fan) -> Floats:
        """Return the log of Dupire's local variance on a fan."""
        # A quoted expiry just after the earliest knot takes its place.
        early = self.knots[: max(int(self.knots.searchsorted(self.earliest * (1 + 1e-9))), 2)]
        flat = np.diff([surface.shape.smile(time).black_variance() for time in early.tolist()]) / np.diff(early)
        # The second of two rows at one time belongs to the period after it.
        times = fan.times * np.where(np.diff(fan.times, prepend=0.0) > 0, 1 - 1e-9, 1 + 1e-7)
        rows = [
            surface.local_variances(time, points)
            if time > early[-1]
            else np.full_like(points, flat[early[1:].searchsorted(time)])
            for time, points in zip(times.tolist(), fan.log_moneyness(), strict=True)
        ]
        effort.spend(1e4 * len(rows))
        least, most = (self.vol**2 * each for each in _VARIANCE_RANGE)
        return np.log(np.clip(np.nan_to_num(rows), least, most))


class Table(NamedTuple):
    """This is log Λ² on a fan."""

    fan: Fan
    logs: Floats
    capped: float  # the largest probability, at any one time, of the rates at which the leverage was capped
    at_the_forward: float  # the price there that the dynamics give at the horizon, as a share of the forward

    @property
    def nbytes(self) -> int:
        return self.logs.nbytes


def leverage_table(surface: BuiltSurface, generator: Generator, horizon: float, cache: GridCache | None) -> Table:
    """Return the table of one horizon, from this process's memory, else from the shared cache, else calibrated anew."""
    variance = generator.vector().tobytes(), generator.breaks

    def shared() -> Table:
        plan = LeveragePlan.of(surface, generator.breaks, horizon)
        fan, marks = plan.fan(_LEVELS[0]), surface.shape.marks
        inputs = [(each.time, each.spread, each.options, each.striker, each.values.tolist()) for each in marks]
        key = f"leverage:{_FORMAT}:" + hashlib.sha256(repr((inputs, variance, horizon)).encode()).hexdigest()
        if cache and (stored := cache.get(key)) and stored[:4] == _checksum(key, stored[4:]):
            numbers = np.frombuffer(stored[4:], dtype="<f8").copy()
            return Table(fan, numbers[2:].reshape(len(fan.times), -1), *numbers[:2].tolist())
        table = _calibrated(plan, fan, plan.log_variances(surface, fan), generator, _LEVELS)
        if cache:
            body = np.append((table.capped, table.at_the_forward), table.logs).astype("<f8").tobytes()
            cache.put(key, _checksum(key, body) + body)
        return table

    return MEMORY.get((surface.shape.token, "leverage", variance, horizon), shared)


def _checksum(key: str, body: bytes) -> bytes:
    return zlib.crc32(key.encode() + body).to_bytes(4)


def _calibrated(
    plan: LeveragePlan, fan: Fan, log_variances: Floats, generator: Generator, levels: Sequence[int]
) -> Table:
    found = [conditional_means(generator, fan, log_variances, plan.edges, level) for level in levels]
    at_the_forward = found[-1].at_the_forward + (found[-1].at_the_forward - found[0].at_the_forward) / 3
    if not generator.is_stochastic:
        return Table(fan, log_variances, 0.0, at_the_forward)
    correction = ((found[-1].logs - found[0].logs) / 3).clip(-_LARGEST_CORRECTION, _LARGEST_CORRECTION)
    return Table(fan, log_variances - found[-1].logs - correction, found[-1].capped, at_the_forward)


class Slopes(NamedTuple):
    """These are the derivatives of log Λ² on a coarser fan, by each of a model's values."""

    fan: Fan
    logs: Floats  # by value, row and column

    @property
    def nbytes(self) -> int:
        return self.logs.nbytes


def leverage_slopes(
    surface: BuiltSurface,
    generator: Generator,
    horizon: float,
    moves: Sequence[tuple[float, BuiltSurface, Generator] | None],
) -> Slopes:
    """Return how the leverage follows each value, from a step in it with the surface and generator after it."""
    plan = LeveragePlan.of(surface, generator.breaks, horizon)
    fan = plan.fan(_RISK_LEVEL)
    log_variances = plan.log_variances(surface, fan)
    base = _calibrated(plan, fan, log_variances, generator, (_RISK_LEVEL + 1,)).logs
    slopes = np.zeros((len(moves), *base.shape))
    for at, move in enumerate(moves):
        if move:
            step, other, dynamics = move
            local = log_variances if other is surface else plan.log_variances(other, fan)
            slopes[at] = (_calibrated(plan, fan, local, dynamics, (_RISK_LEVEL + 1,)).logs - base) / step
    return Slopes(fan, slopes)
