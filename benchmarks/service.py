"""A default `fxpricer serve` on loopback, for the length of a measurement."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import httpx
import orjson

_LONGEST_START = 300.0  # seconds; a first start compiles


@dataclass(frozen=True)
class Service:
    client: httpx.Client
    process_id: int
    seconds_to_ready: float

    def post(self, route: str, body: Any) -> Any:
        return orjson.loads(self.client.post(route, content=orjson.dumps(body)).raise_for_status().content)


@contextmanager
def running_service() -> Iterator[Service]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-c", "from app.cli import main; main()", "serve", "--port", str(port)]
    with (
        tempfile.TemporaryDirectory() as folder,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=_LONGEST_START, trust_env=False) as client,
    ):
        settings = {"FXPRICER_DATABASE_URL": f"sqlite:///{folder}/sets.db", "FXPRICER_REDIS_URL": ""}
        began = time.perf_counter()
        with subprocess.Popen(command, env=os.environ | settings, stdout=subprocess.DEVNULL) as process:
            try:
                while not _is_ready(client):
                    if process.poll() is not None or time.perf_counter() - began > _LONGEST_START:
                        raise RuntimeError("the service did not start")
                    time.sleep(0.02)
                yield Service(client, process.pid, time.perf_counter() - began)
            finally:
                process.terminate()


def _is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/ready").is_success
    return False
