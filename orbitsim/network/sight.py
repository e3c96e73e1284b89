"""Lines of sight: between two satellites, and from sites on the ground."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM, POLAR_STRETCH
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.channel import look
from orbitsim.link.masks import Masks, is_above
from orbitsim.orbits.vectors import Vector, dot, load, minus

_CELLS = 40  # along each edge of the cube around the unit sphere
_CELL_RADIUS = math.sqrt(3.0) / _CELLS
_SLACK_RAD = math.radians(0.5)  # the geodetic and geocentric verticals differ by under 0.2°


@inlined
def laser_range_km(a_km: Vector, b_km: Vector, grazing_km: float) -> float:
    """The distance from a to b, or NaN unless the whole path clears the Earth by `grazing_km`.

    The path's lowest point is a + s·(b − a), with s = −a·(b − a) / |b − a|² held within 0 to 1. The Earth is the
    sphere of its equatorial radius, so a path over a pole has 21 km to spare.
    """
    path = minus(b_km, a_km)
    squared = dot(path, path)
    along = dot(a_km, path)
    s = min(1.0, max(0.0, -along / squared)) if squared > 0 else 0.0
    lowest_squared = dot(a_km, a_km) + s * (2 * along + s * squared)
    return math.sqrt(squared) if lowest_squared >= (EARTH_RADIUS_KM + grazing_km) ** 2 else math.nan


def laser_ranges_km(position_km: Floats, a: Ints, b: Ints, grazing_km: float) -> Floats:
    """`laser_range_km` for pairs of rows of `position_km`, [pair]."""
    out = np.empty(len(a))
    _laser_ranges(position_km, np.ascontiguousarray(a), np.ascontiguousarray(b), float(grazing_km), out)
    return out


@kernel
def _laser_ranges(position_km: Floats, a: Ints, b: Ints, grazing_km: float, out: Floats) -> None:
    for pair in range(len(a)):
        out[pair] = laser_range_km(load(position_km[a[pair]]), load(position_km[b[pair]]), grazing_km)


class Sightings(NamedTuple):
    """Every satellite that some site sees, by site and then by satellite."""

    first: Ints  # [site + 1] where each site's entries start
    satellite: Ints
    range_km: Floats
    elevation_sine: Floats


class _Grid(NamedTuple):
    """For each cell of directions from the Earth's centre, the sites that may see a satellite in it."""

    first: Ints  # [cell + 1]
    site: Ints


class _Horizons(NamedTuple):
    site: Floats  # [site, 6]
    masks: Masks
    max_range_km: float


class Lookout:
    """Finds what fixed sites see, in a time that grows with the sightings and not with sites × satellites."""

    def __init__(self, sites: Floats, masks: Masks, max_range_km: float = math.inf) -> None:
        """`sites` is [site, 6], as `terminals.sites` gives them."""
        self._horizons = _Horizons(np.ascontiguousarray(sites), masks, float(max_range_km))
        self._mask_rad = math.asin(masks.lowest_sine.min()) - _SLACK_RAD
        self._grid = cache(self._make_grid)

    def sightings(self, position_km: Floats, usable: Bools) -> Sightings:
        """Of the `usable` satellites, at Earth-fixed positions [satellite, 3]."""
        cell = np.empty(len(position_km), np.int64)
        highest_km = _find_cells(position_km, usable, cell)
        lowest_site_km = EARTH_RADIUS_KM / POLAR_STRETCH - 1.0
        reach_rad = math.acos(lowest_site_km * math.cos(self._mask_rad) / highest_km) - self._mask_rad
        grid = self._grid(math.ceil(math.degrees(reach_rad)))
        first = np.zeros(len(self._horizons.site) + 2, np.int64)
        room = _count_candidates(grid, cell)
        found = Sightings(first, np.empty(room, np.int64), np.empty(room), np.empty(room))
        count = _sight(self._horizons, grid, position_km, cell, np.empty((room, 2), np.int64), found)
        return Sightings(first[:-1], found.satellite[:count], found.range_km[:count], found.elevation_sine[:count])

    def sees(self, position_km: Floats) -> Bools:
        """Whether any site sees each of these positions."""
        seen = self.sightings(np.ascontiguousarray(position_km), np.ones(len(position_km), bool))
        return np.bincount(seen.satellite, minlength=len(position_km)) > 0

    def _make_grid(self, reach_deg: int) -> _Grid:
        from scipy.spatial import KDTree

        middle = (np.arange(_CELLS) + 0.5) * 2 / _CELLS - 1
        centres = np.stack(np.meshgrid(middle, middle, middle, indexing="ij"), axis=-1).reshape(-1, 3)
        on_sphere = np.abs(np.linalg.norm(centres, axis=1) - 1) <= _CELL_RADIUS
        position_km = self._horizons.site[:, :3]
        directions = KDTree(position_km / np.linalg.norm(position_km, axis=1, keepdims=True))
        chord = 2 * math.sin(math.radians(reach_deg) / 2)
        near = directions.query_ball_point(centres[on_sphere], chord + _CELL_RADIUS)
        counts = np.zeros(len(centres) + 1, np.int64)
        counts[1:][on_sphere] = [len(sites) for sites in near]
        return _Grid(counts.cumsum(), np.array([site for sites in near for site in sites], np.int64))


@kernel
def _find_cells(position_km: Floats, usable: Bools, cell: Ints) -> float:
    """Each satellite's cell, or −1. Returns the greatest distance from the Earth's centre."""
    highest_km = EARTH_RADIUS_KM
    for satellite in range(len(cell)):
        position = load(position_km[satellite])
        radius_km = math.sqrt(dot(position, position))
        cell[satellite] = -1
        if usable[satellite] and radius_km > 0:  # false for NaN, a lost satellite
            highest_km = max(highest_km, radius_km)
            cell[satellite] = 0
            for axis in range(3):
                place = min(_CELLS - 1, int((position[axis] / radius_km + 1) * (_CELLS / 2)))
                cell[satellite] = cell[satellite] * _CELLS + place
    return highest_km


@kernel
def _count_candidates(grid: _Grid, cell: Ints) -> int:
    count = 0
    for own in cell:
        count += grid.first[own + 1] - grid.first[own] if own >= 0 else 0
    return count


@kernel
def _sight(horizons: _Horizons, grid: _Grid, position_km: Floats, cell: Ints, pairs: Ints, out: Sightings) -> int:
    """List the pairs of a site and a satellite in view, sort them by site, and return their count."""
    count = 0
    for satellite in range(len(cell)):
        if cell[satellite] < 0:
            continue
        position = load(position_km[satellite])
        for entry in range(grid.first[cell[satellite]], grid.first[cell[satellite] + 1]):
            site = grid.site[entry]
            path = minus(position, load(horizons.site[site]))
            is_near = dot(path, path) <= horizons.max_range_km**2
            if is_near and is_above(horizons.masks, site, horizons.site[site], position):
                pairs[count, 0] = site
                pairs[count, 1] = satellite
                out.first[site + 2] += 1
                count += 1
    for site in range(len(horizons.site)):
        out.first[site + 2] += out.first[site + 1]
    for pair in range(count):
        site = pairs[pair, 0]
        entry = out.first[site + 1]
        out.first[site + 1] += 1
        out.satellite[entry] = pairs[pair, 1]
        out.range_km[entry], out.elevation_sine[entry] = look(load(position_km[pairs[pair, 1]]), horizons.site[site])
    return count
