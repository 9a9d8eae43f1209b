"""The curvature of a joint density, by a two-dimensional Fourier inversion (Wang, §3.3)."""

from collections.abc import Callable, Sequence

import numpy as np

from pricing.numerics.arrays import Complexes, Floats

_FREQUENCIES, _FEWER_FREQUENCIES = 400, 280


def curvatures_by_transform(
    cumulant: Callable[[Complexes, Complexes], Complexes], x: Floats, y: Floats, tails: Sequence[float], coarse: bool
) -> Floats:
    """Of minus its log. `tails` are the rates at which the two densities fall."""
    count = _FEWER_FREQUENCIES if coarse else _FREQUENCIES
    turns = np.arange(-count, count + 1)
    # A gamma clock's transform hardly decays. Tapering it keeps the sum right wherever the density is smooth.
    taper = np.exp(-30 * (turns / count) ** 8)
    z, w = (2j * np.pi * turns / (3 * np.ptp(points) + 14 / tail) for points, tail in zip((x, y), tails, strict=True))
    half = slice(count, None)
    weights = np.exp(cumulant(z[half, None], w[None, :])) * np.outer(taper[half], taper)
    weights[0] /= 2
    left, right = np.exp(-np.outer(x, z[half])), np.exp(-np.outer(w, y))

    def derivative(by_x: int, by_y: int) -> Floats:
        return ((left * (-z[half]) ** by_x) @ weights @ (right * (-w[:, None]) ** by_y)).real

    density = derivative(0, 0)
    density[density < 1e-11 * density.max()] = np.nan
    slope_x, slope_y = derivative(1, 0) / density, derivative(0, 1) / density
    products = np.array([slope_x**2, slope_x * slope_y, slope_y**2])
    return products - np.array([derivative(2, 0), derivative(1, 1), derivative(0, 2)]) / density
