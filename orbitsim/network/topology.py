"""The built-in laser topologies: `planes`, and a list of pairs."""

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.errors import InputError
from orbitsim.network.formation import Formation, Topology
from orbitsim.network.planes import Planes, find_planes

PLANES_TERMINALS = 4  # fore, aft, east and west


def planes(formation: Formation) -> Ints:
    """Join neighbours within each plane, and pair satellites across neighbouring planes.

    Links across planes that are up stay up. Strays, and pieces that gaps have cut off, take any terminals left over.
    """
    from orbitsim.network.cross_links import PlanePairing  # on demand: SciPy would slow the start of every run

    found = find_planes(formation)
    along, rank = _rings(formation, found)
    if formation.lasers == 1:
        along = along[rank[along[:, 0]] % 2 == 0]
        return along[~np.isin(along[:, 1], along[:, 0])]  # a ring of odd length leaves one out
    if formation.lasers == 2:
        return along
    across = PlanePairing(formation, found)
    if formation.lasers == 3:  # facing east and west by turns keeps every plane joined to both of its neighbours
        across.pair_planes(rank % 2 == 0, rank % 2 == 1)
    across.pair_planes(formation.in_service, formation.in_service)
    across.join_pieces(along)
    return np.concatenate([along, *across.pairs])


def _rings(formation: Formation, found: Planes) -> tuple[Ints, Ints]:
    """Each satellite in service with the next one ahead in its plane, and each satellite's place in that order."""
    members = np.flatnonzero(formation.in_service & (found.plane >= 0))
    members = members[np.lexsort((found.phase_deg[members], found.plane[members]))]
    plane = found.plane[members]
    first = np.searchsorted(plane, plane)
    size = np.bincount(plane)[plane]
    place = np.arange(len(members)) - first
    rank = np.zeros(len(found.plane), np.int64)
    rank[members] = place
    ahead: Ints = np.where(place + 1 < size, first + place + 1, first)
    pairs = np.column_stack([members, members[ahead]])
    return pairs[(size > 2) | (place + 1 < size)], rank


def listed(pairs: Ints, catalog_numbers: Ints) -> Topology:
    """The topology that always asks for these pairs of catalogue numbers."""
    if (unknown := np.setdiff1d(pairs, catalog_numbers)).size:
        raise InputError(
            f"network.topology names {len(unknown):,} satellites that the constellation lacks, such as {unknown[0]}. "
            f"Use its catalogue numbers, which run from {catalog_numbers[0]} to {catalog_numbers[-1]}."
        )
    indices = np.searchsorted(catalog_numbers, pairs)
    return lambda formation: indices


TOPOLOGIES: dict[str, Topology] = {"planes": planes}
