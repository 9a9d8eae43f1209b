"""Clients that keep working through the chaos trial, and write down everything that they were promised."""

import itertools
import random
import time
from collections import Counter
from dataclasses import dataclass, field

import httpx

from tests.support import traffic

_PATIENCE = 90  # seconds for one request to be acknowledged, over all its tries
_MOST_OPEN_BOOKS = 2  # enough to keep both workers busy
_BOOK_PATH_STEPS = 64_000
_FIRST_TRADES, _VERSIONS = 60, 25  # of a stored book; Postgres cuts a value of that size into several rows


@dataclass
class Ledger:
    prices: list = field(default_factory=list)  # (path, the request with its model in it, answer)
    sets: dict = field(default_factory=dict)  # name: answer
    jobs: dict = field(default_factory=dict)  # location: (path, request)
    books: list = field(default_factory=list)  # (request, answer)
    conflicts: int = 0
    retries: Counter = field(default_factory=Counter)  # by cause
    faults: list = field(default_factory=list)


class Load:
    """`disturbances` counts up when a part is killed and again when it is back, so it is odd while the part is away."""

    def __init__(self, clients, disturbances, book_trades, scenarios, seed):
        self.ledger = Ledger()
        self.expects_a_kill = True
        self._clients, self._disturbances, self._book_trades = clients, disturbances, book_trades
        self._random, self._numbers = random.Random(seed), itertools.count()
        self._stored, self._open_books, self._scenarios = [], [], scenarios
        self._kinds = itertools.cycle(("surface", "vg", "gk", "lsv", "vg", "gk"))
        self._long_jobs = itertools.cycle((self._simulation, self._ladder))
        for fit in (traffic.marks() | {"name": "marks"}, traffic.marks(0.1) | {"name": "later"}):
            self.ledger.sets[fit["name"]] = stored = self._write(201, "/calibrate", fit, {})
            self.ledger.prices.append(("/calibrate", fit, stored))  # The reference then has them too.

    def steps(self):
        """Two clients add trades to the same book."""
        return self._price, self._store, self._submit_fit, self._submit_book, self._add_trade, self._add_trade

    def send(self, method, path, needs_database=True, **options):
        """Tries either replica until one answers. A failure that no killed part explains is a fault."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            replica, before = self._random.choice(list(self._clients)), self._disturbances.copy()
            try:
                answer = self._clients[replica].request(method, path, **options)
            except httpx.TransportError as error:
                cause, excuse = type(error).__name__, replica
            else:
                if answer.status_code < 500:
                    return answer
                cause, excuse = answer.status_code, "postgres" if answer.status_code == 503 and needs_database else None
            self.ledger.retries[cause if isinstance(cause, int) else "no answer"] += 1
            if before[excuse] % 2 == 0 and before[excuse] == self._disturbances[excuse]:
                self.ledger.faults.append(f"{method} {path} on {replica} failed with {cause} for no reason")
            time.sleep(0.05)
        raise TimeoutError(f"{method} {path} was not answered in {_PATIENCE} s")

    def _expect(self, status, method, path, **options):
        answer = self.send(method, path, **options)
        if answer.status_code == status:
            return answer.json()
        if (path, answer.status_code) == ("/books", 409):
            self.ledger.conflicts += 1
        else:
            self.ledger.faults.append(f"{method} {path} got {answer.status_code}: {answer.text[:200]}")
        return None

    def _write(self, status, path, body, headers):
        """Under one key. A third are sent again, as by a client that lost the answer."""
        options = {"json": body, "headers": headers | {"Idempotency-Key": f"key-{next(self._numbers)}"}}
        first = self._expect(status, "POST", path, **options)
        if first and self._random.random() < 1 / 3:
            again = self._expect(status, "POST", path, **options)
            if (second := again and again["id"]) != first["id"]:
                self.ledger.faults.append(f"doubled: one key on {path} gave {first['id']} and {second}")
        return first

    def _rest(self, seconds):
        """After the last kill the clients slow down, and leave the cores to the parts that are starting."""
        time.sleep(seconds if self.expects_a_kill else 10 * seconds)

    def _spot(self):
        return round(self._random.uniform(1.3, 1.4), 3)

    def _price(self):
        model = traffic.SVJ | {"v0": self._random.randint(5, 25) / 1000}  # few, so that grids are often cached
        for path, body in (
            ("/price", traffic.vanilla(self._spot(), model)),
            ("/grid", traffic.grid(self._spot(), model)),
        ):
            if answer := self._expect(200, "POST", path, needs_database=False, json=body):
                self.ledger.prices.append((path, body, answer))
        self._rest(0.03)

    def _store(self):
        name, kind = f"set-{next(self._numbers)}", next(self._kinds)
        if kind == "gk":
            model = {"type": "gk", "vol": self._random.uniform(0.05, 0.2)}
            path, body = "/parameter-sets", {"market": traffic.market(), "model": model}
        else:  # There are few lsv fits, so that their leverage often comes from Redis.
            atm = self._random.randint(8, 11) / 100 if kind == "lsv" else self._random.uniform(0.07, 0.12)
            path, body = "/calibrate", traffic.quotes_fit(atm, kind)
        if stored := self._write(201, path, body | {"name": name}, {}):
            self.ledger.sets[name] = stored
            self._stored.append(stored)
            earlier = self._random.choice(self._stored)
            trade = {"instrument": traffic.NO_TOUCH if earlier["model"]["type"] == "lsv" else traffic.CALL}
            if answer := self._expect(200, "POST", "/price", json=trade | {"parameter_set": earlier["name"]}):
                self.ledger.prices.append(
                    ("/price", trade | {part: earlier[part] for part in ("market", "model")}, answer)
                )
        self._rest(0.05)

    def _add_trade(self):
        """Reads the latest version and writes the next, as the desk page does. Some are then valued by a job."""
        name = f"book-{len(self.ledger.books) // _VERSIONS}"
        base = self.send("GET", f"/books/{name}").json()
        trades = base.get("trades") or traffic.booked_trades(_FIRST_TRADES)
        added = trades[0] | {"id": f"added-{next(self._numbers)}", "strike": self._spot()}
        body = {"name": name, "base_version": base.get("version", 0), "trades": [*trades, added]}
        if stored := self._write(201, "/books", body, {}):
            self.ledger.books.append((body, stored))
            if stored["version"] % 10 == 1:
                self._write(201, "/books", body, {})  # It is stale by now, so the audit must not find it.
                self._value(stored)
        self._rest(0.1)

    def _value(self, book):
        first, later = ({"parameter_sets": [name]} for name in ("marks", "later"))
        for path, body in (
            ("/portfolio", first | {"greeks": True}),
            ("/portfolio/explain", {"from": first, "to": later}),
        ):
            for location in self._submit(path, body | {"book": f"{book['name']}@{book['version']}"}):
                self.ledger.jobs[location] = path, body | {"trades": book["trades"]}  # The reference has no books.

    def _submit(self, path, body):
        if job := self._write(202, path, body, traffic.AS_JOB):
            self.ledger.jobs[f"/jobs/{job['id']}"] = path, body
            return [f"/jobs/{job['id']}"]
        return []

    def _submit_fit(self):
        name = f"job-{next(self._numbers)}"
        self._submit("/calibrate", traffic.quotes_fit(self._random.uniform(0.07, 0.12)) | {"name": name})
        self._rest(0.3)

    def _submit_book(self):
        self._open_books = [each for each in self._open_books if self.is_unfinished(each)]
        if self.expects_a_kill and len(self._open_books) < _MOST_OPEN_BOOKS:
            self._open_books += self._submit(*next(self._long_jobs)())
        self._rest(0.1)

    def _simulation(self):
        """There are few seeds, since the reference must price each."""
        return "/price/batch", traffic.simulated_book(_BOOK_PATH_STEPS, self._book_trades, self._random.randrange(2))

    def _ladder(self):
        trades, scenarios = traffic.booked_trades(self._book_trades), traffic.scenarios(self._scenarios)
        return "/portfolio", {"parameter_sets": ["marks"], "trades": trades, "scenarios": scenarios}

    def is_unfinished(self, location):
        return self.send("GET", location).json()["status"] in traffic.UNFINISHED
