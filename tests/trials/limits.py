"""Input at and past each limit, under a cap on memory: python -m tests.trials.limits

The cap is a watchdog that kills the service when its resident memory, children included, passes 1 GB and the
bound of its cache of surfaces, which is filled first. A cap on address space would count what the compiler and each
thread's allocator reserve and never touch.
"""

import re
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import reduce
from itertools import chain

import httpx
import orjson

from app.settings import Limits
from benchmarks.processes import Service, scratch_folder
from pricing.models.surface.cache import MEMORY_BYTES
from tests.support import traffic
from tests.support.verdict import Verdict
from tests.trials import limits_books, limits_cases, surface_cache

MOST_MEMORY = 10**9 + MEMORY_BYTES
LONGEST_REFUSAL = 1.0  # seconds; of processor time, but for the refusals of a full queue
_CHUNK = 2**16


class Watchdog:
    def __init__(self, process, cap):
        self._process, self._cap, self._peak = process, cap, 0

    def look(self):
        self._peak = max(self._peak, memory := self._process.memory())
        if memory > self._cap:
            self._process.kill()
        time.sleep(0.02)

    def cpu_seconds(self):
        return self._process.cpu_seconds()

    def take_peak(self):
        """Since it was last taken."""
        peak, self._peak = max(self._peak, self._process.memory()), 0
        return peak


def _send(client, case):
    chunks = (case.body[start : start + _CHUNK] for start in range(0, len(case.body), _CHUNK))
    return client.post(case.path, content=chunks if case.is_streamed else case.body, headers=case.headers)


def _result(client, answer):
    if answer.status_code != 202:
        return {} if answer.headers["Content-Type"].startswith("text/csv") else orjson.loads(answer.content)
    return traffic.ended(client, answer.headers["Location"]).get("result") or {}


def _names(text, limit):
    return any(float(number) == limit for number in re.findall(r"\d+(?:\.\d+)?(?:e\+?\d+)?", text.replace(",", "")))


def _faults(case, answer, result):
    if answer.status_code != case.status:
        yield f"got {answer.status_code}, not {case.status}: {answer.text[:300]}"
        return
    if case.limit is not None and not _names(result["detail"], case.limit):
        yield f"the refusal does not name {case.limit:,}: {result['detail']}"
    for place, expected in case.shows.items():
        found = reduce(lambda node, step: node.get(step, {}), place.split("."), result)
        if (found := len(found) if isinstance(found, list) else found) != expected:
            yield f"{place} is {found}, not {expected}"


def _try_cases(client, watchdog, cases, verdict):
    """Yields each case's name, processor time and peak memory."""
    for case in cases:
        watchdog.take_peak()
        began = watchdog.cpu_seconds()
        answer = _send(client, case)
        result = _result(client, answer)
        yield case.name, watchdog.cpu_seconds() - began, watchdog.take_peak()
        verdict.faults += [f"{case.name}: {fault}" for fault in _faults(case, answer, result)]


def _check_busy(name, answer, limit, verdict):
    if answer.status_code != 429 or "Retry-After" not in answer.headers or not _names(answer.json()["detail"], limit):
        verdict.faults.append(f"{name}: no 429 that names {limit:,} and says when to retry: {answer.text[:300]}")


def _overfill_queue(client, limits, path_steps, verdict):
    """Sends, all at once, more heavy requests than can run and wait. Returns the longest that a refusal took."""
    count = limits.queue_depth + limits.heavy_slots + 8
    with ThreadPoolExecutor(count) as threads:
        sent = [threads.submit(client.post, "/price", json=traffic.simulation(path_steps, n)) for n in range(count)]
        answers = [each.result() for each in as_completed(sent)]
    refused = [each for each in answers if each.status_code != 200]
    if not refused or count - len(refused) < limits.queue_depth:
        verdict.faults.append(f"queue: {len(refused)} of {count} were refused, at a depth of {limits.queue_depth}")
    for answer in refused:
        _check_busy("queue", answer, limits.queue_depth, verdict)
    return max((each.elapsed.total_seconds() for each in refused), default=0)


def _overfill_jobs(client, limits, verdict):
    """Each job is as long as may be, so that hardly any ends meanwhile. Returns how long the refusal took."""
    book, taken = traffic.simulated_book(limits.max_work / 2), []
    while (answer := client.post("/price/batch", json=book, headers=traffic.AS_JOB)).status_code == 202:
        taken.append(answer.headers["Location"])
        if len(taken) > 2 * limits.max_jobs + 50:
            break
    _check_busy("jobs", answer, limits.max_jobs, verdict)
    if len(taken) < limits.max_jobs:
        verdict.faults.append(f"jobs: only {len(taken)} were taken")
    for location in reversed(taken):
        client.delete(location)
    return answer.elapsed.total_seconds()


def _try_all(client, watchdog, limits, verdict):
    within = chain(limits_cases.at_the_limits(limits), limits_books.at_the_limits(limits))
    for name, seconds, peak in _try_cases(client, watchdog, within, verdict):
        verdict.figures.append(f"At the limit, {name}: {seconds:.2f} s, {peak / 1e6:.0f} MB")
    refusals = []
    for case in chain(limits_cases.past_the_limits(limits), limits_books.past_the_limits(limits)):
        ((name, seconds, peak),) = _try_cases(client, watchdog, [case], verdict)
        if case.must_count:
            verdict.figures.append(f"Past the limit, {name} (no target): {seconds:.2f} s, {peak / 1e6:.0f} MB")
        else:
            refusals.append((name, seconds, peak))
    refusals.append(
        ("queue", _overfill_queue(client, limits, min(limits.max_work / 2, 6e7), verdict), watchdog.take_peak())
    )
    refusals.append(("jobs", _overfill_jobs(client, limits, verdict), watchdog.take_peak()))
    name, seconds, _ = max(refusals, key=lambda each: each[1])
    verdict.figures.append(
        f"Past the limits, {len(refusals)} refusals: the slowest in {seconds:.2f} s ({name}), "
        f"{max(peak for *_, peak in refusals) / 1e6:.0f} MB"
    )
    verdict.slow += [f"{name}: refused after {took:.2f} s" for name, took, _ in refusals if took > LONGEST_REFUSAL]


def run(service, limits, cap=MOST_MEMORY, surface_bytes=0):
    """One service takes every case, so what one leaves behind counts against the next."""
    verdict, watchdog = Verdict(), Watchdog(service, cap)
    with service.client(timeout=600) as client, traffic.repeating(watchdog.look):
        try:
            surface_cache.fill(client, surface_bytes)
            _try_all(client, watchdog, limits, verdict)
        except httpx.TransportError as error:
            verdict.faults.append(f"no answer, at {watchdog.take_peak() / 1e6:.0f} MB: {error!r}")
    if not service.running:
        verdict.faults.append(f"the service died, or was killed for passing {cap / 1e6:.0f} MB")
    return verdict


def main():
    with scratch_folder() as folder, Service(folder) as service:
        verdict = run(service, Limits(), surface_bytes=MEMORY_BYTES)
    verdict.conclude()


if __name__ == "__main__":
    main()
