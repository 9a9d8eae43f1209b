"""This module opens the services that one process holds while it runs."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from app import logs
from app.http.scheduler import Scheduler
from app.jobs.service import JobService, open_job_service
from app.metrics import CountedCache, StoredFigures
from app.parameter_sets.service import ParameterSetService
from app.prices.grid_cache import open_cache
from app.prices.service import PricingService
from app.settings import Limits, Settings
from app.store import BookStore, ParameterStore, StoreUnavailableError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Services:
    parameter_sets: ParameterSetService
    books: BookStore
    prices: PricingService
    limits: Limits
    scheduler: Scheduler
    jobs: JobService
    stored_figures: StoredFigures


@contextmanager
def open_services(settings: Settings) -> Iterator[Services]:
    with ExitStack() as stack:
        stack.callback(logs.flush)
        store = stack.enter_context(
            closing(ParameterStore(settings.database_url, settings.limits.database_timeout_seconds))
        )
        grids = stack.enter_context(closing(open_cache(settings.redis_url)))
        try:
            store.migrate()
        except StoreUnavailableError as error:  # `serve` has migrated it; this process replaces one that died.
            logger.warning("The database is unavailable: %s", error.reason)
        parameter_sets = ParameterSetService(store)
        prices = PricingService(parameter_sets, CountedCache(grids))
        jobs = stack.enter_context(open_job_service(prices, settings.limits))
        scheduler = stack.enter_context(closing(Scheduler(settings.limits)))
        books, figures = BookStore(store.database), StoredFigures(store, jobs.store)
        yield Services(parameter_sets, books, prices, settings.limits, scheduler, jobs, figures)
