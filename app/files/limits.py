"""This module holds the limits on a file that an operator may set."""

from dataclasses import dataclass

from pricing import PricingError

ROWS_A_TRADE = 4  # A blotter also has rows for the legs of its strategies.


class TooManyPoints(PricingError):
    """A history is over its limit."""


@dataclass(frozen=True)
class FileLimits:
    """These limits bound the bytes that a file unpacks to, the points in a history and the trades in a blotter."""

    unpacked_bytes: int = 128 * 2**20
    history_points: int = 100_000
    trades: int | None = None

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_bytes:
            raise PricingError(
                "",
                f"the file is too large: it unpacks to over the limit of {self.unpacked_bytes:,} bytes "
                "(FXPRICER_MAX_UNPACKED_BYTES); keep only the table",
            )

    def check_history(self, points: int) -> None:
        if points > self.history_points:
            raise TooManyPoints(
                "",
                f"the series is over the limit of {self.history_points:,} points (FXPRICER_MAX_HISTORY_POINTS); "
                "keep a shorter period",
            )

    def check_blotter(self, rows: int) -> None:
        if self.trades is not None and rows > ROWS_A_TRADE * self.trades:
            raise PricingError(
                "",
                f"the blotter has {rows:,} rows, over the limit of {ROWS_A_TRADE * self.trades:,} "
                f"({ROWS_A_TRADE} times FXPRICER_MAX_TRADES); split the file",
            )


DEFAULT_LIMITS = FileLimits()
