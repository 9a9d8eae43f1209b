"""The scheduler decides where a request runs, and moves it on as the core reports what it will cost.

Read-only pricing starts on the event loop, and starts again in a thread if it must wait or proves long. Any other
request runs exactly once, in a thread. Past 4 ms of work, a thread needs a slot of the short queue, and past a second
one of the long queue, so a fit never waits for a minute's simulation.
"""

import asyncio
import contextvars
import threading
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from starlette.requests import ClientDisconnect

from app import metrics
from app.allocator import release_free_memory
from app.http.fast_path.event_loop import LookUps, NeedsThread, run_on_loop
from app.settings import Limits
from pricing.embedding import effort

Result = TypeVar("Result")

_QUICK, _SHORT = 0.004 * effort.STEPS_A_SECOND, effort.STEPS_A_SECOND
_OVERRUN = 2  # budgets: what cannot be known beforehand, such as a law that needs very many nodes, is stopped there
_QUICK_THREADS = 32
_UNWATCHED_SECONDS = 0.1  # Only a request that takes longer is watched for its client's leaving.


class BusyError(RuntimeError):
    """There is no room to queue the request."""


class OverrunError(RuntimeError):
    def __init__(self, budget: float) -> None:
        super().__init__(
            f"The request was stopped, far over the limit of {budget:.3g} path steps (the work budget): it has very "
            "many dates, or its model is unusually costly at these expiries and strikes. Ask for fewer at a time."
        )


class Meter(effort.Effort):
    """A meter counts the work of one request or one part of a job."""

    def __init__(self, budget: float) -> None:
        self.budget, self.expected, self.spent = budget, 0.0, 0.0

    def expect(self, work: float) -> None:
        self.expected = self.spent + work
        self.check()

    def spend(self, work: float) -> None:
        self.spent += work
        if self.spent > _OVERRUN * self.budget:
            raise OverrunError(self.budget)
        self.check()

    def check(self) -> None:
        """React to the work counted so far. A subclass may block here, or raise to stop the work."""


class _OnLoop(Meter):
    def check(self) -> None:
        if self.spent > _QUICK or self.expected > _QUICK:
            raise NeedsThread

    def expect_wait(self) -> None:
        raise NeedsThread


class _WorkQueue:
    """A queue runs a few requests at once, and holds others in the order of their arrival."""

    def __init__(self, name: str, limits: Limits) -> None:
        self._free_slots, self._depth = limits.heavy_slots, limits.queue_depth
        self._queue: deque[_InThread] = deque()
        self._changed, self._waiting = threading.Condition(), metrics.QUEUE_DEPTH.labels(name)

    def enter(self, request: "_InThread") -> None:
        """Wait for a slot. A request that is abandoned meanwhile gives up its place."""
        with self._changed:
            if len(self._queue) >= self._free_slots + self._depth:
                raise BusyError(
                    f"The queue of heavy work is full, with {self._depth} requests waiting (FXPRICER_QUEUE_DEPTH). "
                    "Try again shortly, or send Prefer: respond-async."
                )
            self._queue.append(request)
            with self._waiting.track_inprogress():
                self._changed.wait_for(lambda: request.is_abandoned or (self._free_slots and self._queue[0] is request))
            self._queue.remove(request)
            self._changed.notify_all()
            if request.is_abandoned:
                raise ClientDisconnect
            self._free_slots -= 1

    def leave(self) -> None:
        with self._changed:
            self._free_slots += 1
            self._changed.notify_all()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()


class _InThread(Meter):
    def __init__(self, budget: float, short: _WorkQueue, long: _WorkQueue) -> None:
        super().__init__(budget)
        self.is_abandoned = False
        self._short, self._long = short, long
        self._queue: _WorkQueue | None = None
        self._moving = threading.Lock()  # A simulation reports from several threads.

    def check(self) -> None:
        size = max(self.spent, self.expected)
        if size > _QUICK and self._queue is not self._long:
            with self._moving:
                if self._queue is not self._long and self._queue is not (queue := self._queue_for(size)):
                    self.leave()
                    queue.enter(self)
                    self._queue = queue
                    if queue is self._long:
                        release_free_memory()
        if self.is_abandoned:
            raise ClientDisconnect

    def abandon(self) -> None:
        """Stop the work at its next report, or at once if it is waiting in a queue."""
        self.is_abandoned = True
        self._short.wake()
        self._long.wake()

    def _queue_for(self, size: float) -> _WorkQueue:
        return self._long if size > _SHORT else self._short

    def leave(self) -> None:
        if self._queue is not None:
            self._queue.leave()
            self._queue = None


class Scheduler:
    def __init__(self, limits: Limits) -> None:
        self._budget = limits.max_work
        self._short, self._long = _WorkQueue("short", limits), _WorkQueue("long", limits)
        self._threads = ThreadPoolExecutor(2 * (limits.heavy_slots + limits.queue_depth) + _QUICK_THREADS, "request")
        self._look_ups = LookUps(self._by_thread)

    async def run_read_only(self, work: Callable[[], Result], client_left: Callable[[], Awaitable[object]]) -> Result:
        """Run work that changes nothing, on the event loop if it is quick. The work may be started several times."""
        with suppress(NeedsThread):
            return await run_on_loop(work, lambda: effort.watched(_OnLoop(self._budget)), self._look_ups)
        return await self.run_once(work, client_left)

    async def run_once(self, work: Callable[[], Result], client_left: Callable[[], Awaitable[object]]) -> Result:
        """Run the work once in a thread, and stop it if `client_left` returns first."""
        meter, loop = _InThread(self._budget, self._short, self._long), asyncio.get_running_loop()

        def metered() -> Result:
            try:
                with effort.watched(meter):
                    return work()
            finally:
                meter.leave()

        async def watch() -> None:
            await asyncio.sleep(_UNWATCHED_SECONDS)
            await client_left()
            meter.abandon()

        watcher = loop.create_task(watch())
        try:
            return await self._by_thread(metered)
        finally:
            watcher.cancel()

    def close(self) -> None:
        self._threads.shutdown()

    def _by_thread(self, work: Callable[[], Result]) -> Awaitable[Result]:
        return asyncio.get_running_loop().run_in_executor(self._threads, contextvars.copy_context().run, work)
