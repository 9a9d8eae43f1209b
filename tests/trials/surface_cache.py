"""Fills a process's cache of built surfaces, as a long day does, so that a trial meets it at its largest."""

import math

from tests.support import traffic

BYTES_A_ROUND = 10**7  # at the least
_WEEKS = 104


def fill(client, size, headers=None):
    """Values books on new surfaces that take this many bytes together. With `traffic.AS_JOB`, a worker does."""
    for number in range(math.ceil(size / BYTES_A_ROUND)):
        stored = client.post("/calibrate", json=traffic.marks(0.08 + number * 1e-4)).raise_for_status().json()
        book = {"parameter_sets": [stored["id"]], "trades": traffic.booked_trades(_WEEKS, _WEEKS), "greeks": True}
        answer = client.post("/portfolio", json=book, headers=headers).raise_for_status()
        if answer.status_code == 202:
            traffic.ended(client, answer.headers["Location"])
