"""The base of every instrument."""

from abc import abstractmethod
from datetime import date
from typing import Protocol

from pydantic import Field

from pricing.instruments.claims import Claim, Combination
from pricing.market.expiry import Day, Expiry
from pricing.market.resolved import Terms
from pricing.schema import Number, Schema


class Resolver(Protocol):
    """What an instrument may ask of the market and the model in order to become a claim."""

    def terms(self, expiry: float | str, delivery_date: date | None = None) -> Terms: ...

    def strike(self, given: float | str, sign: float | None, terms: Terms) -> float: ...


class Instrument(Schema):
    type: str
    notional: Number = Field(
        1.0,
        ge=-1e18,
        le=1e18,
        description="In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. "
        "Negative is sold",
    )

    @abstractmethod
    def resolve(self, resolver: Resolver) -> Claim | Combination: ...


class Expiring(Instrument):
    expiry: Expiry
    delivery_date: Day | None = Field(None, description="In place of the expiry's own spot date")

    def terms(self, resolver: Resolver) -> Terms:
        return resolver.terms(self.expiry, self.delivery_date)
