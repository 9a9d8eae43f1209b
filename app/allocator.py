"""Two calls to glibc's allocator keep a process's memory near what it has in use. Elsewhere they do nothing."""

import ctypes
import os
import platform

_ARENA_MAX = -8  # M_ARENA_MAX, in glibc's malloc.h
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_heap() -> None:
    """Have the threads that start from now on share a heap, unless the operator has set MALLOC_ARENA_MAX.

    glibc gives each thread a heap, and only that thread reuses what is freed there. A cache that several threads fill
    in turn would then come to hold its whole bound once for each of them.
    """
    if _GLIBC and "MALLOC_ARENA_MAX" not in os.environ:
        _GLIBC.mallopt(_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Give the heap's free pages back to the system, before long work adds its own peak to them.

    Python keeps its small objects outside that heap, so they cannot reuse what large buffers have left free there.
    """
    if _GLIBC:
        _GLIBC.malloc_trim(0)
