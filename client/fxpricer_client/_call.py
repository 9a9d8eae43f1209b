"""One request, described without being sent."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Generic, Literal, TypeVar

import httpx

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Call(Generic[Answer]):
    method: Literal["GET", "POST"]
    path: str
    body: Mapping[str, Any] | None = None
    file: bytes | None = None
    query: Mapping[str, Any] = field(default_factory=dict)
    stores: bool = False  # so a repeat would store twice
    probe: bool = False  # asks how the service is now, so a repeat would hide the answer

    def request(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        content, headers = None, {}
        if self.body is not None:
            # NaN is sent as it is: the service's refusal names its field.
            content = json.dumps(self.body, default=_plain, separators=(",", ":")).encode()
            headers["Content-Type"] = "application/json"
        elif self.file is not None:
            content, headers["Content-Type"] = self.file, "application/octet-stream"
        query = {name: value for name, value in self.query.items() if value is not None}
        return http.build_request(self.method, self.path, content=content, params=query, headers=headers)


def _plain(value: object) -> object:
    """The JSON form of what callers commonly hold: dates, decimals, and NumPy's or pandas' numbers and arrays."""
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
