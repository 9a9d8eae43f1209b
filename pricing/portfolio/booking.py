"""This module turns a priced ticket into a booked trade, whose dates and strikes no longer move with the market."""

from datetime import date
from typing import Any, TypeVar

from pricing.errors import PricingError, inside
from pricing.instruments import Strategy
from pricing.instruments.barrier import Touch, Window
from pricing.instruments.base import Instrument, OnOneRate
from pricing.instruments.fixings import scheduled_dates
from pricing.market.calendars import ONE_DAY
from pricing.market.expiry import DAYS_A_YEAR
from pricing.market.quotes import sign_of
from pricing.market.resolved import ResolvedMarket
from pricing.valuation.context import Context

Trade = TypeVar("Trade", bound=Instrument)
_SCHEDULE_FIELDS = ("fixings", "monitoring", "exercise")
_SCHEDULE_WORDS = ("daily", "weekly", "monthly")


def day_of(expiry: float | str | None) -> date | None:
    """Return an expiry's day if it is written as one, and None for a tenor or a number of years."""
    return date.fromisoformat(expiry) if isinstance(expiry, str) and "-" in expiry else None


def listed_dates(
    trade: OnOneRate, given: int | str | tuple[float | str, ...], market: ResolvedMarket, since: date
) -> tuple[float | str, ...] | None:
    """Return a schedule as a list, or None if its days are not fixed, as those of a count are not.

    A daily, weekly or monthly schedule runs from the trade date, or else from `since`.
    """
    if isinstance(given, tuple):
        return given
    if given not in _SCHEDULE_WORDS or market.schedule is None or (expiry := day_of(trade.expiry)) is None:
        return None
    return tuple(
        day.isoformat() for day in scheduled_dates(str(given), expiry, trade.trade_date or since, market.schedule)
    )


def relative_terms(trade: Instrument) -> list[str]:
    """Return the fields that are relative to today's market, and so cannot age: tenors, years, deltas and counts."""
    if isinstance(trade, Strategy):
        return [f"legs.{at}.{name}" for at, leg in enumerate(trade.legs) for name in relative_terms(leg)]
    terms, found = vars(trade), []
    window = terms.get("window")
    dates = {name: terms.get(name) for name in ("expiry", "exercise_from")}
    dates |= {"window.start": window.start, "window.end": window.end} if window else {}
    found += [name for name, each in dates.items() if each is not None and not day_of(each)]
    for name in _SCHEDULE_FIELDS:
        if (given := terms.get(name)) and not isinstance(given, str):
            found += [name] * (isinstance(given, int) or not all(map(day_of, given)))
    return found + ["strike"] * isinstance(terms.get("strike"), str)


def booked(instrument: Trade, context: Context) -> Trade:
    """Return a trade with its pair, its trade date, and dates and numbers in place of its relative terms.

    A number of years, and each date of a count, goes to the nearest open day. A schedule with more dates than there
    are days stays as it is.
    """
    if isinstance(instrument, Strategy):
        legs = []
        for at, leg in enumerate(instrument.full_legs()):
            with inside(f"legs.{at}"):
                legs.append(booked(leg, context))
        pairs = {getattr(leg, "pair", None) for leg in legs}
        pair = pairs.pop() if len(pairs) == 1 else instrument.pair
        return instrument.model_copy(update={"legs": tuple(legs), "pair": pair})
    if not isinstance(instrument, OnOneRate):
        raise PricingError("type", f"a book holds trades on one pair, and a {instrument.type} is on several")
    return instrument.model_copy(update=_booked_terms(instrument, context.for_pair(instrument.pair, True)))


def _booked_terms(trade: OnOneRate, context: Context) -> dict[str, Any]:
    market, given = context.market, vars(trade)
    if (today := market.valuation_date) is None or market.schedule is None:
        raise PricingError("expiry", "a trade is booked on a day: give the market a valuation_date")
    terms: dict[str, Any] = {"pair": market.source.pair, "trade_date": trade.trade_date or today}
    if (day_of(trade.expiry) or trade.delivery_date or today) < today:
        return terms

    def dated(each: float | str | None) -> str | None:
        return None if each is None else (day_of(each) or _nearest_day(each, market)).isoformat()

    terms |= {name: dated(given[name]) for name in ("expiry", "exercise_from") if name in given}
    expiry, last = trade.expiry_slice(context), day_of(terms["expiry"])
    is_paid_at_hit = isinstance(trade, Touch) and trade.pay_at == "hit"
    if last and expiry.timing.delivery_date not in (None, market.schedule.delivery_of(last)) and not is_paid_at_hit:
        terms["delivery_date"] = expiry.timing.delivery_date
    if isinstance(strike := given.get("strike"), str):
        own, sign = trade.locate(context), None if trade.type == "forward" else sign_of(given["option"])
        terms["strike"] = own.strike(strike, sign, trade.expiry_slice(own))
    if window := given.get("window"):
        terms["window"] = Window(start=dated(window.start), end=dated(window.end))
    on_its_day = trade.model_copy(update={"expiry": terms["expiry"]})
    for name in (name for name in _SCHEDULE_FIELDS if given.get(name) and last):
        if isinstance(count := given[name], int):
            days = _evenly_spaced(count, terms["expiry"], market)
        else:
            dates = listed_dates(on_its_day, given[name], market, today) or ()
            days = [str(each) if day_of(each) else min(str(dated(each)), terms["expiry"]) for each in dates]
        if days and len(set(days)) == len(days):
            terms[name] = tuple(days)
    return terms


def _evenly_spaced(count: int, expiry: str, market: ResolvedMarket) -> list[str]:
    """Return the open days nearest to T/n, 2T/n, … T. If those repeat, space them evenly among the open days."""
    time, schedule = market.expiry_slice(expiry).calendar_time, market.schedule
    assert schedule is not None
    days = [*(min(_nearest_day(time * at / count, market).isoformat(), expiry) for at in range(1, count)), expiry]
    if len(set(days)) == count:
        return days
    coming = (schedule.valuation_date + ahead * ONE_DAY for ahead in range(1, round(time * DAYS_A_YEAR)))
    days = [*(day.isoformat() for day in coming if schedule.is_open(day)), expiry]
    return [days[max(len(days) * at // count - 1, 0)] for at in range(1, count + 1)]


def _nearest_day(expiry: float | str, market: ResolvedMarket) -> date:
    timing, schedule = market.expiry_slice(expiry).timing, market.schedule
    assert schedule is not None
    if timing.expiry_date:
        return timing.expiry_date
    days = timing.calendar_time * DAYS_A_YEAR
    near = sorted(range(max(round(days) - 10, int(days > 0)), round(days) + 11), key=lambda ahead: abs(ahead - days))
    choices = [schedule.valuation_date + ahead * ONE_DAY for ahead in near]
    return next(filter(schedule.is_open, choices), choices[0])
