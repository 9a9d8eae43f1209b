"""This module turns a trade as it was booked into what is left of it: live instruments and known cash flows."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from pricing.errors import PricingError, inside
from pricing.instruments import Strategy
from pricing.instruments.asian import Asian
from pricing.instruments.barrier import Barrier, KnockBySide, Touch
from pricing.instruments.base import Instrument, OnOneRate
from pricing.instruments.digital import Digital, WeddingCake
from pricing.instruments.tarf import Tarf
from pricing.instruments.vanilla import Forward, Vanilla
from pricing.market.calendars import ONE_DAY
from pricing.market.expiry import DAYS_A_YEAR
from pricing.market.quotes import sign_of
from pricing.portfolio.booking import day_of, listed_dates
from pricing.portfolio.monitoring import monitored
from pricing.portfolio.past import Past
from pricing.portfolio.results import Status


class CashFlow(NamedTuple):
    """A cash flow is a known, signed amount in each currency, which changes hands on a day."""

    day: date
    domestic: float
    foreign: float = 0.0


@dataclass
class Remains:
    """This is what is left of a trade. Each live instrument comes with its path in the trade, as `legs.1`."""

    live: list[tuple[str, OnOneRate]] = field(default_factory=list)
    cash_flows: list[CashFlow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def status(self, today: date) -> Status:
        """Return whether the trade is live, only waits for its cash, or has ended."""
        if self.live:
            return "live"
        return "unsettled" if any(each.day >= today for each in self.cash_flows) else "ended"


def remains_of(trade: Instrument, past: Past) -> Remains:
    """Return what is left of a trade, with the cash flows that were paid since the first valuation date."""
    remains = Remains()
    for path, leg in _legs(trade, "", 1.0):
        if (last := _delivery_day(leg, past)) and last < past.since:
            continue  # All is over, so no fixing is needed.
        with inside(path) if path else nullcontext():
            outcomes = list(_aged(leg.model_copy(update={"pair": past.pair.name}), past))
        for each in outcomes:
            if isinstance(each, str):
                remains.warnings.append(each)
            elif not isinstance(each, CashFlow):
                remains.live.append((path, each))
            elif each.day >= past.since and (each.domestic or each.foreign):
                remains.cash_flows.append(each)
    return remains


Outcomes = Iterator[OnOneRate | CashFlow | str]  # a live instrument, a cash flow or a warning


def _legs(trade: Instrument, path: str, size: float) -> Iterator[tuple[str, OnOneRate]]:
    if isinstance(trade, Strategy):
        for at, leg in enumerate(trade.full_legs()):
            yield from _legs(leg, f"{path}.legs.{at}".lstrip("."), size * trade.notional)
    elif isinstance(trade, OnOneRate):
        yield path, trade.model_copy(update={"notional": size * trade.notional})


def _delivery_day(trade: OnOneRate, past: Past) -> date | None:
    expiry = day_of(trade.expiry)
    return trade.delivery_date or (past.delivery_of(expiry) if expiry else None)


def _expiry_day(trade: OnOneRate, past: Past) -> date | None:
    """Return the expiry date, which for a forward by value date is the last day on which a spot trade would deliver."""
    if trade.expiry is None and trade.delivery_date:
        return past.schedule.last_trade_date(trade.delivery_date)
    return day_of(trade.expiry)


def _aged(trade: OnOneRate, past: Past) -> Outcomes:
    if isinstance(trade, Barrier):
        return _barrier(trade, past)
    if isinstance(trade, Touch):
        return _touch(trade, past)
    if isinstance(trade, Asian):
        return _asian(trade, past)
    if isinstance(trade, Tarf):
        return _tarf(trade, past)
    if isinstance(trade, Vanilla | Forward):
        return _exercisable(trade, past)
    assert isinstance(trade, Digital | WeddingCake)
    return _fixed_payout(trade, past)


def _strike(trade: Vanilla | Forward | Digital | Barrier | Asian) -> float:
    if isinstance(trade.strike, str):
        raise PricingError("strike", f"{trade.strike} names no strike once the payoff is fixed: give the booked one")
    return trade.strike


def _paid(trade: OnOneRate, past: Past, amount: float, currency: str = "domestic", day: date | None = None) -> CashFlow:
    """Return a payment on a day, which by default is the trade's delivery date."""
    day = day or _delivery_day(trade, past)
    if day is None:  # The expiry is a tenor or a number of years.
        time = past.market.expiry_slice(trade.expiry).timing.delivery_time
        day = past.schedule.spot_date + round(time * DAYS_A_YEAR) * ONE_DAY
    return CashFlow(day, amount) if currency == "domestic" else CashFlow(day, 0.0, amount)


def _exercisable(trade: Vanilla | Forward, past: Past) -> Outcomes:
    """Age a vanilla or a forward. One that is still in the book is taken not to have been exercised early."""
    expiry = _expiry_day(trade, past)
    if not (expiry and past.has_passed(expiry, trade.cut)):
        changes: dict[str, Any] = {}
        if (opens := day_of(trade.exercise_from)) and opens < past.today:
            changes["exercise_from"] = None
        if dates := listed_dates(trade, trade.exercise, past.market, past.since):
            changes["exercise"] = tuple(x for x in dates if (day_of(x) or date.max) >= past.today) or "european"
        yield trade.model_copy(update=changes) if changes else trade
        return
    strike, is_cash, is_option = _strike(trade), trade.settlement == "cash", isinstance(trade, Vanilla)
    bought = sign_of(trade.option) * trade.foreign_notional(strike)
    rate = past.rate(expiry, "expiry") if is_cash or is_option else math.nan
    if is_option and sign_of(trade.option) * (rate - strike) <= 0:
        return
    if not is_cash:
        yield _paid(trade, past, -bought * strike)._replace(foreign=bought)
    elif past.pair.premium_adjusted:
        yield _paid(trade, past, bought * (rate - strike) / rate, "foreign")
    else:
        yield _paid(trade, past, bought * (rate - strike))


def _fixed_payout(trade: Digital | WeddingCake, past: Past) -> Outcomes:
    if not ((expiry := day_of(trade.expiry)) and past.has_passed(expiry, trade.cut)):
        yield trade
        return
    rate = past.rate(expiry, "expiry")
    if isinstance(trade, Digital):
        payout = float(sign_of(trade.option) * (rate - _strike(trade)) > 0)
    else:
        payout = trade.payouts[bisect_right(trade.levels, rate)]
    yield _paid(trade, past, payout * trade.notional, trade.payout_currency)


def _barrier(trade: Barrier, past: Past) -> Outcomes:
    knock = trade.knock
    sides = vars(knock) if isinstance(knock, KnockBySide) else dict.fromkeys(("lower", "upper"), knock)
    levels = {kind: [getattr(trade, side) if sides[side] == kind else None for side in sides] for kind in ("in", "out")}
    is_in, is_out = knock == "out" or trade.touched, knock == "out" and trade.touched
    coming = None
    for kind in ("out", "in"):
        if any(levels[kind]) and not is_out and (kind == "out" or not is_in):
            hit, coming, warnings = monitored(trade, past, *levels[kind])
            yield from warnings
            is_out, is_in = kind == "out" and bool(hit), is_in or (kind == "in" and bool(hit))
    if is_out or not (is_in or coming):
        if trade.rebate:
            strike = None if isinstance(trade.strike, str) else trade.strike
            yield _paid(trade, past, trade.rebate * trade.foreign_notional(strike))
    elif coming is None or (is_in and knock == "in"):
        shared = {name: value for name, value in vars(trade).items() if name in Vanilla.model_fields and name != "type"}
        yield from _exercisable(Vanilla.model_construct(**shared), past)
    else:
        yield coming.model_copy(update={"touched": is_in and knock != "out"})


def _touch(trade: Touch, past: Past) -> Outcomes:
    hit, coming, warnings = (None, None, []) if trade.touched else monitored(trade, past, trade.lower, trade.upper)
    yield from warnings
    if coming and not hit:
        yield coming
    elif trade.pay_at == "hit":
        if hit:
            yield _paid(trade, past, trade.notional, trade.payout_currency, past.delivery_of(hit))
    elif (trade.pays == "touch") == bool(hit or trade.touched):
        yield _paid(trade, past, trade.notional, trade.payout_currency)


def _split_fixings(trade: Asian | Tarf, past: Past) -> tuple[list[date], tuple[float | str, ...] | None]:
    """Return the days of the fixings that have passed, and the fixings to come, or None for those of a count."""
    if (dates := listed_dates(trade, trade.fixings, past.market, past.since)) is None:
        if trade.fixings and past.has_passed(day_of(trade.expiry), trade.cut):
            raise PricingError("fixings", "a count does not say which days were fixed: give the booked dates")
        return [], None if trade.fixings else ()
    passed = [day for each in dates if (day := day_of(each)) and past.has_passed(day, trade.cut)]
    if [day.isoformat() for day in sorted(set(passed))] != list(dates[: len(passed)]):
        raise PricingError("fixings", "list the dates in order, each once")
    if len(passed) < len(dates) and past.has_passed(day_of(trade.expiry), trade.cut):
        raise PricingError("fixings", f"{dates[-1]} is after the expiry, {trade.expiry}: drop it, or move the expiry")
    return passed, dates[len(passed) :]


def _asian(trade: Asian, past: Past) -> Outcomes:
    passed, coming = _split_fixings(trade, past)
    if isinstance(trade.fixings, str):  # As in a single price, its own past fixings are those of the first dates.
        passed = passed[len(trade.past_fixings) :]
    rates = (*trade.past_fixings, *(past.rate(day, "fixings") for day in passed))
    if coming != ():
        yield trade if coming is None else trade.model_copy(update={"fixings": coming, "past_fixings": rates})
        return
    is_geometric, strike = trade.average == "geometric", _strike(trade)
    mean = math.fsum(map(math.log, rates) if is_geometric else rates) / len(rates)
    payoff = max(sign_of(trade.option) * ((math.exp(mean) if is_geometric else mean) - strike), 0.0)
    yield _paid(trade, past, payoff * trade.foreign_notional(strike))


def _tarf(trade: Tarf, past: Past) -> Outcomes:
    """Age a TARF, which pays each fixing's gain or loss in domestic currency on that fixing's spot date."""
    passed, coming = _split_fixings(trade, past)
    if coming is None:
        yield trade
        return
    left: Tarf | None = trade.model_copy(update={"fixings": (*(day.isoformat() for day in passed), *coming)})
    for day in passed:
        if left is None:
            return
        if isinstance(left.strike, str):
            raise PricingError("strike", f"{left.strike} names no strike after a fixing: give the booked one")
        notional = left.foreign_notional(left.strike)
        payment, left = left.after_fixing(past.rate(day, "fixings"))
        yield _paid(trade, past, payment * notional, day=None if day == day_of(trade.expiry) else past.delivery_of(day))
    if left and coming:
        yield left
