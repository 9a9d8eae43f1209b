"""Payoffs of the rate at one expiry, put together from the wings. Everything is undiscounted, one entry a claim."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.wings import ROUNDING, ResponsiveWings, Variations, Wings
from pricing.instruments.claims import European, Piece
from pricing.numerics.arrays import Floats


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class Book:
    """Claims that share their terms, held as columns.

    With w the wing at a piece's strike, its slope is worth F·w, and its jump ∓w′·F/K. A piece in the money adds the
    same payoff held without condition, by parity.
    """

    def __init__(self, claims: Sequence[European]) -> None:
        self.forward = claims[0].terms.forward
        self.owners = np.array([at for at, claim in enumerate(claims) for _ in claim.pieces], dtype=np.intp)
        pieces = np.array([number for claim in claims for piece in claim.pieces for number in piece], dtype=float)
        self.strikes, self.signs, self.slopes, self.jumps, closed = pieces.reshape(-1, len(Piece._fields)).T
        self.cash, self.units = np.array([claim.cash for claim in claims]), np.array([claim.units for claim in claims])
        # A strike on the forward is put a hair to the side that its payoff names, which matters with no variance left.
        self.log_strikes = np.log(self.strikes / self.forward) + self.signs * (1 - 2 * closed) * 1e-300
        self._in_the_money = (self.signs > 0) != (self.log_strikes > 0)
        self._parity = self.slopes * self.signs * self._in_the_money
        self.has_jumps = bool(self.jumps.any())

    def order(self, with_greeks: bool) -> int:
        """How many derivatives of the wings are needed."""
        return 2 * with_greeks + self.has_jumps

    def by_claim(self, by_piece: Floats) -> Floats:
        return np.bincount(self.owners, by_piece, minlength=len(self.cash)).astype(float, copy=False)

    def _combined(self, wings: Wings, by_slope: Sequence[float], by_jump: Sequence[float], scale: float) -> Estimate:
        """The wings' derivatives in the given amounts, for each unit of slope and of jump."""
        size = len(by_slope)
        values = self.slopes * np.dot(by_slope, wings.values[:size])
        errors = np.abs(self.slopes) * wings.errors[size - 1]
        if self.has_jumps:
            steps = -self.signs * self.jumps / self.strikes
            values += steps * np.dot(by_jump, wings.values[: size + 1])
            errors += np.abs(steps) * wings.errors[size]
        return Estimate(scale * values, scale * errors)

    def values(self, wings: Wings) -> Estimate:
        forward = self.forward
        pieces, errors = self._combined(wings, (1.0,), (0.0, 1.0), forward)
        pieces += self._parity * (forward - self.strikes) + self.jumps * self._in_the_money
        errors += ROUNDING * (np.abs(self._parity) * (forward + self.strikes) + np.abs(self.jumps) * self._in_the_money)
        return Estimate(
            self.by_claim(pieces) + self.cash + self.units * forward,
            self.by_claim(errors) + ROUNDING * (np.abs(self.cash) + np.abs(self.units) * forward),
        )

    def by_forward(self, wings: Wings) -> Estimate:
        pieces, errors = self._combined(wings, (1.0, -1.0), (0.0, 1.0, -1.0), 1.0)
        return Estimate(self.by_claim(pieces + self._parity) + self.units, self.by_claim(errors))

    def by_forward_twice(self, wings: Wings) -> Estimate:
        pieces, errors = self._combined(wings, (0.0, -1.0, 1.0), (0.0, 0.0, -1.0, 1.0), 1 / self.forward)
        return Estimate(self.by_claim(pieces), self.by_claim(errors))

    def response(self, wings: ResponsiveWings, variations: Variations) -> Floats:
        """One row for each variation of the cumulant function."""
        pieces = self.slopes * wings.response(variations)
        if self.has_jumps:
            pieces -= self.signs * self.jumps / self.strikes * wings.response(variations, order=1)
        out = np.zeros((len(self.cash), len(pieces)))
        np.add.at(out, self.owners, self.forward * pieces.T)
        return out.T
