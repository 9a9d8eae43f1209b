"""This module divides the work on a book into parts, each a lot on one market, which may be run apart."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import date
from functools import cache, cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pricing import effort
from pricing.cache import GridCache
from pricing.engines.base import PricingOptions
from pricing.errors import PricingError, RequestError
from pricing.market.distance import far_spot
from pricing.numerics.arrays import Floats
from pricing.portfolio.inputs import currency_code
from pricing.portfolio.past import Fixings, Record, by_date
from pricing.portfolio.revaluation import Revaluation, Values, columns_of
from pricing.portfolio.shifts import refit_work, refitted
from pricing.portfolio.states import SetState, State
from pricing.portfolio.trades import Book, Lot
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.work import OverBudgetError, over_budget

Answer = TypeVar("Answer")
_STATE_WORK = 2e4
MOST_WARNINGS = 10


class Part(NamedTuple):
    """A part is one revaluation. Equal parts are run once, so a scenario costs nothing on a pair that it leaves."""

    lot: Lot
    state: SetState
    record: Record
    with_risk: bool = False
    as_given: bool = False  # with its loose terms read as `/price` reads them, and not as they were booked


class Plan(ABC, Generic[Answer]):
    """A plan reads a book and lists its parts. It may be built again, alike, by each worker that runs some of them."""

    def __init__(
        self, rows: Sequence[Any], first: State, fixings: Fixings | None, report_currency: str, grids: GridCache | None
    ) -> None:
        try:
            self._currency = currency_code(report_currency)
        except ValueError as error:
            raise PricingError("report_currency", str(error)) from None
        self._first, self._fixings, self._cache = first, by_date(fixings), grids
        self._refitted, self._columns = cache(refitted), cache(columns_of)
        self._context = lru_cache(maxsize=2 * len(first.sets))(self._build_context)
        self._parts: dict[Part, int] = {}
        self._causes: dict[SetState, str] = {}
        self._planned: dict[Part, Revaluation] = {}
        self._records: dict[str, Record] = {}
        pairs = {pair for each in first.sets for pair in each.pairs}
        self._book = Book(rows, pairs.pop() if len(pairs) == 1 else None, cache(self._admitted))
        self._lots = self._book.lots

    @abstractmethod
    def join(self, outputs: Sequence[Values]) -> Answer:
        """Return the answer, given the output of each part in order."""

    @property
    def part_count(self) -> int:
        return len(self._parts)

    @property
    def work(self) -> float:
        """The cost of all the parts."""
        return sum(self.part_works)

    @cached_property
    def part_works(self) -> list[float]:
        """The cost of each part, in the unit of `pricing.effort`. A lot costs about the same on every market."""
        like: dict[tuple[Lot, bool], float] = {}
        works, fitted = [], set()
        for part in self._parts:
            if (key := (part.lot, part.with_risk)) not in like:
                state = self._first.set_for(part.lot.pair)
                first = part._replace(state=state, record=self._record(part.lot.pair))
                like[key] = self._planned.setdefault(first, self._revaluation(first)).work
            works.append(like[key] + _STATE_WORK)
            if part.state.quotes and (fit := (part.state.parameter_set, part.state.quotes)) not in fitted:
                fitted.add(fit)
                works[-1] += refit_work(*fit)
        return works

    @property
    def refusal(self) -> OverBudgetError | None:
        """Return the reason why the whole is over the budget, if it is."""
        if self.work <= effort.current().budget:
            return None
        return OverBudgetError(
            "trades", f"they take {over_budget(self.work)}: send fewer trades or scenarios at a time"
        )

    def run_part(self, number: int) -> Values:
        """Run one part, and return its output as plain data."""
        part = self._listed[number]
        values = (self._planned.pop(part, None) or self._revaluation(part)).run()
        if part.state.quotes:  # The doubts of a refit hold for the whole lot, and stand with its first trade.
            values["warnings"].insert(0, (0, self._refitted(part.state.parameter_set, part.state.quotes)[1]))
        return values

    def run(self) -> Answer:
        """Run every part here, and return the answer."""
        if refusal := self.refusal:
            raise refusal
        effort.expect(self.work)
        return self.join([self.run_part(number) for number in range(self.part_count)])

    @cached_property
    def _listed(self) -> list[Part]:
        return list(self._parts)

    def _add(self, part: Part, cause: str | None = None) -> int:
        """Return the number of a part. `cause` is the field at fault if its market cannot be built."""
        if cause and part.state not in self._first.sets:
            self._causes.setdefault(part.state, cause)
        return self._parts.setdefault(part, len(self._parts))

    def _admitted(self, pair: str) -> Context:
        """Return the first context of a pair's set, or refuse the pair."""
        state = self._first.set_for(pair)
        require_rate(self._first, pair, self._currency)
        return self._context(state, False)[0]

    def _build_context(self, state: SetState, with_risk: bool) -> tuple[Context, QuoteRisk | None]:
        own = state.parameter_set
        try:
            return state.context(self._refitted(own, state.quotes)[0] if state.quotes else own, with_risk)
        except PricingError as error:
            cause = self._causes.get(state, "roll" if error.field == "roll" else "parameter_sets")
            raise RequestError(cause, f"the set {own.label} fails on {state.day}: {error}") from None

    def _revaluation(self, part: Part) -> Revaluation:
        context, risk = self._context(part.state, part.with_risk)
        options = PricingOptions(None, part.with_risk, self._cache, risk)
        return Revaluation(part.lot, self._columns(part.lot), context, part.record, options, part.as_given)

    def _spot(self, pair: str, state: State) -> float:
        return self._context(state.set_for(pair), False)[0].for_pair(pair, True).market.spot

    def _record(self, pair: str) -> Record:
        """Return what is known of a pair on the first valuation date."""
        if pair not in self._records:
            day = self._first.sets[0].day
            known = {each: fixing for each, fixing in self._fixings.get(pair, {}).items() if each <= day}
            self._records[pair] = Record(known, day, self._spot(pair, self._first), day)
        return self._records[pair]

    def _fixing_warnings(self, last: date) -> list[str]:
        found, pairs = [], {lot.pair for lot in self._lots}
        for pair, fixings in self._fixings.items():
            if pair not in pairs and pair[3:] + pair[:3] in pairs:
                found.append(f"The fixings of {pair} are not used: the trades need those of {pair[3:] + pair[:3]}.")
            if pair in pairs and fixings:
                if (latest := max(fixings)) > last:
                    found.append(
                        f"The {pair} fixings after {last}, up to {latest}, have not happened and are not used."
                    )
                spot = self._record(pair).first_spot
                far = (far_spot(f"The {pair} fixing of {day}", x.rate, spot, "the spot") for day, x in fixings.items())
                found += next(filter(None, far), [])
        return found


def require_rate(state: State, pair: str, report_currency: str) -> None:
    if pair[3:] not in state.rates_to(report_currency):
        raise PricingError(
            "pair", f"no pair leads from {pair[3:]} to the report currency, {report_currency}: add one to spots"
        )


def gathered(lots: Sequence[Lot], outputs: Sequence[Values], count: int) -> Floats:
    """Return the amounts of one revaluation of the whole book, by the position of each trade."""
    amounts = np.zeros(count)
    for lot, values in zip(lots, outputs, strict=True):
        amounts[lot.positions] = values["amounts"]
    return amounts


def problems_of(lots: Sequence[Lot], outputs: Sequence[Values], where: str = "") -> dict[int, PricingError]:
    """Return the problems of one revaluation of the whole book, by the position of each trade."""
    return {
        lot.trades[at].at: error
        for lot, values in zip(lots, outputs, strict=True)
        for positions, field, message in values["problems"]
        for error in [PricingError(field, where + message)]
        for at in positions
    }


def rates_of(lots: Sequence[Lot], rates: Mapping[str, float], count: int) -> Floats:
    """Return the rate from each trade's currency to the report currency."""
    found = np.zeros(count)
    for lot in lots:
        found[lot.positions] = rates[lot.pair[3:]]
    return found


def other_warnings(outputs: Iterable[Values], known: Container[str]) -> list[str]:
    """Return the first few warnings of some revaluations that are not among the known ones."""
    raised = (text for values in outputs for _, own in values["warnings"] for text in own)
    return list(dict.fromkeys(text for text in raised if text not in known))[:MOST_WARNINGS]
