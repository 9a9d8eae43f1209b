"""Real Postgres, Redis, pgbouncer and nginx servers for tests and benchmarks, from the installed programs.

The first three listen only on a unix socket in a private folder, and nginx on loopback.

The servers in PyPI wheels are not used, because they are third parties' builds.
"""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil
import psycopg
import redis

from benchmarks.processes import PATIENCE_SECONDS, free_port, wait_until


def accepts_connections(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class NotInstalledError(Exception):
    pass


def _program(name: str, *other_places: Path) -> Path:
    found = shutil.which(name) or next(filter(Path.exists, (place / name for place in other_places)), None)
    if found is None:
        raise NotInstalledError(f"needs {name} on the PATH")
    return Path(found)


def postgres_program(name: str) -> Path:
    """One from beside `initdb`, so that all are of one version. Debian keeps that folder off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda place: -float(place.parent.name))
    return _program("initdb", *debian).resolve().parent / name


class Server(ABC):
    """A child process that can be frozen, killed and started again at the same address."""

    stop_signal = signal.SIGKILL

    def __init__(self) -> None:
        # Not pytest's folder: a socket's path is limited to about 100 characters.
        self.folder = Path(tempfile.mkdtemp(prefix="fxpricer-"))
        self._account: dict[str, Any] = {}
        self._process: subprocess.Popen[bytes] | None = None

    @abstractmethod
    def _command(self) -> list[str | Path]: ...

    @abstractmethod
    def _answers(self) -> bool: ...

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        """Returns once the server answers. Does nothing to one that is running."""
        if self._process is not None:
            return
        log = self.folder / "log"
        with log.open("wb") as output:
            process = subprocess.Popen(self._command(), cwd=self.folder, stdout=output, stderr=output, **self._account)
        self._process = process
        wait_until(lambda: process.poll() is not None or self._answers())
        if process.poll() is not None:
            raise RuntimeError(f"{type(self).__name__} did not start:\n{log.read_text()}")

    def freeze(self) -> None:
        """Connections stay open, and nothing answers on them."""
        self._signal_all(signal.SIGSTOP)

    def thaw(self) -> None:
        self._signal_all(signal.SIGCONT)

    def kill(self) -> None:
        if self._process is not None:
            self.thaw()
            self._process.send_signal(self.stop_signal)
            self._process.wait(PATIENCE_SECONDS)
            self._process = None

    def _hand_over_to_nobody(self) -> None:
        """Postgres and pgbouncer refuse to run as root."""
        nobody = pwd.getpwnam("nobody")
        self._account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)

    def _signal_all(self, number: signal.Signals) -> None:
        if self._process is None or self._process.poll() is not None:
            return
        self._process.send_signal(number)
        for child in psutil.Process(self._process.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.send_signal(number)


class RedisServer(Server):
    def __init__(self) -> None:
        self._binary = _program("redis-server")
        super().__init__()

    @property
    def url(self) -> str:
        return f"unix://{self.folder}/redis.sock"

    def _command(self) -> list[str | Path]:
        return [self._binary, "--port", "0", "--unixsocket", self.folder / "redis.sock", "--save", ""]

    def _answers(self) -> bool:
        with suppress(redis.ConnectionError), redis.Redis.from_url(self.url) as client:
            return bool(client.ping())
        return False


class NginxServer(Server):
    """A proxy. Give it its `location` block before it starts."""

    def __init__(self) -> None:
        self._binary = _program("nginx", Path("/usr/sbin"))
        super().__init__()
        self.port, self.location = free_port(), ""

    def _command(self) -> list[str | Path]:
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{self.port}; {self.location} }} }}"
        )
        return [self._binary, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]

    def _answers(self) -> bool:
        return accepts_connections(self.port)


class PostgresServer(Server):
    stop_signal = signal.SIGQUIT  # a crash, except that the children end too and shared memory is freed

    def __init__(self, *, is_durable: bool = False) -> None:
        """A durable one acknowledges a commit only once it is on the disk, as in production."""
        self._binary, self._fsync = postgres_program("postgres"), "on" if is_durable else "off"
        super().__init__()
        if os.geteuid() == 0:
            self._hand_over_to_nobody()
        initdb = [str(postgres_program("initdb")), "--username=postgres", "--auth=trust", "--no-sync", "--no-locale"]
        subprocess.run(
            [*initdb, "--encoding=UTF8", "data"],
            cwd=self.folder,
            check=True,
            stdout=subprocess.DEVNULL,
            **self._account,
        )

    def url(self, database: str) -> str:
        return f"postgresql://postgres@/{database}?host={self.folder}&port=5432"

    def create_database(self) -> str:
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _command(self) -> list[str | Path]:
        address = ["-h", "", "-k", str(self.folder), "-p", "5432"]
        commits = [f"--fsync={self._fsync}", "--synchronous_commit=on"]
        # A zone other than UTC exposes code that forgets to convert.
        return [self._binary, "-D", "data", *address, *commits, "--timezone=Asia/Tokyo"]

    def _answers(self) -> bool:
        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True
        return False


class PoolerServer(Server):
    """pgbouncer in transaction mode. It deals its two sessions out in turn, so that no client can rely on one."""

    def __init__(self) -> None:
        self._binary = _program("pgbouncer", Path("/usr/sbin"))
        super().__init__()
        self.postgres_folder = Path()  # Set it before the start.
        if os.geteuid() == 0:
            self._hand_over_to_nobody()

    def _command(self) -> list[str | Path]:
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={self.postgres_folder} port=5432 user=postgres\n"
            f"[pgbouncer]\nunix_socket_dir = {self.folder}\nlisten_port = 5432\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        return [self._binary, "pgbouncer.ini"]

    def _answers(self) -> bool:
        return (self.folder / ".s.PGSQL.5432").exists()
