"""Which satellites a region's users see, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM, POLAR_STRETCH
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.base.prefetch import prefetch
from orbitsim.link.channel import Ground, Orbits, View, zenith
from orbitsim.link.geostationary_arc import arc_separation_deg
from orbitsim.link.masks import Masks, is_above
from orbitsim.orbits.vectors import Vector, dot, load, minus

_BANDS = 128
_VERTICAL_SLACK_RAD = math.radians(0.5)  # the geodetic and geocentric verticals differ by under 0.2°
_NEAREST_ARC_KM = 35_000.0  # no place on the ground is nearer to the geostationary arc


class SightRules(NamedTuple):
    """What may rule out a satellite that is above the lowest mask of all regions."""

    masks: Masks  # of each region
    arc_deg: float  # the least angle to the geostationary arc; 0 for any
    max_range_km: float
    extent_km: Floats  # [region] how far its users are from its centre, at the most


class SkyIndex(NamedTuple):
    """The satellites of one slot, sorted into bands of equal height on the unit sphere."""

    first: Ints  # [band + 2] where each band starts
    satellite: Ints
    direction: Floats  # [entry, 3]
    found: Ints  # [satellite] scratch: each one's band while sorting, and then the result of a search
    radius_km: Floats  # [satellite] scratch

    @classmethod
    def empty(cls, satellites: int) -> "SkyIndex":
        index, found = np.zeros((2, satellites), np.int64)
        return cls(np.zeros(_BANDS + 2, np.int64), index, np.zeros((satellites, 3)), found, np.zeros(satellites))


@subroutine
def _band(height: float) -> int:
    return min(_BANDS - 1, int((height + 1.0) * (_BANDS / 2)))


@subroutine
def build_index(index: SkyIndex, orbits: Orbits, t: int, sin_mask: float) -> float:
    """Sort the satellites, and return the widest central angle at which one can be in view."""
    highest = EARTH_RADIUS_KM
    for band in range(_BANDS + 2):
        index.first[band] = 0
    for satellite in range(len(index.found)):
        position = load(orbits.position_km[satellite, t])
        radius = math.sqrt(dot(position, position))
        index.found[satellite] = -1
        index.radius_km[satellite] = radius
        if radius > 0:  # false for NaN, a lost satellite
            index.found[satellite] = _band(position[2] / radius)
            highest = max(highest, radius)
            index.first[index.found[satellite] + 2] += 1
    for band in range(_BANDS + 1):
        index.first[band + 1] += index.first[band]
    for satellite in range(len(index.found)):
        if index.found[satellite] >= 0:
            entry = index.first[index.found[satellite] + 1]
            position = load(orbits.position_km[satellite, t])
            index.first[index.found[satellite] + 1] += 1
            index.satellite[entry] = satellite
            scale = 1.0 / index.radius_km[satellite]
            for axis in range(3):
                index.direction[entry, axis] = position[axis] * scale
    mask = math.asin(sin_mask) - _VERTICAL_SLACK_RAD
    return math.acos(EARTH_RADIUS_KM / POLAR_STRETCH * math.cos(mask) / highest) - mask


@inlined
def find_near(index: SkyIndex, here: Vector, reach_rad: float) -> int:
    """List the satellites within a central angle of a unit vector as `index.found`, and return their count."""
    latitude = math.asin(here[2])
    low = _band(math.sin(max(-math.pi / 2, latitude - reach_rad)))
    high = _band(math.sin(min(math.pi / 2, latitude + reach_rad)))
    least_cosine = math.cos(reach_rad)
    count = 0
    for entry in range(np.uint64(index.first[low]), np.uint64(index.first[high + 1])):
        if not dot(here, load(index.direction[entry])) < least_cosine:
            index.found[count] = index.satellite[entry]
            count += 1
    return count


@inlined
def prefetch_track(orbits: Orbits, satellite: int, t: int, slots: int) -> None:
    """The positions in the slots after `t`."""
    for later in range(t + 1, t + 1 + slots):
        prefetch(orbits.position_km, satellite, later * orbits.position_km.strides[1], 24)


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


@subroutine
def permitted_slots(rules: SightRules, view: View, satellite: int, region: int, most: int) -> int:
    """For how many slots from now the rules let every user use the satellite at both ends of the slot.

    A satellite that is on one side of the geostationary arc as a slot begins, and on the other as it ends, has crossed.
    """
    ground = view.ground
    side = 0
    for ahead in range(most + 1):
        position = load(view.orbits.position_km[satellite, view.t + ahead])
        for site in ground.users[region, : ground.user_count[region]]:
            path = minus(position, load(site))
            if dot(path, path) > rules.max_range_km**2 or not is_above(rules.masks, region, site, position):
                return max(0, ahead - 1)
        if rules.arc_deg > 0:
            earlier_side = side
            side = _side_of_arc(rules, ground, region, position)
            if side == 0 or side == -earlier_side:
                return max(0, ahead - 1)
    return most


@subroutine
def _side_of_arc(rules: SightRules, ground: Ground, region: int, position: Vector) -> int:
    """1 if the centre and every user see the position far enough north of the arc, -1 for south, and otherwise 0."""
    centre = load(ground.centre[region])
    separation_deg = arc_separation_deg(centre, position)
    if abs(separation_deg) < rules.arc_deg:
        return 0
    side = 1 if separation_deg > 0 else -1
    path = minus(position, centre)
    extent_km = rules.extent_km[region]
    parallax_rad = math.asin(min(1.0, extent_km / math.sqrt(dot(path, path)))) + extent_km / _NEAREST_ARC_KM
    if abs(separation_deg) < rules.arc_deg + math.degrees(parallax_rad):  # otherwise no user's view differs enough
        for site in ground.users[region, : ground.user_count[region]]:
            if side * arc_separation_deg(load(site), position) < rules.arc_deg:
                return 0
    return side
