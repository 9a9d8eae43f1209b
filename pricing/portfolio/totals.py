"""A scenario keeps only the total of each group, so that memory does not grow with the trades times the scenarios."""

import math
import re
from collections.abc import Collection
from itertools import chain

from pricing.portfolio.plan import MOST_WARNINGS
from pricing.portfolio.revaluation import Values

_FIGURES = re.compile(r"\d+")


def failed_in(values: Values) -> set[int]:
    """Return the positions in its group of the trades that failed in a revaluation."""
    return {at for positions, _, _ in values["problems"] for at in positions}


def total_of(values: Values, left_out: Collection[int]) -> float:
    """Return the sum of a group's amounts, less those at some positions."""
    amounts = values["amounts"]
    return math.fsum((amount for at, amount in enumerate(amounts) if at not in left_out) if left_out else amounts)


def totalled(values: Values) -> Values:
    """Return a group's values with one amount for all the trades that did not fail, and a few warnings of each kind."""
    by_kind: dict[str, list[str]] = {}
    for text in dict.fromkeys(text for _, own in values["warnings"] for text in own):
        by_kind.setdefault(_FIGURES.sub("", text), []).append(text)
    warnings = list(chain.from_iterable(alike[:MOST_WARNINGS] for alike in by_kind.values()))
    amount = total_of(values, failed_in(values))
    return Values(
        amounts=[amount], errors=[], statuses=[], risks=[], problems=values["problems"], warnings=[(0, warnings)]
    )
