"""The quick forms of the latency and soak trials, and the metrics, on one service of two processes."""

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.processes import Service
from tests.support import traffic
from tests.trials import latency, soak


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("load"), workers=2) as service:
        yield service


def test_vanillas_are_answered_beside_heavy_work(service):
    assert latency.run(service, 0.3, path_steps=5e6, rows=200, tenors=("1W",)).faults == []


def test_every_kind_of_request_in_the_soak_is_answered(service):
    assert soak.run(service, [], 0.5).faults == []


@pytest.mark.parametrize(
    ("slow", "busy", "missed"),
    [([0.2], 0.95, None), ([0.06] * 20, 0.95, "over 1%"), ([0.3], 0.95, "250 ms"), ([], 0.5, "of the cores")],
)
def test_latency_is_held_to_each_target(slow, busy, missed):
    misses = list(latency.Timing(np.array([0.005] * 1000 + slow), busy, 1).misses())
    assert [missed in each for each in misses] == [True] * bool(missed)


def test_a_leak_is_told_from_warming_up_and_from_a_peak():
    assert soak.growth([300, 340, 380, *[400] * 10, 900, 400, 400]) == 0
    assert soak.growth(list(range(400, 440))) > soak.MOST_GROWTH


def counted(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [each for family in families for each in family.samples if each.name == name]
    return sum(each.value for each in samples if labels.items() <= each.labels.items())


def holder(service, client):
    """The process at the other end of this client's connection."""
    port = client.get("/health").extensions["network_stream"].get_extra_info("client_addr")[1]
    return next(
        each for each in service.family() if any(c.raddr and c.raddr.port == port for c in each.net_connections())
    )


def test_either_process_gives_the_metrics_of_both(service):
    def figures(client):
        return np.array(
            [
                counted(client, "fxpricer_requests_total", route="/grid", status="200"),
                counted(client, "fxpricer_errors_total", route="/grid", status="422"),
                counted(client, "fxpricer_request_seconds_count", route="/grid"),
                counted(client, "fxpricer_cache_hits_total"),
                counted(client, "fxpricer_cache_misses_total"),
            ]
        )

    with service.client() as first, service.client() as second:
        frozen = holder(service, first)
        frozen.suspend()  # so that the other process takes the next connection
        try:
            assert holder(service, second) != frozen
        finally:
            frozen.resume()
        before = figures(first)
        for client, spots in ((first, (1.3, 1.31, -1)), (second, (1.3, 1.31, 1.32, -1))):
            for spot in spots:
                client.post("/grid", json=traffic.grid(spot))
            client.get("/health")  # A request is counted just after its answer is sent.
        # Without Redis each process has a cache of its own, and so one miss.
        assert (figures(first) - before).tolist() == (figures(second) - before).tolist() == [5, 2, 7, 3, 2]
