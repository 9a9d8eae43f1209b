"""Vanillas beside each kind of heavy work: python -m tests.trials.latency [seconds]"""

import argparse
import itertools
import time
from dataclasses import dataclass

import numpy as np
import orjson

from benchmarks.processes import Service, scratch_folder
from pricing.numerics.cores import available_cores
from tests.support import traffic
from tests.support.verdict import Verdict

MOST_USUAL, MOST_EVER = 0.050, 0.250  # seconds: for 99%, and for all
LEAST_BUSY = 0.8  # of all cores; with less, the trial has not tried what it says
RATE = 50  # vanillas a second


@dataclass
class Timing:
    waits: np.ndarray
    busy: float
    heavy: int

    def __str__(self):
        median, usual, longest = 1000 * np.quantile(self.waits, [0.5, 0.99, 1])
        return (
            f"{len(self.waits):,} vanillas, median {median:.1f} ms, 99% {usual:.1f} ms, longest {longest:.1f} ms; "
            f"{self.heavy} heavy requests, {self.busy:.0%} of {available_cores()} cores"
        )

    def misses(self):
        if np.quantile(self.waits, 0.99) > MOST_USUAL:
            yield f"over 1% of vanillas took more than {1000 * MOST_USUAL:.0f} ms"
        if self.waits.max() > MOST_EVER:
            yield f"a vanilla took more than {1000 * MOST_EVER:.0f} ms"
        if self.busy < LEAST_BUSY:
            yield f"the service had only {self.busy:.0%} of the cores: is the machine quiet?"


def _time_vanillas(client, count, faults):
    """Each wait counts from when its request was due, so a stall is charged to every vanilla that it held up."""
    began, waits = time.perf_counter(), []
    for number in range(count):
        due = began + number / RATE
        time.sleep(max(due - time.perf_counter(), 0))
        answer = client.post("/price", json=traffic.vanilla(1.3 + number * 1e-5))
        waits.append(time.perf_counter() - due)
        if answer.status_code != 200:
            faults.append(f"a vanilla got {answer.status_code}: {answer.text[:200]}")
    return np.array(waits)


def _beside(service, path, bodies, senders, seconds, faults):
    bodies, statuses = itertools.cycle([orjson.dumps(body) for body in bodies]), []
    with service.client(timeout=600) as heavy, service.client() as light:

        def send():
            # The answer is not kept or parsed, which would hold up the thread that is timing.
            with heavy.stream("POST", path, content=next(bodies)) as answer:
                for _ in answer.iter_raw():
                    pass
            statuses.append(answer.status_code)

        with traffic.repeating(*[send] * senders):
            began, used = time.perf_counter(), service.cpu_seconds()
            waits = _time_vanillas(light, round(seconds * RATE), faults)
            busy = (service.cpu_seconds() - used) / (time.perf_counter() - began) / available_cores()
    faults += [f"a heavy request to {path} got {status}" for status in statuses if status not in (200, 201)]
    return Timing(waits, busy, len(statuses))


def _other_work(service, rows, tenors):
    """Yields the name, route, bodies and senders of each kind of work that has no target."""
    books = [traffic.vanilla_book(rows, spot) for spot in (1.34, 1.36)]
    yield f"batches of {rows:,} rows with Greeks", "/price/batch", books, 1

    senders = available_cores()
    no_touch = {"instrument": traffic.NO_TOUCH | {"expiry": tenors[-1]}, "greeks": True}
    yield "no-touches with Greeks on a grid", "/price", [traffic.vanilla() | no_touch], senders
    # More fits than a run can reach, since a repeated one would be answered from memory.
    fits = [traffic.quotes_fit(0.08 + at * 1e-6, "lsv", tenors) for at in range(5_000)]
    yield f"lsv fits to {len(tenors)} tenors", "/calibrate", fits, senders

    with service.client() as client:
        marks = client.post("/calibrate", json=traffic.marks()).raise_for_status().json()
        book = client.post("/books", json={"trades": traffic.booked_trades(rows // 5)}).raise_for_status().json()
    risk = {"book": book["id"], "parameter_sets": [marks["id"]], "greeks": True, "scenarios": traffic.scenarios(20)}
    yield f"a book of {rows // 5:,} trades with risk and 20 scenarios", "/portfolio", [risk], 1


def run(service, seconds, path_steps=2e8, rows=50_000, tenors=("1W", "1M", "3M", "6M", "1Y")):
    verdict = Verdict()
    simulations = [traffic.simulation(path_steps, seed) for seed in range(100)]
    timing = _beside(service, "/price", simulations, min(2 * available_cores(), 16), seconds, verdict.faults)
    verdict.figures.append(f"Beside simulations of {path_steps:.0e} path steps: {timing}")
    verdict.slow += timing.misses()
    for name, *work in _other_work(service, rows, tenors):
        verdict.figures.append(f"Beside {name} (no target): {_beside(service, *work, seconds, verdict.faults)}")
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", nargs="?", type=float, default=60, help="beside each kind of heavy work")
    seconds = parser.parse_args().seconds
    with scratch_folder() as folder, Service(folder) as service:
        verdict = run(service, seconds)
    verdict.conclude()


if __name__ == "__main__":
    main()
