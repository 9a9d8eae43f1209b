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
from pricing.portfolio.past import FixingRecord, Fixings
from pricing.portfolio.plan import Part, Plan, PlanOptions, other_warnings, require_rate
from pricing.portfolio.results import Explanation, PairSteps, Steps, TradeChange
from pricing.portfolio.revaluation import Values
from pricing.portfolio.shifts import quotes_of
from pricing.portfolio.states import MarketState, SetState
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
    return ExplainPlan(trades, start, end, PlanOptions(fixings, report_currency, cache)).run()


class ExplainPlan(Plan[Explanation]):
    """This plan revalues each group on the markets that lead from the earlier moment to the later, a step at a time."""

    def __init__(self, trades: Sequence[Any], start: Moment, end: Moment, options: PlanOptions) -> None:
        with inside("from"):
            first = MarketState.of(start)
        with inside("to"):
            self._last = last = MarketState.of(end)
        if last.day < first.day:
            raise PricingError("to.valuation_date", f"{last.day} is before that of from, {first.day}")
        super().__init__(trades, first, options)
        paths = {pair: self._path(pair) for pair in {group.pair: None for group in self._groups}}
        self._markets = [  # the parts at the start and after each step
            [self._add(Part(group, *paths[group.pair][at]), "to") for group in self._groups]
            for at in range(len(_STEPS) + 1)
        ]

    def _first_context(self, pair: str) -> Context:
        self._last.set_for(pair)
        require_rate(self._last, pair, self._currency)
        return super()._first_context(pair)

    def _path(self, pair: str) -> list[tuple[SetState, FixingRecord]]:
        """Return the pair's market at the start and after each step. Fixings come in with the spot."""
        start, end, before = self._first.set_for(pair), self._last.set_for(pair), self._record(pair)
        fixings = {day: each for day, each in self._fixings.get(pair, {}).items() if day <= end.day}
        if start.day < end.day:
            fixings.setdefault(start.day, Fixing(date=start.day, rate=before.first_spot))
        after, spots = FixingRecord(fixings, start.day, before.first_spot, end.day), self._last.spots
        after_time = start.at(end.day, end.time)
        after_spot = replace(after_time, spots=tuple(map(spots.get, start.pairs, start.spots)))
        if start.pairs == end.pairs:
            after_spot = replace(after_spot, spots=end.spots)
        is_other_set = start.parameter_set is not end.parameter_set
        after_rates = replace(after_spot, curves_of=end) if is_other_set and start.pairs == end.pairs else after_spot
        later = (after_spot, after_rates, *_requoted(after_rates, end), end)
        return [(start, before), (after_time, before), *((state, after) for state in later)]

    def join(self, outputs: Sequence[Values]) -> Explanation:
        book, (start, *between, end) = self._book, self._markets
        in_steps = ((f"in the {step} step: ", parts) for step, parts in zip(_STEPS[:-1], between, strict=True))
        problems = self._problems(outputs, [("", start), ("", end), *in_steps])
        before, after = self._rates(self._first), self._rates(self._last)
        values = [
            self._amounts(outputs, parts) * (before if at <= _STEPS.index("spot") else after)
            for at, parts in enumerate(self._markets)
        ]
        changes = np.diff(values, axis=0).T
        trades, by_pair = self._trades(outputs, changes, problems), book.positions_by_pair(problems)
        warnings = [*book.failure_warnings(problems), *self._first.warnings, *self._last.warnings]
        known = {warning for trade in trades for warning in trade.warnings}
        warnings += other_warnings((outputs[each] for parts in between for each in parts), known)
        return Explanation(
            *_steps(changes[[at for own in by_pair.values() for at in own]]),
            self._currency,
            self._first.day,
            self._last.day,
            len(problems),
            [PairSteps(pair, *_steps(changes[own])) for pair, own in by_pair.items()],
            trades,
            list(dict.fromkeys(warnings + self._fixing_warnings(self._last.day))),
        )

    def _trades(
        self, outputs: Sequence[Values], changes: Floats, problems: dict[int, PricingError]
    ) -> list[TradeChange]:
        ids, pairs = self._book.ids, self._book.pairs
        found = {at: TradeChange(ids[at], pairs[at], problem=error) for at, error in problems.items()}
        for group, first, last in zip(self._groups, self._markets[0], self._markets[-1], strict=True):
            earlier, later = dict(outputs[first]["warnings"]), dict(outputs[last]["warnings"])
            statuses = outputs[last]["statuses"]
            for row, trade in enumerate(group.trades):
                if (at := trade.at) not in problems:
                    own = list(dict.fromkeys([*trade.warnings, *earlier.get(row, []), *later.get(row, [])]))
                    found[at] = TradeChange(ids[at], group.pair, statuses[row], *_steps(changes[[at]]), own)
        return [found[at] for at in range(len(ids))]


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
