"""Quick pricing runs on the event loop, where nothing may block, since a hop to a thread costs as much as a vanilla.

An attempt that would block, or that proves long, is abandoned and started again. Only read-only work may run here.

Threads that priced side by side would spend their time passing the interpreter's lock between them.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

Result = TypeVar("Result")

_is_on_loop = ContextVar("is_on_loop", default=False)
_answers: ContextVar[dict[str, Any]] = ContextVar("answers")  # what threads have looked up for this request so far


class NeedsThread(Exception):
    """This ends an attempt on the event loop, so that the request starts again in a thread."""


class _NeedsLookUp(Exception):
    """This ends an attempt on the event loop, which starts again there once a thread has called `ask`."""

    def __init__(self, question: str, ask: Callable[[], object]) -> None:
        self.question, self.ask = question, ask


class LookUps:
    """Requests that ask the same question at once share one look-up, and so one connection to the database.

    None takes the answer to a look-up that began before it asked, so a tick sees every set that was stored before it.
    """

    def __init__(self, in_thread: Callable[[Callable[[], object]], Awaitable[object]]) -> None:
        self._in_thread = in_thread
        self._begun: dict[str, asyncio.Task[object]] = {}
        self._next: dict[str, asyncio.Task[object]] = {}

    def answer(self, question: str, ask: Callable[[], object]) -> Awaitable[object]:
        if question not in self._next:
            self._next[question] = asyncio.create_task(self._in_turn(question, ask))
        return asyncio.shield(self._next[question])

    async def _in_turn(self, question: str, ask: Callable[[], object]) -> object:
        if question in self._begun:
            await asyncio.wait([self._begun[question]])
        self._begun[question] = self._next.pop(question)
        try:
            return await self._in_thread(ask)
        finally:
            del self._begun[question]


async def run_on_loop(
    work: Callable[[], Result], metered: Callable[[], AbstractContextManager[None]], look_ups: LookUps
) -> Result:
    """Run read-only work on the event loop, starting it again after each look-up, or else raise `NeedsThread`."""
    known: dict[str, object] = {}
    _answers.set(known)
    while True:
        flag = _is_on_loop.set(True)
        try:
            with metered():
                return work()
        except _NeedsLookUp as need:
            question, ask = need.question, need.ask
        finally:
            _is_on_loop.reset(flag)
        known[question] = await look_ups.answer(question, ask)


def leave_event_loop() -> None:
    """End the attempt if it is running on the event loop. Call this before anything that can block."""
    if _is_on_loop.get():
        raise NeedsThread


def forbid_rerun() -> None:
    """Raise `RuntimeError` in an attempt that could be started again. Call this before any write."""
    if _is_on_loop.get():
        raise RuntimeError("A route that is marked read_only tried to write to the database.")


def looked_up(question: str, ask: Callable[[], Result]) -> Result:
    """Return the result of a blocking call, which is made off the event loop and is not repeated by a later attempt.

    The pricing that follows stays on the loop, as threads that price side by side compete for the interpreter."""
    if question in (known := _answers.get({})):
        return known[question]
    if _is_on_loop.get():
        raise _NeedsLookUp(question, ask)
    return ask()
