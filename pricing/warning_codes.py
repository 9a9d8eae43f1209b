"""Stable codes let a program pick out a warning without matching its English, which may change."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Self


class WarningCode(StrEnum):
    """A code names a kind of warning that some caller filters or restates. Other warnings are plain strings."""

    FAILED_ROWS = "failed_rows"  # A batch's total leaves out the rows that failed.
    FIT_MISS = "fit_miss"  # A fitted model misses market prices.
    CAPPED_LEVERAGE = "capped_leverage"
    LOCAL_CORRELATION_GAPS = "local_correlation_gaps"  # Wang's measure is null at some points.
    PARTIAL_GREEKS = "partial_greeks"  # A sum of Greeks leaves out the trades that have none.
    PARTIAL_MINOR_GREEKS = "partial_minor_greeks"  # The same holds, but only of vanna, volga or the parameters.
    ROW_WARNINGS = "row_warnings"  # Rows of a batch have warnings, which its columns leave out.
    STALE_SET = "stale_set"  # A stored set is priced on its own valuation date, which has passed.


class CodedWarning(str):
    """This is a warning's text with its code attached. JSON, and any string built from it, holds only the text."""

    code: WarningCode

    def __new__(cls, code: WarningCode, text: str) -> Self:
        warning = super().__new__(cls, text)
        warning.code = code
        return warning

    def __reduce__(self) -> tuple[type[Self], tuple[WarningCode, str]]:
        return type(self), (self.code, str(self))


def code_of(warning: str) -> WarningCode | None:
    """Return the code of a warning, or None if it has none."""
    return warning.code if isinstance(warning, CodedWarning) else None


def without_code(warnings: Iterable[str], code: WarningCode) -> list[str]:
    """Return the warnings that do not have the given code, in their order."""
    return [warning for warning in warnings if code_of(warning) is not code]
