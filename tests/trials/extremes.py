"""Legal but extreme requests to a real service: each is refused cleanly, or priced inside the no-arbitrage bounds.

    python -m tests.trials.extremes [seed [kind ...]]

A case is one trade, grid, dependence or fit. One that Hypothesis repeats is neither sent nor counted again.
"""

import json
import sys
import zlib
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import httpx

from benchmarks.processes import Service, scratch_folder
from pricing.models import JOINT_MODELS, ONE_MARKET_MODELS
from tests.support.conformance import check_answer
from tests.support.drawing import drawn
from tests.support.tally import Tally
from tests.trials import extremes_books as books
from tests.trials import extremes_bounds as bounds
from tests.trials import extremes_cases as cases
from tests.trials import extremes_families as families
from tests.trials import extremes_tickets as tickets

LEAST_CASES, LEAST_PRICED = 100_000, 0.8
MAX_WORK = 5 * 10**8  # The default allows honest work for a minute, which is no hang.
_HANG = 60  # seconds
_STILL = {"type": "gk", "vol": 0}


class Trial(Tally):
    def __init__(self, service, client):
        super().__init__()
        self.priced = Counter()  # by model, instrument, engine and route
        self.refusals = Counter()
        self.last_refusal = ""
        self._service, self._client, self._seen = service, client, set()

    def is_new(self, *parts):
        key = hash(json.dumps(parts))
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def count_priced(self, *names):
        self.counts["priced"] += 1
        self.priced.update(names)

    def ask(self, route, body, case_count=1):
        """Return the answer to a request, or None if it was refused or was a fault."""
        self.counts.update(requests=1, cases=case_count)
        try:
            with self.timing():
                answer = self._client.post(route, json=body)
            if not answer.is_success and answer.status_code != 422:
                self.fault(f"{route} {answer.status_code}", answer.text, json.dumps(body))
                return None
            check_answer(answer)
            if answer.is_success:
                return answer.json()
            self.last_refusal = answer.json()["detail"]
            self.refusals[self.last_refusal] += case_count
        except httpx.TransportError as error:
            self.fault(f"{route} unanswered", repr(error), json.dumps(body))
            self._service.restart()
        except (AssertionError, KeyError, ValueError) as error:
            self.fault(f"{route} {answer.status_code} off its schema", str(error)[:300], json.dumps(body))
        return None

    def rate(self, market, expiry):
        if not isinstance(expiry, str) and "pair" not in market:
            return bounds.Rate.flat(market, expiry)
        # Calendars and curves have tests of their own. Here a sure payment under no volatility stands for them.
        cash = {"type": "wedding_cake", "expiry": expiry, "levels": [1], "payouts": [1, 1], "cut": "WMR"}
        found = self._client.post("/price", json={"market": market, "model": _STILL, "instrument": cash}).json()
        return bounds.Rate(market["spot"], found["forward"], found["price"], is_even=False)

    def price(self, body):
        """Hold each row of a batch to its bounds, and return its result, or None if it is refused or doubted."""
        rows, rates = body["instruments"], {}
        answer = self.ask("/price/batch", body, len(rows))
        results = [None] * len(rows)
        for at, (row, result) in enumerate(zip(rows, answer["results"], strict=True) if answer else ()):
            if "problem" in result:
                self.refusals[result["problem"]["detail"]] += 1
            elif result["engine"] == "finite_difference" and bounds.is_doubted(result["warnings"]):
                self.count_priced("doubted")
            else:
                expiry = (row["legs"][0] if row["type"] == "strategy" else row)["expiry"]
                if expiry not in rates:
                    flat = [bounds.Rate.flat(market, expiry) for market in body.get("markets", ())]
                    rates[expiry] = flat or [self.rate(body["market"], expiry)]
                self._check_price(body, row, result, rates[expiry])
                results[at] = result
        return results

    def _check_price(self, body, row, result, rates):
        self.count_priced(body["model"]["type"], row["type"], result["engine"], *["greeks"] * body["greeks"])
        self.counts["held to a bound"] += any("no-arbitrage bounds" in each for each in result["warnings"])
        if fault := bounds.price_fault(row, result, rates):
            kind = f"{row['type']} by {result['engine']}"
            self.fault(kind, f"{fault} {result['warnings']}", json.dumps({**body, "instruments": [row]}))


def _check_batch(trial, body):
    shared = json.dumps({**body, "instruments": None})
    if rows := [row for row in body["instruments"] if trial.is_new(shared, row)]:
        trial.price(body | {"instruments": rows})


def _checker(route, faults_of):
    """Return the check of a route that answers one case."""

    def check(trial, body):
        if answer := trial.ask(route, body):
            trial.count_priced(route, body["model"] if route == "/calibrate" else body["model"]["type"])
            for fault in faults_of(trial, body, answer):
                trial.fault(route, fault, json.dumps(body))

    return check


def _grid_faults(trial, body, answer):
    return bounds.grid_faults(answer, trial.rate(body["market"], body["expiry"]))


def _dependence_faults(_trial, _body, answer):
    rows = answer["local_correlation"] + answer["local_gaussian_correlation"]
    found = [answer["correlation"], *(each for row in rows for each in row)]
    if max(abs(each or 0) for each in found) > 1 + bounds.ROUNDING:
        yield "a correlation is beyond 1"


def _fit_faults(_trial, body, answer):
    for point in answer["fit"].get("points", ()):
        rate = bounds.Rate.flat(body["market"], point["time"])
        allowed = bounds.vanilla(point["option"], rate.forward, point["strike"]).times(rate.discount)
        if allowed.excess(point["model_price"], 0) > 0:
            yield f"the fitted price at {point['strike']} is out of bounds"
    if body["model"] in cases.MARKED and answer["fit"]["max_abs_vol"] > 1e-6 and not answer["warnings"]:
        yield f"a mark is missed by {answer['fit']['max_abs_vol']:.2g}, with no warning"


class Kind(NamedTuple):
    make: Callable  # draws and a model's type ↦ a case
    check: Callable  # sends a case, and reports to the trial
    models: tuple[str, ...]
    long: int  # the cases drawn for each model, in the long form


_SINGLE, _JOINT = tuple(ONE_MARKET_MODELS), tuple(JOINT_MODELS)
KINDS = {
    "batch": Kind(cases.batch, _check_batch, _SINGLE, 330),
    "joint": Kind(cases.joint_batch, _check_batch, _JOINT, 40),
    "grid": Kind(cases.grid, _checker("/grid", _grid_faults), _SINGLE, 30),
    "dependence": Kind(cases.dependence, _checker("/dependence", _dependence_faults), _JOINT, 10),
    "fit": Kind(cases.fit, _checker("/calibrate", _fit_faults), _SINGLE, 6),
    "family": Kind(families.family, families.check, families.MODELS, 16),
    "ticket": Kind(tickets.ticket, tickets.check, tickets.MODELS, 20),
    "book": Kind(books.book, books.check, books.MODELS, 12),
}


def run(service, plan, first_seed=1):
    """Send what a plan lists: each entry is a kind of case, a model's type and a count."""
    with service.client(timeout=_HANG) as client:
        trial = Trial(service, client)
        for name, model, count in plan:
            number = zlib.crc32(f"{first_seed} {name} {model}".encode())  # A kind draws the same when it is run alone.
            for case in drawn(cases.cases(KINDS[name].make, model), count, number):
                if trial.is_new(name, case):
                    KINDS[name].check(trial, case)
    return trial


def main(first_seed=1, *names):
    plan = [(name, model, KINDS[name].long) for name in names or KINDS for model in KINDS[name].models]
    with scratch_folder() as folder, Service(folder, max_work=MAX_WORK) as service:
        trial = run(service, plan, int(first_seed))
    sent, priced = trial.counts["cases"], trial.counts["priced"]
    if sent < LEAST_CASES and not names:
        trial.fault("too few cases", sent, plan)
    if priced < LEAST_PRICED * sent and not names:
        trial.fault("too many refusals", f"{sent - priced} of {sent}", trial.refusals.most_common(5))
    return trial.finish(
        f"{sent:,} distinct cases in {trial.counts['requests']:,} requests; {priced:,} priced ({priced / sent:.1%})",
        f"{trial.counts['relations']:,} relations between answers were checked",
        f"{trial.priced['doubted']:,} prices on grids were held to nothing, since a warning doubted their estimate",
        f"{trial.counts['held to a bound']:,} simulated prices were moved to a bound, with a warning",
        "Priced: " + ", ".join(f"{name} {count:,}" for name, count in sorted(trial.priced.items())),
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
