"""A call is one request as its route sees it: who sent it, and how its headers ask to be answered."""

import hashlib
import json
from collections.abc import Callable

from fastapi import Request, Response

from app.http import limits
from app.http.headers import idempotency_key, preferences
from app.http.json_io import JsonResponse
from app.http.paths import public_path
from app.jobs.request import JobRequest
from app.parameter_sets.service import described
from app.services import Services
from app.settings import ApiKey
from app.store import NewBook, NewSet, StoredBook, StoredSet, StoreUnavailableError, idempotency
from app.store.job_store import StoredJob
from pricing.embedding import cached_property, effort


class Call:
    def __init__(self, request: Request) -> None:
        self._request = request
        self.services: Services = request.scope["state"]["services"]
        self._preferences = preferences(request.headers.getlist("prefer"))

    @property
    def caller(self) -> ApiKey:
        return self._request.scope["caller"]

    async def read_body(self) -> bytes:
        return await limits.read_body(self._request, self.services.limits)

    async def run(self, work: Callable[[], Response], *, is_read_only: bool = False) -> Response:
        """Schedule the work, and stop it if the client leaves. The body must have been read.

        A request that may become a job is never read-only, since the job is stored."""
        scheduler = self.services.scheduler
        run = scheduler.run_read_only if is_read_only and not self._accepts_job else scheduler.run_once
        return await run(work, self._request.receive)

    def answer(self, job_request: JobRequest) -> Response:
        job_request.admit()
        if self._wants_job(job_request.work):
            return self.once(lambda: self._as_job(job_request))
        found = job_request.answer()
        return self.stored(found) if isinstance(found, NewSet) else JsonResponse(found)

    def stored(self, new: NewSet | NewBook) -> Response:
        if isinstance(new, NewBook):
            return self._created(self.services.books.add(new, self._key))
        return self._created(self.services.parameter_sets.store.add(new, self._key))

    def once(self, act: Callable[[], Response]) -> Response:
        """Perform an action that stores something, unless its idempotency key already has an answer.

        If the database is unavailable, no work is begun.
        """
        store, jobs = self.services.parameter_sets.store, self.services.jobs.store
        try:
            if self._key is None:
                store.check()
            else:
                jobs.expire()
                idempotency.check(store.database, self._key)
            return act()
        except idempotency.AlreadyAnswered as first:
            if first.job_id:
                return self._accepted(jobs.get(first.job_id))
            if first.book_id:
                return self._created(self.services.books.get(first.book_id))
            return self._created(store.get(str(first.set_id)))

    def _wants_job(self, work: float) -> bool:
        """Tell whether the Prefer header (RFC 7240) asks for a job, given this much work in path steps.

        With `wait`, the caller takes either answer, so a job is made only where it helps.
        """
        if not self._accepts_job:
            return False
        if not (wait := self._preferences.get("wait", "")).isdecimal():
            return True
        try:
            return work > float(wait) * effort.STEPS_A_SECOND and self.services.jobs.queue.has_workers()
        except StoreUnavailableError:
            return False

    def _as_job(self, job_request: JobRequest) -> Response:
        return self._accepted(
            self.services.jobs.post(job_request, self._request.scope["parsed_body"], self.caller.name, self._key)
        )

    def _accepted(self, job: StoredJob) -> Response:
        headers = self._location(f"/jobs/{job.id}") | {"Preference-Applied": "respond-async"}
        return JsonResponse(self.services.jobs.described(job), 202, headers)

    def _created(self, stored: StoredSet | StoredBook) -> Response:
        if isinstance(stored, StoredBook):
            return JsonResponse(stored, 201, self._location(f"/books/{stored.id}"))
        return JsonResponse(described(stored), 201, self._location(f"/parameter-sets/{stored.id}"))

    def _location(self, path: str) -> dict[str, str]:
        return {"Location": public_path(self._request.scope, path)}

    @property
    def _accepts_job(self) -> bool:
        return self._preferences.get("respond-async") == ""

    @cached_property
    def _key(self) -> idempotency.IdempotencyKey | None:
        if (header := self._request.headers.get("idempotency-key")) is None:
            return None
        meaning = json.dumps([self._request.scope["route"].path, self._request.scope["parsed_body"]], sort_keys=True)
        digest = hashlib.sha256(meaning.encode()).hexdigest()
        return idempotency.IdempotencyKey(self.caller.name, idempotency_key(header), digest)
