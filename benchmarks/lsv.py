"""Local-stochastic volatility over HTTP, against QuantLib's."""

from collections.abc import Iterator
from typing import Any

import QuantLib as ql

from benchmarks import peer
from benchmarks.fit import EXAMPLE
from benchmarks.service import running_service
from benchmarks.timing import median_seconds, timed

NO_TOUCH = {"type": "touch", "pays": "no_touch", "lower": 1.11, "upper": 1.42, "expiry": "1Y"}


def _fit(model: str, repeat: int) -> dict[str, Any]:
    quotes = [quote | {"atm": quote["atm"] + 1e-4 * repeat} for quote in EXAMPLE["quotes"][:5]]  # to one year
    return EXAMPLE | {"model": model, "quotes": quotes}


def peer_leverage(_: int) -> None:
    """Calibrate QuantLib's leverage to one year on 201 × 101 nodes, toward a Heston model's local vol."""
    rates, spot = (peer.flat_curve(0.01), peer.flat_curve(0.005)), ql.QuoteHandle(ql.SimpleQuote(1.257))
    market, mixed = (
        ql.HestonModel(ql.HestonProcess(*rates, spot, 0.009, 1.3, 0.02, 0.33 * mixing, -0.45 * mixing))
        for mixing in (1.0, 0.7)
    )
    implied = ql.BlackVolTermStructureHandle(ql.HestonBlackVolSurface(ql.HestonModelHandle(market)))
    local = ql.NoExceptLocalVolSurface(implied, *rates, spot, 0.1)
    nodes = ql.HestonSLVFokkerPlanckFdmParams(
        201, 101, 500, 50, 2.0, 0, 2, 0.1, 1e-4, 10000, 1e-5, 1e-5, 2.5e-6, 1.0, 0.1, 0.9, 1e-5,
        ql.FdmHestonGreensFct.Gaussian, ql.FdmSquareRootFwdOp.Log, ql.FdmSchemeDesc.ModifiedCraigSneyd(),
    )  # fmt: skip
    ql.HestonSLVFDMModel(local, mixed, peer.TODAY + 365, nodes).leverageFunction()


def run() -> Iterator[str]:
    with running_service() as service:

        def first_barrier(repeat: int) -> Any:
            stored = service.post("/calibrate", _fit("lsv", repeat))
            return service.post("/price", {"parameter_set": stored["id"], "instrument": NO_TOUCH})

        ours, (theirs, _) = median_seconds(first_barrier, 5), timed(peer_leverage, 0)
        yield f"lsv, a fit and its first barrier: {ours:.2f} s. QuantLib: {theirs:.1f} s. {theirs / ours:.0f}×"
        for model in ("lsv", "svj"):
            body = {"parameter_set": service.post("/calibrate", _fit(model, 9))["id"], "instrument": NO_TOUCH}

            def with_risk(repeat: int, body: dict[str, Any] = body) -> Any:
                return service.post("/price", body | {"greeks": True, "market": {"spot": 1.257 + 1e-4 * repeat}})

            first, later = timed(with_risk, -1)[0], median_seconds(with_risk, 9)
            yield f"{model}, a double no-touch with all risk: {first:.2f} s the first time, then {later * 1e3:.0f} ms"
