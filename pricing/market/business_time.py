"""Business time, in which weekends, holidays and events carry their own share of a year's variance.

A position counts days from the New York cut of the valuation date. Day n runs from position n − 1 to n, ends at the
New York cut of its date, and accrues its weight evenly.
"""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from pricing import effort
from pricing.errors import PricingError
from pricing.lazy import cached_property
from pricing.market.calendars import Calendar
from pricing.market.expiry import DAYS_A_YEAR, SHORTEST_TIME, Day
from pricing.numerics.arrays import Floats
from pricing.schema import Number, Schema

Cut = Literal["NY", "TOK", "WMR"]
_CUTS = {"NY": (10, "America/New_York"), "TOK": (15, "Asia/Tokyo"), "WMR": (16, "Europe/London")}
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?", re.ASCII)
_MOST_EVENTS = 2_000
_SATURDAY = 5
_DAYS_AT_ONCE = 128  # Weights are tabulated this far ahead at least, and then by doubling.


def _read_time_of_day(text: str) -> str:
    if not _TIME_OF_DAY.fullmatch(text := text.strip()):
        raise ValueError("a time is written as 08:30 or 08:30:15, in UTC and with no zone")
    return text


TimeOfDay = Annotated[str, AfterValidator(_read_time_of_day)]
_Weight = Annotated[Number, Field(ge=0, le=1e3)]


class Event(Schema):
    """An event gives one date a weight of its own, in place of the usual one."""

    date: Day
    weight: _Weight = Field(description="Of the day that ends at this date's New York cut. An ordinary day has 1")
    name: str | None = Field(None, max_length=100)


class DayWeights(Schema):
    """Day weights say how much variance each day carries, against an ordinary business day's 1."""

    weekend: _Weight = Field(0.05, description="Of Saturday and of Sunday")
    holiday: _Weight = Field(0.5, description="Of a weekday on which either currency is closed")
    events: tuple[Event, ...] = Field((), max_length=_MOST_EVENTS)

    @model_validator(mode="after")
    def _has_each_date_once(self) -> Self:
        first_at: dict[date, int] = {}
        for at, event in enumerate(self.events):
            if first_at.setdefault(event.date, at) != at:
                raise PricingError(f"events.{at}.date", f"{event.date} is given twice: give one weight for the day")
        return self


def _weights_form(value: Any) -> str:
    return "<off>" if value is False else "<weights>"


DayWeightsOrOff = Annotated[
    Annotated[DayWeights, Tag("<weights>")] | Annotated[Literal[False], Tag("<off>")], Discriminator(_weights_form)
]


def cut_instant(day: date, cut: Cut = "NY") -> datetime:
    """Return the moment, in UTC, at which options of this date and cut expire."""
    hour, zone = _CUTS[cut]
    return datetime.combine(day, time(hour), ZoneInfo(zone)).astimezone(UTC)


@dataclass(frozen=True)
class BusinessClock:
    """A business clock turns calendar time into model time. With no weights, all days weigh the same."""

    valuation_date: date | None = None
    valuation_time: str | None = None  # None is the New York cut
    weights: DayWeights | None = None
    currencies: frozenset[str] = frozenset()

    @cached_property
    def is_calendar(self) -> bool:
        """Whether model time to a New York cut is plain calendar time."""
        return self.weights is None and self.valuation_time is None

    @cached_property
    def now(self) -> float:
        """The position of the valuation, which is negative before today's New York cut."""
        if self.valuation_time is None:
            return 0.0
        return self.position_of(datetime.combine(self._today, time.fromisoformat(self.valuation_time), UTC))

    @cached_property
    def pace(self) -> float:
        """The model time that is passing now, per unit of calendar time."""
        day = math.floor(self.now)
        return float(np.diff(self._accrued(np.array([day, day + 1.0])))[0] * DAYS_A_YEAR) if self.weights else 1.0

    def position_of(self, instant: datetime) -> float:
        day = instant.date() + timedelta(days=instant > cut_instant(instant.date()))
        start, end = cut_instant(day - timedelta(days=1)), cut_instant(day)
        return (day - self._today).days - (end - instant) / (end - start)

    def position(self, calendar_time: float, cut: Cut = "NY") -> float:
        """Return the position of an expiry that is this many years away, at its own cut."""
        days = calendar_time * DAYS_A_YEAR
        days = round(days) if abs(days - round(days)) < 1e-9 else days
        if cut == "NY":
            return days
        return days - round(days) + self.position_of(cut_instant(self._today + timedelta(days=round(days)), cut))

    def model_times(self, positions: Floats) -> Floats:
        """Return the business time from the valuation to each position, in years, or 0 if that has passed."""
        accrued = self._accrued(np.append(positions, self.now))
        times = accrued[:-1] - accrued[-1]
        return np.where(times >= SHORTEST_TIME, times, 0.0)

    def model_time(self, calendar_time: float, cut: Cut = "NY") -> float:
        """Return the business time to an expiry."""
        if self.is_calendar and cut == "NY":
            return calendar_time
        return float(self.model_times(np.array([self.position(calendar_time, cut)]))[0])

    def calendar_shares(self, model_times: Floats, calendar_time: float) -> Floats:
        """Return the share of calendar time that has passed at each model time, the last being an expiry's."""
        if self.weights is None:
            return model_times / model_times[-1]
        days = np.arange(math.floor(self.now) + 1.0, math.ceil(self.position(calendar_time)) + 1.5)
        days = np.append(self.now, days[: np.searchsorted(self.model_times(days), model_times[-1] - 1e-12) + 1])
        passed = np.interp(model_times, self.model_times(days), days - self.now) * (model_times > 0)
        return passed / passed[-1]

    @property
    def _today(self) -> date:
        if self.valuation_date is None:
            raise PricingError("cut", "a cut needs the market's valuation_date")
        return self.valuation_date

    def _accrued(self, positions: Floats) -> Floats:
        """Return the years of business time up to each position, from a fixed start."""
        if self.weights is None:
            return positions / DAYS_A_YEAR
        count = _DAYS_AT_ONCE << int(max(positions.max() + 2, 1) // _DAYS_AT_ONCE).bit_length()
        sums = _weight_sums(self._today, self.weights, self.currencies, count)
        return np.interp(positions, np.arange(-1.0, count), sums) / (DAYS_A_YEAR * (5 + 2 * self.weights.weekend) / 7)


clock_of = lru_cache(maxsize=256)(BusinessClock)  # A tick then finds the clock's cached properties ready.


@lru_cache(maxsize=64)
def _weight_sums(today: date, weights: DayWeights, currencies: frozenset[str], count: int) -> Floats:
    """Return 0, and then the running sum of the weights of `count` days, from today's."""
    calendar, events = Calendar(currencies), {event.date: event.weight for event in weights.events}

    def weight(day: date) -> float:
        usual = weights.weekend if day.weekday() >= _SATURDAY else 1.0 if calendar.is_open(day) else weights.holiday
        return events.get(day, usual)

    effort.spend(50.0 * count)
    return np.cumsum([0.0, *(weight(today + timedelta(days=ahead)) for ahead in range(count))])
