"""How soon a service with compiled kernels is ready, and how much memory it then holds."""

import re
from collections.abc import Iterator
from pathlib import Path

from app.schemas import examples
from benchmarks.fit import EXAMPLE
from benchmarks.service import running_service


def resident_megabytes(process_id: int, field: str = "VmHWM") -> float:
    """The peak by default. Linux only."""
    found = re.search(rf"{field}:\s+(\d+) kB", Path(f"/proc/{process_id}/status").read_text())
    assert found is not None
    return int(found[1]) / 1024


def run() -> Iterator[str]:
    with running_service():  # compiles whatever is not yet cached
        pass
    with running_service() as service:
        for route, body in (("/calibrate", EXAMPLE), ("/price/batch", examples.BATCH), ("/grid", examples.GRID)):
            service.post(route, body)
        yield (
            f"Service: ready in {service.seconds_to_ready:.1f} s; "
            f"at most {resident_megabytes(service.process_id):.0f} MB resident through a fit, a batch and a grid."
        )
