"""Principal stresses without branches or trigonometry."""

import math

import numpy as np

from cares_py.numerics.compiling import inlined, kernel
from cares_py.numerics.powers import fitted

# cos(acos(r) / 3) on [0, 1] to about 1e-8, lowest power first. One Newton step then reaches round-off.
_START = fitted(lambda r: np.cos(np.arccos(r) / 3), 7, 0, 1)
_CLOSE = 4e-4  # of g² / t²; above it the cubic is good to about 1e-14
_STRIP = 64  # points that stay in the fastest cache from one loop to the next


def principal_stresses(stress: np.ndarray) -> np.ndarray:
    """Largest first, from rows xx yy zz xy yz xz, or 11 22 12 in a surface, or one along an edge."""
    if len(stress) == 1:
        return stress
    return (in_space if len(stress) == 6 else in_plane)(np.ascontiguousarray(stress))


@kernel
def in_space(stress: np.ndarray) -> np.ndarray:
    """The deviator's eigenvalues are 2t/3, which lies apart, and -t/3 ± g."""
    count = stress.shape[1]
    principal = np.empty((3, count))
    # Short loops overlap better in the processor than one long one, which waits on its divisions.
    apart, gap_squared, middle = principal[0], principal[1], principal[2]
    for first in range(0, count, _STRIP):
        start, stop = np.uint64(first), np.uint64(min(first + _STRIP, count))
        for i in range(start, stop):
            middle[i], apart[i], gap_squared[i] = _invariants(stress, i)
        close = 0
        for i in range(start, stop):
            t, gg = _roots(apart[i], gap_squared[i])
            apart[i], gap_squared[i], middle[i] = t, gg, middle[i] - t * (1 / 3)
            close += gg < _CLOSE * t * t
        if close:
            for i in range(start, stop):
                t, gg = apart[i], gap_squared[i]
                exact = _gap_by_deflation(stress, i, middle[i], t, gg)
                gap_squared[i] = exact if gg < _CLOSE * t * t else gg
        for i in range(start, stop):
            apart[i], gap_squared[i], middle[i] = _in_order(middle[i], apart[i], math.sqrt(gap_squared[i]))
    return principal


@inlined
def _invariants(stress: np.ndarray, i: int) -> tuple[float, float, float]:
    """The mean stress, √(J2 / 3) with the sign of J3, and |cos 3θ|."""
    mean = (stress[0, i] + stress[1, i] + stress[2, i]) * (1 / 3)
    a, b, c = stress[0, i] - mean, stress[1, i] - mean, stress[2, i] - mean
    d, e, f = stress[3, i], stress[4, i], stress[5, i]
    spread = (a * a + b * b + c * c + 1e-150) * (1 / 6) + (d * d + e * e + f * f) * (1 / 3)
    determinant = a * (b * c - e * e) + d * (2 * e * f - d * c) - b * f * f
    radius = math.copysign(math.sqrt(spread), determinant)
    return mean, radius, determinant / (2 * radius * spread)


@inlined
def _roots(radius: float, r: float) -> tuple[float, float]:
    """t and g² from the characteristic cubic."""
    rr = r * r
    cosine = (_START[0] + _START[1] * r) + rr * (
        (_START[2] + _START[3] * r) + rr * (_START[4] + _START[5] * r + (_START[6] + _START[7] * r) * rr)
    )
    square = cosine * cosine
    t = radius * (8 * square * cosine + r) / (4 * square - 1)
    return t, 3 * radius * radius - t * t * (1 / 3)


@inlined
def _gap_by_deflation(stress: np.ndarray, i: int, middle: float, t: float, gg: float) -> float:
    """The cubic gives a narrow gap to half the digits, which would hide slight tension under compression.

    The shifted tensor has eigenvalues (t, g, -g). Its square less g² is (t² - g²) times the projector
    on the first direction, and what remains without that direction has the norm g √2.
    """
    a, b, c = stress[0, i] - middle, stress[1, i] - middle, stress[2, i] - middle
    d, e, f = stress[3, i], stress[4, i], stress[5, i]
    k = t / (t * t - gg)
    ra = a - k * (a * a + d * d + f * f - gg)
    rb = b - k * (d * d + b * b + e * e - gg)
    rc = c - k * (f * f + e * e + c * c - gg)
    rd, re, rf = d - k * (d * (a + b) + e * f), e - k * (e * (b + c) + d * f), f - k * (f * (a + c) + d * e)
    return min(0.5 * (ra * ra + rb * rb + rc * rc) + (rd * rd + re * re + rf * rf), _CLOSE * t * t)


@inlined
def _in_order(middle: float, t: float, gap: float) -> tuple[float, float, float]:
    alone, upper, lower = middle + t, middle + gap, middle - gap
    largest, smallest = max(alone, upper), min(alone, lower)
    between, noise = max(min(alone, upper), lower), 1e-70 + 1e-13 * max(largest, -smallest)
    return _beyond(largest, noise), _beyond(between, noise), _beyond(smallest, noise)


@inlined
def _beyond(stress: float, noise: float) -> float:
    """Round-off must not pass for tension, under a load or its reverse: no proof test would cover it."""
    return stress if abs(stress) > noise else 0.0


@kernel
def in_plane(stress: np.ndarray) -> np.ndarray:
    principal = np.empty((2, stress.shape[1]))
    for i in range(stress.shape[1]):
        mean, half = 0.5 * (stress[0, i] + stress[1, i]), 0.5 * (stress[0, i] - stress[1, i])
        radius = math.sqrt(half * half + stress[2, i] * stress[2, i])
        principal[0, i] = _beyond(mean + radius, 4e-15 * radius)
        principal[1, i] = _beyond(mean - radius, 4e-15 * radius)
    return principal
