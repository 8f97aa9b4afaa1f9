"""Exact draws from the Pólya-Gamma distribution PG(1, c).

The `polyagamma` package makes them where it is installed. It has no wheel for the newest Pythons,
where Devroye's alternating series method does (Polson, Scott and Windle 2013, section 4).
"""

import math

import numpy as np
from numpy.typing import NDArray

from wordprint.runtime.jit import kernel

try:
    from polyagamma import random_polyagamma
except ImportError:
    random_polyagamma = None

# The proposal is inverse Gaussian below this point, and exponential above it.
_CUT = 0.64


def draw_polya_gamma(tilts: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Return one draw from PG(1, c) for each c in the vector `tilts`."""
    if random_polyagamma is None:
        return draw_by_series(tilts, rng)
    # The library's default method goes wrong for arguments of about 200 and more.
    return random_polyagamma(1, tilts, method="alternate", random_state=rng)


def draw_by_series(tilts: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Return the same as `draw_polya_gamma` in distribution, without the library."""
    if not np.isfinite(tilts).all():  # No proposal would ever be accepted.
        raise FloatingPointError("A Pólya-Gamma variable needs a finite tilt.")
    draws = np.empty(len(tilts))
    _draw_jacobi(np.abs(tilts, dtype=float) / 2, draws, rng)
    return draws / 4


@kernel
def _draw_jacobi(
    tilts: NDArray[np.float64], draws: NDArray[np.float64], rng: np.random.Generator
) -> None:
    """Fill `draws` from J*(1, z), which is 4 PG(1, 2z), for each z in `tilts`."""
    for i in range(len(tilts)):
        z = tilts[i]
        rate = math.pi**2 / 8 + z * z / 2
        above = _mass_above_cut(z, rate)
        while True:
            if rng.random() < above:
                draws[i] = _CUT + rng.standard_exponential() / rate
            else:
                draws[i] = _inverse_gaussian_below_cut(z, rng)
            if _accepts(draws[i], rng.random()):
                break


@kernel
def _mass_above_cut(z: float, rate: float) -> float:
    """Return the probability of the proposal's exponential piece."""
    if z > 30:  # It is less than 1e-100, and the terms below would go on to overflow.
        return 0.0
    scale = math.sqrt(2 * _CUT)
    above = math.pi / (2 * rate) * math.exp(z - rate * _CUT)
    below = math.erfc((1 - _CUT * z) / scale) + math.exp(2 * z) * math.erfc((1 + _CUT * z) / scale)
    return above / (above + below)


@kernel
def _inverse_gaussian_below_cut(z: float, rng: np.random.Generator) -> float:
    """Return a draw with mean 1 / z and shape 1, given that it is below the cut."""
    while z * _CUT > 1:
        draw = rng.wald(1 / z, 1.0)
        if draw < _CUT:
            return draw
    while True:  # The mean is beyond the cut, so propose from z = 0, by way of a normal's tail.
        excess = rng.standard_exponential()
        if excess * excess <= 2 * rng.standard_exponential() / _CUT:
            draw = _CUT / (1 + _CUT * excess) ** 2
            if rng.random() < math.exp(-z * z * draw / 2):
                return draw


@kernel
def _accepts(proposal: float, uniform: float) -> bool:
    """Tell whether `uniform` is below the ratio of the density to its envelope.

    The partial sums of the ratio's series lie below and above it in turn.
    """
    decay = 2 / proposal if proposal <= _CUT else math.pi**2 * proposal / 2
    partial_sum = 1.0
    n = 1
    while True:
        partial_sum -= (2 * n + 1) * math.exp(-n * (n + 1) * decay)
        if uniform <= partial_sum:
            return True
        partial_sum += (2 * n + 3) * math.exp(-(n + 1) * (n + 2) * decay)
        if uniform > partial_sum:
            return False
        n += 2
