"""These elementary functions can be vectorised by the compiler, and are good to a few units in the last place.

A call into the C library stops a loop from being vectorised. These are a range reduction and a
polynomial, with selections in place of branches. They are for use inside kernels only.
"""

import math

import numpy as np
from scipy.special import erfcx

from pricing.numerics.compile import inline, polynomial

# Each constant in two parts, the first with trailing zeros, so that a multiple of it is exact (Cody and Waite).
_LN2_HIGH = float(np.float32(math.log(2)))
_LN2_LOW = (math.log(2) - _LN2_HIGH) + 2.3190468138462996e-17
_PI_HIGH = float(np.float32(math.pi))
_PI_LOW = (math.pi - _PI_HIGH) + 1.2246467991473532e-16


def _economised(series: list[float], count: int, low: float, high: float) -> tuple[float, ...]:
    """Shorten a power series to `count` terms that are as good from `low` to `high`, and put the highest power first.

    This is Lanczos's economisation: each last term goes with a multiple of the Chebyshev polynomial of its degree.
    """
    middle, half = (high + low) / 2, (high - low) / 2
    chebyshev = [np.ones(1), np.array([-middle, 1.0]) / half]
    while len(chebyshev) < len(series):
        chebyshev.append(2 * np.convolve(chebyshev[-1], chebyshev[1]) - np.append(chebyshev[-2], (0.0, 0.0)))
    terms = np.array(series)
    for multiple in reversed(chebyshev[count:]):
        terms = (terms - terms[-1] / multiple[-1] * multiple)[:-1]
    return tuple(terms[::-1].tolist())


# The first term of each is kept exact, and the rest is a series in x, or for the last four in x².
_EXPM1 = (*_economised([1 / math.factorial(n) for n in range(2, 16)], 10, -0.35, 0.35), 1.0)
_SINE = (*_economised([(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 13)], 8, 0.0, 2.47), 1.0)
_COSINE = (*_economised([(-1) ** n / math.factorial(2 * n) for n in range(1, 13)], 8, 0.0, 2.47), 1.0)
_ARTANH = (*_economised([1 / (2 * n + 1) for n in range(1, 13)], 7, 0.0, 0.0295), 1.0)
_ARCTAN = (*_economised([(-1) ** n / (2 * n + 1) for n in range(1, 23)], 11, 0.0, 0.172), 1.0)
# erfc(x)·exp(x²)/t as a polynomial in 2t − 1, where t = 3/(3 + x): a Chebyshev interpolant, good to about 1e-13.
_SCALED_ERFC = tuple(
    np.polynomial.Chebyshev.interpolate(lambda u: erfcx(6 / (u + 1) - 3) * 2 / (u + 1), 18)
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .tolist()
)
_QUANTILE_ABOVE, _QUANTILE_BELOW = (0.010328, 0.802853, 2.515517), (0.001308, 0.189269, 1.432788, 1.0)

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_UNITS_LAST = 1.5 * 2.0**_MANTISSA_BITS  # Added to a whole number, this leaves its units in the last bit.
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inline
def _split_exp(x: float) -> tuple[float, float]:
    """Return (s, p) such that exp(x) = s·(1 + p), where s is a power of two."""
    clamped = -708.0 if x < -708.0 else (709.0 if x > 709.0 else x)
    twos = np.floor(clamped * (1 / math.log(2)) + 0.5)
    rest = (clamped - twos * _LN2_HIGH) - twos * _LN2_LOW
    scale = np.int64((np.int64(np.int32(twos)) + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float64)
    return (0.0 if x < -708.0 else float(scale)), rest * polynomial(_EXPM1, rest)


@inline
def exp(x: float) -> float:
    """Return exp(x), which saturates near the largest float in place of overflowing."""
    scale, excess = _split_exp(x)
    return scale + scale * excess


@inline
def expm1(x: float) -> float:
    scale, excess = _split_exp(x)
    return (scale - 1.0) + scale * excess


@inline
def log(x: float) -> float:
    """Return the natural log of a number, which must be positive and not subnormal."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = float(np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return float(np.int32(twos)) * math.log(2) + 2.0 * ratio * polynomial(_ARTANH, ratio * ratio)


@inline
def _negated(x: float, times: np.int64) -> float:
    return float(np.int64(np.float64(x).view(np.int64) ^ (times << 63)).view(np.float64))


@inline
def _sincos_past(half_turns: float, rest: float) -> tuple[float, float]:
    """Return the sine and cosine of a whole number of half turns plus `rest`, which is at most a quarter turn."""
    count, square = np.float64(half_turns + _UNITS_LAST).view(np.int64), rest * rest
    return _negated(rest, count) * polynomial(_SINE, square), _negated(polynomial(_COSINE, square), count)


@inline
def sincos(x: float) -> tuple[float, float]:
    half_turns = np.rint(x * (1 / math.pi))
    rest = (x - half_turns * _PI_HIGH) - half_turns * _PI_LOW
    # Past 1e16 the phase is lost anyway; the answer must still be bounded.
    return _sincos_past(half_turns, -1.6 if rest < -1.6 else (1.6 if rest > 1.6 else rest))


@inline
def sincos_pi(x: float) -> tuple[float, float]:
    """Return the sine and cosine of πx, which are quicker to reduce than those of an angle in radians."""
    half_turns = np.rint(x)
    return _sincos_past(half_turns, math.pi * (x - half_turns))


@inline
def atan2(y: float, x: float) -> float:
    steep = abs(y) > abs(x)
    small, large = (abs(x) if steep else abs(y)), (abs(y) if steep else abs(x))
    past_eighth = small > (math.sqrt(2) - 1) * large
    ratio = (small - large if past_eighth else small) / (small + large if past_eighth else large)
    angle = ratio * polynomial(_ARCTAN, ratio * ratio) + (math.pi / 4 if past_eighth else 0.0)
    angle = math.pi / 2 - angle if steep else angle
    return math.copysign(math.pi - angle if x < 0.0 else angle, y)


@inline
def normal_tail(x: float) -> float:
    """Return the normal tail probability 1 − Φ(x), to about twelve digits."""
    t = 3.0 / (3.0 + abs(x) * math.sqrt(0.5))
    tail = 0.5 * exp(-0.5 * x * x) * t * polynomial(_SCALED_ERFC, 2.0 * t - 1.0)
    return tail if x > 0.0 else 1.0 - tail


@inline
def normal_quantile(chance: float) -> float:
    """Return the normal quantile Φ⁻¹ of a probability, to about twelve digits.

    Abramowitz and Stegun's 26.2.23 gives a first guess, and the Taylor series about that guess refines it.
    """
    tail = min(chance, 1.0 - chance)
    t = math.sqrt(-2.0 * log(tail))
    x = t - polynomial(_QUANTILE_ABOVE, t) / polynomial(_QUANTILE_BELOW, t)
    miss = (normal_tail(x) - tail) * math.sqrt(2 * math.pi) * exp(0.5 * x * x)
    x += miss * (1.0 + miss * (0.5 * x + miss * (1.0 + 2.0 * x * x) * (1 / 6)))
    return x if chance > 0.5 else -x


@inline
def squared_modulus(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inline
def scaled(z: complex, factor: float) -> complex:
    """Multiply a complex number by a real one, without the cost of a complex product."""
    return complex(z.real * factor, z.imag * factor)


@inline
def reciprocal(z: complex) -> complex:
    return scaled(z.conjugate(), 1.0 / squared_modulus(z))


@inline
def complex_exp(z: complex) -> complex:
    sine, cosine = sincos(z.imag)
    return scaled(complex(cosine, sine), exp(z.real))


@inline
def complex_expm1(z: complex) -> complex:
    sine, cosine = sincos(0.5 * z.imag)
    scale, excess = _split_exp(z.real)
    twice = 2.0 * (scale + scale * excess) * sine
    return complex((scale - 1.0) + scale * excess - twice * sine, twice * cosine)


@inline
def complex_log1p(z: complex) -> complex:
    near = squared_modulus(z) < 0.25
    excess = z.real * (2.0 + z.real) + z.imag * z.imag
    square = 1.0 + excess if near else squared_modulus(complex(1.0 + z.real, z.imag))
    lost = (excess - (square - 1.0)) / square if near else 0.0
    return complex(0.5 * (log(square) + lost), atan2(z.imag, 1.0 + z.real))


@inline
def complex_sqrt(z: complex) -> complex:
    """Return the square root whose real part is not negative. The argument must not be zero."""
    large = math.sqrt(0.5 * (math.sqrt(squared_modulus(z)) + abs(z.real)))
    small = 0.5 * abs(z.imag) / large
    right = z.real >= 0.0
    return complex(large if right else small, math.copysign(small if right else large, z.imag))
