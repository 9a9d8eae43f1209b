"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import errors
from app.cache import open_cache
from app.description import describe
from app.desk import Desk
from app.library import SOFTWARE_VERSION, Library
from app.routers import comparison, files, page, parameter_sets, prices, service
from app.settings import Settings
from app.store import ParameterStore
from app.warm_up import warm_up

_DESCRIPTION = """Prices FX options under models with jumps and stochastic volatility, and fits them to the market.

Rates and volatilities are decimals, and times are years, ACT/365. In EURUSD, EUR is foreign and USD domestic.
Every refusal is `application/problem+json` and names the field at fault."""


def create_app(settings: Settings | None = None) -> FastAPI:
    """With no settings, the environment is read when the service starts."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        chosen = settings or Settings.from_environment()
        with closing(ParameterStore(chosen.database_url)) as store, closing(open_cache(chosen.redis_url)) as grids:
            store.migrate()
            warm_up()
            app.state.desk = Desk(Library(store), grids)
            yield

    app: FastAPI = FastAPIOffline(
        title="fxpricer",
        version=SOFTWARE_VERSION,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    for router in (prices.router, parameter_sets.router, comparison.router, files.router, service.router):
        app.include_router(router)
    page.install(app)
    errors.install(app)
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    return app
