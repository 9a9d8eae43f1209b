"""This module keeps the deadlines of a client's connection, and bounds the answers that wait to be read.

Uvicorn by itself limits only the pause between two requests. It waits for ever for the rest of a request's head, and
for a client to take its answer, even during a shutdown.
"""

import asyncio
import logging
import socket
import time
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.settings import Limits, limit_variable

HAS_ARRIVED = "has_arrived"  # in the scope of a request whose body is whole, and so needs no deadline

_TICK_SECONDS = 0.5  # Waits are counted in ticks, so that a pause of this process is not held against a client.
_SHUTDOWN_SILENCE_SECONDS = 5.0  # half of Docker's default grace

logger = logging.getLogger(__name__)


class Connection(HttpToolsProtocol):
    """This extends uvicorn's protocol to count how long it has waited for its client."""

    def __init__(self, limits: Limits, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._limits = limits
        self._is_receiving = self._has_received = self._is_stopping = False
        self._idle_seconds = self._receiving_seconds = self._stopping_seconds = 0.0
        self._unsent_bytes = 0
        self.silent_seconds, self.opened_at = 0.0, time.monotonic()
        self.held_bytes = 0  # An answer stays in memory whole until its last byte is sent.

    def data_received(self, data: bytes) -> None:
        self._has_received = True
        super().data_received(data)

    def on_message_begin(self) -> None:
        self._is_receiving, self._idle_seconds, self._receiving_seconds = True, 0.0, 0.0
        super().on_message_begin()

    def on_message_complete(self) -> None:
        self._is_receiving = False
        self.scope[HAS_ARRIVED] = True  # type: ignore[literal-required]
        super().on_message_complete()

    def shutdown(self) -> None:
        self._is_stopping = True
        super().shutdown()

    def tick(self) -> None:
        """Count one more tick of waiting, and end the connection if that passes a deadline."""
        unsent = self.transport.get_write_buffer_size()
        is_answering = self.cycle is not None and not self.cycle.response_complete
        is_reading = self._is_receiving and not self.flow.read_paused
        is_waiting = bool(unsent) or is_reading
        has_moved = unsent != self._unsent_bytes if unsent else self._has_received
        self._unsent_bytes, self._has_received = unsent, False
        self.held_bytes = max(self.held_bytes, unsent) if unsent else 0
        self.silent_seconds = self.silent_seconds + _TICK_SECONDS if is_waiting and not has_moved else 0.0
        self._receiving_seconds += _TICK_SECONDS * is_reading
        self._stopping_seconds += _TICK_SECONDS * (is_waiting and self._is_stopping)
        self._idle_seconds += _TICK_SECONDS * (not is_waiting and not is_answering)

        limits = self._limits
        if self._is_stopping and (
            self.silent_seconds >= _SHUTDOWN_SILENCE_SECONDS or self._stopping_seconds > limits.write_timeout_seconds
        ):
            self.cut("it was holding up the shutdown")
        elif unsent and self.silent_seconds >= limits.write_timeout_seconds:
            self.cut(f"it stopped reading its answer ({limit_variable('write_timeout_seconds')})")
        elif not is_answering and (  # A route that waits for its body has a deadline of its own, and answers 400.
            (is_reading and self._receiving_seconds > limits.read_timeout_seconds)
            or self._idle_seconds > limits.keep_alive_seconds
        ):
            self.transport.close()

    def cut(self, reason: str) -> None:
        """End the connection at once, and drop whatever is unsent."""
        logger.warning("A client was cut off: %s", reason)
        self.held_bytes = 0
        # uvloop ignores `abort` once a transport is closing. With the socket shut down, the pending write fails.
        with suppress(OSError, ValueError):
            borrowed = socket.socket(fileno=self.transport.get_extra_info("socket").fileno())
            try:
                borrowed.shutdown(socket.SHUT_RDWR)
            finally:
                borrowed.detach()
        self.transport.abort()


class Connections:
    """This factory makes the connections of one process for uvicorn, and watches them all with one timer."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._is_watching = limits, False

    def __call__(self, **arguments: Any) -> Connection:
        if not self._is_watching:
            self._is_watching = True
            self._watch(arguments["server_state"].connections)
        return Connection(self._limits, **arguments)

    def _watch(self, connections: set[Connection]) -> None:
        asyncio.get_running_loop().call_later(_TICK_SECONDS, self._watch, connections)
        held_before = [each for each in connections if each.held_bytes]  # A prompt client is never among them.
        for connection in list(connections):
            connection.tick()
        self._bound_unsent([each for each in held_before if each.held_bytes])

    def _bound_unsent(self, holders: list[Connection]) -> None:
        """Cut off clients, the longest silent and then the oldest first, until their unread answers fit the limit.

        The last is spared, so that an answer of any size can be had.
        """
        excess = sum(each.held_bytes for each in holders) - self._limits.max_unsent_bytes
        for connection in sorted(holders, key=lambda each: (-each.silent_seconds, each.opened_at))[:-1]:
            if excess <= 0:
                return
            excess -= connection.held_bytes
            connection.cut(f"too many answers were waiting to be read ({limit_variable('max_unsent_bytes')})")
