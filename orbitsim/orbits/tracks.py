"""Positions as continuous functions of time: SGP4 at knots, a polynomial between them.

Knots sit on a grid anchored at the start of the run, so a position never depends on how time is cut
into blocks. Only positions are interpolated: SGP4's velocity is not exactly their derivative.
"""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.frames import SUN_STEP_S, sun_knots
from orbitsim.orbits.vectors import Vector, cross, load, unit

_PAIRS = 8  # of knots in the polynomial
_PAIR_WEIGHTS = np.array(
    [(-1) ** k / (math.factorial(_PAIRS + k) * math.factorial(_PAIRS - 1 - k)) for k in range(_PAIRS)]
)
_ROUNDING_S = 1e-5  # a time this close to a knot may fall on either side of it
LONGEST_STEP_S = 360.0  # between knots
REACH = _PAIRS + 2  # knots kept beyond each end; two are for the eclipse scan


class Tracks(NamedTuple):
    """Knots of many satellites. An arc is the time that one element set covers."""

    first_arc: Ints  # [satellite + 1]
    begin_s: Floats  # [arc]
    step_s: Floats  # [arc]
    origin: Ints  # [arc] the row that a knot at time 0 would have
    knots_km: Floats  # [row, 3] in TEME
    end_s: Floats  # [satellite] the end of the window, or the loss if that is sooner
    sun_origin: int
    sun_km: Floats  # [row, 3]


def knot_step_s(elements: ElementSet) -> float:
    """A step that keeps the interpolation within 0.2 m, as a 5 s graze needs; within 20 m just before re-entry."""
    return LONGEST_STEP_S if elements.eccentricity < 0.01 else 120.0 if elements.eccentricity < 0.1 else 60.0


def knot_span(begin_s: float, end_s: float, step_s: float) -> tuple[int, int]:
    """The first knot and the count that cover a window."""
    first = math.floor(begin_s / step_s) - REACH
    return first, math.floor(end_s / step_s) + REACH + 1 - first


def sun_track(start: datetime, begin_s: float, end_s: float) -> tuple[int, Floats]:
    first, count = knot_span(begin_s, end_s, SUN_STEP_S)
    return -first, np.ascontiguousarray(sun_knots(start, first, count))


@inlined
def interpolate(knots: Floats, origin: int, place: float) -> Vector:
    """The position at `place`, which counts steps."""
    cell = math.floor(place)
    return _polynomial(knots, origin + cell, place - cell)


@inlined
def _polynomial(knots: Floats, row: int, s: float) -> Vector:
    """The Lagrange polynomial through the knots around a point that lies `s` of a step past `row`.

    Knots are taken in pairs from the inside out. Each pair's factor multiplies the terms of all others.
    """
    x = y = z = 0.0
    inside = 1.0
    for k in range(_PAIRS):
        left = np.uint64(row - k)
        right = np.uint64(row + k + 1)
        from_left = s + k
        to_right = k + 1 - s
        scale = inside * _PAIR_WEIGHTS[k]
        factor = from_left * to_right
        x = x * factor + scale * (to_right * knots[left, 0] + from_left * knots[right, 0])
        y = y * factor + scale * (to_right * knots[left, 1] + from_left * knots[right, 1])
        z = z * factor + scale * (to_right * knots[left, 2] + from_left * knots[right, 2])
        inside *= factor
    return x, y, z


@inlined
def arc_at(tracks: Tracks, satellite: int, time_s: float) -> int:
    low = tracks.first_arc[satellite]
    high = tracks.first_arc[satellite + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if tracks.begin_s[middle] <= time_s:
            low = middle
        else:
            high = middle
    return low


@inlined
def position_at(tracks: Tracks, satellite: int, time_s: float) -> Vector:
    arc = arc_at(tracks, satellite, time_s)
    return interpolate(tracks.knots_km, tracks.origin[arc], time_s / tracks.step_s[arc])


@subroutine
def normal_at(tracks: Tracks, satellite: int, time_s: float) -> Vector:
    """The unit normal of the orbit's plane, along the angular momentum."""
    arc = arc_at(tracks, satellite, time_s)
    place = time_s / tracks.step_s[arc]
    before = interpolate(tracks.knots_km, tracks.origin[arc], place - 0.01)
    return unit(cross(before, interpolate(tracks.knots_km, tracks.origin[arc], place + 0.01)))


@inlined
def sun_at(tracks: Tracks, time_s: float) -> Vector:
    """The cubic through four Sun knots."""
    cell = math.floor(time_s / SUN_STEP_S)
    s = time_s / SUN_STEP_S - cell
    row = tracks.sun_origin + cell
    outer = s * (s - 1) / 6
    inner = (s + 1) * (s - 2) / 2
    weights = (-outer * (s - 2), inner * (s - 1), -inner * s, outer * (s + 1))
    x = y = z = 0.0
    for k in range(4):
        knot = load(tracks.sun_km[row + k - 1])
        x += weights[k] * knot[0]
        y += weights[k] * knot[1]
        z += weights[k] * knot[2]
    return x, y, z


def earth_fixed(tracks: Tracks, times_s: Floats, angle: Floats, normals: bool = False) -> Floats:
    """Positions (km) or orbit normals on Earth-fixed axes, [satellite, time, 3]; NaN once lost."""
    out = np.empty((len(tracks.end_s), len(times_s), 3))
    (_fixed_normals if normals else _fixed_positions)(tracks, times_s, np.cos(angle), np.sin(angle), out.reshape(-1))
    return out


@kernel
def _fixed_positions(tracks: Tracks, times_s: Floats, cos: Floats, sin: Floats, flat_km: Floats) -> None:
    """Successive times between the same two knots are taken together, which lets the compiler vectorise them."""
    for satellite in range(len(tracks.end_s)):
        out = flat_km[3 * satellite * len(times_s) :]
        first = 0
        while first < len(times_s):
            if times_s[first] > tracks.end_s[satellite]:
                out[3 * first] = out[3 * first + 1] = out[3 * first + 2] = math.nan
                first += 1
                continue
            arc = arc_at(tracks, satellite, times_s[first])
            step_s = tracks.step_s[arc]
            cell = math.floor(times_s[first] / step_s)
            limit_s = min((cell + 1) * step_s - _ROUNDING_S, tracks.end_s[satellite])
            stop = first + 1
            if arc + 1 < tracks.first_arc[satellite + 1]:
                limit_s = min(limit_s, tracks.begin_s[arc + 1])
            while stop < len(times_s) and times_s[first] <= times_s[stop] < limit_s:
                stop += 1
            row = tracks.origin[arc] + cell
            for t in range(np.uint64(first), np.uint64(stop)):
                x, y, z = _polynomial(tracks.knots_km, row, times_s[t] / step_s - cell)
                at = np.uint64(3) * t
                out[at] = cos[t] * x + sin[t] * y
                out[at + np.uint64(1)] = cos[t] * y - sin[t] * x
                out[at + np.uint64(2)] = z
            first = stop


@kernel
def _fixed_normals(tracks: Tracks, times_s: Floats, cos: Floats, sin: Floats, flat: Floats) -> None:
    for satellite in range(len(tracks.end_s)):
        for t in range(len(times_s)):
            x = y = z = math.nan
            if times_s[t] <= tracks.end_s[satellite]:
                x, y, z = normal_at(tracks, satellite, times_s[t])
            at = 3 * (satellite * len(times_s) + t)
            flat[at] = cos[t] * x + sin[t] * y
            flat[at + 1] = cos[t] * y - sin[t] * x
            flat[at + 2] = z


def orbit_planes(tracks: Tracks, time_s: float) -> tuple[Floats, Floats]:
    """Each satellite's osculating inclination and right ascension of the node, in degrees."""
    x, y, z = earth_fixed(tracks, np.array([time_s]), np.zeros(1), normals=True)[:, 0].T
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(x, -y)) % 360.0
