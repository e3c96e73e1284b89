"""Choosing the laser links between planes."""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM
from orbitsim.network.formation import Formation
from orbitsim.network.planes import SAME_INCLINATION_DEG, Planes

_EAST, _WEST = range(2)
_DIP_KM = 30.0  # how far under its mean altitude a nearly circular orbit may pass, with a margin
_BARRED = 1e6  # the cost of a pair that cannot be joined
_SMALL_PIECE = 10  # satellites
_CANDIDATES = 16  # partners that a satellite of a small piece considers
_STRAY_KM = 200.0  # a stray that flies further above or below would soon drift out of sight


class PlanePairing:
    """The links between planes, as they are chosen. A satellite has at most one to the east and one to the west."""

    def __init__(self, formation: Formation, found: Planes) -> None:
        self._formation = formation
        self._found = found
        self._up = formation.position_km / np.linalg.norm(formation.position_km, axis=1, keepdims=True)
        self._ahead = np.cross(formation.normal, self._up)
        lowest_km = EARTH_RADIUS_KM + formation.altitude_km - _DIP_KM
        self._horizon_rad = np.arccos(np.minimum(1.0, (EARTH_RADIUS_KM + formation.grazing_km) / lowest_km))
        self._free = min(formation.lasers - 2, 2) * formation.in_service
        self._faces = np.zeros((2, len(self._free)), bool)
        self.pairs: list[Ints] = []
        self._keep(formation.linked)

    def _keep(self, linked: Ints) -> None:
        plane = self._found.plane[linked]
        linked = linked[(plane[:, 0] != plane[:, 1]) | (plane[:, 0] < 0)]
        crowded = np.bincount(linked.ravel(), minlength=len(self._free)) > self._free  # its plane has come apart
        a, b = linked[~crowded[linked].any(axis=1)].T
        self._add(a, b)

    def _add(self, a: Ints, b: Ints) -> None:
        is_eastward = (self._found.node_deg[b] - self._found.node_deg[a]) % 360 <= 180
        self._faces[_EAST, np.where(is_eastward, a, b)] = True
        self._faces[_WEST, np.where(is_eastward, b, a)] = True
        np.subtract.at(self._free, a, 1)
        np.subtract.at(self._free, b, 1)
        self.pairs.append(np.column_stack([a, b]))

    def _closeness(self, a: Ints, b: Ints) -> tuple[Floats, Bools]:
        """The mean over an orbit of the cosine of the angle between two satellites, and whether they stay in sight.

        With unit positions r and directions of flight v, after both have flown an angle θ that cosine is
        (ra·rb + va·vb)/2 + (ra·rb − va·vb)/2 · cos 2θ + (ra·vb + va·rb)/2 · sin 2θ.
        """
        ups = np.vecdot(self._up[a], self._up[b])
        aheads = np.vecdot(self._ahead[a], self._ahead[b])
        mixed = np.vecdot(self._up[a], self._ahead[b]) + np.vecdot(self._ahead[a], self._up[b])
        mean = (ups + aheads) / 2
        swing = np.hypot(ups - aheads, mixed) / 2
        return mean, mean - swing >= np.cos(self._horizon_rad[a] + self._horizon_rad[b])

    def pair_planes(self, looks_east: Bools, looks_west: Bools) -> None:
        """Between each two planes, make as many links as can be, with the least sum of mean squared lengths."""
        eastern = self._by_plane(looks_west & ~self._faces[_WEST])
        western = self._by_plane(looks_east & ~self._faces[_EAST])
        for west, east in self._found.neighbours.tolist():
            if west in western and east in eastern:
                a = western[west]
                b = eastern[east]
                self._match(a[self._free[a] > 0], b[(self._free[b] > 0) & ~self._faces[_WEST, b]])

    def _by_plane(self, chosen: Bools) -> dict[int, Ints]:
        members = np.flatnonzero(chosen & (self._free > 0))
        members = members[np.argsort(self._found.plane[members], kind="stable")]
        numbers, first = np.unique(self._found.plane[members], return_index=True)
        return dict(zip(numbers.tolist(), np.split(members, first[1:]), strict=False))

    def _match(self, a: Ints, b: Ints) -> None:
        if not (len(a) and len(b)):
            return
        closeness, possible = self._closeness(a[:, None], b)
        normal = self._formation.normal
        if normal[a[0]] @ normal[b[0]] < np.cos(self._horizon_rad[a[0]] + self._horizon_rad[b[0]]):
            possible = np.isfinite(self._formation.range_km(a[:, None], b))  # planes too far apart for a link to last
        rows, columns = linear_sum_assignment(np.where(possible, 1 - closeness, _BARRED))
        made = possible[rows, columns]
        self._add(a[rows[made]], b[columns[made]])

    def join_pieces(self, along: Ints) -> None:
        """Join each small piece of the network to another piece, by the shortest lasting link that is free."""
        formation = self._formation
        along = along[np.isfinite(formation.range_km(along[:, 0], along[:, 1]))]
        piece = pieces(np.concatenate([along, *self.pairs]), len(self._free))
        free = np.flatnonzero(self._free > 0)
        cut_off = free[np.bincount(piece)[piece[free]] < _SMALL_PIECE]
        if not len(cut_off) or len(free) < 2:
            return
        flight = np.hstack([self._up, self._ahead])
        nearest = KDTree(flight[free]).query(flight[cut_off], min(len(free), _CANDIDATES))[1]
        a = cut_off.repeat(nearest.shape[1])
        b = free[nearest.ravel()]
        closeness, possible = self._closeness(a, b)
        possible &= np.abs(formation.inclination_deg[a] - formation.inclination_deg[b]) <= SAME_INCLINATION_DEG
        possible &= np.abs(formation.altitude_km[a] - formation.altitude_km[b]) <= _STRAY_KM
        possible &= np.vecdot(formation.normal[a], formation.normal[b]) > 0
        joined = DisjointSet(np.unique(piece[free]).tolist())
        for k in np.flatnonzero(possible)[np.argsort(-closeness[possible], kind="stable")].tolist():
            if self._free[a[k]] and self._free[b[k]] and joined.merge(piece[a[k]], piece[b[k]]):
                self._add(a[k : k + 1], b[k : k + 1])


def pieces(pairs: Ints, satellites: int) -> Ints:
    """A number for each satellite, which those share that the pairs connect."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(satellites, satellites))
    return connected_components(graph, directed=False)[1]
