"""How fast drag changes mean elements, averaged over an orbit."""

import math

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import SGP4_MU_KM3_S2
from orbitsim.base.kernel import inlined, kernel
from orbitsim.orbits.air import EARTH_RAD_S, Air
from orbitsim.orbits.decaying import APSIDES, AXIS, EX, EY, INCLINATION, LATITUDE, NODE, positions_km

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
    points = elements.repeat(offsets_s.shape[1], axis=0)
    points[:, NODE] += _SUN_RAD_S * offsets_s.ravel()
    share = np.empty(len(points))
    _spread(points, offsets_s.shape[1], share)
    position_km = positions_km(points)
    density = air.density_kg_m3((times_s[:, None] + offsets_s).ravel(), position_km)
    rates = np.empty((*offsets_s.shape, 4))
    _gauss(points, position_km, 1e3 * share * density / ballistic_kg_m2, rates.reshape(-1, 4))
    return rates.sum(axis=1)


@kernel
def _spread(points: Floats, count: int, share: Floats) -> None:
    """Move each `count` rows around their orbit, and give the share of the period that each stands for.

    They crowd about the perigee, where the air is: the eccentric anomaly has tan(E / 2) = k tan(θ / 2), for evenly
    spaced θ and a k that shrinks as e grows.
    """
    for row in range(len(points)):
        mean = points[row]
        eccentricity = math.hypot(mean[EX], mean[EY])
        crowding = 1.0 / (1.0 + 6.0 * eccentricity)
        half = math.pi * ((row % count + 0.5) / count - 0.5)
        cos = math.cos(half)
        sin = crowding * math.sin(half)
        anomaly = 2 * math.atan2(sin, cos)
        mean[LATITUDE] = mean[APSIDES] + math.atan2(mean[EY], mean[EX]) + anomaly - eccentricity * math.sin(anomaly)
        share[row] = (1.0 - eccentricity * math.cos(anomaly)) * crowding / (cos * cos + sin * sin) / count


@kernel
def _gauss(points: Floats, position_km: Floats, braking_per_km: Floats, rates: Floats) -> None:
    """`braking_per_km` is ρ / B. Vectors in the orbit's plane are complex numbers, with the node on the real axis."""
    for row in range(len(points)):
        mean = points[row]
        cos_i = math.cos(mean[INCLINATION])
        sin_i = math.sin(mean[INCLINATION])
        apsides = _heading(mean[APSIDES])
        vector = complex(mean[EX], mean[EY]) * apsides
        level = complex(position_km[row, 0], position_km[row, 1]) * _heading(-mean[NODE])
        outward = complex(level.real, level.imag * cos_i + position_km[row, 2] * sin_i)
        outward *= 1.0 / abs(outward)
        semilatus_km = mean[AXIS] * (1.0 - _dot(vector, vector))
        place = outward * (semilatus_km / (1.0 + _dot(vector, outward)))
        velocity = 1j * (outward + vector) * math.sqrt(SGP4_MU_KM3_S2 / semilatus_km)

        through_air = velocity - 1j * EARTH_RAD_S * cos_i * place
        crosswind = EARTH_RAD_S * sin_i * place.real
        slowing = -0.5 * braking_per_km[row] * math.hypot(abs(through_air), crosswind)
        force = slowing * through_air
        power = _dot(velocity, force)
        turning = 2 * power * place - _dot(place, force) * velocity - _dot(place, velocity) * force
        turning *= apsides.conjugate()
        rates[row, AXIS] = 2 * mean[AXIS] ** 2 * power / SGP4_MU_KM3_S2
        rates[row, EX] = turning.real / SGP4_MU_KM3_S2
        rates[row, EY] = turning.imag / SGP4_MU_KM3_S2
        rates[row, INCLINATION] = place.real * slowing * crosswind / math.sqrt(SGP4_MU_KM3_S2 * semilatus_km)


@inlined
def _heading(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@inlined
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag
