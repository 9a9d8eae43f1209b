from dataclasses import asdict

from app.settings import Limits
from benchmarks.processes import Service
from tests.trials import limits

SMALL = Limits(
    max_body_bytes=200_000,
    max_batch_rows=70,
    max_trades=30,
    max_scenarios=8,
    max_fixings=200,
    max_history_points=300,
    max_depth=9,
    max_unpacked_bytes=400_000,
    max_work=30_000_000,
    queue_depth=2,
    max_jobs=4,
)


def test_each_limit_admits_its_own_size_and_refuses_more(tmp_path):
    with Service(tmp_path, **asdict(SMALL)) as service:
        assert limits.run(service, SMALL).faults == []
        assert "killed for passing 10 MB" in limits.run(service, SMALL, cap=10**7).faults[-1]
