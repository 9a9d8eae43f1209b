import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import redis

from app.prices.grid_cache import MemoryCache, open_cache
from app.prices.redis_cache import EXPIRY_SECONDS, KEY_PREFIX, RedisCache
from benchmarks.processes import wait_until

GRID = bytes(range(256)) * 400


def patient_url(server) -> str:
    """On a busy machine a healthy Redis can miss the default time-out."""
    return f"{server.url}?socket_timeout=30&socket_connect_timeout=30"


def test_without_redis_entries_live_in_the_process():
    with closing(open_cache(None)) as cache:
        assert cache.get("key") is None
        cache.put("key", GRID)
        assert cache.get("key") == GRID


def test_memory_is_bounded_by_dropping_the_least_recently_used():
    cache = MemoryCache(max_bytes=2 * len(GRID))
    cache.put("used", GRID)
    cache.put("idle", GRID)
    cache.get("used")
    cache.put("new", GRID)
    cache.put("too large", GRID * 3)
    assert [cache.get(key) for key in ("used", "idle", "new", "too large")] == [GRID, None, GRID, None]


def test_threads_never_see_each_others_values(redis_server):
    for cache in (MemoryCache(max_bytes=5000), open_cache(patient_url(redis_server))):

        def round_trip(turn: int, cache=cache) -> bool:
            value = bytes([turn % 50]) * 1000
            cache.put(str(turn % 50), value)
            return cache.get(str(turn % 50)) in (value, None)

        with closing(cache), ThreadPoolExecutor(8) as threads:
            assert all(threads.map(round_trip, range(500)))


def test_replicas_share_entries_that_expire(redis_server):
    url = patient_url(redis_server)
    with closing(open_cache(url)) as one, closing(open_cache(url)) as other, redis.Redis.from_url(url) as client:
        assert other.get("key") is None
        one.put("key", GRID)
        assert other.get("key") == GRID
        assert client.keys() == [f"{KEY_PREFIX}key".encode()]
        assert 0 < client.ttl(f"{KEY_PREFIX}key") <= EXPIRY_SECONDS


def test_a_key_of_another_kind_is_a_miss_and_is_replaced(redis_server):
    with closing(open_cache(patient_url(redis_server))) as cache, redis.Redis.from_url(redis_server.url) as client:
        client.lpush(f"{KEY_PREFIX}key", "foreign")
        assert cache.get("key") is None
        cache.put("key", GRID)
        assert client.get(f"{KEY_PREFIX}key") == GRID


@pytest.mark.parametrize(("fault", "repair"), [("kill", "start"), ("freeze", "thaw")])
def test_the_process_stands_in_until_redis_is_back(redis_server, caplog, fault, repair):
    caplog.set_level(logging.INFO, "app.prices.redis_cache")
    with closing(RedisCache(redis_server.url, pause_seconds=0.01)) as cache:
        cache.put("before", GRID)
        getattr(redis_server, fault)()
        for key in "abc":
            assert cache.get(key) is None
            cache.put(key, GRID)
            assert cache.get(key) == GRID
        assert [record.levelname for record in caplog.records] == ["WARNING"]

        getattr(redis_server, repair)()
        with redis.Redis.from_url(redis_server.url) as client:
            client.set(f"{KEY_PREFIX}after", b"from another replica")
        wait_until(lambda: cache.get("after") == b"from another replica")
        assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_redis_is_left_alone_for_a_while_after_a_failure(redis_server):
    redis_server.kill()
    with closing(RedisCache(redis_server.url, pause_seconds=3600)) as cache:
        assert cache.get("key") is None
        redis_server.start()
        cache.put("key", GRID)
        assert cache.get("key") == GRID
    with redis.Redis.from_url(redis_server.url) as client:
        assert client.info("commandstats").keys().isdisjoint({"cmdstat_get", "cmdstat_set"})


@pytest.mark.parametrize(
    ("fault", "repair"),
    [("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"), ("ACL SETUSER default -set", "ACL SETUSER default +set")],
)
def test_a_redis_that_refuses_writes_is_still_read_and_is_reported_once(redis_server, caplog, fault, repair):
    caplog.set_level(logging.INFO, "app.prices.redis_cache")
    url = patient_url(redis_server)
    with closing(RedisCache(url, pause_seconds=0)) as cache, redis.Redis.from_url(url) as client:
        cache.put("shared", GRID)
        client.execute_command(*fault.split())
        for key in "abc":
            cache.put(key, GRID)
            assert cache.get(key) == cache.get("shared") == GRID
        assert [record.levelname for record in caplog.records] == ["WARNING"]

        client.execute_command(*repair.split())
        cache.put("after", GRID)
        assert client.get(f"{KEY_PREFIX}after") == GRID


def test_a_redis_that_refuses_reads_is_reported(redis_server, caplog):
    with closing(open_cache(f"{patient_url(redis_server)}&db=99")) as cache:
        assert cache.get("key") is None
        assert "out of range" in caplog.text


def test_a_connection_that_redis_has_closed_is_replaced_unnoticed(redis_server, caplog):
    with closing(open_cache(patient_url(redis_server))) as cache, redis.Redis.from_url(redis_server.url) as client:
        cache.put("key", GRID)
        assert client.client_kill_filter(_type="normal", skipme=True) == 1
        assert cache.get("key") == GRID
        assert not caplog.records
