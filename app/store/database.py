"""This module wraps a database of either kind, and turns every failure to use it into one error."""

import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from app.http.fast_path.event_loop import forbid_rerun, leave_event_loop
from app.settings import parse_database_url
from app.store import schema
from app.store.backend import Backend
from app.store.errors import StoreBusyError, StoreFullError, StoreUnavailableError
from app.store.sqlite import Sqlite, is_locked, is_out_of_room
from app.store.stalls import SLOW_SECONDS, StallGuard

_LEAST_ROOM_BYTES = 2**18
_LOCK_NOT_AVAILABLE, _DISK_FULL = "55P03", "53100"  # Postgres's SQLSTATE codes


class Database:
    """A database connects on first use, and again after any failure."""

    def __init__(self, url: str, silence_seconds: float) -> None:
        parsed = parse_database_url(url)
        self.is_sqlite = parsed.drivername == "sqlite"
        self._backend: Backend
        if self.is_sqlite:
            self._backend = Sqlite(Path(str(parsed.database)))
        else:
            from app.store.postgres import Postgres  # A driver is imported only if it is used, to start sooner.

            self._backend = Postgres(parsed, silence_seconds)
        self.file, self.silence_seconds = self._backend.file, silence_seconds
        self._stalls = StallGuard(self._is_answering)

    def read(self, query: sa.Executable, parameters: Mapping[str, object] | None = None) -> Sequence[sa.RowMapping]:
        """Run one statement that is harmless to repeat, and return its rows."""
        with self._guarded():
            began = time.monotonic()
            try:
                return self._fetch(query, parameters)
            except sa.exc.DBAPIError as error:
                if not error.connection_invalidated or time.monotonic() - began > SLOW_SECONDS:
                    raise
                # The server may have restarted. Asking again costs less than testing each connection before use.
                return self._fetch(query, parameters)

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Open a transaction that excludes every other writer, in any process."""
        forbid_rerun()
        with self._guarded(), self._backend.writing() as connection:
            yield connection

    def check_room(self) -> None:
        """Raise `StoreFullError` if SQLite's disk is full. It tries a write, as free space ignores quotas."""
        if self.file is not None:
            leave_event_loop()
            try:
                with tempfile.TemporaryFile(dir=self.file.parent) as trial:
                    trial.write(bytes(_LEAST_ROOM_BYTES))
            except OSError as error:
                raise StoreFullError(str(error)) from error

    def migrate(self) -> None:
        with _reporting_failure(), self._backend.migrating() as connection:
            schema.upgrade(connection)

    def close(self) -> None:
        self._stalls.close()
        self._backend.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        leave_event_loop()
        with self._stalls.guarding(), _reporting_failure():
            yield

    def _is_answering(self) -> bool:
        try:
            with _reporting_failure():
                self._fetch(sa.select(1), None)
        except StoreUnavailableError:
            return False
        return True

    def _fetch(self, query: sa.Executable, parameters: Mapping[str, Any] | None) -> Sequence[sa.RowMapping]:
        with self._backend.reader.connect() as connection:
            return connection.execute(query, parameters).mappings().all()


@contextmanager
def _reporting_failure() -> Iterator[None]:
    try:
        yield
    except (sa.exc.IntegrityError, sa.exc.DataError):
        raise  # the statement is at fault, not the database
    except sa.exc.DBAPIError as error:
        raise _kind_of(error.orig)(" ".join(str(error.orig).partition("\n")[0].split())) from error
    except sa.exc.TimeoutError as error:
        raise StoreBusyError("every connection is busy") from error
    except OSError as error:
        raise StoreUnavailableError(str(error)) from error


def _kind_of(error: BaseException | None) -> type[StoreUnavailableError]:
    state = getattr(error, "sqlstate", None)
    if is_locked(error) or state == _LOCK_NOT_AVAILABLE:
        return StoreBusyError
    if is_out_of_room(error) or state == _DISK_FULL:
        return StoreFullError
    return StoreUnavailableError


def in_utc(moment: datetime) -> datetime:
    """Return a stored moment in UTC. SQLite drops the zone, and Postgres answers in the session's."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
