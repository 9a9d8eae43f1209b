"""The engine for payoffs at expiry under a `surface`, which reads their prices off its smile."""

import numpy as np

from pricing.claims.european import EuropeanClaim
from pricing.engines.european.engine import EuropeanEngine
from pricing.engines.european.greeks import implied_vol_greeks, market_rows
from pricing.engines.european.otm_prices import OtmPrices
from pricing.engines.european.payoffs import IS_VANILLA, PayoffTable
from pricing.errors import PricingError
from pricing.market.resolved import ExpirySlice
from pricing.models.bound import BoundModel
from pricing.models.surface.model import BuiltSurface
from pricing.models.surface.shape import Shape
from pricing.models.surface.smile import Smile
from pricing.numerics.arrays import Floats
from pricing.risk import greeks


class SurfaceEuropean(EuropeanEngine):
    """This engine prices on a built surface, and takes its risk by quote from the derivatives of that build."""

    name = "analytic"
    is_exact = True

    def can_price(self, claim: EuropeanClaim, bound: BoundModel) -> bool:
        return bound.has(BuiltSurface)

    def sensitivities(
        self,
        table: PayoffTable,
        otm_prices: OtmPrices,
        expiry: ExpirySlice,
        bound: BoundModel,
        prices: Floats,
        vols: Floats,
    ) -> Floats:
        surface = bound.using(BuiltSurface)
        smile = bound.distribution(expiry)
        assert isinstance(smile, Smile)
        changes = smile.changes(table.log_strikes, by_inputs=True)
        responses = expiry.discount * table.response_to(lambda order: changes[order].T)
        by_quote, by_foreign_rate, by_time = responses[:-2], responses[-2], responses[-1]
        rows = market_rows(
            table, otm_prices, smile, expiry, prices, by_time, np.zeros(len(prices)), len(surface.values())
        )
        rows[:, greeks.RHO_FOREIGN] += by_foreign_rate  # The strikes of spot deltas move with it.
        rows[:, greeks.PARAMETERS :] = 0.0
        rows[:, greeks.PARAMETERS + surface.positions] = by_quote.T
        by_vol = rows[:, greeks.VEGA : greeks.PARAMETERS]
        by_vol[:] = implied_vol_greeks(table, expiry, vols).T if expiry.model_time else 0.0
        if (others := table.claims[:, IS_VANILLA] == 0).any():
            by_vol[others, 0] = by_quote[surface.shape.atm_inputs].sum(axis=0)[others]
            by_vol[others, 1:] = _vanna_and_volga(table, surface.shape, expiry, prices)[others]
        return rows


def _vanna_and_volga(table: PayoffTable, shape: Shape, expiry: ExpirySlice, prices: Floats) -> Floats:
    """Return both for each claim, by central differences in a parallel move of the ATM quotes."""
    if not len(table.pieces):
        return np.zeros((len(prices), 2))
    try:
        step, *shapes = shape.bumped()
    except PricingError:  # A delta is on the very edge of those that have a strike.
        return np.full((len(prices), 2), np.nan)
    rows = (each.smile(expiry.model_time).prices(table.log_strikes, 2) for each in shapes)
    down, up = (OtmPrices(table.log_strikes, each, each) for each in rows)  # Their errors are not read.
    by_forward = (table.values(up, 1).value - table.values(down, 1).value) / (2 * step)
    bend = expiry.discount * (table.values(up).value + table.values(down).value) - 2 * prices
    return np.column_stack((expiry.discount * expiry.forward / expiry.market.spot * by_forward, bend / step**2))
