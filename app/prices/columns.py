"""A batch can be answered as columns, of only the fields that its caller names.

Rows of JSON repeat every name and every shared value, and writing them takes longer than pricing vanillas does.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Literal

from pricing import PricingError, Valuation
from pricing.embedding import BatchAnswer, CodedWarning, Greeks, Premium, UsedConventions, WarningCode

_GROUPS = {"premium": Premium, "greeks": Greeks, "conventions": UsedConventions}
_NOT_OF_ROWS = ("parameter_set", "solved", "quote", "booked", "risk")  # the whole batch's, or only `/price` has them


def _members(name: str) -> list[str]:
    return [f"{name}.{each.name}" for each in fields(_GROUPS[name])] if name in _GROUPS else [name]


_FIELDS = [each.name for each in fields(Valuation) if each.name not in _NOT_OF_ROWS]

if TYPE_CHECKING:
    ColumnName = str
else:
    ColumnName = Literal[*dict.fromkeys(name for field in _FIELDS for name in (field, *_members(field)))]


def chosen_columns(asked: bool | Sequence[str], with_greeks: bool) -> list[str]:
    """Return the names of the columns that a request asks for, with each group spelt out. Rows have none."""
    if isinstance(asked, bool):
        asked = [name for name in _FIELDS if with_greeks or name != "greeks"] if asked else []
    for at, name in enumerate(asked):
        if name.startswith("greeks") and not with_greeks:
            raise PricingError(f"columns.{at}", f"{name} needs greeks to be true")
    return list(dict.fromkeys(member for name in asked for member in _members(name)))


def columns_of(batch: BatchAnswer, names: Sequence[str], seen: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """Return the named columns, and a warning if they leave out any warning of a row that is not among those `seen`."""
    found = dict(zip(names, batch.columns(name.split(".") for name in names), strict=True))
    return found, [] if "warnings" in names else _summary(batch, set(seen))


def _summary(batch: BatchAnswer, known: set[str]) -> list[str]:
    doubtful = {at: warnings for at, warnings in batch.row_warnings().items() if not known.issuperset(warnings)}
    if not doubtful:
        return []
    row = min(doubtful)
    first = next(warning for warning in doubtful[row] if warning not in known)
    count = f"{len(doubtful)} of {len(batch.rows)} rows have warnings, which the column `warnings` would give"
    return [CodedWarning(WarningCode.ROW_WARNINGS, f"{count}. The first, of row {row}: {first}")]
