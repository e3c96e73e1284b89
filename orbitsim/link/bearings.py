"""Directions from a satellite, stored so that aᴴv between any two of them needs no trigonometry."""

from typing import Any

import numpy as np

from orbitsim.base.elementary import cos_pi, sin_pi
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.link.apertures import aperture_response
from orbitsim.link.arrays import dirichlet
from orbitsim.link.channel import Optics
from orbitsim.orbits.vectors import Vector, cross, dot, unit

# For each axis of the array: the phase step ψ between elements in turns, e^(jπψ), and e^(jNπψ) for its N elements.
BEARING = np.dtype(
    [(name, "f8") for name in ("x", "y", "z", "row_phase", "column_phase")]
    + [(name, "c16") for name in ("row_step", "row_whole", "column_step", "column_whole")]
)
_NEAR_A_LOBE = 1e-3  # closer to a peak, the difference of stored angles would lose digits


@subroutine
def _power(base: complex, count: int) -> complex:
    result = 1.0 + 0j
    while count:
        if count & 1:
            result *= base
        base *= base
        count >>= 1
    return result


@subroutine
def array_axes(position_km: Vector, normal: Vector) -> tuple[Vector, Vector]:
    """The array's unit axes, along and across the track, for an orbit with this `normal`. It faces the nadir."""
    along = unit(cross(normal, position_km))
    return along, unit(cross(position_km, along))


@inlined
def set_bearing(optics: Optics, along: Vector, across: Vector, direction: Vector, out: Any) -> None:
    out.x, out.y, out.z = direction
    if optics.reflector == 0:
        out.row_phase = optics.spacing * dot(direction, along)
        out.column_phase = optics.spacing * dot(direction, across)
        out.row_step = complex(cos_pi(out.row_phase), sin_pi(out.row_phase))
        out.column_step = complex(cos_pi(out.column_phase), sin_pi(out.column_phase))
        out.row_whole = _power(out.row_step, optics.rows)
        out.column_whole = _power(out.column_step, optics.columns)


@subroutine
def _sine_between(a: complex, b: complex) -> float:
    return a.imag * b.real - a.real * b.imag


@inlined
def response(optics: Optics, a: Any, b: Any) -> float:
    """aᴴv for the bearings `a` and `b` from one satellite. Real, signed and symmetric.

    For an array it is the product over both axes of the array factor sin(NπΔψ) / (N sin πΔψ), where Δψ is the
    difference of the two phase steps. For a reflector it is `aperture_response`.
    """
    if optics.reflector > 0:
        return aperture_response(optics.reflector, (a.x, a.y, a.z), (b.x, b.y, b.z))
    rows = optics.rows * _sine_between(a.row_step, b.row_step)
    columns = optics.columns * _sine_between(a.column_step, b.column_step)
    if min(abs(rows), abs(columns)) < _NEAR_A_LOBE:
        along = dirichlet(optics.rows, a.row_phase - b.row_phase)
        return along * dirichlet(optics.columns, a.column_phase - b.column_phase)
    return _sine_between(a.row_whole, b.row_whole) * _sine_between(a.column_whole, b.column_whole) / (rows * columns)
