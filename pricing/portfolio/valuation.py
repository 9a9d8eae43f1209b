"""This module values a book at one moment, with its risk and its scenarios."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pricing.cache import GridCache
from pricing.errors import PricingError, inside
from pricing.numerics.arrays import Floats
from pricing.portfolio.inputs import Moment, Scenario
from pricing.portfolio.past import Fixings
from pricing.portfolio.plan import Part, Plan, gathered, other_warnings, problems_of, rates_of
from pricing.portfolio.results import PairChange, PairValue, PortfolioValuation, ScenarioValue, TradeValue
from pricing.portfolio.revaluation import Values
from pricing.portfolio.states import State
from pricing.portfolio.totals import failed_in, total_of, totalled
from pricing.portfolio.trades import Lot
from pricing.risk.desk_units import DeskRisk, converted, summed
from pricing.warning_codes import CodedWarning, WarningCode

_OWN_VOL = "A trade that has its own vol keeps it in this scenario."


def value_portfolio(
    trades: Sequence[Any],
    moment: Moment,
    *,
    fixings: Fixings | None = None,
    report_currency: str = "USD",
    greeks: bool = False,
    scenarios: Sequence[Scenario] = (),
    cache: GridCache | None = None,
) -> PortfolioValuation:
    """Value a book.

    Args:
        trades: Instruments as they were booked, or their fields as the HTTP API takes them.
        moment: The parameter sets, and the date and the spots to which they are moved.
        fixings: What each pair has done, which says what became of each trade.
        report_currency: The currency of every value, reached at spot.
        greeks: Whether to add the risk, in desk units.
        scenarios: Moves of the market, under each of which the book is revalued in full.
        cache: Where grids are kept between calls.

    Returns:
        The value in all, by pair, by trade and by scenario. A trade that fails has its error as its `problem`.

    Raises:
        PricingError: The fault is not one trade's, as for a repeated id or a scenario that makes a vol negative.
    """
    return PortfolioPlan(
        trades,
        moment,
        fixings=fixings,
        report_currency=report_currency,
        greeks=greeks,
        scenarios=scenarios,
        cache=cache,
    ).run()


class PortfolioPlan(Plan[PortfolioValuation]):
    """This plan has the parts of `value_portfolio`, whose arguments it takes."""

    def __init__(
        self,
        trades: Sequence[Any],
        moment: Moment,
        *,
        fixings: Fixings | None = None,
        report_currency: str = "USD",
        greeks: bool = False,
        scenarios: Sequence[Scenario] = (),
        cache: GridCache | None = None,
    ) -> None:
        now = State.of(moment)
        self._scenarios = list[tuple[Scenario, State]]()
        for at, scenario in enumerate(scenarios):
            with inside(f"scenarios.{at}"):
                self._scenarios.append((scenario, now.in_scenario(scenario)))
        super().__init__(trades, now, fixings, report_currency, cache)
        parts = (self._part(lot, now)._replace(with_risk=greeks, as_given=lot.is_loose) for lot in self._lots)
        self._given = [self._add(part) for part in parts]
        # A change is measured from the trade as booked, so that no move gives no change.
        self._booked = [
            self._add(self._part(lot, now)) if lot.is_loose and (greeks or scenarios) else given
            for lot, given in zip(self._lots, self._given, strict=True)
        ]
        self._next_day = self._add_all(now.in_scenario(Scenario(days=1)), "greeks") if greeks else None
        self._first_total = self.part_count  # The parts from here on serve only scenarios.
        self._moved = [self._add_all(state, f"scenarios.{at}") for at, (_, state) in enumerate(self._scenarios)]

    def _part(self, lot: Lot, state: State) -> Part:
        return Part(lot, state.set_for(lot.pair), self._record(lot.pair))

    def _add_all(self, state: State, cause: str) -> list[int]:
        return [self._add(self._part(lot, state), cause) for lot in self._lots]

    def run_part(self, number: int) -> Values:
        values = super().run_part(number)
        return values if number < self._first_total else totalled(values)

    def _total(self, number: int, output: Values, failed: set[int]) -> float:
        """Return the amount of a part's trades, less those at the `failed` positions in its lot."""
        if number < self._first_total:
            return total_of(output, failed)
        # A trade that fails only on another market is in this total, so the part is run again to take it out.
        return output["amounts"][0] if failed == failed_in(output) else total_of(super().run_part(number), failed)

    def join(self, outputs: Sequence[Values]) -> PortfolioValuation:
        book, lots, count = self._book, self._lots, len(self._book.ids)

        def amounts(parts: list[int]) -> Floats:
            return gathered(lots, [outputs[each] for each in parts], count)

        problems = self._problems(outputs)
        rates = rates_of(lots, self._first.rates_to(self._currency), count)
        thetas = None if self._next_day is None else (amounts(self._next_day) - amounts(self._booked)).tolist()
        trades = self._trades([outputs[each] for each in self._given], problems, rates.tolist(), thetas)
        by_pair: dict[str, list[int]] = {}
        for at, trade in enumerate(trades):
            if trade.pair and not trade.problem:
                by_pair.setdefault(trade.pair, []).append(at)
        warnings = [*book.failure_warnings(problems), *self._first.warnings]
        warnings += self._fixing_warnings(day := self._first.sets[0].day)
        pairs = [_pair_value(pair, [trades[at] for at in own], warnings) for pair, own in by_pair.items()]
        known, scenarios = {warning for trade in trades for warning in trade.warnings}, []
        all_changes = self._changes(outputs, problems)
        for (scenario, state), parts, changes in zip(self._scenarios, self._moved, all_changes, strict=True):
            moved = [_pair_change(each, changes[each.pair]) for each in pairs]
            doubts = other_warnings((outputs[each] for each in parts), known)
            doubts += [_OWN_VOL] * bool((scenario.vol or scenario.rr or scenario.bf) and book.has_own_vols)
            value, change = math.fsum(each.value for each in moved), math.fsum(each.change for each in moved)
            scenarios.append(ScenarioValue(scenario.name, value, change, moved, state.warnings + doubts))
            warnings += state.warnings
        value, error = math.fsum(x.value for x in pairs), math.fsum(x.error_estimate or 0.0 for x in trades)
        return PortfolioValuation(
            value, error, self._currency, day, len(problems), pairs, scenarios, trades, list(dict.fromkeys(warnings))
        )

    def _changes(self, outputs: Sequence[Values], problems: Container[int]) -> Iterator[dict[str, float]]:
        """Yield each scenario's change by pair, in the report currency."""
        failed = [{row for row, trade in enumerate(lot.trades) if trade.at in problems} for lot in self._lots]
        total = lru_cache(None)(lambda number, lot: self._total(number, outputs[number], failed[lot]))
        before = self._first.rates_to(self._currency)
        for (_, state), parts in zip(self._scenarios, self._moved, strict=True):
            after, changes = state.rates_to(self._currency), defaultdict[str, float](float)
            for at, lot in enumerate(self._lots):
                moved, booked, given = (total(each[at], at) for each in (parts, self._booked, self._given))
                changes[lot.pair] += (moved - booked + given) * after[lot.pair[3:]] - given * before[lot.pair[3:]]
            yield changes

    def _problems(self, outputs: Sequence[Values]) -> dict[int, PricingError]:
        """Return each trade's first problem. One that fails on any market is in no total, so that all agree."""
        named = [("", self._given), ("", self._booked), ("a day later, for theta: ", self._next_day)]
        named += [(f"in scenarios.{at}: ", parts) for at, parts in enumerate(self._moved)]
        problems = self._book.problems
        for where, parts in named:
            if parts:
                problems = problems_of(self._lots, [outputs[each] for each in parts], where) | problems
        return problems

    def _trades(
        self, outputs: list[Values], problems: dict[int, PricingError], rates: list[float], thetas: list[float] | None
    ) -> list[TradeValue]:
        book = self._book
        found = {at: TradeValue(book.ids[at], book.pairs[at], problem=error) for at, error in problems.items()}
        for lot, values in zip(self._lots, outputs, strict=True):
            warnings = dict(values["warnings"])
            for row, trade in enumerate(lot.trades):
                if (at := trade.at) in problems:
                    continue
                amount, rate, risk = values["amounts"][row], rates[at], None
                if thetas is not None and (fields := values["risks"][row]):
                    risk = converted(replace(DeskRisk(**fields), theta=thetas[at]), rate)
                found[at] = TradeValue(
                    book.ids[at], lot.pair, values["statuses"][row], amount * rate, values["errors"][row] * rate,
                    amount, lot.pair[3:], risk, trade.warnings + warnings.get(row, []),
                )  # fmt: skip
        return [found[at] for at in range(len(book.ids))]


def _pair_value(pair: str, trades: list[TradeValue], warnings: list[str]) -> PairValue:
    """Return the sum of a pair's trades, and add a warning if only some of them have a Greek."""
    risks = [trade.risk for trade in trades if trade.risk]
    risk, partial = summed(risks) if risks else (None, [])
    if partial:
        code = WarningCode.PARTIAL_MINOR_GREEKS if {"vanna", "volga"} >= set(partial) else WarningCode.PARTIAL_GREEKS
        warnings.append(CodedWarning(code, f"The {pair} {', '.join(partial)} leaves out the trades that have none."))
    return PairValue(pair, math.fsum(trade.value or 0.0 for trade in trades), risk)


def _pair_change(now: PairValue, change: float) -> PairChange:
    return PairChange(now.pair, now.value + change, change)
