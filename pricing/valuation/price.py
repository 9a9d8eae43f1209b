"""Prices one instrument or many: resolve, group by engine and expiry, price, and turn into money."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pricing.engines.choice import Engine, EngineName, able_engines, choose
from pricing.engines.grid_cache import GridCache
from pricing.errors import PricingError
from pricing.instruments.base import Instrument
from pricing.instruments.claims import European
from pricing.market.conventions import Conventions
from pricing.market.inputs import Market
from pricing.market.resolved import ResolvedMarket, Terms
from pricing.models.base import Model
from pricing.risk import greeks as risk
from pricing.valuation.context import Context
from pricing.valuation.premium import PremiumStyles
from pricing.valuation.priced import Priced
from pricing.valuation.results import BatchValuation, Total, Valuation
from pricing.valuation.transforms import price_europeans


def price(
    market: Market | ResolvedMarket,
    model: Model,
    instrument: Instrument,
    *,
    conventions: Conventions | None = None,
    engine: Engine | None = None,
    greeks: bool = False,
    cache: GridCache | None = None,
) -> Valuation:
    """Values one instrument. Raises a PricingError that names the field at fault."""
    (result,), _ = _value(Context(market, model, conventions), [instrument], engine, greeks, cache)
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
    cache: GridCache | None = None,
) -> BatchValuation:
    """Values many instruments. One that cannot be priced has its error, counted from itself, in place of a result."""
    results, priced = _value(Context(market, model, conventions), instruments, engine, greeks, cache)
    valued = [result for result in results if isinstance(result, Valuation)]
    if not valued:
        return BatchValuation(results, [], [])
    total = Total(valued[0].premium.currency, math.fsum(result.premium.amount for result in valued), None)
    warnings: list[str] = []
    if greeks:
        rows = [each.sensitivities for each in priced.values() if each.sensitivities is not None]
        summed, warnings = risk.total(rows, [instruments[at].notional for at in priced])
        total.greeks = risk.report(summed, model)
    return BatchValuation(results, [total], warnings)


def _value(
    context: Context, instruments: Sequence[Instrument], engine: Engine | None, greeks: bool, cache: GridCache | None
) -> tuple[list[Valuation | PricingError], dict[int, Priced]]:
    results: dict[int, Valuation | PricingError] = {}
    groups: defaultdict[tuple[EngineName, Terms], dict[int, European]] = defaultdict(dict)
    for at, instrument in enumerate(instruments):
        try:
            claim = instrument.resolve(context)
            assert isinstance(claim, European)
            groups[choose(engine, able_engines(claim, context.law(claim.terms))), claim.terms][at] = claim
        except PricingError as error:
            results[at] = error

    styles, priced = PremiumStyles(context.market), {}
    for (name, terms), claims in groups.items():
        timing, conventions = terms.timing, context.conventions(terms)
        values = price_europeans(context, list(claims.values()), name, greeks, cache)
        for (at, claim), each in zip(claims.items(), values, strict=True):
            priced[at] = each
            results[at] = Valuation(
                each.price,
                each.error,
                each.engine,
                styles.of(each.price, instruments[at].notional, claim.strike),
                claim.strike,
                terms.forward,
                terms.time,
                context.market.valuation_date,
                timing.expiry_date,
                timing.delivery_date,
                each.implied_vol,
                None if each.sensitivities is None else risk.report(each.sensitivities, context.model),
                conventions,
                each.details,
                each.warnings,
            )
    return [results[at] for at in range(len(instruments))], priced
