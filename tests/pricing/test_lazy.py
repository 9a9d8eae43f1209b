"""A cached property of one object never waits for that of another."""

import threading
from concurrent.futures import ThreadPoolExecutor

from pricing.lazy import cached_property


def test_two_objects_compute_a_property_at_once_and_each_keeps_its_own():
    both_inside = threading.Barrier(2, timeout=30)

    class Plan:
        @cached_property
        def work(self):
            return [both_inside.wait()]

    plans = [Plan(), Plan()]
    with ThreadPoolExecutor(2) as pool:
        works = list(pool.map(lambda plan: plan.work, plans))
    assert sorted(works) == [[0], [1]]
    assert all(plan.work is work for plan, work in zip(plans, works, strict=True))
