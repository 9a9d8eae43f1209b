"""Prices one instrument or many: resolve, group by engine and expiry, price, and turn into money."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from pricing.engines.choice import Engine, EngineName, able_engines, choose
from pricing.engines.grid_cache import GridCache
from pricing.errors import PricingError
from pricing.instruments.base import Instrument
from pricing.instruments.claims import Claim, Combination, European
from pricing.market.conventions import Conventions
from pricing.market.inputs import Market
from pricing.market.resolved import ResolvedMarket, Terms
from pricing.models.base import Model
from pricing.risk import greeks as risk
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.differences import price_by_formula, price_by_simulation, sharing_paths
from pricing.valuation.priced import Priced
from pricing.valuation.results import BatchValuation, Total, Valuation
from pricing.valuation.statement import Statement
from pricing.valuation.transforms import price_europeans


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
            engines |= {claim: choose(engine, able_engines(claim, context.law(claim.terms))) for claim in claims}
            trades.append(trade)
        except PricingError as error:
            trades.append(error)

    statement = Statement(context, _price_claims(context, engines, engine, greeks, cache), quote_risk)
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


def _price_claims(
    context: Context, engines: dict[Claim, EngineName], engine: Engine | None, greeks: bool, cache: GridCache | None
) -> dict[Claim, Priced | PricingError]:
    """Europeans of one expiry share their nodes, and simulated claims their paths."""
    europeans: defaultdict[tuple[EngineName, Terms], list[European]] = defaultdict(list)
    simulated: list[Claim] = []
    tasks: list[tuple[Sequence[Claim], Callable[[], list[Priced]]]] = []
    for claim, name in engines.items():
        if name == "monte_carlo":
            simulated.append(claim)
        elif isinstance(claim, European):
            europeans[name, claim.terms].append(claim)
        else:
            tasks.append(([claim], partial(price_by_formula, context, claim, name, greeks)))
    for (name, _), alike in europeans.items():
        tasks.append((alike, partial(price_europeans, context, alike, name, greeks, cache)))
    for group in sharing_paths(context, simulated):
        tasks.append((group, partial(price_by_simulation, context, group, engine, greeks)))

    priced: dict[Claim, Priced | PricingError] = {}
    for claims, task in tasks:
        try:
            priced.update(zip(claims, task(), strict=True))
        except PricingError as error:
            priced.update(dict.fromkeys(claims, error))
    return priced
