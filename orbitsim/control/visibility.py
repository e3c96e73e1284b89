"""Which satellites a region's users see, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM, POLAR_STRETCH
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.link.channel import Ground, Orbits, zenith
from orbitsim.orbits.vectors import dot, load, minus

_BANDS = 128
_VERTICAL_SLACK_RAD = math.radians(0.5)  # the geodetic and geocentric verticals differ by under 0.2°


class SkyIndex(NamedTuple):
    """The satellites of one slot, sorted into bands of equal height on the unit sphere."""

    first: Ints  # [band + 2] where each band starts
    satellite: Ints
    direction: Floats  # [entry, 3]
    band: Ints  # [satellite] scratch
    radius_km: Floats  # [satellite] scratch

    @classmethod
    def empty(cls, satellites: int) -> "SkyIndex":
        index, band = np.zeros((2, satellites), np.int64)
        return cls(np.zeros(_BANDS + 2, np.int64), index, np.zeros((satellites, 3)), band, np.zeros(satellites))


@subroutine
def _band(height: float) -> int:
    return min(_BANDS - 1, int((height + 1.0) * (_BANDS / 2)))


@subroutine
def build_index(index: SkyIndex, orbits: Orbits, t: int, sin_mask: float) -> float:
    """Sort the satellites, and return the widest central angle at which one can be in view."""
    highest = EARTH_RADIUS_KM
    for band in range(_BANDS + 2):
        index.first[band] = 0
    for satellite in range(len(index.band)):
        position = load(orbits.position_km[satellite, t])
        radius = math.sqrt(dot(position, position))
        index.band[satellite] = -1
        index.radius_km[satellite] = radius
        if radius > 0:  # false for NaN, a lost satellite
            index.band[satellite] = _band(position[2] / radius)
            highest = max(highest, radius)
            index.first[index.band[satellite] + 2] += 1
    for band in range(_BANDS + 1):
        index.first[band + 1] += index.first[band]
    for satellite in range(len(index.band)):
        if index.band[satellite] >= 0:
            entry = index.first[index.band[satellite] + 1]
            position = load(orbits.position_km[satellite, t])
            index.first[index.band[satellite] + 1] += 1
            index.satellite[entry] = satellite
            scale = 1.0 / index.radius_km[satellite]
            for axis in range(3):
                index.direction[entry, axis] = position[axis] * scale
    mask = math.asin(sin_mask) - _VERTICAL_SLACK_RAD
    return math.acos(EARTH_RADIUS_KM / POLAR_STRETCH * math.cos(mask) / highest) - mask


@inlined
def entries_near(index: SkyIndex, height: float, reach_rad: float) -> tuple[int, int]:
    """The stretch of the index within `reach_rad` of latitude from a point of that height."""
    latitude = math.asin(height)
    low = _band(math.sin(max(-math.pi / 2, latitude - reach_rad)))
    return index.first[low], index.first[_band(math.sin(min(math.pi / 2, latitude + reach_rad))) + 1]


@inlined
def visible_slots(
    orbits: Orbits, ground: Ground, sin_mask: float, satellite: int, region: int, t: int, most: int
) -> int:
    """For how many slots from `t` every user sees the satellite at both ends of the slot."""
    for ahead in range(most + 1):
        position = load(orbits.position_km[satellite, t + ahead])
        for user in range(ground.user_count[region]):
            site = ground.users[region, user]
            path = minus(position, load(site))
            rise = dot(path, zenith(site))
            if not rise * abs(rise) >= sin_mask**2 * dot(path, path):  # squared, to spare a root; NaN fails
                return max(0, ahead - 1)
    return most
