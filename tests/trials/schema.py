"""Generated requests to every operation of a real service: no 500, NaN or hang, and every answer fits its schema.

    python -m tests.trials.schema [seed]

Schemathesis draws whole requests from the OpenAPI file: some keep to it, and as many break it on purpose. Those seldom
make sense as a whole, so most of the trial's requests are sound ones with a field or two changed.
"""

import random
import sys
from collections import Counter
from contextlib import suppress

import orjson
import requests
import schemathesis
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.errors import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from benchmarks.processes import Service, scratch_folder
from tests.support.drawing import drawn
from tests.support.paths import ROOT
from tests.support.tally import Tally
from tests.trials.schema_changes import Changes, fields_of, request_schema
from tests.trials.schema_requests import sound_requests

DRAWN = 10  # whole requests for each operation and mode, in the long form
CHANGES = 1.5  # changed requests for each field of a sound one, in the long form
LEAST_ACCEPTED = 0.5
MAX_WORK = 3 * 10**8  # A drawn number of paths may be honest work for a minute, which is no hang.
_HANG = 60  # seconds
_CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


class Trial(Tally):
    def __init__(self, service, session):
        super().__init__()
        self.sent, self.accepted = Counter(), Counter()  # by operation
        self._service, self._session = service, session

    def send(self, case):
        """Return whether the request was accepted whole: a batch or a book with a failed trade is not."""
        label, sent = case.operation.label, ascii((case.path_parameters, case.query, case.headers, case.body))
        self.sent[label] += 1
        try:
            with self.timing():
                answer = case.call(
                    base_url=self._service.url, session=self._session, timeout=_HANG, allow_redirects=False
                )
            case.validate_response(answer, checks=_CHECKS)
            # Unlike the standard reader, orjson refuses NaN.
            body = orjson.loads(answer.content) if "json" in answer.headers["content-type"][0] else None
            if answer.status_code < 300 and not (isinstance(body, dict) and body.get("failed")):
                self.accepted[label] += 1
                return True
        except (requests.ConnectionError, requests.Timeout) as error:
            self.fault(f"{label} unanswered", repr(error), sent)
            self._service.restart()
        except FailureGroup as group:
            self.fault(label, "; ".join(f"{each.title} {each.message[:300]}" for each in group.exceptions), sent)
        except orjson.JSONDecodeError as error:
            self.fault(f"{label} is not JSON", str(error), sent)
        return False


def _case(operation, request):
    if "body" not in request:
        return operation.Case(**request)
    is_file = isinstance(request["body"], bytes)
    return operation.Case(**request, media_type="application/octet-stream" if is_file else "application/json")


def _drawn_cases(operation, mode, count, number):
    with suppress(Unsatisfiable):  # Where there is no input, or any text will do, nothing breaks the schema.
        return drawn(operation.as_strategy(generation_mode=mode), count, number)
    return []


def run(service, drawn_count, changes_per_field, first_seed=1):
    document = schemathesis.openapi.from_path(ROOT / "openapi" / "openapi.json")
    operations = [each.ok() for each in document.get_all_operations()]
    schemas = {each.label: request_schema(each.definition.raw) for each in operations}
    changes = Changes(random.Random(first_seed))
    with service.client() as client, requests.Session() as session:
        session.trust_env = False  # No proxy comes between it and loopback.
        trial, sound = Trial(service, session), sound_requests(client)
        for at, operation in enumerate(operations):
            label = operation.label
            for request in sound.setdefault(label, [{}]):
                changes.learn("sound", request, schemas[label])
                if not trial.send(_case(operation, request)):
                    trial.fault(f"{label} refused a sound request", "", request)
            for mode in GenerationMode:
                for case in _drawn_cases(operation, mode, drawn_count, 1000 * first_seed + at):
                    trial.send(case)
                    changes.learn("drawn", {"body": case.body, "query": case.query}, schemas[label])
        for operation in operations:
            for request in sound[operation.label]:
                fields = fields_of(request, schemas[operation.label])
                for _ in range(round(changes_per_field * len(fields))):
                    trial.send(_case(operation, changes.changed(request, fields)))
    return trial


def main(first_seed=1):
    with scratch_folder() as folder, Service(folder, max_work=MAX_WORK) as service:
        trial = run(service, DRAWN, CHANGES, first_seed)
    sent, accepted = trial.sent.total(), trial.accepted.total()
    if accepted < LEAST_ACCEPTED * sent:
        trial.fault("too many refusals", f"{sent - accepted} of {sent}", "")
    return trial.finish(
        *(f"{label}: {trial.accepted[label] / count:.0%} of {count:,}" for label, count in trial.sent.items()),
        f"{sent:,} requests to {len(trial.sent)} operations; {accepted:,} accepted ({accepted / sent:.1%})",
    )


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
