"""This module computes the sums of the Fourier quadrature over one set of nodes, with their errors."""

import math

import numpy as np

from pricing.engines.european.otm_prices import ROUNDING
from pricing.engines.fourier.contour import normal_cumulant
from pricing.numerics.arrays import Complexes, Floats, Indices
from pricing.numerics.compile import kernel, summing_kernel
from pricing.numerics.elementary import complex_exp, exp, scaled, sincos_pi

# The layers of a table of sums, each by order and strike: the sum, its error from the step, and from tail and rounding.
SUM, COARSENESS, REMAINDER = range(3)


@kernel
def weigh(
    nodes: Complexes, cumulants: Complexes, variance: float, slope: float, log_strikes: Floats, strikes: Indices
) -> tuple[Complexes, float]:
    """Return the terms weight × exp(K(z) + (1 − z)·anchor), in a row for the distribution and one for its control.

    The anchor, which is returned too, is the least damped of the log strikes. Splitting it off keeps both the terms and
    the strikes' factors from overflowing.
    """
    anchor = log_strikes[strikes[0]] if slope else 0.0
    for strike in strikes:
        if slope * (log_strikes[strike] - anchor) < 0:
            anchor = log_strikes[strike]
    terms = np.empty(nodes.shape, dtype=np.complex128)
    points, weights, own, control = nodes[0], nodes[1], terms[0], terms[1]
    for j in range(len(points)):
        shift = scaled(1.0 - points[j], anchor)
        own[j] = weights[j] * complex_exp(cumulants[j] + shift)
        control[j] = weights[j] * complex_exp(normal_cumulant(points[j], variance) + shift)
    return terms, anchor


@summing_kernel
def add_up(
    points: Complexes,
    cumulants: Complexes,
    terms: Complexes,
    anchor: float,
    step: float,
    log_strikes: Floats,
    strikes: Indices,
    sums: Floats,
) -> None:
    """Sum the terms, less their controls, at each of these strikes, and write the results in the table `sums`.

    The error from the step is the gap to the sum over every second node, which is an alternating sum. That can
    vanish by chance, so its imaginary counterpart, under a window that is smooth through t = 0, is taken with it.
    """
    # Real and imaginary parts lie apart, so that the inner loop reads whole vectors. The rows are indexed one by one:
    # numba forgets the stride of those that are unpacked, and the loop then takes three times as long.
    count = len(points)
    rows, by_strike = np.empty((10, count)), np.empty((2, len(strikes)))
    x, y, real, imag, noise, sign, window = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6]
    half_turns, damped_real, damped_imag, offsets, sizes = rows[7], rows[8], rows[9], by_strike[0], by_strike[1]
    for j in range(count):  # A loop that writes many arrays is not vectorised.
        sign[j], half_turns[j] = 1.0 - 2.0 * (j & 1), -points[j].imag / math.pi
        window[j] = sign[j] * (1.0 - 2.0 / (1.0 + exp(4.0 * step * j)))
    for j in range(count):
        own, control, x[j], y[j] = terms[0, j], terms[1, j], 1.0 - points[j].real, -points[j].imag
        real[j], imag[j] = own.real - control.real, own.imag - control.imag
        phase = 1.0 + abs(cumulants[j].real) + abs(cumulants[j].imag) + abs(x[j] * anchor) + abs(y[j] * anchor)
        noise[j] = (abs(own.real) + abs(own.imag) + abs(control.real) + abs(control.imag)) * phase
    first, is_upright = x[0], x[0] == x[-1]
    for i in range(len(strikes)):
        offsets[i] = log_strikes[strikes[i]] - anchor
    for i in range(len(strikes)):
        sizes[i] = exp(first * offsets[i])
    for n in range(sums.shape[1]):
        tail = rounding = phase_rounding = 0.0
        for i in range(len(strikes)):
            strike, offset, size = strikes[i], offsets[i], sizes[i]
            # Damping is taken relative to the first node's. On an upright contour it is then alike for all strikes.
            if i == 0 or not is_upright:
                rounding = phase_rounding = 0.0
                for j in range(count):
                    damping = exp((x[j] - first) * offset)
                    damped_real[j], damped_imag[j] = damping * real[j], damping * imag[j]
                    rounding += damping * noise[j]
                    phase_rounding += damping * noise[j] * abs(y[j])
                # Beyond the last node the terms fall at least as exp(−t).
                tail = 2.0 * (abs(damped_real[-1]) + abs(damped_imag[-1])) / step
            total = alternating = counterpart = 0.0
            for j in range(count):
                sine, cosine = sincos_pi(half_turns[j] * offset)
                term = damped_real[j] * cosine - damped_imag[j] * sine
                total += term
                alternating += sign[j] * term
                counterpart += window[j] * (damped_real[j] * sine + damped_imag[j] * cosine)
            sums[SUM, n, strike] = size * total
            sums[COARSENESS, n, strike] = size * math.sqrt(alternating * alternating + counterpart * counterpart)
            sums[REMAINDER, n, strike] = size * (tail + ROUNDING * (rounding + abs(offset) * phase_rounding))
        for j in range(count):
            real[j], imag[j] = real[j] * x[j] - imag[j] * y[j], real[j] * y[j] + imag[j] * x[j]
            noise[j] *= abs(x[j]) + abs(y[j])


@summing_kernel
def contract(
    rows: Floats, points: Complexes, terms: Complexes, anchor: float, log_strikes: Floats, strikes: Indices, out: Floats
) -> None:
    """Write Re Σ row·term·exp((1 − z)(k − anchor)) in `out`, for each row and each of these strikes.

    The rows are complex, and are passed with real and imaginary parts side by side, so that each sum is a dot product.
    """
    factors = np.empty(2 * len(points))
    for strike in strikes:
        offset = log_strikes[strike] - anchor
        for j in range(len(points)):
            sine, cosine = sincos_pi(-points[j].imag * offset * (1 / math.pi))
            factor = terms[j] * scaled(complex(cosine, sine), exp((1.0 - points[j].real) * offset))
            factors[2 * j], factors[2 * j + 1] = factor.real, -factor.imag
        for r in range(len(rows)):
            row, total = rows[r], 0.0
            for j in range(len(factors)):
                total += row[j] * factors[j]
            out[r, strike] = total
