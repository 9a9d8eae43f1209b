"""This module explains the change in a book's value between two moments, one kind of move at a time."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pricing.cache import GridCache
from pricing.errors import PricingError, inside
from pricing.market.quotes import Quote, quoted_names
from pricing.market.resolved import ResolvedMarket
from pricing.models.levy.gk import GarmanKohlhagen
from pricing.models.surface.model import Surface
from pricing.numerics.arrays import Floats
from pricing.portfolio.inputs import Fixing, Moment, ParameterSet
from pricing.portfolio.past import Fixings, Record
from pricing.portfolio.plan import Part, Plan, gathered, other_warnings, problems_of, rates_of, require_rate
from pricing.portfolio.results import Explanation, PairSteps, Steps, TradeChange
from pricing.portfolio.revaluation import Values
from pricing.portfolio.shifts import quotes_of
from pricing.portfolio.states import SetState, State
from pricing.valuation.context import Context

_STEPS = tuple(field.name for field in fields(Steps))
_KINDS = ("atm", "rr", "bf")


def explain(
    trades: Sequence[Any],
    start: Moment,
    end: Moment,
    *,
    fixings: Fixings | None = None,
    report_currency: str = "USD",
    cache: GridCache | None = None,
) -> Explanation:
    """Explain the change in a book's value. The other arguments are those of `value_portfolio`.

    Args:
        start: The earlier moment, which errors call `from`.
        end: The later moment, which errors call `to`.

    Returns:
        The change, with the cash that was paid in between, and its steps: in all, by pair and by trade.

    Raises:
        PricingError: The fault is not one trade's.
    """
    return ExplainPlan(trades, start, end, fixings=fixings, report_currency=report_currency, cache=cache).run()


class ExplainPlan(Plan[Explanation]):
    """This plan has the parts of `explain`, whose arguments it takes."""

    def __init__(
        self,
        trades: Sequence[Any],
        start: Moment,
        end: Moment,
        *,
        fixings: Fixings | None = None,
        report_currency: str = "USD",
        cache: GridCache | None = None,
    ) -> None:
        with inside("from"):
            first = State.of(start)
        with inside("to"):
            self._last = last = State.of(end)
        if last.sets[0].day < first.sets[0].day:
            raise PricingError("to.valuation_date", f"{last.sets[0].day} is before that of from, {first.sets[0].day}")
        super().__init__(trades, first, fixings, report_currency, cache)
        ways = {pair: self._way(pair) for pair in {lot.pair: None for lot in self._lots}}
        self._steps = [
            [self._add(Part(lot, *ways[lot.pair][step]), "to") for lot in self._lots] for step in range(len(_STEPS) + 1)
        ]

    def _admitted(self, pair: str) -> Context:
        self._last.set_for(pair)
        require_rate(self._last, pair, self._currency)
        return super()._admitted(pair)

    def _way(self, pair: str) -> list[tuple[SetState, Record]]:
        """Return the pair's market at the start and after each step. Fixings come in with the spot."""
        start, end, before = self._first.set_for(pair), self._last.set_for(pair), self._record(pair)
        fixings = {day: each for day, each in self._fixings.get(pair, {}).items() if day <= end.day}
        if start.day < end.day:
            fixings.setdefault(start.day, Fixing(date=start.day, rate=before.first_spot))
        after, spots = Record(fixings, start.day, before.first_spot, end.day), self._last.spots
        timed = start.at(end.day, end.time)
        moved = replace(timed, spots=tuple(map(spots.get, start.pairs, start.spots)))
        if start.pairs == end.pairs:
            moved = replace(moved, spots=end.spots)
        is_other_set = start.parameter_set is not end.parameter_set
        rated = replace(moved, curves_of=end) if is_other_set and start.pairs == end.pairs else moved
        return [(start, before), (timed, before), *((x, after) for x in (moved, rated, *_requoted(rated, end), end))]

    def join(self, outputs: Sequence[Values]) -> Explanation:
        book, lots, count = self._book, self._lots, len(self._book.ids)
        steps, problems = [[outputs[each] for each in parts] for parts in self._steps], book.problems
        for at in (0, len(_STEPS), *range(1, len(_STEPS))):
            where = f"in the {_STEPS[at - 1]} step: " if 0 < at < len(_STEPS) else ""
            problems = problems_of(lots, steps[at], where) | problems
        before, after = (rates_of(lots, each.rates_to(self._currency), count) for each in (self._first, self._last))
        values = [gathered(lots, each, count) * (before if at < 2 else after) for at, each in enumerate(steps)]
        changes = np.diff(values, axis=0).T
        found = {at: TradeChange(book.ids[at], book.pairs[at], problem=error) for at, error in problems.items()}
        for lot, first, last in zip(lots, steps[0], steps[-1], strict=True):
            earlier, later = dict(first["warnings"]), dict(last["warnings"])
            for row, trade in enumerate(lot.trades):
                if (at := trade.at) not in problems:
                    own = list(dict.fromkeys([*trade.warnings, *earlier.get(row, []), *later.get(row, [])]))
                    found[at] = TradeChange(book.ids[at], lot.pair, last["statuses"][row], *_steps(changes[[at]]), own)
        by_pair: dict[str, list[int]] = {}
        for at, pair in enumerate(book.pairs):
            if pair and at not in problems:
                by_pair.setdefault(pair, []).append(at)
        days = self._first.sets[0].day, self._last.sets[0].day
        warnings = [*book.failure_warnings(problems), *self._first.warnings, *self._last.warnings]
        known = {warning for trade in found.values() for warning in trade.warnings}
        warnings += other_warnings((values for each in steps[1:-1] for values in each), known)
        return Explanation(
            *_steps(changes[[at for own in by_pair.values() for at in own]]),
            self._currency,
            *days,
            len(problems),
            [PairSteps(pair, *_steps(changes[own])) for pair, own in by_pair.items()],
            [found[at] for at in range(count)],
            list(dict.fromkeys(warnings + self._fixing_warnings(days[1]))),
        )


def _steps(changes: Floats) -> tuple[float, Steps]:
    """Return the change and the steps of the trades in these rows."""
    sums = changes.sum(axis=0).tolist()
    return sum(sums), Steps(*sums)


def _requoted(start: SetState, end: SetState) -> list[SetState]:
    """Return the states with the later ATM quotes, then with its risk reversals too, and then with all its quotes.

    Where quotes do not say how the one model became the other, the states stay, and the change is left for `other`.
    """
    old, new = start.parameter_set, end.parameter_set
    if old is new or old.model.type != new.model.type:
        return [start] * len(_KINDS)
    if isinstance(old.model, GarmanKohlhagen):
        return [end] * len(_KINDS)
    if not (quotes_of(old) and quotes_of(new)):
        return [start] * len(_KINDS)
    is_same_day = old.markets[0].valuation_date == new.markets[0].valuation_date
    if is_marked := isinstance(old.model, Surface):  # Its other parameters, such as the mixing, are no quotes.
        end = replace(end, parameter_set=replace(new, model=old.model))
    states = []
    for count in range(1, len(_KINDS) + 1):
        quotes = _mixed_quotes(old, new, _KINDS[count:])
        if is_same_day and quotes == quotes_of(old):
            states.append(start)
        else:
            states.append(replace(end, quotes=quotes if is_marked or quotes != quotes_of(new) else ()))
    return states


def _mixed_quotes(old: ParameterSet, new: ParameterSet, kept: tuple[str, ...]) -> tuple[Quote, ...]:
    """Return the new quotes, with the old ones of the kept kinds: of the same tenor, or else linear in time."""
    times = {each: _times(each) for each in (old, new)}
    by_expiry, mixed = {quote.expiry: quote for quote in quotes_of(old)}, []
    for quote, time in zip(quotes_of(new), times[new], strict=True):
        vols = {}
        for name in (name for name in quoted_names(quote) if name.startswith(kept)):
            given = zip(times[old], (getattr(each, name) for each in quotes_of(old)), strict=True)
            if (same := getattr(by_expiry.get(quote.expiry), name, None)) is not None:
                vols[name] = same
            elif known := sorted((at, vol) for at, vol in given if vol is not None):
                vols[name] = float(np.interp(time, *zip(*known, strict=True)))
        mixed.append(quote.model_copy(update=vols))
    return tuple(mixed)


def _times(parameter_set: ParameterSet) -> list[float]:
    market = ResolvedMarket(parameter_set.markets[0])
    return [market.expiry_slice(quote.expiry).calendar_time for quote in quotes_of(parameter_set)]
