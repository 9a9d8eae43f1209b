"""The manual's requests run, its sample answers are true, and its links lead somewhere."""

import argparse
import json
import re
import shlex
from itertools import pairwise

import pytest

import pricing
import pricing.portfolio
from pricing.models import MODELS
from tests.support.paths import ROOT
from tests.support.service import SURFACE, running

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", ROOT / "client/README.md", *sorted(ROOT.glob("docs/*.md"))]
ADDRESS = "http://127.0.0.1:8000"
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def pages_with(text):
    pages = [page for page in PAGES if text in page.read_text()]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def send(client, command):
    """Reads the few options of curl that the manual uses, so that the tests need no curl."""
    parser = argparse.ArgumentParser()
    parser.add_argument("url")
    parser.add_argument("-d", "--data-binary", dest="body")
    parser.add_argument("-H")
    parser.add_argument("-s", action="store_true")
    words = shlex.split(command.replace("\\\n", ""), comments=True)
    given = parser.parse_args(words[1 : words.index("|") if "|" in words else None])
    assert given.url.startswith(f"{ADDRESS}/")
    body = (ROOT / given.body[1:]).read_text() if given.body and given.body.startswith("@") else given.body
    return client.request("POST" if body else "GET", given.url.removeprefix(ADDRESS), content=body)


def assert_abridges(shown, actual):
    """A sample answer leaves out fields and rounds numbers."""
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_abridges(value, actual[name])
    else:
        assert shown == (pytest.approx(actual, rel=0.01) if isinstance(shown, float) else actual)


@pages_with("\ncurl ")
def test_requests_run_and_answer_as_shown(page, tmp_path):
    blocks = [*FENCE.findall(page.read_text()), ("", "")]
    with running(f"sqlite:///{tmp_path}/fxpricer.db") as client:
        if page.name != "README.md":  # The other pages take up where the README leaves off.
            client.ask("/calibrate", 201, **SURFACE)
        for (_, block), (next_language, next_block) in pairwise(blocks):
            commands = [part for part in re.split(r"^(?=curl )", block, flags=re.MULTILINE) if part.startswith("curl ")]
            for command in commands:
                answer = send(client, command)
                shown = json.loads(next_block) if next_language == "json" and command is commands[-1] else {}
                assert answer.is_success or answer.status_code == shown.get("status"), answer.text
                assert_abridges(shown, answer.json())


@pages_with("```python")
def test_python_samples_run(page, capsys, tmp_path, monkeypatch):
    code = "\n".join(block for language, block in FENCE.findall(page.read_text()) if language == "python")
    if ADDRESS in code:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with running(f"sqlite:///{tmp_path}/fxpricer.db") as client:
            exec(code.replace(ADDRESS, str(client.base_url)), {})
    else:
        exec(code, {})
    assert capsys.readouterr().out, "a sample prints what it found"


@pages_with("](")
def test_relative_links_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link


CALL = {"type": "vanilla", "option": "call", "strike": 1.35, "expiry": 0.1}
KNOCK_OUT = CALL | {"type": "barrier", "upper": 1.45, "knock": "out"}
OTHER_MODELS = {"lsv": {"quotes": [{"expiry": 0.1, "atm": 0.1}]}, "garch": {"omega": 1e-6, "alpha": 0.06, "beta": 0.9}}
TRADES_BY_ROW = {
    "Forward": CALL | {"type": "forward"},
    "Other payoff at expiry": CALL,
    "Barrier or touch, continuous": KNOCK_OUT,
    "Barrier or touch, on dates": KNOCK_OUT | {"monitoring": 4},
    "Early exercise": CALL | {"exercise": 4},
    "Geometric Asian": CALL | {"type": "asian", "fixings": 4, "average": "geometric"},
    "Arithmetic Asian": CALL | {"type": "asian", "fixings": 4},
    "TARF": CALL | {"type": "tarf", "fixings": 2, "target": 0.05},
}


def default_engine(model, trade):
    market = pricing.Market(spot=1.35, rate_domestic=0.04, rate_foreign=0.02)
    fields = OTHER_MODELS.get(model) or MODELS[model].example_fields()
    built, instrument = pricing.model_from({"type": model, **fields}), pricing.instrument_from(trade)
    try:
        return pricing.price(market, built, instrument).engine
    except pricing.PricingError:
        return "Refused"


@pytest.mark.parametrize("row", TRADES_BY_ROW)
def test_the_table_of_default_engines_is_true(row):
    page = (ROOT / "docs/engines.md").read_text().replace("`", "")
    columns, cells = (
        re.search(rf"^\| {first} \| (.*) \|$", page, re.MULTILINE)[1].split(" | ") for first in ("trade", row)
    )
    listed = {model: cell for models, cell in zip(columns, cells, strict=True) for model in models.split(", ")}
    assert {model: default_engine(model, TRADES_BY_ROW[row]) for model in listed} == listed


def test_the_listed_python_names_are_the_public_ones():
    section = (ROOT / "docs/library.md").read_text().partition("## Public names")[2].partition("\n## ")[0]
    first_column = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)", first_column)) == sorted(pricing.__all__)
    assert all(hasattr(pricing, name) for name in pricing.__all__)
    of_a_book = section.partition("`pricing.portfolio` is public too")[2]
    assert sorted(re.findall(r"`(\w+)`", of_a_book)) == sorted(pricing.portfolio.__all__)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_is_described_with_its_parameters(model):
    section = (ROOT / "docs/models.md").read_text().partition(f"\n## {model}\n")[2].partition("\n## ")[0]
    assert [name for name in MODELS[model].parameter_names if f"`{name}`" not in section] == []
