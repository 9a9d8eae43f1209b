"""Immutable, versioned parameter sets, in Postgres or SQLite."""

from app.store.errors import BadCursorError, StoreUnavailableError, UnknownSetError
from app.store.parameter_store import ParameterStore
from app.store.records import NewSet, StoredSet
from app.store.references import is_valid_name, looks_like_id

__all__ = [
    "BadCursorError",
    "NewSet",
    "ParameterStore",
    "StoreUnavailableError",
    "StoredSet",
    "UnknownSetError",
    "is_valid_name",
    "looks_like_id",
]
