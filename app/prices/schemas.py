"""These classes declare the requests and answers of the pricing routes."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import ConfigDict, Field, SkipValidation

from app import examples
from app.http.problem import Problem
from app.prices.columns import ColumnName
from pricing import Conventions, Engine, Market, Solve, Valuation, embedding
from pricing.embedding import (
    MOST_LEGS,
    AnyCase,
    AnyInstrument,
    AnyModel,
    ByShape,
    CodedWarning,
    Expiry,
    Flag,
    Level,
    Many,
    One,
    PairName,
    RollKind,
    Schema,
    Total,
    WarningCode,
    Whole,
    code_of,
)

SeveralMarkets = Annotated[
    list[Market],
    Field(max_length=MOST_LEGS, description="In place of market, for a model of several currencies. They share one"),
]


class Setting(Schema):
    """A request is priced under a market and a model, or under a stored set."""

    parameter_set: str | None = Field(
        None, description="An id, a name for its latest version, or name@3. Stands for model, market and conventions"
    )
    market: Market | None = None
    markets: SeveralMarkets | None = None
    model: AnyModel | None = None
    roll: Annotated[RollKind, AnyCase] | None = Field(
        None,
        description="With a parameter_set and a later valuation: constant holds each tenor's rates and parameters, and "
        "forward each date's forward rates and variance. By default forward in business time and for surface or lsv",
    )


class PricingSetting(Setting):
    conventions: Conventions | None = None
    engine: Engine | None = None


class DependenceRequest(Setting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.DEPENDENCE]})

    expiry: Expiry
    legs: tuple[Whole, Whole] = Field((0, 1), description="Two positions in markets")


class PriceRequest(PricingSetting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.PRICE]})

    instrument: AnyInstrument
    greeks: Flag = False
    solve: Solve | None = None
    quote: Flag = Field(False, description="Adds the Black value, the delta that is exchanged, and a two-way price")
    risk: Flag = Field(False, description="Adds the Greeks, and also the position's risk in desk units")
    book: Flag = Field(False, description="Adds `booked`: the trade with its dates and strikes fixed, for a portfolio")


class BatchRequest(PricingSetting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.BATCH]})

    # Rows are validated one by one later, so that a bad one fails alone.
    instruments: list[SkipValidation[AnyInstrument]] = Field(description="By default 50,000 at most")
    greeks: Flag = False
    columns: Annotated[Annotated[Flag, One] | Annotated[list[ColumnName], Field(min_length=1), Many], ByShape] = Field(
        False, description="Answers with `columns` in place of `results`: of all the fields, or of those named"
    )


class GridRequest(PricingSetting):
    model_config = ConfigDict(json_schema_extra={"examples": [examples.GRID]})

    expiry: Expiry
    pair: PairName | None = Field(None, description="With markets: a leg or a cross of two")
    strikes: Annotated[list[Level], Field(min_length=1)] | None = Field(
        None, description="By default 81, over four deviations each side of the forward"
    )


WarningCodes = Annotated[
    list[str | None], Field(description="A stable code for each of warnings, in order, or null where it has none")
]


def failed_rows_warning(failed: int, rows: int) -> CodedWarning:
    """Return the warning that a batch's total leaves out its failed rows."""
    return CodedWarning(WarningCode.FAILED_ROWS, f"The total leaves out the {failed} of {rows} rows that failed.")


@dataclass
class Dependence(embedding.Dependence):
    warning_codes: WarningCodes = field(default_factory=list)

    def __post_init__(self) -> None:
        self.warning_codes = [code_of(warning) for warning in self.warnings]


@dataclass
class FailedRow:
    problem: Problem
    id: Annotated[str | None, Field(description="The instrument's own")] = None


@dataclass
class BatchProblem:
    row: Annotated[int, Field(description="The position in instruments")]
    problem: Problem


@dataclass
class BatchResponse:
    results: Annotated[list[Valuation | FailedRow], Field(description="Empty if the request asks for columns")]
    total: Annotated[list[Total], Field(description="One entry a currency, over the rows that were priced")]
    failed: int
    parameter_set: str | None
    warnings: list[str]
    warning_codes: WarningCodes = field(default_factory=list)
    columns: Annotated[
        dict[str, list[Any]] | None, Field(description="On request: each field's entry for every row, or null")
    ] = None
    problems: Annotated[list[BatchProblem] | None, Field(description="With columns: the rows that failed")] = None

    def __post_init__(self) -> None:
        self.warning_codes = [code_of(warning) for warning in self.warnings]
