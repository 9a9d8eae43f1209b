"""Requests for the trials of real processes, and threads that keep sending them."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta

import orjson

from benchmarks.histories import spots

AS_JOB = {"Prefer": "respond-async"}
UNFINISHED = ("queued", "running")

HESTON = {"type": "heston", "v0": 0.01, "kappa": 1.5, "theta": 0.012, "xi": 0.3, "rho": -0.3}
SVJ = HESTON | {"type": "svj", "jump_intensity": 0.8, "jump_mean": -0.02, "jump_vol": 0.04}
CALL = {"type": "vanilla", "option": "call", "strike": 1.38, "expiry": "6M"}
NO_TOUCH = {"type": "touch", "pays": "no_touch", "lower": 1.28, "upper": 1.42, "expiry": "3M"}
TODAY = date(2024, 3, 14)
_TENORS = ("1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "18M", "2Y")
_STEPS = 250


def market(spot=1.35):
    """On a fixed day, so that midnight changes no answer."""
    return {"pair": "EURUSD", "spot": spot, "rate_domestic": 0.04, "rate_foreign": 0.02, "valuation_date": str(TODAY)}


def vanilla(spot=1.35, model=SVJ):
    return {"market": market(spot), "model": model, "instrument": CALL}


def grid(spot=1.35, model=SVJ):
    return {"market": market(spot), "model": model, "expiry": "3M", "engine": {"type": "fft"}}


def simulation(path_steps, seed=1):
    asian = {"type": "asian", "option": "call", "strike": 1.35, "expiry": 1.0, "fixings": 10}
    engine = {"type": "monte_carlo", "paths": round(path_steps / _STEPS), "steps_per_year": _STEPS, "seed": seed}
    return {"market": market(), "model": HESTON, "instrument": asian, "engine": engine}


def simulated_book(path_steps, trades=4, seed=1):
    """The trades share their paths. A job is split only where their payoffs outweigh those paths."""
    body = simulation(path_steps, seed)
    asian = body.pop("instrument")
    return body | {"instruments": [asian | {"strike": round(1.3 + 0.1 * at / trades, 8)} for at in range(trades)]}


def vanilla_book(rows, spot=1.35):
    """No two rows are alike."""
    instruments = [
        CALL | {"strike": round(1.25 + 0.2 * row / rows, 8), "expiry": _TENORS[row % len(_TENORS)]}
        for row in range(rows)
    ]
    return {"market": market(spot), "model": SVJ, "instruments": instruments, "greeks": True}


def quotes_fit(atm=0.09, model="vg", tenors=("1M", "3M")):
    quotes = [{"expiry": expiry, "atm": atm, "rr25": -0.006, "bf25": 0.002} for expiry in tenors]
    return {"model": model, "market": market(), "quotes": quotes}


def marks(atm=0.09, model="surface"):
    """A fit to a whole run of tenors, as a desk marks it."""
    return quotes_fit(atm, model, _TENORS)


def booked_trades(count, weeks=12, strike=1.35):
    """Vanillas as they were booked. They expire on that many Thursdays, and no two are alike."""
    return [
        CALL
        | {"id": f"T{at}", "pair": "EURUSD", "notional": 1e6}
        | {"strike": round(strike - 0.05 + 0.1 * at / count, 8), "expiry": str(TODAY + timedelta(weeks=1 + at % weeks))}
        for at in range(count)
    ]


def scenarios(count, **moves):
    """Each moves the spot by its own share, of up to 5%."""
    return [{"spot": round(0.1 * (at + 1) / count - 0.05, 8), **moves} for at in range(count)]


def blotter(trades):
    return "\n".join(",".join(map(str, row)) for row in (trades[0], *map(dict.values, trades))).encode()


def history_fit(count, model="nig", seed=1):
    return {"model": model, "market": market(), "history": {"spots": spots(count, seed)}}


def ended(client, location, seconds=600):
    """The job, once it is no longer queued or running."""
    deadline = time.monotonic() + seconds
    while (job := orjson.loads(client.get(location).content))["status"] in UNFINISHED:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{location} is still {job['status']} after {seconds} s")
        time.sleep(0.05)
    return job


@contextmanager
def repeating(*steps):
    """Calls each step over and over in its own thread. On leaving, each finishes its call, and any error is raised."""
    stop = threading.Event()

    def repeat(step):
        step()
        while not stop.is_set():
            step()

    with ThreadPoolExecutor(len(steps)) as threads:
        loops = [threads.submit(repeat, step) for step in steps]
        try:
            yield
        finally:
            stop.set()
        for loop in loops:
            loop.result()
