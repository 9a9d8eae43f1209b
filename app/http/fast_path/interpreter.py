"""Two settings of the interpreter keep quick requests from stalling."""

import gc
import sys

_SWITCH_SECONDS = 0.001  # A quick request waits this long for the interpreter, several times, beside a large batch.


def tune_interpreter() -> None:
    """Shorten the turns of threads, and hide existing objects from the collector, after each stage of a start."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()  # Otherwise every full collection walks numba's million objects, and stalls every request.
    gc.enable()  # `fxpricer serve` turns it off while it imports.
