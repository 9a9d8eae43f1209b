"""Envelopes of /calibrate and /parameter-sets."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.schemas import examples
from app.store import is_valid_name
from pricing import Conventions, FitSettings, Market, OptionQuote, Quote
from pricing.calibration.report import Fit
from pricing.market.expiry import Day
from pricing.market.inputs import PairName
from pricing.models import MODELS, AnyModel
from pricing.schema import AnyCase, Schema

MAX_QUOTES, MAX_OPTIONS = 100, 5_000


def _check_name(name: str) -> str:
    if not is_valid_name(name):
        raise ValueError("a name has 1 to 100 letters, digits, -, _ and ., and does not look like an id")
    return name


def _check_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"must be one of {', '.join(MODELS)}")
    return name


Name = Annotated[str, AfterValidator(_check_name), Field(description="The same name again makes the next version")]
ModelName = Annotated[str, Field(json_schema_extra={"enum": list(MODELS)}), AfterValidator(_check_model), AnyCase]


class CalibrationSettings(FitSettings):
    start_from: str | None = Field(None, description="A parameter set of the same model to start from")


class CalibrateRequest(Schema):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.CALIBRATE]})

    model: ModelName
    name: Name | None = None
    market: Market
    conventions: Conventions | None = None
    quotes: Annotated[list[Quote], Field(max_length=MAX_QUOTES)] | None = None
    options: Annotated[list[OptionQuote], Field(max_length=MAX_OPTIONS)] | None = None
    settings: CalibrationSettings | None = None


class StoreRequest(Schema):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.STORE]})

    name: Name | None = None
    market: Market
    conventions: Conventions | None = None
    model: AnyModel


class SetFilter(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Name | None = None
    pair: PairName | None = None
    model: ModelName | None = None
    valuation_date: Day | None = None
    cursor: str | None = Field(None, description="The `next` of the page before")
    limit: int = Field(50, ge=1, le=500)


class ParameterSet(BaseModel):
    id: str
    name: str | None
    version: int
    created_at: datetime
    software_version: str
    market: Market
    conventions: Conventions = Field(description="A delta of null follows the expiry: spot to 1Y, forward beyond")
    model: AnyModel
    warnings: list[str]
    fit: Fit | None = Field(description="Null for a set that was stored as given")


class ParameterSetWithInputs(ParameterSet):
    inputs: dict[str, Any] = Field(description="The request that made the set")


class ParameterSetPage(BaseModel):
    items: list[ParameterSet]
    next: str | None = Field(description="The cursor of the next page")
