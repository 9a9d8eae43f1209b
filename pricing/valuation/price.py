"""Prices one instrument or many: resolve, choose the engines, price, and turn into money."""

import math
from collections.abc import Sequence

from pricing.engines.choice import Engine, EngineName, able_engines, choose
from pricing.engines.grid_cache import GridCache
from pricing.errors import PricingError
from pricing.instruments.base import Instrument
from pricing.instruments.claims import Claim, Combination
from pricing.market.conventions import Conventions
from pricing.market.inputs import Market
from pricing.market.resolved import ResolvedMarket
from pricing.models.base import Model
from pricing.risk import greeks as risk
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.priced import Priced
from pricing.valuation.results import BatchValuation, Total, Valuation
from pricing.valuation.statement import Statement
from pricing.valuation.tasks import price_claims


def price(
    market: Market | ResolvedMarket,
    model: Model,
    instrument: Instrument,
    *,
    conventions: Conventions | None = None,
    engine: Engine | None = None,
    greeks: bool = False,
    quote_risk: QuoteRisk | None = None,
    cache: GridCache | None = None,
) -> Valuation:
    """Values one instrument. Raises a PricingError that names the field at fault."""
    (result,), _ = _value(Context(market, model, conventions), [instrument], engine, greeks, quote_risk, cache)
    if isinstance(result, PricingError):
        raise result.under("instrument")
    return result


def price_batch(
    market: Market | ResolvedMarket,
    model: Model,
    instruments: Sequence[Instrument],
    *,
    conventions: Conventions | None = None,
    engine: Engine | None = None,
    greeks: bool = False,
    quote_risk: QuoteRisk | None = None,
    cache: GridCache | None = None,
) -> BatchValuation:
    """Values many instruments. One that cannot be priced has its error, counted from itself, in place of a result."""
    results, priced = _value(Context(market, model, conventions), instruments, engine, greeks, quote_risk, cache)
    valued = [result for result in results if isinstance(result, Valuation)]
    if not valued:
        return BatchValuation(results, [], [])
    total = Total(valued[0].premium.currency, math.fsum(result.premium.amount for result in valued), None)
    warnings: list[str] = []
    if greeks:
        rows = [each.sensitivities for each in priced.values() if each.sensitivities is not None]
        summed, warnings = risk.total(rows, [instruments[at].notional for at in priced])
        total.greeks = risk.report(summed, model, quote_risk)
    return BatchValuation(results, [total], warnings)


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
            trade = instrument.resolve(context)
            claims = trade.claims() if isinstance(trade, Combination) else (trade,)
            chosen = choose(engine, [able_engines(claim, context.law(claim.terms)) for claim in claims])
            engines.update(zip(claims, chosen, strict=True))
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
