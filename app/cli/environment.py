"""What must be set before NumPy and numba load."""

import atexit
import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path


def prepare() -> None:
    limit_blas_threads()
    choose_kernel_cache(Path(__file__).parents[2] / "pricing")


def limit_blas_threads() -> None:
    """The matrices are small and requests already run side by side, so BLAS threads only compete for cores."""
    for variable in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):  # OpenBLAS and MKL both fall back on the first
        os.environ.setdefault(variable, "1")


def choose_kernel_cache(package: Path) -> None:
    """numba caches beside the source. For a read-only install, sends it to a folder that it can write."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(package / "__pycache__"):
        return
    folder = user_cache_path("fxpricer", appauthor=False, version=version("fxpricer")) / "numba"
    if not _is_writable(folder):
        # Private and new each time: the cache holds code, so no other user may be able to plant one.
        folder = Path(tempfile.mkdtemp(prefix="fxpricer-numba-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
