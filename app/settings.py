"""What an operator can set, read from the environment and checked once."""

import os
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from redis.connection import parse_url
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

DATABASE_VARIABLE = "FXPRICER_DATABASE_URL"
REDIS_VARIABLE = "FXPRICER_REDIS_URL"

_DATABASE_FORMS = "must look like postgresql://user:password@host:5432/database or sqlite:///path/to/file.db"
_REDIS_FORMS = "must look like redis://host:6379/0, rediss://host:6379/0 or unix:///path/to/socket"
_ESCAPE_HINT = "with any @, /, ? or # in the password percent-encoded"


class SettingsError(ValueError):
    """A setting that cannot be used. The message never quotes the value, which may hold a password."""

    def __init__(self, variable: str, message: str) -> None:
        super().__init__(f"{variable} {message}")


@dataclass(frozen=True)
class Settings:
    database_url: str = field(repr=False)
    redis_url: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        parse_database_url(self.database_url)
        if self.redis_url is not None and not _is_redis_url(self.redis_url):
            raise SettingsError(REDIS_VARIABLE, f"{_REDIS_FORMS}, {_ESCAPE_HINT}")

    @classmethod
    def from_environment(cls) -> Self:
        """An empty variable counts as unset."""
        return cls(
            database_url=os.environ.get(DATABASE_VARIABLE, "").strip() or _default_database_url(),
            redis_url=os.environ.get(REDIS_VARIABLE, "").strip() or None,
        )


def parse_database_url(text: str) -> URL:
    """The URL as SQLAlchemy needs it, with the driver that this package installs."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise SettingsError(DATABASE_VARIABLE, _DATABASE_FORMS) from None
    if url.drivername in ("postgresql", "postgres", "postgresql+psycopg"):
        # A bare @ moves the rest of the password into a part that connection errors quote.
        if "@" in f"{url.host}{url.database}":
            raise SettingsError(DATABASE_VARIABLE, f"{_DATABASE_FORMS}, {_ESCAPE_HINT}")
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or url.host or url.username or url.query:
        raise SettingsError(DATABASE_VARIABLE, _DATABASE_FORMS)
    if url.database in (None, "", ":memory:"):
        raise SettingsError(DATABASE_VARIABLE, "must name a file: threads and workers cannot share SQLite in memory")
    return url


def _default_database_url() -> str:
    path = user_data_path("fxpricer", appauthor=False) / "fxpricer.db"
    return URL.create("sqlite", database=str(path)).render_as_string()


def _is_redis_url(text: str) -> bool:
    try:
        options = parse_url(text)  # type: ignore[no-untyped-call]
    except ValueError:
        return False
    parts = urlsplit(text)
    if parts.scheme == "unix":
        return "path" in options
    return "host" in options and "@" not in parts.path + parts.query + parts.fragment
