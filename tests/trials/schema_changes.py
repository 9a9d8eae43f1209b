"""Changes of one field in a sound request, found by walking the request beside its OpenAPI schema.

Every field that the schema declares is reached, given or not, so a new field is tried without a word here.
"""

from collections import defaultdict
from copy import deepcopy

from tests.support.conformance import misfit, resolved

_LEFT_OUT = object()
_SPOILT = (None, True, -1, 0, 1e308, "", "\x00", "9999-12-31", "0001-01-01", "99Y", [], {}, [None], [[]])


def request_schema(definition):
    """Return the schemas of an operation's query and of its JSON body."""
    query = {each["name"]: each["schema"] for each in definition.get("parameters", ()) if each["in"] == "query"}
    parts = {"query": {"type": "object", "properties": query}}
    if body := definition.get("requestBody", {}).get("content", {}).get("application/json"):
        parts["body"] = body["schema"]
    return parts


def _forms(schema):
    schema = resolved(schema)
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _forms(choice)] if choices else [schema]


def _fields(value, schema, path):
    """Yield the path, the schema and the value of each field within a value, with None for one that is left out."""
    form = next((each for each in _forms(schema) if misfit(value, each) is None), {})
    if isinstance(value, dict):
        others = form.get("additionalProperties")
        declared = form.get("properties") or dict.fromkeys(value if isinstance(others, dict) else (), others)
        parts = [(name, own, value.get(name)) for name, own in declared.items() if "const" not in own]
    elif isinstance(value, list) and "items" in form:
        parts = [(at, form["items"], entry) for at, entry in enumerate(value[:5])]
    else:
        return
    for step, own, part in parts:
        yield (*path, step), own, part
        yield from _fields(part, own, (*path, step))


def fields_of(request, schemas):
    return [each for part, schema in schemas.items() for each in _fields(request.get(part, {}), schema, (part,))]


def _name(path):
    return next(step for step in reversed(path) if isinstance(step, str))


def _declared_values(schema):
    """Return the choices, examples and bounds that a schema names."""
    found = []
    for form in (schema, *_forms(schema)):
        found += [*form.get("enum", ()), *form.get("examples", ()), *[True, False] * (form.get("type") == "boolean")]
        found += [form[key] for key in ("const", "default", "minimum", "maximum") if key in form]
        if choices := _forms(form.get("items", {}))[0].get("enum"):
            found += [choices, *([each] for each in choices)]
    return [each for each in found if each is not None]


class Changes:
    def __init__(self, random):
        self._random = random
        self._seen = {"sound": defaultdict(list), "drawn": defaultdict(list)}  # values by the name of their field

    def learn(self, source, request, schemas):
        """Keep the values in a request, `sound` or `drawn`, to be tried in any field of the same name."""
        for path, _, value in fields_of(request, schemas):
            if value is not None:
                self._seen[source][_name(path)].append(value)

    def changed(self, request, fields):
        """Return a copy of the request with another value in one of its fields, or in two."""
        request = deepcopy(request)
        chosen = self._random.sample(fields, min(self._random.choice((1, 1, 1, 1, 2)), len(fields)))
        for path, schema, value in sorted(chosen, key=lambda field: -len(field[0])):  # A part goes before its whole.
            holder = request.setdefault(path[0], {})
            for step in path[1:-1]:
                holder = holder[step]
            if (other := self._other_value(path, schema, value)) is not _LEFT_OUT:
                holder[path[-1]] = deepcopy(other)
            elif isinstance(holder, dict):
                holder.pop(path[-1], None)
        return request

    def _other_value(self, path, schema, value):
        sound, drawn = (self._seen[source][_name(path)] for source in ("sound", "drawn"))
        scaled = [value * self._random.uniform(0.7, 1.3)] if isinstance(value, float) else []
        sources = [(sound, 6), (_declared_values(schema), 6), (drawn, 3), (scaled, 6)]
        sources = [([each for each in found if misfit(each, schema) is None], weight) for found, weight in sources]
        sources += [(_SPOILT, 1), ([_LEFT_OUT] * (value is not None), 1)]
        (values,) = self._random.choices(*zip(*(each for each in sources if each[0]), strict=True))
        return self._random.choice(values)
