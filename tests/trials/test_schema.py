"""The quick form of the Schemathesis trial."""

from benchmarks.processes import Service
from tests.trials import schema


def test_every_answer_fits_the_openapi_file(tmp_path):
    with Service(tmp_path, max_work=schema.MAX_WORK) as service:
        trial = schema.run(service, drawn_count=1, changes_per_field=0.03)
    assert trial.faults == []
    assert trial.sent.total() > trial.accepted.total() > schema.LEAST_ACCEPTED * trial.sent.total()
    assert trial.accepted.keys() == trial.sent.keys()
