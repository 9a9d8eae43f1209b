"""Barrier options and touches."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from pricing.errors import PricingError
from pricing.instruments.base import Expiring, Resolver
from pricing.instruments.claims import Claim, European, Piece
from pricing.instruments.digital import PaidIn
from pricing.instruments.fixings import Count, Dates, resolve_fixings
from pricing.instruments.strikes import Strike
from pricing.instruments.watched import Payoff, Watched
from pricing.market.quotes import OptionKind, sign_of
from pricing.market.resolved import Terms
from pricing.schema import MAX_LEVEL, AnyCase, Flag, Level, Number


def _form(value: Any) -> str:
    return "<dates>" if isinstance(value, list | tuple) else "<word>" if isinstance(value, str) else "<count>"


Monitoring = Annotated[
    Annotated[Literal["continuous", "expiry"], AnyCase, Tag("<word>")]
    | Annotated[Count, Tag("<count>")]
    | Annotated[Dates, Tag("<dates>")],
    Discriminator(_form),
]


class _Monitored(Expiring):
    lower: Level | None = None
    upper: Level | None = None
    monitoring: Monitoring = Field(
        "continuous", description="continuous, expiry, a count n (at T/n, 2T/n, … T) or a list of expiries"
    )
    touched: Flag = Field(False, description="A level was touched before today, wherever the spot is now")

    @model_validator(mode="after")
    def _has_a_corridor(self) -> Self:
        if self.lower is None and self.upper is None:
            raise PricingError("lower", "give a level: lower, upper or both")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise PricingError("lower", f"lower, {self.lower:g}, must be below upper, {self.upper:g}: swap them")
        if not self.monitoring:
            raise PricingError("monitoring", "give at least one date on which the levels are watched")
        return self

    def _claim(
        self,
        resolver: Resolver,
        strike: float | None,
        untouched: Payoff,
        touched: Payoff,
        at_hit: bool = False,
        **marks: Any,
    ) -> Claim:
        terms, lower, upper = self.terms(resolver), self.lower or 0.0, self.upper or math.inf
        fixings, warnings = None, tuple[str, ...]()
        if not isinstance(self.monitoring, str):
            fixings, warnings = resolve_fixings("monitoring", self.monitoring, self.expiry, resolver)
        if self.touched:
            note = "It was touched before today and paid then, so nothing is left." if at_hit else ""
            return _european(terms, strike, [(Payoff() if at_hit else touched, 0.0, math.inf, True)], note, **marks)
        is_watched_now = self.monitoring == "continuous" or (fixings is not None and fixings.times[0] == 0)
        if is_watched_now and not lower < (spot := terms.market.spot) < upper:
            note = f"The spot, {spot:g}, is at or beyond a level, so the level counts as touched."
            paid = resolver.terms(0.0) if at_hit else terms
            return _european(paid, strike, [(touched, 0.0, math.inf, True)], note, reported=terms, **marks)
        if self.monitoring == "expiry" or not terms.time:
            parts = [(touched, 0.0, lower, True), (untouched, lower, upper, False), (touched, upper, math.inf, True)]
            return _european(terms, strike, parts, "", **marks)
        usual = resolver.terms(self.expiry).timing.delivery_time
        return Watched(
            terms, strike, lower, upper, untouched, touched, at_hit, fixings, usual, warnings=warnings, **marks
        )


def _european(
    terms: Terms, strike: float | None, parts: list[tuple[Payoff, float, float, bool]], note: str, **marks: Any
) -> European:
    pieces, cash, units = zip(*(payoff.between(*window) for payoff, *window in parts), strict=True)  # type: ignore[arg-type]
    joined: tuple[Piece, ...] = tuple(piece for each in pieces for piece in each)
    return European(terms, strike, joined, sum(cash), sum(units), warnings=(note,) if note else (), **marks)


class Barrier(_Monitored):
    """A vanilla that is knocked out, or only knocked in, when the rate touches a level."""

    type: Literal["barrier"] = "barrier"
    option: OptionKind
    strike: Strike
    knock: Annotated[Literal["out", "in"], AnyCase]
    rebate: Number = Field(
        0.0, ge=0, le=MAX_LEVEL, description="Domestic currency per unit, paid at expiry if there is no option then"
    )

    def resolve(self, resolver: Resolver) -> Claim:
        sign = sign_of(self.option)
        strike = resolver.strike(self.strike, sign, self.terms(resolver))
        option, rebate = Payoff.vanilla(strike, sign), Payoff(self.rebate)
        untouched, touched = (option, rebate) if self.knock == "out" else (rebate, option)
        return self._claim(resolver, strike, untouched, touched)


class Touch(_Monitored):
    """Pays 1 if the rate touches a level, or if it touches none."""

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
        return self._claim(resolver, None, untouched, touched, self.pay_at == "hit", payout=self.payout_currency)
