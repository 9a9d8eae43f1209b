"""The service on a real port, and a client that holds every answer against the OpenAPI document."""

import json
import socket
import threading
from contextlib import contextmanager

import httpx
import uvicorn

from app.main import create_app
from app.settings import Settings
from app.warm_up import warm_up
from benchmarks.processes import wait_until
from tests.support.conformance import check_answer
from tests.support.paths import ROOT

SURFACE = json.loads((ROOT / "examples/eurusd-2012-08-23.json").read_text())

MARKET = {"pair": "EURUSD", "spot": 1.35, "rate_domestic": 0.04, "rate_foreign": 0.02}
GK = {"type": "gk", "vol": 0.1}
VG = {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03}
CALL = {"type": "vanilla", "option": "call", "strike": 1.38, "expiry": "6M"}


class Client(httpx.Client):
    def ask(self, path, status=200, **body):
        """Posts the keywords as JSON, with NaN and lone surrogates left in, and expects this status."""
        answer = self.post(path, content=json.dumps(body))
        assert answer.status_code == status, answer.text
        return answer.json()

    def price(self, instrument=CALL, **body):
        return self.ask("/price", instrument=instrument, **body)

    def store(self, market=MARKET, model=GK, **body):
        return self.ask("/parameter-sets", 201, market=market, model=model, **body)

    def listed(self, **query):
        return [item["id"] for item in self.get("/parameter-sets", params=query).json()["items"]]


@contextmanager
def running(database_url, redis_url=None, **settings):
    """In a thread of this process, so that tests can patch the core and a warning in it is an error."""
    warm_up()
    app = create_app(Settings(database_url, redis_url, **settings))
    server = uvicorn.Server(uvicorn.Config(app, ws="none", lifespan="on", log_config=None, access_log=False))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            wait_until(lambda: server.started or not thread.is_alive())
            assert server.started
            with Client(base_url=url, trust_env=False, timeout=120, event_hooks={"response": [check_answer]}) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def fields(problem):
    return [error["field"] for error in problem["errors"]]
