import pytest

from tests.app.service import running


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """One service on SQLite, for tests that do not mind what others have stored."""
    with running(f"sqlite:///{tmp_path_factory.mktemp('service')}/fxpricer.db") as client:
        yield client


@pytest.fixture
def fresh(database_url):
    """A service on an empty database of each kind."""
    with running(database_url) as client:
        yield client
