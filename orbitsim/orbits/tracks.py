"""Positions as continuous functions of time: SGP4 at knots, a polynomial between them.

Knots sit on a grid anchored at the start of the run, so a position never depends on how time is cut
into blocks. Only positions are interpolated: SGP4's velocity is not exactly their derivative.
"""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.bisection import last_up_to
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.frames import SUN_STEP_S, sun_knots
from orbitsim.orbits.lagrange import PAIRS, polynomial, side_by_side
from orbitsim.orbits.vectors import Vector, cross, load, unit

_ROUNDING_S = 1e-5  # a time this close to a knot may fall on either side of it
_TILE = 64  # satellites whose knots stay in the fastest cache together
_NOWHERE = (math.nan, math.nan, math.nan)
LONGEST_STEP_S = 360.0  # between knots
REACH = PAIRS + 2  # knots kept beyond each end; two are for the eclipse scan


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
    return polynomial(knots, origin + cell, place - cell)


@inlined
def arc_at(tracks: Tracks, satellite: int, time_s: float) -> int:
    return last_up_to(tracks.begin_s, time_s, tracks.first_arc[satellite], tracks.first_arc[satellite + 1])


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
    """Positions (km) or orbit normals on Earth-fixed axes, [satellite, time, 3]; NaN once lost.

    They are stored time by time, since each slot reads all satellites.
    """
    out = np.empty((len(times_s), 3 * len(tracks.end_s)))
    if normals:
        _fixed_normals(tracks, times_s, np.cos(angle), np.sin(angle), out)
    else:
        _fixed_positions(tracks, times_s, np.cos(angle), np.sin(angle), np.zeros((2 * PAIRS, 3 * _TILE)), out)
    return out.reshape(len(times_s), len(tracks.end_s), 3).transpose(1, 0, 2)


@inlined
def _is_plain(tracks: Tracks, satellite: int, time_s: float) -> bool:
    """Whether it has one arc, with the usual step, and is not yet lost."""
    arc = tracks.first_arc[satellite]
    is_single = tracks.first_arc[satellite + 1] == arc + 1
    return is_single and tracks.step_s[arc] == LONGEST_STEP_S and time_s <= tracks.end_s[satellite]


@kernel
def _fixed_positions(tracks: Tracks, times_s: Floats, cos: Floats, sin: Floats, near_km: Floats, out: Floats) -> None:
    """Plain satellites share their weights, so a tile of them is interpolated side by side, which vectorises.

    `near_km` is scratch for the tile's knots around the time at hand, [knot, coordinate].
    """
    for first in range(0, len(tracks.end_s), _TILE):
        count = min(_TILE, len(tracks.end_s) - first)
        loaded = math.inf
        for t in range(len(times_s)):
            place = times_s[t] / LONGEST_STEP_S
            cell = math.floor(place)
            if cell != loaded:
                _load_tile(tracks, first, count, cell, near_km)
                loaded = cell
            row = out[t, 3 * first : 3 * (first + count)]
            side_by_side(near_km, place - cell, row)
            for k in range(count):
                if _is_plain(tracks, first + k, times_s[t]):
                    position = row[3 * k], row[3 * k + 1], row[3 * k + 2]
                elif times_s[t] <= tracks.end_s[first + k]:
                    position = position_at(tracks, first + k, times_s[t])
                else:
                    position = _NOWHERE
                _store_turned(position, cos[t], sin[t], row, k)


@inlined
def _load_tile(tracks: Tracks, first: int, count: int, cell: int, near_km: Floats) -> None:
    for k in range(count):
        if _is_plain(tracks, first + k, cell * LONGEST_STEP_S - _ROUNDING_S):
            lowest = tracks.origin[tracks.first_arc[first + k]] + cell + 1 - PAIRS
            for knot in range(2 * PAIRS):
                for axis in range(3):
                    near_km[knot, 3 * k + axis] = tracks.knots_km[lowest + knot, axis]


@inlined
def _store_turned(vector: Vector, cos: float, sin: float, row: Floats, satellite: int) -> None:
    x, y, z = vector
    row[3 * satellite] = cos * x + sin * y
    row[3 * satellite + 1] = cos * y - sin * x
    row[3 * satellite + 2] = z


@kernel
def _fixed_normals(tracks: Tracks, times_s: Floats, cos: Floats, sin: Floats, out: Floats) -> None:
    for satellite in range(len(tracks.end_s)):
        for t in range(len(times_s)):
            normal = normal_at(tracks, satellite, times_s[t]) if times_s[t] <= tracks.end_s[satellite] else _NOWHERE
            _store_turned(normal, cos[t], sin[t], out[t], satellite)


def orbit_planes(tracks: Tracks, time_s: float) -> tuple[Floats, Floats]:
    """Each satellite's osculating inclination and right ascension of the node, in degrees."""
    x, y, z = earth_fixed(tracks, np.array([time_s]), np.zeros(1), normals=True)[:, 0].T
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(x, -y)) % 360.0
