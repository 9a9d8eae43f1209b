"""Through this module the core tells its caller what it is about to compute, so that the caller can queue it, follow it
or stop it.

Work is counted in path steps, about 20 ns of one core each. Nothing here changes a number.
"""

from collections.abc import Iterator
from contextvars import ContextVar

DEFAULT_BUDGET = 3e9  # two billion path steps, and their payoffs
STEPS_A_SECOND = 5e7
_SLICE_WORK = 0.1 * STEPS_A_SECOND


class Effort:
    """An effort is told of the core's work, and by default ignores it.

    A subclass may block in any method, or raise anything but a PricingError to stop the work.
    """

    budget = DEFAULT_BUDGET

    def expect(self, work: float) -> None:
        """Announce a large piece of work whose size is known, before it starts."""

    def spend(self, work: float) -> None:
        """Report a small step of work before it starts. Any thread may call this."""

    def expect_wait(self) -> None:
        """Announce a wait that is no work of the request's own, as while a kernel is compiled or loaded."""


# A context variable and not an argument: it would otherwise pass through every function down to the innermost loops.
_current = ContextVar("effort", default=Effort())  # noqa: B039 (it has no state)
current = _current.get


def expect(work: float) -> None:
    current().expect(work)


def spend(work: float) -> None:
    current().spend(work)


def slices(count: int, work_each: float) -> Iterator[slice]:
    """Divide `count` items into slices and report the work of each, so that a long kernel can be stopped between."""
    size = max(int(_SLICE_WORK / work_each), 1)
    for start in range(0, max(count, 1), size):
        spend(work_each * min(size, count - start))
        yield slice(start, start + size)


class watched:
    """Report the core's work to this effort for the length of a block."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort

    def __enter__(self) -> None:
        self._token = _current.set(self._effort)

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)
