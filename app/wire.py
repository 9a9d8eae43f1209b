"""JSON in and out."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

import orjson
from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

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
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError:
        pass
    # The lenient reader takes NaN, 1e999 and a byte-order mark, so that validation can name the field at fault.
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"The body is not JSON: {error}.") from None


class _JsonRequest(Request):
    async def json(self) -> Any:
        self.state.body = _parse(await self.body())
        return self.state.body


class JsonRoute(APIRoute):
    """Reads a body as JSON whatever its Content-Type, and keeps it for error messages to quote."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        if self.body_field is None:
            return handle

        async def handle_json(request: Request) -> Response:
            headers = [header for header in request.scope["headers"] if header[0] != _JSON_TYPE[0]]
            request.scope["headers"] = [*headers, _JSON_TYPE]
            as_json = _JsonRequest(request.scope, request.receive)
            if not await as_json.body():
                raise HTTPException(400, "The body is empty; it must be a JSON object.")
            return await handle(as_json)

        return handle_json
