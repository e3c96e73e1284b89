"""Places on the WGS84 ellipsoid, and distributions of terminals over it."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod, Transformer

from orbitsim.base.arrays import Floats

_MEAN_RADIUS_KM = 6371.0088
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0
_SPOKES = 6  # a ring of six cancels every angular term up to the fifth


@cache
def _cartesian() -> Transformer:
    return Transformer.from_pipeline("+proj=cart +ellps=WGS84")


@cache
def _geodesics() -> Geod:
    return Geod(ellps="WGS84")


def sites(lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
    """[..., 6]: the Earth-fixed position (km) and the upward normal of points on or above the ellipsoid."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    position = _cartesian().transform(lon, lat, np.zeros(lat.shape) + np.asarray(height_m, float), radians=True)
    up = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.stack([*(np.asarray(axis) / 1e3 for axis in position), *up], axis=-1)


def ground_point(position_km: Floats) -> tuple[Floats, Floats]:
    """The latitude and longitude beneath Earth-fixed positions [..., 3]; NaN for NaN."""
    x, y, z = np.moveaxis(position_km * 1e3, -1, 0)
    lon, lat, _ = _cartesian().transform(x, y, z, direction="INVERSE")
    known = np.isfinite(position_km).all(axis=-1)
    return np.where(known, lat, np.nan), np.where(known, lon, np.nan)


def wrap_longitude(lon_deg: Floats) -> Floats:
    return (lon_deg + 180.0) % 360.0 - 180.0


def _lattice(count: int, shift: Floats) -> tuple[Floats, Floats]:
    """Evenly spread points of the unit square, each uniform when the shift is."""
    index = np.arange(count)
    return (index + shift[0]) / count, (index * _GOLDEN + shift[1]) % 1.0


@dataclass(frozen=True)
class Disc:
    """Uniform by area. The centre may be an array [time, 1], for a region that moves."""

    lat_deg: float | Floats
    lon_deg: float | Floats
    radius_km: float

    def place(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """Map the unit square onto the region, keeping areas."""
        half_angle = np.arcsin(np.sqrt(u) * math.sin(self.radius_km / (2 * _MEAN_RADIUS_KM)))
        moves = np.broadcast_arrays(self.lon_deg, self.lat_deg, 360.0 * v, 2e3 * _MEAN_RADIUS_KM * half_angle)
        from_lon, from_lat, azimuth, distance_m = np.array(moves, float)
        lon, lat, _ = _geodesics().fwd(from_lon, from_lat, azimuth, distance_m)
        return np.asarray(lat), np.asarray(lon)

    def sample(self, count: int, shift: Floats) -> tuple[Floats, Floats, Floats]:
        """About `count` latitudes, longitudes and weights that integrate over the region."""
        u, v = _lattice(math.ceil(count / _SPOKES), shift)
        turns = (v[:, None] + np.arange(_SPOKES)).ravel() / _SPOKES
        return *self.place(u.repeat(_SPOKES), turns), np.full(turns.size, 1 / turns.size)


@dataclass(frozen=True)
class Box:
    """Uniform by area (on a sphere), eastward from one meridian to the other."""

    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float

    def place(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        low, high = np.sin(np.radians([self.south_deg, self.north_deg]))
        width = (self.east_deg - self.west_deg) % 360.0 or 360.0
        return np.degrees(np.arcsin(low + u * (high - low))), wrap_longitude(self.west_deg + v * width)

    def sample(self, count: int, shift: Floats) -> tuple[Floats, Floats, Floats]:
        u, v = _lattice(math.ceil(count / 4), shift)
        lat, lon = self.place(np.r_[u, u, 1 - u, 1 - u], np.r_[v, 1 - v, v, 1 - v])
        return lat, lon, np.full(lat.size, 1 / lat.size)

    def spread(self, count: int) -> tuple[Floats, Floats]:
        """`count` evenly spread points."""
        return self.place(*_lattice(count, np.array([0.5, 0.5])))


@dataclass(frozen=True)
class Points:
    """The user's own weighted points."""

    lat_deg: Floats
    lon_deg: Floats
    weight: Floats

    def place(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        edges = np.cumsum(self.weight)
        index = np.searchsorted(edges, u * edges[-1], "right")
        return self.lat_deg[index], self.lon_deg[index]

    def sample(self, count: int, shift: Floats) -> tuple[Floats, Floats, Floats]:
        """Every point, so the sum is exact."""
        return self.lat_deg, self.lon_deg, self.weight / self.weight.sum()


Distribution = Disc | Box | Points
