"""`fxpricer worker` runs the jobs that are queued in Postgres."""

import asyncio
import logging.config
import sys
from contextlib import closing

from app import logs
from app.allocator import keep_heap_small
from app.cli.errors import CommandError
from app.jobs.runner import Runner
from app.jobs.worker import Worker
from app.parameter_sets.service import ParameterSetService
from app.prices.grid_cache import open_cache
from app.prices.service import PricingService
from app.settings import DATABASE_VARIABLE, Settings
from app.store import ParameterStore
from app.store.job_store import JobStore
from app.warm_up import warm_up


def work(settings: Settings) -> None:
    if sys.platform == "win32":  # Its event loop takes no signal handlers, and psycopg refuses it.
        raise CommandError("a worker cannot run on Windows: use WSL, or SQLite, where the service runs its own jobs")
    keep_heap_small()
    with (
        closing(ParameterStore(settings.database_url, settings.limits.database_timeout_seconds)) as store,
        closing(open_cache(settings.redis_url)) as grids,
    ):
        if store.database.is_sqlite:
            raise CommandError(
                f"a worker needs Postgres (see {DATABASE_VARIABLE}); on SQLite the service runs its jobs"
            )
        store.migrate()
        logging.config.dictConfig(logs.configuration(settings.log_level))
        warm_up()
        runner = Runner(
            PricingService(ParameterSetService(store), grids),
            JobStore(store.database, settings.limits.job_keep_seconds),
        )
        worker = Worker(settings.database_url, runner, settings.limits.worker_timeout_seconds)
        asyncio.run(worker.run_until_signalled(lambda: print("fxpricer worker is ready (Ctrl-C stops it)", flush=True)))
