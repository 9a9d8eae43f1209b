"""What /models says, drawn from the models' own declarations."""

import inspect
import math
from dataclasses import dataclass

from pricing.models import MODELS
from pricing.models.base import Model


@dataclass
class ParameterEntry:
    name: str
    description: str
    minimum: float | None
    maximum: float | None
    piecewise: bool
    piecewise_by_default: bool


@dataclass
class ModelEntry:
    type: str
    description: str
    parameters: list[ParameterEntry]
    example: dict[str, float | str]


@dataclass
class Catalogue:
    models: list[ModelEntry]


def _parameter(kind: type[Model], name: str) -> ParameterEntry:
    description, *bounds, _ = kind.declared(name)
    lower, upper = (round(bound, 15) if math.fabs(bound) < 1e300 else None for bound in bounds)
    return ParameterEntry(name, description, lower, upper, name in kind.piecewise_names, name in kind.default_piecewise)


def catalogue() -> Catalogue:
    return Catalogue(
        [
            ModelEntry(
                name,
                inspect.getdoc(kind) or "",
                [_parameter(kind, parameter) for parameter in kind.parameter_names],
                {"type": name, **kind.example_fields()},
            )
            for name, kind in MODELS.items()
        ]
    )
