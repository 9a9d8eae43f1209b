"""Models against each other."""

from fastapi import Response

from app.routers.shared import TheDesk, new_router
from app.schemas.comparison import CompareRequest
from app.schemas.problem import refusals
from app.wire import JsonResponse
from pricing.calibration.compare import Comparison

router = new_router("Comparison")


@router.post("/compare", response_model=Comparison, responses=refusals(400, 413, 422))
def compare(request: CompareRequest, desk: TheDesk) -> Response:
    """Fits each model to each snapshot, and scores it on prices that it has not seen. Stores nothing."""
    return JsonResponse(desk.compare(request))
