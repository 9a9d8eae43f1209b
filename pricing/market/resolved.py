"""A market with its calendars and curves built, and what it says of each expiry."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from pricing.errors import PricingError, inside
from pricing.market.currencies import Currency, Pair, parse_pair
from pricing.market.curves import Compounding, Curve, FlatCurve, PillarCurve
from pricing.market.dates import Schedule
from pricing.market.expiry import ONE_YEAR, Timing, timing_of
from pricing.market.inputs import ForwardPillar, Market, RatePillar
from pricing.schema import MAX_RATE

# Beyond these a rate is legal but suspect.
_SUSPECT_G10_RATE, _SUSPECT_RATE = 0.2, 0.5
_LONGEST_SPOT_LAG = 30  # days

Pillar = TypeVar("Pillar", RatePillar, ForwardPillar)


@dataclass(frozen=True, slots=True, eq=False)
class Terms:
    """One expiry of one market. Discount factors run from delivery back to the spot date."""

    market: "ResolvedMarket"
    timing: Timing
    time: float
    forward: float
    discount: float
    foreign_discount: float
    carry: float  # log(F/S) per year to expiry
    domestic_rate: float  # instantaneous, at delivery
    foreign_rate: float


class ResolvedMarket:
    """Errors name their field from within the market."""

    def __init__(self, market: Market) -> None:
        if market.spot is None:
            raise PricingError("spot", "the spot is required")
        self.source = market
        self.spot = market.spot
        self.valuation_date = market.valuation_date
        self.pair = parse_pair(market.pair) if market.pair else None
        self.pip = market.pip or (self.pair.domestic.pip if self.pair else None)
        self.schedule = self._schedule()
        self.warnings: list[str] = []
        self.domestic, self.foreign = self._curves()
        self.currency = self.pair.domestic.code if self.pair else None
        self.origin = self  # the market that this one was moved from, to another day or spot

    @classmethod
    def implied(
        cls, pair: Pair, spot: float, schedule: Schedule | None, domestic: Curve, foreign: Curve, warnings: list[str]
    ) -> "ResolvedMarket":
        """One that follows from others, and was never written down."""
        market = cls.__new__(cls)
        market._imply(pair, spot, schedule, domestic, foreign, warnings)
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

    def terms(self, expiry: float | str, delivery_date: date | None = None) -> Terms:
        return self.terms_at(timing_of(expiry, self.schedule, delivery_date))

    def terms_at(self, timing: Timing) -> Terms:
        domestic, domestic_rate = self.domestic.growth(timing.delivery_time)
        foreign, foreign_rate = self.foreign.growth(timing.delivery_time)
        return Terms(
            self,
            timing,
            timing.time,
            self.spot * math.exp(domestic - foreign),
            math.exp(-domestic),
            math.exp(-foreign),
            (domestic - foreign) / timing.time if timing.time else domestic_rate - foreign_rate,
            domestic_rate,
            foreign_rate,
        )

    def _schedule(self) -> Schedule | None:
        today, spot_date = self.valuation_date, self.source.spot_date
        if today is None:
            if spot_date is not None:
                raise PricingError("spot_date", "a spot date needs a valuation_date")
            return None
        if spot_date is not None and not 0 <= (spot_date - today).days <= _LONGEST_SPOT_LAG:
            raise PricingError(
                "spot_date", f"the spot date lies 0 to {_LONGEST_SPOT_LAG} days after the valuation date, {today}"
            )
        return Schedule(self.pair, today, spot_date)

    def _curves(self) -> tuple[Curve, Curve]:
        domestic = self._quoted_curve("rate_domestic", self.pair.domestic if self.pair else None)
        foreign = self._quoted_curve("rate_foreign", self.pair.foreign if self.pair else None)
        if (forwards := self.source.forwards) is None:
            if domestic and foreign:
                return domestic, foreign
        elif domestic and foreign:
            raise PricingError("forwards", "forwards stand in for one rate: leave out rate_domestic or rate_foreign")
        elif domestic:
            return domestic, self._implied_curve(forwards, domestic, -1.0)
        elif foreign:
            return self._implied_curve(forwards, foreign, 1.0), foreign
        raise PricingError(
            "rate_foreign" if domestic else "rate_domestic",
            "a market needs two of rate_domestic, rate_foreign and forwards",
        )

    def _quoted_curve(self, field: str, currency: Currency | None) -> Curve | None:
        given: float | tuple[RatePillar, ...] | None = getattr(self.source, field)
        if given is None:
            return None
        compounding = self._compounding(currency)

        def growth(rate: float, time: float) -> float:
            if compounding.basis != "continuous" and rate <= -0.9:
                raise PricingError("", f"a rate of {rate:g} cannot be meant on the {compounding.basis} basis")
            return compounding.growth(rate, time)[0]

        def pillar_growth(pillar: RatePillar, time: float) -> float:
            return -math.log(pillar.discount_factor) if pillar.discount_factor else growth(pillar.rate or 0.0, time)

        suspect = _SUSPECT_G10_RATE if currency and currency.g10 else _SUSPECT_RATE
        if isinstance(given, tuple):
            return self._pillar_curve(field, given, pillar_growth, suspect)
        with inside(field):
            growth(given, 0.0)
        self._doubt(field, given, suspect)
        return FlatCurve(given, compounding)

    def _compounding(self, currency: Currency | None) -> Compounding:
        if self.source.rate_basis != "money_market":
            return Compounding(self.source.rate_basis or "continuous")
        one_year = timing_of(str(ONE_YEAR), self.schedule).delivery_time if self.schedule else 1.0
        return Compounding("money_market", currency.money_market_days if currency else 360, max(one_year, 1.0))

    def _implied_curve(self, forwards: Sequence[ForwardPillar], other: Curve, sign: float) -> Curve:
        def growth(pillar: ForwardPillar, time: float) -> float:
            ratio = pillar.outright / self.spot - 1 if pillar.outright else self._points(pillar) / self.spot
            if ratio <= -1:
                raise PricingError("points", f"the forward is not positive, with a pip of {self.pip}")
            return other.growth(time)[0] + sign * math.log1p(ratio)

        return self._pillar_curve("forwards", forwards, growth, _SUSPECT_RATE)

    def _points(self, pillar: ForwardPillar) -> float:
        if self.pip is None or (self.source.pip is None and self.pair and self.pair.points_need_pip):
            reason = f"vendors scale {self.pair.name} points differently" if self.pair else "there is no pair"
            raise PricingError("points", f"{reason}: give market.pip, or an outright in place of points")
        return (pillar.points or 0.0) * self.pip

    def _pillar_curve(
        self, field: str, pillars: Sequence[Pillar], growth_of: Callable[[Pillar, float], float], suspect: float
    ) -> Curve:
        growths: dict[float, float] = {}
        for at, pillar in enumerate(pillars):
            try:
                time = timing_of(pillar.expiry, self.schedule).delivery_time
                if time <= 0:
                    raise PricingError("expiry", f"the pillar at {pillar.expiry} does not lie after the spot date")
                growth = growth_of(pillar, time)
                if not abs(growth / time) <= MAX_RATE * 1.02:  # a money-market year is a little longer
                    raise PricingError(
                        "", f"the pillar at {pillar.expiry} implies a rate of {growth / time:.4g}: check its units"
                    )
                if abs(growths.setdefault(time, growth) - growth) > 1e-12:
                    raise PricingError("expiry", f"an earlier pillar gives another value for {pillar.expiry}")
            except PricingError as error:
                raise error.under(f"{field}.{at}") from None
        self._doubt(field, max((growth / time for time, growth in growths.items()), key=abs), suspect)
        times = tuple(sorted(growths))
        return PillarCurve(times, tuple(growths[time] for time in times))

    def _doubt(self, field: str, rate: float, suspect: float) -> None:
        if abs(rate) > suspect:
            self.warnings.append(f"market.{field} gives a rate of {rate:.4g}, which is {rate:.0%} a year: check it.")
