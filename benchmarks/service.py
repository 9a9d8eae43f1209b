"""A default `fxpricer serve` on loopback, for the length of a measurement."""

import http.client
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from benchmarks import processes


@dataclass(frozen=True)
class Service:
    port: int
    process_id: int

    def send(self, route: str, body: bytes) -> bytes:
        """On a new connection, since the peer's turn can outlast an idle one."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("POST", route, body)
            content = (response := connection.getresponse()).read()
        if response.status >= 300:
            raise RuntimeError(f"{route} answered {response.status}: {content[:500]!r}")
        return content

    def post(self, route: str, body: Any) -> Any:
        return orjson.loads(self.send(route, orjson.dumps(body)))

    def peak_megabytes(self) -> float:
        """Of resident memory, since the start or `reset_peak`. Linux only."""
        found = re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{self.process_id}/status").read_text())
        assert found is not None
        return int(found[1]) / 1024

    def reset_peak(self) -> None:
        Path(f"/proc/{self.process_id}/clear_refs").write_text("5")


@contextmanager
def running_service(workers: int = 1, **settings: Any) -> Iterator[Service]:
    with processes.scratch_folder() as folder, processes.Service(folder, workers=workers, **settings) as process:
        yield Service(process.port, process.family()[0].pid)
