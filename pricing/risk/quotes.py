"""This module turns risk by model parameter into risk by ATM, risk reversal and butterfly quote."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from pricing.lazy import cached_property
from pricing.market.quotes import Quote, quoted_names
from pricing.models.base import Model
from pricing.models.surface.model import Surface
from pricing.numerics.arrays import Floats

_VOL_STEP = 0.02  # as a share of the least ATM vol
QuoteRow = dict[str, float | str]


class VolShifts(NamedTuple):
    """These are the models that a parallel move of the ATM vols gives, by `step` each way."""

    step: float
    up: Model
    down: Model


@dataclass(frozen=True)
class QuoteRisk:
    """A fit follows its quotes by `matrix`, which has a row for each model value and a column for each quoted vol."""

    quotes: Sequence[Quote]
    matrix: Floats
    vol_shifts: Callable[[], VolShifts] | None = None  # for vanna and volga; worked out when first called

    def rows(self, by_parameter: Floats) -> list[QuoteRow]:
        """Return the risk by quote, one row an expiry, of a price with these derivatives by the model's values."""
        return self.named(by_parameter @ self.matrix + 0.0)

    def named(self, by_quote: Floats) -> list[QuoteRow]:
        """Lay out a vector in the order of the matrix's columns as one row for each expiry."""
        risks = iter(by_quote.tolist())
        return [{"expiry": expiry, **dict(zip(names, risks, strict=False))} for expiry, names in self._layout]

    @cached_property
    def _layout(self) -> list[tuple[float | str, list[str]]]:
        return [(quote.expiry, quoted_names(quote)) for quote in self.quotes]

    def vega(self, by_parameter: Floats) -> float:
        """Return the derivative of a price by a parallel shift of the ATM quotes."""
        is_atm = [name == "atm" for _, names in self._layout for name in names]
        return float((by_parameter @ self.matrix)[is_atm].sum())

    def largest_error(self, residuals: Floats) -> float:
        """Return the largest standard error of any one risk, given a simulation's residuals by parameter."""
        return float(np.nan_to_num(np.linalg.norm(self.matrix.T @ residuals, axis=1)).max())


def own_quote_risk(model: Model, matrix: Floats | None = None) -> QuoteRisk | None:
    """Return the risk by quote of a model whose first values are its quotes, or None for any other.

    `matrix` says how all its values follow the quotes. By default the others are held still.
    """
    if not isinstance(model, Surface):
        return None
    if matrix is None:
        matrix = _identity(len(model.values()), sum(len(quoted_names(quote)) for quote in model.quotes))

    def vol_shifts(matrix: Floats) -> VolShifts:
        step = _VOL_STEP * min(quote.atm for quote in model.quotes)
        move = step * matrix @ [name == "atm" for quote in model.quotes for name in quoted_names(quote)]
        declared = model.declared()
        return VolShifts(step, *(declared.with_values(declared.values() + sign * move) for sign in (1, -1)))

    return QuoteRisk(model.quotes, matrix, cache(partial(vol_shifts, matrix)))


@lru_cache(maxsize=4)
def _identity(rows: int, columns: int) -> Floats:
    return np.eye(rows, columns)
