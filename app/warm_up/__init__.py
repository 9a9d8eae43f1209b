"""The warm-up compiles or loads every kernel: those of a vanilla first, and then the rest.

A request need not wait for all of it. One that comes early compiles or loads just what it calls, in its own thread.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from app.warm_up import steps
from pricing.embedding import compiled_marker, effort

logger = logging.getLogger(__name__)

_warm = threading.Event()
is_warm = _warm.is_set


def warm_up() -> None:
    """Return once every kernel is loaded in this process."""
    if is_warm():
        return
    if not compiled_marker().exists():
        from app.warm_up import compilers  # Its imports would delay the first price of a later start.

        with compilers.first_step_aside():
            steps.vanillas()
        compilers.compile_once()
    for step in (steps.vanillas, *steps.LATER_STEPS):
        step()
    _warm.set()


@contextmanager
def warming_up(then: Iterable[Callable[[], None]]) -> Iterator[None]:
    """Warm up in a thread and `then` make some calls there, or stop if the block ends first."""
    stopper = _Stopper()

    def run() -> None:
        try:
            with effort.watched(stopper):
                warm_up()
            for call in then:
                call()
        except _Stopped:
            pass
        except Exception:
            logger.exception("The warm-up failed, so this process will never be ready")

    thread = threading.Thread(target=run, name="warm-up")
    thread.start()
    try:
        yield
    finally:
        stopper.is_set = True
        thread.join()


class _Stopped(BaseException):
    """This ends a warm-up whose service is closing. It is no `Exception`, which numba would take for a typing error."""


class _Stopper(effort.Effort):
    is_set = False

    def spend(self, work: float) -> None:
        if self.is_set:
            raise _Stopped

    def expect_wait(self) -> None:
        self.spend(0.0)
