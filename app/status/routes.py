"""These routes list the models, and report the service's health and metrics."""

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import HTTPException, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field

from app import metrics as measured
from app.http.problem import refusals
from app.http.routing import TheCall, new_router
from app.parameter_sets.service import SOFTWARE_VERSION
from app.status.catalogue import Catalogue, catalogue
from app.warm_up import is_warm

router = new_router("Service")


@dataclass
class Status:
    status: str
    version: str
    warm: Annotated[bool, Field(description="Whether every pricing kernel is loaded")] = field(default_factory=is_warm)


@router.get("/models")
def list_models() -> Catalogue:
    """List each model, with its parameters, their bounds and an example."""
    return catalogue()


@router.get("/health")
async def health() -> Status:
    """Confirm that the process is alive."""
    return Status("alive", SOFTWARE_VERSION)


@router.get("/ready", responses=refusals(503))
def ready(call: TheCall) -> Status:
    """Confirm that the kernels are warm, and that the database is reachable and has room."""
    if not is_warm():
        raise HTTPException(503, "The pricing kernels are not all warm yet. A request waits for those that it needs.")
    store = call.services.parameter_sets.store
    if not store.ping():
        raise HTTPException(503, "The database is unreachable. Requests that carry their own model still price.")
    store.database.check_room()
    return Status("ready", SOFTWARE_VERSION)


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(call: TheCall) -> Response:
    """Return the metrics in Prometheus's text format, summed over this replica's processes."""
    return Response(measured.exposition(call.services.stored_figures), media_type=measured.CONTENT_TYPE)
