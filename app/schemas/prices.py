"""Envelopes of /price, /price/batch and /grid."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import ConfigDict, Field, SkipValidation

from app.schemas import examples
from app.schemas.problem import Problem
from pricing import Conventions, Engine, Market, Valuation
from pricing.instruments import AnyInstrument
from pricing.market.expiry import Expiry
from pricing.models import AnyModel
from pricing.schema import Flag, Level, Schema
from pricing.valuation.results import Total

MAX_ROWS = 50_000


class Setting(Schema):
    """What to price under: a market and a model, or a stored set."""

    parameter_set: str | None = Field(
        None, description="An id, a name for its latest version, or name@3. Stands for model, market and conventions"
    )
    market: Market | None = None
    model: AnyModel | None = None
    conventions: Conventions | None = None
    engine: Engine | None = None


class PriceRequest(Setting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.PRICE]})

    instrument: AnyInstrument
    greeks: Flag = False


class BatchRequest(Setting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.BATCH]})

    # Rows are validated one by one later, so that a bad one fails alone.
    instruments: list[SkipValidation[AnyInstrument]] = Field(max_length=MAX_ROWS)
    greeks: Flag = False


class GridRequest(Setting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.GRID]})

    expiry: Expiry
    strikes: Annotated[list[Level], Field(min_length=1, max_length=MAX_ROWS)] | None = Field(
        None, description="By default 81, over four deviations each side of the forward"
    )


@dataclass
class FailedRow:
    problem: Problem


@dataclass
class BatchResponse:
    results: list[Valuation | FailedRow]
    total: Annotated[list[Total], Field(description="One entry a currency, over the rows that were priced")]
    failed: int
    parameter_set: str | None
    warnings: list[str]
