"""Every refusal as an RFC 9457 problem."""

import logging
import re
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.files.choices import ChoiceNeeded
from app.schemas.problem import FieldFault, Problem
from app.store import BadCursorError, StoreUnavailableError, UnknownSetError
from app.wire import JsonResponse
from pricing.errors import PricingError
from pricing.reading import faults

PROBLEM_TYPE = "application/problem+json"
_MOST_FAULTS, _MOST_IN_DETAIL = 50, 3
_MOST_READ = 1_000  # Refusals are worded on the event loop.
_IN_A_QUOTE = re.compile(r"(quotes|options)\.(\d+)\b")

logger = logging.getLogger(__name__)


def _printable(text: str) -> str:
    """A message may quote input, and JSON can carry half of a surrogate pair that UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()


def problem(status: int, detail: str, errors: Sequence[FieldFault] = ()) -> Problem:
    return Problem("about:blank", HTTPStatus(status).phrase, status, _printable(detail), list(errors))


def invalid(found: Sequence[PricingError], body: Any = None) -> Problem:
    errors = [_entry(fault, body) for fault in found[:_MOST_FAULTS]]
    detail = "; ".join(f"{error.field or 'the body'}: {error.message}" for error in errors[:_MOST_IN_DETAIL])
    return problem(422, detail + ("; and more" if len(found) > _MOST_IN_DETAIL else ""), errors)


def _entry(fault: PricingError, body: Any) -> FieldFault:
    choices = [_printable(each) for each in fault.choices] if isinstance(fault, ChoiceNeeded) else None
    return FieldFault(_printable(fault.field), _printable(_with_expiry(fault, body)), choices)


def _with_expiry(fault: PricingError, body: Any) -> str:
    """A desk knows a quote by its expiry, not by its position."""
    if match := _IN_A_QUOTE.match(fault.field):
        try:
            return f"{fault.message} (in the {str(body[match[1]][int(match[2])]['expiry'])[:20]} {match[1][:-1]})"
        except (LookupError, TypeError):
            pass
    return fault.message


def _answer(found: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return JsonResponse(found, found.status, headers, PROBLEM_TYPE)


async def _refuse(request: Request, error: Exception) -> Response:
    body = getattr(request.state, "body", None)
    match error:
        case RequestValidationError():
            parts = {"body": body, "query": dict(request.query_params), "path": request.path_params}
            found = error.errors()[:_MOST_READ]
            source = parts.get(found[0]["loc"][0])
            return _answer(invalid(faults([{**each, "loc": each["loc"][1:]} for each in found], source), body))
        case PricingError():
            return _answer(invalid([error], body))
        case BadCursorError():
            return _answer(invalid([PricingError("cursor", str(error))]))
        case UnknownSetError():
            return _answer(problem(404, str(error), [FieldFault(error.field, str(error))] if error.field else []))
        case StoreUnavailableError():
            logger.warning("The database is unavailable: %s", error.reason)
            return _answer(problem(503, str(error)), {"Retry-After": "5"})
        case ClientDisconnect():
            return _answer(problem(400, "The connection closed before the body was complete."))
        case HTTPException(status_code=404 | 405):
            return _no_such_route(request, error)
        case HTTPException():
            return _answer(problem(error.status_code, error.detail), error.headers)
    return _answer(problem(500, "The service failed on this request; the fault is in its log."))


def _no_such_route(request: Request, error: HTTPException) -> Response:
    path = request.scope["path"]
    if error.status_code == 404:
        return _answer(problem(404, f"There is no route {path[:100]}; /docs lists them."))
    # Starlette's own Allow header knows only the first route at a path.
    documented = ", ".join(sorted(request.app.openapi()["paths"].get(path, ()))).upper()
    allowed = documented or (error.headers or {}).get("Allow", "GET")
    return _answer(problem(405, f"{path[:100]} takes {allowed}, not {request.method}."), {"Allow": allowed})


def install(app: FastAPI) -> None:
    known = (RequestValidationError, PricingError, BadCursorError, UnknownSetError, StoreUnavailableError)
    for kind in (*known, ClientDisconnect, HTTPException, Exception):
        app.add_exception_handler(kind, _refuse)
