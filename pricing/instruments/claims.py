"""Instruments once resolved: every date a time, every strike a number. Engines see only these."""

from dataclasses import dataclass
from typing import NamedTuple

from pricing.market.resolved import Terms


@dataclass(slots=True)
class Claim:
    terms: Terms  # of the expiry
    strike: float | None


class Piece(NamedTuple):
    """Pays `slope`·max(sign·(S − K), 0)."""

    strike: float
    sign: float
    slope: float


@dataclass(slots=True)
class European(Claim):
    """A payoff of the rate at expiry alone: cash + units·S + its pieces."""

    pieces: tuple[Piece, ...] = ()
    cash: float = 0.0
    units: float = 0.0
    is_vanilla: bool = False  # and so has an implied volatility
