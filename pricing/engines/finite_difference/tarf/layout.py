"""This module fits a layout to a TARF, and adds the nodes for what is left of its target."""

import math

import numpy as np

from pricing.claims.tarf import TarfClaim
from pricing.engines.finite_difference.layout import Layout
from pricing.engines.grid.problem import StoppingProblem
from pricing.models.generator import Generator
from pricing.numerics.arrays import Floats
from pricing.numerics.mesh import Mesh

_SLICE_DENSITY, _FEWEST_SLICE_CELLS = 2.0, 3
_KNOCK_WIDTH = 0.05  # of the width at the strike; where the variance is low, the jump at a knock level hardly spreads
_NEAR = 1e-6  # of the target; a kink this near an end of its axis is no knot


class TarfLayout(Layout):
    """This layout is densest at the spot, the levels and the target, on the scale of a move between fixings."""

    _FEWEST_STEPS = 1.0
    _SPOT_DENSITY = 2.5

    def __init__(self, claim: TarfClaim, generator: Generator, total_vol: float) -> None:
        self._claim = claim
        self._spacing = float(np.diff(claim.dates.times, prepend=0.0).mean()) / claim.expiry.model_time
        super().__init__(StoppingProblem.of(claim), generator, total_vol)
        self._target_mesh = self._mesh_of_targets(generator, total_vol) if claim.has_target else None

    def _mesh_of_targets(self, generator: Generator, total_vol: float) -> Mesh:
        claim = self._claim
        moves = claim.sign * (np.exp(self._spot_mesh.knots[[0, -1], None]) - claim.strikes)
        least_left = max(claim.left - len(claim.dates.times) * max(moves.max(), 0.01 * claim.strike), 0.0)
        # With more left than the gain at the knock-out, one fixing cannot reach the target: the value has a kink there.
        kink = claim.sign * (claim.knock_out - claim.strike) if claim.knock_out else 0.0
        kinks = [kink] if least_left + _NEAR * claim.left < kink < (1 - _NEAR) * claim.left else []
        width = 2 * claim.strike * total_vol * math.sqrt(self._spacing)
        density = _SLICE_DENSITY * (1 if generator.is_stochastic else 2)
        return Mesh(np.array([least_left, *kinks, claim.left]), [(0.0, width)], density, _FEWEST_SLICE_CELLS)

    def _centres(self, diffused: float, kinks: list[float]) -> list[tuple[float, float]]:
        claim = self._claim
        first = claim.first_time / claim.expiry.model_time
        spot, level = (diffused * min(0.6, 2 * math.sqrt(share)) for share in (first, self._spacing))
        widths = [(np.sort(claim.strikes)[len(claim.strikes) // 2], level)]
        widths += [(knock, _KNOCK_WIDTH * level) for knock in claim.knocks]
        centres = [(math.log(at), width) for at, width in widths if math.log(at) in kinks]
        return [(math.log(claim.expiry.market.spot), spot), *centres]

    def slice_count(self, level: int) -> int:
        amounts = level * int(self._target_mesh.cells.sum()) + 1 if self._target_mesh else 1
        return amounts * (self._claim.gains_left or 1)

    def targets(self, level: int) -> tuple[Floats, int]:
        """Return the amounts of the target that may be left, and the position of the kink among them, or else 0.

        The last is today's, and 0 stands for next to nothing.
        """
        if self._target_mesh is None:
            return np.array([math.inf]), 0
        return self._target_mesh.nodes(level), int(self._target_mesh.positions(level)[-2])
