"""This module turns the means of independent replicates into one value and its standard error."""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Mask

_FLAT = 1e-11  # a spread, against the control's size, that is only rounding
_FARTHEST_TRUTH = 6.0  # standard errors; a control that is further from its known mean has missed its rare paths
_UNSEEN_PATHS = 1.5  # twice this is the rule of three: where no event is seen, up to three were to be expected
_LOPSIDED = 0.35  # the median residual over the root mean square, which for normal ones is 0.67
_NEGLIGIBLE = 1e-2


class Replicates(NamedTuple):
    """The means of a simulation have one row for each replicate.

    Column 0 is the mean payoff, and the others are the controls less their known means.
    """

    means: Floats
    sizes: Floats  # of each column before that, against which rounding is judged
    leftovers: Floats  # by control, as in `Control`


class Sampled(NamedTuple):
    """This is a simulated value, with the residuals that give its standard error."""

    value: float
    residuals: Floats  # by replicate, scaled so that their length is the standard error; they add up as values do
    leftover: float = 1.0  # the least among the controls that were used

    @property
    def error(self) -> float:
        """The standard error."""
        return math.hypot(*self.residuals)

    def guarded_error(self, one_path: float) -> float:
        """Return the standard error, widened for paths that were not drawn.

        Where no path or only a few make the spread, it says little of the paths that were not drawn. The error then
        allows for them; `one_path` is what such a path would add to the value. It is always so under a control that
        follows all paths but a few.
        """
        one_path *= self.leftover
        typical = float(np.median(np.abs(self.residuals - np.median(self.residuals)))) * len(self.residuals) ** 0.5
        is_thin = self.leftover < 1 or typical < _LOPSIDED * self.error or self.error < _NEGLIGIBLE * one_path
        return math.hypot(self.error, _UNSEEN_PATHS * one_path) if is_thin else self.error


def estimate(replicates: Replicates) -> Sampled:
    """Estimate the price by regressing the replicates on their controls.

    Path by path, the regression would aim at the variance that Sobol points have already removed. The error allows for
    the coefficients being estimated.
    """
    payoffs, count = replicates.means[:, 0], len(replicates.means)
    if not np.isfinite(payoffs).all():
        return Sampled(math.nan, np.full(count, math.nan))
    is_usable = _usable_controls(replicates)
    controls = replicates.means[:, 1:][:, is_usable]
    centres, spreads = controls.mean(axis=0), controls.std(axis=0)
    basis, lengths, axes = np.linalg.svd((controls - centres) / spreads, full_matrices=False)
    kept = lengths > 1e-7 * count**0.5
    basis, offsets = basis[:, kept], axes[kept] @ (centres / spreads) / lengths[kept]
    deviations = payoffs - payoffs.mean()
    loadings = deviations @ basis
    scale = np.sqrt((1 / count + offsets @ offsets) / (count - 1 - len(offsets)))
    leftover = float(replicates.leftovers[is_usable].min(initial=1.0))
    return Sampled(float(payoffs.mean() - loadings @ offsets), scale * (deviations - basis @ loadings), leftover)


def _usable_controls(replicates: Replicates) -> Mask:
    """Return the controls that have a known mean, that vary, and whose replicates are close enough to normal."""
    controls, count = replicates.means[:, 1:], len(replicates.means)
    with np.errstate(all="ignore"):  # One that overflows, or has no known mean, fails the comparisons.
        spreads = controls.std(axis=0)
        varies = (spreads > _FLAT * replicates.sizes[1:]) & (spreads < np.inf)
        is_common = (controls == np.median(controls, axis=0)).sum(axis=0) <= count / 4
        is_near = np.abs(controls.mean(axis=0)) < _FARTHEST_TRUTH * spreads / count**0.5
    return varies & is_common & is_near
