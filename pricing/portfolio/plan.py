"""This module divides the work on a book into parts, each a group on one market, which may be run apart."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pricing import effort
from pricing.cache import GridCache
from pricing.engines.base import PricingOptions
from pricing.errors import PricingError, RequestError
from pricing.lazy import cached_property
from pricing.market.distance import far_spot
from pricing.numerics.arrays import Floats
from pricing.portfolio.inputs import currency_code
from pricing.portfolio.ladders import ladders_of
from pricing.portfolio.past import FixingRecord, Fixings, Past, by_date
from pricing.portfolio.revaluation import Revaluation, Values
from pricing.portfolio.shifts import refit_work, refitted
from pricing.portfolio.states import MarketState, SetState
from pricing.portfolio.trades import Book, TradeGroup
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.work import OverBudgetError, over_budget

Answer = TypeVar("Answer")
_STATE_WORK = 2e4
MOST_WARNINGS = 10


class Part(NamedTuple):
    """A part is one revaluation. Equal parts are run once, so a scenario costs nothing on a pair that it leaves."""

    group: TradeGroup
    state: SetState
    record: FixingRecord
    with_risk: bool = False
    as_given: bool = False  # with its relative terms read as `/price` reads them, and not as they were booked


class PlanOptions(NamedTuple):
    """These are the arguments that `value_portfolio` and `explain` share."""

    fixings: Fixings | None = None
    report_currency: str = "USD"
    cache: GridCache | None = None


def _too_much(work: float) -> OverBudgetError:
    return OverBudgetError(
        "trades", f"they take at least {over_budget(work)}: send fewer trades or scenarios at a time"
    )


class Plan(ABC, Generic[Answer]):
    """A plan reads a book and lists its parts. Each worker that runs some of them builds the same plan again."""

    def __init__(self, rows: Sequence[Any], first: MarketState, options: PlanOptions) -> None:
        try:
            self._currency = currency_code(options.report_currency)
        except ValueError as error:
            raise PricingError("report_currency", str(error)) from None
        self._first, self._fixings, self._cache = first, by_date(options.fixings), options.cache
        self._refitted, self._ladders = cache(refitted), cache(ladders_of)
        self._context = lru_cache(maxsize=2 * len(first.sets))(self._build_context)
        self._parts: dict[Part, int] = {}  # each with its number
        self._causes: dict[SetState, str] = {}  # the field at fault if a market cannot be built
        self._planned: dict[Part, Revaluation] = {}  # those that were built to be costed, and are still to be run
        self._records: dict[str, FixingRecord] = {}
        pairs = {pair for each in first.sets for pair in each.pairs}
        self._book = Book(rows, pairs.pop() if len(pairs) == 1 else None, cache(self._first_context))
        self._groups = self._book.groups

    @abstractmethod
    def join(self, outputs: Sequence[Values]) -> Answer:
        """Return the answer, given the output of each part in order."""

    @property
    def part_count(self) -> int:
        """The number of distinct revaluations."""
        return len(self._parts)

    @property
    def work(self) -> float:
        """The cost of all the parts."""
        return sum(self.part_works)

    @cached_property
    def part_works(self) -> list[float]:
        """The cost of each part, in the unit of `pricing.effort`. A group costs about the same on every market.

        Planning is slow, so a book is refused as soon as the groups that are planned pass the budget.
        """
        typical: dict[tuple[TradeGroup, bool], float] = {}
        uses, least = Counter((part.group, part.with_risk) for part in self._parts), 0.0
        works, fitted = [], set()
        for part in self._parts:
            if (key := (part.group, part.with_risk)) not in typical:
                state = self._first.set_for(part.group.pair)
                first = part._replace(state=state, record=self._record(part.group.pair))
                typical[key] = self._planned.setdefault(first, self._revaluation(first)).work
                if (least := least + uses[key] * (typical[key] + _STATE_WORK)) > effort.current().budget:
                    raise _too_much(least)
            works.append(typical[key] + _STATE_WORK)
            if part.state.quotes and (fit := (part.state.parameter_set, part.state.quotes)) not in fitted:
                fitted.add(fit)
                works[-1] += refit_work(*fit)
        return works

    @property
    def refusal(self) -> OverBudgetError | None:
        """Return the reason why the whole is over the budget, if it is."""
        return _too_much(self.work) if self.work > effort.current().budget else None

    def run_part(self, number: int) -> Values:
        """Run one part, and return its output as plain data."""
        part = self._listed[number]
        values = (self._planned.pop(part, None) or self._revaluation(part)).run()
        if part.state.quotes:  # A refit's warnings hold for the whole group, and are filed under its first trade.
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

    def _first_context(self, pair: str) -> Context:
        """Return the context of a pair's set on the first valuation date, or refuse the pair."""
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
        trades = [trade.given if part.as_given else trade.booked for trade in part.group.trades]
        past = Past(part.record, context.for_pair(part.group.pair, True).market)
        options = PricingOptions(None, part.with_risk, self._cache, risk)
        return Revaluation(trades, self._ladders(part.group), context, past, options)

    def _record(self, pair: str) -> FixingRecord:
        """Return what is known of a pair on the first valuation date."""
        if pair not in self._records:
            day, (context, _) = self._first.day, self._context(self._first.set_for(pair), False)
            known = {each: fixing for each, fixing in self._fixings.get(pair, {}).items() if each <= day}
            self._records[pair] = FixingRecord(known, day, context.for_pair(pair, True).market.spot, day)
        return self._records[pair]

    def _amounts(self, outputs: Sequence[Values], parts: Sequence[int]) -> Floats:
        """Return each trade's amount on one market, given that market's part for each group."""
        amounts = np.zeros(len(self._book.ids))
        for group, number in zip(self._groups, parts, strict=True):
            amounts[group.positions] = outputs[number]["amounts"]
        return amounts

    def _rates(self, state: MarketState) -> Floats:
        """Return the rate from each trade's currency to the report currency."""
        rates, found = state.rates_to(self._currency), np.zeros(len(self._book.ids))
        for group in self._groups:
            found[group.positions] = rates[group.pair[3:]]
        return found

    def _problems(
        self, outputs: Sequence[Values], markets: Iterable[tuple[str, Sequence[int]]]
    ) -> dict[int, PricingError]:
        """Return each trade's first problem, given each market's parts after the words that name it in a message.

        A trade that fails on any market is in no total, so that all the totals agree.
        """
        problems = self._book.problems.copy()
        for where, parts in markets:
            for group, number in zip(self._groups, parts, strict=True):
                for rows, field, message in outputs[number]["problems"]:
                    error = PricingError(field, where + message)
                    for row in rows:
                        problems.setdefault(group.trades[row].at, error)
        return problems

    def _fixing_warnings(self, last: date) -> list[str]:
        found, pairs = [], {group.pair for group in self._groups}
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


def require_rate(state: MarketState, pair: str, report_currency: str) -> None:
    """Refuse a pair whose domestic currency cannot be converted to the report currency."""
    if pair[3:] not in state.rates_to(report_currency):
        raise PricingError(
            "pair", f"no pair leads from {pair[3:]} to the report currency, {report_currency}: add one to spots"
        )


def other_warnings(outputs: Iterable[Values], known: Container[str]) -> list[str]:
    """Return the first few warnings of some revaluations that are not among the known ones."""
    raised = (text for values in outputs for _, own in values["warnings"] for text in own)
    return list(dict.fromkeys(text for text in raised if text not in known))[:MOST_WARNINGS]
