"""Holds a deployment, once it is calm again, to what its clients were promised."""

import json
from collections import Counter

# Numbers that no replica, cache or splitting of a job may change by a bit.
_NUMBERS = ("price", "error_estimate", "calls", "puts", "model", "total")
_NUMBERS += ("value", "change", "steps", "pairs", "scenarios", "trades")


def _numbers(answer):
    return {name: answer.get(name) for name in _NUMBERS} | {
        "rows": [_numbers(row) for row in answer.get("results", ())]
    }


def wrong_numbers(prices, reference):
    """`reference` is a client of a service that was never disturbed, and shares no database or cache."""
    expected = {}
    for path, body, answer in prices:
        if (key := path + json.dumps(body)) not in expected:
            expected[key] = _numbers(reference.post(path, json=body).raise_for_status().json())
        if _numbers(answer) != expected[key]:
            yield f"wrong numbers from {path} for {json.dumps(body)[:300]}"


def lost_jobs(acknowledged, jobs, stored_count):
    """`jobs` holds what is now found at each acknowledged location."""
    for location in acknowledged:
        if jobs[location]["status"] != "done":
            yield f"lost: {location} is {json.dumps(jobs[location])[:300]}"
    if stored_count > len(acknowledged):
        yield f"doubled: {stored_count} jobs are stored for {len(acknowledged)} acknowledged"


def lost_books(promised, listed):
    """`promised` has the request and the answer of each write. Each added one trade to the version that it named."""
    by_id, by_version = (
        {each["id"]: each for each in listed},
        {(each["name"], each["version"]): each for each in listed},
    )
    for request, answer in promised:
        label, base = (
            f"{answer['name']}@{answer['version']}",
            by_version.get((request["name"], request["base_version"])),
        )
        if (stored := by_id.pop(answer["id"], None)) is None:
            yield f"lost: the book {label} is gone"
        elif stored != answer or stored["trades"] != request["trades"]:
            yield f"wrong: the book {label} is not as it was sent"
        elif stored["version"] != request["base_version"] + 1:
            yield f"lost: the book {label} was written over a version that its client never saw"
        elif request["base_version"] and (not base or base["trades"] != stored["trades"][:-1]):
            yield f"lost: the version before {label} is not the one that its client read"
    for stored in by_id.values():
        yield f"doubled: the book {stored['name']}@{stored['version']} was stored and never acknowledged"


def lost_sets(promised, listed):
    """Each was stored under a name of its own."""
    by_id, names = {each["id"]: each for each in listed}, Counter(each["name"] for each in listed)
    for name, answer in promised.items():
        if by_id.get(answer["id"]) != answer:
            yield f"lost: the set {name} is gone or changed"
    for name, count in names.items():
        if count > 1:
            yield f"doubled: the set {name} is stored {count} times"
        if name not in promised:
            yield f"the set {name} was stored and never acknowledged"
