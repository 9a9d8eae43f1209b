"""The supervisor runs uvicorn in this process, or in several that end when this one does."""

import gc
import multiprocessing
import os
import signal
import socket
import threading
import time
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from app import logs
from app.cli.errors import CommandError
from app.cli.port import listen
from app.http.connections import Connections
from app.settings import Settings

STARTED, WARM = "started", "warm"  # what each process reports, in this order

_ORPHAN_SECONDS = 3.0  # for the requests in flight; the port must be free for the supervisor's replacement


def run(settings: Settings, listener: socket.socket, workers: int, root_path: str, reports: Connection) -> None:
    """Serve until a signal. Uvicorn's own command would look for a package `app` in the current folder first."""
    config = uvicorn.Config(
        partial(_application, listener, reports),
        factory=True,
        workers=workers,
        loop="auto",  # uvloop wherever it exists
        http=cast(Any, Connections(settings.limits)),  # Uvicorn asks for a class, but only calls it.
        ws="none",
        lifespan="on",
        root_path=root_path,
        access_log=False,
        log_config=logs.configuration(settings.log_level),
        server_header=False,
        log_level="warning",
        timeout_keep_alive=settings.limits.keep_alive_seconds,
        timeout_worker_healthcheck=60,  # a worker that is starting is slow to answer, but not dead
    )
    if not (_run_alone if workers == 1 else _run_several)(config, listener):
        raise CommandError("the service did not start")


def _run_alone(config: uvicorn.Config, listener: socket.socket) -> bool:
    server = uvicorn.Server(config)
    try:
        server.run([listener])
    except SystemExit as end:
        if end.code != STARTUP_FAILURE:
            raise
    return server.started


def _run_several(config: uvicorn.Config, listener: socket.socket) -> bool:
    supervisor = _Supervisor(config, [listener])
    supervisor.run()
    return all(worker.exitcode != STARTUP_FAILURE for worker in supervisor.processes)


class _Supervisor(Multiprocess):
    def terminate_all(self) -> None:
        """End the processes, and close this one's copy of the port, which would queue unanswered connections."""
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


def _application(listener: socket.socket, reports: Connection) -> ASGIApp:
    """Build the service, in each process that will run it."""
    if supervisor := multiprocessing.parent_process():
        threading.Thread(target=_follow, args=(supervisor,), name="follow supervisor", daemon=True).start()
    gc.disable()  # Importing leaves little garbage, and looking for it would add a tenth to the time.
    from app.main import create_app  # NumPy must load only after its environment is set.

    def on_start() -> None:
        listen(listener)
        reports.send(STARTED)

    return create_app(on_start=on_start, on_warm=partial(reports.send, WARM))


def _follow(supervisor: BaseProcess) -> None:
    """End this process once its supervisor has gone, as after a SIGKILL that it could not pass on."""
    supervisor.join()
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)
