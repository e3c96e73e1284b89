"""The polynomial through sixteen evenly spaced knots, for one point or for many side by side."""

import math

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined
from orbitsim.orbits.vectors import Vector

PAIRS = 8  # of knots in the polynomial
_PAIR_WEIGHTS = np.array(
    [(-1) ** k / (math.factorial(PAIRS + k) * math.factorial(PAIRS - 1 - k)) for k in range(PAIRS)]
)


@inlined
def polynomial(knots: Floats, row: int, s: float) -> Vector:
    """The Lagrange polynomial through the knots around a point that lies `s` of a step past `row`.

    Knots are taken in pairs from the inside out. Each pair's factor multiplies the terms of all others.
    """
    x = y = z = 0.0
    inside = 1.0
    for k in range(PAIRS):
        left = np.uint64(row - k)
        right = np.uint64(row + k + 1)
        from_left = s + k
        to_right = k + 1 - s
        scale = inside * _PAIR_WEIGHTS[k]
        factor = from_left * to_right
        x = x * factor + scale * (to_right * knots[left, 0] + from_left * knots[right, 0])
        y = y * factor + scale * (to_right * knots[left, 1] + from_left * knots[right, 1])
        z = z * factor + scale * (to_right * knots[left, 2] + from_left * knots[right, 2])
        inside *= factor
    return x, y, z


@inlined
def side_by_side(near_km: Floats, s: float, out_km: Floats) -> None:
    """`polynomial`, operation for operation, for each column of `near_km`, whose rows are the knots around `s`."""
    for lane in range(len(out_km)):
        total = 0.0
        inside = 1.0
        for k in range(PAIRS):
            from_left = s + k
            to_right = k + 1 - s
            factor = from_left * to_right
            pair = to_right * near_km[PAIRS - 1 - k, lane] + from_left * near_km[PAIRS + k, lane]
            total = total * factor + inside * _PAIR_WEIGHTS[k] * pair
            inside *= factor
        out_km[lane] = total
