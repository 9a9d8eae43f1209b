"""Prices a barrier or a geometric average by its formula, with Greeks as differences."""

import math

from pricing.engines.choice import EngineName
from pricing.engines.formulas import formula_value
from pricing.engines.scenario import BASE
from pricing.instruments.asian import GeometricAverage
from pricing.instruments.claims import Claim
from pricing.instruments.watched import Watched
from pricing.risk.stencils import Stencils, sensitivities
from pricing.valuation.context import Context
from pricing.valuation.priced import Priced
from pricing.valuation.transforms import PROMISED, inaccuracy

_FINENESS = 3e-3  # of a simulation's steps; rounding and truncation then both cost about a millionth


def price_by_formula(context: Context, claim: Claim, engine: EngineName, with_greeks: bool) -> list[Priced]:
    assert isinstance(claim, Watched | GeometricAverage)
    model = context.model
    price, error = formula_value(claim, model, BASE)
    warnings = [inaccuracy(error, engine)] if error > PROMISED[engine] * max(context.market.spot, price) else []
    priced = Priced(price, error, engine, None, None, dict(context.law(claim.terms).details), warnings)
    if with_greeks:
        by_market, by_model = Stencils(model, [claim], _FINENESS).of(claim)
        stencils = by_market | by_model
        scenarios = {scenario for stencil in stencils.values() for _, scenario in stencil}
        changes = {scenario: formula_value(claim, model, scenario)[0] - price for scenario in scenarios}
        derivatives = {
            column: math.fsum(weight * changes[scenario] for weight, scenario in stencil)
            for column, stencil in stencils.items()
        }
        priced.sensitivities = sensitivities(model, claim, price, derivatives)
    return [priced]
