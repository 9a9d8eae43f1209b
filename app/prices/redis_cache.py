"""This module keeps FFT grids in Redis, and takes every failure for a miss."""

import logging
import threading
import time
from typing import cast

from redis import ConnectionPool, Redis, ResponseError
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from app.http.fast_path.event_loop import leave_event_loop
from app.prices.grid_cache import MemoryCache

KEY_PREFIX = "fxpricer:grid:"
EXPIRY_SECONDS = 3600
TIMEOUT_SECONDS = 0.1
PAUSE_SECONDS = 5.0

logger = logging.getLogger(__name__)


class RedisCache:
    """This cache is shared among workers and replicas. While Redis is out, one in the process stands in."""

    def __init__(self, url: str, pause_seconds: float = PAUSE_SECONDS) -> None:
        options = {
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "retry": Retry(NoBackoff(), retries=0),  # a miss costs less than a second try
            "protocol": 2,
            **parse_url(url),  # type: ignore[no-untyped-call]
            "decode_responses": False,
        }
        self._redis = Redis.from_pool(ConnectionPool(**options))
        self._stand_in = MemoryCache()
        self._calls = _CircuitBreaker("Redis", pause_seconds)
        self._writes = _CircuitBreaker("Writing to Redis", pause_seconds)  # One that is full or a replica still reads.

    def get(self, key: str) -> bytes | None:
        leave_event_loop()
        value = None
        if self._calls.allows_call():
            try:
                value = self._read(key)
            except Exception as error:  # a broken connection surfaces as more than RedisError
                self._calls.record_failure(error)
            else:
                self._calls.record_success()
        return self._stand_in.get(key) if value is None else value

    def put(self, key: str, value: bytes) -> None:
        if self._writes.allows_call() and self._calls.allows_call():
            try:
                self._redis.set(KEY_PREFIX + key, value, ex=EXPIRY_SECONDS)
            except ResponseError as error:
                self._writes.record_failure(error)
            except Exception as error:
                self._calls.record_failure(error)
            else:
                self._calls.record_success()
                self._writes.record_success()
                return
        self._stand_in.put(key, value)

    def close(self) -> None:
        self._redis.close()
        self._stand_in.close()

    def _read(self, key: str) -> bytes | None:
        try:
            return cast(bytes | None, self._redis.get(KEY_PREFIX + key))
        except ResponseError as error:
            if str(error).startswith("WRONGTYPE"):  # Redis is sound, but the key holds another kind of value
                return None
            raise


class _CircuitBreaker:
    """After a failure, the breaker lets one call through per pause until one succeeds."""

    def __init__(self, subject: str, pause_seconds: float) -> None:
        self._subject, self._pause_seconds = subject, pause_seconds
        self._next_trial: float | None = None  # None while Redis is healthy
        self._lock = threading.Lock()

    def allows_call(self) -> bool:
        with self._lock:
            if self._next_trial is None:
                return True
            if time.monotonic() < self._next_trial:
                return False
            self._next_trial = time.monotonic() + self._pause_seconds
            return True

    def record_failure(self, error: Exception) -> None:
        with self._lock:
            if self._next_trial is None:
                logger.warning(
                    "%s is unavailable, so grids are cached in the process for now: %s", self._subject, error
                )
            self._next_trial = time.monotonic() + self._pause_seconds

    def record_success(self) -> None:
        with self._lock:
            if self._next_trial is not None:
                logger.info("%s is available again", self._subject)
            self._next_trial = None
