"""Passes through the Moon's shadow, outside the Earth's umbra.

The search steps by the least time in which a satellite could reach the shadow's edge, so it is quick where the edge is
far, and can miss only a pass shorter than its shortest step.
"""

import math

import numpy as np

from orbitsim.base.kernel import kernel, subroutine
from orbitsim.orbits.moon import CLOSING_SPEED_KM_S, MoonWindow, alignment_at, moon_windows, obscured, penumbra_gap_km
from orbitsim.orbits.moon_shade import light_and_loss_s
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.shadow import UMBRA, clearance
from orbitsim.orbits.tracks import Tracks
from orbitsim.orbits.vectors import dot

PASS = np.dtype(
    [
        ("satellite", "i8"),  # index into the tracks
        ("start_s", "f8"),
        ("end_s", "f8"),
        ("max_obscured", "f8"),  # the most of the Sun's disc that the Moon covers
        ("lost_s", "f8"),  # the sunlight that it takes, as seconds of full shadow
    ]
)
_SHORTEST_STEP_S = 0.5
_EDGE_TOLERANCE_S = 1e-3
_SAMPLES = 96  # in the search for a peak
_LOSS_SAMPLE_S = 4.0  # in the sum of lost light


def find_moon_passes(orbits: Constellation, tracks: Tracks, begin_s: float, end_s: float) -> np.ndarray:
    """Records of `PASS` by satellite, then by time, clipped to the span."""
    found = [np.empty(0, PASS)]
    for window in moon_windows(orbits.start, orbits.reach_km, begin_s, end_s):
        room = np.empty(4 * len(tracks.end_s), PASS)
        while (count := _passes(tracks, window, room)) > len(room):
            room = np.empty(count, PASS)
        found.append(room[:count])
    passes = np.concatenate(found)
    return passes[np.argsort(passes["satellite"], kind="stable")]


@kernel
def _passes(tracks: Tracks, window: MoonWindow, out: np.ndarray) -> int:
    """Fills `out` as far as it has room, and returns how many there are."""
    count = 0
    for satellite in range(len(tracks.end_s)):
        time_s = window.begin_s
        end_s = min(window.end_s, tracks.end_s[satellite])
        while time_s < end_s:
            inside = _gap_km(tracks, window, satellite, time_s) < 0
            edge_s = _next_edge_s(tracks, window, satellite, time_s, end_s)
            if inside and count < len(out):
                row = out[count]
                row.satellite = satellite
                row.start_s = time_s
                row.end_s = edge_s
                row.max_obscured = _most_obscured(tracks, window, satellite, time_s, edge_s)
                row.lost_s = light_and_loss_s(tracks, window, satellite, (time_s, edge_s - time_s), _LOSS_SAMPLE_S)[1]
            count += inside
            time_s = edge_s
    return count


@subroutine
def _gap_km(tracks: Tracks, window: MoonWindow, satellite: int, time_s: float) -> float:
    """Negative during a pass. It changes no faster than the closing speed."""
    bodies = alignment_at(tracks, window, satellite, time_s)
    radius_km = math.sqrt(dot(bodies.satellite_km, bodies.satellite_km))
    return max(penumbra_gap_km(bodies), -0.5 * radius_km * clearance(bodies.satellite_km, bodies.sun_km, UMBRA))


@subroutine
def _next_edge_s(tracks: Tracks, window: MoonWindow, satellite: int, time_s: float, end_s: float) -> float:
    """A time just past the next change of sign, or the end."""
    gap_km = _gap_km(tracks, window, satellite, time_s)
    inside = gap_km < 0
    before_s = time_s
    while (gap_km < 0) == inside:
        if time_s >= end_s:
            return end_s
        before_s = time_s
        time_s = min(end_s, time_s + max(_SHORTEST_STEP_S, abs(gap_km) / CLOSING_SPEED_KM_S))
        gap_km = _gap_km(tracks, window, satellite, time_s)
    while time_s - before_s > _EDGE_TOLERANCE_S:
        middle_s = (before_s + time_s) / 2
        if (_gap_km(tracks, window, satellite, middle_s) < 0) == inside:
            before_s = middle_s
        else:
            time_s = middle_s
    return time_s


@subroutine
def _most_obscured(tracks: Tracks, window: MoonWindow, satellite: int, begin_s: float, end_s: float) -> float:
    """Samples the whole pass, since it can have several peaks, and then the surroundings of the best sample."""
    most = 0.0
    best_s = begin_s
    for _ in range(2):
        step_s = (end_s - begin_s) / _SAMPLES
        for k in range(_SAMPLES + 1):
            covered = obscured(alignment_at(tracks, window, satellite, begin_s + k * step_s))
            if covered > most:
                most = covered
                best_s = begin_s + k * step_s
        begin_s = max(begin_s, best_s - step_s)
        end_s = min(end_s, best_s + step_s)
    return most
