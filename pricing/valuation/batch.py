"""This is the one pipeline for any number of trades: resolve, pick engines, price, and turn into money.

A batch is planned before it is run, so that its cost is known before anything is priced.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pricing import effort
from pricing.claims.base import Claim, Combination
from pricing.engines.base import Outcome, PricingOptions, Task, attempt
from pricing.engines.choice import choose
from pricing.engines.priced import Priced
from pricing.errors import PricingError
from pricing.instruments import Strategy
from pricing.instruments.base import Instrument
from pricing.reading import instrument_from
from pricing.risk.quotes import own_quote_risk
from pricing.valuation.context import Context
from pricing.valuation.ladders import PricedLadder, field_of, ladders_of
from pricing.valuation.results import BatchValuation, Total, Valuation
from pricing.valuation.statement import Statement
from pricing.valuation.tasks import Assignment, tasks_for
from pricing.valuation.totals import Holding, totals
from pricing.valuation.work import OverBudgetError, over_budget, statement_work


class BatchAnswer(NamedTuple):
    """This is the answer to a batch, in which the rows of each ladder are still columns."""

    rows: list[Valuation | PricingError | None]  # None for a row of a ladder
    ladders: list[PricedLadder]
    total: list[Total]
    warnings: list[str]

    def row_by_row(self) -> BatchValuation:
        """Return the same answer with an object for every row."""
        results: list[Any] = self.rows.copy()
        for ladder in self.ladders:
            for at, valuation in zip(ladder.positions, ladder.rows(), strict=True):
                results[at] = valuation
        return BatchValuation(results, self.total, self.warnings)

    def columns(self, paths: Iterable[Sequence[str]]) -> Iterator[list[Any]]:
        """Yield each field, such as `("premium", "amount")`, of every row. A row that failed or lacks it gives None."""
        single = {at: None if isinstance(row, PricingError) else row for at, row in enumerate(self.rows) if row}
        order = np.argsort([*single, *chain.from_iterable(ladder.positions for ladder in self.ladders)]).tolist()
        for path in paths:
            entries = [field_of(row, path) for row in single.values()]
            for ladder in self.ladders:
                entries += ladder.column(path)
            yield [entries[at] for at in order]

    def row_warnings(self) -> dict[int, list[str]]:
        """Return the warnings of each row that has any, by its position."""
        found = {at: row.warnings for at, row in enumerate(self.rows) if type(row) is Valuation and row.warnings}
        for ladder in (each for each in self.ladders if len(each.valuation.warnings)):
            found |= {at: own for at, own in zip(ladder.positions, ladder.column(["warnings"]), strict=True) if own}
        return found


class _Trade(NamedTuple):
    instrument: Instrument
    resolved: Claim | Combination
    notional: float  # in the units that the price is for


class Batch:
    """A batch holds trades on one context. A row is an instrument, or the fields of one as the API takes them."""

    def __init__(
        self,
        context: Context,
        rows: Sequence[Any],
        options: PricingOptions,
        with_ladders: bool = True,
    ) -> None:
        context.bound.share(options.cache)
        quote_risk = (options.quote_risk or own_quote_risk(context.model)) if options.with_greeks else None
        options = replace(options, quote_risk=quote_risk) if quote_risk is not options.quote_risk else options
        self._context, self._count, self._options, self._quote_risk = context, len(rows), options, quote_risk
        self._ladders = ladders_of(context, rows, options.engine) if with_ladders else []
        self._trades: dict[int, _Trade | PricingError] = {}
        assigned: dict[Claim, Assignment] = {}
        spend, taken = effort.current().spend, set[int]().union(*(ladder.positions for ladder in self._ladders))
        for at, row in enumerate(rows):
            if at not in taken:
                spend(0.0)
                try:
                    self._trades[at] = self._resolve(row, assigned)
                except PricingError as error:
                    self._trades[at] = error.with_traceback(None)
        self.tasks, self._refused = tasks_for(assigned, options)
        self._row_work = statement_work(context.model, options.with_greeks, quote_risk)
        self.work = (len(assigned) + len(taken)) * self._row_work + sum(task.work for task in self.tasks)
        for ladder in self._ladders:
            self.work += ladder.engine.work(len(ladder.positions), context.bound, options.with_greeks)

    def _resolve(self, row: Any, assigned: dict[Claim, Assignment]) -> _Trade:
        """Return a row's trade, and assign each of its claims to an engine."""
        instrument = row if Instrument in type(row).__mro__ else instrument_from(row)
        trade = instrument.resolve(instrument.locate(self._context))
        claims = [(claim, self._context.of(claim.expiry.market).bound) for claim in trade.claims()]
        for (claim, bound), engine in zip(claims, choose(self._options.engine, claims), strict=True):
            assigned[claim] = Assignment(engine, bound, self._context.of(claim.expiry.market).has_own_vol)
        return _Trade(instrument, trade, instrument.foreign_notional(trade.strike))

    @property
    def refusal(self) -> OverBudgetError | None:
        """Return the reason why the batch as a whole is over the budget.

        A trade that is over it alone, beside others, does not count.
        """
        if self.work > effort.current().budget:
            return OverBudgetError("instruments", f"they take {over_budget(self.work)}: send fewer at a time")
        has_others = self.tasks or self._ladders
        return next((error for error in self._refused.values() if error.is_of_all or not has_others), None)

    def run(self) -> list[tuple[Task, Outcome]]:
        """Run every task here. A job may instead run them apart, and hand their outcomes to `answer`."""
        effort.expect(self.work)
        return [(task, task.run()) for task in self.tasks]

    def values(
        self, done: Iterable[tuple[Task, Outcome]]
    ) -> Iterator[tuple[int, PricingError | tuple[Valuation, Priced, float]]]:
        """Yield the position of each row that is in no ladder, with its valuation, its price and its notional."""
        by_claim: dict[Claim, Priced | PricingError] = {**self._refused}
        for task, outcome in done:
            by_claim.update(zip(task.claims, outcome, strict=True))
        statement, spend = Statement(self._context, by_claim, self._quote_risk), effort.current().spend
        for at, trade in self._trades.items():
            spend(self._row_work)
            try:
                yield at, trade if isinstance(trade, PricingError) else _stated(trade, statement)
            except PricingError as error:
                yield at, error

    def answer(self, done: Iterable[tuple[Task, Outcome]], warnings: Sequence[str] = ()) -> BatchAnswer:
        """Turn the tasks' outcomes into money, price the ladders, and sum. The warnings go before each row's own."""
        rows: list[Valuation | PricingError | None] = [None] * self._count
        holdings, ladders = list[Holding](), list[PricedLadder]()
        for at, value in self.values(done):
            if isinstance(value, PricingError):
                rows[at] = value
                continue
            valuation, priced, notional = value
            rows[at], valuation.warnings = valuation, [*warnings, *valuation.warnings]
            risks = () if priced.sensitivities is None else (priced.sensitivities,)
            premium = valuation.premium
            holdings.append(Holding(premium.currency, priced.pair, (premium.amount,), (notional,), risks))
        for ladder in self._ladders:
            effort.spend(self._row_work * len(ladder.positions))
            columns = attempt(partial(ladder.price, self._context, self._options, self._quote_risk, warnings))
            if isinstance(columns, PricingError):
                for at in ladder.positions:
                    rows[at] = columns
            else:
                ladders.append(columns)
                holdings.append(columns.holding)
        return BatchAnswer(rows, ladders, *totals(holdings, self._context.model, self._quote_risk))


def _stated(trade: _Trade, statement: Statement) -> tuple[Valuation, Priced, float]:
    valuation, priced = statement.of(trade.resolved, trade.notional)
    _echo_ids(trade.instrument, valuation)
    return valuation, priced, trade.notional


def _echo_ids(instrument: Instrument, valuation: Valuation) -> None:
    valuation.id = instrument.id
    if valuation.legs and isinstance(instrument, Strategy):
        for leg, its_valuation in zip(instrument.legs, valuation.legs, strict=True):
            _echo_ids(leg, its_valuation)
