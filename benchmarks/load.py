"""Requests a second under wrk: /price beside an empty FastAPI route on the same server, and one worker against two."""

import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import orjson
import psycopg
from fastapi import FastAPI

from benchmarks.fit import EXAMPLE
from benchmarks.servers import NotInstalledError, PostgresServer
from benchmarks.service import running_service
from benchmarks.surface import MODEL, market_of
from benchmarks.timing import require, spread

CALL = {"type": "vanilla", "option": "call", "strike": 1.28, "expiry": "3M", "notional": 1e6}
PRICE = {"market": market_of(0) | {"spot": "SPOT"}, "model": MODEL, "instrument": CALL}
TICK = {"parameter_set": EXAMPLE["name"], "market": {"spot": "SPOT"}, "instrument": CALL, "greeks": True}
_ROUNDS, _SECONDS, _CONNECTIONS = 5, 3, 16
_SCRIPT = """
math.randomseed(os.time())
local before, after = [[%s]], [[%s]]
request = function()
    return wrk.format("POST", nil, nil, before .. string.format("%%.10f", 1.25 + 0.02 * math.random()) .. after)
end
"""

empty = FastAPI()


@empty.get("/")
async def nothing() -> None:
    """Async, with no parameters and no middleware: the fastest that a route can be."""


@contextmanager
def _empty_service() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--port", str(port), "--http", "httptools", "--no-access-log", "--no-server-header"]
    command = [sys.executable, "-m", "uvicorn", f"{__name__}:empty", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr is not None
            if not any("Uvicorn running" in line for line in process.stderr):
                raise RuntimeError("the empty service did not start")
            yield port
        finally:
            process.kill()


def _rate(port: int, body: dict[str, Any] | None = None) -> float:
    """Of the empty route; or of /price, with another spot in every request."""
    command = ["wrk", "--threads", "1", "--connections", str(_CONNECTIONS), "--duration", str(_SECONDS)]
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        if body:
            script.write(_SCRIPT % tuple(orjson.dumps(body).decode().split('"SPOT"')))
            script.flush()
        url = f"http://127.0.0.1:{port}/{'price' if body else ''}"
        report = subprocess.check_output([*command, "--script", script.name, url], text=True)
    require("Non-2xx" not in report and "Socket errors" not in report, f"some requests failed\n{report}")
    return float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])


def run() -> Iterator[str]:
    if not shutil.which("wrk"):
        yield "Requests a second were not measured: install wrk."
        return
    with _empty_service() as bare, running_service() as one, running_service(workers=2) as two:
        for service in (one, two):
            service.post("/calibrate", EXAMPLE)
        loads = ((bare, None), (one.port, PRICE), (two.port, PRICE), (one.port, TICK), (two.port, TICK))
        rounds = [[_rate(*load) for load in loads] for _ in range(_ROUNDS + 1)][1:]
    nothings, prices, prices_on_two, ticks, ticks_on_two = map(statistics.median, zip(*rounds, strict=True))
    shares = sorted(each[1] / each[0] for each in rounds)
    yield (
        f"/price under svj, one process each: {prices:,.0f} a second, an empty route {nothings:,.0f}: "
        f"{statistics.median(shares):.0%} ({shares[0]:.0%} to {shares[-1]:.0%})."
    )
    yield f"The same on two workers: {prices_on_two:,.0f} a second, {spread([each[2] / each[1] for each in rounds])}."
    yield f"Ticks on a stored set, with Greeks: {ticks:,.0f} a second on one worker, {ticks_on_two:,.0f} on two."
    yield _on_postgres()


def _on_postgres() -> str:
    """Report the rate of ticks that each ask Postgres for the latest version, and the connections that they take."""
    try:
        server = PostgresServer()
    except NotInstalledError as missing:
        return f"Ticks on Postgres were not measured: it {missing}."
    with server, ExitStack() as stack:
        url = server.create_database()
        one, two = (stack.enter_context(running_service(workers, database_url=url)) for workers in (1, 2))
        one.post("/calibrate", EXAMPLE)
        rounds = [[_rate(one.port, TICK), _rate(two.port, TICK)] for _ in range(_ROUNDS + 1)][1:]
        ticks, ticks_on_two = map(statistics.median, zip(*rounds, strict=True))
        watcher = stack.enter_context(psycopg.connect(url, autocommit=True))
        ((connections,),) = watcher.execute("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'fxpricer'")
    return (
        f"The same on Postgres: {ticks:,.0f} a second on one worker, {ticks_on_two:,.0f} on two. "
        f"The three processes held {connections} connections."
    )
