"""When loads are on: each function gives means over slots, which do not depend on how time is cut into blocks."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np
from skyfield.api import wgs84

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.tracks import Tracks, position_at
from orbitsim.orbits.vectors import Vector, dot, minus, unit

_EARTH_RATE_RAD_S = 7.2921158553e-5  # of Greenwich mean sidereal time
_MEAN_RADIUS_KM = 6371.0088  # IUGG
_ESCAPE_KM_S = 11.2  # no satellite is faster
_LEAST_STEP_S = 1.0


def duty_share(edges_s: Floats, period_s: Floats, duty: float, phase: float) -> Floats:
    """The share of each slot in which a periodic load is on, [satellite, slot], for each satellite's period."""
    whole, part = np.divmod(edges_s / period_s[:, None] - phase, 1.0)
    on_periods = np.diff(whole) * duty + np.diff(np.minimum(part, duty))
    return np.clip(on_periods * period_s[:, None] / np.diff(edges_s), 0.0, 1.0)


def series_mean_w(edges_s: Floats, times_s: Floats, power_w: Floats, period_s: Floats | None) -> Floats:
    """The mean over each slot of powers that hold from one time to the next.

    With each satellite's period the series repeats both ways, which gives [satellite, slot]. Without, nothing is drawn
    before it, and its last power holds on.
    """
    since_s = edges_s - times_s[0]
    knots_s = times_s - times_s[0]
    energy_j = np.r_[0.0, np.cumsum(power_w[:-1] * np.diff(knots_s))]

    def until_j(time_s: Floats) -> Floats:
        return np.interp(time_s, knots_s, energy_j) + power_w[-1] * np.maximum(0.0, time_s - knots_s[-1])

    if period_s is None:
        drawn_j = np.diff(until_j(since_s))
    else:
        whole, part_s = np.divmod(since_s, np.reshape(period_s, (-1, 1)))
        drawn_j = np.diff(whole) * until_j(np.reshape(period_s, (-1, 1))) + np.diff(until_j(part_s))
    return np.maximum(0.0, drawn_j / np.diff(edges_s))


class Cone(NamedTuple):
    """The space above a region, on Earth-fixed axes."""

    apex_km: Vector
    axis: Vector
    half_angle_rad: float

    @classmethod
    def within(cls, lat_deg: float, lon_deg: float, radius_km: float) -> "Cone":
        """Where a satellite is above the disc of this radius."""
        return cls((0.0, 0.0, 0.0), unit(_site_km(lat_deg, lon_deg)), radius_km / _MEAN_RADIUS_KM)

    @classmethod
    def seen_from(cls, lat_deg: float, lon_deg: float, min_elevation_deg: float) -> "Cone":
        lat, lon = math.radians(lat_deg), math.radians(lon_deg)
        up = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
        return cls(_site_km(lat_deg, lon_deg), up, math.radians(90.0 - min_elevation_deg))


def _site_km(lat_deg: float, lon_deg: float) -> Vector:
    x, y, z = wgs84.latlon(lat_deg, lon_deg).itrs_xyz.km.tolist()
    return x, y, z


def share_inside(cone: Cone, tracks: Tracks, start: datetime, edges_s: Floats) -> Floats:
    """The share of each slot that each satellite spends in the cone, [satellite, slot]."""
    day, since_s = np.divmod(edges_s[:-1], DAY_S)
    daily = earth_angle(start, np.arange(day[0], day[-1] + 1) * DAY_S)
    angle = daily[(day - day[0]).astype(np.int64)] + _EARTH_RATE_RAD_S * since_s
    out = np.zeros((len(tracks.end_s), len(angle)))
    _share_inside(cone, tracks, edges_s, angle, out)
    return out


@subroutine
def _depth_s(cone: Cone, position_km: Vector, angle: float) -> float:
    """The least time in which a satellite could reach the cone's surface; negative outside the cone."""
    x, y, z = position_km
    cos, sin = math.cos(angle), math.sin(angle)
    offset = minus((cos * x + sin * y, cos * y - sin * x, z), cone.apex_km)
    distance_km = math.sqrt(dot(offset, offset))
    inside_rad = cone.half_angle_rad - math.acos(max(-1.0, min(1.0, dot(offset, cone.axis) / distance_km)))
    fastest_km_s = _ESCAPE_KM_S + _EARTH_RATE_RAD_S * math.hypot(x, y)
    return distance_km * math.sin(max(-math.pi / 2, min(math.pi / 2, inside_rad))) / fastest_km_s


@kernel
def _share_inside(cone: Cone, tracks: Tracks, edges_s: Floats, angle: Floats, out: Floats) -> None:
    """Each step is too short to cross the surface, down to a least step, across which the crossing is interpolated."""
    for satellite in range(out.shape[0]):
        for t in range(out.shape[1]):
            begin_s = edges_s[t]
            slot_s = edges_s[t + 1] - begin_s
            if edges_s[t + 1] > tracks.end_s[satellite]:
                break
            done_s = inside_s = 0.0
            depth = _depth_s(cone, position_at(tracks, satellite, begin_s), angle[t])
            while done_s + abs(depth) < slot_s:
                next_s = min(slot_s, done_s + max(abs(depth), _LEAST_STEP_S))
                here = position_at(tracks, satellite, begin_s + next_s)
                after = _depth_s(cone, here, angle[t] + _EARTH_RATE_RAD_S * next_s)
                if depth > 0 or after > 0:
                    inside_s += (next_s - done_s) * (max(depth, 0.0) + max(after, 0.0)) / (abs(depth) + abs(after))
                done_s = next_s
                depth = after
            out[satellite, t] = (inside_s + (slot_s - done_s) * (depth > 0)) / slot_s
