"""How two legs move together: overall, and at each point of their joint density (Wang, §3.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.errors import PricingError, RequestError
from pricing.instruments.several import two_positions
from pricing.market.expiry import read_expiry
from pricing.market.inputs import Market
from pricing.market.joint import JointMarket
from pricing.models.base import Model
from pricing.models.joint.base import JointModel
from pricing.models.joint.clocked import Structure
from pricing.numerics.arrays import Floats
from pricing.valuation.joint_context import context_of

_POINTS = np.linspace(-2.5, 2.5, 26)  # deviations from the mean; an even count stays off a peak there
_AGREEMENT = 0.01


@dataclass
class Dependence:
    correlation: Annotated[float, Field(description="The linear one of the two log returns")]
    x: Annotated[list[float], Field(description="Log returns of the first leg's Sᵢ")]
    y: Annotated[list[float], Field(description="Those of the second")]
    local_correlation: Annotated[
        list[list[float | None]],
        Field(description="Row i is at x[i]. Null where the density does not look like a normal one's"),
    ]
    legs: list[int]
    time: float
    warnings: list[str]
    parameter_set: str | None = None


def dependence(
    markets: Sequence[Market], model: Model, expiry: float | str | date, legs: tuple[int, int] = (0, 1)
) -> Dependence:
    """The local correlation is that of the normal law whose log density has the same curvature at the point."""
    if not isinstance(model, JointModel):
        raise RequestError("model.type", "dependence needs a model of several currencies, and its markets")
    given = read_expiry(expiry)
    context = context_of(markets, model, None).for_legs(isinstance(given, str))
    terms, (first, second) = context.terms(given), two_positions(legs, len(model.legs))
    structure, time = Structure(model), terms.time
    deviations = [math.sqrt(time * structure.legs[at].yearly_variance()) for at in legs]
    if min(deviations) < 1e-9:
        raise PricingError("expiry", "a leg has no variance before this expiry, so there is no correlation")
    x, y = (
        time * (structure.legs[at].activity * structure.drifts[at] - structure.growths[at]) + deviation * _POINTS
        for at, deviation in zip(legs, deviations, strict=True)
    )
    with np.errstate(all="ignore"):  # What is not a number is reported as null.
        fine, coarse = (_local(model.curvatures(time, first, second, x, y, each)) for each in (False, True))
        local = np.where((np.abs(fine - coarse) < _AGREEMENT) & (np.abs(fine) <= 1 + 1e-9), fine.clip(-1, 1), np.nan)
    warnings = list(context.warnings(terms))
    if missing := int(np.isnan(local).sum()):
        warnings.append(
            f"At {missing} of {local.size} points there is no local correlation: the log density is not concave there, "
            "or is too sharp to resolve."
        )
    assert isinstance(context.market, JointMarket)
    carries = np.log(context.market.leg_forwards(terms.timing.delivery_time) / context.market.leg_forwards(0.0))
    return Dependence(
        model.correlation(time, first, second),
        (x + carries[first]).tolist(),
        (y + carries[second]).tolist(),
        [[None if math.isnan(value) else value for value in row] for row in local.tolist()],
        list(legs),
        time,
        warnings,
    )


def _local(curvatures: Floats) -> Floats:
    by_x, across, by_y = curvatures
    return -across / (np.sqrt(by_x) * np.sqrt(by_y))
