"""This module keeps compiled kernels on disk between runs.

numba's own cache does not notice a change to a function or a constant that a kernel took from another file, writes its
index before its data, and raises on a damaged file. This one has no index. A kernel lies in a folder named by a digest
of all that it can have frozen, in one checksummed file that is renamed into place. Any fault means a recompile.
"""

import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
import scipy
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *from pricing([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SECONDS_KEPT = 30 * 86400  # Another release may still be running from the same folder.

_folders: set[str] = set()  # of every kernel that has been declared


@cache
def _root() -> Path:
    """Return `NUMBA_CACHE_DIR`, or else a folder beside the source, or for a read-only install the user's cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    beside = _PACKAGE / "__pycache__"
    try:
        beside.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=beside).close()
    except OSError:
        return user_cache_path("fxpricer", appauthor=False) / "kernels"
    return beside


@cache
def _imported_by(source: Path) -> frozenset[Path]:
    """Return the files of this package that a file imports from."""
    found = set()
    for dotted, names in _IMPORT.findall(source.read_bytes()):
        parent = _PACKAGE.joinpath(*dotted.decode().split("."))
        for name in re.findall(r"\w+", names.decode()):
            choices = [parent / f"{name}.py", parent.with_suffix(".py"), parent / "__init__.py"]
            found.add(next(choice for choice in choices if choice.is_file()))
    return frozenset(found)


@cache
def _digest_of(source: Path) -> str:
    """Return a digest of a file, of all that it imports at any depth, and of the libraries that compile it."""
    sources = {source}
    while more := set().union(*map(_imported_by, sources)) - sources:
        sources |= more
    versions = (sys.version, *(library.__version__ for library in (numba, llvmlite, numpy, scipy)))
    return hashlib.sha256(b"".join([repr(versions).encode(), *map(Path.read_bytes, sorted(sources))])).hexdigest()[:20]


def compiled_marker() -> Path:
    """Return the path of a file by which a caller can note that all of today's kernels are stored for this machine."""
    identity = repr((sorted(_folders), cpu_target.target_context.codegen().magic_tuple()))
    return _root() / f"kernels-{hashlib.sha256(identity.encode()).hexdigest()[:20]}.compiled"


class KernelCache(NullCache):  # type: ignore[misc]
    """This is the disk cache of one kernel, with the methods that a numba dispatcher calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._module = function.__qualname__, function.__module__
        # Taken at import: by the first call, an upgrade may have replaced the files that this process runs.
        self._folder = _root() / f"{self._module}-{_digest_of(Path(function.__code__.co_filename))}"
        _folders.add(self._folder.name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the kernel compiled for these argument types, or None if no whole copy is stored."""
        target_context.refresh()
        try:
            stored = self._file(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(payload).digest():
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store a compiled kernel, unless the disk is full or read-only."""
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds an address of this process: pass large arrays to it as arguments")
        payload, draft = dumps(cres._reduce()), self._folder / f"{uuid.uuid4().hex}.draft"
        with suppress(OSError):
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(self._file(sig, cres.codegen))
            finally:
                draft.unlink(missing_ok=True)
            for folder in self._folder.parent.glob(f"{self._module}-*"):
                if time.time() - folder.stat().st_mtime > _SECONDS_KEPT:
                    shutil.rmtree(folder)

    def _file(self, signature: Any, codegen: Any) -> Path:
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{variant}.kernel"
