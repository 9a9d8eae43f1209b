"""Restates the core's and the readers' refusals in terms of flags and files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.cli.arguments import FLAG_OF
from app.cli.errors import CommandError
from app.store import UnknownSetError
from pricing import PricingError
from pricing.reading import faults

Request = TypeVar("Request", bound=BaseModel)

_SWITCH = re.compile(r"set (day_first|decimal_comma|percent) to true for (.*?),? or false for")
_CHOICE = re.compile(r"set (column|sheet|encoding|day_first|decimal_comma|percent) to (one of: )?(true\b|false\b)?")


def validated(kind: type[Request], body: Any) -> Request:
    try:
        return kind.model_validate(body)
    except ValidationError as error:
        fault = faults(error.errors(), body)[0]
    raise fault


def in_flags(text: str) -> str:
    """The readers and the desk advise in the words of the HTTP API."""

    def choice(match: re.Match[str]) -> str:
        flag = FLAG_OF[match[1]]
        return f"give {flag.replace('--', '--no-') if match[3] == 'false' else flag}{'' if match[3] else ' '}" + (
            "with one of: " if match[2] and not match[3] else ""
        )

    text = _SWITCH.sub(lambda m: f"give {FLAG_OF[m[1]]} for {m[2]}, or --no-{FLAG_OF[m[1]][2:]} for", text)
    return re.sub(r"send one under markets? to move it", "--date moves it", _CHOICE.sub(choice, text))


@contextmanager
def explained(path: str | None = None, **own_flags: str) -> Iterator[None]:
    """`path` is the file that the block works on, and `own_flags` replace the usual flags of their fields."""
    try:
        yield
    except UnknownSetError as error:
        raise CommandError(f"{error} `fxpricer calibrate --name` stores one.") from error
    except PricingError as error:
        field, message = error.field, in_flags(error.message)
        known = max((each for each in FLAG_OF if f"{field}.".startswith(f"{each}.")), key=len, default=None)
        if known:
            flag = own_flags.get(known, FLAG_OF[known])
            message = message.replace(FLAG_OF[known], flag)
            field = "" if flag in message else f"{flag} {field.removeprefix(known).lstrip('.')}".strip()
        raise CommandError(": ".join(part for part in (path, field, message) if part)) from error
