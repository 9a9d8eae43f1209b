"""One setting of the C library's allocator keeps a process's memory within the bounds of its caches."""

import ctypes
import os
import platform

_ARENA_MAX = -8  # M_ARENA_MAX, in glibc's malloc.h


def share_one_heap() -> None:
    """Have the threads that start from now on share a heap, unless the operator has set MALLOC_ARENA_MAX.

    glibc gives each thread a heap, and only that thread reuses what is freed there. A cache that several threads fill
    in turn would then come to hold its whole bound once for each of them.
    """
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)
