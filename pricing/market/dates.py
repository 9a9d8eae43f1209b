"""This module finds spot, expiry and delivery dates by the FX market's rules."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, cast

from pricing.market.calendars import ONE_DAY, Calendar, OneOpenCalendar
from pricing.market.currencies import SATURDAY_AND_SUNDAY, USD, Pair

TenorUnit = Literal["D", "W", "M", "Y"]
ExpiryDays = Literal["both_open", "one_open"]

_MEAN_DAYS = {"D": 1.0, "W": 7.0, "M": 365.25 / 12, "Y": 365.25}


@dataclass(frozen=True, slots=True)
class Tenor:
    """A tenor is a whole number of days, weeks, months or years, such as 3M."""

    count: int
    unit: TenorUnit
    is_tom_next: bool = False  # TN is the open day after ON, which may be more than two days away

    def __str__(self) -> str:
        return "TN" if self.is_tom_next else f"{self.count}{self.unit}"

    @property
    def length(self) -> float:
        """Return the mean number of days that the tenor spans, before any roll to a business day."""
        return self.count * _MEAN_DAYS[self.unit]

    @property
    def counts_days(self) -> bool:
        """Return whether the tenor fixes the expiry and not the delivery, as days, weeks and any zero tenor do."""
        return self.unit in ("D", "W") or self.count == 0


_OVERNIGHT, _TOM_NEXT = Tenor(1, "D"), Tenor(2, "D", is_tom_next=True)
_NAMED_TENORS = {"ON": _OVERNIGHT, "O/N": _OVERNIGHT, "TN": _TOM_NEXT, "T/N": _TOM_NEXT}
_TENOR = re.compile(r"(?:([0-9]{1,2})([YW]))?([0-9]{1,5})([DWMY])", re.ASCII)
_PARTS_OF = {("Y", "M"): 12, ("W", "D"): 7}
_LONGEST_TENOR = len("99999D")


def parse_tenor(text: str) -> Tenor | None:
    """Read a tenor such as `ON`, `10D`, `1w`, `3M` or `1Y6M`. Return None if the text is no tenor."""
    text = text.strip()
    return _read_tenor(text.upper()) if len(text) <= _LONGEST_TENOR else None  # long texts must not fill the cache


@lru_cache(maxsize=1024)
def _read_tenor(text: str) -> Tenor | None:
    match = _TENOR.fullmatch(text)
    if match is None:
        return _NAMED_TENORS.get(text)
    wholes, larger_unit, count, unit = match.groups()
    if wholes is None:
        return Tenor(int(count), cast(TenorUnit, unit))
    parts = _PARTS_OF.get((larger_unit, unit))
    return Tenor(parts * int(wholes) + int(count), cast(TenorUnit, unit)) if parts else None


class Schedule:
    """A schedule gives the expiry and delivery dates of options on one pair, as seen from one valuation date.

    With no pair there is no spot lag and there are no holidays. `spot_date` replaces the pair's own.
    """

    __slots__ = ("_rules", "spot_date", "valuation_date")

    def __init__(
        self,
        pair: Pair | None,
        valuation_date: date,
        spot_date: date | None = None,
        expiry_days: ExpiryDays | None = None,
    ) -> None:
        self._rules = _rules_of(pair, expiry_days == "one_open")
        self.valuation_date = valuation_date
        self.spot_date = spot_date or _spot_date(self._rules, valuation_date)

    @classmethod
    @lru_cache(maxsize=256)
    def together(cls, schedules: "tuple[Schedule, ...]") -> "Schedule":
        """Return the schedule of a payoff on several pairs, with the days open for all and the latest spot date."""
        joined = cls(None, schedules[0].valuation_date)
        joined._rules = _joined_rules(frozenset(each._rules for each in schedules))
        joined.spot_date = max(_spot_date(joined._rules, joined.valuation_date), *(s.spot_date for s in schedules))
        return joined

    def tenor_dates(self, tenor: Tenor) -> tuple[date, date]:
        """Return the expiry date and the delivery date of a tenor."""
        return _tenor_dates(self._rules, self.valuation_date, self.spot_date, tenor)

    def weekday_passed(self, tenor: Tenor) -> date | None:
        """Return the first weekday that a tenor of days or weeks skips as a currency is closed, or None."""
        if not (tenor.counts_days and self._rules.needs_both_open):
            return None
        if tenor.is_tom_next and (passed := self.weekday_passed(_OVERNIGHT)):
            return passed
        day = _unrolled_expiry(self._rules, self.valuation_date, self.spot_date, tenor)
        while day.weekday() in SATURDAY_AND_SUNDAY:
            day += ONE_DAY
        return day if day < self.tenor_dates(tenor)[0] else None

    def delivery_of(self, expiry: date) -> date:
        """Return the delivery date of an option that expires on the given day, which need not be open."""
        return _delivery_date(self._rules, self.valuation_date, self.spot_date, expiry)

    def expiry_of(self, delivery: date) -> date:
        """Return the last day, from today on, on which a spot trade would deliver by the given day."""
        return max(self.last_trade_date(delivery), self.valuation_date)

    def last_trade_date(self, delivery: date) -> date:
        """Return the last day, which may have passed, on which a spot trade would deliver by the given day."""
        return _last_trade_date(self._rules, delivery)

    def is_open(self, day: date) -> bool:
        """Return whether an option can expire on the given day."""
        return self._rules.can_expire(day)

    def warnings(self, last: date) -> list[str]:
        """Return a warning for each currency whose holidays are not known all the way to the day `last`."""
        return list(_warnings(self._rules, self.valuation_date.year, last.year))


schedule_of = lru_cache(maxsize=256)(Schedule)  # One that is shared is a cheap key for what follows from it.


@dataclass(frozen=True, slots=True, eq=False)  # hashed by identity, which makes it a cheap cache key
class _Rules:
    """These are the spot lag and the calendars that date arithmetic needs, for a pair or any set of currencies."""

    spot_lag: int
    interim_days: Calendar  # those that count between a trade and its spot date
    open_days: Calendar  # on which tenors of months and years expire
    delivery_days: Calendar
    expiry_days: frozenset[Calendar]  # one for each pair; tenors of days and weeks expire when all are open

    def can_expire(self, day: date) -> bool:
        return all(calendar.is_open(day) for calendar in self.expiry_days)

    @property
    def needs_both_open(self) -> bool:
        return not all(isinstance(calendar, OneOpenCalendar) for calendar in self.expiry_days)


@lru_cache(maxsize=512)
def _rules_of(pair: Pair | None, one_open: bool) -> _Rules:
    if pair is None:
        weekdays = Calendar(frozenset())
        return _Rules(0, weekdays, weekdays, weekdays, frozenset({weekdays}))
    currencies = (pair.foreign, pair.domestic)
    codes = frozenset(each.code for each in currencies)
    with_usd = codes | {USD.code}  # a cross settles through the dollar
    waits_for_usd = any(each.usd_holiday_delays_spot for each in currencies)
    return _Rules(
        spot_lag=pair.spot_lag,
        interim_days=Calendar(with_usd if waits_for_usd else codes - {USD.code}),
        open_days=Calendar(codes),
        delivery_days=Calendar(with_usd),
        expiry_days=frozenset({OneOpenCalendar(codes) if one_open else Calendar(codes)}),
    )


@lru_cache(maxsize=512)
def _joined_rules(rules: frozenset[_Rules]) -> _Rules:
    calendars = zip(*((each.interim_days, each.open_days, each.delivery_days) for each in rules), strict=True)
    interim, open_days, delivery = (Calendar(frozenset().union(*(one.codes for one in alike))) for alike in calendars)
    expiry_days = frozenset(calendar for each in rules for calendar in each.expiry_days)
    return _Rules(max(each.spot_lag for each in rules), interim, open_days, delivery, expiry_days)


@lru_cache(maxsize=4096)
def _spot_date(rules: _Rules, trade_date: date) -> date:
    if rules.spot_lag == 0:
        return trade_date
    day = trade_date
    for _ in range(rules.spot_lag - 1):
        day = rules.interim_days.following(day + ONE_DAY)
    return rules.delivery_days.following(day + ONE_DAY)


def _delivery_date(rules: _Rules, valuation_date: date, spot_date: date, expiry: date) -> date:
    return spot_date if expiry == valuation_date else max(_spot_date(rules, expiry), spot_date)


@lru_cache(maxsize=4096)
def _tenor_dates(rules: _Rules, valuation_date: date, spot_date: date, tenor: Tenor) -> tuple[date, date]:
    if tenor.counts_days:
        expiry = _unrolled_expiry(rules, valuation_date, spot_date, tenor)
        while not rules.can_expire(expiry):
            expiry += ONE_DAY
        return expiry, _delivery_date(rules, valuation_date, spot_date, expiry)

    # Months and years fix the delivery, and the expiry is the last day on which a spot trade would make it.
    delivery = _add_months(rules.delivery_days, spot_date, tenor.count * (12 if tenor.unit == "Y" else 1))
    return max(_last_trade_date(rules, delivery), valuation_date), delivery


def _unrolled_expiry(rules: _Rules, valuation_date: date, spot_date: date, tenor: Tenor) -> date:
    """Return the day on which a tenor of days or weeks would expire, if that day were open."""
    if tenor.is_tom_next:
        return _tenor_dates(rules, valuation_date, spot_date, _OVERNIGHT)[0] + ONE_DAY
    return valuation_date + timedelta(days=tenor.length)


def _last_trade_date(rules: _Rules, delivery: date) -> date:
    expiry = rules.open_days.preceding(delivery)
    while _spot_date(rules, expiry) > delivery:
        expiry = rules.open_days.preceding(expiry - ONE_DAY)
    return expiry


def _add_months(calendar: Calendar, start: date, months: int) -> date:
    """Add months to a date by the modified following rule and the end-of-month rule."""
    years, month_index = divmod(start.month - 1 + months, 12)
    month_end = _month_end(start.year + years, month_index + 1)
    if start >= calendar.preceding(_month_end(start.year, start.month)):
        return calendar.preceding(month_end)
    return calendar.modified_following(month_end.replace(day=min(start.day, month_end.day)))


def _month_end(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])


@lru_cache(maxsize=1024)
def _warnings(rules: _Rules, first_year: int, last_year: int) -> tuple[str, ...]:
    return tuple(rules.delivery_days.warnings(first_year, last_year))
