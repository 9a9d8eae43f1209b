"""This module turns the values just after a TARF's fixing into those just before it (Luo and Shevchenko, 2015).

Values are held by slice, variance node and spot node. A slice is one state of the trade: an amount of the target
that is left, within a count of the gaining fixings that are left. The last is today's.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pricing.claims.tarf import TarfClaim
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import kernel
from pricing.numerics.mesh import interpolation_weights

_INTERPOLATION_NODES = 6
_HAIR = 1e-9  # of the spot; this far to each side of a node is past a level that lies on it


class Fixing(NamedTuple):
    """A fixing is a payment, plus a linear map of the values after it. The adjoint pass takes the map's transpose."""

    payments: Floats  # by slice and spot node
    carried: sparse.csr_array  # its rows and its columns run over the same pairs

    def back(self, values: Floats, discount: float) -> Floats:
        """Return the values before the fixing, given those after it."""
        return _mapped(self.carried, values) + discount * self.payments[:, None]

    def forward(self, density: Floats) -> Floats:
        """Return the probabilities of the trade's going on after the fixing, given those before it."""
        return _mapped(self.carried.T, density)


def _mapped(matrix: sparse.sparray, values: Floats) -> Floats:
    slices, rows, columns = values.shape
    mapped = matrix @ values.transpose(0, 2, 1).reshape(-1, rows)
    return np.ascontiguousarray(mapped.reshape(slices, columns, rows).transpose(0, 2, 1))


def fixing_of(claim: TarfClaim, strike: float, spots: Floats, targets: Floats, kink_at: int) -> Fixing:
    """Return a fixing on spot nodes that hold its strike and the knock levels, and on rising remaining targets.

    The value has a kink at `targets[kink_at]`, unless that is the first.
    """
    gaining, losing, paying = _shares(claim, strike, spots)
    moves = claim.sign * (spots - strike)
    if claim.has_target:
        gains, after_gain = _towards_target(claim, strike, spots, targets, kink_at, gaining)
    else:
        gains, after_gain = (gaining * moves)[None], sparse.diags_array(gaining)
    payments, after_loss = gains + claim.leverage * paying * moves, sparse.diags_array(np.tile(losing, len(targets)))
    # A gain moves the trade one count down, and from the lowest count ends it.
    counts = claim.gains_left or 1
    counted = sparse.eye_array(counts, k=-1 if claim.gains_left else 0)
    carried = sparse.csr_array(sparse.kron(counted, after_gain) + sparse.kron(sparse.eye_array(counts), after_loss))
    carried.eliminate_zeros()
    return Fixing(np.tile(payments, (counts, 1)), carried)


def _shares(claim: TarfClaim, strike: float, spots: Floats) -> Floats:
    """Return the shares of each node's cell in which the fixing gains, loses, and pays its loss.

    None of them includes what is knocked out.
    """
    sides = claim.sign * spots * (1 + np.array([[-_HAIR], [_HAIR]]))
    is_open = sides < (claim.sign * claim.knock_out if claim.knock_out else np.inf)
    is_in = sides < (claim.sign * claim.knock_in if claim.knock_in else np.inf)
    gains = sides > claim.sign * strike
    widths = np.array([np.diff(spots, prepend=spots[0]), np.diff(spots, append=spots[-1])])
    return (np.array([gains, ~gains, ~gains & is_in]) * is_open * widths).sum(axis=1) / widths.sum(axis=0)


def _towards_target(
    claim: TarfClaim, strike: float, spots: Floats, targets: Floats, kink_at: int, gaining: Floats
) -> tuple[Floats, sparse.csr_array]:
    """Return what a gain pays, by amount left and spot node, and the map to the values with less left after it."""
    gains = np.maximum(claim.sign * (spots - strike), 0.0)
    cells = np.arange(len(targets) * len(spots)).reshape(len(targets), len(spots))
    # The last payment is share·gain + rest·left.
    share, rest = float(claim.final_payment == "full"), float(claim.final_payment == "capped")
    # The spot at which each slice reaches the target. With nothing left it is still past the strike's node.
    ends = strike + claim.sign * targets.clip(1e-12 * strike)
    goes_on = spots < ends[:, None] if claim.sign > 0 else spots >= ends[:, None]
    payments = gaining * np.where(goes_on, gains, share * gains + rest * targets[:, None])

    before, nodes = np.nonzero(goes_on & (gaining > 0))
    weights = (
        _slice_weights(targets, kink_at, (targets[before] - gains[nodes]).clip(targets[0]))[:, 0] * gaining[nodes, None]
    )
    which, after = weights.nonzero()
    # The map's rows, its columns and its values.
    entries = [(cells[before[which], nodes[which]], cells[after, nodes[which]], weights[which, after])]

    at_target, by_left, _ = _slice_weights(targets, kink_at, targets[:1])[0]
    for at in np.flatnonzero((spots[1] < ends) & (ends < spots[-2])).tolist():
        pair, between, by_spot, for_jump, for_kink = _break_at(spots, ends[at])
        if not gaining[pair].all():
            continue  # The trade is knocked out before it reaches the target.
        # Ending the trade changes the payment, and loses the value of going on with nothing left.
        jump, kink = claim.sign * (share + rest - 1) * targets[at], share - 1
        payments[at, pair] += jump * for_jump + kink * for_kink
        lost = np.outer(at_target, between)
        lost_slope = np.outer(at_target, by_spot) - claim.sign * np.outer(by_left, between)
        changes = -claim.sign * (np.outer(for_jump, lost) + np.outer(for_kink, lost_slope))
        entries.append((cells[at, pair][:, None], cells[:, pair].ravel(), changes))

    rows, columns, values = np.hstack([np.reshape(np.broadcast_arrays(*each), (3, -1)) for each in entries])
    return payments, sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=(cells.size, cells.size))


@kernel
def _slice_weights(targets: Floats, kink_at: int, amounts: Floats) -> Floats:
    """Return the interpolation weights by amount, order and slice, each from one side of the kink at `kink_at`."""
    weights = np.empty((len(amounts), 3, len(targets)))
    for at, amount in enumerate(amounts):
        first, last = (0, kink_at) if amount < targets[kink_at] else (kink_at, len(targets) - 1)
        weights[at] = interpolation_weights(targets, amount, first, last, _INTERPOLATION_NODES)
    return weights


def _break_at(spots: Floats, level: float) -> tuple[slice, Floats, Floats, Floats, Floats]:
    """Return the two nodes around a level, and their weights for a value there, a slope, a jump and a kink.

    The last two are what the nodes must gain, for each unit by which a value or its slope rises at the level, if the
    grid's error is not to depend on where the level falls between them. They follow from Euler and Maclaurin's formula.
    A node on the level counts as above it.
    """
    above = int(spots.searchsorted(level))
    width = spots[above] - spots[above - 1]
    under = (spots[above] - level) / width
    between = np.array([under, 1 - under])
    shares = 2 * width / (spots[above : above + 2] - spots[above - 2 : above])  # of each node's own cell
    for_jump = 0.5 * shares * between**2 * (1, -1)
    for_kink = 0.5 * shares * between * width * (under**2 - under + 1 / 6)
    return slice(above - 1, above + 1), between, np.array([-1, 1]) / width, for_jump, for_kink
