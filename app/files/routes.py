"""These routes read files of quotes, options, spots and trades as people lay them out, and write files of trades."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import ConfigDict, Field

from app import examples
from app.files.choices import Choices
from app.files.history.reader import ParsedHistory, read_history
from app.files.limits import FileLimits
from app.files.options.reader import ParsedOptions, read_options
from app.files.quotes.reader import ParsedQuotes, read_quotes
from app.files.trades.blotter import ParsedBlotter, read_blotter
from app.files.trades.writer import write_trades
from app.http.json_io import JsonResponse
from app.http.problem import refusals
from app.http.routing import TheCall, new_router
from pricing.embedding import AnyInstrument, Schema, effort

router = new_router("Files")

TheChoices = Annotated[Choices, Query()]
_FILE_WORK, _BYTE_WORK, _BLOTTER_BYTE_WORK = 1e6, 10.0, 100.0


async def _read(
    reader: Callable[[bytes, Choices, FileLimits], object],
    choices: Choices,
    call: TheCall,
    byte_work: float = _BYTE_WORK,
) -> Response:
    data, limits = await call.read_body(), call.services.limits
    on_files = FileLimits(limits.max_unpacked_bytes, limits.max_history_points, limits.max_trades)

    def answer() -> Response:
        effort.expect(_FILE_WORK + byte_work * len(data))
        return JsonResponse(reader(data, choices, on_files))

    return await call.run(answer)


def _takes_a_file(example: str) -> dict[str, Any]:
    body = {
        "required": True,
        "description": "The file's own bytes, whatever the Content-Type: CSV, TSV, xlsx, xls, ods or an HTML table.",
        "content": {
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
            "text/csv": {"schema": {"type": "string"}, "example": example},
        },
    }
    return {"responses": refusals(413, 422, 429), "openapi_extra": {"requestBody": body}}


@router.post(
    "/parse/quotes",
    response_model=ParsedQuotes,
    **_takes_a_file("Tenor,ATM,25D RR,25D BF\n1M,9.15,-0.68,0.17\n3M,9.80,-1.10,0.25\n"),
)
async def parse_quotes(choices: TheChoices, call: TheCall) -> Response:
    """Reads a table of volatility quotes, ready for /calibrate. `warnings` names each guess and skipped row."""
    return await _read(read_quotes, choices, call)


@router.post(
    "/parse/options",
    response_model=ParsedOptions,
    **_takes_a_file("Expiry,Strike,Type,Price\n3M,1.25,call,0.0281\n3M,1.20,put,0.0074\n"),
)
async def parse_options(choices: TheChoices, call: TheCall) -> Response:
    """Reads a list of options with their prices or volatilities, ready for /calibrate."""
    return await _read(read_options, choices, call)


@router.post(
    "/parse/history",
    response_model=ParsedHistory,
    **_takes_a_file("Date,Close\n2024-01-04,1.0953\n2024-01-03,1.0919\n2024-01-02,1.0956\n"),
)
async def parse_history(choices: TheChoices, call: TheCall) -> Response:
    """Reads one series of spots, oldest first, ready for /calibrate. `column` picks among several."""
    return await _read(read_history, choices, call)


@router.post(
    "/parse/trades",
    response_model=ParsedBlotter,
    **_takes_a_file("Id,Pair,Type,Side,Notional,Strike,Expiry\nT1,EURUSD,call,buy,5m,1.30,2027-06-01\n"),
)
async def parse_trades(choices: TheChoices, call: TheCall) -> Response:
    """Reads a blotter, ready for /portfolio or /books. A row that fails is left out, and named in `problems`."""
    return await _read(read_blotter, choices, call, _BLOTTER_BYTE_WORK)


class ExportRequest(Schema):
    """These are the trades to write as a file."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"trades": examples.BOOK["trades"]}]})

    trades: list[AnyInstrument] = Field(min_length=1)


# A response class with this media type would give it to the route's refusals too.
_CSV = {"content": {"text/csv": {"schema": {"type": "string"}}}}


@router.post("/export/trades", response_class=Response, responses={200: _CSV, **refusals(400, 413, 422, 429)})
def export_trades(request: ExportRequest, call: TheCall) -> Response:
    """Writes trades as a CSV file, which /parse/trades reads back as the same trades."""
    headers = {"Content-Disposition": "attachment; filename=book.csv"}
    return Response(write_trades(request.trades), headers=headers, media_type="text/csv")
