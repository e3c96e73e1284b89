"""The nadir-facing planar array.

Its frame has x along the track, y against the orbit normal and z toward Earth's centre. Rows lie along x.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitsim.base.elementary import sin_pi, small_sin_pi, within_one_turn
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.orbits.vectors import Vector, cross, dot, unit


def steering_vector(
    position_km: ArrayLike,
    velocity: ArrayLike,
    target_km: ArrayLike,
    *,
    rows: int = 32,
    columns: int = 32,
    spacing_wavelengths: float = 0.5,
) -> NDArray[np.complex128]:
    """The unit-norm steering vector of a nadir-facing planar array toward a target, phased about its centre.

    A matched precoder is the steering vector toward its aim point.

    Args:
        position_km: the satellite's, from Earth's centre, [..., 3].
        velocity: its inertial velocity on the same axes, in any unit. It sets the direction of the rows.
        target_km: the point to steer toward, on the same axes.
        rows: elements along the track.
        columns: elements across the track.
        spacing_wavelengths: between elements.

    Returns:
        Complex, [..., rows × columns].

    >>> orbitsim.steering_vector([7000, 0, 0], [0, 7.5, 0], [6378, 0, 0], rows=2, columns=2).real.tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    position = np.asarray(position_km, float)
    normal = np.cross(position, np.asarray(velocity, float))
    along, across, sight = (
        axis / np.linalg.norm(axis, axis=-1, keepdims=True)
        for axis in (np.cross(normal, position), -normal, np.asarray(target_km, float) - position)
    )
    x, y = np.meshgrid(np.arange(rows) - (rows - 1) / 2, np.arange(columns) - (columns - 1) / 2, indexing="ij")
    path = (sight * along).sum(-1)[..., None] * x.ravel() + (sight * across).sum(-1)[..., None] * y.ravel()
    return np.exp(2j * np.pi * spacing_wavelengths * path) / math.sqrt(rows * columns)


@inlined
def dirichlet(count: int, phase: float) -> float:
    """sin(Nπψ)/(N·sin πψ): the array factor of N elements in a line, whose phases step by ψ turns."""
    lobe = np.rint(phase)  # the main one or a grating lobe
    offset = phase - lobe
    sign = 1.0 - 2.0 * abs(within_one_turn((count - 1) * lobe))
    return sign * (sin_pi(count * offset) / (count * small_sin_pi(offset)) if abs(offset) > 1e-12 else 1.0)


@subroutine
def array_response(
    position_km: Vector, normal: Vector, offset: Vector, rows: int, columns: int, spacing: float
) -> float:
    """aᴴv in closed form: the product of the array factors of the rows and the columns. Real, and signed.

    `offset` is the difference of the two unit directions, `normal` the orbit's, and `spacing` is in wavelengths.
    """
    along = cross(normal, unit(position_km))
    return dirichlet(rows, spacing * dot(offset, along)) * dirichlet(columns, spacing * dot(offset, normal))
