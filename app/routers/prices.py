"""Prices. The handlers are plain functions, so they run in worker threads and leave the event loop free."""

from fastapi import Response

from app.routers.shared import TheDesk, new_router
from app.schemas.prices import BatchRequest, BatchResponse, DependenceRequest, GridRequest, PriceRequest
from app.schemas.problem import refusals
from app.wire import JsonResponse
from pricing import Grid, Valuation
from pricing.valuation.dependence import Dependence

router = new_router("Prices")
_REFUSALS = refusals(400, 404, 413, 422, 503)


@router.post("/price", response_model=Valuation, responses=_REFUSALS)
def price(request: PriceRequest, desk: TheDesk) -> Response:
    """Prices one instrument, under a market and a model or from a stored set."""
    return JsonResponse(desk.price(request))


@router.post("/price/batch", response_model=BatchResponse, responses=_REFUSALS)
def price_batch(request: BatchRequest, desk: TheDesk) -> Response:
    """Prices many instruments and sums them. A row that fails holds its problem; the others are still priced."""
    return JsonResponse(desk.price_batch(request))


@router.post("/grid", response_model=Grid, responses=_REFUSALS)
def price_grid(request: GridRequest, desk: TheDesk) -> Response:
    """Calls, puts, the smile and the density at one expiry, from a cached FFT grid."""
    return JsonResponse(desk.grid(request))


@router.post("/dependence", response_model=Dependence, responses=_REFUSALS)
def dependence(request: DependenceRequest, desk: TheDesk) -> Response:
    """The linear correlation of two legs, and their local correlation over a grid of log returns."""
    return JsonResponse(desk.dependence(request))
