"""Fixing dates as users write them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.errors import PricingError, inside
from pricing.instruments.base import Resolver
from pricing.instruments.observation import Fixings
from pricing.market.expiry import Expiry
from pricing.schema import ByShape, Many, One, Whole

MAX_FIXINGS = 5_000

Count = Annotated[Whole, Field(ge=0, le=MAX_FIXINGS)]
Dates = Annotated[tuple[Expiry, ...], Field(max_length=MAX_FIXINGS)]
FixingDates = Annotated[
    Annotated[Count, One] | Annotated[Dates, Many],
    ByShape,
    Field(description="Those still to come: a count n, at T/n, 2T/n, … T, or a list of expiries", examples=[12]),
]


def resolve_fixings(
    field: str, given: int | tuple[float | str, ...], expiry: float | str, resolver: Resolver
) -> tuple[Fixings, tuple[str, ...]]:
    """The fixings, and any warnings about their dates."""
    last = resolver.terms(expiry).timing
    if isinstance(given, int):
        fractions = np.arange(1, given + 1) / max(given, 1)
        return Fixings(last.time * fractions, last.delivery_time * fractions), ()
    timings = []
    for at, each in enumerate(given):
        with inside(f"{field}.{at}"):
            try:
                timings.append(timing := resolver.terms(each).timing)
            except PricingError as error:
                raise PricingError("", f"{error.message}; list only the dates still to come") from None
            if timing.time > last.time:
                raise PricingError("", f"{each} is after the expiry, {expiry}: drop it, or move the expiry")
            if at and timing.time <= timings[-2].time:
                raise PricingError("", f"{each} is not after {given[at - 1]}: list the dates in order, each once")
    warnings = tuple(dict.fromkeys(warning for timing in timings for warning in timing.warnings))
    return Fixings(np.array([t.time for t in timings]), np.array([t.delivery_time for t in timings])), warnings[:5]
