"""Real processes that compete for a port, or lose their supervisor."""

import socket
from contextlib import suppress

import psutil
import pytest

from app.cli.errors import CommandError
from app.cli.port import listen, reserve
from benchmarks.processes import LONGEST_START, Service, free_port, wait_until
from benchmarks.servers import accepts_connections


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_port_is_held_alone_before_it_listens_and_is_free_again_at_once():
    port = free_port()
    for _ in range(3):  # Each round leaves a connection in TIME_WAIT for the next.
        with reserve("127.0.0.1", port) as listener:
            assert not accepts_connections(port)
            with pytest.raises(CommandError, match="already in use"):
                reserve("127.0.0.1", port)
            listen(listener)
            with socket.create_connection(("127.0.0.1", port)):
                listener.accept()[0].close()


def test_of_two_started_at_once_one_exits_and_children_follow_the_other(tmp_path):
    """One test, since each start takes seconds."""
    port = free_port()
    rivals, family = [Service(tmp_path, name, workers=2, port=port) for name in ("first", "second")], []
    try:
        for each in rivals:
            each.launch()
        wait_until(lambda: any(each.is_ready() for each in rivals), LONGEST_START)
        loser, winner = sorted(rivals, key=Service.is_ready)
        assert loser.wait() == 1
        assert loser.output() == f"fxpricer: cannot listen on 127.0.0.1 port {port}: Address already in use\n"

        family = winner.family()
        assert len(family) >= 3
        family[0].kill()
        wait_until(lambda: not any(map(is_alive, family)))
        reserve("127.0.0.1", port).close()
    finally:
        for member in filter(is_alive, family):
            member.kill()
        for each in rivals:
            each.kill()
