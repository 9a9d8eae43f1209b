"""Two calls to glibc's allocator keep a process's memory near what it has in use. Elsewhere they do nothing."""

import ctypes
import os
import platform
import threading
import time
from functools import cache

_ARENA_MAX = -8  # M_ARENA_MAX, in glibc's malloc.h
_RELEASE_SECONDS = 5.0
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


@cache  # Once is enough for a process.
def keep_heap_small() -> None:
    """Share one heap among the threads, and give its free pages back every few seconds.

    As a full cache replaces its entries by others of another size, it leaves holes of up to two fifths of its bound.
    """

    def release_for_ever() -> None:
        while True:
            time.sleep(_RELEASE_SECONDS)
            release_free_memory()

    share_one_heap()
    threading.Thread(target=release_for_ever, name="heap", daemon=True).start()


def share_one_heap() -> None:
    """Have the threads that start from now on share a heap, unless the operator has set MALLOC_ARENA_MAX.

    glibc gives each thread a heap, and only that thread reuses what is freed there. A cache that several threads fill
    in turn would then come to hold its whole bound once for each of them.
    """
    if _GLIBC and "MALLOC_ARENA_MAX" not in os.environ:
        _GLIBC.mallopt(_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Give the heap's free pages back to the system. Long work does so first, to keep its peak low.

    Python keeps its small objects outside that heap, so they cannot reuse what large buffers have left free there.
    """
    if _GLIBC:
        _GLIBC.malloc_trim(0)
