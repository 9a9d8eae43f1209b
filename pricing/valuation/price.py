"""Prices one instrument or many: resolve, choose the engines, price, and turn into money."""

import math
from collections.abc import Sequence

from pricing.engines.choice import Engine, EngineName, able_engines, choose
from pricing.engines.grid_cache import GridCache
from pricing.errors import PricingError
from pricing.instruments.base import Instrument
from pricing.instruments.claims import Claim, Combination
from pricing.models.base import Model
from pricing.risk import greeks as risk
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.joint_context import AnyConventions, AnyMarket, context_of
from pricing.valuation.priced import Priced
from pricing.valuation.results import BatchValuation, Total, Valuation
from pricing.valuation.statement import Statement
from pricing.valuation.tasks import price_claims


def price(
    market: AnyMarket,
    model: Model,
    instrument: Instrument,
    *,
    conventions: AnyConventions = None,
    engine: Engine | None = None,
    greeks: bool = False,
    quote_risk: QuoteRisk | None = None,
    cache: GridCache | None = None,
) -> Valuation:
    """Values one instrument, on a market or on a list of them. Raises a PricingError that names the field at fault."""
    (result,), _ = _value(context_of(market, model, conventions), [instrument], engine, greeks, quote_risk, cache)
    if isinstance(result, PricingError):
        raise result.under("instrument")
    return result


def price_batch(
    market: AnyMarket,
    model: Model,
    instruments: Sequence[Instrument],
    *,
    conventions: AnyConventions = None,
    engine: Engine | None = None,
    greeks: bool = False,
    quote_risk: QuoteRisk | None = None,
    cache: GridCache | None = None,
) -> BatchValuation:
    """Values many instruments. One that cannot be priced has its error, counted from itself, in place of a result."""
    results, priced = _value(context_of(market, model, conventions), instruments, engine, greeks, quote_risk, cache)
    valued = {at: result for at, result in enumerate(results) if isinstance(result, Valuation)}
    by_currency: dict[str | None, list[int]] = {}
    for at, result in valued.items():
        by_currency.setdefault(result.premium.currency, []).append(at)
    batch = BatchValuation(results, [], [])
    for currency, alike in by_currency.items():
        batch.total.append(total := Total(currency, math.fsum(valued[at].premium.amount for at in alike), None))
        if rows := [row for at in alike if (row := priced[at].sensitivities) is not None]:
            is_one_rate = len({priced[at].pair for at in alike}) == 1
            summed, warnings = risk.total(rows, [instruments[at].notional for at in alike], is_one_rate)
            total.greeks = risk.report(summed, model, quote_risk)
            batch.warnings += warnings
    return batch


def _value(
    context: Context,
    instruments: Sequence[Instrument],
    engine: Engine | None,
    greeks: bool,
    quote_risk: QuoteRisk | None,
    cache: GridCache | None,
) -> tuple[list[Valuation | PricingError], dict[int, Priced]]:
    trades: list[Claim | Combination | PricingError] = []
    engines: dict[Claim, EngineName] = {}
    for instrument in instruments:
        try:
            trade = instrument.resolve(instrument.locate(context))
            claims = trade.claims() if isinstance(trade, Combination) else (trade,)
            engines.update(zip(claims, choose(engine, [_able(context, claim) for claim in claims]), strict=True))
            trades.append(trade)
        except PricingError as error:
            trades.append(error)

    statement = Statement(context, price_claims(context, engines, engine, greeks, cache), quote_risk)
    results: list[Valuation | PricingError] = []
    priced: dict[int, Priced] = {}
    for at, (instrument, resolved) in enumerate(zip(instruments, trades, strict=True)):
        try:
            if isinstance(resolved, PricingError):
                raise resolved
            valuation, priced[at] = statement.of(resolved, instrument.notional)
            results.append(valuation)
        except PricingError as error:
            results.append(error)
    return results, priced


def _able(context: Context, claim: Claim) -> tuple[EngineName, ...]:
    own = context.of(claim.terms.market)
    return able_engines(claim, own.model, own.law(claim.terms))
