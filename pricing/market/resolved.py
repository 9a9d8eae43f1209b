"""This module defines a market with its calendars and curves built, and what it says of each expiry."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

from pricing.errors import PricingError
from pricing.market.business_time import BusinessClock, Cut, clock_of
from pricing.market.currencies import Pair
from pricing.market.curves import Curve
from pricing.market.dates import Schedule
from pricing.market.expiry import Timing, timing_of
from pricing.market.inputs import Market
from pricing.market.rates import rates_of


@dataclass(slots=True, eq=False)
class ExpirySlice:
    """An expiry slice describes one expiry of one market. Discount factors run from delivery back to the spot date."""

    market: "ResolvedMarket"
    timing: Timing
    calendar_time: float  # as in `Timing`
    model_time: float
    forward: float
    discount: float
    foreign_discount: float
    carry: float  # log(F/S) per year of model time
    domestic_rate: float  # instantaneous, at delivery
    foreign_rate: float

    @property
    def vol_time(self) -> float:
        """The years that a vol is quoted over: calendar time, but business time on the expiry day itself."""
        return self.calendar_time or self.model_time


class ResolvedMarket:
    """This is a market with its calendars and curves built. Its errors name their field from within the market."""

    def __init__(self, market: Market) -> None:
        if market.spot is None:
            raise PricingError("spot", "the spot is required")
        rates = rates_of(market)
        self.source, self.spot, self.valuation_date = market, market.spot, market.valuation_date
        self.pair, self.pip, self.schedule = rates.pair, rates.pip, rates.schedule
        self.domestic, self.foreign, self.warnings = rates.domestic, rates.foreign, list(rates.warnings)
        self.currency = self.pair.domestic.code if self.pair else None
        self.clock = _clock_of(market, self.pair)
        self.origin = self  # the market that this one was moved from, to another day or spot

    @classmethod
    def implied(
        cls,
        pair: Pair,
        spot: float,
        schedule: Schedule | None,
        domestic: Curve,
        foreign: Curve,
        warnings: list[str],
        clock: BusinessClock,
    ) -> "ResolvedMarket":
        """Return a market that follows from others, such as a cross, and that no request wrote down."""
        market = cls.__new__(cls)
        market._imply(pair, spot, schedule, domestic, foreign, warnings)
        market.clock = clock
        return market

    def _imply(
        self,
        pair: Pair | None,
        spot: float,
        schedule: Schedule | None,
        domestic: Curve,
        foreign: Curve,
        warnings: list[str],
    ) -> None:
        self.pair, self.spot, self.schedule, self.domestic, self.foreign = pair, spot, schedule, domestic, foreign
        self.valuation_date, self.warnings, self.origin = schedule.valuation_date if schedule else None, warnings, self
        self.pip, self.currency = (pair.domestic.pip, pair.domestic.code) if pair else (None, None)
        self.source = Market.model_construct(
            pair=pair.name if pair else None, spot=spot, valuation_date=self.valuation_date
        )

    def expiry_slice(self, expiry: float | str, delivery_date: date | None = None, cut: Cut = "NY") -> ExpirySlice:
        """Return the times, the forward and the discount factors of an expiry, as the user wrote it."""
        return self.slice_at(_timing(expiry, self.schedule, delivery_date, self.clock, cut))

    def slice_at(self, timing: Timing) -> ExpirySlice:
        domestic, domestic_rate = self.domestic.growth(timing.delivery_time)
        foreign, foreign_rate = self.foreign.growth(timing.delivery_time)
        return ExpirySlice(
            self,
            timing,
            timing.calendar_time,
            timing.model_time,
            self.spot * math.exp(domestic - foreign),
            math.exp(-domestic),
            math.exp(-foreign),
            (domestic - foreign) / timing.model_time if timing.model_time else domestic_rate - foreign_rate,
            domestic_rate,
            foreign_rate,
        )


@lru_cache(maxsize=4096, typed=True)  # Every tick and every scenario of one day asks for the same expiries.
def _timing(
    expiry: float | str, schedule: Schedule | None, delivery_date: date | None, clock: BusinessClock, cut: Cut
) -> Timing:
    timing = timing_of(expiry, schedule, delivery_date)
    model_time = clock.model_time(timing.calendar_time, cut)
    return timing if model_time == timing.model_time else replace(timing, model_time=model_time)


def _clock_of(market: Market, pair: Pair | None) -> BusinessClock:
    if market.valuation_date is None and (market.day_weights or market.valuation_time):
        field = "day_weights" if market.day_weights else "valuation_time"
        raise PricingError(field, "business time is counted from a day: give the valuation_date too")
    currencies = frozenset((pair.foreign.code, pair.domestic.code) if pair else ())
    return clock_of(market.valuation_date, market.valuation_time, market.day_weights or None, currencies)
