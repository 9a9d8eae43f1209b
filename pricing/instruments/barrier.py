"""This module defines barrier options and touches."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from pricing.claims.barrier import BarrierClaim, Parts, Payoff
from pricing.claims.base import Claim, Combination, Fixings, PayoutCurrency
from pricing.claims.european import EuropeanClaim
from pricing.errors import PricingError, inside
from pricing.instruments.base import OnOneRate, Resolver, Struck
from pricing.instruments.digital import PaidIn
from pricing.instruments.fixings import Count, Dates, Frequency, resolve_fixings, schedule_form, timing_within
from pricing.instruments.strikes import Strike
from pricing.market.expiry import SHORTEST_TIME, Expiry
from pricing.market.quotes import OptionKind, sign_of
from pricing.market.resolved import ExpirySlice
from pricing.schema import MAX_LEVEL, AnyCase, Flag, Level, Number, Schema

_NARROWEST = 1e-9  # corridor, as a share of its level


Monitoring = Annotated[
    Annotated[Literal["continuous", "expiry", Frequency], AnyCase, Tag("<word>")]
    | Annotated[Count, Tag("<count>")]
    | Annotated[Dates, Tag("<dates>")],
    Discriminator(schedule_form),
]


class Window(Schema):
    """The levels are watched only from `start` to `end`."""

    start: Expiry | None = Field(None, description="By default today")
    end: Expiry | None = Field(None, description="By default the expiry")


Knock = Annotated[Literal["out", "in"], AnyCase]


class KnockBySide(Schema):
    """In a KIKO one level knocks the option in, and the other knocks it out, whether or not it has knocked in."""

    lower: Knock
    upper: Knock

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.lower == self.upper:
            raise PricingError("upper", f'both levels knock {self.lower}: write "knock": "{self.lower}" for that')
        return self


class _Monitored(OnOneRate):
    lower: Level | None = None
    upper: Level | None = None
    monitoring: Monitoring = Field(
        "continuous",
        description="continuous, expiry, daily, weekly, monthly, a count n (at T/n, 2T/n, … T) or a list of expiries",
    )
    window: Window | None = None
    touched: Flag = Field(False, description="A level was touched before today, wherever the spot is now")

    @model_validator(mode="after")
    def _has_a_corridor(self) -> Self:
        if self.lower is None and self.upper is None:
            raise PricingError("lower", "give a level: lower, upper or both")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise PricingError("lower", f"lower, {self.lower:g}, must be below upper, {self.upper:g}: swap them")
        if self.lower is not None and self.upper is not None and self.upper < self.lower * (1 + _NARROWEST):
            raise PricingError("upper", "the levels differ only by rounding: move them apart, or leave one out")
        if not self.monitoring:
            raise PricingError("monitoring", "give at least one date on which the levels are watched")
        return self

    def _monitoring_times(
        self, resolver: Resolver, fixings: Fixings | None
    ) -> tuple[Fixings | None, tuple[float, float] | None]:
        """Return the monitoring dates that lie in the window, and the window of continuous monitoring in model time.

        The first is None unless monitoring is on dates, and the second is None unless it covers only part of the life.
        """
        window, today = self.window, resolver.market.valuation_date
        if self.trade_date and today and self.trade_date > today and not (window and window.start is not None):
            window = Window(start=self.trade_date.isoformat(), end=window.end if window else None)
        if window is None:
            return fixings, None
        last = timing_within(self.expiry, self, resolver)
        with inside("window.start"):
            start = None if window.start is None else timing_within(window.start, self, resolver)
        with inside("window.end"):
            end = last if window.end is None else timing_within(window.end, self, resolver)
        if start and start.calendar_time >= end.calendar_time:
            raise PricingError("window", "the window is empty: its start must come before its end and the expiry")
        span = (start.model_time if start and start.calendar_time else 0.0, end.model_time)
        if self.monitoring == "continuous":
            if span[1] - span[0] < SHORTEST_TIME:  # The rate cannot move in it, so one look is enough.
                return Fixings(np.array([end.model_time]), np.array([end.delivery_time])), None
            return None, None if span == (0.0, last.model_time) else span
        dates = fixings or Fixings(np.array([last.model_time]), np.array([last.delivery_time]))
        is_inside = (span[0] - SHORTEST_TIME < dates.times) & (dates.times < span[1] + SHORTEST_TIME)
        if not is_inside.any():
            raise PricingError("window", "the window holds none of the monitoring dates: widen it, or add a date")
        return fixings and Fixings(dates.times[is_inside], dates.delivery_times[is_inside]), None

    def _claim(
        self,
        resolver: Resolver,
        strike: float | None,
        untouched: Payoff,
        touched: Payoff,
        at_hit: bool = False,
        payout: PayoutCurrency | None = None,
    ) -> Claim:
        """Return the claim of a barrier or a touch.

        Where the outcome is known, or rests on the rate at expiry alone, the claim is European.
        """
        expiry, lower, upper = self.expiry_slice(resolver), self.lower or 0.0, self.upper or math.inf
        fixings, warnings = None, tuple[str, ...]()
        if self.monitoring != "continuous" and self.monitoring != "expiry":
            fixings, warnings = resolve_fixings("monitoring", self.monitoring, self, resolver)
        fixings, window = self._monitoring_times(resolver, fixings)

        def european(paid: ExpirySlice, parts: Sequence[Parts], *notes: str) -> EuropeanClaim:
            pieces = tuple(piece for part in parts for piece in part.pieces)
            cash, units = sum(part.cash for part in parts), sum(part.units for part in parts)
            return EuropeanClaim(paid, strike, pieces, cash, units, payout=payout, warnings=notes, reported=expiry)

        if self.touched and at_hit:
            return european(expiry, [], "It was touched before today and paid then, so nothing is left.")
        if self.touched:
            return european(expiry, [touched.between()])
        is_monitored_now = self.monitoring != "expiry" and not (fixings.times if fixings else window or (0.0,))[0]
        if is_monitored_now and not lower < (spot := expiry.market.spot) < upper:
            note = f"The spot, {spot:g}, is at or beyond a level, so the level counts as touched."
            return european(resolver.expiry_slice(0.0) if at_hit else expiry, [touched.between()], note)
        if self.monitoring == "expiry" or not expiry.model_time:
            inside = untouched.between(lower, upper, closed=False)
            return european(expiry, [touched.between(high=lower), inside, touched.between(low=upper)])
        spot_delivery_time = resolver.expiry_slice(self.expiry).timing.delivery_time
        return BarrierClaim(
            expiry,
            strike,
            lower,
            upper,
            untouched,
            touched,
            at_hit,
            monitoring=fixings,
            spot_delivery_time=spot_delivery_time,
            window=window,
            payout=payout,
            warnings=warnings,
        )


class Barrier(_Monitored, Struck):
    """A barrier option is a vanilla that is knocked out, or only knocked in, when the rate touches a level."""

    type: Literal["barrier"] = "barrier"
    option: OptionKind
    strike: Strike
    knock: Annotated[
        Annotated[Knock, Tag("<word>")] | Annotated[KnockBySide, Tag("<sides>")],
        Discriminator(lambda value: "<sides>" if isinstance(value, dict | KnockBySide) else "<word>"),
    ] = Field(description="out, in, or for a KIKO one of each by level. Its `touched` says that it has knocked in")
    rebate: Number = Field(
        0.0, ge=0, le=MAX_LEVEL, description="Domestic currency per unit, paid at expiry if there is no option then"
    )

    @model_validator(mode="after")
    def _has_a_level_for_each_knock(self) -> Self:
        if isinstance(self.knock, KnockBySide) and None in (self.lower, self.upper):
            raise PricingError("lower" if self.lower is None else "upper", "a KIKO needs both levels")
        return self

    def resolve(self, resolver: Resolver) -> Claim | Combination:
        sign = sign_of(self.option)
        strike = resolver.strike(self.strike, sign, self.expiry_slice(resolver))
        option, rebate = Payoff.vanilla(strike, sign), Payoff(self.rebate)
        if isinstance(self.knock, KnockBySide):
            knocks_in = "lower" if self.knock.lower == "in" else "upper"
            out = self.model_copy(update={knocks_in: None, "touched": False})._claim(resolver, strike, option, rebate)
            if self.touched:
                return out
            # A KIKO is the knock-out less the double knock-out, whose rebates cancel where the option is knocked out.
            both = self._claim(resolver, strike, option, rebate)
            cash = EuropeanClaim(self.expiry_slice(resolver), strike, cash=self.rebate)
            return Combination([(1.0, out), (-1.0, both), *[(1.0, cash)] * bool(self.rebate)], strike)
        untouched, touched = (option, rebate) if self.knock == "out" else (rebate, option)
        return self._claim(resolver, strike, untouched, touched)


class Touch(_Monitored):
    """A touch option pays 1 if the rate touches a level, or if it touches none."""

    type: Literal["touch"] = "touch"
    pays: Annotated[Literal["touch", "no_touch"], AnyCase]
    pay_at: Annotated[Literal["expiry", "hit"], AnyCase] = "expiry"
    payout_currency: PaidIn = "domestic"

    @model_validator(mode="after")
    def _is_paid_when_known(self) -> Self:
        if self.pays == "no_touch" and self.pay_at == "hit":
            raise PricingError("pay_at", "a no_touch pays only if there is no hit: leave pay_at out, or say expiry")
        if self.pay_at == "hit" and self.delivery_date is not None:
            raise PricingError("delivery_date", "a payment at the hit settles on that day's spot date: leave this out")
        return self

    def resolve(self, resolver: Resolver) -> Claim:
        payout = Payoff(cash=1.0) if self.payout_currency == "domestic" else Payoff(units=1.0)
        untouched, touched = (Payoff(), payout) if self.pays == "touch" else (payout, Payoff())
        return self._claim(resolver, None, untouched, touched, self.pay_at == "hit", self.payout_currency)
