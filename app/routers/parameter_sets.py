"""Calibration, and the parameter sets that it stores."""

from typing import Annotated, Any

from fastapi import Path, Query, Response

from app.library import described
from app.routers.shared import TheDesk, new_router
from app.schemas.parameter_sets import (
    CalibrateRequest,
    ParameterSet,
    ParameterSetPage,
    ParameterSetWithInputs,
    SetFilter,
    StoreRequest,
)
from app.schemas.problem import refusals
from app.store import StoredSet
from app.wire import JsonResponse

router = new_router("Parameter sets")
_LOCATION = {"description": "The path of the stored set", "schema": {"type": "string"}}
_STORING: dict[int | str, dict[str, Any]] = {
    201: {"description": "Stored", "headers": {"Location": _LOCATION}},
    **refusals(400, 413, 422, 503),
}


def _created(stored: StoredSet) -> Response:
    return JsonResponse(described(stored), 201, {"Location": f"/parameter-sets/{stored.id}"})


@router.post("/calibrate", status_code=201, response_model=ParameterSet, responses=_STORING | refusals(404))
def calibrate(request: CalibrateRequest, desk: TheDesk) -> Response:
    """Fits a model to quotes or options, and stores the result."""
    return _created(desk.calibrate(request))


@router.post("/parameter-sets", status_code=201, response_model=ParameterSet, responses=_STORING)
def store_parameter_set(request: StoreRequest, desk: TheDesk) -> Response:
    """Stores a market and a model as given."""
    return _created(desk.store(request))


@router.get("/parameter-sets", response_model=ParameterSetPage, responses=refusals(422, 503))
def list_parameter_sets(wanted: Annotated[SetFilter, Query()], desk: TheDesk) -> Response:
    """Lists sets, newest first."""
    sets, cursor = desk.library.store.find(**vars(wanted))
    return JsonResponse({"items": [described(stored) for stored in sets], "next": cursor})


@router.get("/parameter-sets/{reference}", response_model=ParameterSetWithInputs, responses=refusals(404, 422, 503))
def get_parameter_set(
    reference: Annotated[str, Path(description="An id, a name, or name@version", examples=["example"])], desk: TheDesk
) -> Response:
    """Gives one set, with the request that made it."""
    stored = desk.library.store.get(reference)
    return JsonResponse({**described(stored), "inputs": stored.inputs})
