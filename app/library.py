"""Parameter sets as the service sees them: the store's records, read into the core's classes and written from them."""

import threading
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import orjson
from cachetools import LRUCache

from app.store import NewSet, ParameterStore, StoredSet, UnknownSetError
from app.wire import to_json
from pricing import Conventions, FitSettings, Market, Quote, model_from, quote_risk
from pricing.calibration.report import Fit
from pricing.models.base import Model
from pricing.risk.quotes import QuoteRisk

SOFTWARE_VERSION = version("fxpricer")


@dataclass(frozen=True)
class OpenSet:
    id: str
    market: Market
    conventions: Conventions
    model: Model
    inputs: dict[str, Any]


class Library:
    def __init__(self, store: ParameterStore) -> None:
        self.store = store
        self._opened: LRUCache[str, OpenSet] = LRUCache(maxsize=256)
        self._quote_risks: LRUCache[str, QuoteRisk] = LRUCache(maxsize=256)
        self._lock = threading.Lock()

    def open(self, reference: str, field: str) -> OpenSet:
        """A set never changes, so it is read once. What a name points to does change, so that is asked every time."""
        try:
            set_id = self.store.resolve(reference)
        except UnknownSetError:
            raise UnknownSetError(reference, field) from None
        with self._lock:
            opened = self._opened.get(set_id)
        if opened is None:
            stored = self.store.get(set_id)
            document = stored.document
            market, conventions = Market(**document["market"]), Conventions(**document["conventions"])
            opened = OpenSet(set_id, market, conventions, model_from(document["model"]), stored.inputs)
            with self._lock:
                self._opened[set_id] = opened
        return opened

    def quote_risk(self, opened: OpenSet) -> QuoteRisk | None:
        """For a set that was fitted to quotes. Worked out from its inputs when first asked for."""
        if not opened.inputs.get("quotes"):
            return None
        with self._lock:
            found = self._quote_risks.get(opened.id)
        if found is None:
            settings = dict(opened.inputs.get("settings", {}))
            start = settings.pop("start_from", None)
            found = quote_risk(
                opened.model,
                opened.market,
                [Quote(**quote) for quote in opened.inputs["quotes"]],
                conventions=opened.conventions,
                settings=FitSettings(**settings),
                start_from=self.open(start, "parameter_set").model if start else None,
            )
            with self._lock:
                self._quote_risks[opened.id] = found
        return found

    def add(
        self,
        name: str | None,
        market: Market,
        conventions: Conventions,
        model: Model,
        warnings: list[str],
        fit: Fit | None,
        inputs: dict[str, Any],
    ) -> StoredSet:
        assert market.valuation_date is not None
        document = {
            "market": market,
            "conventions": conventions.model_dump(),
            "model": model.model_dump(exclude=None if getattr(model, "breaks", ()) else {"breaks"}),
            "warnings": warnings,
            "fit": fit,
        }
        return self.store.add(
            NewSet(
                name=name,
                pairs=(market.pair,) if market.pair else (),
                model_type=model.type,
                valuation_date=market.valuation_date,
                document=orjson.loads(to_json(document)),
                inputs=inputs,
                software_version=SOFTWARE_VERSION,
            )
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
