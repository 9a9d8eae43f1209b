"""Real processes on a database that is slow, busy, full or pooled, and on sets that are large."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote

import orjson
import psutil
import psycopg
import pytest

from app.jobs.runner import MOST_TRIES
from app.settings import parse_database_url
from app.store import ParameterStore
from app.store.postgres import READERS, Postgres
from benchmarks.processes import Service, Worker, wait_until
from tests.support import traffic
from tests.support.slow_link import SlowLink
from tests.support.stored_sets import new_set

GIVEN = {"name": "eod", "market": traffic.market(), "model": {"type": "gk", "vol": 0.1}}


def posted(client, body, path="/price/batch"):
    return client.post(path, json=body, headers=traffic.AS_JOB).headers["Location"]


@pytest.fixture(scope="module")
def far_off(tmp_path_factory, _postgres_cluster):
    """A service at the end of a slow link, with the link and the database's own URL. A start takes seconds."""
    url = _postgres_cluster.create_database()
    with (
        SlowLink(_postgres_cluster, 200_000) as link,
        Service(tmp_path_factory.mktemp("far"), database_url=link.url(url), database_timeout_seconds=1) as service,
    ):
        yield service, link, url


def test_a_busy_database_is_a_429_and_no_outage(far_off):
    service, _, url = far_off
    with service.client() as client, ThreadPoolExecutor(READERS + 1) as threads:
        earlier = len(service.output())
        with closing(Postgres(parse_database_url(url), 3)) as replica, replica.writing():
            refusal = client.post("/parameter-sets", json=GIVEN)
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "2")

        with closing(ParameterStore(url)) as store:
            store.add(new_set(inputs={"notes": "x" * 1_200_000}))  # 6 s on the link, against a wait of 2 s
        reads = [threads.submit(client.get, "/parameter-sets/eod") for _ in range(READERS + 1)]
        wait_until(lambda: any(read.done() for read in reads))
        assert client.get("/ready").status_code == 200
        assert sorted(read.result().status_code for read in reads) == [200] * READERS + [429]
        assert "unavailable" not in service.output()[earlier:]


def test_a_slow_link_carries_any_size_and_a_step_that_always_fails_ends_its_job(tmp_path, far_off):
    (service, link, url), book = far_off, traffic.vanilla_book(8000) | {"model": GIVEN["model"]}
    with Worker(tmp_path, database_url=link.url(url), database_timeout_seconds=1), service.client() as client:
        job = traffic.ended(client, posted(client, book), 60)
        assert job["result"] == orjson.loads(client.post("/price/batch", json=book).content)
        with psycopg.connect(url) as database:
            assert database.execute("SELECT length(answer) FROM jobs").fetchone()[0] > 400_000  # 2 s each way

        link.poison = b"INSERT INTO parameter_sets"
        failed = traffic.ended(client, posted(client, traffic.quotes_fit(), "/calibrate"), 60)
        assert (failed["status"], failed["problem"]["status"], link.drops) == ("failed", 503, MOST_TRIES)
        assert "database failed" in failed["problem"]["detail"]


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs to limit another process's files")
def test_on_a_full_disk_a_job_fails_and_says_why(tmp_path):
    def limit_files(size):
        for member in service.family():
            member.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    small, large = traffic.vanilla_book(2), traffic.vanilla_book(20_000) | {"model": GIVEN["model"]}
    with Service(tmp_path, worker_timeout_seconds=1) as service, service.client() as client:
        limit_files(2**20)  # There is room for the large request, but not for its result.
        first, second = (traffic.ended(client, each, 60) for each in [posted(client, large), posted(client, small)])
        assert (first["status"], second["status"]) == ("failed", "done")
        assert "disk is full" in first["problem"]["detail"]

        limit_files(psutil.RLIM_INFINITY)
        running, queued = posted(client, traffic.simulated_book(1e8)), posted(client, small)
        wait_until(lambda: client.get(running).json()["status"] == "running")
        limit_files(0)  # Not even the failure can be written.
        assert "disk is full" in traffic.ended(client, running, 60)["problem"]["detail"]
        assert "disk is full" in client.get(queued).json()["warnings"][0]
        for refusal in (client.get("/ready"), client.post("/parameter-sets", json=GIVEN)):
            assert (refusal.status_code, "disk is full" in refusal.text) == (503, True)

        service.restart()
        assert client.get("/ready").status_code == 200
        assert traffic.ended(client, queued, 60)["status"] == "done"
        wait_until(lambda: not list(tmp_path.glob("*-failed-*")))
        assert "disk is full" in client.get(running).json()["problem"]["detail"]


def test_a_transaction_pooler_at_an_encoded_socket_among_several_hosts(tmp_path, postgres_url, pooler_server):
    hosts = ",".join(f"{quote(str(folder), safe='')}:5432" for folder in (tmp_path, pooler_server.folder))
    url = postgres_url.partition("?")[0].replace("@/", f"@{hosts}/")
    book = {"parameter_set": "eod", "instruments": [traffic.CALL]}
    with (
        Service(tmp_path, database_url=url) as service,
        Worker(tmp_path, database_url=url) as worker,
        service.client() as client,
        ThreadPoolExecutor(6) as threads,
    ):
        stored = threads.map(lambda _: client.post("/parameter-sets", json=GIVEN).json()["version"], range(30))
        assert sorted(stored) == list(range(1, 31))
        assert set(threads.map(lambda _: client.post("/price/batch", json=book).status_code, range(100))) == {200}
        jobs = [posted(client, book) for _ in range(12)]
        assert {traffic.ended(client, each, 60)["status"] for each in jobs} == {"done"}
        assert "lost the database" not in worker.output()


@pytest.mark.parametrize("options", ["?ssl=true", "?socket_timout=1", "/first"])
def test_a_redis_url_that_would_fail_in_use_is_refused_at_start(tmp_path, options):
    service = Service(tmp_path, redis_url=f"redis://127.0.0.1:1{options}")
    with pytest.raises(RuntimeError, match="FXPRICER_REDIS_URL must"), service:
        pass
    assert service.wait() == 1


def test_large_sets_are_listed_and_priced_in_bounded_memory(tmp_path, database_url):
    with Service(tmp_path, database_url=database_url) as service, service.client() as client:
        fitted = client.post("/calibrate", json=traffic.quotes_fit(model="gk")).json()
        document = {name: fitted[name] for name in ("market", "conventions", "model", "warnings", "fit")}
        document["fit"]["points"] *= 800
        with closing(ParameterStore(database_url)) as store:
            large = new_set(document=document, inputs={"options": document["fit"]["points"]})
            ids = [store.add(large).id for _ in range(60)][::-1]

        def use(count):
            for set_id in ids[:count]:
                assert client.post("/price", json={"parameter_set": set_id, "instrument": traffic.CALL}).is_success
            return client.get("/parameter-sets", params={"limit": count})

        use(3)
        sizes = [service.memory()]
        with traffic.repeating(lambda: (sizes.append(service.memory()), time.sleep(0.02))):
            whole = use(60)
        page = orjson.loads(whole.content)
        assert [(each["id"], each["fit"]) for each in page["items"]] == [(each, document["fit"]) for each in ids]
        assert max(sizes) - sizes[0] < len(whole.content) / 2

        brief = client.get("/parameter-set-summaries", params={"limit": 60})
        assert brief.json()["next"] == page["next"] is not None
        assert len(brief.content) < len(whole.content) / 500
        assert f"}} {document['fit']['rmse_vol']}" in client.get("/metrics").text
