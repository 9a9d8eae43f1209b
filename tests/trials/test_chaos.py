from tests.support import traffic
from tests.support.service import running
from tests.trials import chaos
from tests.trials.chaos_audit import lost_books, lost_jobs, lost_sets, wrong_numbers


def test_nothing_is_lost_doubled_or_wrong_when_parts_are_killed(tmp_path, postgres_server, redis_server):
    waves = [("worker-1", "replica-1", "redis", "postgres")]
    verdict = chaos.run(tmp_path, postgres_server, redis_server, waves, 0.5, 700, 2, worker_timeout_seconds=3)
    assert verdict.faults == []


def test_the_audit_finds_a_set_that_is_lost_changed_or_doubled():
    first = {"id": "1", "name": "eod", "model": 0.1}
    promised = {"eod": first}
    assert list(lost_sets(promised, [first])) == []
    assert list(lost_sets(promised, [])) == ["lost: the set eod is gone or changed"]
    assert list(lost_sets(promised, [first | {"model": 0.2}])) == ["lost: the set eod is gone or changed"]
    assert list(lost_sets(promised, [first, first | {"id": "2"}])) == ["doubled: the set eod is stored 2 times"]
    assert list(lost_sets({}, [first])) == ["the set eod was stored and never acknowledged"]


def test_the_audit_finds_a_version_of_a_book_that_is_lost_torn_or_doubled():
    def version(number, trades):
        return {"id": f"id-{number}", "name": "desk", "version": number, "trades": list(trades)}

    def findings(second, *listed):
        promised = [
            ({"name": "desk", "base_version": at, "trades": list(sent)}, answer)
            for at, sent, answer in ((0, "a", first), (1, "ab", second))
        ]
        return [each.partition(":")[0] for each in lost_books(promised, listed)]

    first, second = version(1, "a"), version(2, "ab")
    assert findings(second, first, second) == []
    assert findings(second, first) == ["lost"]
    assert findings(second, second) == ["lost", "lost"]
    assert findings(second, first, version(2, "a")) == ["wrong"]
    assert findings(second, first, second, version(3, "abb")) == ["doubled"]
    assert findings(version(3, "ab"), first, version(2, "ac"), version(3, "ab")) == ["lost", "doubled"]


def test_the_audit_finds_a_job_that_is_lost_or_doubled():
    def findings(status, stored_count):
        return [
            each.partition(":")[0] for each in lost_jobs(["/jobs/1"], {"/jobs/1": {"status": status}}, stored_count)
        ]

    assert findings("done", 1) == []
    assert findings(404, 0) == findings("running", 1) == findings("failed", 1) == ["lost"]
    assert findings("done", 2) == ["doubled"]


def test_the_audit_finds_one_wrong_row(tmp_path):
    book = traffic.vanilla_book(3)
    with running(f"sqlite:///{tmp_path}/reference.db") as reference:
        answer = reference.ask("/price/batch", **book)
        assert not list(wrong_numbers([("/price/batch", book, answer)], reference))
        answer["results"][2]["price"] *= 1 + 1e-15
        assert len(list(wrong_numbers([("/price/batch", book, answer)], reference))) == 1
