"""From the means of independent replicates to one value and its standard error."""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats

_FLAT = 1e-11  # a spread, against the control's size, that is only rounding
_FARTHEST_TRUTH = 6.0  # standard errors; a control that is further from its known mean has missed its rare paths


class Replicates(NamedTuple):
    """One row a replicate. Column 0 is the mean payoff, and the others are the controls less their known means."""

    means: Floats
    sizes: Floats  # of each column before that, against which rounding is judged


class Sampled(NamedTuple):
    value: float
    residuals: Floats  # by replicate, scaled so that their length is the standard error; they add up as values do

    @property
    def error(self) -> float:
        return float(np.linalg.norm(self.residuals))


def estimate(replicates: Replicates) -> Sampled:
    """Regresses the replicates on their controls. Path by path, the regression would aim at the variance that Sobol
    points have already removed. The error allows for the coefficients being estimated."""
    payoffs, controls, count = replicates.means[:, 0], replicates.means[:, 1:], len(replicates.means)
    centres, spreads = controls.mean(axis=0), controls.std(axis=0)
    is_rare = (controls == np.median(controls, axis=0)).sum(axis=0) > count / 4
    usable = (
        (spreads > _FLAT * replicates.sizes[1:]) & ~is_rare & (np.abs(centres) < _FARTHEST_TRUTH * spreads / count**0.5)
    )
    basis, lengths, axes = np.linalg.svd((controls - centres)[:, usable] / spreads[usable], full_matrices=False)
    kept = lengths > 1e-7 * count**0.5
    basis, offsets = basis[:, kept], axes[kept] @ (centres[usable] / spreads[usable]) / lengths[kept]
    deviations = payoffs - payoffs.mean()
    loadings = deviations @ basis
    scale = np.sqrt((1 / count + offsets @ offsets) / (count - 1 - len(offsets)))
    return Sampled(float(payoffs.mean() - loadings @ offsets), scale * (deviations - basis @ loadings))
