"""This module reads a blotter as the trades of a book, and sets the rows that fail apart."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetPydanticSchema

from app.files.choices import Choices
from app.files.formats.large_files import large_files_in_turn
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.source import Source
from app.files.trades.reader import read_trades
from app.files.trades.writer import fields_of
from pricing import instrument_from
from pricing.embedding import AnyInstrument

# A trade holds only the terms that its row gave, and is documented as the instrument that they make.
_Terms = Annotated[dict[str, Any], GetPydanticSchema(lambda _, schema_of: schema_of(AnyInstrument))]


@dataclass(frozen=True)
class RowProblem:
    """This says why a row is no trade. `detail` names the line and the column at fault."""

    line: int
    id: str | None
    detail: str


@dataclass(frozen=True)
class ParsedBlotter:
    """`trades` are ready for /portfolio or /books, and `lines` has the line of each in the file.

    A row that fails is in `problems` and not in `trades`.
    """

    trades: list[_Terms]
    lines: list[int]
    problems: list[RowProblem]
    warnings: list[str]
    source: Source | None


@large_files_in_turn
def read_blotter(data: bytes, choices: Choices | None = None, limits: FileLimits = DEFAULT_LIMITS) -> ParsedBlotter:
    """Return the trades of a blotter as they were booked. Raise PricingError if it has no table of trades."""
    parsed = read_trades(data, choices, limits=limits, as_booked=True)
    sound = [trade for trade in parsed.trades if not trade.problem]
    problems = [RowProblem(trade.line, trade.id, trade.problem) for trade in parsed.trades if trade.problem]
    left_out = f"{len(problems)} of {len(parsed.trades)} trades could not be read, and are left out: see problems."
    return ParsedBlotter(
        [fields_of(instrument_from(trade.instrument)) for trade in sound],
        [trade.line for trade in sound],
        problems,
        [left_out] * bool(problems) + parsed.warnings,
        parsed.source,
    )
