"""This module values one lot of trades on one market, in the pair's domestic currency."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import numpy as np

from pricing import effort
from pricing.engines.base import PricingOptions
from pricing.engines.choice import choose
from pricing.engines.european.engine import EuropeanEngine
from pricing.engines.european.payoffs import PayoffTable
from pricing.errors import PricingError
from pricing.instruments.vanilla import Vanilla
from pricing.market.expiry import DAYS_A_YEAR
from pricing.market.quotes import sign_of
from pricing.numerics.arrays import Floats
from pricing.portfolio.booking import day_of
from pricing.portfolio.lifecycle import Delivery, Remains, remains_of
from pricing.portfolio.past import Past, Record
from pricing.portfolio.results import Status
from pricing.portfolio.trades import Lot
from pricing.risk import greeks
from pricing.risk.desk_units import BASIS_POINT, NUMBERS, DeskRisk, desk_risk, summed
from pricing.risk.quotes import own_quote_risk
from pricing.valuation.batch import Batch
from pricing.valuation.context import Context
from pricing.valuation.work import statement_work

_AGEING_WORK = 500.0


class Values(TypedDict):
    """These are a lot's results as plain data, so that a job can store them. Each list has an entry for each trade."""

    amounts: list[float]  # with the cash that was paid since the first valuation date
    errors: list[float]
    statuses: list[Status]
    risks: list[dict[str, Any] | None]  # the fields of `DeskRisk`; empty if no risk was asked for
    problems: list[tuple[list[int], str, str]]  # each once: the positions of its trades, the field and the message
    warnings: list[tuple[int, list[str]]]  # only of the trades that have any, each after its position


class Column(NamedTuple):
    """A column holds the plain vanillas of a lot that expire together."""

    sample: Vanilla
    positions: list[int]
    strikes: Floats
    signs: Floats
    notionals: Floats


def columns_of(lot: Lot) -> list[Column]:
    """Return the columns of a plain lot, which serve on every market."""
    groups: dict[tuple[Any, ...], list[tuple[int, Any]]] = {}
    for at, trade in enumerate(lot.trades if lot.is_plain else ()):
        vanilla: Any = trade.given
        groups.setdefault((vanilla.expiry, vanilla.delivery_date, vanilla.cut), []).append((at, vanilla))
    return [
        Column(
            alike[0][1],
            [at for at, _ in alike],
            *np.array([(x.strike, sign_of(x.option), x.foreign_notional(x.strike)) for _, x in alike]).T.copy(),
        )
        for alike in groups.values()
    ]


class Revaluation:
    """A revaluation ages a lot and plans its prices, so that its cost is known before it is run."""

    def __init__(
        self,
        lot: Lot,
        columns: list[Column],
        context: Context,
        record: Record,
        options: PricingOptions,
        as_given: bool,
    ) -> None:
        if options.with_greeks and not options.quote_risk:
            options = replace(options, quote_risk=own_quote_risk(context.model))
        self._count, self._context, self._options = len(lot.trades), context.for_pair(lot.pair, True), options
        self._past = past = Past(record, self._context.market)
        context.bound.share(options.cache)
        self._columns, others = list[tuple[Column, EuropeanEngine]](), [] if columns else list(range(self._count))
        for column in columns:
            if engine := self._engine_for(column):
                self._columns.append((column, engine))
            else:
                others += column.positions
        self._remains: dict[int, Remains] = {}
        self._problems: dict[int, PricingError] = {}
        for at in others:
            effort.spend(_AGEING_WORK)
            try:
                self._remains[at] = remains_of(lot.trades[at].given if as_given else lot.trades[at].booked, past)
            except PricingError as error:
                self._problems[at] = error
        self._live = [(at, *each) for at, remains in self._remains.items() for each in remains.live]
        self._batch = Batch(context, [each[2] for each in self._live], options, with_ladders=False)
        row_work = statement_work(context.model, True, options.quote_risk) if options.with_greeks else 0.0
        self.work = self._batch.work + _AGEING_WORK * len(others)
        for column, engine in self._columns:
            count = len(column.positions)
            self.work += engine.work(count, context.bound, options.with_greeks) + row_work * count

    def _engine_for(self, column: Column) -> EuropeanEngine | None:
        """Return the engine that prices a column at once, or None if its trades must be taken one by one."""
        if self._past.has_passed(day_of(column.sample.expiry), column.sample.cut):
            return None
        try:
            (engine,) = choose(None, [(column.sample.resolve(self._context), self._context.bound)])
        except PricingError:
            return None
        return engine if isinstance(engine, EuropeanEngine) else None

    def run(self) -> Values:
        """Price the lot."""
        count, spot, problems = self._count, self._context.market.spot, self._problems.copy()
        amounts, errors = np.zeros(count), np.zeros(count)
        statuses: list[Status] = ["live"] * count
        risks: dict[int, list[DeskRisk]] = {}
        warnings = {at: each.warnings.copy() for at, each in self._remains.items() if each.warnings}
        for column, engine in self._columns:
            try:
                self._price_column(column, engine, amounts, errors, risks, warnings)
            except PricingError as error:
                problems |= dict.fromkeys(column.positions, error)
        for at, remains in self._remains.items():
            is_unsettled = any(each.day >= self._past.today for each in remains.deliveries)
            statuses[at] = "live" if remains.live else "unsettled" if is_unsettled else "ended"
            amount, risk = _delivered(remains.deliveries, self._past)
            amounts[at], risks[at] = amount, [risk] if remains.deliveries or not remains.live else []
        for row, value in self._batch.values([(task, task.run()) for task in self._batch.tasks]):
            at, path, _ = self._live[row]
            if isinstance(value, PricingError):
                problems.setdefault(at, value.under(path) if path else value)
                continue
            valuation, _, notional = value
            amounts[at] += valuation.price * notional
            errors[at] += valuation.error_estimate * abs(notional)
            if valuation.warnings:
                warnings.setdefault(at, []).extend(valuation.warnings)
            if valuation.greeks:
                risks[at].append(desk_risk(valuation.greeks, notional, spot))
        failed: dict[tuple[str, str], list[int]] = {}
        for at, error in problems.items():
            failed.setdefault((error.field, error.message), []).append(at)
        return Values(
            amounts=amounts.tolist(),
            errors=errors.tolist(),
            statuses=statuses,
            risks=[_total(risks.get(at)) for at in range(count if self._options.with_greeks else 0)],
            problems=[(positions, *cause) for cause, positions in failed.items()],
            warnings=[(at, list(dict.fromkeys(map(str, own)))) for at, own in warnings.items()],
        )

    def _price_column(
        self,
        column: Column,
        engine: EuropeanEngine,
        amounts: Floats,
        errors: Floats,
        risks: dict[int, list[DeskRisk]],
        warnings: dict[int, list[str]],
    ) -> None:
        context, positions, strikes = self._context, column.positions, column.strikes
        effort.spend(engine.work(len(positions), context.bound, self._options.with_greeks))
        expiry = column.sample.expiry_slice(context)
        table = PayoffTable.of_vanillas(expiry.forward, strikes, column.signs)
        priced = engine.price_table(table, expiry, context.bound, self._options)
        amounts[positions], errors[positions] = priced.prices * column.notionals, priced.errors * abs(column.notionals)
        shared, usual = context.warnings(expiry), context.usual_strikes(expiry)
        is_far = strikes.min() < usual.lowest or strikes.max() > usual.highest
        if shared or is_far or priced.doubts or priced.strikes.warnings:
            for row, at in enumerate(positions):
                if own := shared + usual.warnings(float(strikes[row])) + priced.warnings(row):
                    warnings[at] = own
        if priced.sensitivities is not None:
            for at, row, notional in zip(positions, priced.sensitivities, column.notionals.tolist(), strict=True):
                reported = greeks.report(row, context.model, self._options.quote_risk)
                risks[at] = [desk_risk(reported, notional, context.market.spot)]


def _total(risks: list[DeskRisk] | None) -> dict[str, Any] | None:
    if not risks:
        return None
    total, partial = (risks[0], []) if len(risks) == 1 else summed(risks)
    return vars(total) | dict.fromkeys(partial)  # A Greek that a part of the trade lacks is not known for the whole.


def _delivered(deliveries: list[Delivery], past: Past) -> tuple[float, DeskRisk]:
    """Return the value and the risk of known amounts. One that has been paid is cash, and earns no interest."""
    market, domestic, foreign, rho_domestic, rho_foreign = past.market, 0.0, 0.0, 0.0, 0.0
    for each in deliveries:
        time = (each.day - past.schedule.spot_date).days / DAYS_A_YEAR if each.day >= past.today else 0.0
        in_domestic = each.domestic * math.exp(-market.domestic.growth(time)[0])
        in_foreign = each.foreign * math.exp(-market.foreign.growth(time)[0])
        domestic, foreign = domestic + in_domestic, foreign + in_foreign
        rho_domestic -= BASIS_POINT * time * in_domestic
        rho_foreign -= BASIS_POINT * time * in_foreign * market.spot
    slopes = {"delta": foreign, "delta_premium_adjusted": 0.0 - domestic / market.spot}
    rhos = {"rho_domestic": rho_domestic, "rho_foreign": rho_foreign}
    return domestic + foreign * market.spot, DeskRisk(**dict.fromkeys(NUMBERS, 0.0) | slopes | rhos, quotes=None)
