"""The service answers before it is warm, and its warm-up covers every kernel."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from numba.core.compiler_lock import global_compiler_lock

from app import warm_up
from app.prices.service import PricingService
from app.warm_up import compilers, steps
from benchmarks.processes import PATIENCE_SECONDS, wait_until
from pricing import effort
from pricing.numerics.compile import inline
from tests.support import service
from tests.support.paths import ROOT
from tests.support.service import GK, MARKET

_KERNELS = """
import sys
from numba.core.dispatcher import Dispatcher
modules = [module for name, module in sys.modules.items() if name.startswith("pricing")]
kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
"""
# A kernel that only other kernels call is loaded as a part of them.
_UNLOADED = f"""
from app.warm_up import warm_up
warm_up()
{_KERNELS}
called = {{name for each in kernels for name in each.py_func.__code__.co_names}}
print(len(kernels), *(each.__name__ for each in kernels if not each.overloads and each.__name__ not in called))
"""


def _python(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_the_warm_up_loads_every_kernel():
    count, *unloaded = _python(_UNLOADED).split()
    assert int(count) > 50
    assert unloaded == []


def test_a_command_loads_only_the_kernels_that_it_calls():
    market = "--pair EURUSD --spot 1.257 --date 2012-08-23 --rd 1.16% --rf 0.64%"
    command = f"calibrate examples/eurusd-2012-08-23.csv {market} --model heston".split()
    report = "print(*{each.py_func.__module__ for each in kernels if each.overloads})"
    loaded = _python(f"from app.cli import main\nmain({command})\n{_KERNELS}\n{report}").splitlines()[-1]
    assert "fourier" in loaded
    assert not any(part in loaded for part in ("finite_difference", "monte_carlo", "surface", "garch"))


def test_a_service_on_sqlite_imports_no_driver_that_it_does_not_use():
    assert _python("import sys, app.main; print(*{'psycopg', 'redis', 'alembic'} & set(sys.modules))") == "\n"


@pytest.fixture
def cold(monkeypatch):
    """The process counts as cold, and its warm-up goes on until this event is set or it is stopped."""
    warm_up.warm_up()
    release = threading.Event()

    def slow_step():
        while not release.wait(0.01):
            effort.spend(0.0)

    monkeypatch.setattr(service, "warm_up", lambda: None)
    monkeypatch.setattr(steps, "LATER_STEPS", (slow_step,))
    warm_up._warm.clear()
    yield release
    warm_up._warm.set()


def test_the_page_and_prices_are_served_before_the_service_is_ready(cold, tmp_path):
    with service.running(f"sqlite:///{tmp_path}/fxpricer.db") as client:
        assert client.get("/").status_code == 200
        assert client.get("/health").json()["warm"] is False
        assert client.price(market=MARKET, model=GK)["price"] > 0
        assert (refusal := client.get("/ready")).status_code == 503
        assert "warm" in refusal.json()["detail"]
        cold.set()
        wait_until(lambda: client.get("/ready").status_code == 200)


def test_a_service_stops_without_finishing_its_warm_up(cold, tmp_path):
    with service.running(f"sqlite:///{tmp_path}/fxpricer.db"):
        pass
    assert not warm_up.is_warm()


def test_a_request_that_waits_for_a_kernel_does_not_hold_the_event_loop(client, monkeypatch):
    real, uncompiled, attempts = PricingService.price, inline(lambda x: 2.0 * x), []

    def price(*arguments):
        attempts.append(threading.current_thread().name)
        uncompiled(1.0)
        return real(*arguments)

    monkeypatch.setattr(PricingService, "price", price)
    with ThreadPoolExecutor(1) as pool:
        with global_compiler_lock:  # as while the warm-up compiles
            early = pool.submit(client.price, market=MARKET, model=GK)
            wait_until(lambda: attempts)
            assert client.get("/health", timeout=PATIENCE_SECONDS).status_code == 200
            assert not early.done()
        assert early.result()["price"] > 0


def _compilers():
    children = psutil.Process().children()
    return [each for each in children if each.status() != psutil.STATUS_ZOMBIE and "take_steps" in str(each.cmdline())]


@pytest.fixture
def marker(tmp_path, monkeypatch):
    monkeypatch.setattr(compilers, "compiled_marker", lambda: tmp_path / "kernels.compiled")
    return compilers.compiled_marker()


def test_processes_that_start_together_compile_each_step_once(marker, tmp_path, monkeypatch):
    taken = tmp_path / "taken"
    note = f"import sys\nfor line in sys.stdin: open({str(taken)!r}, 'a').write(line); print(flush=True)"
    monkeypatch.setattr(compilers, "_COMMAND", [sys.executable, "-c", note])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: compilers.compile_once(), range(3)))
    assert marker.exists()
    assert sorted(map(int, taken.read_text().split())) == list(range(len(steps.LATER_STEPS)))


def test_a_compiler_answers_each_step_and_ends_with_its_input():
    warm_up.warm_up()
    assert subprocess.run(compilers._COMMAND, input=b"0\n", capture_output=True, check=True).stdout == b"\n"


def test_stopping_ends_the_compilers_and_leaves_the_work_to_the_next_start(marker):
    class StopOnceCompiling(effort.Effort):
        def spend(self, work):
            if _compilers():
                raise KeyboardInterrupt

    with effort.watched(StopOnceCompiling()), pytest.raises(KeyboardInterrupt):
        compilers.compile_once()
    assert not _compilers()
    assert not marker.exists()


def test_compilers_that_die_leave_the_work_to_the_next_start(marker, monkeypatch):
    monkeypatch.setattr(compilers, "_COMMAND", [sys.executable, "-c", "input()"])
    compilers.compile_once()
    assert not marker.exists()
