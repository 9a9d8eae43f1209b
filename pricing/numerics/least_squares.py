"""This is a bounded Levenberg-Marquardt solver, for problems whose minimum lies along a narrow, curved valley.

SciPy's reflective solver creeps along such valleys and toward bounds. Here each step is an exact box-constrained
one. It is bent to follow the valley (Transtrum and Sethna, 2012): at first as the step before suggests, and again if it
disappoints. The curvature that Gauss-Newton leaves out is learnt from the steps (Dennis, Gay and Welsch, 1981).
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.compile import summing_kernel

_LONGEST_STEP = 1.5  # in any one coordinate; callers scale theirs to be of order one
_DISAPPOINTING = 0.4  # as a share of the predicted gain
_ALIGNED = 0.3  # the least squared cosine at which one step shows how the next will bend


class Minimum(NamedTuple):
    """A minimum records where the solver stopped, whether it had converged, and how often it took the residuals."""

    position: Floats
    cost: float  # half the sum of squares
    converged: bool
    evaluations: int


def minimise(
    residuals: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    lower: Floats,
    upper: Floats,
    *,
    noise: float,
    tolerance: float = 1e-7,
    most_evaluations: int = 600,
) -> Minimum:
    """Minimise half the sum of squared residuals between the bounds `lower` and `upper`, from `start`.

    The residuals may be infinite where they are undefined, though not at the start; `noise` is their rounding error.
    The search has converged when a full step is predicted to lower the cost by less than `tolerance` of it, or by less
    than the noise.
    """
    x, r = start, residuals(start)
    cost, evaluations = 0.5 * float(r @ r), 1
    if not len(x):
        return Minimum(x, cost, True, evaluations)
    slopes, identity = jacobian(x), np.eye(len(x))
    gradient, gauss_newton = slopes.T @ r, slopes.T @ slopes
    curvature, use_curvature = np.zeros_like(identity), False
    size = max(float(gauss_newton.diagonal().max()), 1e-300)
    damping, growth = 1e-3 * min(size, max(cost, 1e-9 * size) * 10), 2.0
    last_step, slope_change = np.zeros_like(x), np.zeros_like(slopes)

    while evaluations < most_evaluations:
        below, above = np.maximum(lower - x, -_LONGEST_STEP), np.minimum(upper - x, _LONGEST_STEP)
        hessian = gauss_newton + curvature if use_curvature else gauss_newton
        step = _box_step(hessian, gradient, damping, below, above)
        if np.isnan(step[0]):  # not positive definite
            damping, use_curvature = damping if use_curvature else 10 * damping, False
            continue
        predicted = _predicted_reduction(hessian, gradient, step)
        negligible = tolerance * cost + noise * (math.sqrt(2 * cost) + noise)
        if predicted <= negligible:
            # A small prediction from a heavily damped step proves nothing; damping of the cost's own size is slight.
            slight = min(damping, 1e-2 * cost + 1e-14 * size)
            bold = _predicted_reduction(hessian, gradient, _box_step(hessian, gradient, slight, below, above))
            if bold <= 10 * negligible or predicted <= 1e-6 * negligible:
                return Minimum(x, cost, bold <= 1e3 * negligible, evaluations)

        bent = partial(_bent, step, slopes, gauss_newton, damping, below, above)
        if (foreseen := _foreseen_departure(step, last_step, slope_change)) is not None:
            step = bent(foreseen, step)
        trial = residuals(x + step)
        evaluations += 1
        gain = cost - 0.5 * float(trial @ trial)
        if (
            -math.inf < gain < _DISAPPOINTING * predicted
            and (other := bent(trial - r - slopes @ step, step)) is not step
        ):
            corrected = residuals(x + other)
            evaluations += 1
            if (better := cost - 0.5 * float(corrected @ corrected)) > gain:
                step, trial, gain = other, corrected, better
        if not gain > 0:
            damping, growth, use_curvature = damping * growth, 2 * growth, False
            continue

        damping, growth = damping * max(1 / 3, 1 - (2 * gain / predicted - 1) ** 3), 2.0
        plain = _predicted_reduction(gauss_newton, gradient, step)
        use_curvature = abs(plain - 0.5 * float(step @ curvature @ step) - gain) < abs(plain - gain)
        x, r, cost = x + step, trial, cost - gain
        old_slopes, old_gradient, slopes = slopes, gradient, jacobian(x)
        gradient, gauss_newton = slopes.T @ r, slopes.T @ slopes
        curvature = _secant_update(curvature, step, gradient - old_gradient, gradient - old_slopes.T @ r)
        cost, last_step, slope_change = 0.5 * float(r @ r), step, slopes - old_slopes
    return Minimum(x, cost, False, evaluations)


def _predicted_reduction(hessian: Floats, gradient: Floats, step: Floats) -> float:
    """Return the reduction in cost that the quadratic model predicts for a step."""
    return -float(step @ (gradient + 0.5 * (hessian @ step)))


def _foreseen_departure(step: Floats, last_step: Floats, slope_change: Floats) -> Floats | None:
    """Return how far the residuals will depart from their tangents over a step, or None if the last step cannot tell.

    The change in the Jacobian over the last step gives every second derivative that has one side along that step.
    """
    along, length = float(step @ last_step), float(last_step @ last_step)
    if along**2 <= _ALIGNED * length * float(step @ step):
        return None
    share = along / length
    return slope_change @ (share * (step - 0.5 * share * last_step))


def _bent(
    straight: Floats,
    slopes: Floats,
    gauss_newton: Floats,
    damping: float,
    below: Floats,
    above: Floats,
    departure: Floats,
    step: Floats,
) -> Floats:
    """Return the straight step, bent to make up for the residuals' departure, or `step` if that is too far from it."""
    bent = straight + _box_step(gauss_newton, slopes.T @ departure, damping, below - straight, above - straight)
    change = bent - step
    return bent if change @ change < 0.25 * (step @ step) else step


def _secant_update(curvature: Floats, step: Floats, change: Floats, wanted: Floats) -> Floats:
    """Return the sized secant update of Σ r·∇²r, after which it maps `step` to `wanted`."""
    along, held = float(change @ step), float(step @ curvature @ step)
    if along <= 0:
        return curvature
    if held:
        curvature = curvature * min(1.0, abs(float(step @ wanted) / held))
    miss = wanted - curvature @ step
    cross = np.outer(miss - 0.5 * (miss @ step) / along * change, change / along)
    return curvature + cross + cross.T


@summing_kernel
def _box_step(hessian: Floats, gradient: Floats, damping: float, below: Floats, above: Floats) -> Floats:
    """Return the step s that minimises gᵀs + ½sᵀ(H + damping)s in a box around 0, by active sets.

    Its first entry is NaN if the problem is not convex.
    """
    count = len(gradient)
    step, held = np.zeros(count), np.zeros(count, dtype=np.bool_)
    for i in range(count):
        held[i] = (below[i] >= 0 and gradient[i] > 0) or (above[i] <= 0 and gradient[i] < 0)
    slope = gradient.copy()
    for _ in range(4 * count + 4):
        free = np.flatnonzero(~held)
        move = _newton_move(hessian, damping, slope, free)
        fraction, blocking = 1.0, -1
        for at in range(len(free)):
            i = int(free[at])
            if math.isnan(move[at]):
                step[0] = math.nan
                return step
            room = (above[i] if move[at] > 0 else below[i]) - step[i]
            if move[at] != 0 and room / move[at] < fraction:
                fraction, blocking = max(room / move[at], 0.0), i
        for at in range(len(free)):
            i = int(free[at])
            step[i] += fraction * move[at]
            if i == blocking:
                step[i], held[i] = above[i] if move[at] > 0 else below[i], True
        released, pull = -1, 0.0
        for n in range(count):
            total = gradient[n] + damping * step[n]
            for j in range(count):
                total += hessian[n, j] * step[j]
            slope[n] = total
            inward = -total if step[n] <= below[n] else total
            if held[n] and below[n] < above[n] and inward > pull:
                released, pull = n, inward
        if blocking < 0:
            if released < 0:
                break
            held[released] = False
    return step


@summing_kernel
def _newton_move(hessian: Floats, damping: float, slope: Floats, free: Indices) -> Floats:
    """Solve (H + damping)·move = −slope on the free coordinates, by Cholesky factorisation."""
    count = len(free)
    factor, move = np.empty((count, count)), np.empty(count)
    for i in range(count):
        for j in range(i + 1):
            total = hessian[free[i], free[j]] + (damping if i == j else 0.0)
            for n in range(j):
                total -= factor[i, n] * factor[j, n]
            factor[i, j] = total / factor[j, j] if j < i else (math.sqrt(total) if total > 0 else math.nan)
        total = -slope[free[i]]
        for n in range(i):
            total -= factor[i, n] * move[n]
        move[i] = total / factor[i, i]
    for i in range(count - 1, -1, -1):
        move[i] /= factor[i, i]
        for n in range(i):
            move[n] -= factor[i, n] * move[i]
    return move
