"""This module opens the stored book and the stored sets that a valuation names, as the core takes them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from app.books.schemas import Fixings
from app.parameter_sets.service import OpenSet, ParameterSetService, listed
from app.portfolio.schemas import PortfolioMoment, TradesRequest
from app.store import BookStore, UnknownBookError
from pricing import PricingError, Quote
from pricing.embedding import Fixing, Moment, ParameterSet


class OpenBook(NamedTuple):
    """These are the trades and the fixings that a request is to be valued on."""

    id: str | None  # None for trades that came with the request
    trades: Sequence[Any]
    fixings: Fixings


def open_book(request: TradesRequest, books: BookStore) -> OpenBook:
    """Return the request's trades or its stored book's. The request's fixings replace the book's of the same date."""
    fixings = dict(request.fixings or {})
    if request.book is None:
        if request.trades is None:
            raise PricingError("trades", "give trades, or name a stored book")
        return OpenBook(None, request.trades, fixings)
    if request.trades is not None:
        raise PricingError("book", "a book stands for the trades: give one or the other")
    try:
        stored = books.get(request.book)
    except UnknownBookError:
        raise UnknownBookError(request.book, "book") from None
    for pair, series in stored.fixings.items():
        given = fixings.get(pair, [])
        days = {fixing.date for fixing in given}
        fixings[pair] = given + [fixing for fixing in map(Fixing.model_validate, series) if fixing.date not in days]
    return OpenBook(stored.id, stored.trades, fixings)


class SetOpener:
    """This opens each set of a request once, since the core tells an unchanged set by its identity."""

    def __init__(self, service: ParameterSetService) -> None:
        self._service, self._by_id = service, dict[str, ParameterSet]()

    def moment(self, given: PortfolioMoment, prefix: str = "") -> tuple[Moment, list[str]]:
        """Return a moment and the ids of its sets. `prefix` is where the request has it."""
        ids = []
        for at, reference in enumerate(given.parameter_sets):
            opened = self._service.open(reference, f"{prefix}parameter_sets.{at}")
            if opened.id not in self._by_id:
                self._by_id[opened.id] = self._for_the_core(opened)
            ids.append(opened.id)
        sets = [self._by_id[each] for each in ids]
        return Moment(sets, given.valuation_date, given.valuation_time, given.spots or {}, given.roll), ids

    def _for_the_core(self, opened: OpenSet) -> ParameterSet:
        return ParameterSet(
            markets=listed(opened.market),
            model=opened.model,
            conventions=opened.conventions,
            name=opened.label,
            quotes=[Quote(**quote) for quote in opened.inputs.get("quotes", ())] or None,
            settings=opened.fit_settings(),
            quote_risk=partial(self._service.quote_risk, opened),
        )
