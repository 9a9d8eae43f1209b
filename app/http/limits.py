"""A request's size is checked here before it is validated. The core's `effort` module limits its work."""

import asyncio
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from app.http.connections import HAS_ARRIVED
from app.http.json_io import count_of
from app.settings import Limits, limit_variable
from pricing import PricingError

_LIMITS = {
    "instruments": "max_batch_rows",
    "strikes": "max_batch_rows",
    "trades": "max_trades",
    "scenarios": "max_scenarios",
}
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
_STEPS = np.zeros(256, dtype=np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


def _over(limits: Limits, name: str) -> str:
    return f"over the limit of {getattr(limits, name):,} ({limit_variable(name)})"


async def read_body(request: Request, limits: Limits) -> bytes:
    """Return the request's body, or refuse one that is too large or that arrives too slowly."""
    declared, chunks, size = request.headers.get("content-length", "").lstrip("0"), [], 0
    if int(declared or 0) <= limits.max_body_bytes:  # The server has checked that it is a number.
        try:
            async with nullcontext() if HAS_ARRIVED in request.scope else asyncio.timeout(limits.read_timeout_seconds):
                while size <= limits.max_body_bytes:
                    if (message := await request.receive())["type"] == "http.disconnect":
                        raise ClientDisconnect
                    chunks.append(chunk := message.get("body", b""))
                    if (size := size + len(chunk)) <= limits.max_body_bytes and not message.get("more_body"):
                        return b"".join(chunks)
        except TimeoutError:
            seconds, variable = limits.read_timeout_seconds, limit_variable("read_timeout_seconds")
            raise HTTPException(400, f"The body was not complete after {seconds} s ({variable}).") from None
    most = f"{limits.max_body_bytes / 2**20:.3g} MB"
    raise HTTPException(413, f"The body's bytes are {_over(limits, 'max_body_bytes')}, or {most}; split the request.")


def check_depth(body: bytes, limits: Limits) -> None:
    """Refuse JSON that is nested too deeply, by counting brackets, so that no parser ever recurses too far."""
    if count_of(b"[", body) + count_of(b"{", body) <= limits.max_depth:
        return
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in body else body
    marks = np.frombuffer(unescaped.translate(None, _NOT_MARKS).replace(b'""', b""), dtype=np.uint8)
    is_quoted = np.logical_xor.accumulate(marks == ord('"'))
    if (depth := np.cumsum(_STEPS[marks] * ~is_quoted, dtype=np.int32).max(initial=0)) > limits.max_depth:
        raise PricingError("", f"it is nested {depth:,} deep, {_over(limits, 'max_depth')}")


def check_lengths(body: Any, limits: Limits) -> None:
    """Refuse a request that has a list longer than its limit."""
    for field, entries, limit in _bounded_lists(body) if isinstance(body, dict) else ():
        if isinstance(entries, list) and len(entries) > getattr(limits, limit):
            raise PricingError(field, f"has {len(entries):,} entries, {_over(limits, limit)}")


def _bounded_lists(body: dict[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """Yield the name and the entries of each field whose length is limited, with the name of that limit."""
    for name, value in body.items():
        if name in _LIMITS:
            yield name, value, _LIMITS[name]
        elif name == "history":
            yield from _of_history("", value)
        elif name == "fixings" and isinstance(value, dict):
            of_all_pairs = [each for series in value.values() if isinstance(series, list) for each in series]
            yield name, of_all_pairs, "max_fixings"
        elif name in ("legs", "crosses", "snapshots") and isinstance(value, list):
            for at, snapshot in enumerate(value):
                if snapshot and isinstance(snapshot, dict):
                    yield from _of_history(f"{name}.{at}.", snapshot.get("history"))


def _of_history(prefix: str, history: Any) -> Iterator[tuple[str, Any, str]]:
    for name in ("spots", "dates") if isinstance(history, dict) else ():
        yield f"{prefix}history.{name}", history.get(name), "max_history_points"
