"""The parameter-set service turns the store's records into the core's classes, and back."""

import json
import threading
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import orjson
from cachetools import LRUCache

from app.http.fast_path.event_loop import leave_event_loop, looked_up
from app.http.json_io import to_json
from app.store import NewSet, ParameterStore, StoredSet, UnknownSetError
from pricing import Conventions, FitSettings, Market, Quote, model_from, quote_risk
from pricing.embedding import Model, QuoteRisk, has_quote_risk

SOFTWARE_VERSION = version("fxpricer")
MEMORY_BYTES = 64 * 2**20  # for the open sets of one process
_BYTES_A_SET, _BYTES_A_CHARACTER = 8192, 24  # generous measures of Python's objects, the second against their JSON
_TURN_SECONDS = 1.0

ByPair = dict[str | None, Conventions]  # None stands for every pair that is not named


def listed(market: Market | list[Market]) -> list[Market]:
    return market if isinstance(market, list) else [market]


@dataclass
class OpenSet:
    id: str
    label: str  # `name@version`, or else the id
    market: Market | list[Market]
    conventions: ByPair
    model: Model
    inputs: dict[str, Any]  # only those that `risk` needs
    characters: int  # of all the above, as JSON
    turn: threading.Lock  # to work out `risk`
    risk: QuoteRisk | None = None

    def fit_settings(self) -> FitSettings:
        """Return the settings that the set was fitted with, less `start_from`, which the core takes apart."""
        given = self.inputs.get("settings", {})
        return FitSettings(**{name: value for name, value in given.items() if name != "start_from"})

    def size(self) -> int:
        """Estimate the bytes of memory that the set holds."""
        return _BYTES_A_SET + _BYTES_A_CHARACTER * self.characters + (self.risk.matrix.nbytes if self.risk else 0)


def _opened(stored: StoredSet) -> OpenSet:
    document = {name: value for name, value in stored.document.items() if name not in ("fit", "warnings")}
    inputs = {name: value for name, value in stored.inputs.items() if name in ("quotes", "settings")}
    market = Market(**document["market"]) if "market" in document else [Market(**m) for m in document["markets"]]
    by_pair = {None: document["conventions"], **document.get("pair_conventions", {})}
    conventions = {pair: Conventions(**fields) for pair, fields in by_pair.items()}
    characters = len(json.dumps([document, inputs], separators=(",", ":")))
    label, model = f"{stored.name}@{stored.version}" if stored.name else stored.id, model_from(document["model"])
    return OpenSet(stored.id, label, market, conventions, model, inputs, characters, threading.Lock())


class ParameterSetService:
    def __init__(self, store: ParameterStore) -> None:
        self.store = store
        self._opened: LRUCache[str, OpenSet] = LRUCache(MEMORY_BYTES, getsizeof=OpenSet.size)
        self._lock = threading.Lock()

    def open(self, reference: str, field: str) -> OpenSet:
        """Return the set that a reference names. A set is read once, but a name is looked up every time."""
        set_id = looked_up(f"the id of {field} {reference}", lambda: self._id_of(reference, field))
        with self._lock:
            opened = self._opened.get(set_id)
        return opened or self._keep(_opened(self.store.get(set_id)))

    def _keep(self, opened: OpenSet) -> OpenSet:
        """Cache a set at its present size. If another thread has cached it first, that copy is kept and returned."""
        with self._lock:
            kept = self._opened.pop(opened.id, opened)
            if kept.size() <= self._opened.maxsize:
                self._opened[kept.id] = kept
        return kept

    def _id_of(self, reference: str, field: str) -> str:
        try:
            return self.store.resolve(reference)
        except UnknownSetError:
            raise UnknownSetError(reference, field) from None

    def quote_risk(self, opened: OpenSet) -> QuoteRisk | None:
        """Return how a set's parameters follow its quotes, or None if it was not fitted exactly to quotes.

        The result is worked out from the set's inputs when it is first asked for.
        """
        if opened.risk is not None:
            return opened.risk
        if not opened.inputs.get("quotes") or isinstance(opened.market, list):
            return None
        if not has_quote_risk(opened.model, opened.fit_settings()):
            return None
        leave_event_loop()
        # A burst of ticks on a new set waits for one of them. Not for ever: they may hold the slot that it needs.
        has_turn = opened.turn.acquire(timeout=_TURN_SECONDS)
        try:
            opened.risk = opened.risk or self._work_out_risk(opened, opened.market)
            self._keep(opened)  # It has grown.
            return opened.risk
        finally:
            if has_turn:
                opened.turn.release()

    def _work_out_risk(self, opened: OpenSet, market: Market) -> QuoteRisk:
        start = opened.inputs.get("settings", {}).get("start_from")
        return quote_risk(
            opened.model,
            market,
            [Quote(**quote) for quote in opened.inputs["quotes"]],
            conventions=opened.conventions[None],
            settings=opened.fit_settings(),
            start_from=self.open(start, "parameter_set").model if start else None,
        )


def new_set(
    name: str | None,
    market: Market | list[Market],
    conventions: ByPair,
    model: Model,
    warnings: list[str],
    fit: object,
    inputs: dict[str, Any],
) -> NewSet:
    day, by_pair = listed(market)[0].valuation_date, {pair: each.model_dump() for pair, each in conventions.items()}
    assert day is not None
    document: dict[str, Any] = {"markets" if isinstance(market, list) else "market": market}
    document["conventions"] = by_pair.pop(None)
    if isinstance(market, list):
        document["pair_conventions"] = by_pair
    document |= {"model": model.fields(), "warnings": warnings, "fit": fit}
    return NewSet(
        name=name,
        pairs=tuple(dict.fromkeys(pair for pair in (*(each.pair for each in listed(market)), *by_pair) if pair)),
        model_type=model.type,
        valuation_date=day,
        document=orjson.loads(to_json(document)),
        inputs=inputs,
        software_version=SOFTWARE_VERSION,
    )


def described(stored: StoredSet) -> dict[str, Any]:
    return {
        "id": stored.id,
        "name": stored.name,
        "version": stored.version,
        "created_at": stored.created_at,
        "software_version": stored.software_version,
        **stored.document,
    }
