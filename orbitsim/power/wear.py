"""Rainflow counting (ASTM E1049) on a stream of battery levels, and the wear law."""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel, subroutine

OPEN_REVERSALS = 128  # past this many, the oldest is counted as the half cycle it would be at the end

WEAR = np.dtype(
    [
        ("cycles", "f8"),
        ("depth_sum", "f8"),
        ("max_depth", "f8"),
        ("equivalent_cycles", "f8"),
        ("open", "i8"),
        ("reversals", "f8", (OPEN_REVERSALS,)),
    ]
)


@subroutine
def _book(wear: Any, depth: float, count: float, exponent: float) -> None:
    wear.cycles += count
    wear.depth_sum += count * depth
    wear.max_depth = max(wear.max_depth, depth)
    wear.equivalent_cycles += count * depth * 10.0 ** (exponent * (depth - 1.0))


@subroutine
def _drop_oldest(wear: Any, points: Floats, exponent: float) -> None:
    _book(wear, abs(points[1] - points[0]), 0.5, exponent)
    wear.open -= 1
    for k in range(wear.open):
        points[k] = points[k + 1]


@subroutine
def observe(wear: Any, charge: float, exponent: float) -> None:
    """Take the next state of charge (0 to 1), and book the cycles that it closes."""
    points, n = wear.reversals, wear.open
    if n > 0 and charge == points[n - 1]:
        return
    if n < 2 or (charge > points[n - 1]) != (points[n - 1] > points[n - 2]):
        if n == OPEN_REVERSALS:
            _drop_oldest(wear, points, exponent)
        wear.open += 1
    points[wear.open - 1] = charge
    while wear.open >= 3:
        n = wear.open
        if abs(charge - points[n - 2]) < abs(points[n - 2] - points[n - 3]):
            break
        if n == 3:
            _drop_oldest(wear, points, exponent)
        else:
            _book(wear, abs(points[n - 2] - points[n - 3]), 1.0, exponent)
            points[n - 3] = charge
            wear.open -= 2


@kernel
def close_cycles(wear: np.ndarray, exponent: float) -> None:
    """Book what is still open as half cycles."""
    for record in wear:
        while record.open > 1:
            _drop_oldest(record, record.reversals, exponent)
