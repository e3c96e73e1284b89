"""Elevation masks of places on the ground. Each is one angle, or a skyline that varies with the azimuth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.bisection import last_up_to
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.orbits.vectors import Vector, cross, dot, load, minus

Skyline = Sequence[tuple[float, float]]
"""Pairs of azimuth and elevation in degrees, joined by straight lines and around through north."""


class Masks(NamedTuple):
    lowest_sine: Floats  # [place]
    highest_sine: Floats  # [place]
    first: Ints  # [place + 1] its corners, which reach from an azimuth of 0° or less to one of 360° or more
    corner_azimuth_deg: Floats  # [corner]
    corner_elevation_deg: Floats  # [corner]

    def elevation_deg(self, place: Ints, azimuth_deg: Floats) -> Floats:
        """The mask of each `place` toward its azimuth."""
        place, azimuth_deg = np.broadcast_arrays(place, azimuth_deg)
        found = self.corner_elevation_deg[self.first[place]]
        for one in np.unique(place[self.lowest_sine[place] < self.highest_sine[place]]):
            corners = slice(self.first[one], self.first[one + 1])
            skyline = self.corner_azimuth_deg[corners], self.corner_elevation_deg[corners]
            found = np.where(place == one, np.interp(azimuth_deg % 360.0, *skyline), found)
        return found


def make_masks(masks: Sequence[float | Skyline | None], default_deg: float) -> Masks:
    """Of places that each give an angle, a skyline, or None for the default."""
    corners = [_corners(default_deg if mask is None else mask) for mask in masks]
    return Masks(
        lowest_sine=np.array([math.sin(math.radians(min(angle for _, angle in own))) for own in corners]),
        highest_sine=np.array([math.sin(math.radians(max(angle for _, angle in own))) for own in corners]),
        first=np.cumsum([0, *map(len, corners)]),
        corner_azimuth_deg=np.array([azimuth for own in corners for azimuth, _ in own], float),
        corner_elevation_deg=np.array([angle for own in corners for _, angle in own], float),
    )


def lowest_deg(mask: float | Skyline) -> float:
    return min(angle for _, angle in _corners(mask))


def _corners(mask: float | Skyline) -> list[tuple[float, float]]:
    if isinstance(mask, int | float):
        return [(0.0, mask), (360.0, mask)]
    ordered = sorted(mask, key=lambda corner: corner[0])  # stable, so two corners at one azimuth make a wall
    before = ordered[-1][0] - 360.0, ordered[-1][1]
    after = ordered[0][0] + 360.0, ordered[0][1]
    return [before, *ordered, after]


@subroutine
def azimuth_deg(path: Vector, up: Vector) -> float:
    """Of a direction on Earth-fixed axes, from north through east, at a place with the vertical `up`."""
    east = -up[1], up[0], 0.0
    return math.degrees(math.atan2(dot(path, east), dot(path, cross(up, east)))) % 360.0


@subroutine
def skyline_sine(masks: Masks, place: int, toward_deg: float) -> float:
    """The sine of a place's mask at an azimuth from 0° to 360°."""
    azimuths = masks.corner_azimuth_deg
    elevations = masks.corner_elevation_deg
    left = last_up_to(azimuths, toward_deg, masks.first[place], masks.first[place + 1] - 1)
    right = left + 1
    width_deg = azimuths[right] - azimuths[left]
    part = (toward_deg - azimuths[left]) / width_deg if width_deg > 0 else 0.0
    return math.sin(math.radians(elevations[left] + part * (elevations[right] - elevations[left])))


@inlined
def is_above(masks: Masks, place: int, site: Floats, position_km: Vector) -> bool:
    """Whether `site`, a row of `terminals.sites`, sees a position at or above the mask of `place`. False for NaN."""
    path = minus(position_km, load(site))
    up = site[3], site[4], site[5]
    rise = dot(path, up)
    square_km2 = dot(path, path)
    if not rise * abs(rise) >= masks.lowest_sine[place] ** 2 * square_km2:  # squared, to spare a root
        return False
    if rise * rise >= masks.highest_sine[place] ** 2 * square_km2:
        return True
    return rise * rise >= skyline_sine(masks, place, azimuth_deg(path, up)) ** 2 * square_km2
