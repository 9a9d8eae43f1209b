"""`fxpricer serve` starts the service, and `fxpricer migrate` brings its database up to date."""

import ipaddress
import json
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from app.cli import supervisor
from app.cli.environment import prepare
from app.cli.errors import CommandError
from app.cli.port import reserve
from app.settings import HOSTS_VARIABLE, KEYS_VARIABLE, Settings
from app.store import ParameterStore

SAMPLE_REQUEST = {
    "market": {"pair": "EURUSD", "spot": 1.35, "rate_domestic": 0.04, "rate_foreign": 0.02},
    "model": {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03},
    "instrument": {"type": "vanilla", "option": "call", "strike": "25D", "expiry": "3M"},
}


def migrate(settings: Settings) -> None:
    with closing(ParameterStore(settings.database_url)) as store:
        store.migrate()


def serve(settings: Settings, host: str, port: int, workers: int, no_auth: bool, root_path: str) -> None:
    # The port and the database are tried first, so that a mistake does not cost a compile.
    with reserve(host, port) as listener, _shared_metrics(workers):
        address, port = listener.getsockname()[:2]
        check_exposure(settings, address, no_auth)
        migrate(settings)
        prepare()
        news, reports = Pipe(duplex=False)
        welcome = news, workers, address, port, bool(settings.api_keys), root_path
        threading.Thread(target=_welcome, args=welcome, daemon=True).start()
        supervisor.run(settings, listener, workers, root_path, reports)


def check_exposure(settings: Settings, address: str, no_auth: bool) -> None:
    if settings.api_keys and no_auth:
        raise CommandError(f"--no-auth contradicts {KEYS_VARIABLE}: drop one of them")
    if settings.api_keys or ipaddress.ip_address(address).is_loopback:
        return
    if not no_auth:
        raise CommandError(f"{address} is not a loopback address: set {KEYS_VARIABLE}, or pass --no-auth")
    print(f"Warning: whoever can reach {address} can price and store, with no key.", file=sys.stderr)
    if not settings.allowed_hosts:
        os.environ[HOSTS_VARIABLE] = "*"  # Each process reads its settings afresh.


@contextmanager
def _shared_metrics(workers: int) -> Iterator[None]:
    """Give several processes an empty folder, through whose files they add up their metrics."""
    os.environ.pop("PROMETHEUS_MULTIPROC_DIR", None)
    if workers == 1:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="fxpricer-metrics-") as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        yield


def _welcome(news: Connection, workers: int, address: str, port: int, has_keys: bool, root_path: str) -> None:
    """Print the addresses once a process answers, and another line once all are warm."""
    if ipaddress.ip_address(address).is_unspecified:
        address = "::1" if ":" in address else "127.0.0.1"
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    body = json.dumps(SAMPLE_REQUEST, separators=(",", ":"))
    key = " -H 'Authorization: Bearer YOUR-SECRET'" * has_keys
    pages = f"the proxy's {root_path}" if root_path else url
    news.recv()
    print(
        f"Serving at {url} (Ctrl-C stops it)\n"
        f"The desk page is at {pages}/ and the API is described at {pages}/docs\n"
        f"Try:\n  curl {url}/price{key} -H 'Content-Type: application/json' -d '{body}'\n"
        "Warming up. A first start compiles the pricing kernels, and an early request waits for its own.",
        flush=True,
    )
    while workers:
        workers -= news.recv() == supervisor.WARM
    print(f"fxpricer is ready at {url}", flush=True)
