"""This module holds a `cached_property` that takes no lock, as in Python 3.12 and later.

That of Python 3.11 has one lock for all instances. A request that waited inside it, for a slot or for a kernel, would
hold up every other request that reads the same property, and could deadlock with them.
"""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


def cached_property(compute: Callable[[Any], Value]) -> "functools.cached_property[Value]":  # noqa: TID251
    """Declare a property that is computed on first use and then kept. Two threads may both compute it."""
    declared = functools.cached_property(compute)  # noqa: TID251
    declared.lock = nullcontext()  # type: ignore[attr-defined]
    return declared
