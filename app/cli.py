"""The `fxpricer` command."""

import argparse
import atexit
import copy
import http.client
import ipaddress
import json
import os
import shutil
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import uvicorn
from platformdirs import user_cache_path
from uvicorn.config import LOGGING_CONFIG, STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from app.settings import DATABASE_VARIABLE, Settings, SettingsError
from app.store import ParameterStore, StoreUnavailableError

APPLICATION = "app.main:create_app"  # imported by name, so that numpy loads only after its environment is set

SAMPLE_REQUEST = {
    "market": {"pair": "EURUSD", "spot": 1.35, "rate_domestic": 0.04, "rate_foreign": 0.02},
    "model": {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03},
    "instrument": {"type": "vanilla", "option": "call", "strike": "25D", "expiry": "3M"},
}


class CommandError(Exception):
    """A failure that one line explains."""


def main(argv: Sequence[str] | None = None) -> None:
    arguments = _parser().parse_args(argv)
    try:
        settings = Settings.from_environment()
        if arguments.command == "serve":
            serve(settings, arguments.host, arguments.port, arguments.workers)
        else:
            migrate(settings)
            print("The database is up to date.")
    except (SettingsError, CommandError) as error:
        sys.exit(f"fxpricer: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fxpricer",
        description="FX option pricing and calibration over HTTP.",
        epilog="Settings come from the environment: FXPRICER_DATABASE_URL and FXPRICER_REDIS_URL, both optional.",
    )
    parser.add_argument("--version", action="version", version=f"fxpricer {version('fxpricer')}")
    commands = parser.add_subparsers(dest="command", required=True)
    serving = commands.add_parser("serve", help="start the service")
    serving.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    serving.add_argument("--port", type=_port, default=8000, help="0 takes any free port (default: %(default)s)")
    serving.add_argument("--workers", type=_worker_count, default=1, help="processes (default: %(default)s)")
    commands.add_parser("migrate", help="create or upgrade the database's tables, and exit")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a whole number from 0 to 65535")
    return int(text)


def _worker_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be a whole number, at least 1")
    return int(text)


def migrate(settings: Settings) -> None:
    try:
        with closing(ParameterStore(settings.database_url)) as store:
            store.migrate()
    except StoreUnavailableError as error:
        raise CommandError(f"cannot use the database (see {DATABASE_VARIABLE}): {error.reason}") from error


def serve(settings: Settings, host: str, port: int, workers: int) -> None:
    # The port and the database are tried first, so that a mistake does not cost a compile.
    with _bind(host, port) as listener:
        migrate(settings)
        limit_blas_threads()
        choose_kernel_cache(Path(__file__).parents[1] / "pricing")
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


def limit_blas_threads() -> None:
    """The matrices are small and requests already run side by side, so BLAS threads only compete for cores."""
    for variable in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):  # OpenBLAS and MKL both fall back on the first
        os.environ.setdefault(variable, "1")


def choose_kernel_cache(package: Path) -> None:
    """numba caches beside the source. For a read-only install, sends it to a folder that it can write."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(package / "__pycache__"):
        return
    folder = user_cache_path("fxpricer", appauthor=False, version=version("fxpricer")) / "numba"
    if not _is_writable(folder):
        # Private and new each time: the cache holds code, so no other user may be able to plant one.
        folder = Path(tempfile.mkdtemp(prefix="fxpricer-numba-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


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
        f"The API is described at {url}/docs\n"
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
