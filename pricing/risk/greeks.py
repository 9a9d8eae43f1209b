"""The Greeks as they are reported, and their sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.market.resolved import Terms
from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.risk.quotes import QuoteRisk, QuoteRow


@dataclass
class Greeks:
    """Plain derivatives of `price`, per 1.00 and per year. One that does not exist is null."""

    delta: Annotated[float | None, Field(description="By spot, with the model held fixed")]
    gamma: float | None
    delta_forward: Annotated[float | None, Field(description="delta over the foreign discount factor")]
    delta_premium_adjusted: Annotated[float | None, Field(description="delta less price over spot")]
    theta: Annotated[float | None, Field(description="As time passes, with spot, rates and model fixed")]
    rho_domestic: Annotated[float | None, Field(description="By a parallel shift of the continuous zero rates")]
    rho_foreign: float | None
    vega: Annotated[float | None, Field(description="By volatility; a vanilla's is taken at its implied vol")]
    vanna: float | None
    volga: float | None
    parameters: Annotated[
        dict[str, float | list[float | None] | None],
        Field(description="By model parameter; a list for a piecewise one"),
    ]
    quotes: Annotated[
        list[QuoteRow] | None,
        Field(description="For a set fitted to quotes: one row an expiry, of derivatives by atm, rr25 and so on"),
    ]


# A row of sensitivities holds these, and then one entry for each of the model's `values()`. NaN is "does not exist".
DELTA, GAMMA, DELTA_FORWARD, DELTA_ADJUSTED, THETA, RHO_DOMESTIC, RHO_FOREIGN, VEGA, VANNA, VOLGA = range(10)
PARAMETERS = VOLGA + 1


def empty_rows(count: int, model_size: int) -> Floats:
    return np.full((count, PARAMETERS + model_size), np.nan)


def fill_delta_styles(rows: Floats, prices: Floats, spot: float, terms: Terms) -> None:
    rows[:, DELTA_FORWARD] = rows[:, DELTA] / terms.foreign_discount
    rows[:, DELTA_ADJUSTED] = rows[:, DELTA] - prices / spot


def report(row: Floats, model: Model, quote_risk: QuoteRisk | None) -> Greeks:
    plain = [_existing(value) for value in row[:PARAMETERS].tolist()]
    by_parameter = {
        name: [_existing(each) for each in value] if isinstance(value, list) else _existing(value)
        for name, value in model.named(row[PARAMETERS:]).items()
    }
    by_quote = quote_risk.rows(row[PARAMETERS:]) if quote_risk and np.isfinite(row[PARAMETERS:]).all() else None
    return Greeks(*plain, by_parameter, by_quote)  # type: ignore[call-arg,arg-type]


def _existing(value: float) -> float | None:
    return value + 0.0 if math.isfinite(value) else None  # The sum turns −0 into 0.


def total(rows: Sequence[Floats], weights: Sequence[float]) -> tuple[Floats, list[str]]:
    """The weighted sum over the rows in which each Greek exists, and a warning where that is only some of them."""
    table = np.array(rows)
    missing = ~np.isfinite(table)
    summed = np.array(weights) @ np.where(missing, 0.0, table)
    summed[missing.all(axis=0)] = np.nan
    partial = np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0))
    names = [name for at, name in enumerate(list(Greeks.__annotations__)[: PARAMETERS + 1]) if at in partial]
    return summed, [f"The sum of {', '.join(names)} leaves out the trades that have none."] if names else []
