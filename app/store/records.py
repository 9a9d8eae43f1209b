"""What goes into the store, and what comes out."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any


@dataclass(frozen=True)
class NewSet:
    """`pairs`, `model_type` and `valuation_date` repeat parts of `document`, so that lists can be filtered by them."""

    name: str | None
    pairs: tuple[str, ...]
    model_type: str
    valuation_date: date
    document: dict[str, Any]
    inputs: dict[str, Any]
    software_version: str


@dataclass(frozen=True)
class StoredSet:
    id: str
    name: str | None
    version: int
    created_at: datetime
    software_version: str
    document: dict[str, Any]
    inputs: dict[str, Any]
