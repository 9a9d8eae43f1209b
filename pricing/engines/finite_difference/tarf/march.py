"""These kernels march all the slices of a TARF between two fixings. One factorisation a step serves them all."""

import numpy as np

from pricing.engines.finite_difference.march import BY_JUMP, HIGH, JUMPS, LOW, PERIOD, March, add_sums
from pricing.numerics import adi
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import kernel, summing_kernel


@kernel
def slices_back(
    march: March, axes: adi.Axes, operator: adi.Operator, values: Floats, first: int, last: int, middles: Floats
) -> None:
    """Carry the values back from the end of step `last` − 1 to the start of step `first`, in place.

    Unless it is empty, `middles` takes the mean of the values at the two ends of each of those steps.
    """
    source = np.zeros_like(values[0])
    for step in range(last - 1, first - 1, -1):
        plan, leverage = march.schedule[step], march.leverages[min(step, len(march.leverages) - 1)]
        adi.assemble(operator, axes, march.steps[step], leverage, plan[LOW], plan[HIGH], False, adi.THETA)
        for at in range(len(values)):
            if len(middles):
                adi.add(middles[step - first, at], values[at], 0.5)
            adi.step_back(operator, axes, march.jumps[plan[JUMPS]], values[at], source)
            if len(middles):
                adi.add(middles[step - first, at], values[at], 0.5)


@summing_kernel
def slices_forward(
    march: March,
    axes: adi.Axes,
    operator: adi.Operator,
    density: Floats,
    first: int,
    middles: Floats,
    sums: Floats,
    by_variance: Floats,
    by_jump: Floats,
) -> None:
    """Carry the probabilities forward over the steps of `middles`, and take the same sums as `march_forward`."""
    slices, rows, columns = density.shape
    weighted = np.zeros_like(density)
    for step in range(first, first + len(middles)):
        plan, leverage = march.schedule[step], march.leverages[min(step, len(march.leverages) - 1)]
        jumps, middle, span = march.jumps[plan[JUMPS]], middles[step - first], march.steps[step, adi.SPAN]
        adi.assemble(operator, axes, march.steps[step], leverage, plan[LOW], plan[HIGH], True, adi.THETA)
        for at in range(slices):
            weights = adi.step_forward(operator, axes, jumps, density[at], False)
            for j in range(rows):
                for i in range(1, columns - 1):
                    weighted[at, j, i] = span * weights[j, i]
            add_sums(axes, leverage, weighted[at], middle[at], sums[step], by_variance[step])
        if len(jumps):
            outer = np.dot(weighted.reshape(-1, columns).T, middle.reshape(-1, columns))
            adi.add(by_jump[plan[PERIOD]], outer, march.steps[step, adi.INTENSITY])
            sums[step, BY_JUMP] = np.dot(outer.ravel(), jumps.ravel())
