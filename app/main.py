"""This module assembles the service from its routes and middleware."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app.allocator import keep_heap_small
from app.books import routes as books
from app.comparison import routes as comparison
from app.files import routes as files
from app.http import errors, page
from app.http.access import Access
from app.http.description import describe
from app.http.fast_path.dispatch import FastPath
from app.http.fast_path.interpreter import tune_interpreter
from app.http.observation import Observation
from app.http.paths import HeadAsGet
from app.jobs import routes as jobs
from app.parameter_sets import routes as parameter_sets
from app.parameter_sets.service import SOFTWARE_VERSION
from app.portfolio import routes as portfolio
from app.prices import routes as prices
from app.services import open_services
from app.settings import Settings
from app.status import routes as status
from app.warm_up import warming_up

_DESCRIPTION = """Prices FX options under models with jumps and stochastic volatility, and fits them to the market.

Rates and volatilities are decimals, and times are years, ACT/365. In EURUSD, EUR is foreign and USD domestic.
Every refusal is `application/problem+json` and names the field at fault."""


def create_app(
    settings: Settings | None = None,
    on_warm: Callable[[], None] = lambda: None,
    on_start: Callable[[], None] = lambda: None,
) -> FastAPI:
    """Build the service, from the environment if no settings are given.

    It calls `on_start` once it can answer, and `on_warm` once every kernel is loaded too.
    """
    settings = settings or Settings.from_environment()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, object]]:
        keep_heap_small()
        with open_services(settings) as opened:
            tune_interpreter()
            on_start()
            with warming_up(then=(tune_interpreter, on_warm)):
                yield {"services": opened}

    app: FastAPI = FastAPIOffline(
        title="fxpricer",
        version=SOFTWARE_VERSION,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # It looks for an exporter on every request.
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    features = prices, parameter_sets, books, portfolio, comparison, files, jobs, status
    routers = [feature.router for feature in features]
    for router in routers:
        app.include_router(router)
    page.install(app)
    errors.install(app)
    # The last added is the outermost: a refusal for want of a key still has its CORS headers, and its line in the log.
    app.add_middleware(HeadAsGet)
    app.add_middleware(FastPath, routers)
    app.add_middleware(Access, settings)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "HEAD", "POST", "DELETE"),
            allow_headers=("Authorization", "Idempotency-Key", "Prefer", "X-Request-ID"),
            expose_headers=("Location", "Preference-Applied", "Retry-After", "X-Request-ID"),
        )
    app.add_middleware(Observation)
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    return app
