"""Rainflow counting (ASTM E1049) on a stream of battery levels, and the laws of wear and ageing.

A depth of discharge is a fall. So, unlike in the standard, a rising half cycle counts only as far as it makes up for
the fall before it, and the climb from a low initial level is no cycle.
"""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined, kernel, subroutine

OPEN_REVERSALS = 128  # past this many, the oldest is counted as the half cycle it would be at the end

WEAR = np.dtype(
    [
        ("cycles", "f8"),
        ("depth_sum", "f8"),
        ("max_depth", "f8"),
        ("equivalent_cycles", "f8"),
        ("last_fall", "f8"),  # the latest falling half cycle
        ("open", "i8"),
        ("reversals", "f8", (OPEN_REVERSALS,)),
    ]
)


@subroutine
def _book(wear: Any, depth: float, count: float, exponent: float) -> None:
    """Add `count` cycles of depth D, each of which wears D·10^(A(D − 1)) full cycles, where A is the exponent."""
    wear.cycles += count
    wear.depth_sum += count * depth
    wear.max_depth = max(wear.max_depth, depth)
    wear.equivalent_cycles += count * depth * 10.0 ** (exponent * (depth - 1.0))


@subroutine
def _drop_oldest(wear: Any, points: Floats, exponent: float) -> None:
    if points[1] < points[0]:
        wear.last_fall = points[0] - points[1]
    if wear.last_fall > 0:
        _book(wear, min(abs(points[1] - points[0]), wear.last_fall), 0.5, exponent)
    wear.open -= 1
    for k in range(wear.open):
        points[k] = points[k + 1]


@inlined
def observe(wear: Any, charge: float, exponent: float) -> None:
    """Take the next state of charge (0 to 1), and book the cycles that it closes."""
    points = wear.reversals
    n = wear.open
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


@subroutine
def capacity_left(spec: Any, equivalent_cycles: float, root_years: float) -> float:
    """The share of the new capacity that is left: 1 − capacity_fade · N / cycle_life − calendar_fade · √years.

    N is the wear in equivalent full cycles, and `spec` a platform record. The law is an assumption, not a cell's fit.
    """
    return 1.0 - spec["fade_per_cycle"] * equivalent_cycles - spec["calendar_fade"] * root_years


@subroutine
def life_used(spec: Any, equivalent_cycles: float, root_years: float) -> float:
    """The share of its life that a battery has used: N / cycle_life + calendar_fade · √years / capacity_fade."""
    return spec["life_per_cycle"] * equivalent_cycles + spec["calendar_life"] * root_years


def years_of_life(cycle_life_per_year: Floats, calendar_life: Floats | float) -> Floats:
    """The age t at which `cycle_life_per_year` · t + `calendar_life` · √t reaches 1; NaN without any ageing."""
    pace = (calendar_life + np.sqrt(calendar_life**2 + 4.0 * cycle_life_per_year)) / 2.0
    return np.where(pace > 1e-9, pace, np.nan) ** -2.0
