"""This module values a book at one moment, with its risk and its scenarios."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pricing.cache import GridCache
from pricing.errors import PricingError, inside
from pricing.portfolio.inputs import Moment, Scenario
from pricing.portfolio.past import Fixings
from pricing.portfolio.plan import Part, Plan, PlanOptions, other_warnings
from pricing.portfolio.results import PairChange, PairValue, PortfolioValuation, ScenarioValue, TradeValue
from pricing.portfolio.revaluation import Values
from pricing.portfolio.states import MarketState
from pricing.portfolio.totals import failed_in, total_of, totalled
from pricing.portfolio.trades import TradeGroup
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
    return PortfolioPlan(trades, moment, PlanOptions(fixings, report_currency, cache), greeks, scenarios).run()


class PortfolioPlan(Plan[PortfolioValuation]):
    """This plan revalues each group today, a day later for theta, and in each scenario."""

    def __init__(
        self, trades: Sequence[Any], moment: Moment, options: PlanOptions, greeks: bool, scenarios: Sequence[Scenario]
    ) -> None:
        now = MarketState.of(moment)
        self._scenarios = list[tuple[Scenario, MarketState]]()
        for at, scenario in enumerate(scenarios):
            with inside(f"scenarios.{at}"):
                self._scenarios.append((scenario, now.in_scenario(scenario)))
        super().__init__(trades, now, options)
        parts = (
            self._part(group, now)._replace(with_risk=greeks, as_given=group.is_relative) for group in self._groups
        )
        self._given = [self._add(part) for part in parts]
        # A change is measured from the trade as booked, so that no move gives no change.
        self._booked = [
            self._add(self._part(group, now)) if group.is_relative and (greeks or scenarios) else given
            for group, given in zip(self._groups, self._given, strict=True)
        ]
        self._next_day = self._add_all(now.in_scenario(Scenario(days=1)), "greeks") if greeks else None
        self._first_scenario_part = self.part_count  # From here on, a part keeps only its total.
        self._moved = [self._add_all(state, f"scenarios.{at}") for at, (_, state) in enumerate(self._scenarios)]

    def _part(self, group: TradeGroup, state: MarketState) -> Part:
        return Part(group, state.set_for(group.pair), self._record(group.pair))

    def _add_all(self, state: MarketState, cause: str) -> list[int]:
        return [self._add(self._part(group, state), cause) for group in self._groups]

    def run_part(self, number: int) -> Values:
        values = super().run_part(number)
        return values if number < self._first_scenario_part else totalled(values)

    def _total(self, number: int, output: Values, failed: set[int]) -> float:
        """Return the amount of a part's trades, less those at the `failed` positions in its group."""
        if number < self._first_scenario_part:
            return total_of(output, failed)
        # A trade that fails only on another market is in this total, so the part is run again to take it out.
        return output["amounts"][0] if failed == failed_in(output) else total_of(super().run_part(number), failed)

    def join(self, outputs: Sequence[Values]) -> PortfolioValuation:
        markets = [("", self._given), ("", self._booked)]
        markets += [("a day later, for theta: ", self._next_day)] if self._next_day else []
        markets += [(f"in scenarios.{at}: ", parts) for at, parts in enumerate(self._moved)]
        problems, day = self._problems(outputs, markets), self._first.day
        trades = self._trades(outputs, problems)
        warnings = [*self._book.failure_warnings(problems), *self._first.warnings, *self._fixing_warnings(day)]
        by_pair = self._book.positions_by_pair(problems)
        pairs = [_pair_value(pair, [trades[at] for at in own], warnings) for pair, own in by_pair.items()]
        known = {warning for trade in trades for warning in trade.warnings}
        scenarios = [
            self._scenario_value(at, outputs, [_pair_change(each, changes[each.pair]) for each in pairs], known)
            for at, changes in enumerate(self._changes(outputs, problems))
        ]
        warnings += [warning for _, state in self._scenarios for warning in state.warnings]
        value, error = math.fsum(x.value for x in pairs), math.fsum(x.error_estimate or 0.0 for x in trades)
        return PortfolioValuation(
            value, error, self._currency, day, len(problems), pairs, scenarios, trades, list(dict.fromkeys(warnings))
        )

    def _scenario_value(
        self, at: int, outputs: Sequence[Values], pairs: list[PairChange], known: Container[str]
    ) -> ScenarioValue:
        """Return one scenario's sum over the pairs, with those of its warnings that the trades do not have already."""
        scenario, state = self._scenarios[at]
        warnings = state.warnings + other_warnings((outputs[each] for each in self._moved[at]), known)
        if (scenario.vol or scenario.rr or scenario.bf) and self._book.has_own_vols:
            warnings.append(_OWN_VOL)
        value, change = math.fsum(each.value for each in pairs), math.fsum(each.change for each in pairs)
        return ScenarioValue(scenario.name, value, change, pairs, warnings)

    def _changes(self, outputs: Sequence[Values], problems: Container[int]) -> Iterator[dict[str, float]]:
        """Yield each scenario's change by pair, in the report currency."""
        failed = [{row for row, trade in enumerate(group.trades) if trade.at in problems} for group in self._groups]
        total = lru_cache(None)(lambda number, group: self._total(number, outputs[number], failed[group]))
        before = self._first.rates_to(self._currency)
        for (_, state), parts in zip(self._scenarios, self._moved, strict=True):
            after, changes = state.rates_to(self._currency), defaultdict[str, float](float)
            for at, group in enumerate(self._groups):
                moved, booked, given = (total(each[at], at) for each in (parts, self._booked, self._given))
                changes[group.pair] += (moved - booked + given) * after[group.pair[3:]] - given * before[group.pair[3:]]
            yield changes

    def _trades(self, outputs: Sequence[Values], problems: dict[int, PricingError]) -> list[TradeValue]:
        book, rates, thetas = self._book, self._rates(self._first).tolist(), None
        if self._next_day is not None:
            thetas = (self._amounts(outputs, self._next_day) - self._amounts(outputs, self._booked)).tolist()
        found = {at: TradeValue(book.ids[at], book.pairs[at], problem=error) for at, error in problems.items()}
        for group, values in zip(self._groups, (outputs[each] for each in self._given), strict=True):
            warnings = dict(values["warnings"])
            for row, trade in enumerate(group.trades):
                if (at := trade.at) in problems:
                    continue
                amount, rate, risk = values["amounts"][row], rates[at], None
                if thetas is not None and (fields := values["risks"][row]):
                    risk = converted(replace(DeskRisk(**fields), theta=thetas[at]), rate)
                found[at] = TradeValue(
                    book.ids[at], group.pair, values["statuses"][row], amount * rate, values["errors"][row] * rate,
                    amount, group.pair[3:], risk, trade.warnings + warnings.get(row, []),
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
