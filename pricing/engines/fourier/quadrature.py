"""This module implements Fourier quadrature: Lewis's (2001) integral, less a Black control variate, by the trapezoid
rule.

    value(k) = Black(k) + ∫ (exp K(z) − exp K_Black(z))·exp((1 − z)k) dz / (2πi·z(z − 1))

The difference has no poles. All strikes of an expiry share the nodes; those that one contour cannot settle move on
to the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import effort
from pricing.engines.analytic.black import black_otm_prices
from pricing.engines.european.otm_prices import ROUNDING, DifferentiableOtmPrices, Variations
from pricing.engines.fourier import contour, trapezoid
from pricing.engines.fourier.trapezoid import COARSENESS, REMAINDER, SUM
from pricing.models.distribution import CumulantFunction
from pricing.numerics import black
from pricing.numerics.arrays import Complexes, Floats, Indices
from pricing.numerics.compile import kernel
from pricing.numerics.elementary import exp

TOLERANCE = 1e-10  # per unit of forward

# From ½, a call's terms are exp(k/2) times its value, and rounding swamps it. Far calls start nearer 1.
_FAR_LOG_STRIKE = 10.0
_FAR_ORIGIN = 63 / 64

# The origin and slope of each contour to try, with the most nodes it may take.
# Lognormal jumps grow outside a cone of 45°, and inside it too when their mean dwarfs their deviation: hence the
# gentler slopes.
_ATTEMPTS = (
    (0.5, 0.0, 600),
    (0.5, 0.4, 3_000),
    (0.5, -0.4, 3_000),
    (_FAR_ORIGIN, 0.4, 3_000),
    (_FAR_ORIGIN, 0.1, 12_000),
    (_FAR_ORIGIN, 0.0, 24_000),
    (0.5, 0.1, 12_000),
    (0.5, -0.1, 12_000),
    (0.5, 0.0, 24_000),
    (0.5, 0.015, 80_000),
    (0.5, -0.015, 80_000),
)
MOST_NODES = 400_000
_NEGLIGIBLE_VARIANCE = 1e-30
_NODE_WORK, _TERM_WORK, _ROW_WORK = 10.0, 0.15, 0.02
# A ledger is a table of the latest sums with further layers: Black's values, the best answers and their errors, and
# in row 0 of the last two, how far each answer misses and what the latest survey left unseen.
_CONTROL, _VALUE, _ERROR, _MISS, _UNSEEN = range(REMAINDER + 1, REMAINDER + 6)


class _Panel(NamedTuple):
    """A panel holds nodes on which some strikes were settled, with the terms and the anchor of `trapezoid.weigh`."""

    points: Complexes
    terms: Complexes
    anchor: float


@dataclass
class QuadratureOtmPrices(DifferentiableOtmPrices):
    panels: list[_Panel]
    panel_of: Indices  # by strike

    def response(self, variations: Variations, order: int = 0) -> Floats:
        out = None
        for at, (points, terms, anchor) in enumerate(self.panels):
            if not len(strikes := (self.panel_of == at).nonzero()[0]):  # Finer nodes have taken them all.
                continue
            rows = np.ascontiguousarray(variations(points), dtype=complex)
            effort.spend(rows.size)
            if out is None:
                out = np.empty((len(rows), len(self.log_strikes)))
            weights = terms * (1 - points) ** order if order else terms
            for part in effort.slices(len(strikes), len(points) * (_TERM_WORK + _ROW_WORK * len(rows))):
                trapezoid.contract(rows.view(float), points, weights, anchor, self.log_strikes, strikes[part], out)
        assert out is not None
        return out


@np.errstate(all="ignore")  # The survey rules out a contour on which the law overflows.
def integrate(
    distribution: CumulantFunction,
    log_strikes: Floats,
    order: int = 0,
    tolerance: float = TOLERANCE,
    most_nodes: int = MOST_NODES,
) -> DifferentiableOtmPrices:
    """Return the out-of-the-money prices and their derivatives by k up to `order`.

    Where the tolerance is out of reach, the errors say so.
    """
    upright = distribution.envelope(contour.UPRIGHT_LADDER)
    variance = -8 * float(upright[0].real)
    if variance < _NEGLIGIBLE_VARIANCE or not len(log_strikes):
        return black_otm_prices(max(variance, 0.0), log_strikes, order)
    task = _Task(distribution, log_strikes, variance, order, tolerance, upright)
    for origin, slope, budget in _ATTEMPTS:
        task.attempt(origin, slope, min(budget, most_nodes))
        if not len(task.pending):
            break
    else:
        task.attempt(0.5, 0.0, most_nodes, at_any_error=True)
        if order and len(task.pending):
            # A derivative that does not exist, as at an atom of the law, must not spoil the value.
            plain = integrate(distribution, log_strikes[task.pending], 0, tolerance, most_nodes)
            task.otm_prices.values[0, task.pending], task.otm_prices.errors[0, task.pending] = (
                plain.values[0],
                plain.errors[0],
            )
    _hold_to_bounds(log_strikes, task.otm_prices.values, task.otm_prices.errors)
    return task.otm_prices


class _Task:
    """This is the state of one call of `integrate`: the best answer so far for each strike, and the strikes still over
    the tolerance.
    """

    def __init__(
        self,
        distribution: CumulantFunction,
        log_strikes: Floats,
        variance: float,
        order: int,
        tolerance: float,
        upright: Complexes,
    ) -> None:
        self.distribution, self.variance, self.order = distribution, variance, order
        self.tolerance, self.upright, self.scale = tolerance, upright, contour.scale_of(upright, variance)
        self.ledger, indices = _unsettled(black.strike_derivatives(log_strikes, math.sqrt(variance), order))
        self.otm_prices = QuadratureOtmPrices(log_strikes, self.ledger[_VALUE], self.ledger[_ERROR], [], indices[0])
        self.pending = indices[1]

    def attempt(self, origin: float, slope: float, budget: int, at_any_error: bool = False) -> None:
        strikes, scale, log_strikes = self.pending, self.scale, self.otm_prices.log_strikes
        if origin != 0.5:
            # The strip may end just past 1.
            strikes, scale = strikes[log_strikes[strikes] > _FAR_LOG_STRIKE], 1 - origin
            if not len(strikes):
                return
        points, envelope = contour.UPRIGHT_LADDER, self.upright
        if slope or origin != 0.5:
            points = contour.ladder(origin, scale, slope)
            envelope = self.distribution.envelope(points)
        ripple, left = self.distribution.ripple(points), strikes
        while len(left):
            taken, own_scale, reach, step = contour.survey(
                points, envelope, ripple, self.variance, log_strikes, left, scale, self.order, self.tolerance,
                budget, at_any_error, self.ledger[_UNSEEN, 0],
            )  # fmt: skip
            if not taken:
                break
            self._refine(left[:taken], origin, own_scale, slope, reach, step, budget)
            left = left[taken:]
        if at_any_error:
            # Where the nodes miss crests, so does the sum over every second one, and it cannot tell.
            missed = contour.unresolved(self.upright, ripple, reach / budget)
            self.otm_prices.errors[0, strikes] += missed * np.exp(0.5 * log_strikes[strikes])
        self.pending = self.pending[: _drop_settled(self.ledger, self.tolerance, self.pending)]

    def _refine(
        self, strikes: Indices, origin: float, scale: float, slope: float, reach: float, step: float, budget: int
    ) -> None:
        while len(strikes := self._sum(strikes, contour.nodes(origin, scale, slope, step, reach), slope, step)):
            # A weak singularity nearer than the survey saw needs a smaller scale as much as a smaller step.
            if scale > 0.5:
                scale, reach = scale / 2, reach + math.log(2)
            step /= 2
            if reach > budget * step:
                break

    def _sum(self, strikes: Indices, nodes: Complexes, slope: float, step: float) -> Indices:
        """Keep the answers that are better than before, and return the strikes that finer nodes could improve."""
        best, points = self.otm_prices, nodes[0]
        effort.spend(len(points) * _NODE_WORK)
        cumulants = self.distribution.cumulant(points)
        terms, anchor = trapezoid.weigh(nodes, cumulants, self.variance, slope, best.log_strikes, strikes)
        for part in effort.slices(len(strikes), len(points) * _TERM_WORK * (self.order + 1)):
            trapezoid.add_up(points, cumulants, terms, anchor, step, best.log_strikes, strikes[part], self.ledger)
        is_kept, refinable = _keep_better(
            self.ledger, self.variance, self.tolerance, strikes, len(best.panels), best.panel_of
        )
        if is_kept:
            best.panels.append(_Panel(points, terms[0], anchor))
        return strikes[:refinable]


@kernel
def _unsettled(controls: Floats) -> tuple[Floats, Indices]:
    """Return a ledger whose answers are the controls, at any error, and two rows: each strike's panel and its index."""
    orders, count = controls.shape
    ledger, indices = np.empty((_UNSEEN + 1, orders, count)), np.empty((2, count), dtype=np.intp)
    for i in range(count):
        ledger[_MISS, 0, i], indices[0, i], indices[1, i] = math.inf, 0, i
        for n in range(orders):
            ledger[_CONTROL, n, i] = ledger[_VALUE, n, i] = controls[n, i]
            ledger[_ERROR, n, i] = math.inf
    return ledger, indices


@kernel
def _keep_better(
    ledger: Floats, variance: float, tolerance: float, strikes: Indices, panel: int, panel_of: Indices
) -> tuple[bool, int]:
    """Take the latest sums as the answers where they miss by less than before, and say whether any did.

    The strikes that finer nodes could improve are moved to the front of `strikes`, and their number is returned too.
    """
    is_kept, refinable, deviation = False, 0, math.sqrt(variance)
    for i in range(len(strikes)):
        strike, natural = strikes[i], 1.0
        own = ledger[:, :, strike]
        own[REMAINDER, 0] += own[_UNSEEN, 0]
        from_step, from_rest = own[COARSENESS, 0], own[REMAINDER, 0]
        for n in range(1, own.shape[1]):
            # A derivative is judged against its natural size, or its own where a density peaks.
            unit, natural = 100.0 * (natural + abs(own[SUM, n])), natural / deviation
            from_step, from_rest = from_step + own[COARSENESS, n] / unit, from_rest + own[REMAINDER, n] / unit
        miss = from_step + from_rest
        if miss < own[_MISS, 0]:
            is_kept, own[_MISS, 0], panel_of[strike] = True, miss, panel
            for n in range(own.shape[1]):
                own[_VALUE, n] = own[_CONTROL, n] + own[SUM, n]
                own[_ERROR, n] = own[COARSENESS, n] + own[REMAINDER, n] + ROUNDING
        if miss > tolerance and from_step > from_rest:
            strikes[i], strikes[refinable] = strikes[refinable], strike
            refinable += 1
    return is_kept, refinable


@kernel
def _drop_settled(ledger: Floats, tolerance: float, strikes: Indices) -> int:
    """Write the strikes that still miss the tolerance at the front of `strikes`, and return their number."""
    count = 0
    for strike in strikes:
        if ledger[_MISS, 0, strike] > tolerance:
            strikes[count] = strike
            count += 1
    return count


@kernel
def _hold_to_bounds(log_strikes: Floats, values: Floats, errors: Floats) -> None:
    for i in range(len(log_strikes)):
        most = exp(min(log_strikes[i], 0.0))
        values[0, i], errors[0, i] = min(max(values[0, i], 0.0), most), min(errors[0, i], most)
