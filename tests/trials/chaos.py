"""Two replicas and two workers under load, while each part is killed: python -m tests.trials.chaos [rounds]

Postgres syncs each commit, and recovers from its log after each kill. This still says nothing of a power cut, since the
kernel outlives every kill and keeps whatever was written to it.
"""

import argparse
import time
from collections import Counter
from contextlib import ExitStack, suppress

import psutil
import psycopg

from benchmarks.processes import Service, Worker, scratch_folder, wait_until
from benchmarks.servers import PostgresServer, RedisServer
from tests.support import traffic
from tests.support.service import running
from tests.support.verdict import Verdict
from tests.trials import chaos_audit
from tests.trials.chaos_load import Load

REPLICAS, WORKERS = ("replica-1", "replica-2"), ("worker-1", "worker-2")
EACH_IN_TURN = [(name,) for name in (REPLICAS[0], WORKERS[0], "postgres", REPLICAS[1], WORKERS[1], "redis")]
_LONGEST_DRAIN = 300  # seconds for the last jobs, after which they count as lost


def _start(stack, folder, postgres, redis, settings):
    processes = [Service(folder, name, **settings) for name in REPLICAS]
    processes += [Worker(folder, name, **settings) for name in WORKERS]
    for process in processes:
        stack.callback(process.kill)
        process.launch()
    for process in processes:
        process.start()
    return {process.name: process for process in processes} | {"postgres": postgres, "redis": redis}


def _is_computing(worker):
    """A thread that waits for a core counts too, since on a busy machine it may get little of one."""

    def has_a_thread_at_work():
        time.sleep(0.04)
        with suppress(psutil.NoSuchProcess):
            threads = (psutil.Process(each.id) for each in worker.family()[0].threads())
            return any(each.status() == psutil.STATUS_RUNNING for each in threads)
        return False

    return all(has_a_thread_at_work() for _ in range(5))


def _kill(parts, names, disturbances):
    """Returns how many workers were killed at work. An idle one would leave nothing to recover."""
    caught = 0
    for name in names:
        if name in WORKERS:
            with suppress(TimeoutError):
                wait_until(lambda worker=parts[name]: _is_computing(worker), 30)
                caught += 1
        disturbances[name] += 1
        parts[name].kill()
    return caught


def _revive(parts, names, disturbances, clients, pause):
    time.sleep(pause)
    for name in ("postgres", "redis"):  # First: with no database, a replica or a worker refuses to start.
        parts[name].start()
    processes = [parts[name] for name in names if name in (*REPLICAS, *WORKERS)]
    for process in processes:
        process.launch()
    for process in processes:
        process.start()
    for client in clients.values():
        wait_until(lambda client=client: client.get("/ready").is_success)
    disturbances.update(names)
    time.sleep(pause)


def _all_of(path, load):
    page = {"items": [], "next": ""}
    while page["next"] is not None:
        page = load.send("GET", path, params={"cursor": page["next"]} if page["next"] else {}).json()
        yield from page["items"]


def _audit(load, database_url, reference):
    ledger = load.ledger
    with suppress(TimeoutError):
        unfinished = list(ledger.jobs)
        wait_until(
            lambda: not (unfinished and (load.is_unfinished(unfinished[-1]) or unfinished.pop())), _LONGEST_DRAIN
        )
    jobs = {location: load.send("GET", location).json() for location in ledger.jobs}
    with psycopg.connect(database_url) as connection:
        (stored_count,) = connection.execute("SELECT count(*) FROM jobs").fetchone()
    for location, (path, body) in ledger.jobs.items():
        if result := jobs[location].get("result"):
            ledger.prices.append((path, body, result))
            if path == "/calibrate":
                ledger.sets[body["name"]] = result
    ledger.faults += [
        *chaos_audit.lost_jobs(ledger.jobs, jobs, stored_count),
        *chaos_audit.lost_sets(ledger.sets, list(_all_of("/parameter-sets", load))),
        *chaos_audit.lost_books(ledger.books, list(_all_of("/books", load))),
        *chaos_audit.wrong_numbers(ledger.prices, reference),
    ]
    return Counter(job["kind"] for job in jobs.values() if job.get("parts", 0) > 1)


def run(folder, postgres, redis, waves, pause, book_trades, scenarios, seed=1, **settings):
    """The parts named in a wave are killed together, and stay dead for `pause` seconds."""
    settings |= {"database_url": postgres.create_database(), "redis_url": redis.url}
    disturbances, caught, began = Counter(), 0, time.monotonic()
    with ExitStack() as stack:
        parts = _start(stack, folder, postgres, redis, settings)
        clients = {name: stack.enter_context(parts[name].client()) for name in REPLICAS}
        load = Load(clients, disturbances, book_trades, scenarios, seed)
        with traffic.repeating(*load.steps()):
            time.sleep(pause)
            for number, wave in enumerate(waves, 1):
                caught += _kill(parts, wave, disturbances)
                load.expects_a_kill = number < len(waves)
                _revive(parts, wave, disturbances, clients, pause)
        with running(f"sqlite:///{folder}/reference.db") as reference:
            split = _audit(load, settings["database_url"], reference)
        faults = load.ledger.faults
        faults += [f"{name} died by itself" for name in (*REPLICAS, *WORKERS) if not parts[name].running]

    ledger, killed = load.ledger, [name for wave in waves for name in wave]
    tried = {"killed a worker at work": caught, "split a job": split, "failed a request": ledger.retries}
    tried |= {"stored a book": ledger.books, "refused a stale book": ledger.conflicts}
    faults += [f"the trial proved too little: it never {what}" for what, count in tried.items() if not count]
    lost, doubled, wrong = (sum(each.startswith(word) for each in faults) for word in ("lost", "doubled", "wrong"))
    figures = [
        f"{len(killed)} kills in {time.monotonic() - began:.0f} s; "
        f"{caught} of {sum(name in WORKERS for name in killed)} workers were killed at work",
        f"Acknowledged: {len(ledger.sets):,} sets, {len(ledger.books):,} versions of books "
        f"(and {ledger.conflicts:,} refused as stale) and {len(ledger.jobs):,} jobs; split: {dict(split)}",
        f"{len(ledger.prices):,} answers compared with the reference",
        f"Tried again: {ledger.retries['no answer']:,} with no answer and {ledger.retries[503]:,} after a 503",
        f"Lost {lost}, doubled {doubled}, wrong {wrong}",
    ]
    return Verdict(figures, faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rounds", nargs="?", type=int, default=3, help="each kills all six parts in turn")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with scratch_folder() as folder, PostgresServer(is_durable=True) as postgres, RedisServer() as redis:
        verdict = run(folder, postgres, redis, EACH_IN_TURN * arguments.rounds, 3, 3000, 800, arguments.seed)
    verdict.conclude()


if __name__ == "__main__":
    main()
