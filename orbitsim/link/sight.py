"""How a moving satellite looks from a place that is at rest on the ground."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import Tracks, arc_at, position_at

_EARTH_RATE_RAD_S = 7.292115e-5  # WGS84
_STEP_S = 1 / 64  # of the difference that gives the velocity


class Sight(NamedTuple):
    range_km: Floats
    azimuth_deg: Floats  # from north through east, 0 to 360
    elevation_deg: Floats
    range_rate_km_s: Floats  # positive as the satellite recedes


def motion(orbits: Constellation, satellite: Ints, times_s: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed positions (km) and velocities (km/s), [row, 3] each, of one satellite at one time in each row."""
    instants_s, instant = np.unique(times_s, return_inverse=True)
    position, velocity = np.empty((2, len(satellite), 3))
    _motion(orbits.tracks(instants_s[0], instants_s[-1]), satellite, times_s, position, velocity)
    turn = np.exp(-1j * earth_angle(orbits.start, instants_s))[instant]
    across = (position[:, 0] + 1j * position[:, 1]) * turn
    moving = (velocity[:, 0] + 1j * velocity[:, 1]) * turn - 1j * _EARTH_RATE_RAD_S * across
    position[:, 0] = across.real
    position[:, 1] = across.imag
    velocity[:, 0] = moving.real
    velocity[:, 1] = moving.imag
    return position, velocity


@kernel
def _motion(tracks: Tracks, satellite: Ints, times_s: Floats, position: Floats, velocity: Floats) -> None:
    """In TEME. The difference never reaches across a change of element set, where the position jumps."""
    for row in range(len(satellite)):
        one = satellite[row]
        now = times_s[row]
        if now > tracks.end_s[one]:
            for axis in range(3):
                position[row, axis] = velocity[row, axis] = np.nan
            continue
        arc = arc_at(tracks, one, now)
        early = now - _STEP_S if arc_at(tracks, one, now - _STEP_S) == arc else now
        late = now + _STEP_S if arc_at(tracks, one, now + _STEP_S) == arc else now
        here = position_at(tracks, one, now)
        before = position_at(tracks, one, early)
        after = position_at(tracks, one, late)
        for axis in range(3):
            position[row, axis] = here[axis]
            velocity[row, axis] = (after[axis] - before[axis]) / (late - early)


def sight(position_km: Floats, velocity_km_s: Floats, site: Floats, lon_deg: Floats) -> Sight:
    """The path from `site` to `position_km` on the site's east, north and up axes, row by row.

    The azimuth is atan2(east, north), the elevation atan2(up, √(east² + north²)), and the range rate is the part of the
    Earth-fixed `velocity_km_s` along the path. `site` is as `terminals.sites` gives it; `lon_deg` says where north is
    at a pole.
    """
    path = position_km - site[:, :3]
    up = site[:, 3:]
    lon = np.radians(lon_deg)
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
    to_east, to_north, to_up = (np.einsum("ij,ij->i", path, axis) for axis in (east, np.cross(up, east), up))
    range_km = np.linalg.norm(path, axis=1)
    return Sight(
        range_km=range_km,
        azimuth_deg=np.degrees(np.arctan2(to_east, to_north)) % 360.0,
        elevation_deg=np.degrees(np.arctan2(to_up, np.hypot(to_east, to_north))),
        range_rate_km_s=np.einsum("ij,ij->i", path, velocity_km_s) / range_km,
    )
