"""Payoffs of the rate at one expiry, put together from the wings. Everything is undiscounted, one entry a claim."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.wings import ROUNDING, ResponsiveWings, Variations, Wings
from pricing.instruments.claims import European
from pricing.numerics.arrays import Floats


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class Book:
    """Claims that share their terms, held as columns."""

    def __init__(self, claims: Sequence[European]) -> None:
        self.forward = claims[0].terms.forward
        counts = [len(claim.pieces) for claim in claims]
        self.owners = np.repeat(np.arange(len(claims)), counts)
        pieces = np.array([number for claim in claims for piece in claim.pieces for number in piece]).reshape(-1, 3)
        self.strikes, self.signs, self.slopes = pieces.T
        self.cash, self.units = np.array([claim.cash for claim in claims]), np.array([claim.units for claim in claims])
        self.log_strikes = np.log(self.strikes / self.forward)
        # A piece in the money is its wing plus a forward, by parity.
        in_the_money = (self.signs > 0) != (self.log_strikes >= 0)
        self._parity = self.slopes * self.signs * in_the_money

    def by_claim(self, by_piece: Floats) -> Floats:
        return np.bincount(self.owners, by_piece, minlength=len(self.cash)).astype(float, copy=False)

    def values(self, wings: Wings) -> Estimate:
        forward = self.forward
        pieces = self.slopes * forward * wings.values[0] + self._parity * (forward - self.strikes)
        errors = np.abs(self.slopes) * forward * wings.errors[0]
        errors += ROUNDING * np.abs(self._parity) * (forward + self.strikes)
        return Estimate(
            self.by_claim(pieces) + self.cash + self.units * forward,
            self.by_claim(errors) + ROUNDING * (np.abs(self.cash) + np.abs(self.units) * forward),
        )

    def by_forward(self, wings: Wings) -> Estimate:
        pieces = self.slopes * (wings.values[0] - wings.values[1]) + self._parity
        return Estimate(self.by_claim(pieces) + self.units, self.by_claim(np.abs(self.slopes) * wings.errors[1]))

    def by_forward_twice(self, wings: Wings) -> Estimate:
        pieces = self.slopes * (wings.values[2] - wings.values[1]) / self.forward
        return Estimate(self.by_claim(pieces), self.by_claim(np.abs(self.slopes) * wings.errors[2] / self.forward))

    def response(self, wings: ResponsiveWings, variations: Variations) -> Floats:
        """One row for each variation of the cumulant function."""
        pieces = self.slopes * self.forward * wings.response(variations)
        out = np.zeros((len(self.cash), len(pieces)))
        np.add.at(out, self.owners, pieces.T)
        return out.T
