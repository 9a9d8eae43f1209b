"""This module says what has happened to a pair up to a valuation: its fixings, and the levels that it has touched."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from pricing.errors import PricingError
from pricing.lazy import cached_property
from pricing.market.business_time import Cut
from pricing.market.currencies import parse_pair
from pricing.market.dates import schedule_of
from pricing.market.resolved import ResolvedMarket
from pricing.portfolio.inputs import Fixing

Fixings = Mapping[str, Sequence[Fixing]]


def by_date(fixings: Fixings | None) -> dict[str, dict[date, Fixing]]:
    """Return each pair's fixings by date, or refuse a date that is given twice."""
    found: dict[str, dict[date, Fixing]] = {}
    for name, given in (fixings or {}).items():
        try:
            own = found.setdefault(parse_pair(name).name, {})
        except ValueError as error:
            raise PricingError(f"fixings.{name}", str(error)) from None
        for at, fixing in enumerate(given):
            if fixing.date in own:
                raise PricingError(f"fixings.{name}.{at}.date", f"the fixing of {fixing.date} is repeated: keep one")
            own[fixing.date] = fixing
    return found


@dataclass(frozen=True, eq=False)
class FixingRecord:
    """A fixing record holds the fixings of one pair that a revaluation may use."""

    fixings: Mapping[date, Fixing]
    since: date  # the first valuation date: cash that was paid before it no longer counts
    first_spot: float  # on that date
    spot_from: date  # From this day on, a fixing that is not given is the spot.

    @cached_property
    def ranges(self) -> list[tuple[date, float, float]]:
        """The day, the low and the high of each fixing, in order."""
        return sorted((day, each.low or each.rate, each.high or each.rate) for day, each in self.fixings.items())


class Past:
    """The past says what a pair had done by the valuation date and time of one market."""

    def __init__(self, record: FixingRecord, market: ResolvedMarket) -> None:
        assert market.pair is not None
        assert market.schedule is not None
        self.market, self.pair, self.schedule = market, market.pair, market.schedule
        self.today, self.since, self._record = market.schedule.valuation_date, record.since, record

    def has_passed(self, day: date | None, cut: Cut) -> bool:
        """Return whether a day's cut has come. None, which stands for a tenor or a number of years, never has."""
        if day is None or day != self.today:
            return day is not None and day < self.today
        return self.market.clock.position(0.0, cut) <= self.market.clock.now

    def delivery_of(self, day: date) -> date:
        """Return the spot date of a day, which may have passed."""
        if day >= self.today:
            return self.schedule.delivery_of(day)
        return schedule_of(self.pair, day, None, self.market.source.expiry_days).spot_date

    def rate(self, day: date, field: str) -> float:
        """Return the fixing of a day that has passed, or refuse the trade's field that needs it."""
        if fixing := self._record.fixings.get(day):
            return fixing.rate
        if day >= self._record.spot_from:
            return self.market.spot
        raise PricingError(field, f"the {self.pair.name} fixing of {day} is needed, and is missing from fixings")

    def first_touch(
        self, first: date, last: date, lower: float | None, upper: float | None, is_over: bool
    ) -> date | None:
        """Return the first of these days on which a fixing or a spot was at or beyond a level.

        Once monitoring is over, the fixing of its last day stands for that day, whatever the spot has done since.
        """
        record, ranges, low, high = self._record, self._record.ranges, lower or 0.0, upper or float("inf")
        span = ranges[bisect_left(ranges, first, key=_day) : bisect_right(ranges, last, key=_day)]
        days = [day for day, lowest, highest in span if lowest <= low or highest >= high][:1]
        for day, spot in ((record.since, record.first_spot), (max(first, record.spot_from), self.market.spot)):
            is_closed = is_over and day == last and day in record.fixings
            if first <= day <= last and not is_closed and not low < spot < high:
                days.append(day)
        return min(days, default=None)

    def unseen_days(self, first: date, last: date) -> list[date]:
        """Return the open days under continuous monitoring for which there is no fixing."""
        count = (min(last, self._record.spot_from - timedelta(days=1)) - first).days + 1
        days = (first + timedelta(days=ahead) for ahead in range(count))
        return [day for day in days if day not in self._record.fixings and self.schedule.is_open(day)]


def _day(seen: tuple[date, float, float]) -> date:
    return seen[0]
