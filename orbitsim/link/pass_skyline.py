"""Cutting passes by a mask that varies with the azimuth.

A pass above the mask's lowest angle is followed in steps of 0.1° of azimuth or elevation, and each crossing of the
skyline is then found by bisection. So a gap or an obstacle that is narrower than a step may be missed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.link.channel import look
from orbitsim.link.masks import Masks, is_above
from orbitsim.link.pass_records import PASS, TOLERANCE_S, EarthRotation, to_earth_fixed
from orbitsim.orbits.tracks import Tracks, position_at
from orbitsim.orbits.vectors import Vector, dot, minus

_STEP_RAD = math.radians(0.1)
_FIRST_STEP_S = 0.01
_LONGEST_STEP_S = 60.0
_LEAST_COSINE = 0.01  # of the elevation: at the zenith the azimuth jumps, and steps would shrink to nothing


class _SkylineSearch(NamedTuple):
    arcs: Tracks
    rotation: EarthRotation
    sites: Floats
    masks: Masks


def cut_by_skylines(
    arcs: Tracks, rotation: EarthRotation, sites: Floats, masks: Masks, passes: np.ndarray
) -> np.ndarray:
    """The parts of `PASS` records that clear their sites' skylines. Their `satellite` indexes `arcs`."""
    has_skyline = (masks.lowest_sine < masks.highest_sine)[passes["site"]]
    search = _SkylineSearch(arcs, rotation, sites, masks)
    parts = np.empty(2 * has_skyline.sum(), PASS)
    while (count := _cut(search, passes[has_skyline], parts)) > len(parts):
        parts = np.empty(count, PASS)
    return np.concatenate([passes[~has_skyline], parts[:count]])


@subroutine
def _position_km(search: _SkylineSearch, whole: Any, time_s: float) -> Vector:
    return to_earth_fixed(position_at(search.arcs, whole.satellite, time_s), search.rotation, time_s)


@subroutine
def _is_clear(search: _SkylineSearch, whole: Any, time_s: float) -> bool:
    """At its ends a pass is exactly at the lowest mask, where rounding would decide. So look from just inside."""
    inside_s = min(max(time_s, whole.rise_s + 2 * TOLERANCE_S), whole.set_s - 2 * TOLERANCE_S)
    return is_above(search.masks, whole.site, search.sites[whole.site], _position_km(search, whole, inside_s))


@subroutine
def _crossing_s(search: _SkylineSearch, whole: Any, before_s: float, after_s: float, was_clear: bool) -> float:
    while after_s - before_s > TOLERANCE_S:
        middle_s = (before_s + after_s) / 2
        if _is_clear(search, whole, middle_s) == was_clear:
            before_s = middle_s
        else:
            after_s = middle_s
    return (before_s + after_s) / 2


@subroutine
def _next_change_s(search: _SkylineSearch, whole: Any, time_s: float, is_clear: bool) -> float:
    """When the satellite next goes behind the skyline or comes out; the pass's end if it does not."""
    step_s = _FIRST_STEP_S
    position = _position_km(search, whole, time_s)
    while time_s < whole.set_s:
        later_s = min(time_s + step_s, whole.set_s)
        if _is_clear(search, whole, later_s) != is_clear:
            return _crossing_s(search, whole, time_s, later_s, is_clear)
        later = _position_km(search, whole, later_s)
        moved = minus(later, position)
        range_km, sine = look(later, search.sites[whole.site])
        stride_km = _STEP_RAD * range_km * math.sqrt(max(1.0 - sine * sine, _LEAST_COSINE**2))
        step_s = min(_LONGEST_STEP_S, step_s * stride_km / max(math.sqrt(dot(moved, moved)), 1e-9))
        time_s = later_s
        position = later
    return whole.set_s


@kernel
def _cut(search: _SkylineSearch, passes: np.ndarray, parts: np.ndarray) -> int:
    """The number of parts, which may be more than `parts` had room for."""
    count = 0
    for whole in passes:
        time_s = whole.rise_s
        is_clear = _is_clear(search, whole, time_s)
        while time_s < whole.set_s:
            change_s = _next_change_s(search, whole, time_s, is_clear)
            if is_clear:
                if count < len(parts):
                    _fill(search, whole, time_s, change_s, parts[count])
                count += 1
            time_s = change_s
            is_clear = not is_clear
    return count


@subroutine
def _fill(search: _SkylineSearch, whole: Any, rise_s: float, set_s: float, part: Any) -> None:
    """The part culminates where the whole pass does, or else at the highest of its samples, which include its ends."""
    part.satellite = whole.satellite
    part.site = whole.site
    part.rise_s = rise_s
    part.set_s = set_s
    part.top_s = whole.top_s
    part.top_sine = whole.top_sine
    if rise_s <= whole.top_s <= set_s:
        return
    part.top_sine = -1.0
    steps = math.ceil((set_s - rise_s) / _LONGEST_STEP_S)
    for step in range(steps + 1):
        time_s = min(set_s, rise_s + step * _LONGEST_STEP_S)
        sine = look(_position_km(search, whole, time_s), search.sites[whole.site])[1]
        if sine > part.top_sine:
            part.top_s = time_s
            part.top_sine = sine
