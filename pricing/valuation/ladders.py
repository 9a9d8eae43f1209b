"""A ladder is many plain vanillas of one expiry, read and priced as columns.

An object a row would cost ten times their prices.

A row that is in doubt takes the general path, so that every refusal has one wording.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing.engines.base import PricingOptions
from pricing.engines.choice import choose
from pricing.engines.european.engine import EuropeanEngine
from pricing.engines.european.payoffs import PayoffTable
from pricing.engines.priced import Priced
from pricing.engines.settings import Engine
from pricing.errors import PricingError
from pricing.instruments.base import LONGEST_ID
from pricing.instruments.vanilla import Vanilla
from pricing.market.quotes import sign_of
from pricing.market.resolved import ExpirySlice
from pricing.numerics.arrays import Floats
from pricing.reading import instrument_from
from pricing.risk.greeks import Greeks, report, report_columns
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.results import Premium, Valuation
from pricing.valuation.statement import valuation_of
from pricing.valuation.totals import Holding

FEWEST_ROWS = 8  # Fewer are as quick one by one.
_NUMBERS = (float, int)  # exactly these: a boolean is an int too
_NULL = np.array(None)
_DEFAULT_NOTIONAL = Vanilla.model_fields["notional"].default


class PricedLadder(NamedTuple):
    """This is the answer for all the rows of a ladder."""

    positions: list[int]  # among the batch's rows
    valuation: Valuation  # of all its rows at once: a field that differs among them is an array
    holding: Holding

    def rows(self) -> list[Valuation]:
        """Return a valuation for each row."""
        return self.column(())

    def column(self, path: Sequence[str]) -> list[Any]:
        """Return the field at this path of each row's valuation."""
        return _unstacked(field_of(self.valuation, path), len(self.positions))


class Ladder(NamedTuple):
    """A ladder holds plain vanillas of one expiry, with a column for each of their numbers."""

    positions: list[int]
    expiry: ExpirySlice
    engine: EuropeanEngine
    strikes: Floats
    signs: Floats
    notionals: Floats
    ids: list[str | None]

    def price(
        self, context: Context, options: PricingOptions, quote_risk: QuoteRisk | None, warnings: Sequence[str]
    ) -> PricedLadder:
        """Take the same steps as for single rows, with a column in place of each number."""
        expiry, table = self.expiry, PayoffTable.of_vanillas(self.expiry.forward, self.strikes, self.signs)
        priced = self.engine.price_table(table, expiry, context.bound, options)
        found, rows, shared = priced.strikes, priced.sensitivities, [*warnings, *context.warnings(expiry)]
        columns: Any = priced.prices, priced.errors, priced.vols, self.notionals, self.strikes
        prices, errors, vols, notionals, strikes = columns
        as_one = Priced(prices, errors, found.engine, vols, None, found.details, shared + found.warnings)
        valuation = valuation_of(context, as_one, notionals, expiry, strikes, None, None)
        valuation.id = _column(self.ids) if self.ids.count(None) < len(self.ids) else None
        usual = context.usual_strikes(expiry)
        if priced.doubts or strikes.min() < usual.lowest or strikes.max() > usual.highest:
            far = map(usual.warnings, strikes.tolist())
            valuation.warnings = _column(shared + own + priced.warnings(at) for at, own in enumerate(far))
        if rows is not None:
            one_by_one = (report(row, context.model, quote_risk) for row in rows)
            valuation.greeks = report_columns(rows, context.model, quote_risk) or _column(one_by_one)
        amounts, currency = (prices * notionals).tolist(), valuation.premium.currency
        holding = Holding(currency, None, amounts, notionals.tolist(), () if rows is None else rows)
        return PricedLadder(self.positions, valuation, holding)


def ladders_of(context: Context, rows: Sequence[Any], engine: Engine | None) -> list[Ladder]:
    """Return the ladders among a batch's rows. A row that is in doubt, and so every fault, is left out of them."""
    if len(rows) < FEWEST_ROWS or context.model.leg_count:
        return []
    rows = [_fields_of(row) if type(row) is Vanilla else row for row in rows]
    return [ladder for each in _by_expiry(rows) if (ladder := _ladder(context, rows, each, engine))]


def field_of(value: Any, path: Sequence[str]) -> Any:
    """Follow a path of field names into a value, or into each entry of a column. None has None in every field."""
    if not path or value is None:
        return value
    if isinstance(value, np.ndarray):
        return _column(field_of(entry, path) for entry in value)
    return field_of(getattr(value, path[0]), path[1:])


def _fields_of(vanilla: Vanilla) -> dict[str, Any]:
    given = vars(vanilla)
    return {name: given[name] for name in vanilla.model_fields_set} | {"type": vanilla.type}


def _unstacked(columns: Any, count: int) -> list[Any]:
    """Split a value whose parts may be columns into one value for each row."""
    if isinstance(columns, np.ndarray):
        is_whole = columns.dtype == object or np.isfinite(columns).all()
        return (columns if is_whole else np.where(np.isfinite(columns), columns, _NULL)).tolist()
    if isinstance(columns, Valuation | Premium | Greeks):
        return list(map(type(columns), *(_unstacked(each, count) for each in vars(columns).values())))
    if not isinstance(columns, list | dict):
        return [columns] * count
    parts = [_unstacked(each, count) for each in (columns.values() if isinstance(columns, dict) else columns)]
    rows = zip(*parts, strict=True) if parts else [()] * count
    return [dict(zip(columns, row, strict=True)) if isinstance(columns, dict) else list(row) for row in rows]


def _column(entries: Iterable[object]) -> Any:
    return np.fromiter(entries, dtype=object)


def _by_expiry(rows: Sequence[Any]) -> list[list[int]]:
    """Return the positions of rows that have a vanilla's fields and no others, with numbers for strike and notional."""
    groups = defaultdict(list)
    for at, row in enumerate(rows):
        try:
            size = len(row) - ("id" in row and _is_plain_id(row["id"]))
            is_plain = size == 4 or (size == 5 and type(row["notional"]) in _NUMBERS)
            if is_plain and type(row["strike"]) in _NUMBERS and type(row["option"]) is str:
                groups[row["type"], (expiry := row["expiry"]), type(expiry)].append(at)  # True equals 1
        except (KeyError, TypeError):
            continue
    return [positions for positions in groups.values() if len(positions) >= FEWEST_ROWS]


def _is_plain_id(given: object) -> bool:
    return given is None or (type(given) is str and len(given) <= LONGEST_ID and given.isprintable())


def _ladder(context: Context, rows: Sequence[Any], positions: list[int], engine: Engine | None) -> Ladder | None:
    """Read rows that differ only in a word and in bounded numbers, so that all are valid if the extremes are."""
    alike = [rows[at] for at in positions]
    options = [row["option"] for row in alike]
    strikes = np.array([row["strike"] for row in alike], dtype=float)
    notionals = np.array([row.get("notional", _DEFAULT_NOTIONAL) for row in alike], dtype=float)
    signs = {}
    try:
        for option in set(options):
            for extreme in (np.ndarray.min, np.ndarray.max):
                numbers = {"strike": float(extreme(strikes)), "notional": float(extreme(notionals))}
                vanilla = instrument_from(alike[0] | numbers | {"option": option})
            if not isinstance(vanilla, Vanilla):
                return None
            claim, signs[option] = vanilla.resolve(context), sign_of(vanilla.option)
        (chosen,) = choose(engine, [(claim, context.bound)])
    except PricingError:
        return None
    if not isinstance(chosen, EuropeanEngine):
        return None
    ids = [row.get("id") for row in alike]
    return Ladder(positions, claim.expiry, chosen, strikes, np.array([signs[each] for each in options]), notionals, ids)
