"""Files as their publishers lay them out."""

from typing import Annotated, Any

from fastapi import Depends, Query, Response

from app.files.choices import Choices
from app.files.history import ParsedHistory, read_history
from app.files.options import ParsedOptions, read_options
from app.files.quotes import ParsedQuotes, read_quotes
from app.routers.shared import new_router
from app.schemas.problem import refusals
from app.wire import JsonResponse, read_body

router = new_router("Files")

TheFile = Annotated[bytes, Depends(read_body)]
TheChoices = Annotated[Choices, Query()]


def _takes_a_file(example: str) -> dict[str, Any]:
    body = {
        "required": True,
        "description": "The file's own bytes, whatever the Content-Type: CSV, TSV, xlsx, xls, ods or an HTML table.",
        "content": {
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
            "text/csv": {"schema": {"type": "string"}, "example": example},
        },
    }
    return {"responses": refusals(413, 422), "openapi_extra": {"requestBody": body}}


@router.post(
    "/parse/quotes",
    response_model=ParsedQuotes,
    **_takes_a_file("Tenor,ATM,25D RR,25D BF\n1M,9.15,-0.68,0.17\n3M,9.80,-1.10,0.25\n"),
)
def parse_quotes(data: TheFile, choices: TheChoices) -> Response:
    """Reads a table of volatility quotes, ready for /calibrate. `warnings` names each guess and skipped row."""
    return JsonResponse(read_quotes(data, choices))


@router.post(
    "/parse/options",
    response_model=ParsedOptions,
    **_takes_a_file("Expiry,Strike,Type,Price\n3M,1.25,call,0.0281\n3M,1.20,put,0.0074\n"),
)
def parse_options(data: TheFile, choices: TheChoices) -> Response:
    """Reads a list of options with their prices or volatilities, ready for /calibrate."""
    return JsonResponse(read_options(data, choices))


@router.post(
    "/parse/history",
    response_model=ParsedHistory,
    **_takes_a_file("Date,Close\n2024-01-04,1.0953\n2024-01-03,1.0919\n2024-01-02,1.0956\n"),
)
def parse_history(data: TheFile, choices: TheChoices) -> Response:
    """Reads one series of spots, oldest first, ready for /calibrate. `column` picks among several."""
    return JsonResponse(read_history(data, choices))
