"""The cache of compiled kernels, on real processes."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pricing.numerics import compile as compiling

# The constant comes from a file that compiles nothing, by way of a function inlined from another.
INLINED = """
from pricing.numerics.compile import inline
from pricing import constant
FACTOR = constant.FACTOR
@inline
def factor(): return FACTOR
"""
KERNEL = """
from pricing.numerics.compile import kernel
from pricing.inlined import (
    factor,
)
@kernel
def scale(x): return factor() * x
print(scale(1), sum(scale.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Return a function that runs the kernel with a given constant, and gives its result and its cache hits."""
    package = tmp_path / "pricing"
    (package / "numerics").mkdir(parents=True)
    (package / "__init__.py").touch()
    for name in ("compile.py", "kernel_cache.py"):
        shutil.copy(Path(compiling.__file__).with_name(name), package / "numerics")
    shutil.copy(Path(compiling.__file__).parents[1] / "effort.py", package)
    (package / "kernel.py").write_text(KERNEL)
    (package / "inlined.py").write_text(INLINED)

    def result_and_hits(factor, variables=None, **options):
        (package / "constant.py").write_text(f"FACTOR = {factor}")
        environment = os.environ | (variables or {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
        command = [sys.executable, "-Bm", "pricing.kernel"]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment, **options).split()))

    return result_and_hits


def test_each_release_loads_its_own_kernel_and_never_another(run, tmp_path):
    assert [run(factor) for factor in (2, 3, 2, 3)] == [(2, 0), (3, 0), (2, 1), (3, 1)]
    assert len(list((tmp_path / "cache").iterdir())) == 2


def test_a_damaged_kernel_is_compiled_again(run, tmp_path):
    run(2)
    (stored,) = (tmp_path / "cache").rglob("*.kernel")
    whole = stored.read_bytes()
    for damaged in (b"", whole[:1000] + bytes(100) + whole[1100:]):
        stored.write_bytes(damaged)
        assert run(2) == (2, 0)
    assert run(2) == (2, 1)


def test_a_full_disk_costs_only_the_compilation(run, tmp_path):
    assert run(2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))) == (2, 0)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(run, tmp_path):
    (tmp_path / "pricing" / "__pycache__").touch()  # Not even root can write inside a file.
    variables = {"NUMBA_CACHE_DIR": "", "HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": ""}
    assert [run(2, variables), run(2, variables)] == [(2, 0), (2, 1)]
    assert list((tmp_path / "home").rglob("*.kernel"))


def test_the_kernels_of_a_release_go_a_month_after_it(run, tmp_path):
    run(2)
    (old,) = (tmp_path / "cache").iterdir()
    os.utime(old, (0, 0))
    run(3)
    assert not old.exists()


def test_the_package_imports_itself_only_in_the_form_that_the_digest_follows():
    lines = [
        line.strip()
        for path in Path(compiling.__file__).parents[1].rglob("*.py")
        for line in path.read_text().splitlines()
    ]
    assert not [line for line in lines if line.startswith(("import pricing", "from ."))]
