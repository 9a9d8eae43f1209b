"""The request behind `/price/batch`, which runs whole or as the parts of a job."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from app.http.errors import invalid
from app.http.json_io import json_rows, to_json
from app.http.problem import Problem
from app.jobs.request import DivisibleJobRequest, packed, part_size, read_error, written_error
from app.prices.columns import chosen_columns, columns_of
from app.prices.schemas import BatchProblem, BatchRequest, BatchResponse, FailedRow, failed_rows_warning
from app.prices.service import PricingService
from pricing import PricingError
from pricing.embedding import Batch, BatchAnswer, Outcome, Priced, PricingOptions, Task, context_of, effort

_ROW_WORK = 500.0  # to read one and resolve it
_ARRAYS = ("sensitivities", "residuals", "parameter_residuals")


class BatchJobRequest(DivisibleJobRequest):
    kind, request_class = "batch", BatchRequest

    def __init__(self, prices: PricingService, request: BatchRequest, with_ladders: bool = True) -> None:
        self._inputs = inputs = prices.inputs(request)
        self._count, given = len(request.instruments), inputs.options
        self._rows, self._columns = request.instruments, chosen_columns(request.columns, request.greeks)
        effort.expect(_ROW_WORK * self._count)
        context = context_of(inputs.market, inputs.model, given["conventions"])
        options = PricingOptions(request.engine, request.greeks, given["cache"], given.get("quote_risk"))
        self._batch = Batch(context, request.instruments, options, with_ladders)
        self.work = self._batch.work

    def admit(self) -> None:
        if refusal := self._batch.refusal:
            raise refusal

    def pinned(self, body: dict[str, Any]) -> dict[str, Any]:
        return body | {"parameter_set": self._inputs.set_id}

    def run(self) -> BatchResponse:
        """Return the response, which has an object for every row only if it is made without ladders."""
        return self._response(self._batch.run())

    def answer(self) -> bytes:
        return _written(self.run())

    def parts(self) -> list[list[Task]]:
        size = part_size(self.work, _ROW_WORK * self._count)
        return packed([piece for task in self._batch.tasks for piece in task.divided(size)], size)

    def run_part(self, number: int) -> Any:
        return [[_written_price(each) for each in task.run()] for task in self.parts()[number]]

    def join(self, outputs: Sequence[Any]) -> bytes:
        done = [
            (task, [_read_price(each) for each in outcome])
            for tasks, output in zip(self.parts(), outputs, strict=True)
            for task, outcome in zip(tasks, output, strict=True)
        ]
        return _written(self._response(done))

    def _response(self, done: Iterable[tuple[Task, Outcome]]) -> BatchResponse:
        inputs = self._inputs
        batch = self._batch.answer(done, inputs.warnings)
        problems = {
            at: invalid([row.under(f"instruments.{at}")], {"instrument": self._rows[at]})
            for at, row in enumerate(batch.rows)
            if isinstance(row, PricingError)
        }
        left_out = [failed_rows_warning(len(problems), self._count)] if problems else []
        warnings = [*inputs.warnings, *left_out, *batch.warnings]
        if not self._columns:
            return BatchResponse(self._results(batch, problems), batch.total, len(problems), inputs.set_id, warnings)
        columns, of_rows = columns_of(batch, self._columns, warnings)
        response = BatchResponse([], batch.total, len(problems), inputs.set_id, warnings + of_rows)
        response.columns, response.problems = columns, [BatchProblem(*each) for each in problems.items()]
        return response

    def _results(self, batch: BatchAnswer, problems: dict[int, Problem]) -> list[Any]:
        """Return a result for each row. Those of ladders are already JSON."""
        results: list[Any] = batch.rows
        for at, row in enumerate(results):
            if at in problems:
                results[at] = FailedRow(problems[at], problems[at].id)
            elif row is not None:
                row.parameter_set = self._inputs.set_id
        for ladder in batch.ladders:
            ladder.valuation.parameter_set = self._inputs.set_id
            for at, written in zip(ladder.positions, json_rows(ladder.valuation, b","), strict=True):
                results[at] = written
        return results


def _written(response: BatchResponse) -> bytes:
    """Return the JSON, replacing the rows as it goes, so that both are never held whole."""
    rows: list[Any] = response.results
    for at, row in enumerate(rows):
        if type(row) is not bytes:
            rows[at] = to_json(row) + b","
    if rows:
        rows[-1] = rows[-1].removesuffix(b",")
    before, _, after = to_json(replace(response, results=[])).partition(b"[]")
    return b"".join((before, b"[", *rows, b"]", after))


def _written_price(priced: Priced | PricingError) -> Any:
    if isinstance(priced, PricingError):
        return written_error(priced)
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in asdict(priced).items()}


def _read_price(written: Any) -> Priced | PricingError:
    if isinstance(written, list):
        return read_error(written)
    return Priced(**written | {name: np.array(written[name]) for name in _ARRAYS if written[name] is not None})
