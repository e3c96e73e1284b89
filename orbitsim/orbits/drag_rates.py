"""How fast drag changes mean elements, averaged over an orbit."""

import math

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import SGP4_MU_KM3_S2
from orbitsim.orbits.air import EARTH_RAD_S, Air
from orbitsim.orbits.decaying import APSIDES, AXIS, INCLINATION, LATITUDE, NODE, eccentricity_vector, positions_km

_SUN_RAD_S = EARTH_RAD_S - math.tau / DAY_S


def drag_rates(elements: Floats, times_s: Floats, offsets_s: Floats, air: Air, ballistic_kg_m2: float) -> Floats:
    """The rates of the axis, the eccentricity vector and the inclination, [orbit, 4], for each second.

    The force on a unit mass is f = −ρ |w| w / 2B, where w is the velocity through air that turns with the Earth.
    Gauss's equations then give da/dt = 2 a² (v·f) / μ, de/dt = (2 (v·f) r − (r·f) v − (r·v) f) / μ for the vector e,
    and di/dt = r cos u (f·n) / h, where u is the angle from the node and n the orbit's normal.

    Args:
        elements: mean elements, [orbit, column].
        times_s: when they hold, [orbit].
        offsets_s: [orbit, point]. Each point around the orbit meets the air this much later, at the same local time.
            That averages over the turning of the Earth and the changes of the Sun as well.
        air: gives ρ.
        ballistic_kg_m2: B, the mass over the drag coefficient times the area.
    """
    axis_km = elements[:, AXIS, None]
    cos_i = np.cos(elements[:, INCLINATION, None])
    sin_i = np.sin(elements[:, INCLINATION, None])
    vector = eccentricity_vector(elements)[:, None]
    anomaly, weight = _points(np.abs(vector), offsets_s.shape[1])

    points = elements[:, None].repeat(offsets_s.shape[1], axis=1)
    points[..., LATITUDE] = np.angle(vector) + anomaly
    points[..., NODE] += _SUN_RAD_S * offsets_s
    position_km = positions_km(points.reshape(offsets_s.size, -1))
    density = air.density_kg_m3((times_s[:, None] + offsets_s).ravel(), position_km).reshape(offsets_s.shape)

    # Vectors in the orbit's plane are complex numbers, with the node on the real axis.
    x, y, z = position_km.T.reshape(3, *offsets_s.shape)
    level = (x + 1j * y) * np.exp(-1j * points[..., NODE])
    outward = level.real + 1j * (level.imag * cos_i + z * sin_i)
    outward /= np.abs(outward)
    semilatus_km = axis_km * (1.0 - np.abs(vector) ** 2)
    place = outward * semilatus_km / (1.0 + _dot(vector, outward))
    velocity = 1j * (outward + vector) * np.sqrt(SGP4_MU_KM3_S2 / semilatus_km)

    through_air = velocity - 1j * EARTH_RAD_S * cos_i * place
    crosswind = EARTH_RAD_S * sin_i * place.real
    braking = -500.0 * weight * density * np.hypot(np.abs(through_air), crosswind) / ballistic_kg_m2  # 1/s
    force = braking * through_air
    power = _dot(velocity, force)
    turning = 2 * power * place - _dot(place, force) * velocity - _dot(place, velocity) * force
    turning *= np.exp(-1j * elements[:, APSIDES, None]) / SGP4_MU_KM3_S2
    tilting = place.real * braking * crosswind / np.sqrt(SGP4_MU_KM3_S2 * semilatus_km)
    return np.stack([2 * axis_km**2 * power / SGP4_MU_KM3_S2, turning.real, turning.imag, tilting], axis=1).sum(axis=2)


def _dot(one: np.ndarray, other: np.ndarray) -> Floats:
    return one.real * other.real + one.imag * other.imag


def _points(eccentricity: Floats, count: int) -> tuple[Floats, Floats]:
    """Mean anomalies that crowd about the perigee, where the air is, and the share of the period that each stands for.

    The eccentric anomaly has tan(E / 2) = k tan(θ / 2), for evenly spaced θ and a k that shrinks as e grows.
    """
    half = math.pi * ((np.arange(count) + 0.5) / count - 0.5)
    cos = np.cos(half)
    crowding = 1.0 / (1.0 + 6.0 * eccentricity)
    sin = crowding * np.sin(half)
    anomaly = 2 * np.arctan2(sin, cos)
    weight = (1.0 - eccentricity * np.cos(anomaly)) * crowding / (cos * cos + sin * sin) / count
    return anomaly - eccentricity * np.sin(anomaly), weight
