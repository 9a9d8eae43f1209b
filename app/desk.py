"""What the routes do: settle a request's market and model, call the core, and keep what must be kept."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import pricing
from app.errors import invalid
from app.library import Library
from app.schemas.parameter_sets import CalibrateRequest, StoreRequest
from app.schemas.prices import BatchRequest, BatchResponse, FailedRow, GridRequest, PriceRequest, Setting
from app.store import StoredSet
from app.wire import plain
from pricing import Conventions, Grid, Market, PricingError, Valuation
from pricing.engines.grid_cache import GridCache
from pricing.errors import inside
from pricing.instruments.base import Instrument
from pricing.market.resolved import ResolvedMarket
from pricing.models.base import Model


def today() -> date:
    return datetime.now(UTC).date()


def _dated(market: Market) -> Market:
    return market if market.valuation_date else market.model_copy(update={"valuation_date": today()})


@dataclass(frozen=True)
class _Basis:
    market: Market
    model: Model
    options: dict[str, Any]  # keywords for the core's pricing function
    set_id: str | None
    warnings: list[str]


@dataclass(frozen=True)
class Desk:
    library: Library
    cache: GridCache

    def price(self, request: PriceRequest) -> Valuation:
        basis = self._basis(request)
        result = pricing.price(basis.market, basis.model, request.instrument, **basis.options)
        result.parameter_set, result.warnings = basis.set_id, [*basis.warnings, *result.warnings]
        return result

    def price_batch(self, request: BatchRequest) -> BatchResponse:
        basis, rows = self._basis(request), [_read_row(row) for row in request.instruments]
        instruments = [row for row in rows if isinstance(row, Instrument)]
        batch = pricing.price_batch(basis.market, basis.model, instruments, **basis.options)
        priced = iter(batch.results)
        results: list[Valuation | FailedRow] = []
        for at, row in enumerate(rows):
            if isinstance(result := row if isinstance(row, PricingError) else next(priced), PricingError):
                results.append(FailedRow(invalid([result.under(f"instruments.{at}")])))
            else:
                result.parameter_set = basis.set_id
                if basis.warnings:
                    result.warnings = [*basis.warnings, *result.warnings]
                results.append(result)
        failed = sum(isinstance(result, FailedRow) for result in results)
        left_out = [f"The total leaves out the {failed} of {len(rows)} rows that failed."] if failed else []
        return BatchResponse(results, batch.total, failed, basis.set_id, [*basis.warnings, *left_out, *batch.warnings])

    def grid(self, request: GridRequest) -> Grid:
        basis = self._basis(request)
        grid = pricing.price_grid(basis.market, basis.model, request.expiry, request.strikes, **basis.options)
        grid.parameter_set, grid.warnings = basis.set_id, [*basis.warnings, *grid.warnings]
        return grid

    def calibrate(self, request: CalibrateRequest) -> StoredSet:
        market, inputs, start = _dated(request.market), plain(request), None
        if request.settings and request.settings.start_from is not None:
            opened = self.library.open(request.settings.start_from, "settings.start_from")
            # A name moves on to later versions, this fit among them; the id says what was used.
            start, inputs["settings"]["start_from"] = opened.model, opened.id
        fitted = pricing.calibrate(
            request.model,
            market,
            quotes=request.quotes,
            options=request.options,
            conventions=request.conventions,
            settings=request.settings,
            start_from=start,
        )
        return self.library.add(
            request.name, market, fitted.conventions, fitted.model, fitted.warnings, fitted.fit, inputs
        )

    def store(self, request: StoreRequest) -> StoredSet:
        market = _dated(request.market)
        with inside("market"):
            resolved = ResolvedMarket(market)
        conventions = (request.conventions or Conventions()).filled(resolved.pair)
        return self.library.add(
            request.name, market, conventions, request.model, resolved.warnings, None, plain(request)
        )

    def _basis(self, request: Setting) -> _Basis:
        options: dict[str, Any] = {"conventions": request.conventions, "engine": request.engine, "cache": self.cache}
        if wants_greeks := isinstance(request, PriceRequest | BatchRequest) and request.greeks:
            options["greeks"] = True
        if request.parameter_set is None:
            if request.market is None or request.model is None:
                missing = "market" if request.market is None else "model"
                raise PricingError(missing, "give a market and a model, or a parameter_set")
            return _Basis(_dated(request.market), request.model, options, None, [])
        if request.model is not None:
            raise PricingError("model", "a parameter_set stands for the model: give one or the other")
        stored, changes = self.library.open(request.parameter_set, "parameter_set"), request.market or Market()
        options["conventions"] = stored.conventions.updated(request.conventions or Conventions())
        if wants_greeks:
            options["quote_risk"] = self.library.quote_risk(stored)
        warnings = []
        if changes.valuation_date is None and (day := stored.market.valuation_date) and day < today():
            warnings.append(f"The set's valuation_date, {day}, is before today; send market.valuation_date to move it.")
        if changes.pair not in (None, stored.market.pair):
            warnings.append(f"The set's model and conventions were stored for another pair than {changes.pair}.")
        return _Basis(stored.market.updated(changes), stored.model, options, stored.id, warnings)


def _read_row(row: Any) -> Instrument | PricingError:
    try:
        return pricing.instrument_from(row)
    except PricingError as error:
        return error
