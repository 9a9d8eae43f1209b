"""What stops in a real process, and what outlives its end, on SQLite."""

import time

import httpx
import orjson
import pytest

from benchmarks.processes import Service, wait_until
from benchmarks.servers import accepts_connections
from pricing.models import JOINT_MODELS
from tests.support import traffic


@pytest.fixture(scope="module")
def _shared_service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("stopping"), worker_timeout_seconds=1, max_work=1e12) as service:
        yield service


@pytest.fixture
def service(_shared_service):
    """It is started again only if a test has ended it, since each start takes seconds."""
    _shared_service.start()
    return _shared_service


def test_work_stops_within_a_second_of_a_disconnect_or_a_cancel(service):
    """The second is of processor time, which a busy machine does not stretch."""
    rates, strikes = {"spot": 1.2, "rate_domestic": 0.04, "rate_foreign": 0.02}, [1 + at / 1e5 for at in range(50_000)]
    cross = {
        "markets": [rates | {"pair": pair} for pair in ("EURUSD", "GBPUSD")],
        "model": {"type": "copula_vg", **JOINT_MODELS["copula_vg"].example_fields()},
    }
    spiky = {"type": "merton", "vol": 1e-4, "jump_intensity": 1.0, "jump_mean": -0.05, "jump_vol": 1e-5}
    calls = [{"type": "vanilla", "option": "call", "strike": strike, "expiry": 0.5} for strike in strikes]

    def seconds_until_idle():
        readings = [service.cpu_seconds()]
        while len(readings) < 2 or readings[-1] - readings[-2] > 0.03:
            time.sleep(0.5)
            readings.append(service.cpu_seconds())
        return readings[-1] - readings[0]

    with service.client() as client:
        with pytest.raises(httpx.ReadTimeout):
            client.post("/grid", json=cross | {"pair": "EURGBP", "expiry": 0.5, "strikes": strikes}, timeout=2)
        assert seconds_until_idle() < 1

        book = {"market": rates, "model": spiky, "instruments": calls}
        job = client.post("/price/batch", json=book, headers=traffic.AS_JOB).headers["Location"]
        wait_until(lambda: client.get(job).json()["status"] == "running")
        started = service.cpu_seconds()
        wait_until(lambda: service.cpu_seconds() > started + 3)
        assert client.delete(job).json()["status"] == "cancelled"
        assert seconds_until_idle() < 1


def test_jobs_outlive_a_kill_and_sigterm_finishes_a_request(service):
    """One test, since each start takes seconds."""
    book, fit = traffic.simulated_book(1e6), traffic.quotes_fit() | {"name": "eod"}
    jobs = ("/price/batch", traffic.simulated_book(2e9)), ("/calibrate", fit), ("/price/batch", book)
    with service.client() as client:
        long, *queued = (
            client.post(path, json=body, headers=traffic.AS_JOB).headers["Location"] for path, body in jobs
        )
        wait_until(lambda: client.get(long).json()["status"] == "running")
        assert [client.get(each).json()["status"] for each in queued] == ["queued", "queued"]
        service.restart()

        progress = client.get(long).json()["progress"]
        wait_until(lambda: client.get(long).json()["progress"] > progress)
        assert client.delete(long).json()["status"] == "cancelled"
        stored, priced = (traffic.ended(client, each, 60)["result"] for each in queued)
        assert client.get("/parameter-sets", params={"name": "eod"}).json()["items"] == [stored]

        def body_around_a_sigterm():
            """Held back, so that the request is in flight at the signal however fast the machine is."""
            yield (body := orjson.dumps(book))[:10]
            assert client.get("/health").is_success  # The service has now read what was sent before.
            service.terminate()
            wait_until(lambda: not accepts_connections(service.port))
            yield body[10:]

        assert client.post("/price/batch", content=body_around_a_sigterm()).json() == priced
        assert service.wait() in (0, -15)  # Uvicorn raises the signal again once it has finished.
