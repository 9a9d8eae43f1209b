import math

import mpmath
import numpy as np
import pytest
from scipy.special import ndtri

from pricing.numerics import elementary

EPSILON = np.finfo(float).eps


def signed_sizes(least, most, seed=0):
    random = np.random.default_rng(seed)
    return np.exp(random.uniform(math.log(least), math.log(most), 300)) * random.choice([-1, 1], 300)


def plane(least, most):
    return signed_sizes(least, most, seed=1) + 1j * signed_sizes(least, most, seed=2)


@pytest.mark.parametrize(
    ("name", "exact", "points"),
    [
        ("exp", mpmath.exp, signed_sizes(1e-18, 700)),
        ("expm1", mpmath.expm1, signed_sizes(1e-18, 700)),
        ("log", mpmath.log, np.abs(signed_sizes(1e-300, 1e300))),
        ("log", mpmath.log, 1 + signed_sizes(1e-15, 0.5)),
        ("reciprocal", lambda z: 1 / z, plane(1e-30, 1e30)),
        ("complex_exp", mpmath.exp, plane(1e-12, 500)),
        ("complex_expm1", mpmath.expm1, plane(1e-12, 500)),
        ("complex_log1p", mpmath.log1p, plane(1e-12, 1e12)),
        ("complex_log1p", mpmath.log1p, plane(1e-9, 1) - 1),
        ("complex_sqrt", mpmath.sqrt, plane(1e-30, 1e30)),
    ],
)
@pytest.mark.slow
def test_a_function_is_good_to_a_few_units_in_the_last_place(name, exact, points):
    with mpmath.workdps(50):
        expected = [complex(exact(mpmath.mpmathify(point))) for point in points.tolist()]
    np.testing.assert_allclose([getattr(elementary, name)(point) for point in points], expected, rtol=4 * EPSILON)


def test_sine_and_cosine_hold_their_digits_for_millions_of_turns():
    for x in signed_sizes(1e-9, 1e7):
        assert elementary.sincos(x) == pytest.approx((mpmath.sin(x), mpmath.cos(x)), rel=0, abs=2 * EPSILON)


def test_the_sine_and_cosine_of_half_turns_hold_their_digits_at_any_size():
    for x in (*signed_sizes(1e-9, 1e15), 0.5, -1.5, 3.0):
        assert elementary.sincos_pi(x) == pytest.approx((mpmath.sinpi(x), mpmath.cospi(x)), rel=0, abs=2 * EPSILON)


def test_a_phase_that_is_lost_still_gives_a_bounded_answer():
    assert all(math.hypot(*elementary.sincos(x)) < 1.001 for x in signed_sizes(1e15, 1e300))


def test_the_angle_is_right_in_every_quadrant_and_on_the_axes():
    for z in (*plane(1e-6, 1e6), 1 + 0j, 1j, -1 + 0j, -1j):
        assert elementary.atan2(z.imag, z.real) == pytest.approx(mpmath.atan2(z.imag, z.real), rel=3 * EPSILON, abs=0)


def test_the_normal_quantile_inverts_the_distribution_far_into_both_tails():
    tails = np.abs(signed_sizes(1e-20, 0.5))
    chances = [*tails, 0.5, *(1 - tails[tails > 1e-15])]
    np.testing.assert_allclose(
        [elementary.normal_quantile(each) for each in chances], ndtri(chances), rtol=0, atol=2e-11
    )


def test_the_exponential_saturates_and_keeps_nan():
    assert elementary.exp(-1e300) == 0
    assert elementary.expm1(-math.inf) == -1
    assert 1e307 < elementary.exp(1e300) < math.inf
    assert math.isnan(elementary.exp(math.nan))
