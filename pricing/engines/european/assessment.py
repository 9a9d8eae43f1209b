"""This module discounts the values of one expiry, and finds those that deserve a warning."""

import math

import numpy as np

from pricing.engines.european.payoffs import IS_OPTION, IS_VANILLA, JUMP
from pricing.numerics import black
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.compile import kernel

_DOUBTFUL_VOL_ERROR = 1e-4
INACCURATE, ROUGH_VOL = 1, 2  # the bits of a claim's doubts


@kernel
def discount_and_assess(
    prices: Floats,
    errors: Floats,
    claims: Floats,
    pieces: Floats,
    owners: Indices,
    log_strikes: Floats,
    total_vols: Floats,
    otm_errors: Floats,
    discount: float,
    time: float,
    spot: float,
    promised: float,
) -> tuple[Floats, Indices]:
    """Discount in place, and return each claim's implied vol and its doubts."""
    count, root_time = len(claims), math.sqrt(time)
    vols, sizes, doubts = np.empty(count), np.empty(count), np.empty(count, dtype=np.intp)
    for at in range(count):
        vols[at], sizes[at], doubts[at] = math.nan, spot, 0
    for at, owner in enumerate(owners):
        sizes[owner] += abs(pieces[at, JUMP])
        if claims[owner, IS_VANILLA]:
            vols[owner] = total_vols[at] / root_time if time else math.nan
            leeway = _DOUBTFUL_VOL_ERROR * root_time * black.vega(log_strikes[at], total_vols[at])
            doubts[owner] = ROUGH_VOL * (otm_errors[0, at] > leeway)
    for at in range(count):
        prices[at] = 0.0 if claims[at, IS_OPTION] and prices[at] < 0 else discount * prices[at]
        errors[at] *= discount
        doubts[at] += INACCURATE * (errors[at] > promised * sizes[at])
    return vols, doubts
