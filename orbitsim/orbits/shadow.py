"""The conical shadow of the WGS84 ellipsoid. The polar axis is stretched so that Earth is a sphere."""

import math

from orbitsim.base.constants import EARTH_RADIUS_KM, POLAR_STRETCH, SUN_RADIUS_KM
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.orbits.vectors import Vector, dot, minus

PENUMBRA = 1.0
UMBRA = -1.0


@inlined
def _discs(position_km: Vector, sun_km: Vector) -> tuple[float, float, float]:
    """Seen from the satellite: the sines of Earth's and the Sun's radii, the cosine of their separation."""
    here = position_km[0], position_km[1], position_km[2] * POLAR_STRETCH
    to_sun = minus((sun_km[0], sun_km[1], sun_km[2] * POLAR_STRETCH), here)
    per_earth = 1.0 / math.sqrt(dot(here, here))
    per_sun = 1.0 / math.sqrt(dot(to_sun, to_sun))
    separation = -dot(here, to_sun) * per_earth * per_sun
    return min(1.0, EARTH_RADIUS_KM * per_earth), SUN_RADIUS_KM * per_sun, separation


@inlined
def clearance(position_km: Vector, sun_km: Vector, cone: float) -> float:
    """Negative inside the cone, positive outside, and smooth along an orbit: cos(b ± a) − cos c.

    Seen from the satellite, a and b are the angular radii of the Sun and the Earth, and c is their separation
    (Montenbruck and Gill, Satellite Orbits, section 3.4).

    Args:
        position_km, sun_km: the satellite and the Sun from the Earth's centre, on axes whose z is the pole.
        cone: the sign of a, which is PENUMBRA or UMBRA.
    """
    earth, sun, separation = _discs(position_km, sun_km)
    return math.sqrt((1.0 - earth * earth) * (1.0 - sun * sun)) - cone * earth * sun - separation


@subroutine
def illumination(position_km: Vector, sun_km: Vector) -> float:
    """The fraction of the Sun's disc in view, taking both discs as flat and the Sun as evenly bright."""
    sin_earth, sin_sun, cos_apart = _discs(position_km, sun_km)
    return uncovered(math.asin(sin_sun), math.asin(sin_earth), math.acos(max(-1.0, min(1.0, cos_apart))))


@subroutine
def uncovered(sun: float, body: float, apart: float) -> float:
    """The part of a disc of radius `sun` that one of radius `body` leaves in view, with centres `apart`.

    With a, b and c for the three, in radians, it is 1 − A / (π a²). The discs overlap in the lens
    A = a² acos(x / a) + b² acos((c − x) / b) − c √(a² − x²), where x = (c² + a² − b²) / 2c
    (Montenbruck and Gill, Satellite Orbits, section 3.4).
    """
    if apart >= body + sun:
        return 1.0
    if apart <= abs(body - sun):
        return max(0.0, 1.0 - (body / sun) ** 2)
    along = ((apart - body) * (apart + body) + sun * sun) / (2.0 * apart)
    half_chord = math.sqrt(max(0.0, sun * sun - along * along))
    lens = sun * sun * math.atan2(half_chord, along) + body * body * math.atan2(half_chord, apart - along)
    return min(1.0, max(0.0, 1.0 - (lens - apart * half_chord) / (math.pi * sun * sun)))
