"""JSON in and out."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

import orjson
from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from pricing import PricingError

MAX_BODY_BYTES = 16 * 2**20

_JSON_TYPE = (b"content-type", b"application/json")


def plain(model: BaseModel) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_none=True)


def to_json(content: Any) -> bytes:
    """Writes the core's dataclasses directly, and any NaN as null."""
    return orjson.dumps(content, default=plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


class JsonResponse(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return to_json(content)


def _parse(body: bytes) -> Any:
    if not body.strip():
        raise HTTPException(400, "The body is empty; it must be a JSON object.")
    with suppress(orjson.JSONDecodeError, orjson.JSONEncodeError):
        parsed = orjson.loads(body)
        # orjson keeps the last of a repeated key in silence, but writing it back then shows a colon fewer.
        if b"\\u003" not in body and orjson.dumps(parsed).count(b":") == body.count(b":"):
            return parsed
    # The slow reader takes NaN, 1e999 and a byte-order mark, so that validation can name the field at fault.
    try:
        return _without_repeats(json.loads(body, object_pairs_hook=tuple, parse_int=_whole_number), "")
    except RecursionError:
        raise HTTPException(400, "The body is nested too deeply.") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise HTTPException(400, f"The body is not JSON: {error}.") from None


def _whole_number(digits: str) -> int | float:
    """Python refuses to read an integer of thousands of digits; as a float it is merely infinite."""
    return int(digits) if len(digits) < 20 else float(digits)


def _without_repeats(value: Any, prefix: str) -> Any:
    """Turns each tuple of pairs into a dict, and refuses a key that comes twice."""
    if isinstance(value, list):
        return [_without_repeats(entry, f"{prefix}{at}.") for at, entry in enumerate(value)]
    if not isinstance(value, tuple):
        return value
    _refuse_repeats([key for key, _ in value], prefix)
    return {key: _without_repeats(entry, f"{prefix}{key[:100]}.") for key, entry in value}


def _refuse_repeats(names: list[str], prefix: str = "") -> None:
    if len(set(names)) < len(names):
        raise PricingError(prefix + Counter(names).most_common(1)[0][0][:100], "this field is given more than once")


async def read_body(request: Request) -> bytes:
    chunks, size = [], 0
    async for chunk in request.stream():
        if (size := size + len(chunk)) > MAX_BODY_BYTES:
            raise HTTPException(413, f"The body is over {MAX_BODY_BYTES // 2**20} MiB; split the request.")
        chunks.append(chunk)
    return b"".join(chunks)


class _JsonRequest(Request):
    """A request whose body was read before FastAPI asks for it."""

    async def body(self) -> bytes:
        return self.state.raw_body

    async def json(self) -> Any:
        return self.state.body


class JsonRoute(APIRoute):
    """Reads a body as JSON whatever its Content-Type, and keeps it for error messages to quote."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_query(request: Request) -> Response:
            _refuse_repeats([name for name, _ in request.query_params.multi_items()])
            return await handle(request)

        async def handle_json(request: Request) -> Response:
            request.state.raw_body = await read_body(request)
            request.state.body = _parse(request.state.raw_body)
            if request.scope["query_string"] and (stray := next(iter(request.query_params), None)):
                raise PricingError(stray[:100], "this route takes its fields in the body, not in the query string")
            headers = [header for header in request.scope["headers"] if header[0] != _JSON_TYPE[0]]
            request.scope["headers"] = [*headers, _JSON_TYPE]
            return await handle(_JsonRequest(request.scope))

        return handle_query if self.body_field is None else handle_json
