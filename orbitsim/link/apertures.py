"""The pattern of a uniformly lit circular aperture: reflectors and dishes."""

import math

import numpy as np

from orbitsim.base.elementary import cos_pi, sin_pi
from orbitsim.base.kernel import inlined
from orbitsim.orbits.vectors import Vector, cross, dot

_TABLE_END = 32
_PER_UNIT = 32


def _table() -> np.ndarray:
    """2·J1(x)/x and its change over one step, from Poisson's integral, which the trapezoid rule gives exactly."""
    angle = np.arange(1, 40) * (np.pi / 40)
    x = np.arange(_TABLE_END * _PER_UNIT + 1)[:, None] / _PER_UNIT
    weight = np.sin(angle) ** 2 / 20
    slope = -(np.sin(x * np.cos(angle)) * np.cos(angle) * weight).sum(axis=1)
    return np.column_stack([(np.cos(x * np.cos(angle)) * weight).sum(axis=1), slope / _PER_UNIT])


_TABLE = _table()


@inlined
def airy(x: float) -> float:
    """2·J1(x)/x for x ≥ 0, within 1e-9: cubic pieces, then Hankel's expansion (DLMF 10.17.3)."""
    if x < _TABLE_END:
        cell = int(x * _PER_UNIT)
        s = x * _PER_UNIT - cell
        rise = _TABLE[cell + 1, 0] - _TABLE[cell, 0]
        bend = (_TABLE[cell, 1] - rise) * (1 - s) - (_TABLE[cell + 1, 1] - rise) * s
        return _TABLE[cell, 0] + s * (rise + (1 - s) * bend)
    q = 1.0 / (x * x)
    phase = x / math.pi - 0.75
    even = 1.0 + q * (15 / 128 - q * (4725 / 32768))
    odd = (3 / 8 - q * (105 / 1024)) / x
    return math.sqrt(8.0 / math.pi * q / x) * (even * cos_pi(phase) - odd * sin_pi(phase))


@inlined
def aperture_response(size: float, axis: Vector, sight: Vector) -> float:
    """The Airy pattern's signed amplitude: 2·J1(x)/x at x = (πD/λ)·sin θ (3GPP TR 38.811, 6.4.1).

    `size` is πD/λ, and θ is the angle between the unit vectors `axis` and `sight`.
    """
    across = cross(axis, sight)
    return airy(size * math.sqrt(dot(across, across)))
