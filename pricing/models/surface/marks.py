"""The marks of one expiry are the options that its quote prices, and the equations that a surface must meet there."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.lazy import cached_property
from pricing.market.dated_quotes import DatedQuotes, Striker
from pricing.market.quotes import butterflies, quoted_names
from pricing.numerics import black
from pricing.numerics.arrays import Floats

_LEAST_VALUE = 1e-250
_STEP = 1e-5  # of a total vol, as a share of it, and of a rate


@dataclass(frozen=True)
class Marks:
    """The marks are the smile's puts, its ATM option and its calls, and then the legs of any brokers' strangles.

    Their vols are linear in the quote's `values` and in the offsets, which are the smile butterflies less the brokers'.
    """

    at: int  # the quote's position in the request
    expiry: float | str
    time: float  # model time
    delivery_time: float
    spread: float | None
    striker: Striker
    options: list[tuple[float, int | None]]  # the sign and the delta of each, which is None at the money
    size: int  # how many of them are on the smile
    values: Floats  # in the order of `quoted_names`, which starts with the ATM vol
    by_value: Floats  # the derivatives of the marks' total vols
    by_offset: Floats
    sums: Floats  # adds the marks up into equations: one for each on the smile, and one for each strangle

    @classmethod
    def of(cls, quotes: DatedQuotes, at: int) -> "Marks":
        """Return the marks of the quote at this position."""
        quote, expiry, names = quotes.quotes[at], quotes.slices[at], quoted_names(quotes.quotes[at])
        deltas = [delta for delta, _, _ in quote.wings()]
        options: list[tuple[float, int | None]] = [*((-1.0, d) for d in deltas), (1.0, None)]
        options += [(1.0, delta) for delta in reversed(deltas)]
        size, strangles = len(options), deltas if quotes.by_broker else []
        options += [(sign, delta) for delta in strangles for sign in (-1.0, 1.0)]
        by_value, by_offset = np.zeros((len(options), len(names))), np.zeros((len(options), len(strangles)))
        sums = np.zeros((size + len(strangles), len(options)))
        for row, (sign, delta) in enumerate(options):
            shares = {"atm": 1.0, f"bf{delta}": 1.0, f"rr{delta}": sign / 2 * (row < size)}
            by_value[row] = [shares.get(name, 0.0) for name in names]
            by_offset[row] = [row < size and delta == each for each in strangles]
            sums[row if row < size else (row + size) // 2, row] = 1.0
        values, root = np.array([getattr(quote, name) for name in names]), math.sqrt(expiry.vol_time)
        times = expiry.model_time, expiry.timing.delivery_time
        arrays: tuple[Floats, Floats, Floats, Floats] = values, root * by_value, root * by_offset, sums
        return cls(at, quote.expiry, *times, quote.spread, quotes.striker(at), options, size, *arrays)

    def with_atm_moved(self, change: float) -> "Marks":
        """Return the marks of a quote whose ATM vol is higher by this much."""
        return replace(self, values=self.values + change * (np.arange(len(self.values)) == 0))

    @property
    def root_time(self) -> float:
        """Return the square root of the time that turns a quoted vol into a total vol."""
        return math.sqrt(self.striker.vol_time)

    @cached_property
    def total_vols(self) -> Floats:
        """Return the marks' total vols with no offsets."""
        return self.by_value @ self.values

    @cached_property
    def log_strikes(self) -> Floats:
        """Return the marks' values of log(K/F) with no offsets."""
        return self._strikes(self.total_vols, self.striker)

    def _strikes(self, total_vols: Floats, striker: Striker) -> Floats:
        vols = (total_vols / self.root_time).tolist()
        return np.array([striker.log_strike(*option, vol) for option, vol in zip(self.options, vols, strict=True)])

    def struck(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Return the marks' total vols and log-strikes at these offsets."""
        if not len(offsets):
            return self.total_vols, self.log_strikes
        total_vols = self.total_vols + self.by_offset @ offsets
        return total_vols, self._strikes(total_vols, self.striker)

    def slopes(self, offsets: Floats, with_inputs: bool) -> tuple[Floats, Floats]:
        """Return the derivatives of the total vols and of the log-strikes.

        They are by the offsets, and `with_inputs` also by the values and last by the foreign rate.
        """
        total_vols = self.struck(offsets)[0]
        up, down = (self._strikes(total_vols * (1 + step), self.striker) for step in (_STEP, -_STEP))
        by_vol = ((up - down) / (2 * _STEP * total_vols))[:, None]
        if not with_inputs:
            return self.by_offset, by_vol * self.by_offset
        up, down = (self._strikes(total_vols, self.striker.discounted(step)) for step in (_STEP, -_STEP))
        vols = np.hstack((self.by_offset, self.by_value))
        by_rate = self.delivery_time * (up - down) / (2 * _STEP)
        return np.column_stack((vols, 0 * by_rate)), np.column_stack((by_vol * vols, by_rate))

    def errors(self, prices: Floats, total_vols: Floats, log_strikes: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each equation's error in vol, its derivatives by the prices, and the total vols that those are at."""
        implied = black.implied_total_vols(log_strikes, np.maximum(prices, _LEAST_VALUE), 0.0 * prices)
        misses = implied - total_vols
        if len(prices) > self.size:  # A strangle's equation is in its price, since its legs have different vols.
            implied[self.size :] = total_vols[self.size :]
            misses[self.size :] = (prices - black.values(log_strikes, total_vols))[self.size :]
        by_price = self.sums / (self.root_time * (self.sums @ black.vegas(log_strikes, implied)))[:, None]
        errors = by_price @ misses
        errors[: self.size] = misses[: self.size] / self.root_time
        return errors, by_price, implied

    def labels(self) -> list[str]:
        """Return the name of each equation, such as 25P."""
        smile = [Striker.label(*option) for option in self.options[: self.size]]
        return smile + [f"{delta}-delta strangle" for _, delta in self.options[self.size :: 2]]

    def is_convex(self) -> bool:
        """Say whether the smile's calls fall and are convex in the strike, so that they hold no butterfly arbitrage."""
        k, first = np.unique(self.log_strikes[: self.size], return_index=True)
        return bool(butterflies(k, self.total_vols[first]).min() >= 0)


def weights_of(marks: list[Marks]) -> Floats:
    """Return the cost of moving each expiry's vols, which is inverse to its spread. A missing spread is the median."""
    spreads = np.array([math.nan if each.spread is None else each.spread for each in marks])
    usual = float(np.median(spreads[spreads > 0])) if (spreads > 0).any() else 1.0
    return usual / np.maximum(np.where(np.isnan(spreads), usual, spreads), 0.1 * usual)
