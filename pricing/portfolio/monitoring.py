"""This module checks the levels of a barrier or a touch against the fixings."""

from datetime import date
from typing import Generic, NamedTuple, TypeVar

from pricing.errors import PricingError
from pricing.instruments.barrier import Barrier, Touch, Window
from pricing.portfolio.booking import day_of, listed_dates
from pricing.portfolio.past import Past

Monitored = TypeVar("Monitored", Barrier, Touch)
_MOST_NAMED_DAYS = 3


class MonitoringState(NamedTuple, Generic[Monitored]):
    """This is what the monitoring of a trade's levels has found so far, and what is left of it."""

    hit: date | None
    coming: Monitored | None  # the trade with only the monitoring that is left, or None if that is over
    warnings: list[str]


def monitored(trade: Monitored, past: Past, lower: float | None, upper: float | None) -> MonitoringState[Monitored]:
    """Check these levels against the past, from the trade date or else from the first valuation date."""
    window, expiry = trade.window or Window(), day_of(trade.expiry)
    start, end = day_of(window.start), day_of(window.end) or expiry
    is_over = past.has_passed(end, trade.cut) or past.has_passed(expiry, trade.cut)
    if start and past.has_passed(start, trade.cut):
        trade = trade.model_copy(update={"window": Window(end=window.end) if window.end is not None else None})
    first, last = max(trade.trade_date or past.since, start or date.min), min(end or date.max, expiry or date.max)
    if trade.monitoring == "continuous":
        if trade.window and trade.window.start is not None:  # It has not opened.
            return MonitoringState(None, None if is_over else trade, [])
        hit = past.first_touch(first, last := min(last, past.today), lower, upper, is_over)
        return MonitoringState(hit, None if is_over else trade, [] if hit else _gaps(past, first, last))
    is_at_expiry = trade.monitoring == "expiry"
    dates = (trade.expiry,) if is_at_expiry else listed_dates(trade, trade.monitoring, past.market, past.since)
    if dates is None:
        if is_over:
            raise PricingError("monitoring", "a count does not say which days were watched: give the booked dates")
        return MonitoringState(None, trade, [])
    # A listed day that has passed was watched, unless the trade says that it began later.
    first = max(trade.trade_date or date.min, start or date.min)
    dates = tuple(each for each in dates if first <= (day_of(each) or last) <= last)
    coming = tuple(each for each in dates if not past.has_passed(day_of(each), trade.cut))
    left = (trade if is_at_expiry else trade.model_copy(update={"monitoring": coming})) if coming else None
    for day in sorted(day for each in dates if (day := day_of(each)) and past.has_passed(day, trade.cut)):
        if not (lower or 0.0) < past.rate(day, "monitoring") < (upper or float("inf")):
            return MonitoringState(day, left, [])
    return MonitoringState(None, left, [])


def _gaps(past: Past, first: date, last: date) -> list[str]:
    if not (days := past.unseen_days(first, last)):
        return []
    named = ", ".join(map(str, days[:_MOST_NAMED_DAYS]))
    more = f" and {len(days) - _MOST_NAMED_DAYS} more days" if len(days) > _MOST_NAMED_DAYS else ""
    return [f"The {past.pair.name} fixings are missing for {named}{more}; the levels are taken as untouched then."]
