"""Fixtures for every test: real servers, and the optional reference data beside the checkout."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.servers import NginxServer, NotInstalledError, PoolerServer, PostgresServer, RedisServer, Server
from tests.support.paths import ROOT

# The same examples on every run, however busy the machine is.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def _installed(kind: type[Server]) -> Server:
    try:
        return kind()
    except NotInstalledError as missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Keeps the tests away from the developer's own database and Redis."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FXPRICER_DATABASE_URL", f"sqlite:///{tmp_path_factory.mktemp('default')}/fxpricer.db")
        patch.delenv("FXPRICER_REDIS_URL", raising=False)
        yield


@pytest.fixture(scope="session")
def _postgres_cluster() -> Iterator[PostgresServer]:
    with _installed(PostgresServer) as server:
        yield server


@pytest.fixture
def postgres_server(_postgres_cluster: PostgresServer) -> Iterator[PostgresServer]:
    """The one Postgres of the test run. A test may leave it frozen or dead."""
    yield _postgres_cluster
    _postgres_cluster.thaw()
    _postgres_cluster.start()


@pytest.fixture
def postgres_url(postgres_server: PostgresServer) -> str:
    """A new, empty database."""
    return postgres_server.create_database()


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request: pytest.FixtureRequest, tmp_path: Path) -> str:
    """A new, empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/fxpricer.db"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def pooler_server(postgres_server: PostgresServer) -> Iterator[PoolerServer]:
    pooler = _installed(PoolerServer)
    pooler.postgres_folder = postgres_server.folder
    with pooler:
        yield pooler


@pytest.fixture
def redis_server() -> Iterator[RedisServer]:
    with _installed(RedisServer) as server:
        yield server


@pytest.fixture(scope="module")
def nginx_server() -> Server:
    """An nginx that has not been started."""
    return _installed(NginxServer)


@pytest.fixture(scope="session")
def shared_dir() -> Path:
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared, beside the checkout")
    return folder
