"""This module values one group of trades on one market, in the pair's domestic currency."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import numpy as np

from pricing import effort
from pricing.engines.base import PricingOptions
from pricing.engines.european.engine import EuropeanEngine
from pricing.errors import PricingError
from pricing.instruments.base import Instrument
from pricing.market.expiry import DAYS_A_YEAR
from pricing.market.resolved import ExpirySlice
from pricing.numerics.arrays import Floats
from pricing.portfolio.ladders import BookLadder
from pricing.portfolio.lifecycle import CashFlow, Remains, remains_of
from pricing.portfolio.past import Past
from pricing.portfolio.results import Status
from pricing.risk import greeks
from pricing.risk.desk_units import BASIS_POINT, NUMBERS, DeskRisk, desk_risk, summed
from pricing.risk.quotes import own_quote_risk
from pricing.valuation.batch import Batch
from pricing.valuation.context import Context
from pricing.valuation.work import statement_work

_AGEING_WORK = 500.0


class Values(TypedDict):
    """These are a group's results as plain data, so that a job can store them. The lists run over its trades."""

    amounts: list[float]  # with the cash that was paid since the first valuation date
    errors: list[float]
    statuses: list[Status]
    risks: list[dict[str, Any] | None]  # the fields of `DeskRisk`; empty if no risk was asked for
    problems: list[tuple[list[int], str, str]]  # each once: the positions of its trades, the field and the message
    warnings: list[tuple[int, list[str]]]  # only of the trades that have any, each after its position


class _Results(NamedTuple):
    """These are a group's results while they are being added up, by each trade's position in the group."""

    amounts: Floats
    errors: Floats
    risks: dict[int, list[DeskRisk]]
    warnings: dict[int, list[str]]
    problems: dict[int, PricingError]


class Revaluation:
    """A revaluation ages a group and plans its prices, so that its cost is known before it is run."""

    def __init__(
        self,
        trades: Sequence[Instrument],
        ladders: Sequence[BookLadder],
        context: Context,
        past: Past,
        options: PricingOptions,
    ) -> None:
        if options.with_greeks and not options.quote_risk:
            options = replace(options, quote_risk=own_quote_risk(context.model))
        self._count, self._past, self._options = len(trades), past, options
        self._context = context.for_pair(past.pair.name, True)
        context.bound.share(options.cache)
        self._ladders: list[tuple[BookLadder, ExpirySlice, EuropeanEngine, float]] = []  # each with its work
        others = [] if ladders else list(range(self._count))
        for ladder in ladders:
            if not past.has_passed(ladder.day, ladder.cut) and (assigned := ladder.assigned(self._context)):
                work = assigned[1].work(len(ladder.rows), context.bound, options.with_greeks)
                self._ladders.append((ladder, *assigned, work))
            else:
                others += ladder.rows
        self._remains: dict[int, Remains] = {}
        self._problems: dict[int, PricingError] = {}
        for at in others:
            effort.spend(_AGEING_WORK)
            try:
                self._remains[at] = remains_of(trades[at], past)
            except PricingError as error:
                self._problems[at] = error
        self._live = [(at, *each) for at, remains in self._remains.items() for each in remains.live]
        self._batch = Batch(context, [each[2] for each in self._live], options, with_ladders=False)
        row_work = statement_work(context.model, True, options.quote_risk) if options.with_greeks else 0.0
        self.work = self._batch.work + _AGEING_WORK * len(others)
        self.work += sum(work + row_work * len(ladder.rows) for ladder, _, _, work in self._ladders)

    def run(self) -> Values:
        """Price the group."""
        count = self._count
        warnings = {at: each.warnings.copy() for at, each in self._remains.items() if each.warnings}
        results = _Results(np.zeros(count), np.zeros(count), {}, warnings, self._problems.copy())
        for ladder, expiry, engine, work in self._ladders:
            effort.spend(work)
            try:
                self._add_ladder(results, ladder, expiry, engine)
            except PricingError as error:
                results.problems.update(dict.fromkeys(ladder.rows, error))
        statuses: list[Status] = ["live"] * count
        for at, remains in self._remains.items():
            statuses[at] = remains.status(self._past.today)
            results.amounts[at], risk = _value_of(remains.cash_flows, self._past)
            results.risks[at] = [risk] if remains.cash_flows or not remains.live else []
        self._add_live(results)
        failed: dict[tuple[str, str], list[int]] = {}
        for at, problem in results.problems.items():
            failed.setdefault((problem.field, problem.message), []).append(at)
        return Values(
            amounts=results.amounts.tolist(),
            errors=results.errors.tolist(),
            statuses=statuses,
            risks=[_total(results.risks.get(at)) for at in range(count if self._options.with_greeks else 0)],
            problems=[(positions, *cause) for cause, positions in failed.items()],
            warnings=[(at, list(dict.fromkeys(map(str, own)))) for at, own in results.warnings.items()],
        )

    def _add_ladder(self, results: _Results, ladder: BookLadder, expiry: ExpirySlice, engine: EuropeanEngine) -> None:
        context = self._context
        priced = engine.price_table(ladder.payoffs(expiry.forward), expiry, context.bound, self._options)
        results.amounts[ladder.index] = priced.prices * ladder.notionals
        results.errors[ladder.index] = priced.errors * abs(ladder.notionals)
        results.warnings.update(ladder.warnings(priced, expiry, context))
        if priced.sensitivities is not None:
            for at, row, notional in zip(ladder.rows, priced.sensitivities, ladder.notionals.tolist(), strict=True):
                reported = greeks.report(row, context.model, self._options.quote_risk)
                results.risks[at] = [desk_risk(reported, notional, context.market.spot)]

    def _add_live(self, results: _Results) -> None:
        """Add each live instrument that is in no ladder to the trade that it is left of."""
        for row, value in self._batch.values([(task, task.run()) for task in self._batch.tasks]):
            at, path, _ = self._live[row]
            if isinstance(value, PricingError):
                results.problems.setdefault(at, value.under(path) if path else value)
                continue
            valuation, _, notional = value
            results.amounts[at] += valuation.price * notional
            results.errors[at] += valuation.error_estimate * abs(notional)
            if valuation.warnings:
                results.warnings.setdefault(at, []).extend(valuation.warnings)
            if valuation.greeks:
                results.risks[at].append(desk_risk(valuation.greeks, notional, self._context.market.spot))


def _total(risks: list[DeskRisk] | None) -> dict[str, Any] | None:
    if not risks:
        return None
    total, partial = (risks[0], []) if len(risks) == 1 else summed(risks)
    return vars(total) | dict.fromkeys(partial)  # A Greek that a part of the trade lacks is not known for the whole.


def _value_of(cash_flows: list[CashFlow], past: Past) -> tuple[float, DeskRisk]:
    """Return the value and the risk of known amounts. One that has been paid is cash, and earns no interest."""
    market, domestic, foreign, rho_domestic, rho_foreign = past.market, 0.0, 0.0, 0.0, 0.0
    for each in cash_flows:
        time = (each.day - past.schedule.spot_date).days / DAYS_A_YEAR if each.day >= past.today else 0.0
        in_domestic = each.domestic * math.exp(-market.domestic.growth(time)[0])
        in_foreign = each.foreign * math.exp(-market.foreign.growth(time)[0])
        domestic, foreign = domestic + in_domestic, foreign + in_foreign
        rho_domestic -= BASIS_POINT * time * in_domestic
        rho_foreign -= BASIS_POINT * time * in_foreign * market.spot
    slopes = {"delta": foreign, "delta_premium_adjusted": 0.0 - domestic / market.spot}
    rhos = {"rho_domestic": rho_domestic, "rho_foreign": rho_foreign}
    return domestic + foreign * market.spot, DeskRisk(**dict.fromkeys(NUMBERS, 0.0) | slopes | rhos, quotes=None)
