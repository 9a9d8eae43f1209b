"""Mixed load, under which memory must stay flat: python -m tests.trials.soak [seconds]

Inputs never repeat, so that any cache without a bound keeps growing. The largest cache, of surfaces, is filled first.
"""

import argparse
import itertools
import random
import time
import uuid
from datetime import timedelta
from functools import partial
from statistics import median

from app.parameter_sets.service import MEMORY_BYTES as SET_BYTES
from benchmarks import histories
from benchmarks.processes import Service, Worker, scratch_folder, wait_until
from benchmarks.servers import PostgresServer, RedisServer
from pricing.models.surface.cache import MEMORY_BYTES as SURFACE_BYTES
from tests.support import traffic
from tests.support.verdict import Verdict
from tests.trials import surface_cache

MOST_GROWTH = 0.03  # from the second quarter of the run to the last; in the first, the small caches fill
MOST_GAIN = SURFACE_BYTES + SET_BYTES + 10**8  # since the start: the caches' bounds, and room for the work in hand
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

    def _marks(self, model="surface"):
        """Stores a set whose business time, too, is its own."""
        fit = traffic.marks(self._random.uniform(0.07, 0.12)) if model == "surface" else self._fit(model)
        event = {"date": str(self._day(1, 90)), "weight": self._random.uniform(1, 3)}
        fit["market"] |= {"day_weights": {"weekend": self._random.uniform(0, 0.3), "events": [event]}}
        return self._post("/calibrate", fit, 201).json()["id"]

    def _day(self, first, last):
        return traffic.TODAY + timedelta(self._random.randint(first, last))

    def _no_touch(self):
        return traffic.NO_TOUCH | {"lower": self._random.uniform(1.2, 1.28), "upper": self._random.uniform(1.42, 1.5)}

    def _trades(self):
        return traffic.booked_trades(self._random.randint(10, 200), strike=self._spot())

    def surface_ticks(self):
        stored = self._marks()
        for _ in range(5):
            moment = {"valuation_date": str(self._day(1, 5)), "valuation_time": f"09:{self._random.randrange(60):02}"}
            tick = {"parameter_set": stored, "market": moment | {"spot": self._spot()}, "greeks": True, "quote": True}
            self._post("/price", tick | {"instrument": traffic.CALL | {"expiry": str(self._day(10, 700))}})
        solve = {"fields": ["strike"], "price": self._random.uniform(0.01, 0.03)}
        self._post("/price", {"parameter_set": stored, "instrument": traffic.CALL, "solve": solve})

    def lsv(self):
        on_the_set = {"parameter_set": self._marks("lsv"), "greeks": self._random.random() < 0.25}
        self._post("/price", on_the_set | {"instrument": self._no_touch()})

    def grid_engines(self):
        put = traffic.CALL | {"option": "put", "strike": self._spot(), "exercise": ["1M", "2M"]}
        tarf = traffic.CALL | {"type": "tarf", "strike": self._spot(), "fixings": 3, "target": 0.1}
        jumps = {"type": "vg", "sigma": self._random.uniform(0.07, 0.1), "nu": 0.2, "theta": -0.03}
        for model, trade, engine in (
            (self._model(), self._no_touch(), "finite_difference"),
            ({"type": "gk", "vol": self._random.uniform(0.07, 0.1)}, tarf, "finite_difference"),
            (jumps, put, "convolution"),
        ):
            self._post(
                "/price", traffic.vanilla(self._spot(), model) | {"instrument": trade, "engine": {"type": engine}}
            )

    def stored_book(self):
        name, blotter = f"book-{self._seed()}", traffic.blotter(self._trades())
        trades = self._send(200, "POST", "/parse/trades", content=blotter).json()["trades"]
        for base, status in ((0, 201), (1, 201), (1, 409)):
            book = {"name": name, "trades": trades[base:], "base_version": base}
            self._post("/books", book, status, {"Idempotency-Key": str(uuid.uuid4())})
        for path in (f"/books/{name}@1", f"/books?name={name}", "/book-summaries?latest=true"):
            self._send(200, "GET", path)
        self._post("/export/trades", {"trades": trades})

    def portfolio(self):
        first, later = self._marks(), self._marks()
        fixings = {"EURUSD": [{"date": str(traffic.TODAY + timedelta(at)), "rate": self._spot()} for at in range(15)]}
        stored = self._post("/books", {"trades": self._trades(), "fixings": fixings}, 201).json()
        moment = {"parameter_sets": [later], "valuation_date": str(self._day(1, 14)), "spots": {"EURUSD": self._spot()}}
        scenarios = traffic.scenarios(3, vol=self._random.uniform(0, 0.02), days=1)
        for path, body in (
            ("/portfolio", moment | {"greeks": True, "scenarios": scenarios}),
            ("/portfolio/explain", {"from": {"parameter_sets": [first]}, "to": moment}),
        ):
            if self._post(path, body | {"book": stored["id"]}).json().get("failed"):
                self._faults.append(f"trades failed in {path}")
            self._run_job(path, body | {"book": stored["id"]})

    def history(self):
        self._post("/calibrate", traffic.history_fit(500, seed=self._seed()), 201)
        self._send(200, "POST", "/parse/history", content="\n".join(map(str, histories.spots(500, self._seed()))))

    def comparison(self):
        fit = self._fit()
        self._post(
            "/compare", {"models": ["gk", "vg"], "snapshots": [{name: fit[name] for name in ("market", "quotes")}]}
        )

    def _run_job(self, path, body):
        job = traffic.ended(self._client, self._post(path, body, 202, traffic.AS_JOB).headers["Location"])
        if job["status"] != "done":
            self._faults.append(f"a job on {path} ended {job['status']}: {job['problem']}")

    def jobs(self):
        self._run_job("/calibrate", self._fit())
        self._run_job("/price/batch", traffic.vanilla_book(200, self._spot()))

    def mistakes(self):
        self._post("/price", traffic.vanilla(-self._spot()), 422)
        self._send(400, "POST", "/price", content=f"{{{self._seed()}")
        for route in ("parameter-sets", "books", "jobs", "nowhere"):  # A path must not become a label of the metrics.
            self._send(404, "GET", f"/{route}/x{self._seed()}")

    def monitoring(self):
        for path in ("/metrics", "/ready", "/health"):
            self._send(200, "GET", path)


_KINDS = [name for name in vars(_Desk) if not name.startswith("_")]


def quarters(samples):
    """Medians, which a passing peak does not move."""
    return [median(samples[len(samples) * part // 4 : len(samples) * (part + 1) // 4]) for part in range(4)]


def growth(samples):
    _, second, _, last = quarters(samples)
    return last / second - 1


def run(service, others, seconds, seed=1, surface_bytes=0):
    """Sends the kinds in turn for this long, and at least once each."""
    verdict, memory = Verdict(), {process: [] for process in (service, *others)}
    at_first, turns, tried = {process: process.memory() for process in memory}, itertools.cycle(_KINDS), set()

    def send_next(desk):
        tried.add(kind := next(turns))
        getattr(desk, kind)()

    with service.client() as client:
        for headers in (None, traffic.AS_JOB)[: len(memory)]:
            surface_cache.fill(client, surface_bytes, headers)
        desks = [_Desk(client, seed + number, verdict.faults) for number in range(_SENDERS)]
        with traffic.repeating(*(partial(send_next, desk) for desk in desks)):
            began = time.monotonic()
            for number in range(1, _SAMPLES + 1):
                time.sleep(max(began + seconds * number / _SAMPLES - time.monotonic(), 0))
                for process, samples in memory.items():
                    samples.append(process.memory())
            wait_until(lambda: len(tried) == len(_KINDS), 600)
    verdict.figures.append(f"{sum(desk.sent for desk in desks):,} requests in {seconds:g} s")
    for process, samples in memory.items():
        if not process.running:
            verdict.faults.append(f"the {process.name} died")
            continue
        by_quarter = ", ".join(f"{each / 1e6:.0f}" for each in quarters(samples))
        verdict.figures.append(
            f"{process.name}: {at_first[process] / 1e6:.0f} MB at the start, then {by_quarter} MB by quarter, "
            f"{growth(samples):+.1%} from the second to the last; peak {max(samples) / 1e6:.0f} MB"
        )
        if growth(samples) > MOST_GROWTH:
            verdict.slow.append(f"the {process.name}'s memory grew by over {MOST_GROWTH:.0%}")
        if quarters(samples)[-1] > at_first[process] + MOST_GAIN:
            verdict.slow.append(f"the {process.name} gained over {MOST_GAIN / 1e6:.0f} MB")
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", nargs="?", type=float, default=600)
    seconds = parser.parse_args().seconds
    with scratch_folder() as folder, PostgresServer() as postgres, RedisServer() as redis:
        settings = {"database_url": postgres.create_database(), "redis_url": redis.url}
        with Service(folder, **settings) as service, Worker(folder, **settings) as worker:
            verdict = run(service, [worker], seconds, surface_bytes=SURFACE_BYTES)
    verdict.conclude()


if __name__ == "__main__":
    main()
