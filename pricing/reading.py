"""Reads plain data into the declared classes, and restates what is wrong with it in the user's own terms."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from pricing.errors import PricingError
from pricing.instruments import AnyInstrument
from pricing.instruments.base import Instrument
from pricing.models import AnyModel
from pricing.models.base import Model
from pricing.schema import Schema

Parsed = TypeVar("Parsed")

_MODEL: TypeAdapter[Model] = TypeAdapter(AnyModel)
_INSTRUMENT: TypeAdapter[Instrument] = TypeAdapter(AnyInstrument)

_PLAIN_MESSAGES = {
    "missing": "this field is required",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "finite_number": "must be a finite number",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
}


def model_from(fields: Mapping[str, Any]) -> Model:
    """A model from the fields that the HTTP API takes, such as `{"type": "gk", "vol": 0.1}`."""
    return _read(_MODEL, fields)


def instrument_from(fields: Mapping[str, Any]) -> Instrument:
    """An instrument from the fields that the HTTP API takes."""
    return _read(_INSTRUMENT, fields)


def _read(adapter: TypeAdapter[Parsed], fields: Any) -> Parsed:
    try:
        return adapter.validate_python(fields)
    except ValidationError as error:
        raise faults(error.errors(), fields)[0] from None


def faults(errors: Iterable[Mapping[str, Any]], given: Any) -> list[PricingError]:
    """Pydantic's errors, each with its field as it stands in `given`."""
    found = [_fault(error, given) for error in errors]
    # A list whose only entry is at fault is also reported as too short.
    parents = {fault.field.rsplit(".", depth)[0] for fault in found[:100] for depth in (1, 2) if "." in fault.field}
    return [fault for fault in found if fault.field not in parents] or found


def _fault(error: Mapping[str, Any], given: Any) -> PricingError:
    field, cause = _path(error["loc"], given, error["type"] == "missing"), error.get("ctx", {}).get("error")
    if isinstance(cause, PricingError):
        return cause.under(field) if field else cause
    if isinstance(cause, ValueError):
        return PricingError(field, str(cause))
    if error["type"] == "extra_forbidden":
        name = str(error["loc"][-1])[:40]
        near = get_close_matches(name.lower(), _field_names() - {name}, n=1, cutoff=0.8)
        return PricingError(field, "unknown field" + (f"; did you mean {near[0]}?" if near else ""))
    message = (
        error["msg"].replace("Input should", "must").replace("Tuple should", "must").replace("List should", "must")
    )
    return PricingError(field, _PLAIN_MESSAGES.get(error["type"], message.replace(" after validation", "")))


def _path(location: tuple[str | int, ...], given: Any, is_missing: bool) -> str:
    """Drops the steps that pydantic adds for the branches of unions."""
    steps = []
    for at, step in enumerate(location):
        if (isinstance(given, Mapping) and step in given) or (
            isinstance(given, list | tuple) and isinstance(step, int) and step < len(given)
        ):
            given = given[step]  # type: ignore[index]
        elif not (is_missing and at == len(location) - 1):
            continue
        steps.append(str(step)[:100])
    return ".".join(steps)


@cache
def _field_names() -> frozenset[str]:
    classes, names = [Schema], set[str]()
    while classes:
        each = classes.pop()
        classes += each.__subclasses__()
        names.update(each.model_fields)
    return frozenset(names)
