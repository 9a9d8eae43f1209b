"""This module decides where to integrate: the contour, how far along it, and how finely.

The contour is z(t) = origin + b·(slope·(cosh t − 1) + i·sinh t), for t ≥ 0. Slope 0 from ½ is Lewis's line; any other
slope bends it to the side on which exp(−zk) damps the integrand (Boyarchenko and Levendorskiĭ, 2019). All choices come
from a survey of the cumulant function on a ladder of heights, so no model has to say how it decays.
"""

import math

import numpy as np

from pricing.numerics.arrays import Complexes, Floats, Indices
from pricing.numerics.compile import inline, kernel
from pricing.numerics.elementary import exp, expm1, log

_LANES = 4  # A loop over a multiple of this many points runs wholly in vectors.
HEIGHTS = np.concatenate(([0.0], 2.0 ** np.arange(-1, 16), 2.0 ** np.arange(16, 60, 2)))
_LOG_HEIGHTS = np.log(np.maximum(HEIGHTS, 0.5))

# Enough for a smooth integrand to meet the tolerance on every second node.
_LONGEST_STEP = 0.085
# A term larger than e⁶ would cost the sum its last digits.
_LARGEST_LOG_TERM = 6.0
# The first node's weight, and so its rounding error, grows with the scale.
_LARGEST_SCALE = 2.0**14
_LONGEST_REACH = 40.0
_LARGEST_TURN = 1.3 * math.pi  # of the phase from node to node, where the integrand has all but died
# A crest of the envelope is narrow, so it adds no more than this share of its size to the integral.
_CREST_WIDTH = 0.05


@kernel
def ladder(origin: float, scale: float, slope: float) -> Complexes:
    """Return the points of a contour at `HEIGHTS`."""
    points = np.empty(len(HEIGHTS), dtype=np.complex128)
    for j, height in enumerate(HEIGHTS):
        points[j] = complex(origin + slope * (math.sqrt(height * height + scale * scale) - scale), height)
    return points


UPRIGHT_LADDER = 0.5 + 1j * HEIGHTS


@inline
def normal_cumulant(z: complex, variance: float) -> complex:
    return 0.5 * variance * z * (z - 1.0)


@kernel
def scale_of(upright: Complexes, variance: float) -> float:
    """Return the contour's scale b, the height up to which the distribution looks normal.

    No singularity is much nearer.
    """
    scale = 0.5
    for j in range(2, len(HEIGHTS)):
        normal = normal_cumulant(complex(0.5, HEIGHTS[j]), variance).real
        if normal < -1.5 or abs(upright[j].real - normal) > -0.25 * normal or scale >= _LARGEST_SCALE:
            break
        scale = HEIGHTS[j]
    return scale


@kernel
def survey(
    points: Complexes,
    envelope: Complexes,
    ripple: Floats,
    variance: float,
    log_strikes: Floats,
    strikes: Indices,
    scale: float,
    order: int,
    tolerance: float,
    budget: int,
    at_any_error: bool,
    unseen: Floats,
) -> tuple[int, float, float, float]:
    """Move a group that fits the budget to the front of `strikes`, and return its size, scale, reach and step.

    A strike needs the t at which its integrand has died, and a step in t that follows its turning. One strike's long
    reach at another's fine step can cost any number of nodes, so those two go in separate groups. `unseen` takes a
    bound on the crests that lie beyond each strike's reach.
    """
    # By rung: the log size without the strike's own factor, with derivatives in units of the deviation; the power of
    # that factor; how fast the phase has turned since the rung before; and t.
    rungs, log_deviation = np.empty((4, len(points))), 0.5 * math.log(variance)
    sizes, powers, rates, reaches = rungs[0], rungs[1], rungs[2], rungs[3]
    for j in range(len(points)):
        growth, sinh = order * max(_LOG_HEIGHTS[j] + log_deviation, 0.0), HEIGHTS[j] / scale
        sizes[j] = max(envelope[j].real, normal_cumulant(points[j], variance).real) - _LOG_HEIGHTS[j] + growth
        powers[j], reaches[j] = 1.0 - points[j].real, log(sinh + math.sqrt(1.0 + sinh * sinh))
    for j in range(1, len(points)):
        rates[j] = (envelope[j].imag - envelope[j - 1].imag) / (HEIGHTS[j] - HEIGHTS[j - 1])

    floor, taken, reach, step, turning = math.log(0.01 * tolerance), 0, 0.0, 1.0, 0.0
    for i in range(len(strikes)):
        strike = strikes[i]
        k, own_reach, own_step, unseen[strike] = log_strikes[strike], math.inf, _LONGEST_STEP, 0.0
        before, ceiling = sizes[0] + powers[0] * k, _LARGEST_LOG_TERM + max(0.5 * k, 0.0)
        low = fastest = own_turning = 0.0  # The phase turns at most `fastest` by t, and `own_turning` by height.
        for j in range(1, len(HEIGHTS)):
            size, high = sizes[j] + powers[j] * k, HEIGHTS[j]
            if not size < ceiling + order * _LOG_HEIGHTS[j]:
                break
            if size < floor < before:
                high = low + (high - low) * (before - floor) / (before - size)
            rate = abs(rates[j] - k) + ripple[j - 1]
            own_turning = rate if rate > own_turning else own_turning
            fastest = rate * (high + scale) if rate * (high + scale) > fastest else fastest
            if size < floor:
                own_reach, own_step = reaches[j], min(_LONGEST_STEP, _LARGEST_TURN / fastest)
                unseen[strike] = _CREST_WIDTH * exp(size)
                break
            low, before = high, size
        joint_reach, joint_step = max(reach, min(own_reach, _LONGEST_REACH)), min(step, own_step)
        if at_any_error or (own_reach <= budget * own_step and joint_reach <= 2 * budget * joint_step):
            strikes[i], strikes[taken] = strikes[taken], strike
            taken, reach, step, turning = taken + 1, joint_reach, joint_step, max(turning, own_turning)
    if at_any_error:
        return taken, scale, reach, max(step, reach / budget)
    # A step that is cut for the turning far out packs the first nodes closer than they need be, so the scale may grow.
    # A bent contour would leave the ladder's path if it did.
    wider = min(_LONGEST_STEP, 0.3 * _LARGEST_TURN / (turning * scale)) / step
    if wider > 1.0 and powers[0] == powers[-1]:
        scale, reach = wider * scale, math.asinh(math.sinh(reach) / wider)
    return taken, scale, reach, step


def unresolved(upright: Complexes, ripple: Floats, step: float) -> float:
    """Return a bound, at k = 0, on the part of Lewis's integral whose crests fall between nodes this far apart."""
    missed = ripple * HEIGHTS * step > math.pi
    return float((np.exp(upright[missed].real) / HEIGHTS[missed]).max(initial=0.0))


@kernel
def nodes(origin: float, scale: float, slope: float, step: float, reach: float) -> Complexes:
    """Return two rows: the points z, and the weights w for which Re Σ w·f(z) is ∫ f(z) dz / (2πi·z(z − 1))."""
    out = np.empty((2, _LANES * math.ceil((int(reach / step) + 2) / _LANES)), dtype=np.complex128)
    points, weights = out[0], out[1]
    for j in range(len(points)):
        rise, fall = expm1(j * step), exp(-j * step)
        sinh, cosh_less_one = 0.5 * rise * (1.0 + fall), 0.5 * rise * rise * fall
        z = complex(origin + scale * slope * cosh_less_one, scale * sinh)
        poles = z * (z - 1.0)
        size = scale * step / (math.pi * (poles.real**2 + poles.imag**2))
        points[j], weights[j] = z, complex(size * (1.0 + cosh_less_one), -size * slope * sinh) * poles.conjugate()
    weights[0] *= 0.5
    return out
