"""Eclipse intervals, by root finding on positions.

The clearance from a shadow cone is close to a sinusoid with one minimum an orbit. A sign change between
two knots brackets an edge. A positive minimum at a knot may hide a grazing eclipse between its
neighbours, so the true minimum is searched whenever the curvature there could reach zero.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.orbits.shadow import PENUMBRA, UMBRA, clearance
from orbitsim.orbits.tracks import Tracks, arc_at, position_at, sun_at
from orbitsim.orbits.vectors import load

_EDGE_TOLERANCE_S = 1e-5
_MINIMUM_TOLERANCE_S = 0.02
_GOLDEN = (3.0 - math.sqrt(5.0)) / 2.0


class Eclipses(NamedTuple):
    """Eclipses by satellite, then by time, clipped to the window."""

    satellite: Ints  # [eclipse] index into the tracks
    edges_s: Floats  # [eclipse, 4] penumbra start, umbra start, umbra end, penumbra end; NaN without umbra


def find_eclipses(tracks: Tracks, begin_s: float) -> Eclipses:
    """Every eclipse from `begin_s` to the end of each track."""
    room = len(tracks.knots_km) // 8 + len(tracks.begin_s) + 1  # an orbit spans at least 12 knots
    owner = np.empty((2, room), np.int64)
    edges = np.empty((2, room, 2))
    outer = _intervals(tracks, begin_s, PENUMBRA, owner[0], edges[0])
    inner = _intervals(tracks, begin_s, UMBRA, owner[1], edges[1])
    merged = np.full((outer, 4), np.nan)
    merged[:, 0], merged[:, 3] = edges[0, :outer].T
    _nest(owner[0, :outer], merged, owner[1, :inner], edges[1, :inner])
    return Eclipses(owner[0, :outer].copy(), merged)


def _nest(owner: Ints, edges_s: Floats, umbra_owner: Ints, umbra_s: Floats) -> None:
    """Write each umbra into the penumbra that holds it. Complex numbers sort by satellite, then by time."""
    row = np.searchsorted(owner + 1j * edges_s[:, 3], umbra_owner + 1j * umbra_s.mean(axis=1)).clip(max=len(owner) - 1)
    np.fmin.at(edges_s[:, 1], row, np.maximum(umbra_s[:, 0], edges_s[row, 0]))
    np.fmax.at(edges_s[:, 2], row, np.minimum(umbra_s[:, 1], edges_s[row, 3]))


@inlined
def _clearance_at(tracks: Tracks, satellite: int, time_s: float, cone: float) -> float:
    return clearance(position_at(tracks, satellite, time_s), sun_at(tracks, time_s), cone)


@inlined
def _clearance_at_knot(tracks: Tracks, satellite: int, knot: int, step_s: float, cone: float) -> float:
    arc = arc_at(tracks, satellite, knot * step_s)
    if tracks.step_s[arc] != step_s:
        return _clearance_at(tracks, satellite, knot * step_s, cone)
    return clearance(load(tracks.knots_km[tracks.origin[arc] + knot]), sun_at(tracks, knot * step_s), cone)


@kernel
def _intervals(tracks: Tracks, begin_s: float, cone: float, owner: Ints, edges_s: Floats) -> int:
    count = 0
    for satellite in range(len(tracks.end_s)):
        end_s = tracks.end_s[satellite]
        if end_s <= begin_s:
            continue
        step = math.inf
        for arc in range(tracks.first_arc[satellite], tracks.first_arc[satellite + 1]):
            step = min(step, tracks.step_s[arc])
        first = math.floor(begin_s / step) - 1
        last = math.floor(end_s / step) + 2
        before = -math.inf
        here = _clearance_at_knot(tracks, satellite, first, step, cone)
        entry = begin_s
        for knot in range(first, last):
            time = knot * step
            leave = -math.inf
            after = _clearance_at_knot(tracks, satellite, knot + 1, step, cone)
            if (here < 0) != (after < 0):
                edge = _edge(tracks, satellite, cone, time, here, time + step, after)
                entry, leave = (edge, leave) if after < 0 else (entry, edge)
            elif 0 <= here < before and here <= after and here < before + after - 2 * here:
                low, depth = _minimum(tracks, satellite, cone, time - step, time, here, time + step)
                if depth < 0:
                    entry = _edge(tracks, satellite, cone, time - step, before, low, depth)
                    leave = _edge(tracks, satellite, cone, low, depth, time + step, after)
            if knot == last - 1 and after < 0:
                leave = end_s
            if min(leave, end_s) > max(entry, begin_s):
                if count == len(owner):
                    raise RuntimeError("more eclipses than orbits")
                owner[count] = satellite
                edges_s[count, 0] = max(entry, begin_s)
                edges_s[count, 1] = min(leave, end_s)
                count += 1
            before = here
            here = after
    return count


@subroutine
def _edge(tracks: Tracks, satellite: int, cone: float, a: float, at_a: float, b: float, at_b: float) -> float:
    """The zero between two times of opposite sign, by the Anderson-Björck false position."""
    for _ in range(100):
        time = b - at_b * (b - a) / (at_b - at_a)
        if abs(time - b) < _EDGE_TOLERANCE_S and abs(at_b) < 1e-9:
            return time
        value = _clearance_at(tracks, satellite, time, cone)
        if (value < 0) != (at_b < 0):
            a = b
            at_a = at_b
        else:
            shrink = 1.0 - value / at_b
            at_a *= shrink if shrink > 0 else 0.5
        b = time
        at_b = value
        if abs(b - a) < _EDGE_TOLERANCE_S:
            break
    return b


@subroutine
def _minimum(
    tracks: Tracks, satellite: int, cone: float, left: float, best: float, least: float, right: float
) -> tuple[float, float]:
    """Golden-section search, which stops at the first point inside the cone."""
    while least >= 0 and right - left > _MINIMUM_TOLERANCE_S:
        far = right if right - best > best - left else left
        time = best + _GOLDEN * (far - best)
        value = _clearance_at(tracks, satellite, time, cone)
        if value < least:
            left, right = (best, right) if time > best else (left, best)
            best = time
            least = value
        else:
            left, right = (left, time) if time > best else (time, right)
    return best, least
