"""Mixed load, under which memory must stay flat: python -m tests.trials.soak [seconds]

Inputs never repeat, so that any cache without a bound keeps growing.
"""

import argparse
import random
import time
import uuid
from statistics import median

from benchmarks import histories
from benchmarks.processes import Service, Worker, scratch_folder
from benchmarks.servers import PostgresServer, RedisServer
from tests.support import traffic
from tests.support.verdict import Verdict

MOST_GROWTH = 0.03  # from the second quarter of the run to the last; in the first, the bounded caches fill
_SENDERS, _SAMPLES = 3, 200


class _Desk:
    """Each public method is one kind of request."""

    def __init__(self, client, seed, faults):
        self._client, self._random, self._faults = client, random.Random(seed), faults
        self._name = f"desk-{seed}"
        self.sent = 0

    def _send(self, status, method, path, **options):
        self.sent += 1
        answer = self._client.request(method, path, **options)
        if answer.status_code != status:
            self._faults.append(f"{method} {path} got {answer.status_code}, not {status}: {answer.text[:200]}")
        return answer

    def _post(self, path, body, status=200, headers=None):
        return self._send(status, "POST", path, json=body, headers=headers)

    def _spot(self):
        return self._random.uniform(1.3, 1.4)

    def _model(self):
        return traffic.SVJ | {"v0": self._random.uniform(0.005, 0.02)}

    def _fit(self, model="vg"):
        return traffic.quotes_fit(self._random.uniform(0.07, 0.12), model) | {"name": self._name}

    def _seed(self):
        return self._random.getrandbits(32)

    def vanillas(self):
        for _ in range(10):
            body = traffic.vanilla(self._spot(), self._model()) | {"greeks": True}
            body["market"]["valuation_date"] = (
                f"{self._random.randint(2000, 2040)}-{self._random.randint(1, 12):02}-{self._random.randint(1, 28):02}"
            )
            self._post("/price", body)

    def grids(self):
        model = self._model()
        for _ in range(2):
            self._post("/grid", traffic.grid(self._spot(), model))

    def book(self):
        self._post("/price/batch", traffic.vanilla_book(self._random.randint(10, 1000), self._spot()))

    def simulation(self):
        self._post("/price", traffic.simulation(2e6, self._seed()))

    def fit_and_reprice(self):
        self._post("/calibrate", self._fit("heston"), 201, {"Idempotency-Key": str(uuid.uuid4())})
        tick = {"parameter_set": self._name, "market": {"spot": self._spot()}}
        self._post("/price", tick | {"instrument": traffic.CALL, "greeks": True})
        self._send(200, "GET", "/parameter-sets", params={"name": self._name, "limit": 5})

    def history(self):
        self._post("/calibrate", traffic.history_fit(500, seed=self._seed()), 201)
        self._send(200, "POST", "/parse/history", content="\n".join(map(str, histories.spots(500, self._seed()))))

    def comparison(self):
        fit = self._fit()
        self._post(
            "/compare", {"models": ["gk", "vg"], "snapshots": [{name: fit[name] for name in ("market", "quotes")}]}
        )

    def jobs(self):
        for path, body in (("/calibrate", self._fit()), ("/price/batch", traffic.vanilla_book(200, self._spot()))):
            location = self._post(path, body, 202, traffic.AS_JOB).headers["Location"]
            job = traffic.ended(self._client, location)
            if job["status"] != "done":
                self._faults.append(f"a job on {path} ended {job['status']}: {job['problem']}")

    def mistakes(self):
        self._post("/price", traffic.vanilla(-self._spot()), 422)
        self._send(400, "POST", "/price", content=f"{{{self._seed()}")
        for route in ("parameter-sets", "jobs", "nowhere"):  # A path must not become a label of the metrics.
            self._send(404, "GET", f"/{route}/x{self._seed()}")

    def monitoring(self):
        for path in ("/metrics", "/ready", "/health"):
            self._send(200, "GET", path)

    def everything_once(self):
        kinds = [name for name in vars(_Desk) if not name.startswith("_") and name != "everything_once"]
        for kind in self._random.sample(kinds, len(kinds)):
            getattr(self, kind)()


def quarters(samples):
    """Medians, which a passing peak does not move."""
    return [median(samples[len(samples) * part // 4 : len(samples) * (part + 1) // 4]) for part in range(4)]


def growth(samples):
    _, second, _, last = quarters(samples)
    return last / second - 1


def run(service, others, seconds, seed=1):
    verdict, memory = Verdict(), {process: [] for process in (service, *others)}
    with service.client() as client:
        desks = [_Desk(client, seed + number, verdict.faults) for number in range(_SENDERS)]
        with traffic.repeating(*(desk.everything_once for desk in desks)):
            began = time.monotonic()
            for number in range(1, _SAMPLES + 1):
                time.sleep(max(began + seconds * number / _SAMPLES - time.monotonic(), 0))
                for process, samples in memory.items():
                    samples.append(process.memory())
    verdict.figures.append(f"{sum(desk.sent for desk in desks):,} requests in {seconds:g} s")
    for process, samples in memory.items():
        if not process.running:
            verdict.faults.append(f"the {process.name} died")
            continue
        by_quarter = ", ".join(f"{each / 1e6:.0f}" for each in quarters(samples))
        verdict.figures.append(
            f"{process.name}: {by_quarter} MB by quarter, {growth(samples):+.1%} from the second to the last; "
            f"peak {max(samples) / 1e6:.0f} MB"
        )
        if growth(samples) > MOST_GROWTH:
            verdict.slow.append(f"the {process.name}'s memory grew by over {MOST_GROWTH:.0%}")
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", nargs="?", type=float, default=600)
    seconds = parser.parse_args().seconds
    with scratch_folder() as folder, PostgresServer() as postgres, RedisServer() as redis:
        settings = {"database_url": postgres.create_database(), "redis_url": redis.url}
        with Service(folder, **settings) as service, Worker(folder, **settings) as worker:
            verdict = run(service, [worker], seconds)
    verdict.conclude()


if __name__ == "__main__":
    main()
