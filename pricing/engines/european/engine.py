"""This module defines the base of engines that price all the payoffs of one expiry together, from its out-of-
the-money prices.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from pricing.claims.european import EuropeanClaim
from pricing.engines.base import PricedStrikes, PricingEngine, PricingOptions, StrikePricer, Task, inaccuracy
from pricing.engines.european.assessment import INACCURATE, ROUGH_VOL, discount_and_assess
from pricing.engines.european.exact import exact_otm_prices
from pricing.engines.european.greeks import european_rows
from pricing.engines.european.otm_prices import DifferentiableOtmPrices, OtmPrices
from pricing.engines.european.payoffs import PayoffTable
from pricing.engines.priced import Priced
from pricing.market.resolved import ExpirySlice
from pricing.models.abilities import HasCharacteristicFunction
from pricing.models.bound import BoundModel
from pricing.numerics.arrays import Floats

_EXPIRY_WORK, _PERIOD_WORK, _STRIKE_WORK = 5e3, 1e3, 50.0
_ROUGH_VOL = "The time value is close to its error estimate, so the implied vol is rough."


class PricedTable(NamedTuple):
    """This table holds the fields of `Priced` for the claims of a `PayoffTable`, as columns."""

    prices: Floats
    errors: Floats
    vols: Floats  # NaN where there is none
    sensitivities: Floats | None
    strikes: PricedStrikes
    doubts: dict[int, list[str]]  # of single claims, by position

    def warnings(self, at: int) -> list[str]:
        return self.strikes.warnings + self.doubts.get(at, [])


class EuropeanEngine(PricingEngine[EuropeanClaim], StrikePricer):
    """A subclass says how out-of-the-money prices are found. Their slopes give digitals, and parity the rest."""

    claim_type = EuropeanClaim
    is_cheap = True
    is_exact: ClassVar[bool] = False  # An implied vol is then never rough.

    def can_price(self, claim: EuropeanClaim, bound: BoundModel) -> bool:
        return bound.has(HasCharacteristicFunction)

    def work(self, claims: int, bound: BoundModel, with_greeks: bool) -> float:
        """Return the work of pricing this many claims at one expiry."""
        work = _EXPIRY_WORK + _PERIOD_WORK * len(bound.model.break_times) + _STRIKE_WORK * claims
        return work * (4 if with_greeks else 1)

    def tasks(self, claims: Sequence[EuropeanClaim], bound: BoundModel, options: PricingOptions) -> list[Task]:
        by_expiry: dict[ExpirySlice, list[EuropeanClaim]] = {}
        for claim in claims:
            by_expiry.setdefault(claim.expiry, []).append(claim)
        price = partial(self._price, bound, options)
        return [Task(alike, self.work(len(alike), bound, options.with_greeks), price) for alike in by_expiry.values()]

    def _price(self, bound: BoundModel, options: PricingOptions, claims: Sequence[EuropeanClaim]) -> list[Priced]:
        priced = self.price_table(PayoffTable.of(claims), claims[0].expiry, bound, options)
        columns = zip(priced.prices.tolist(), priced.errors.tolist(), priced.vols.tolist(), strict=True)
        strikes, rows = priced.strikes, priced.sensitivities
        return [
            Priced(
                price,
                error,
                strikes.engine,
                None if math.isnan(vol) else vol,
                None if rows is None else rows[at],
                strikes.details,
                priced.warnings(at),
            )
            for at, (price, error, vol) in enumerate(columns)
        ]

    def price_table(
        self, table: PayoffTable, expiry: ExpirySlice, bound: BoundModel, options: PricingOptions
    ) -> PricedTable:
        """Price payoffs of one expiry, given as columns."""
        strikes = self.price_strikes(expiry, bound, table.log_strikes, table.order(options.with_greeks), options.cache)
        otm_prices = strikes.otm_prices
        prices, errors = table.values(otm_prices)
        vols, bits = discount_and_assess(
            prices, errors, table.claims, table.pieces, table.owners, table.log_strikes,
            otm_prices.implied_total_vols(), otm_prices.errors, expiry.discount, expiry.vol_time,
            bound.market.spot, self.strike_accuracy,
        )  # fmt: skip
        doubts: dict[int, list[str]] = {}
        for at in bits.nonzero()[0].tolist():
            if bits[at] & INACCURATE:
                doubts[at] = [inaccuracy(errors[at], self.strike_accuracy)]
            if bits[at] & ROUGH_VOL and not self.is_exact:
                doubts.setdefault(at, []).append(_ROUGH_VOL)
        rows = self.sensitivities(table, otm_prices, expiry, bound, prices, vols) if options.with_greeks else None
        # On its expiry day an option has a vega, but no vol in calendar time.
        return PricedTable(prices, errors, vols if expiry.calendar_time else vols * np.nan, rows, strikes, doubts)

    def sensitivities(
        self,
        table: PayoffTable,
        otm_prices: OtmPrices,
        expiry: ExpirySlice,
        bound: BoundModel,
        prices: Floats,
        vols: Floats,
    ) -> Floats:
        """Return a row of Greeks for each claim, by differentiating under the Fourier integral."""
        distribution = bound.characteristic_function(expiry)
        if not isinstance(otm_prices, DifferentiableOtmPrices):  # A strike grid holds prices only.
            otm_prices = exact_otm_prices(distribution, table.log_strikes, 2)
        return european_rows(table, otm_prices, distribution, expiry, prices, vols)
