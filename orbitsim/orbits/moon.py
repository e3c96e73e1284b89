"""The Moon's shadow: its geometry, and the few hours of a year in which it can reach a constellation."""

import math
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.constants import MOON_RADIUS_KM, SUN_RADIUS_KM
from orbitsim.base.kernel import subroutine
from orbitsim.orbits.frames import SUN_STEP_S, moon_knots, sun_knots
from orbitsim.orbits.shadow import uncovered
from orbitsim.orbits.tracks import Tracks, interpolate, knot_span, position_at, sun_at
from orbitsim.orbits.vectors import Vector, cross, dot, minus

_LOOK_S = 7200.0  # between looks at the shadow from the Earth's centre
_CHORD_ERROR_KM = 1000.0  # for those, the Moon moves straight from knot to knot
_SHADOW_SPEED_KM_S = 1.3  # past the Earth, at most
CLOSING_SPEED_KM_S = 11.2 + _SHADOW_SPEED_KM_S  # no satellite reaches the escape speed


class MoonWindow(NamedTuple):
    """A stretch of time in which the shadow is near, with the Moon's knots."""

    begin_s: float
    end_s: float
    origin: int  # the row that a knot at time 0 would have
    moon_km: Floats  # [row, 3] in TEME


class Alignment(NamedTuple):
    """Where the three are at one moment, in TEME."""

    satellite_km: Vector
    sun_km: Vector
    moon_km: Vector


def moon_windows(start: datetime, reach_km: float, begin_s: float, end_s: float) -> list[MoonWindow]:
    """The parts of a time span in which the penumbra may come within `reach_km` of the Earth's centre."""
    first = round(begin_s / _LOOK_S)
    last = round(end_s / _LOOK_S)
    origin, moon_km, gap_km = _seen_from_earth(start, first, last)
    near = gap_km < reach_km + _SHADOW_SPEED_KM_S * _LOOK_S / 2 + _CHORD_ERROR_KM
    changes = first + np.flatnonzero(np.diff(near, prepend=False, append=False))
    return [
        MoonWindow(
            float(max(begin_s, (low - 0.5) * _LOOK_S)), float(min(end_s, (high - 0.5) * _LOOK_S)), origin, moon_km
        )
        for low, high in changes.reshape(-1, 2).tolist()
    ]


@lru_cache(maxsize=8)
def _seen_from_earth(start: datetime, first: int, last: int) -> tuple[int, Floats, Floats]:
    """The Moon's origin and knots, and the penumbra's distance at each look from `first` to `last`."""
    first_knot, count = knot_span(first * _LOOK_S, last * _LOOK_S, SUN_STEP_S)
    moon_km = moon_knots(start, first_knot, count)
    place = np.arange(first, last + 1) * _LOOK_S / SUN_STEP_S - first_knot
    sun, moon = (
        tuple(np.interp(place, np.arange(count), axis) for axis in knots.T)
        for knots in (sun_knots(start, first_knot, count), moon_km)
    )
    return -first_knot, moon_km, np.asarray(penumbra_gap_km(Alignment((0.0, 0.0, 0.0), sun, moon)))


@subroutine
def alignment_at(tracks: Tracks, window: MoonWindow, satellite: int, time_s: float) -> Alignment:
    moon_km = interpolate(window.moon_km, window.origin, time_s / SUN_STEP_S)
    return Alignment(position_at(tracks, satellite, time_s), sun_at(tracks, time_s), moon_km)


@subroutine
def penumbra_gap_km(bodies: Alignment) -> float:
    """Negative inside the Moon's penumbra, and never more than the distance to its edge. It takes arrays too.

    A point x behind the Moon and y aside of the shadow's axis lies y cos f − x sin f − R_moon outside the cone, whose
    half-angle has sin f = (R_sun + R_moon) / distance.
    """
    axis = minus(bodies.moon_km, bodies.sun_km)
    offset = minus(bodies.satellite_km, bodies.moon_km)
    length = np.sqrt(dot(axis, axis))
    across = cross(offset, axis)
    behind = dot(offset, axis) / length
    aside = np.sqrt(dot(across, across)) / length
    spread = (SUN_RADIUS_KM + MOON_RADIUS_KM) / length  # the sine of the cone's half-angle
    return np.maximum(aside * np.sqrt(1.0 - spread * spread) - behind * spread - MOON_RADIUS_KM, -behind)


@subroutine
def obscured(bodies: Alignment) -> float:
    """The fraction of the Sun's disc that the Moon covers, taking both as flat and the Sun as evenly bright."""
    to_sun = minus(bodies.sun_km, bodies.satellite_km)
    to_moon = minus(bodies.moon_km, bodies.satellite_km)
    across = cross(to_sun, to_moon)
    sun = math.asin(SUN_RADIUS_KM / math.sqrt(dot(to_sun, to_sun)))
    moon = math.asin(min(1.0, MOON_RADIUS_KM / math.sqrt(dot(to_moon, to_moon))))
    return 1.0 - uncovered(sun, moon, math.atan2(math.sqrt(dot(across, across)), dot(to_sun, to_moon)))
