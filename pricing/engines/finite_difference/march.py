"""These kernels march a stopping problem back from its expiry, and its probabilities forward again.

Early exercise is imposed by Ikonen and Toivanen's (2004) splitting, whose multiplier enters the next step as a source.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics import adi
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.compile import inline, kernel, summing_kernel

# The columns of a schedule: the spot nodes between which values move, the model's period and its jump matrix,
# the kind of date that ends the step, if any, and whether the claim can be exercised throughout.
LOW, HIGH, PERIOD, JUMPS, DATE, IS_EXERCISED = range(6)
ON_ONE_DATE, WINDOW_END = 1, 2
EXERCISE_TURNS = 3  # of a step with early exercise; each takes the multiplier that the last one found
# The columns of the sums that `march_forward` takes: each is the price's derivative by the factor of one operator.
BY_DRIFT, BY_SLOPE, BY_SCALED_SLOPE, BY_DIFFUSION, BY_COVARIANCE, BY_JUMP = range(6)


class March(NamedTuple):
    """This is all that the kernels know of a problem. Each table has a row for each step."""

    steps: Floats  # as in `numerics.adi`
    schedule: Indices  # a date lies at the end of its step
    sources: Floats  # the cash and the units of foreign currency that are earned over the step
    leverages: Floats  # by spot node, or one row for all the steps
    jumps: Floats  # the different matrices
    spots: Floats
    inside: Floats  # what a date multiplies the values by; empty if a date is one of exercise


@kernel
def march_back(
    march: March,
    axes: adi.Axes,
    operator: adi.Operator,
    values: Floats,
    multipliers: Floats,
    first: int,
    last: int,
    history: Floats,
) -> None:
    """Carry the values back from the end of step `last` − 1 to the start of step `first`, in place.

    Unless it is empty, `history` takes the values at both ends of each step, for `march_forward`.
    """
    rows, columns = values.shape
    source, later, earned = np.empty_like(values), np.empty_like(values), np.empty(columns)
    for step in range(last - 1, first - 1, -1):
        plan, span = march.schedule[step], march.steps[step, adi.SPAN]
        low, high, cash, units = plan[LOW], plan[HIGH], march.sources[step, 0], march.sources[step, 1]
        for j in range(rows if plan[DATE] else 0):
            for i in range(columns):
                if len(march.inside):
                    later[j, i] = values[j, i] * _kept_on_date(march.inside, i, plan[DATE])
                else:
                    later[j, i] = _after_exercise(values[j], i)[0]
            for i in range(columns):
                values[j, i] = later[j, i]
        if len(history):
            adi.add(history[step, 1], values, 1.0)
        leverage = march.leverages[min(step, len(march.leverages) - 1)]
        adi.assemble(operator, axes, march.steps[step], leverage, low, high, False, adi.THETA)
        for i in range(columns):
            earned[i] = cash + units * march.spots[i] if low < i < high else 0.0
        pushed = span if plan[IS_EXERCISED] else 0.0
        if plan[IS_EXERCISED]:
            adi.copy(later, values)
        for turn in range(EXERCISE_TURNS if plan[IS_EXERCISED] else 1):
            if turn:
                adi.copy(values, later)
            for j in range(rows):
                for i in range(columns):
                    source[j, i] = earned[i] + pushed * multipliers[j, i]
            adi.step_back(operator, axes, march.jumps[plan[JUMPS]], values, source)
            for j in range(rows if plan[IS_EXERCISED] else 0):
                for i in range(1, columns - 1):
                    free = values[j, i] - span * multipliers[j, i]
                    values[j, i], multipliers[j, i] = max(free, 0.0), max(-free * (1 / span), 0.0)
        if len(history):
            adi.add(history[step, 0], values, 1.0)


@summing_kernel
def march_forward(
    march: March,
    axes: adi.Axes,
    operator: adi.Operator,
    density: Floats,
    held: Floats,
    first: int,
    last: int,
    history: Floats,
    sums: Floats,
    by_variance: Floats,
    by_jump: Floats,
) -> None:
    """Carry the price's derivative by the values forward, and sum its derivatives by the generator's coefficients.

    `held` is the derivative by the multipliers. `by_variance` takes those by variance·L² and by covariance·L, by step
    and spot node, and `by_jump` that by each entry of each period's jump matrix.
    """
    rows, columns = density.shape
    middle, weighted, kept = np.empty_like(density), np.empty_like(density), np.zeros_like(density)
    for step in range(first, last):
        plan, span = march.schedule[step], march.steps[step, adi.SPAN]
        low, high, before, after = plan[LOW], plan[HIGH], history[step, 0], history[step, 1]
        for j in range(rows if plan[IS_EXERCISED] else 0):
            for i in range(1, columns - 1):
                kept[j, i] = density[j, i] = density[j, i] if before[j, i] > 0 else -held[j, i] / span
        leverage, jumps = march.leverages[min(step, len(march.leverages) - 1)], march.jumps[plan[JUMPS]]
        adi.assemble(operator, axes, march.steps[step], leverage, low, high, True, adi.THETA)
        weights = adi.step_forward(operator, axes, jumps, density, False)
        for j in range(rows):
            for i in range(columns):
                weighted[j, i] = span * weights[j, i] if low < i < high else 0.0
                middle[j, i] = 0.5 * (before[j, i] + after[j, i])
                held[j, i] = weighted[j, i] - span * kept[j, i]
        add_sums(axes, leverage, weighted, middle, sums[step], by_variance[step])
        if len(jumps):
            outer = np.dot(weighted.T, middle)
            adi.add(by_jump[plan[PERIOD]], outer, march.steps[step, adi.INTENSITY])
            sums[step, BY_JUMP] = np.dot(outer.ravel(), jumps.ravel())
        for j in range(rows if plan[DATE] else 0):
            for i in range(columns):
                if len(march.inside):
                    density[j, i] *= _kept_on_date(march.inside, i, plan[DATE])
                elif step + 1 < len(history):
                    density[j, i] *= _after_exercise(history[step + 1, 0, j], i)[1]


@inline
def _after_exercise(values: Floats, node: int) -> tuple[float, float]:
    """Return the mean of max(value, 0) over a node's cell, and the share of the cell in which the claim is kept.

    The plain maximum would make the error, and so the Greeks, depend on where the boundary falls between two nodes.
    """
    rise = 0.5 * abs(values[min(node + 1, len(values) - 1)] - values[max(node - 1, 0)]) + 1e-300
    share = min(max(values[node] / rise + 0.5, 0.0), 1.0)
    return (values[node] if share == 1 else 0.5 * rise * share * share), share


@inline
def _kept_on_date(inside: Floats, node: int, kind: int) -> float:
    """Return the share of a node's value that passes a barrier's date. A continuous watch leaves none on the level."""
    return inside[node] if kind == ON_ONE_DATE or inside[node] > 0.999999 else 0.0


@summing_kernel
def add_sums(
    axes: adi.Axes, leverage: Floats, weights: Floats, values: Floats, sums: Floats, by_variance: Floats
) -> None:
    """Add one step's derivatives by the factor of each operator, given its weights and its mean values."""
    rows, columns = values.shape
    slopes = np.zeros_like(values)
    for j in range(rows):
        row, weight, slope, y, drift = values[j], weights[j], slopes[j], axes.variances[j], 0.0
        for i in range(1, columns - 1):
            below, here, above = row[i - 1], row[i], row[i + 1]
            slope[i] = axes.spot_slope[0, i] * below + axes.spot_slope[1, i] * here + axes.spot_slope[2, i] * above
            bend = (
                axes.spot_curvature[0, i] * below + axes.spot_curvature[1, i] * here + axes.spot_curvature[2, i] * above
            )
            drift, by_variance[0, i] = drift + weight[i] * slope[i], by_variance[0, i] + y * weight[i] * bend
        sums[BY_DRIFT] += drift
    for j in range(rows if rows > 1 else 0):
        for k in range(3):
            near, weight, plain, crossed = min(max(j + k - 1, 0), rows - 1), weights[j], 0.0, 0.0
            row, slope = values[near], slopes[near]
            for i in range(columns):
                by_variance[1, i] += axes.variance_cross[k, j] * weight[i] * slope[i]
                plain, crossed = plain + weight[i] * row[i], crossed + weight[i] * leverage[i] * slope[i]
            sums[BY_SLOPE] += axes.variance_slope[k, j] * plain
            sums[BY_SCALED_SLOPE] += axes.variances[j] * axes.variance_slope[k, j] * plain
            sums[BY_DIFFUSION] += axes.variance_curvature[k, j] * plain
            sums[BY_COVARIANCE] += axes.variance_cross[k, j] * crossed
