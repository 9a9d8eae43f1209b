"""Every refusal as an RFC 9457 problem."""

import logging
import re
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.schemas.problem import FieldFault, Problem
from app.store import BadCursorError, StoreUnavailableError, UnknownSetError
from app.wire import JsonResponse
from pricing.errors import PricingError
from pricing.reading import faults

PROBLEM_TYPE = "application/problem+json"
_MOST_FAULTS, _MOST_IN_DETAIL = 50, 3
_IN_A_QUOTE = re.compile(r"(quotes|options)\.(\d+)\b")

logger = logging.getLogger(__name__)


def _printable(text: str) -> str:
    """A message may quote input, and JSON can carry half of a surrogate pair that UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()


def problem(status: int, detail: str, errors: Sequence[FieldFault] = ()) -> Problem:
    return Problem("about:blank", HTTPStatus(status).phrase, status, _printable(detail), list(errors))


def invalid(found: Sequence[PricingError], body: Any = None) -> Problem:
    errors = [FieldFault(_printable(f.field), _printable(_with_expiry(f, body))) for f in found[:_MOST_FAULTS]]
    detail = "; ".join(f"{error.field or 'the body'}: {error.message}" for error in errors[:_MOST_IN_DETAIL])
    more = len(found) - _MOST_IN_DETAIL
    return problem(422, detail + (f"; and {more} more" if more > 0 else ""), errors)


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
            source = parts.get(error.errors()[0]["loc"][0])
            return _answer(invalid(faults([{**e, "loc": e["loc"][1:]} for e in error.errors()], source), body))
        case PricingError():
            return _answer(invalid([error], body))
        case BadCursorError():
            return _answer(invalid([PricingError("cursor", str(error))]))
        case UnknownSetError():
            return _answer(problem(404, str(error)))
        case StoreUnavailableError():
            logger.warning("The database is unavailable: %s", error.reason)
            return _answer(problem(503, str(error)), {"Retry-After": "5"})
        case HTTPException():
            return _answer(problem(error.status_code, error.detail), error.headers)
    return _answer(problem(500, "The service failed on this request; the fault is in its log."))


def install(app: FastAPI) -> None:
    known = (RequestValidationError, PricingError, BadCursorError, UnknownSetError, StoreUnavailableError)
    for kind in (*known, HTTPException, Exception):
        app.add_exception_handler(kind, _refuse)
