"""This module reads and validates the JSON of requests, and writes that of answers.

A repeated key is refused, because two values, such as two spots, cannot both be meant.
"""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import orjson
from fastapi import HTTPException, Response
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from pricing import PricingError
from pricing.embedding import faults

Request = TypeVar("Request", bound=BaseModel)

_MOST_WORDED, _MOST_LISTED = 1_000, 200_000  # of validation errors; listing one takes half a kilobyte
_LONG_TEXT = 10_000  # bytes
_ROWS_A_WRITE = 500  # orjson holds the interpreter for the whole of a call


class InvalidBodyError(ValueError):
    def __init__(self, found: Sequence[PricingError]) -> None:
        super().__init__(*found)
        self.faults = found


def plain(model: BaseModel) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_none=True)


def to_json(content: Any) -> bytes:
    """Return the content as JSON. The core's dataclasses are written directly, and any NaN becomes null."""
    return orjson.dumps(content, default=plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def json_rows(content: Any, ending: bytes) -> Iterator[bytes]:
    """Yield the content's JSON once for each row of the equally long arrays in it, with that row's entries."""
    columns: list[NDArray[Any]] = []

    def set_aside(column: NDArray[Any]) -> orjson.Fragment:
        columns.append(column)
        return orjson.Fragment(b"\0")  # JSON escapes any other

    template = orjson.dumps(content, default=set_aside).replace(b"%", b"%%").replace(b"\0", b"%b") + ending
    for start in range(0, len(columns[0]), _ROWS_A_WRITE):
        entries = [_entries(column[start : start + _ROWS_A_WRITE]) for column in columns]
        yield from map(template.__mod__, zip(*entries, strict=True))


def _entries(column: NDArray[Any]) -> list[bytes]:
    if column.dtype == object:
        return [to_json(entry) for entry in column]
    return to_json(column)[1:-1].split(b",")


class JsonResponse(Response):
    """This response writes its content as JSON, and takes bytes to be JSON already."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return content if isinstance(content, bytes) else to_json(content)


def validated(kind: type[Request], body: Any) -> Request:
    try:
        return kind.model_validate(body)
    except ValidationError as error:
        if (count := error.error_count()) > _MOST_LISTED:
            raise PricingError("", f"{count:,} fields are unknown or invalid; send fewer to see which") from None
        raise InvalidBodyError(faults(error.errors(include_url=False)[:_MOST_WORDED], body)) from None


def count_of(mark: bytes, text: bytes) -> int:
    """Count one byte in a text. NumPy does so ten times sooner, but takes longer to begin."""
    if len(text) < _LONG_TEXT:
        return text.count(mark)
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == mark[0]))


def parse(body: bytes) -> Any:
    if not body.strip():
        raise HTTPException(400, "The body is empty; it must be a JSON object.")
    with suppress(orjson.JSONDecodeError, orjson.JSONEncodeError):
        parsed = orjson.loads(body)
        # orjson keeps the last of a repeated key in silence, but writing it back then shows a colon fewer.
        if b"\\u003" not in body and count_of(b":", orjson.dumps(parsed)) == count_of(b":", body):
            return parsed
    # The slow reader takes NaN, 1e999 and a byte-order mark, so that validation can name the field at fault.
    try:
        return _without_repeats(json.loads(body, object_pairs_hook=tuple, parse_int=_whole_number), "")
    except RecursionError:
        raise HTTPException(400, "The body is nested too deeply.") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise HTTPException(400, f"The body is not JSON: {error}.") from None


def _whole_number(digits: str) -> int | float:
    """Read a JSON integer. A very long one becomes a float, as Python refuses thousands of digits in an int."""
    return int(digits) if len(digits) < 20 else float(digits)


def _without_repeats(value: Any, prefix: str) -> Any:
    """Turn each tuple of pairs into a dict, and refuse a key that comes twice."""
    if isinstance(value, list):
        return [_without_repeats(entry, f"{prefix}{at}.") for at, entry in enumerate(value)]
    if not isinstance(value, tuple):
        return value
    refuse_repeats([key for key, _ in value], prefix)
    return {key: _without_repeats(entry, f"{prefix}{key[:100]}.") for key, entry in value}


def refuse_repeats(names: list[str], prefix: str = "") -> None:
    if len(set(names)) < len(names):
        raise PricingError(prefix + Counter(names).most_common(1)[0][0][:100], "this field is given more than once")
