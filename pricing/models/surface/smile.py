"""A smile is a surface at one model time: its prices by strike, and how they move."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.models.distribution import DirectDistribution
from pricing.models.surface.grid import StrikeGrid
from pricing.numerics import black
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import inline, kernel

_RELATIVE_ERROR, _LEAST_PRICE = 1e-13, 1e-15
_UNDERFLOW = 1e-200
_FORWARD = np.zeros(1)
_SCAN = np.sinh(np.linspace(-6.0, 6.0, 241))  # in total vols
_LEAST_DENSITY = 1e-10  # of X in total vols; the local variance is level beyond it


class Smile(DirectDistribution):
    """Prices are out of the money, undiscounted and per unit of forward. Row n is their nth derivative by log(K/F)."""

    is_simulated = False
    total_vol: float  # implied, at the forward
    notes: Sequence[str] = ()  # the surface's warnings

    @abstractmethod
    def prices(self, log_strikes: Floats, order: int) -> Floats:
        """Return the prices and their derivatives, up to an `order` of 3."""

    @abstractmethod
    def changes(self, log_strikes: Floats, by_inputs: bool) -> Floats:
        """Return the derivatives of rows 0 and 1 of the prices, indexed by row, strike and cause.

        The causes are, `by_inputs`, the surface's inputs, and last in any case the model time, from below.
        """

    def black_variance(self) -> float:
        return self.total_vol**2

    def otm_prices(self, log_strikes: Floats, order: int) -> tuple[Floats, Floats]:
        prices = self.prices(log_strikes, order)
        return prices, _errors(log_strikes, prices, self.total_vol)

    def warnings(self) -> list[str]:
        return list(self.notes)

    def local_variances(self, log_strikes: Floats) -> Floats:
        """Return Dupire's local variance a year of model time, from these very prices. It is level in the far tails."""
        scan = self.total_vol * _SCAN
        prices = self.prices(scan, 2)
        # The density of X is e⁻ᵏ times this difference, and under the foreign measure it is the difference itself.
        held = scan[(prices[2] - prices[1]) * np.exp(np.clip(-scan, 0.0, 100.0)) * self.total_vol > _LEAST_DENSITY]
        by_time, curvature = self._dupire_terms(np.clip(log_strikes, held[0], held[-1]))
        return 2 * by_time / np.maximum(curvature, 1e-300)

    def _dupire_terms(self, log_strikes: Floats) -> tuple[Floats, Floats]:
        """Return the two terms of Dupire's formula, ∂C/∂t and K²·∂²C/∂K²."""
        prices = self.prices(log_strikes, 2)
        return self.changes(log_strikes, False)[0, :, -1], prices[2] - prices[1]


@dataclass(eq=False)
class FlatSmile(Smile):
    """This smile is Black's. Its `slopes` are those of the total vol, by the causes of `changes`."""

    total_vol: float
    slopes: Floats
    notes: Sequence[str]

    @property
    def normal_variance(self) -> float:
        return self.total_vol**2

    def prices(self, log_strikes: Floats, order: int) -> Floats:
        return black.strike_derivatives(log_strikes, self.total_vol, order)

    def changes(self, log_strikes: Floats, by_inputs: bool) -> Floats:
        slopes = self.slopes if by_inputs else self.slopes[-1:]
        if not self.total_vol:
            return np.zeros((2, len(log_strikes), len(slopes)))
        vegas = black.vegas(log_strikes, np.full(len(log_strikes), self.total_vol))
        return np.array([vegas, vegas * (0.5 - log_strikes / self.total_vol**2)])[:, :, None] * slopes

    def local_variances(self, log_strikes: Floats) -> Floats:
        return np.full(len(log_strikes), 2 * self.total_vol * self.slopes[-1])


@dataclass(eq=False)
class SplineSmile(Smile):
    """This smile is read off the grid. `table` holds the time values and their slope in time."""

    grid: StrikeGrid
    table: Floats
    total_vol: float
    risk: Callable[[], Floats]  # gives the table of the derivatives by all the causes
    notes: Sequence[str]

    def prices(self, log_strikes: Floats, order: int) -> Floats:
        return np.ascontiguousarray(self.grid.read(self.table, log_strikes, order)[:, :, 0])

    def changes(self, log_strikes: Floats, by_inputs: bool) -> Floats:
        if by_inputs:
            return self.grid.read(self.risk(), log_strikes, 1, has_prices=False)
        return self.grid.read(self.table, log_strikes, 1)[:, :, 1:]


@dataclass(eq=False)
class ScaledSmile(Smile):
    """Before the first expiry, the total vol is λ·s(k/λ), where s is that expiry's and λ² the share of its time.

    For λ ≤ 1 this keeps Durrleman's condition, and it rises with λ because k/s(k) rises with k (Fukasawa, 2012).
    """

    first: Smile
    scale: float
    time: float
    notes: Sequence[str]

    def __post_init__(self) -> None:
        self.total_vol = self.scale * self.first.total_vol

    def _dupire_terms(self, log_strikes: Floats) -> tuple[Floats, Floats]:
        rows = self._rescaled(log_strikes)
        return rows[4] / (2 * self.time), rows[2] - rows[1]

    def _rescaled(self, log_strikes: Floats) -> Floats:
        prices = self.first.prices(stretched := log_strikes / self.scale, 3)
        total_vols = black.implied_total_vols(stretched, prices[0], np.full(len(stretched), _UNDERFLOW))
        rows = _rescale(log_strikes, prices, total_vols, self.scale)
        rows[0] = black.values(log_strikes, np.where(total_vols > 0, self.scale * total_vols, 0.0))
        return rows

    def prices(self, log_strikes: Floats, order: int) -> Floats:
        return self._rescaled(log_strikes)[: order + 1]

    def changes(self, log_strikes: Floats, by_inputs: bool) -> Floats:
        rows = self._rescaled(log_strikes)[4:, :, None]
        by_time = rows[:2] / (2 * self.time)
        if not by_inputs:
            return by_time
        values, slopes = self.first.changes(log_strikes / self.scale, True)[:, :, :-1]
        return np.concatenate(((self.scale * rows[2] * values, rows[2] * slopes + rows[3] * values), by_time), axis=2)


def total_vol_at_forward(grid: StrikeGrid, table: Floats) -> float:
    """Return the total vol that a table of time values implies at the forward, or 0 if it implies none."""
    total_vol = float(black.implied_total_vols(_FORWARD, grid.read(table, _FORWARD, 0)[0, :, 0], _FORWARD)[0])
    return 0.0 if math.isnan(total_vol) else total_vol


@kernel
def _errors(log_strikes: Floats, prices: Floats, total_vol: float) -> Floats:
    """Return a bound on the rounding of each price and of each of its derivatives."""
    errors = np.empty_like(prices)
    for at, k in enumerate(log_strikes):
        floor = _LEAST_PRICE * total_vol * math.exp(min(k, 0.0))
        for order in range(len(prices)):
            errors[order, at] = _RELATIVE_ERROR * abs(prices[order, at]) + floor
            floor = floor / total_vol if total_vol else 0.0
    return errors


@inline
def _along(k: float, s: float, s1: float, s2: float, s3: float) -> tuple[float, float, float, float, float]:
    """Return three derivatives of Black's value along a total vol s(k), then its vega and the slope of log vega."""
    m = -k / s
    m1 = -(1 + m * s1) / s
    m2 = -(2 * m1 * s1 + m * s2) / s
    upper, upper1, upper2 = m + s / 2, m1 + s1 / 2, m2 + s2 / 2
    side, vega, log1, log2 = (1.0 if k >= 0 else -1.0), black.vega(k, s), -upper * upper1, -(upper1**2) - upper * upper2
    first = -side * math.exp(k) * black.normal_cdf(side * (upper - s)) + vega * s1
    bend = s2 + s1 * log1 - upper1
    bend1 = s3 + s2 * log1 + s1 * log2 - upper2
    return first, first + vega * bend, first + vega * (bend + log1 * bend + bend1), vega, log1


@kernel
def _rescale(log_strikes: Floats, prices: Floats, total_vols: Floats, scale: float) -> Floats:
    """Fill rows 1 to 3 of the prices, two of their derivatives by log λ, and two that scale other changes."""
    out = np.zeros((8, len(log_strikes)))
    for at, k in enumerate(log_strikes):
        y, s = k / scale, total_vols[at]
        if math.isnan(s):
            continue
        # Each derivative of the price is linear in the same derivative of s, with the vega as its factor.
        first, _, _, old_vega, _ = _along(y, s, 0.0, 0.0, 0.0)
        s1 = (prices[1, at] - first) / old_vega
        s2 = (prices[2, at] - _along(y, s, s1, 0.0, 0.0)[1]) / old_vega
        _, _, third, _, old_log = _along(y, s, s1, s2, 0.0)
        s3 = (prices[3, at] - third) / old_vega
        out[1, at], out[2, at], out[3, at], vega, log = _along(k, scale * s, s1, s2 / scale, s3 / scale**2)
        out[4, at] = vega * scale * (s - y * s1)
        out[5, at], out[6, at] = log * out[4, at] - vega * y * s2, vega / old_vega
        out[7, at] = out[6, at] * (scale * log - old_log)
    return out
