"""Greeks as differences: for each, the scenarios to value and their weights."""

import numpy as np

from pricing.engines.scenario import Scenario
from pricing.errors import PricingError
from pricing.instruments.claims import Claim, Resolution
from pricing.models.base import Model
from pricing.models.search import SmileShape
from pricing.risk import greeks

Stencil = list[tuple[float, Scenario]]

_LEAST_STEP = 1e-6
_LARGEST_STEP = 0.05
_PARAMETER_STEP = 0.04  # in the coordinates of a fit: about this share of a parameter's size
TIME_STEP = 0.02  # of the time to the first date

# Offsets, and the weights of the first and second derivatives: central, and to one side.
_CENTRAL = ((-1, -0.5, 1.0), (0, 0.0, -2.0), (1, 0.5, 1.0))
_ONE_SIDED = ((0, -11 / 6, 2.0), (1, 3.0, -5.0), (2, -1.5, 4.0), (3, 1 / 3, -1.0))


def market_stencils(claim: Claim, resolution: Resolution, fineness: float) -> dict[int, Stencil]:
    """By spot and by the rates. `fineness` shrinks the steps, for values that have no noise."""
    step = max(fineness * min(resolution.step, _LARGEST_STEP), _LEAST_STEP) * (resolution.side or 1)
    soft, move = Scenario(softness=resolution.softness), step * claim.terms.market.spot
    offsets = _ONE_SIDED if resolution.side else _CENTRAL
    points = [(soft._replace(spot=1 + at * step), first, second) for at, first, second in offsets]
    shift = min(0.3 * abs(step) / max(claim.terms.timing.delivery_time, 1e-3), 1e-3)
    return {
        greeks.DELTA: [(first / move, point) for point, first, _ in points if first],
        greeks.GAMMA: [(second / move**2, point) for point, _, second in points],
        greeks.RHO_DOMESTIC: [(sign / (2 * shift), soft._replace(domestic=sign * shift)) for sign in (1, -1)],
        greeks.RHO_FOREIGN: [(sign / (2 * shift), soft._replace(foreign=sign * shift)) for sign in (1, -1)],
    }


class ModelStencils:
    """By time and by the parameters: the differences that change the paths, and so are shared among claims."""

    def __init__(self, model: Model, carry: float, horizon: float, variance: float, elapsed: float, fineness: float):
        self._model, self._elapsed = model, elapsed
        shape = SmileShape(np.ones(1), np.array([min(max(variance, 1e-8), 4.0)]), np.zeros(1), np.ones(1))
        searches, values = model.search(shape), model.values()
        self._changes = [
            _change(model, at, name, fineness * _PARAMETER_STEP * np.hypot(values[at], searches[name].scale), carry)
            if start < horizon
            else []
            for at, (name, start) in enumerate(model.value_labels())
        ]

    def of(self, claim: Claim, softness: float, delta: Stencil | None) -> dict[int, Stencil]:
        """With the stencil of `delta`, the first parameter is the one volatility, and vega, vanna and volga follow."""
        soft, time = Scenario(softness=softness), claim.terms.time
        later = [(1 / self._elapsed, soft._replace(elapsed=self._elapsed)), (-1 / self._elapsed, soft)]
        found = {greeks.THETA: later if time else []}
        for at, (changes, (_, start)) in enumerate(zip(self._changes, self._model.value_labels(), strict=True)):
            found[greeks.PARAMETERS + at] = [
                (weight, soft._replace(change=change)) for weight, change in changes if start < time
            ]
        if delta is not None:
            vega = found[greeks.VEGA] = found[greeks.PARAMETERS]
            found[greeks.VANNA] = [(a * b, at._replace(change=by.change)) for a, at in delta for b, by in vega]
            if all(scenario.change for _, scenario in vega):
                found[greeks.VOLGA] = [
                    term for weight, scenario in vega for term in ((4 * weight**2, scenario), (-4 * weight**2, soft))
                ]
        return found


def _change(
    model: Model, at: int, name: str, step: float, carry: float
) -> list[tuple[float, tuple[int, float] | None]]:
    """A central difference if both sides are legal models, with a smaller step or one side if need be."""
    value, declared = model.values()[at], model.declared(name)

    def is_legal(shift: float) -> bool:
        try:
            moved = Scenario(change=(at, shift)).model(model)
            moved.check()
            moved.sampler(np.array([0.0, 1.0]), carry) if moved.depends_on_carry else None
        except PricingError:
            return False
        return bool(declared.lower <= value + shift <= declared.upper)

    for size in (step, step / 4, step / 16):
        if is_legal(size) and is_legal(-size):
            return [(0.5 / size, (at, size)), (-0.5 / size, (at, -size))]
    for shift in (sign * step / 2**halvings for halvings in range(1, 40) for sign in (1, -1)):
        if is_legal(shift):
            return [(1 / shift, (at, shift)), (-1 / shift, None)]
    return [(np.nan, None)]
