"""This module describes the markets on which a book is revalued. Each is built only when it is priced on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from pricing.calibration.quote_risk import has_quote_risk, quote_risk
from pricing.calibration.settings import FitSettings
from pricing.errors import PricingError
from pricing.market.business_time import clock_of
from pricing.market.calendars import ONE_DAY
from pricing.market.currencies import parse_pair
from pricing.market.dates import schedule_of
from pricing.market.distance import far_spot
from pricing.market.inputs import Market, PairName
from pricing.market.quotes import Quote
from pricing.market.roll import RollKind
from pricing.portfolio.inputs import Moment, ParameterSet, Scenario
from pricing.portfolio.shifts import QUOTE_KINDS, quotes_of, shifted_rates, shifted_vols
from pricing.reading import faults
from pricing.risk.quotes import QuoteRisk
from pricing.schema import MAX_LEVEL, MIN_LEVEL, Level
from pricing.valuation.context import Context
from pricing.valuation.joint_context import context_of
from pricing.valuation.roll import Rolled, roll

_SPOTS = TypeAdapter(dict[PairName, Level])
_CURVE_FIELDS = ("rate_domestic", "rate_foreign", "forwards", "rate_basis", "pip", "spot")


@dataclass(frozen=True)
class SetState:
    """A set's state is the set rolled to a date and moved by a scenario. Equal states give equal values."""

    parameter_set: ParameterSet
    day: date
    time: str | None
    roll: RollKind
    spots: tuple[float, ...]  # one for each of the set's markets
    quotes: tuple[Quote, ...] = ()  # in place of the set's own
    vol_shift: float = 0.0  # of a gk model
    rate_shifts: tuple[tuple[str, float], ...] = ()  # by currency
    curves_of: "SetState | None" = None  # whose rates replace the set's own

    @property
    def pairs(self) -> list[str]:
        return [str(market.pair) for market in self.parameter_set.markets]

    def has(self, pair: str) -> bool:
        """Return whether the set prices a pair: its own or, with several legs, any two of their currencies."""
        if not self.parameter_set.model.leg_count:
            return pair in self.pairs
        return _currencies(pair) <= {code for each in self.pairs for code in _currencies(each)}

    def later(self, days: int) -> "SetState":
        """Return the state after this many days on which all the set's pairs are open."""
        markets, day = self.parameter_set.markets, self.day
        schedules = [schedule_of(parse_pair(str(each.pair)), day, None, each.expiry_days) for each in markets]
        for _ in range(days):
            day += ONE_DAY
            while not all(schedule.is_open(day) for schedule in schedules):
                day += ONE_DAY
        return replace(self, day=day)

    def at(self, day: date, time: str | None) -> "SetState":
        """Return the state at another moment. Before its set's own moment, it can only take a constant roll."""
        is_earlier = _is_earlier(day, time, self.parameter_set.markets[0])
        return replace(self, day=day, time=time, roll="constant" if is_earlier else self.roll)

    def rolled(self, parameter_set: ParameterSet, risk: QuoteRisk | None = None) -> Rolled:
        """Return the markets and the model of this state, given its set as refitted to its quotes."""
        model = parameter_set.model
        if self.vol_shift:
            model = model.with_values(model.values() + self.vol_shift)
        changes = [Market(spot=spot, valuation_date=self.day, valuation_time=self.time) for spot in self.spots]
        rolled = roll(parameter_set.markets, changes, model, parameter_set.usual_conventions, self.roll, risk)
        markets = rolled.markets
        if other := self.curves_of:
            theirs = other.rolled(other.parameter_set).markets
            markets = [
                own.model_copy(update={name: getattr(new, name) for name in _CURVE_FIELDS})
                for own, new in zip(markets, theirs, strict=True)
            ]
        if self.rate_shifts:
            markets = [shifted_rates(market, dict(self.rate_shifts)) for market in markets]
        return rolled._replace(markets=markets)

    def context(self, parameter_set: ParameterSet, with_risk: bool = False) -> tuple[Context, QuoteRisk | None]:
        """Return the context of this state and, if asked, how its model follows its quotes."""
        rolled = self.rolled(parameter_set, _quote_risk(parameter_set) if with_risk else None)
        market = rolled.markets if rolled.model.leg_count else rolled.markets[0]
        return context_of(market, rolled.model, parameter_set.conventions), rolled.quote_risk


class MarketState(NamedTuple):
    """A market state holds the state of every set, and the other spots that lead to the report currency."""

    sets: tuple[SetState, ...]
    other_spots: dict[str, float]  # of pairs that no set has
    warnings: list[str]

    @classmethod
    def of(cls, moment: Moment) -> "MarketState":
        """Return the state at a moment. A PricingError names its field from within the moment."""
        if not moment.parameter_sets:
            raise PricingError("parameter_sets", "give at least one set")
        for at, each in enumerate(moment.parameter_sets):
            if not all(market.pair and market.spot and market.valuation_date for market in each.markets):
                raise PricingError(f"parameter_sets.{at}", "a set for a book needs a pair, a spot and a valuation_date")
        dates = [each.markets[0].valuation_date or date.min for each in moment.parameter_sets]
        day, spots, sets, warnings = moment.valuation_date or max(dates), _spots(moment.spots), [], []
        for each, own_day in zip(moment.parameter_sets, dates, strict=True):
            own_time = each.markets[0].valuation_time
            time = moment.valuation_time or (own_time if day == own_day else None)
            moved = tuple(_spot(spots, str(market.pair)) or market.spot or 0.0 for market in each.markets)
            for market, spot in zip(each.markets, moved, strict=True):
                warnings += far_spot(f"The spot of {market.pair}", spot, market.spot, "the set's")
            kind = moment.roll or "forward"
            if not moment.roll and _is_earlier(day, time, each.markets[0]):
                kind = "constant"
                warnings.append(f"The valuation is earlier than the set {each.label}, so that takes a constant roll.")
            sets.append(SetState(each, day, time, kind, moved))
        legs = [_currencies(pair) for each in sets for pair in each.pairs]
        others = {pair: spot for pair, spot in spots.items() if _currencies(pair) not in legs}
        for pair in others:
            if any(each.has(pair) for each in sets):
                raise PricingError(f"spots.{pair}", f"{pair} is a cross that follows from its legs: give their spots")
        return cls(tuple(sets), others, warnings)

    def set_for(self, pair: str) -> SetState:
        """Return the first set that has a pair."""
        if found := next((each for each in self.sets if each.has(pair)), None):
            return found
        known = ", ".join(dict.fromkeys(pair for each in self.sets for pair in each.pairs))
        raise PricingError("pair", f"no parameter set has {pair}; the sets have {known}")

    @property
    def day(self) -> date:
        """The valuation date."""
        return self.sets[0].day

    @property
    def spots(self) -> dict[str, float]:
        """Return the spot of each pair, from the first set that has it."""
        found: dict[str, float] = {}
        for each in self.sets:
            found |= {pair: spot for pair, spot in zip(each.pairs, each.spots, strict=True) if pair not in found}
        return found | self.other_spots

    def rates_to(self, report_currency: str) -> dict[str, float]:
        """Return what a unit of each currency buys of the report currency, at spot, through the fewest pairs."""
        rates, spots = {report_currency: 1.0}, self.spots
        while True:
            reached: dict[str, float] = {}
            for pair, spot in spots.items():
                for known, new, rate in ((pair[3:], pair[:3], spot), (pair[:3], pair[3:], 1 / spot)):
                    if known in rates and new not in rates:
                        reached.setdefault(new, rate * rates[known])
            if not reached:
                return rates
            rates |= reached

    def in_scenario(self, scenario: Scenario) -> "MarketState":
        """Return the state in a scenario. A PricingError names its field from within the scenario."""
        spots = self.spots
        currencies = {code for pair in spots for code in _currencies(pair)}
        for kind in ("spot", *QUOTE_KINDS, "rates"):
            known = sorted(currencies) if kind == "rates" else list(spots)
            for name in given if isinstance(given := getattr(scenario, kind), dict) else ():
                if name not in known:
                    raise PricingError(f"{kind}.{name}", f"there is no {name} to move; choose from {', '.join(known)}")
        sets, warnings = [], []
        for each in self.sets:
            vol, quotes, unused = shifted_vols(each.parameter_set, scenario)
            own = sorted({code for pair in each.pairs for code in _currencies(pair)})
            rates = tuple((code, shift) for code in own if (shift := scenario.shift("rates", code)))
            moves = [1 + scenario.shift("spot", pair) for pair in each.pairs]
            moved = tuple(spot * move for spot, move in zip(each.spots, moves, strict=True))
            for pair, spot in zip(each.pairs, moved, strict=True):
                if not MIN_LEVEL <= spot <= MAX_LEVEL:
                    raise PricingError("spot", f"this takes the spot of {pair} to {spot:g}, which is out of range")
            sets.append(
                replace(each.later(scenario.days), spots=moved, quotes=quotes, vol_shift=vol, rate_shifts=rates)
            )
            warnings += unused
        others = {pair: spot * (1 + scenario.shift("spot", pair)) for pair, spot in self.other_spots.items()}
        return MarketState(tuple(sets), others, warnings)


def _currencies(pair: str) -> set[str]:
    return {pair[:3], pair[3:]}


def _spots(given: Mapping[str, float]) -> dict[str, float]:
    try:
        spots = _SPOTS.validate_python(dict(given))
    except ValidationError as error:
        raise faults(error.errors(), given)[0].under("spots") from None
    for pair in spots:
        if (inverse := pair[3:] + pair[:3]) in spots:
            raise PricingError(f"spots.{pair}", f"{inverse} is the same rate the other way up: give one of them")
    return spots


def _spot(spots: Mapping[str, float], pair: str) -> float | None:
    return 1 / inverse if (inverse := spots.get(pair[3:] + pair[:3])) else spots.get(pair)


def _is_earlier(day: date, time: str | None, stored: Market) -> bool:
    own_day = stored.valuation_date or day
    own, now = clock_of(own_day, stored.valuation_time).now, clock_of(day, time).now
    return (day - own_day).days + now < own


def _quote_risk(parameter_set: ParameterSet) -> QuoteRisk | None:
    if parameter_set.quote_risk:
        return parameter_set.quote_risk()
    model, settings = parameter_set.model, parameter_set.settings or FitSettings()
    if not (parameter_set.quotes and quotes_of(parameter_set) and has_quote_risk(model, settings)):
        return None
    market, conventions = parameter_set.markets[0], parameter_set.usual_conventions
    return quote_risk(model, market, parameter_set.quotes, conventions=conventions, settings=settings)
