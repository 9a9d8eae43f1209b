"""These job requests do the work of /portfolio and /portfolio/explain, whole or in parts."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from app.http.errors import invalid
from app.http.json_io import to_json
from app.jobs.request import DivisibleJobRequest, packed, part_size
from app.portfolio.inputs import SetOpener, open_book
from app.portfolio.schemas import (
    ExplainedTrade,
    ExplainRequest,
    ExplainResponse,
    PortfolioRequest,
    PortfolioResponse,
    TradesRequest,
    ValuedTrade,
)
from app.prices.inputs import stale_set_warning
from app.prices.service import PricingService
from app.store import BookStore
from pricing.embedding import (
    ExplainPlan,
    Explanation,
    Plan,
    PlanOptions,
    PortfolioPlan,
    PortfolioValuation,
    TradeChange,
    TradeValue,
    code_of,
    effort,
)

Answer = TypeVar("Answer", PortfolioValuation, Explanation)
Response = TypeVar("Response")

_TRADE_WORK = 500.0  # to read one and write its answer


class _Revaluation(NamedTuple):
    number: int
    work: float


class _BookJobRequest(DivisibleJobRequest, Generic[Answer, Response]):
    """This request runs one of the core's plans. Each part of its job is a run of the plan's revaluations."""

    _plan: Plan[Answer]

    def __init__(self, prices: PricingService, request: TradesRequest) -> None:
        self._book = book = open_book(request, BookStore(prices.parameter_sets.store.database))
        self._reading_work = _TRADE_WORK * len(book.trades)
        effort.expect(self._reading_work)
        self._options = PlanOptions(book.fixings, request.report_currency, prices.cache)

    @abstractmethod
    def _response(self, answer: Answer) -> Response: ...

    def admit(self) -> None:
        if refusal := self._plan.refusal:
            raise refusal

    def pinned(self, body: dict[str, Any]) -> dict[str, Any]:
        return body | {"book": self._book.id}

    def run(self) -> Response:
        """Do all the work, and return the response as objects."""
        return self._response(self._plan.run())

    def answer(self) -> bytes:
        return to_json(self.run())

    def parts(self) -> list[list[_Revaluation]]:
        size = part_size(self.work, self._reading_work)
        return packed([_Revaluation(*each) for each in enumerate(self._plan.part_works)], size)

    def run_part(self, number: int) -> Any:
        return [self._plan.run_part(each.number) for each in self.parts()[number]]

    def join(self, outputs: Sequence[Any]) -> bytes:
        return to_json(self._response(self._plan.join([each for output in outputs for each in output])))


class PortfolioJobRequest(_BookJobRequest[PortfolioValuation, PortfolioResponse]):
    kind, request_class = "portfolio", PortfolioRequest

    def __init__(self, prices: PricingService, request: PortfolioRequest) -> None:
        super().__init__(prices, request)
        moment, self._set_ids = SetOpener(prices.parameter_sets).moment(request)
        self._is_dated, self._today = request.valuation_date is not None, prices.today()
        self._plan = PortfolioPlan(self._book.trades, moment, self._options, request.greeks, request.scenarios or ())
        self.work = self._plan.work

    def pinned(self, body: dict[str, Any]) -> dict[str, Any]:
        return super().pinned(body) | {"parameter_sets": self._set_ids}

    def _response(self, answer: PortfolioValuation) -> PortfolioResponse:
        if not self._is_dated and answer.valuation_date < self._today:
            answer.warnings.insert(0, stale_set_warning(answer.valuation_date, "send a valuation_date to move it"))
        fields: dict[str, Any] = {"trades": [ValuedTrade(**_fields(*each)) for each in enumerate(answer.trades)]}
        return PortfolioResponse(
            **vars(answer) | fields,
            warning_codes=[code_of(warning) for warning in answer.warnings],
            book=self._book.id,
            parameter_sets=self._set_ids,
        )


class ExplainJobRequest(_BookJobRequest[Explanation, ExplainResponse]):
    kind, request_class = "explain", ExplainRequest

    def __init__(self, prices: PricingService, request: ExplainRequest) -> None:
        super().__init__(prices, request)
        sets = SetOpener(prices.parameter_sets)
        start, from_ids = sets.moment(request.start, "from.")
        end, to_ids = sets.moment(request.end, "to.")
        self._set_ids = {"from": from_ids, "to": to_ids}
        self._plan = ExplainPlan(self._book.trades, start, end, self._options)
        self.work = self._plan.work

    def pinned(self, body: dict[str, Any]) -> dict[str, Any]:
        moments = {name: body[name] | {"parameter_sets": ids} for name, ids in self._set_ids.items()}
        return super().pinned(body) | moments

    def _response(self, answer: Explanation) -> ExplainResponse:
        fields: dict[str, Any] = {"trades": [ExplainedTrade(**_fields(*each)) for each in enumerate(answer.trades)]}
        return ExplainResponse(
            **vars(answer) | fields,
            warning_codes=[code_of(warning) for warning in answer.warnings],
            book=self._book.id,
            from_parameter_sets=self._set_ids["from"],
            to_parameter_sets=self._set_ids["to"],
        )


def _fields(at: int, trade: TradeValue | TradeChange) -> dict[str, Any]:
    """Return a trade's fields, with any error as a problem whose field counts from the top of the request."""
    return vars(trade) | {"problem": trade.problem and invalid([trade.problem.under(f"trades.{at}")])}
