"""This module defines the base of every instrument."""

from abc import abstractmethod
from datetime import date
from typing import Annotated, Literal, Protocol

from pydantic import BeforeValidator, Field

from pricing.claims.base import Claim, Combination
from pricing.errors import PricingError
from pricing.market.business_time import Cut
from pricing.market.expiry import Day, Expiry
from pricing.market.inputs import PairName
from pricing.market.resolved import ExpirySlice, ResolvedMarket
from pricing.schema import AnyCase, Number, Schema, Vol

LONGEST_ID = 200

AnyCaseCut = Annotated[Cut, BeforeValidator(lambda word: word.strip().upper() if isinstance(word, str) else word)]


class Resolver(Protocol):
    """A resolver answers what an instrument may ask of the market and the model in order to become a claim."""

    def expiry_slice(self, expiry: float | str, delivery_date: date | None = None, cut: Cut = "NY") -> ExpirySlice: ...

    def strike(self, given: float | str, sign: float | None, expiry: ExpirySlice) -> float: ...

    def for_pair(self, pair: str | None, is_dated: bool) -> "Resolver":
        """Return the resolver for an instrument on one rate.

        `is_dated` is false if its expiry is in years, so that no calendar counts.
        """

    def for_legs(self, is_dated: bool, paid_in: int | None = None) -> "Resolver":
        """Return the resolver for an instrument on several legs, paid in the shared currency or in one leg's."""

    def at_vol(self, vol: float, expiry: ExpirySlice) -> "Resolver":
        """Return the resolver for a trade that is priced under Garman-Kohlhagen, at this vol to its expiry."""

    @property
    def market(self) -> ResolvedMarket: ...

    @property
    def leg_count(self) -> int: ...


class Instrument(Schema):
    type: str
    notional: Number = Field(
        1.0,
        ge=-1e18,
        le=1e18,
        description="In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. "
        "Negative is sold",
    )
    id: str | None = Field(None, max_length=LONGEST_ID, description="Your own text, echoed in the result or problem")
    trade_date: Day | None = Field(
        None, description="From when its levels are watched and its schedules run; by default the valuation date"
    )

    def foreign_notional(self, strike: float | None) -> float:
        """Return the notional in the units that the price is for, given the strike as a number."""
        return self.notional

    def locate(self, resolver: Resolver) -> Resolver:
        """Return the resolver of the market that the instrument is written on, among those of the request."""
        return resolver

    @abstractmethod
    def resolve(self, resolver: Resolver) -> Claim | Combination:
        """Return what is owed under the instrument, with every date as a time and every strike as a number."""


class Expiring(Instrument):
    expiry: Expiry
    delivery_date: Day | None = Field(None, description="In place of the expiry's own spot date")
    cut: AnyCaseCut = Field(
        "NY", description="When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"
    )

    def expiry_slice(self, resolver: Resolver) -> ExpirySlice:
        """Return the times, the forward and the discount factors of the instrument's own expiry."""
        expiry = resolver.expiry_slice(self.expiry, self.delivery_date, self.cut)
        if self.trade_date and (last := expiry.timing.expiry_date) and self.trade_date > last:
            raise PricingError("trade_date", f"{self.trade_date} is after the expiry, {last}")
        return expiry

    @property
    def is_dated(self) -> bool:
        """Whether the instrument needs a calendar, as one whose expiry is only a number of years does not."""
        return isinstance(self.expiry, str) or self.delivery_date is not None


class OnOneRate(Expiring):
    pair: PairName | None = Field(
        None, description="With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"
    )
    vol: Vol | None = Field(None, description="Prices this trade under gk at this vol, whatever the model")

    def locate(self, resolver: Resolver) -> Resolver:
        located = resolver.for_pair(self.pair, self.is_dated)
        return located if self.vol is None else located.at_vol(self.vol, self.expiry_slice(located))


class Struck(OnOneRate):
    """This is the base of the trades that exchange two currencies at a strike, so that either amount gives the size."""

    notional_currency: Annotated[Literal["foreign", "domestic"], AnyCase] = Field(
        "foreign", description="A domestic notional is divided by the strike. The price stays per foreign unit"
    )

    def foreign_notional(self, strike: float | None) -> float:
        if self.notional_currency == "foreign":
            return self.notional
        if strike is None:
            raise PricingError("notional_currency", "a domestic notional needs one strike: give the foreign amount")
        return self.notional / strike
