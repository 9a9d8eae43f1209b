"""FFT grids are cached in memory or in Redis. The cache only saves time, so every failure is a miss."""

import threading
from typing import Protocol

from cachetools import LRUCache

MEMORY_BYTES = 32 * 2**20


class GridCache(Protocol):
    """A grid cache holds bytes by key. It is safe to call from any thread, and never raises."""

    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, value: bytes) -> None: ...

    def close(self) -> None: ...


def open_cache(redis_url: str | None) -> GridCache:
    """Return a cache that connects on first use, so that the service starts whether or not Redis is up."""
    if redis_url is None:
        return MemoryCache()
    from app.prices.redis_cache import RedisCache  # A driver is imported only if it is used, to start sooner.

    return RedisCache(redis_url)


class MemoryCache:
    """This cache keeps the most recently used entries that fit in `max_bytes`."""

    def __init__(self, max_bytes: int = MEMORY_BYTES) -> None:
        self._entries: LRUCache[str, bytes] = LRUCache(max_bytes, getsizeof=len)
        self._lock = threading.Lock()

    def get(self, key: str) -> bytes | None:
        with self._lock:
            return self._entries.get(key)

    def put(self, key: str, value: bytes) -> None:
        with self._lock:
            if len(value) <= self._entries.maxsize:
                self._entries[key] = value

    def close(self) -> None:
        with self._lock:
            self._entries.clear()
