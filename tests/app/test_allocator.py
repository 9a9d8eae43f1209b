import os
import platform
import subprocess
import sys

import psutil
import pytest

from app.allocator import keep_heap_small, release_free_memory
from benchmarks.processes import wait_until
from tests.support.paths import ROOT

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")

# Four threads in turn replace all that a cache of 20 MB holds. Prints the resident megabytes that the process gained.
_REFILLING = """
from collections import deque
from concurrent.futures import ThreadPoolExecutor
import psutil
from app.allocator import share_one_heap

share_one_heap()
cache, kept, before = deque(maxlen=1000), [], psutil.Process().memory_info().rss

def refill():
    for at in range(1000):
        cache.append(b"x" * (20_000 + at % 2))
    kept.append(b"x" * (20_000 + at % 2))

for thread in [ThreadPoolExecutor(1) for _ in range(4)]:
    thread.submit(refill).result()
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


def test_what_one_thread_frees_serves_the_others():
    def gain(**settings):
        inherited = {name: value for name, value in os.environ.items() if name != "MALLOC_ARENA_MAX"}
        return float(subprocess.check_output([sys.executable, "-c", _REFILLING], cwd=ROOT, env=inherited | settings))

    assert gain() < 30 < 60 < gain(MALLOC_ARENA_MAX="8")


def test_free_pages_between_live_ones_are_given_back():
    buffers = [b"x" * (50_000 + at) for at in range(1000)]
    before = psutil.Process().memory_info().rss
    buffers = buffers[::20]
    release_free_memory()
    assert before - psutil.Process().memory_info().rss > 30e6


def test_an_idle_process_gives_its_holes_back():
    keep_heap_small()
    buffers = [b"x" * (50_000 + at) for at in range(1000)]
    before = psutil.Process().memory_info().rss
    buffers = buffers[::20]
    wait_until(lambda: before - psutil.Process().memory_info().rss > 30e6)
