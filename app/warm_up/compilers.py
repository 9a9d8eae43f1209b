"""Kernels are compiled on every core by processes of their own, which leave them on the disk for the service to load.

Threads would not do: numba compiles one kernel at a time in a process, and holds the interpreter for most of it.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress

from filelock import FileLock, Timeout

from app.warm_up.steps import LATER_STEPS
from pricing.embedding import available_cores, compiled_marker, effort

_POLL_SECONDS = 0.1  # between chances to be stopped
_COMMAND = [sys.executable, "-P", "-c", f"from {__name__} import take_steps; take_steps()"]


@contextmanager
def first_step_aside() -> Iterator[None]:
    """Have one compiler work on the first of the later steps, for as long as the block lasts."""
    with ExitStack() as stack:
        with suppress(OSError):
            compiler = stack.enter_context(_new_compiler())
            stack.callback(compiler.kill)
            assert compiler.stdin
            compiler.stdin.write(b"0\n")
        yield


def compile_once() -> None:
    """Compile the later steps' kernels, unless that is done. Processes that share the disk wait for the first.

    Nothing depends on its success: a kernel that is not on the disk is compiled by whoever calls it.
    """
    marker = compiled_marker()
    with suppress(OSError):
        while not marker.exists():
            effort.spend(0.0)
            with suppress(Timeout), FileLock(marker.with_suffix(".lock"), timeout=_POLL_SECONDS):
                if not marker.exists() and _compile_on_every_core():
                    marker.touch()
                return


def take_steps() -> None:
    """Run each step whose number comes on the standard input, and answer with a line."""
    gc.disable()  # Collecting would add a tenth to the time.
    for line in sys.stdin:
        LATER_STEPS[int(line)]()
        print(flush=True)


def _compile_on_every_core() -> bool:
    """Run every later step in one compiler or another, and tell whether all of them were finished."""
    numbers, count = iter(range(len(LATER_STEPS))), min(available_cores(), len(LATER_STEPS))
    with ExitStack() as compilers, ThreadPoolExecutor(count) as threads, ExitStack() as kills:
        feeders = []
        for _ in range(count):
            compiler = compilers.enter_context(_new_compiler())
            kills.callback(compiler.kill)
            feeders.append(threads.submit(_feed, compiler, numbers))
        while wait(feeders, _POLL_SECONDS).not_done:
            effort.spend(0.0)
        return all(feeder.result() for feeder in feeders)


def _new_compiler() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        _COMMAND,
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # A step that fails here will fail again in the service, which logs it.
        start_new_session=True,  # Ctrl-C then reaches the service alone, which ends its compilers.
    )


def _feed(compiler: subprocess.Popen[bytes], numbers: Iterator[int]) -> bool:
    """Give the compiler one step after another until none is left, and tell whether it lived to finish them."""
    assert compiler.stdin
    assert compiler.stdout
    for number in numbers:
        compiler.stdin.write(b"%d\n" % number)
        if not compiler.stdout.readline():
            return False
    return True
