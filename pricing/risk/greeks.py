"""This module defines the Greeks as they are reported, and their sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from pricing.market.resolved import ExpirySlice
from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.risk.quotes import QuoteRisk, QuoteRow
from pricing.warning_codes import CodedWarning, WarningCode


@dataclass
class Greeks:
    """The Greeks are plain derivatives of `price`, per 1.00 and per year. One that does not exist is null."""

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
        dict[str, Any],
        Field(description="By model parameter, laid out as the model is"),
    ]
    quotes: Annotated[
        list[QuoteRow] | None,
        Field(description="For a set fitted to quotes: one row an expiry, of derivatives by atm, rr25 and so on"),
    ]
    deltas: Annotated[list[float | None] | None, Field(description="With `markets`: by each one's own spot")]


# A row of sensitivities holds these, then one entry for each of the model's `values()`, and then one for each of
# several markets' spots. NaN is "does not exist".
DELTA, GAMMA, DELTA_FORWARD, DELTA_ADJUSTED, THETA, RHO_DOMESTIC, RHO_FOREIGN, VEGA, VANNA, VOLGA = range(10)
PARAMETERS = VOLGA + 1
OF_ONE_RATE = [DELTA, GAMMA, DELTA_FORWARD, DELTA_ADJUSTED, RHO_FOREIGN, VANNA]  # they do not add up across pairs


def empty_rows(count: int, model_size: int) -> Floats:
    """Return rows of sensitivities in which no Greek exists yet."""
    return np.full((count, PARAMETERS + model_size), np.nan)


def fill_delta_styles(rows: Floats, prices: Floats, spot: float, expiry: ExpirySlice) -> None:
    """Fill in the forward delta and the premium-adjusted delta, which follow from the spot delta."""
    rows[:, DELTA_FORWARD] = rows[:, DELTA] / expiry.foreign_discount
    rows[:, DELTA_ADJUSTED] = rows[:, DELTA] - prices / spot


def report(row: Floats, model: Model, quote_risk: QuoteRisk | None) -> Greeks:
    """Lay out a row of sensitivities as the Greeks, with risk by quote if the model follows quotes."""
    end = PARAMETERS + len(model.values())
    plain, by_value, by_leg = row[:PARAMETERS].tolist(), row[PARAMETERS:end] + 0.0, row[end:].tolist()
    by_parameter, by_quote = model.named(by_value), None
    if not np.isfinite(by_value).all():
        by_parameter = _existing(by_parameter)
    elif quote_risk:
        by_quote = quote_risk.rows(by_value)
    return Greeks(*_existing(plain), by_parameter, by_quote, _existing(by_leg) or None)  # type: ignore[call-arg]


def report_columns(rows: Floats, model: Model, quote_risk: QuoteRisk | None) -> Greeks | None:
    """Lay out the Greeks of claims on one market, with a column for each number.

    Return None if the claims differ in layout.
    """
    by_value = rows[:, PARAMETERS:]
    if quote_risk and not np.isfinite(by_value).all():
        return None
    by_quote = quote_risk.named(_columns(by_value @ quote_risk.matrix)) if quote_risk else None
    return Greeks(*_columns(rows[:, :PARAMETERS]), model.named(_columns(by_value)), by_quote, None)  # type: ignore[call-arg]


def _columns(table: Floats) -> Any:
    """Return a vector whose entries are columns."""
    return np.fromiter(np.ascontiguousarray(table.T) + 0.0, dtype=object)


def _existing(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # The sum turns −0 into 0.
    if isinstance(value, dict):
        return {name: _existing(each) for name, each in value.items()}
    return [_existing(each) for each in value]


def total(rows: Sequence[Floats], weights: Sequence[float], is_one_rate: bool) -> tuple[Floats, list[str]]:
    """Return each Greek's weighted sum over the rows that have it, and a warning where only some do."""
    table = np.array(rows)
    if not is_one_rate:
        table[:, OF_ONE_RATE] = np.nan
    missing = ~np.isfinite(table)
    summed = np.array(weights) @ np.where(missing, 0.0, table)
    summed[missing.all(axis=0)] = np.nan
    partial = np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0))
    names = [name for at, name in enumerate(list(Greeks.__annotations__)[: PARAMETERS + 1]) if at in partial]
    if not names:
        return summed, []
    is_minor = {"vanna", "volga", "parameters"}.issuperset(names)
    code = WarningCode.PARTIAL_MINOR_GREEKS if is_minor else WarningCode.PARTIAL_GREEKS
    return summed, [CodedWarning(code, f"The sum of {', '.join(names)} leaves out the trades that have none.")]
