"""How far a direction from the ground lies from the geostationary arc."""

import math

from orbitsim.base.kernel import subroutine
from orbitsim.orbits.vectors import Vector, dot, minus, unit

ARC_RADIUS_KM = 42_164.17  # of a circular orbit that takes one sidereal day
_STEPS = 6
_LEAST_COSINE = 0.2  # further from the arc than this, the search need not be exact


@subroutine
def arc_separation_deg(site_km: Vector, position_km: Vector) -> float:
    """The least angle at a site between a position and the arc, both Earth-fixed. Positive north of the arc.

    At the arc's nearest point g, the line of sight meets the plane through g that is square to the path to g at a point
    with g's longitude. The search repeats that construction, and gains about a digit each time.
    """
    sight = unit(minus(position_km, site_km))
    reach_km = ARC_RADIUS_KM
    cosine = 0.0
    for _ in range(_STEPS):
        x = site_km[0] + reach_km * sight[0]
        y = site_km[1] + reach_km * sight[1]
        scale = ARC_RADIUS_KM / max(math.sqrt(x * x + y * y), 1e-9)
        path = minus((x * scale, y * scale, 0.0), site_km)
        range_km = math.sqrt(dot(path, path))
        cosine = dot(path, sight) / range_km
        reach_km = range_km / max(cosine, _LEAST_COSINE)
    return math.copysign(math.degrees(math.acos(min(cosine, 1.0))), site_km[2] + reach_km * sight[2])
