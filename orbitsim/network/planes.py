"""Finding the orbital planes of a real constellation, and which of them lie side by side."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.network.formation import Formation

# In the bundled files, the nodes of a plane lie within 0.35° of the next one's, and planes are 4° or more apart.
_NODE_GAP_DEG = 0.6
_WIDEST_DEG = 2.5  # nodes that run on without a gap are cut into planes this wide
_EQUATORIAL_SINE = 0.01  # an orbit that is inclined less has no node to speak of
_FEWEST = 3  # satellites in a plane; fewer are strays
_SIZE_RATIO = 4  # a plane this much emptier than another would throttle the traffic across it
# OneWeb flies each plane at an altitude of its own, so that it looks like several shells of a few planes.
_WHOLE_SHELL_PLANES = 4
SAME_INCLINATION_DEG = 0.3
_STAGGER_KM = 50.0


class Planes(NamedTuple):
    plane: Ints  # [satellite] −1 for a stray
    node_deg: Floats  # [satellite] the longitude of its ascending node
    phase_deg: Floats  # [satellite] how far it is past that node
    neighbours: Ints  # [pair, 2] a plane, and the next one to its east


def find_planes(formation: Formation) -> Planes:
    x, y, _ = formation.normal.T
    node_rad = np.where(np.hypot(x, y) < _EQUATORIAL_SINE, 0.0, np.arctan2(x, -y))
    toward_node = np.column_stack([np.cos(node_rad), np.sin(node_rad), np.zeros(len(x))])
    past_node = np.cross(formation.normal, toward_node)
    phase_rad = np.arctan2(np.vecdot(formation.position_km, past_node), np.vecdot(formation.position_km, toward_node))
    node_deg = np.degrees(node_rad) % 360
    plane = _number_planes(formation.shell, node_deg)
    return Planes(plane, node_deg, np.degrees(phase_rad) % 360, _neighbours(formation, plane, node_deg))


def _number_planes(shell: Ints, node_deg: Floats) -> Ints:
    """Within a shell, satellites share a plane unless there is a gap between their nodes."""
    plane = np.full(len(shell), -1)
    known = np.isfinite(node_deg)
    for number in np.flatnonzero(np.bincount(shell[known]) >= _FEWEST):
        members = np.flatnonzero(known & (shell == number))
        members = members[np.argsort(node_deg[members], kind="stable")]
        gaps_deg = np.diff(node_deg[members], prepend=node_deg[members[-1]] - 360)
        members = np.roll(members, -gaps_deg.argmax())  # so that no plane straddles the ends
        east_deg = (node_deg[members] - node_deg[members[0]]) % 360
        begins = np.diff(east_deg, prepend=-360) > _NODE_GAP_DEG
        piece = (east_deg - east_deg[begins][begins.cumsum() - 1]) // _WIDEST_DEG
        found = (begins | (np.diff(piece, prepend=0) > 0)).cumsum() - 1
        is_plane = np.bincount(found) >= _FEWEST
        plane[members] = np.where(is_plane, plane.max() + is_plane.cumsum(), -1)[found]
    return plane


def _neighbours(formation: Formation, plane: Ints, node_deg: Floats) -> Ints:
    """Each plane and the nearest like it to the east, unless they turn in opposite senses. The closest come first."""
    numbers, one, size = np.unique(plane, return_index=True, return_counts=True)
    one = one[numbers >= 0]  # a satellite that stands for each plane
    size = size[numbers >= 0]
    if not len(one):
        return np.empty((0, 2), np.int64)
    shell = formation.shell[one]
    is_partial = np.bincount(shell)[shell] < _WHOLE_SHELL_PLANES
    staggered = is_partial[:, None] & is_partial
    staggered &= _apart(formation.inclination_deg[one]) <= SAME_INCLINATION_DEG
    staggered &= _apart(formation.altitude_km[one]) <= _STAGGER_KM
    east_deg = (node_deg[one] - node_deg[one, None]) % 360
    alike = (shell[:, None] == shell) | (staggered & (east_deg > _NODE_GAP_DEG))
    alike &= _apart(np.log(size)) <= np.log(_SIZE_RATIO)
    alike &= formation.normal[one] @ formation.normal[one].T > 0
    east_deg[~alike | (east_deg == 0) | (east_deg > 180)] = np.inf
    nearest_deg = east_deg.min(axis=1)
    west = np.argsort(nearest_deg, kind="stable")[: np.isfinite(nearest_deg).sum()]
    return np.column_stack([west, east_deg.argmin(axis=1)[west]])


def _apart(values: Floats) -> Floats:
    return np.abs(values[:, None] - values)
