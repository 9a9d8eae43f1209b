"""What the routes do: settle a request's market and model, call the core, and keep what must be kept."""

from dataclasses import dataclass
from typing import Any

import pricing
from app.basis import all_dated, basis_of, given_market
from app.errors import invalid
from app.library import ByPair, Library, listed
from app.schemas.comparison import CompareRequest
from app.schemas.parameter_sets import CalibrateRequest, StoreRequest
from app.schemas.prices import (
    BatchRequest,
    BatchResponse,
    DependenceRequest,
    FailedRow,
    GridRequest,
    PriceRequest,
)
from app.store import StoredSet
from app.wire import plain
from pricing import Conventions, Grid, PricingError, Valuation
from pricing.calibration.compare import Comparison
from pricing.engines.grid_cache import GridCache
from pricing.instruments.base import Instrument
from pricing.models import JOINT_MODELS
from pricing.valuation.dependence import Dependence
from pricing.valuation.joint_context import context_of


@dataclass(frozen=True)
class Desk:
    library: Library
    cache: GridCache

    def price(self, request: PriceRequest) -> Valuation:
        basis = basis_of(request, self.library, self.cache)
        result = pricing.price(basis.market, basis.model, request.instrument, **basis.options)
        result.parameter_set, result.warnings = basis.set_id, [*basis.warnings, *result.warnings]
        return result

    def price_batch(self, request: BatchRequest) -> BatchResponse:
        basis, rows = basis_of(request, self.library, self.cache), [_read_row(row) for row in request.instruments]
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
        basis = basis_of(request, self.library, self.cache)
        grid = pricing.price_grid(
            basis.market, basis.model, request.expiry, request.strikes, pair=request.pair, **basis.options
        )
        grid.parameter_set, grid.warnings = basis.set_id, [*basis.warnings, *grid.warnings]
        return grid

    def dependence(self, request: DependenceRequest) -> Dependence:
        basis = basis_of(request, self.library, self.cache)
        found = pricing.dependence(listed(basis.market), basis.model, request.expiry, request.legs)
        found.parameter_set, found.warnings = basis.set_id, [*basis.warnings, *found.warnings]
        return found

    def calibrate(self, request: CalibrateRequest) -> StoredSet:
        inputs, start = plain(request), None
        if request.settings and request.settings.start_from is not None:
            opened = self.library.open(request.settings.start_from, "settings.start_from")
            # A name moves on to later versions, this fit among them; the id says what was used.
            start, inputs["settings"]["start_from"] = opened.model, opened.id
        common: dict[str, Any] = {"conventions": request.conventions, "settings": request.settings, "start_from": start}
        is_joint = request.model in JOINT_MODELS
        for name in ("market", "quotes", "options", "history") if is_joint else ("legs", "crosses"):
            if getattr(request, name) is not None:
                takes = "legs, each with its own market and quotes" if is_joint else "one market"
                raise PricingError(name, f"the model {request.model} takes {takes}")
        if is_joint:
            markets = all_dated([leg.market for leg in request.legs or ()])
            legs = [leg.model_copy(update={"market": m}) for leg, m in zip(request.legs or (), markets, strict=True)]
            joint = pricing.calibrate_joint(request.model, legs, request.crosses or (), **common)
            return self.library.add(
                request.name, joint.markets, joint.conventions, joint.model, joint.warnings, joint.fit, inputs
            )
        if request.market is None:
            raise PricingError("market", "this field is required")
        (market,) = all_dated([request.market])
        fitted = pricing.calibrate(
            request.model, market, quotes=request.quotes, options=request.options, history=request.history, **common
        )
        return self.library.add(
            request.name, fitted.market, {None: fitted.conventions}, fitted.model, fitted.warnings, fitted.fit, inputs
        )

    def compare(self, request: CompareRequest) -> Comparison:
        snapshots = [each.model_copy(update={"market": all_dated([each.market])[0]}) for each in request.snapshots]
        return pricing.compare(
            request.models,
            snapshots,
            holdout_after=request.holdout_after,
            moneyness_edges=request.moneyness_edges,
            maturity_edges=request.maturity_edges,
        )

    def store(self, request: StoreRequest) -> StoredSet:
        market = given_market(request.market, request.markets)
        resolved = context_of(market, request.model, None).market
        conventions = request.conventions or Conventions()
        by_pair: ByPair = {None: conventions if isinstance(market, list) else conventions.filled(resolved.pair)}
        return self.library.add(request.name, market, by_pair, request.model, resolved.warnings, None, plain(request))


def _read_row(row: Any) -> Instrument | PricingError:
    try:
        return pricing.instrument_from(row)
    except PricingError as error:
        return error
