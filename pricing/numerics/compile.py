"""These decorators compile functions with numba.

Kernels are serial and release the GIL, so any number of threads may call them. Only those fast-math
flags are on that keep NaN and infinity meaningful.

Whatever a kernel calls is inlined. A call that stayed would reach one copy of its target in the process that compiled
it, and another in those that load it from the cache, and the two can round differently.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from pricing import effort
from pricing.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _BeforeCompiling(event.Listener):  # type: ignore[misc]
    """This warns the caller before a kernel is compiled or loaded, or has to wait for another thread's."""

    def on_start(self, _: event.Event) -> None:
        effort.current().expect_wait()

    def on_end(self, _: event.Event) -> None: ...


event.register("numba:compiler_lock", _BeforeCompiling())


def _compiler(*, cached: bool, **options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(error_model="numpy", forceinline=True, no_cfunc_wrapper=True, **options)(function)
        if cached:
            compiled._cache = KernelCache(function)
        return cast(Function, compiled)

    return compile_lazily


# Called from Python, on arrays.
kernel = _compiler(cached=True, nogil=True, fastmath={"contract"})
# The same, with leave to reorder additions: a sum cannot be vectorised without it.
summing_kernel = _compiler(cached=True, nogil=True, fastmath={"contract", "reassoc", "nsz"})
# Called from kernels, on scalars, in loops that are to be vectorised.
inline = _compiler(cached=False, fastmath={"contract"})


def _horner(_typing: Any, coefficients: Any, x: Any) -> tuple[Any, Callable[..., Any]]:
    def write_out(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        total = builder.extract_value(arguments[0], 0)
        for i in range(1, len(coefficients)):
            product = builder.fmul(total, arguments[1], flags=("contract",))
            total = builder.fadd(product, builder.extract_value(arguments[0], i), flags=("contract",))
        return total

    return numba.float64(coefficients, numba.float64), write_out


# Horner's rule, highest power first, as straight-line code: an inner loop would stop the outer one being vectorised.
polynomial: Callable[[tuple[float, ...], float], float] = intrinsic(_horner)
