"""This module builds the payoffs of one expiry from out-of-the-money prices. All values are undiscounted."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.claims.european import EuropeanClaim, Piece
from pricing.engines.european.otm_prices import ROUNDING, DifferentiableOtmPrices, OtmPrices, Variations
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.compile import kernel

STRIKE, SIGN, SLOPE, JUMP, CLOSED = range(len(Piece._fields))  # the columns of the table of pieces
CASH, UNITS, IS_OPTION, IS_VANILLA = range(4)  # and those of its claims


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class PayoffTable:
    """This holds claims that share a forward, as two tables. `owners` has the claim of each piece."""

    def __init__(self, forward: float, claims: Floats, pieces: Floats, owners: Indices) -> None:
        self.forward, self.claims, self.pieces, self.owners = forward, claims, pieces, owners
        self.log_strikes, self.has_jumps = _log_strikes(forward, pieces)

    @classmethod
    def of(cls, claims: Sequence[EuropeanClaim]) -> "PayoffTable":
        own: list[float] = []
        pieces: list[float] = []
        owners: list[int] = []
        for at, claim in enumerate(claims):
            own += claim.cash, claim.units, claim.is_option, claim.is_vanilla
            for piece in claim.pieces:
                pieces += piece
                owners.append(at)
        return cls(
            claims[0].expiry.forward,
            np.fromiter(own, float).reshape(-1, IS_VANILLA + 1),
            np.fromiter(pieces, float).reshape(-1, CLOSED + 1),
            np.fromiter(owners, np.intp),
        )

    @classmethod
    def of_vanillas(cls, forward: float, strikes: Floats, signs: Floats | float) -> "PayoffTable":
        claims, pieces = np.zeros((len(strikes), IS_VANILLA + 1)), np.zeros((len(strikes), len(Piece._fields)))
        claims[:, IS_OPTION] = claims[:, IS_VANILLA] = 1.0
        pieces[:, STRIKE], pieces[:, SIGN], pieces[:, SLOPE] = strikes, signs, 1.0
        return cls(forward, claims, pieces, np.arange(len(strikes)))

    def order(self, with_greeks: bool) -> int:
        """Return how many derivatives of the out-of-the-money prices are needed."""
        return 2 * with_greeks + self.has_jumps

    def by_claim(self, by_piece: Floats) -> Floats:
        """Sum each row over each claim's pieces."""
        return _by_owner(np.ascontiguousarray(by_piece), self.owners, len(self.claims))

    def values(self, otm_prices: OtmPrices, order: int = 0) -> Estimate:
        """Return the claims' undiscounted values, or their first or second derivatives by the forward."""
        assert len(otm_prices.values) > order + self.has_jumps
        tables = self.claims, self.pieces, self.owners
        return Estimate(*_values(self.forward, *tables, self.log_strikes, otm_prices.values, otm_prices.errors, order))

    def response(self, otm_prices: DifferentiableOtmPrices, variations: Variations) -> Floats:
        """Return the change in the claims' values, with one row for each variation of the cumulant function."""
        return self.response_to(lambda order: otm_prices.response(variations, order))

    def response_to(self, changes: Callable[[int], Floats]) -> Floats:
        """Return rows of changes in the claims' values, given those in row 0 or 1 of the out-of-the-money prices."""
        pieces = self.pieces
        by_piece = pieces[:, SLOPE] * changes(0)
        if self.has_jumps:
            by_piece -= pieces[:, SIGN] * pieces[:, JUMP] / pieces[:, STRIKE] * changes(1)
        return self.forward * self.by_claim(by_piece)


@kernel
def _log_strikes(forward: float, pieces: Floats) -> tuple[Floats, bool]:
    """Return log(K/F) for each piece.

    A strike on the forward is put a hair to the side that its payoff names, which matters with no variance left.
    """
    out, has_jumps = np.empty(len(pieces)), False
    for at, piece in enumerate(pieces):
        out[at] = math.log(piece[STRIKE] / forward) + piece[SIGN] * (1 - 2 * piece[CLOSED]) * 1e-300
        has_jumps |= piece[JUMP] != 0
    return out, has_jumps


@kernel
def _by_owner(by_piece: Floats, owners: Indices, count: int) -> Floats:
    out = np.zeros((len(by_piece), count))
    for row in range(len(by_piece)):
        for at, owner in enumerate(owners):
            out[row, owner] += by_piece[row, at]
    return out


@kernel
def _values(
    forward: float,
    claims: Floats,
    pieces: Floats,
    owners: Indices,
    log_strikes: Floats,
    otm_prices: Floats,
    otm_errors: Floats,
    order: int,
) -> tuple[Floats, Floats]:
    """Return the claims' undiscounted values.

    With w the out-of-the-money price at a piece's strike, its slope is worth F·w, and its jump ∓w′·F/K. A piece in the
    money adds the same payoff held without condition, by parity.
    """
    values, errors, scale = np.zeros(len(claims)), np.zeros(len(claims)), forward ** (1.0 - order)
    for at, owner in enumerate(owners):
        strike, sign, slope, jump, _ = pieces[at]
        for n, amount in enumerate((slope, -sign * jump / strike)):
            if amount:  # F·f(k) has the derivatives f − f′ and (f″ − f′)/F.
                f = otm_prices[n + order, at] - (otm_prices[n + order - 1, at] if order else 0.0)
                values[owner] += scale * amount * (-f if order == 1 else f)
                errors[owner] += scale * abs(amount) * otm_errors[n + order, at]
        if (sign > 0) != (log_strikes[at] > 0):
            if order == 0:
                values[owner] += slope * sign * (forward - strike) + jump
                errors[owner] += ROUNDING * (abs(slope) * (forward + strike) + abs(jump))
            elif order == 1:
                values[owner] += slope * sign
    for at, claim in enumerate(claims):
        if order == 0:
            values[at] += claim[CASH] + claim[UNITS] * forward
            errors[at] += ROUNDING * (abs(claim[CASH]) + abs(claim[UNITS]) * forward)
        elif order == 1:
            values[at] += claim[UNITS]
    return values, errors
