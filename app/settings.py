"""An operator's settings are read from the environment and checked once.

A driver is imported only to check a URL of its kind, so that a service without Postgres or Redis starts sooner.
"""

import hashlib
import math
import os
import re
from dataclasses import dataclass, field, fields
from typing import Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

DATABASE_VARIABLE = "FXPRICER_DATABASE_URL"
REDIS_VARIABLE = "FXPRICER_REDIS_URL"
KEYS_VARIABLE = "FXPRICER_API_KEYS"
ORIGINS_VARIABLE = "FXPRICER_CORS_ORIGINS"
HOSTS_VARIABLE = "FXPRICER_ALLOWED_HOSTS"
LOG_VARIABLE = "FXPRICER_LOG_LEVEL"

_DATABASE_FORMS = "must look like postgresql://user:password@host:5432/database or sqlite:///path/to/file.db"
_REDIS_FORMS = "must look like redis://host:6379/0, rediss://host:6379/0 or unix:///path/to/socket"
_ESCAPE_HINT = "with any @, /, ? or # in the password percent-encoded"
_KEY = re.compile(r"([\w.@-]{1,100}):([!-~]+):(read|write)", re.ASCII | re.IGNORECASE)
_HOST = r"([a-z0-9_.-]+|\[[0-9a-f:.]+\])"
# SQLAlchemy misreads what libpq allows in place of one host: a list of them, or a socket's folder, percent-encoded.
_LIBPQ_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^@]*@)?)([^/?@]*[,%][^/?@]*)((?:/[^?@]*)?(?:\?.*)?)")
_LOG_LEVELS = ("info", "warning", "error")


class SettingsError(ValueError):
    """A setting cannot be used. The message never quotes the value, which may hold a password."""

    def __init__(self, variable: str, message: str) -> None:
        super().__init__(f"{variable} {message}")


@dataclass(frozen=True)
class ApiKey:
    name: str
    digest: bytes = field(repr=False)  # of the secret, which is not kept
    can_write: bool


def digest_of(secret: bytes) -> bytes:
    return hashlib.sha256(secret).digest()


@dataclass(frozen=True)
class Limits:
    """Each limit is read from the variable FXPRICER_ plus its name. docs/operations.md says what each bounds."""

    max_body_bytes: int = 10 * 2**20
    max_batch_rows: int = 50_000
    max_trades: int = 50_000
    max_scenarios: int = 1_000
    max_fixings: int = 100_000
    max_history_points: int = 100_000
    max_depth: int = 32
    max_unpacked_bytes: int = 128 * 2**20
    max_work: int = 3 * 10**9
    heavy_slots: int = 2
    queue_depth: int = 32
    database_timeout_seconds: int = 3
    max_jobs: int = 1_000
    job_keep_seconds: int = 86_400
    worker_timeout_seconds: int = 10
    keep_alive_seconds: int = 75  # Most load balancers drop an idle connection at 60, and must be the first to.
    read_timeout_seconds: int = 60
    write_timeout_seconds: int = 30
    max_unsent_bytes: int = 256 * 2**20

    @classmethod
    def from_environment(cls) -> Self:
        given = {each.name: _variable(limit_variable(each.name)) for each in fields(cls)}
        return cls(**{name: _count(limit_variable(name), text) for name, text in given.items() if text})


def limit_variable(name: str) -> str:
    return f"FXPRICER_{name.upper()}"


@dataclass(frozen=True)
class Settings:
    database_url: str = field(repr=False)
    redis_url: str | None = field(default=None, repr=False)
    api_keys: tuple[ApiKey, ...] = ()
    cors_origins: tuple[str, ...] = ()
    allowed_hosts: tuple[str, ...] = ()  # besides loopback's own names
    limits: Limits = Limits()
    log_level: str = "info"

    def __post_init__(self) -> None:
        parse_database_url(self.database_url)
        if self.redis_url is not None:
            _check_redis_url(self.redis_url)
        if not all(re.fullmatch(rf"\*|https?://{_HOST}(:\d+)?", origin) for origin in self.cors_origins):
            raise SettingsError(ORIGINS_VARIABLE, "must list origins like https://desk.example.com:8443, with no path")
        if "*" in self.cors_origins and not self.api_keys:
            raise SettingsError(ORIGINS_VARIABLE, f"can be * only with {KEYS_VARIABLE}: any web page could store sets")
        if not all(re.fullmatch(rf"\*|{_HOST}", host) for host in self.allowed_hosts):
            raise SettingsError(HOSTS_VARIABLE, "must list host names like pricer.example.com, with no scheme or port")
        if self.log_level not in _LOG_LEVELS:
            raise SettingsError(LOG_VARIABLE, f"must be one of {', '.join(_LOG_LEVELS)}")

    @classmethod
    def from_environment(cls) -> Self:
        """Read the settings from environment variables. An empty variable counts as unset."""
        return cls(
            database_url=_variable(DATABASE_VARIABLE) or _default_database_url(),
            redis_url=_variable(REDIS_VARIABLE) or None,
            api_keys=parse_api_keys(_variable(KEYS_VARIABLE)),
            cors_origins=tuple(origin.rstrip("/") for origin in _entries(_variable(ORIGINS_VARIABLE).lower())),
            allowed_hosts=tuple(_entries(_variable(HOSTS_VARIABLE).lower())),
            limits=Limits.from_environment(),
            log_level=_variable(LOG_VARIABLE).lower() or "info",
        )


def _variable(name: str) -> str:
    return os.environ.get(name, "").strip()


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def _count(variable: str, text: str) -> int:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (1 <= value <= 1e18 and value.is_integer()):
        raise SettingsError(variable, "must be a whole number from 1 up, such as 50000 or 3e9")
    return int(value)


def parse_api_keys(text: str) -> tuple[ApiKey, ...]:
    """Read a list of API keys. One name may have several secrets, so that one can be replaced with no gap."""
    keys: dict[bytes, ApiKey] = {}
    for number, entry in enumerate(_entries(text) or [text] * bool(text), 1):
        if not (match := _KEY.fullmatch(entry)):
            raise SettingsError(KEYS_VARIABLE, f"entry {number} must be name:secret:read or name:secret:write")
        if (digest := digest_of(match[2].encode())) in keys:
            raise SettingsError(KEYS_VARIABLE, f"entry {number} has the secret of an earlier one")
        keys[digest] = ApiKey(match[1], digest, match[3].lower() == "write")
    return tuple(keys.values())


def parse_database_url(text: str) -> URL:
    """Return the database's URL as SQLAlchemy needs it, with the driver that this package installs."""
    try:
        url = _read_postgres_url(text) if text.startswith("postgres") else make_url(text)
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


def _read_postgres_url(text: str) -> URL:
    """Read a URL, and move libpq's forms of host into its query, where SQLAlchemy understands them."""
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict
    from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

    if match := _LIBPQ_HOSTS.fullmatch(text):
        try:
            url, hosts = make_url(match[1] + match[3]), conninfo_to_dict(f"postgresql://{match[2]}")
        except ProgrammingError as error:
            raise ValueError from error
        url = url.set(query={**{name: str(value) for name, value in hosts.items()}, **url.query})
    else:
        url = make_url(text)
    host, port = url.query.get("host"), url.query.get("port", url.port)
    if isinstance(host, str) and port and "," not in str(port):  # To libpq, one port serves every host.
        url = url.update_query_dict({"port": ",".join(str(port) for _ in host.split(","))})
    PGDialect_psycopg().create_connect_args(url)  # type: ignore[no-untyped-call]  # It checks the ports.
    return url


def _default_database_url() -> str:
    path = user_data_path("fxpricer", appauthor=False) / "fxpricer.db"
    return URL.create("sqlite", database=str(path)).render_as_string()


def _check_redis_url(text: str) -> None:
    from redis import ConnectionPool

    if not _is_redis_url(text):
        raise SettingsError(REDIS_VARIABLE, f"{_REDIS_FORMS}, {_ESCAPE_HINT}")
    try:
        ConnectionPool.from_url(text).make_connection()  # It checks the options, and does not connect.
    except Exception:  # A wrong option raises nearly any kind.
        hint = "for TLS, write rediss:// and no ssl=true"
        raise SettingsError(REDIS_VARIABLE, f"must have only options that redis-py takes after its ?; {hint}") from None


def _is_redis_url(text: str) -> bool:
    from redis.connection import parse_url

    try:
        options = parse_url(text)  # type: ignore[no-untyped-call]
    except ValueError:
        return False
    parts = urlsplit(text)
    if parts.scheme == "unix":
        return "path" in options
    has_database = "db" in options or not parts.path.strip("/")  # redis-py would pass over one that is no number.
    return "host" in options and has_database and "@" not in parts.path + parts.query + parts.fragment
