"""How soon the service serves its page, gives a price and is ready: on a first start, which compiles, and later."""

import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from unittest.mock import patch

import httpx

from app import examples
from benchmarks import processes

_PRICE = examples.PRICE | {"model": examples.BATCH["model"], "greeks": False}  # a 25-delta call under svj


def _start(service: processes.Service) -> tuple[float, ...]:
    """Return the seconds from the command to the page, to the first price and to `/ready`, and the megabytes then."""

    def has_page() -> bool:
        with suppress(httpx.ConnectError):
            return client.get("/").is_success
        return False

    with closing(service.client(processes.LONGEST_START)) as client:
        began = time.perf_counter()
        service.launch()
        try:
            processes.wait_until(has_page)
            page = time.perf_counter() - began
            client.post("/price", json=_PRICE).raise_for_status()
            price = time.perf_counter() - began
            processes.wait_until(service.is_ready, processes.LONGEST_START)
            return page, price, time.perf_counter() - began, service.memory() / 2**20
        finally:
            service.kill()


def run() -> Iterator[str]:
    """The first start has no bytecode either, as after `make run` has installed."""
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict(os.environ, NUMBA_CACHE_DIR=cache, PYTHONPYCACHEPREFIX=cache, PYTHONDONTWRITEBYTECODE=""),
        processes.scratch_folder() as folder,
    ):
        service = processes.Service(folder)
        first = _start(service)
        later = tuple(map(statistics.median, zip(*(_start(service) for _ in range(5)), strict=True)))
    for name, (page, price, ready, megabytes) in (("A first start", first), ("A later one", later)):
        yield f"{name}: page {page:.1f} s, svj price {price:.1f} s, ready {ready:.1f} s, {megabytes:.0f} MB."
