"""This module brings a database's tables up to date with Alembic."""

import threading
from pathlib import Path

from sqlalchemy import Connection, inspect

from app.store.errors import StoreUnavailableError

_VERSION_TABLE = "alembic_version"
_ALEMBIC_LOCK = threading.Lock()  # Alembic keeps the running migration in module globals


def upgrade(connection: Connection) -> None:
    """Apply the missing migrations inside the caller's transaction."""
    if _is_up_to_date(connection):
        return
    from alembic import command  # Most starts have nothing to migrate, and need not wait for this import.
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_migrations_folder()).replace("%", "%%"))
    try:
        with _ALEMBIC_LOCK:
            command.upgrade(config, "head")
    except CommandError as error:
        raise StoreUnavailableError(
            f"it was written by a newer release of fxpricer, and is left untouched: upgrade this one ({error})"
        ) from error


def _is_up_to_date(connection: Connection) -> bool:
    """Tell whether the database is at the last migration, whose file's name begins with its revision."""
    last = max(file.name.partition("_")[0] for file in (_migrations_folder() / "versions").glob("[0-9]*.py"))
    if not inspect(connection).has_table(_VERSION_TABLE):
        return False
    return connection.exec_driver_sql(f"SELECT version_num FROM {_VERSION_TABLE}").scalars().all() == [last]


def _migrations_folder() -> Path:
    """Return the migrations' folder, which is inside an installed package and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "migrations"
    return installed if installed.is_dir() else package.parent / "migrations"
