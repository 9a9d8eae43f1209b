"""These kernels take modified Craig-Sneyd steps (in 't Hout and Welfert, 2009), and their exact transposes.

Values are held by variance node y and spot node S. Over one step, the generator is the sum of

    A1 = y·variance·L²·½S²∂SS + drift·S∂S,
    A2 = reversion·(1 − y)∂y + diffusion·½y∂yy,
    A0 = covariance·L·S∂S·y∂y + intensity·(E[value after a jump] − value),

of which A1 and A2 are implicit and A0 is explicit. With one variance node this is a scheme in one dimension.
A band holds the weights of the node below, the node itself and the node above, in its three rows.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.compile import inline, kernel
from pricing.numerics.mesh import derivative_weights

SPAN, VARIANCE, DRIFT, REVERSION, DIFFUSION, COVARIANCE, INTENSITY = range(7)  # the columns of a table of steps
THETA = 1 / 3

_Nodes = tuple[int, int, int]  # the one below, the node itself and the one above
_Band = tuple[float, float, float]  # their weights


class Axes(NamedTuple):
    """These are the bands of the differential operators, which are the same at every step."""

    spot_slope: Floats  # S∂S
    spot_curvature: Floats  # ½S²∂SS
    variances: Floats  # the nodes y
    variance_slope: Floats  # ∂y, upwind at the two ends
    variance_curvature: Floats  # ½y∂yy
    variance_cross: Floats  # y∂y, and 0 at the two ends


class Operator(NamedTuple):
    """This holds one step's generator, times the step's length, with its factorisations and room to work."""

    spot_bands: Floats  # A1's part in y, its other part, and A0's factor along the spot
    variance_bands: Floats  # A2, and A0's factor along the variance
    jump_rates: Floats  # by spot node
    spot_factors: Floats
    variance_factors: Floats
    scratch: Floats


def axes_of(spots: Floats, variances: Floats) -> Axes:
    """Return the operators on these nodes. They are exact for a value that is linear in the spot."""
    (slope, curvature), (by_variance, bend) = derivative_weights(spots), derivative_weights(variances)
    cross = variances * by_variance
    if len(variances) > 1:
        by_variance[1:, 0] = np.array([-1.0, 1.0]) / (variances[1] - variances[0])
        by_variance[:2, -1] = np.array([-1.0, 1.0]) / (variances[-1] - variances[-2])
    return Axes(spots * slope, 0.5 * spots**2 * curvature, variances, by_variance, 0.5 * variances * bend, cross)


def operator_for(axes: Axes) -> Operator:
    """Return an operator of the right size, for `assemble` to fill."""
    rows, columns = len(axes.variances), axes.spot_slope.shape[1]
    sizes = ((3, 3, columns), (2, 3, rows), (columns,), (3, columns, rows), (3, rows), (4, rows, columns))
    return Operator(*map(np.zeros, sizes))


@kernel
def _transpose(band: Floats) -> None:
    for i in range(band.shape[1] - 1):
        band[2, i], band[0, i + 1] = band[0, i + 1], band[2, i]


@kernel
def assemble(
    operator: Operator, axes: Axes, step: Floats, leverage: Floats, low: int, high: int, is_forward: bool, theta: float
) -> None:
    """Fill the operator from a row of a table of steps. Only the spot nodes strictly between `low` and `high` move.

    `is_forward` transposes it, so that it carries probabilities forward and not values back.
    """
    span, bands, across, ys = step[SPAN], operator.spot_bands, operator.variance_bands, axes.variances
    rows, columns = len(ys), len(leverage)
    for k in range(3):
        for i in range(columns):
            length = span if low < i < high else 0.0
            bands[0, k, i] = length * step[VARIANCE] * leverage[i] * leverage[i] * axes.spot_curvature[k, i]
            bands[1, k, i] = length * step[DRIFT] * axes.spot_slope[k, i]
            bands[2, k, i] = length * leverage[i] * axes.spot_slope[k, i]
            operator.jump_rates[i] = length * step[INTENSITY]
        for j in range(rows):
            pull = step[REVERSION] * (1 - ys[j]) * axes.variance_slope[k, j]
            across[0, k, j] = span * (pull + step[DIFFUSION] * axes.variance_curvature[k, j])
            across[1, k, j] = step[COVARIANCE] * axes.variance_cross[k, j]
    for part in range(5 if is_forward else 0):
        _transpose(bands[part] if part < 3 else across[part - 3])

    # Thomas's algorithm on I − θA1 and I − θA2: the multipliers, the inverse pivots and the scaled upper diagonals.
    along = operator.spot_factors
    for j in range(rows):
        along[0, 0, j], along[1, 0, j] = 0.0, 1 / (1 - theta * (ys[j] * bands[0, 1, 0] + bands[1, 1, 0]))
    for i in range(columns - 1):
        lower, lower_drift = -theta * bands[0, 0, i + 1], -theta * bands[1, 0, i + 1]
        diagonal, diagonal_drift = -theta * bands[0, 1, i + 1], 1 - theta * bands[1, 1, i + 1]
        upper, upper_drift = -theta * bands[0, 2, i], -theta * bands[1, 2, i]
        for j in range(rows):
            y, pivot = ys[j], along[1, i, j]
            below, above = y * lower + lower_drift, y * upper + upper_drift
            along[0, i + 1, j], along[2, i, j] = below * pivot, above * pivot
            along[1, i + 1, j] = 1 / (y * diagonal + diagonal_drift - below * above * pivot)
    factors = operator.variance_factors
    for j in range(rows):
        below = -theta * across[0, 0, j]
        factors[0, j] = below * factors[1, j - 1] if j else 0.0
        factors[1, j] = 1 / (1 - theta * across[0, 1, j] - (below * factors[2, j - 1] if j else 0.0))
        factors[2, j] = -theta * across[0, 2, j] * factors[1, j]


@inline
def _solve_along_spot(factors: Floats, values: Floats) -> None:
    """Apply the inverse of I − θA1 in place. Each node waits for the one before it, so the rows go side by side."""
    rows, columns = values.shape
    if rows == 1:  # With no other row to work on meanwhile, the wait is shorter in a register.
        carried = 0.0
        for i in range(columns):
            values[0, i] = carried = values[0, i] - factors[0, i, 0] * carried
        for at in range(columns):
            node = np.uintp(columns - 1 - at)  # An unsigned index needs no test for wrapping round.
            values[0, node] = carried = values[0, node] * factors[1, node, 0] - factors[2, node, 0] * carried
        return
    for i in range(columns - 1):
        for j in range(rows):
            values[j, i + 1] -= factors[0, i + 1, j] * values[j, i]
    for i in range(columns - 1, -1, -1):
        after = min(i + 1, columns - 1)
        for j in range(rows):
            values[j, i] = values[j, i] * factors[1, i, j] - factors[2, i, j] * values[j, after]


@inline
def _solve_along_variance(factors: Floats, values: Floats) -> None:
    """Apply the inverse of I − θA2 in place."""
    rows, columns = values.shape
    for j in range(rows - 1):
        multiplier = factors[0, j + 1]
        for i in range(columns):
            values[j + 1, i] -= multiplier * values[j, i]
    for j in range(rows - 1, -1, -1):
        after, pivot, upper = min(j + 1, rows - 1), factors[1, j], factors[2, j]
        for i in range(columns):
            values[j, i] = values[j, i] * pivot - upper * values[after, i]


@inline
def _solve(operator: Operator, values: Floats, is_forward: bool) -> None:
    """Apply the inverse of (I − θA1)(I − θA2) in place, or of its transpose."""
    for turn in range(2):
        if (turn == 0) != is_forward:
            _solve_along_spot(operator.spot_factors, values)
        elif len(values) > 1:
            _solve_along_variance(operator.variance_factors, values)


@inline
def _apply(
    operator: Operator,
    ys: Floats,
    jumps: Floats,
    values: Floats,
    explicit: float,
    implicit: float,
    is_forward: bool,
    out: Floats,
) -> None:
    """Add to `out` the result of explicit·A0 + implicit·(A1 + A2) on the values."""
    rows, columns = values.shape
    bands, across, rates = operator.spot_bands, operator.variance_bands, operator.jump_rates
    if len(jumps):
        leaving, jumped = operator.scratch[0], operator.scratch[3]
        for j in range(rows if is_forward else 0):
            for i in range(columns):
                leaving[j, i] = rates[i] * values[j, i]
        if is_forward:
            np.dot(leaving, jumps, jumped)
        else:
            np.dot(values, jumps.T, jumped)
        for j in range(rows):
            for i in range(columns):
                out[j, i] += explicit * jumped[j, i] * (1.0 if is_forward else rates[i])
    for j in range(rows):
        near, y = (max(j - 1, 0), j, min(j + 1, rows - 1)), ys[j]
        own = implicit * across[0, 0, j], implicit * across[0, 1, j], implicit * across[0, 2, j]
        cross = explicit * across[1, 0, j], explicit * across[1, 1, j], explicit * across[1, 2, j]
        for i in range(columns - 2):  # The two ends come apart, so that this loop is vectorised.
            out[j, i + 1] += _stencil(bands, values, near, (i, i + 1, i + 2), y, implicit, own, cross)
        for i in (0, columns - 1):
            clamped = max(i - 1, 0), i, min(i + 1, columns - 1)
            out[j, i] += _stencil(bands, values, near, clamped, y, implicit, own, cross)


@inline
def _stencil(
    bands: Floats, values: Floats, rows: _Nodes, columns: _Nodes, y: float, implicit: float, own: _Band, cross: _Band
) -> float:
    """Return the nine-point sum around one node. `own` and `cross` are the weights of A2 and A0 along the variance."""
    (below, here, above), i = rows, columns[1]
    total = own[0] * values[below, i] + own[1] * values[here, i] + own[2] * values[above, i]
    for k in range(3):
        at = columns[k]
        crossed = cross[0] * values[below, at] + cross[1] * values[here, at] + cross[2] * values[above, at]
        total += implicit * (y * bands[0, k, i] + bands[1, k, i]) * values[here, at] + bands[2, k, i] * crossed
    return total


@inline
def add(target: Floats, addend: Floats, factor: float) -> None:
    """Add a multiple of one table to another, in place."""
    for at in range(target.size):
        target.flat[at] += factor * addend.flat[at]


@inline
def copy(target: Floats, source: Floats) -> None:
    """Copy one table into another."""
    for at in range(target.size):
        target.flat[at] = source.flat[at]


@kernel
def step_back(operator: Operator, axes: Axes, jumps: Floats, values: Floats, source: Floats) -> None:
    """Carry values one step back in place, adding a source that is already multiplied by the step's length.

    `jumps` is the matrix of E[value after a jump] − value, and is empty if there are no jumps.
    """
    change, solved = operator.scratch[1], operator.scratch[2]
    copy(change, source)
    for stage in range(2):
        explicit, implicit = (0.5, 0.5 - THETA) if stage else (1.0, 1.0)
        _apply(operator, axes.variances, jumps, solved if stage else values, explicit, implicit, False, change)
        copy(solved, change)
        _solve(operator, solved, False)
    add(values, solved, 1.0)


@kernel
def step_forward(operator: Operator, axes: Axes, jumps: Floats, density: Floats, is_damped: bool) -> Floats:
    """Carry the density one step forward in place, by the transpose of `step_back`.

    Return the weight that a source has in that step. A damped step is Douglas's, for an operator with θ = 1.
    """
    weights, change = operator.scratch[1], operator.scratch[2]
    copy(weights, density)
    for at in range(change.size):
        change.flat[at] = 0.0
    for stage in range(1 if is_damped else 2):
        _solve(operator, change if stage else weights, True)
        if stage:
            add(weights, change, 1.0)
        is_last = stage == 1 or is_damped
        explicit, implicit = (1.0, 1.0) if is_last else (0.5, 0.5 - THETA)
        _apply(operator, axes.variances, jumps, weights, explicit, implicit, True, density if is_last else change)
    return weights
