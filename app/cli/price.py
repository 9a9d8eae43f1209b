"""`fxpricer price` prices a file of trades and prints the book."""

from argparse import Namespace
from typing import Any

from pydantic import ConfigDict

from app.cli import book_report
from app.cli.arguments import FIT_ONLY, FLAG_OF, given_market, given_under
from app.cli.book_report import Book, Row
from app.cli.calibrate import fit_file
from app.cli.errors import CommandError
from app.cli.fit_report import heading
from app.cli.inputs import choices_of, json_object, read_file
from app.cli.output import warn, working
from app.cli.refusals import explained, in_flags, validated
from app.cli.workspace import open_pricing_service
from app.files.cells.sheet import line_ranges
from app.files.trades.reader import ParsedTrades, read_trades
from app.http.json_io import plain
from app.parameter_sets.schemas import CalibrateRequest, StoreRequest
from app.parameter_sets.service import ByPair, OpenSet, listed, new_set
from app.prices.batch import BatchJobRequest
from app.prices.inputs import CLOCK_FIELDS, stale_set_warning
from app.prices.schemas import BatchRequest, FailedRow
from app.prices.service import PricingService
from app.settings import Settings
from pricing import Conventions, PricingError
from pricing.embedding import WarningCode, code_of, without_code

_FAR = 10  # A level this many times off the forward was probably typed in other units.


class _PrintedSet(StoreRequest):
    model_config = ConfigDict(extra="ignore")

    pair_conventions: dict[str, Conventions] | None = None
    inputs: CalibrateRequest | None = None


def price(settings: Settings, arguments: Namespace) -> None:
    if arguments.fit is None and (stray := [each for each in FIT_ONLY if vars(arguments)[each] is not None]):
        raise CommandError(f"{FLAG_OF[stray[0]]} applies only with --fit")
    if arguments.fit is not None and arguments.roll:
        raise CommandError("--roll applies only with --set or --set-file, as a fit is made on the day that is priced")
    data = read_file(arguments.trades)
    is_kept = arguments.set is not None or arguments.name is not None
    with open_pricing_service(settings, keeps_sets=is_kept) as prices, explained():
        opened = prices.parameter_sets.open(_reference(prices, arguments), "parameter_set")
        changes = _changes(opened, arguments)
        with explained(arguments.trades):
            pair = None if isinstance(opened.market, list) else opened.market.pair
            parsed = read_trades(data, choices_of(arguments), pair)
        book = _priced(prices, opened, parsed, changes | {"greeks": arguments.greeks}, is_kept)
    warn(parsed.source.notes() if parsed.source else [], "Note")
    warn(book.warnings)
    {"table": book_report.as_table, "csv": book_report.as_csv, "json": book_report.as_json}[arguments.format](book)
    if problems := [row.problem for row in book.rows if row.problem]:
        raise CommandError(
            f"{len(problems)} of {len(book.rows)} trades failed, and no total counts them; first, at {problems[0]}"
        )


def _reference(prices: PricingService, arguments: Namespace) -> str:
    if arguments.set is not None:
        return str(arguments.set)
    if arguments.fit is not None:
        return fit_file(prices, arguments.fit, arguments, arguments.fit_sheet)[0].id
    try:
        body = json_object(read_file(arguments.set_file))
        if body is None or not isinstance(body.get("model"), dict):
            raise PricingError("", "this is not a set as `calibrate --format json` prints one; --fit takes quotes")
        printed = validated(_PrintedSet, body)
        checked = prices.parameter_sets.open(prices.parameter_sets.store.add(prices.given_set(printed)).id, "")
    except PricingError as error:
        raise CommandError(f"{arguments.set_file}: {error}") from error
    by_pair: ByPair = checked.conventions | (printed.pair_conventions or {})
    inputs = plain(printed.inputs) if printed.inputs else {}
    return prices.parameter_sets.store.add(new_set(None, checked.market, by_pair, checked.model, [], None, inputs)).id


def _changes(opened: OpenSet, arguments: Namespace) -> dict[str, Any]:
    """Return the parts of the request that flags give, less the market's if a fit has already taken them."""
    changes: dict[str, Any] = {"conventions": given_under(arguments, "conventions"), "roll": arguments.roll}
    if engine := given_under(arguments, "engine"):
        changes["engine"] = {"type": "monte_carlo"} | engine
    market = given_market(arguments, plain(listed(opened.market)[0]).get("day_weights"))
    if arguments.fit is not None or not market:
        return changes
    if not isinstance(opened.market, list):
        return changes | {"market": market}
    if "pair" not in market and market.keys() - CLOCK_FIELDS:
        raise CommandError("this set has several markets: say with --pair which of them changes")
    return changes | {"markets": [market] if "pair" in market else [market] * len(opened.market)}


def _priced(
    prices: PricingService, opened: OpenSet, parsed: ParsedTrades, changes: dict[str, Any], is_kept: bool
) -> Book:
    instruments = [trade.instrument for trade in parsed.trades if not trade.problem]
    request = validated(BatchRequest, {"parameter_set": opened.id, "instruments": instruments, **changes})
    with working(f"Pricing {len(instruments):,} trades"):
        batch = BatchJobRequest(prices, request, with_ladders=False).run()
    set_id, results, rows = opened.id if is_kept else None, iter(batch.results), []
    for trade in parsed.trades:
        if trade.problem:
            rows.append(Row(trade, None, trade.problem))
        elif isinstance(result := next(results), FailedRow):
            fault = result.problem.errors[0]
            field = fault.field.split(".", 2)[2:] if fault.field.startswith("instruments.") else [fault.field]
            rows.append(Row(trade, None, parsed.placed(trade, PricingError("".join(field), fault.message))))
        else:
            result.parameter_set = set_id
            rows.append(Row(trade, result, None))
    general = without_code(batch.warnings, WarningCode.FAILED_ROWS)
    stale = stale_set_warning(listed(opened.market)[0].valuation_date, "--date moves it")
    warnings = [
        stale if code_of(each) is WarningCode.STALE_SET else in_flags(each)
        for each in (*parsed.warnings, *general, *_row_warnings(rows, general))
    ]
    markets = listed(prices.inputs(request.model_copy(update={"greeks": False})).market)
    title = heading(opened.model.type, [plain(market) for market in markets])
    return Book(title, set_id, markets[0].spot if len(markets) == 1 else None, rows, batch.total, warnings)


def _row_warnings(rows: list[Row], general: list[str]) -> list[str]:
    """Return each of the rows' own warnings once, with the lines that it is about."""
    lines: dict[str, list[int]] = {}
    for row in rows:
        if row.value is None:
            continue
        own = [each for each in row.value.warnings if each not in general]
        fields, forward = row.trade.instrument, row.value.forward
        levels = [fields.get(name) for name in ("strike", "lower", "upper")]
        levels += [*fields.get("levels", ()), *fields.get("past_fixings", ())]
        is_a_rate = forward and fields["type"] not in ("spread", "basket", "rainbow")
        if is_a_rate and any(not 1 / _FAR < at / (forward or 1) < _FAR for at in levels if isinstance(at, float)):
            own.append(f"A strike or level is over {_FAR} times off the forward: check its units and decimal mark.")
        for warning in own:
            lines.setdefault(warning, []).append(row.trade.line)
    return [f"{line_ranges(where)}: {warning}" for warning, where in lines.items()]
