"""Passes of satellites over sites, by root finding on positions.

Time is scanned from knot to knot. Most of those cells are dismissed at once, because the satellite stays too low
over the site's horizontal plane. In the others the elevation turns at most once, where its slope changes sign. On
either side of the turn it is monotonic, and so crosses the mask at most once. No pass is too short to be found.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.link.channel import look, zenith
from orbitsim.link.masks import Masks, azimuth_deg
from orbitsim.link.pass_records import PASS, TOLERANCE_S, EarthRotation, to_earth_fixed
from orbitsim.link.pass_skyline import cut_by_skylines
from orbitsim.orbits.tracks import Tracks, position_at
from orbitsim.orbits.vectors import dot, load, minus

_SLOPE_STEP_S = 1 / 64
_RADIUS_MARGIN_KM = 10.0  # a perigee between two knots lies up to 4 km under them
_LEAN = 0.004  # radians: the most that the vertical leans from the geocentric one


class _ArcAtSite(NamedTuple):
    """One arc, seen from one site."""

    tracks: Tracks
    rotation: EarthRotation
    arc: int
    site: Floats
    sin_mask: float
    lowest_km: float  # the satellite is never nearer to the Earth's centre


def find_passes(tracks: Tracks, begin_s: float, rotation: EarthRotation, sites: Floats, masks: Masks) -> np.ndarray:
    """`PASS` records from `begin_s` to the end of each track, within one UTC day.

    A pass is cut where its satellite changes element set. `pass_records.join` mends that cut, and those between days.
    """
    owner = np.repeat(np.arange(len(tracks.end_s)), np.diff(tracks.first_arc))
    next_begin_s = np.where(np.diff(owner, append=-1) == 0, np.roll(tracks.begin_s, -1), np.inf)
    arcs = tracks._replace(  # each as a track of its own, so that the search meets no jump
        first_arc=np.arange(len(owner) + 1),
        begin_s=np.maximum(tracks.begin_s, begin_s),
        end_s=np.minimum(tracks.end_s[owner], next_begin_s),
    )
    scratch = np.empty((int(DAY_S / tracks.step_s.min(initial=DAY_S)) + 8, 4))
    found = np.empty(8 * len(owner) * len(sites) + 8, PASS)
    while (count := _search(arcs, rotation, sites, masks.lowest_sine, scratch, found)) > len(found):
        found = np.empty(count, PASS)
    found = found[:count].copy()
    if (masks.lowest_sine < masks.highest_sine).any():
        found = cut_by_skylines(arcs, rotation, sites, masks, found)
    _add_azimuths(arcs, rotation, sites, found)
    found["satellite"] = owner[found["satellite"]]
    return found


@kernel
def _add_azimuths(arcs: Tracks, rotation: EarthRotation, sites: Floats, found: np.ndarray) -> None:
    for one in found:
        site = sites[one.site]
        rising = to_earth_fixed(position_at(arcs, one.satellite, one.rise_s), rotation, one.rise_s)
        setting = to_earth_fixed(position_at(arcs, one.satellite, one.set_s), rotation, one.set_s)
        one.rise_azimuth_deg = azimuth_deg(minus(rising, load(site)), zenith(site))
        one.set_azimuth_deg = azimuth_deg(minus(setting, load(site)), zenith(site))


@subroutine
def _clearance(pair: _ArcAtSite, time_s: float) -> float:
    """The sine of the elevation, less that of the mask."""
    position = to_earth_fixed(position_at(pair.tracks, pair.arc, time_s), pair.rotation, time_s)
    return look(position, pair.site)[1] - pair.sin_mask


@subroutine
def _slope(pair: _ArcAtSite, time_s: float) -> float:
    return _clearance(pair, time_s + _SLOPE_STEP_S) - _clearance(pair, time_s - _SLOPE_STEP_S)


@subroutine
def _root(pair: _ArcAtSite, of_slope: bool, a: float, at_a: float, b: float, at_b: float) -> float:
    """Of the slope or the clearance, between two times of opposite sign, by the Anderson-Björck false position."""
    for _ in range(200):
        if abs(b - a) <= 2 * TOLERANCE_S or at_b == 0:
            break
        step = at_b * (a - b) / (at_b - at_a)
        time = b + math.copysign(max(abs(step), TOLERANCE_S), a - b)  # a least step closes the bracket
        value = _slope(pair, time) if of_slope else _clearance(pair, time)
        if (value < 0) != (at_b < 0):
            a = b
            at_a = at_b
        else:
            at_a *= 1 - value / at_b if value / at_b < 1 else 0.5
        b = time
        at_b = value
    return b


@kernel
def _search(
    arcs: Tracks, rotation: EarthRotation, sites: Floats, sin_mask: Floats, knots: Floats, found: np.ndarray
) -> int:
    """The number of passes, which may be more than `found` had room for.

    A row of `knots` is an Earth-fixed position, then how far the path may bulge from the chord to the next one: the
    second difference over 8 for a parabola, and over 6 for safety.
    """
    count = 0
    for arc in range(len(arcs.end_s)):
        step = arcs.step_s[arc]
        first = math.floor(arcs.begin_s[arc] / step)
        cells = math.ceil(arcs.end_s[arc] / step) - first
        if arcs.end_s[arc] <= arcs.begin_s[arc]:
            continue
        for k in range(cells + 2):
            position = to_earth_fixed(load(arcs.knots_km[arcs.origin[arc] + first + k]), rotation, (first + k) * step)
            knots[k, 0], knots[k, 1], knots[k, 2] = position
        lowest_km = math.inf
        for k in range(cells):
            here = load(knots[k])
            then = load(knots[k + 1])
            radius = math.sqrt(dot(here, here))
            next_radius = math.sqrt(dot(then, then))
            lowest_km = min(lowest_km, min(radius, next_radius) - abs(next_radius - radius) - _RADIUS_MARGIN_KM)
            bend = minus(minus(load(knots[k + 2]), then), minus(then, here))
            knots[k, 3] = math.sqrt(dot(bend, bend)) / 6
        for site in range(len(sites)):
            before = count
            pair = _ArcAtSite(arcs, rotation, arc, sites[site], sin_mask[site], lowest_km)
            count = _scan(pair, knots[: cells + 1], found, count)
            for row in range(before, min(count, len(found))):
                found[row].satellite = arc
                found[row].site = site
    return count


@subroutine
def _least_height_km(pair: _ArcAtSite) -> float:
    """Of a satellite in view, over the site's horizontal plane: that at the mask, less 2% for safety."""
    radius_squared = dot(load(pair.site), load(pair.site))
    along_km = math.sqrt(radius_squared) * (pair.sin_mask + _LEAN)
    range_km = math.sqrt(along_km**2 + max(0.0, pair.lowest_km**2 - radius_squared)) - along_km
    return 0.98 * range_km * pair.sin_mask


@subroutine
def _scan(pair: _ArcAtSite, knots: Floats, found: np.ndarray, count: int) -> int:
    """Add the passes of one arc over one site."""
    begin_s = pair.tracks.begin_s[pair.arc]
    end_s = pair.tracks.end_s[pair.arc]
    step = pair.tracks.step_s[pair.arc]
    first = math.floor(begin_s / step)
    up = zenith(pair.site)
    least_km = dot(load(pair.site), up) + _least_height_km(pair)
    time = -math.inf
    level = -1.0
    slope = 0.0
    rise_s = top_s = top = math.nan
    for k in range(len(knots) - 1):
        if level < 0 and max(dot(load(knots[k]), up), dot(load(knots[k + 1]), up)) + knots[k, 3] < least_km:
            continue
        left = max((first + k) * step, begin_s)
        right = min((first + k + 1) * step, end_s)
        if time != left:
            time = left
            level = _clearance(pair, left)
            slope = _slope(pair, left)
            rise_s = left  # stands only if the arc begins within a pass
            top_s = left
            top = level
        right_slope = _slope(pair, right)
        turn = _root(pair, True, left, slope, right, right_slope) if (slope < 0) != (right_slope < 0) else right
        for until in (turn, right):
            if until <= time:
                continue
            reached = _clearance(pair, until)
            if (level < 0) != (reached < 0):
                edge = _root(pair, False, time, level, until, reached)
                if level < 0:
                    rise_s = edge
                    top = -1.0
                else:
                    count = _add(found, count, (rise_s, top_s, edge), top + pair.sin_mask)
            if reached > top:
                top_s = until
                top = reached
            time = until
            level = reached
        slope = right_slope
    return _add(found, count, (rise_s, top_s, end_s), top + pair.sin_mask) if level >= 0 else count


@subroutine
def _add(found: np.ndarray, count: int, times_s: tuple[float, float, float], top_sine: float) -> int:
    if count < len(found):
        found[count].rise_s, found[count].top_s, found[count].set_s = times_s
        found[count].top_sine = top_sine
    return count + 1
