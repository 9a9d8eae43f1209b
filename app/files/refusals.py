"""Why a row that was read cannot be used, in words for a warning."""

from pydantic import ValidationError


def reason_of(error: ValidationError) -> str:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error", first["msg"])
    return ": ".join([*map(str, first["loc"]), str(cause)])
