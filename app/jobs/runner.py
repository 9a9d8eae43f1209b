"""The runner runs one part of a job, and ends the job if that was its last. Both queues hand their parts to it."""

import json
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

from app import logs
from app.allocator import release_free_memory
from app.comparison.service import ComparisonJobRequest
from app.http.errors import problem, problem_of
from app.http.json_io import to_json, validated
from app.http.problem import Problem
from app.http.scheduler import Meter
from app.jobs.fingerprint import software_digest
from app.jobs.request import DivisibleJobRequest, JobRequest
from app.parameter_sets.calibration import CalibrationJobRequest
from app.parameter_sets.service import described
from app.portfolio.service import ExplainJobRequest, PortfolioJobRequest
from app.prices.batch import BatchJobRequest
from app.prices.service import PricingService
from app.store import NewSet, StoreBusyError, StoreFullError, StoreUnavailableError
from app.store.job_store import Attempt, JobStore
from pricing.embedding import effort

Result = TypeVar("Result")

MOST_ATTEMPTS = 8  # A job that kills its workers, as by exhausting their memory, must not do so for ever.
MOST_TRIES = 5  # of one step that fails while the database answers others
_JOB_REQUESTS: dict[str, type[JobRequest]] = {
    job_request.kind: job_request
    for job_request in (
        BatchJobRequest,
        ComparisonJobRequest,
        CalibrationJobRequest,
        PortfolioJobRequest,
        ExplainJobRequest,
    )
}
_REPORT_SECONDS, _RETRY_SECONDS = 0.2, 0.5

logger = logging.getLogger(__name__)


class Interrupted(Exception):
    """The part cannot go on here and now, and must be tried again."""


class _Unwanted(Exception):
    """The job was cancelled, or another runner ended it."""


def written_request(body: dict[str, Any], today: date, budget: float) -> bytes:
    """Return, as JSON, all that a runner on another machine and day needs to reach the same numbers."""
    envelope = {"body": body, "today": today.isoformat(), "budget": budget, "request_id": logs.request_id.get()}
    return json.dumps(envelope, separators=(",", ":")).encode()  # not orjson: a row's NaN must stay NaN


def _problem_of_store(error: StoreUnavailableError) -> Problem:
    logger.error("A job failed on the database: %s", error.reason)
    if isinstance(error, StoreFullError):
        return problem(503, error.text)
    return problem(503, f"The database failed {MOST_TRIES} times on one step of this job. The log has its reason.")


def _joined(job_request: DivisibleJobRequest, outputs: list[bytes], fingerprint: str) -> bytes:
    """Join the stored parts, after redoing each that other software stored, since it may hold other claims."""
    contents = [
        content if stored_under == fingerprint else job_request.run_part(number)
        for number, (stored_under, content) in enumerate(map(json.loads, outputs))
    ]
    return job_request.join(contents)


class _PartMeter(Meter):
    def __init__(self, budget: float, runner: "Runner") -> None:
        super().__init__(budget)
        self.is_wanted, self.progress, self._runner, self._start = True, 0.0, runner, math.inf

    def follow(self, work: float) -> None:
        """Measure progress as the share of this much work that is spent from now on."""
        self._start, self._work = self.spent, max(work, 1.0)

    def check(self) -> None:
        if not self.is_wanted:
            raise _Unwanted
        self._runner.check_stopping()
        if self.spent > self._start:
            self.progress = min((self.spent - self._start) / self._work, 0.99)


class Runner:
    def __init__(self, prices: PricingService, store: JobStore) -> None:
        self._prices, self.store = prices, store
        self._stop_at = math.inf
        self._software = software_digest()  # at the start, before an upgrade can replace the files

    def stop(self, grace_seconds: float) -> None:
        self._stop_at = min(self._stop_at, time.monotonic() + grace_seconds)

    def check_stopping(self) -> None:
        if time.monotonic() >= self._stop_at:
            raise Interrupted

    def run(self, job_id: str, number: int) -> None:
        """Run one part of a job, waiting out any absence of the database.

        Only `Interrupted` is raised, since any other fault fails the job.
        """
        try:
            if attempt := self._patiently(lambda: self.store.begin(job_id, number)):
                self._attempt(job_id, number, attempt)
        except StoreUnavailableError as error:
            self._fail(job_id, _problem_of_store(error))

    def _attempt(self, job_id: str, number: int, attempt: Attempt) -> None:
        began, envelope = time.perf_counter(), json.loads(attempt.request)
        logs.request_id.set(envelope["request_id"])
        try:
            if attempt.number > MOST_ATTEMPTS:
                self._fail(job_id, problem(500, f"{MOST_ATTEMPTS} workers in turn died while running this job."))
                return
            with self._metered(job_id, number, envelope["budget"]) as meter:
                self._work(
                    job_id, number, attempt, self._patiently(lambda: self._job_request(attempt, envelope)), meter
                )
        except _Unwanted:
            pass
        except Interrupted:
            with suppress(StoreUnavailableError):
                self.store.hand_back(job_id, number)
            raise
        except StoreUnavailableError as error:
            self._fail(job_id, _problem_of_store(error))
        except Exception as error:
            self._fail(job_id, problem_of(error, envelope["body"]))
        fields = {"job": job_id, "part": number, "milliseconds": round(1e3 * (time.perf_counter() - began))}
        logger.info("job", extra={"fields": fields})

    def _job_request(self, attempt: Attempt, envelope: dict[str, Any]) -> JobRequest:
        kind, today = _JOB_REQUESTS[attempt.kind], date.fromisoformat(envelope["today"])
        return kind(replace(self._prices, day=today), validated(kind.request_class, envelope["body"]))

    def _work(self, job_id: str, number: int, attempt: Attempt, job_request: JobRequest, meter: _PartMeter) -> None:
        if job_request.work > effort.STEPS_A_SECOND:
            release_free_memory()
        if attempt.parts == 1 or not isinstance(job_request, DivisibleJobRequest):
            meter.follow(job_request.work)
            self._finish(job_id, job_request.answer())
            return
        sizes = [sum(piece.work for piece in part) for part in job_request.parts()]
        # Software that would make another number of parts than were queued has no fingerprint, and runs the job whole.
        fingerprint = f"{self._software} {sizes}" if len(sizes) == attempt.parts else None
        if not attempt.has_output:
            meter.follow(sizes[number] if fingerprint else 0.0)
            output = json.dumps([fingerprint, fingerprint and job_request.run_part(number)]).encode()
            self._patiently(lambda: self.store.save_output(job_id, number, output))
        if outputs := self._patiently(lambda: self.store.outputs(job_id)):
            self._finish(job_id, _joined(job_request, outputs, fingerprint) if fingerprint else job_request.answer())

    def _finish(self, job_id: str, answer: bytes | NewSet) -> None:
        if isinstance(answer, NewSet):
            self._patiently(lambda: self.store.finish_with_set(job_id, answer, lambda s: to_json(described(s))))
        else:
            self._patiently(lambda: self.store.finish(job_id, "done", answer))

    def _fail(self, job_id: str, refusal: Problem) -> None:
        try:
            self._patiently(lambda: self.store.finish(job_id, "failed", to_json(refusal)))
        except StoreUnavailableError as error:
            if not (isinstance(error, StoreFullError) and self.store.marks.add(job_id)):
                raise Interrupted from error

    def _patiently(self, step: Callable[[], Result]) -> Result:
        """Repeat a step while the database is away or busy, but give up one that a sound database keeps failing."""
        tries = 0
        while True:
            try:
                return step()
            except StoreFullError:
                raise
            except StoreUnavailableError as error:
                tries += not isinstance(error, StoreBusyError) and self._prices.parameter_sets.store.ping()
                if tries == MOST_TRIES:
                    raise
                self.check_stopping()
                time.sleep(_RETRY_SECONDS)

    @contextmanager
    def _metered(self, job_id: str, number: int, budget: float) -> Iterator[_PartMeter]:
        """Meter the block's work. Another thread reports progress and learns of a cancel, so the work never waits."""
        meter, ended = _PartMeter(budget, self), threading.Event()

        def report() -> None:
            while meter.is_wanted and not ended.wait(_REPORT_SECONDS):
                with suppress(StoreUnavailableError):
                    meter.is_wanted = self.store.report(job_id, number, meter.progress)

        (reporter := threading.Thread(target=report, name="progress", daemon=True)).start()
        try:
            with effort.watched(meter):
                yield meter
        finally:
            ended.set()
            reporter.join()
