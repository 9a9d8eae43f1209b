"""Writes the dump of the current schema, from real processes: python -m tests.compatibility.record"""

import sys

from benchmarks.processes import Service, Worker, scratch_folder
from benchmarks.servers import PostgresServer
from pricing.models import JOINT_MODELS, ONE_MARKET_MODELS
from tests.compatibility import contents
from tests.compatibility.dumps import FOLDER, Dump, current_revision
from tests.support.traffic import AS_JOB, ended

_KEPT_OF_A_PRICE = ("price", "error_estimate", "engine", "strike", "forward", "time", "delivery_date", "greeks")


def _answer(response):
    if not response.is_success:
        sys.exit(f"{response.request.url.path} was refused: {response.text}")
    return response.json()


def _kept(priced):
    return {name: priced[name] for name in _KEPT_OF_A_PRICE}


def _record_set(client, stored):
    path = f"/parameter-sets/{stored['id']}"
    yield {"path": path, "answer": _answer(client.get(path))}
    for body in contents.requests_to_price(stored):
        yield {"path": "/price", "body": body, "answer": _kept(_answer(client.post("/price", json=body)))}


def _record_sets(client):
    sets = [_answer(client.post(path, json=body)) for path, body in contents.requests_to_store()]
    if missing := {*ONE_MARKET_MODELS, *JOINT_MODELS} - {each["model"]["type"] for each in sets}:
        sys.exit(f"Add a set of {', '.join(sorted(missing))} to tests/compatibility/contents.py first.")
    for stored in sets:
        yield from _record_set(client, stored)


def _keyed(client, path, body, headers):
    headers = headers | {"Idempotency-Key": f"key-of-{body['name']}"}
    answer = _answer(client.post(path, json=body, headers=headers))
    return {"path": path, "body": body, "headers": headers, "answer": {"id": answer["id"]}}


def _record_keys_and_a_job(client):
    yield (keyed := _keyed(client, "/parameter-sets", contents.KEYED_SET, {}))
    yield from _record_set(client, contents.KEYED_SET | keyed["answer"])
    yield (keyed := _keyed(client, "/books", contents.KEYED_BOOK, {}))
    yield {"path": (path := f"/books/{keyed['answer']['id']}"), "answer": _answer(client.get(path))}
    yield (keyed := _keyed(client, "/calibrate", contents.FINISHED_FIT, AS_JOB))
    job = ended(client, path := f"/jobs/{keyed['answer']['id']}")
    yield {"path": path, "answer": {name: value for name, value in job.items() if name != "finished_at"}}
    yield from _record_set(client, job["result"])


def _record(folder, database_url):
    with Service(folder, database_url=database_url) as service, service.client() as client:
        with Worker(folder, database_url=database_url):
            answers = [*_record_sets(client), *_record_keys_and_a_job(client)]
        queued = _answer(client.post("/price/batch", json=contents.QUEUED_BATCH, headers=AS_JOB))
        rows = _answer(client.post("/price/batch", json=contents.QUEUED_BATCH))["results"]
    answers.append({"path": f"/jobs/{queued['id']}", "answer": [_kept(row) for row in rows]})
    return Dump.of(database_url, answers)


def main():
    if (FOLDER / f"{current_revision()}.jsonl").exists():
        sys.exit(f"Schema {current_revision()} has its dump, which must stay as its release wrote it.")
    with scratch_folder() as folder, PostgresServer() as postgres:
        print(f"Wrote {_record(folder, postgres.create_database()).write().name}")


if __name__ == "__main__":
    main()
