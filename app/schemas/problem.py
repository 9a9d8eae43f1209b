"""The body of a refusal."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field


@dataclass
class FieldFault:
    field: Annotated[str, Field(description="A dotted path into the request; positions count from 0")]
    message: str
    choices: Annotated[list[str] | None, Field(description="Where the field settles a doubt, its values")] = None


@dataclass
class Problem:
    """RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldFault]


_MEANINGS = {
    400: "The body is not JSON",
    404: "No such parameter set",
    413: "The body is too large",
    422: "Invalid input, or over a limit",
    503: "The database is down",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}
