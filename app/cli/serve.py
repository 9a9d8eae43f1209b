"""`fxpricer serve` and `fxpricer migrate`."""

import copy
import http.client
import ipaddress
import json
import socket
import sys
import threading
import time
from contextlib import closing, suppress
from typing import Any

import uvicorn
from uvicorn.config import LOGGING_CONFIG, STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from app.cli.environment import prepare
from app.cli.errors import CommandError
from app.settings import Settings
from app.store import ParameterStore

APPLICATION = "app.main:create_app"  # imported by name, so that numpy loads only after its environment is set

SAMPLE_REQUEST = {
    "market": {"pair": "EURUSD", "spot": 1.35, "rate_domestic": 0.04, "rate_foreign": 0.02},
    "model": {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03},
    "instrument": {"type": "vanilla", "option": "call", "strike": "25D", "expiry": "3M"},
}


def migrate(settings: Settings) -> None:
    with closing(ParameterStore(settings.database_url)) as store:
        store.migrate()


def serve(settings: Settings, host: str, port: int, workers: int) -> None:
    # The port and the database are tried first, so that a mistake does not cost a compile.
    with _bind(host, port) as listener:
        migrate(settings)
        prepare()
        address, port = listener.getsockname()[:2]
        if warning := exposure_warning(address):
            print(warning, file=sys.stderr)
        print("Starting. A first start compiles the pricing kernels, which can take a minute.", flush=True)
        threading.Thread(target=_welcome_when_ready, args=(address, port), daemon=True).start()
        _run_uvicorn(listener, workers)


def _bind(host: str, port: int) -> socket.socket:
    """Takes the port without listening: connections are refused, not queued, until the service is warm."""
    try:
        choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
        except OSError:
            listener.close()
            raise
    except (OSError, UnicodeError) as error:
        raise CommandError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}") from error
    return listener


def exposure_warning(address: str) -> str | None:
    if ipaddress.ip_address(address).is_loopback:
        return None
    return f"Warning: {address} is not a loopback address. Whoever can reach it can price and store, with no key."


def _welcome_when_ready(address: str, port: int) -> None:
    if ipaddress.ip_address(address).is_unspecified:
        address = "::1" if ":" in address else "127.0.0.1"
    while not _answers(address, port):
        time.sleep(0.05)
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    body = json.dumps(SAMPLE_REQUEST, separators=(",", ":"))
    print(
        f"fxpricer is ready at {url} (Ctrl-C stops it)\n"
        f"The desk page is at {url}/ and the API is described at {url}/docs\n"
        f"Try:\n  curl {url}/price -H 'Content-Type: application/json' -d '{body}'",
        flush=True,
    )


def _answers(address: str, port: int) -> bool:
    with suppress(OSError, http.client.HTTPException), closing(http.client.HTTPConnection(address, port, 5)) as client:
        client.request("GET", "/health")
        return client.getresponse().status == 200
    return False


def _run_uvicorn(listener: socket.socket, workers: int) -> None:
    """Not uvicorn's own command, which would look for a package named `app` in the current folder first."""
    config = uvicorn.Config(
        APPLICATION,
        factory=True,
        workers=workers,
        loop="auto",  # uvloop wherever it exists
        http="httptools",
        ws="none",
        lifespan="on",
        access_log=False,
        log_config=_logging_config(),
        log_level="warning",
        timeout_worker_healthcheck=60,  # a worker that is compiling is slow to answer, but not dead
    )
    if workers == 1:
        server = uvicorn.Server(config)
        server.run([listener])
        started = server.started
    else:
        supervisor = Multiprocess(config, [listener])
        supervisor.run()
        started = all(worker.exitcode != STARTUP_FAILURE for worker in supervisor.processes)
    if not started:
        raise CommandError("the service did not start")


def _logging_config() -> dict[str, Any]:
    config = copy.deepcopy(LOGGING_CONFIG)
    config["loggers"]["app"] = {"handlers": ["default"], "level": "INFO", "propagate": False}
    return config
