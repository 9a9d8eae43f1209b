"""The service holds its port alone from the start, and listens on it only once it can answer.

Until then a connection is refused and not queued, so that a load balancer sends it to another replica.
"""

import socket
import sys

from app.cli.errors import CommandError


def reserve(host: str, port: int) -> socket.socket:
    """Bind the port so that no other process can, even one that starts at the same moment."""
    try:
        choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        try:
            _bind_alone(listener, address)
        except OSError:
            listener.close()
            raise
    except (OSError, UnicodeError) as error:
        raise CommandError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}") from error
    return listener


def listen(listener: socket.socket) -> None:
    """Open a reserved port to connections. uvloop would do so too, but it says nothing when it fails."""
    _allow_reuse(listener, True)  # Connections inherit it, and the next start needs it on those that linger.
    listener.listen()


def _bind_alone(listener: socket.socket, address: tuple[object, ...]) -> None:
    """Bind the socket, with SO_REUSEADDR only while it is needed, as Linux lets such sockets share a port."""
    try:
        listener.bind(address)
    except OSError:
        _allow_reuse(listener, True)  # The last run's connections may linger in TIME_WAIT.
        listener.bind(address)
        _allow_reuse(listener, False)


def _allow_reuse(listener: socket.socket, is_allowed: bool) -> None:
    if sys.platform != "win32":  # There the option takes a port from a live server, and TIME_WAIT does not need it.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_allowed)
