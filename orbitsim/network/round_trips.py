"""The shortest paths between places over the lasers, without traffic. Places do not relay."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.network.lasers import Lasers
from orbitsim.network.sight import Sightings


class Paths(NamedTuple):
    """One for each pair of places."""

    length_km: Floats  # one way, from the ground to the ground; infinite without a path
    hops: Ints  # over lasers; −1 without a path
    satellites: Ints  # [pair, step] in order, then −1; without columns unless asked for


class _Search(NamedTuple):
    """From one place to every satellite, [satellite]."""

    length_km: Floats
    previous: Ints  # the satellite before it on the path, or −1
    queue: Ints  # a ring
    is_queued: Bools


def shortest_paths(lasers: Lasers, seen: Sightings, pairs: Ints, traced: bool = False) -> Paths:
    """Between `pairs` [pair, 2] of the sites of `seen`. Neighbouring pairs with one origin share a search."""
    count = len(lasers.peer)
    search = _Search(np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64), np.zeros(count, bool))
    paths = Paths(np.empty(len(pairs)), np.empty(len(pairs), np.int64), np.empty((len(pairs), 0), np.int64))
    _find(lasers, seen, pairs, search, paths)
    if traced:
        paths = paths._replace(satellites=np.full((len(pairs), paths.hops.max(initial=0) + 1), -1))
        _find(lasers, seen, pairs, search, paths)
    return paths


@kernel
def _find(lasers: Lasers, seen: Sightings, pairs: Ints, search: _Search, out: Paths) -> None:
    for pair in range(len(pairs)):
        if pair == 0 or pairs[pair, 0] != pairs[pair - 1, 0]:
            _spread(lasers, seen, pairs[pair, 0], search)
        last = -1
        out.length_km[pair] = np.inf
        for entry in range(seen.first[pairs[pair, 1]], seen.first[pairs[pair, 1] + 1]):
            length_km = search.length_km[seen.satellite[entry]] + seen.range_km[entry]
            if length_km < out.length_km[pair]:
                out.length_km[pair] = length_km
                last = seen.satellite[entry]
        hops = -1
        satellite = last
        while satellite >= 0:
            hops += 1
            satellite = search.previous[satellite]
        out.hops[pair] = hops
        if out.satellites.shape[1]:
            for step in range(hops, -1, -1):
                out.satellites[pair, step] = last
                last = search.previous[last]


@inlined
def _spread(lasers: Lasers, seen: Sightings, origin: int, search: _Search) -> None:
    """The Bellman-Ford-Moore search. Lasers are of much the same length, so few satellites are visited twice."""
    count = len(search.queue)
    for satellite in range(count):
        search.length_km[satellite] = np.inf
    waiting = 0
    for entry in range(seen.first[origin], seen.first[origin + 1]):
        satellite = seen.satellite[entry]
        search.length_km[satellite] = seen.range_km[entry]
        search.previous[satellite] = -1
        search.is_queued[satellite] = True
        search.queue[waiting] = satellite
        waiting += 1
    front = 0
    while waiting:
        satellite = search.queue[front]
        search.is_queued[satellite] = False
        front = front + 1 if front + 1 < count else 0
        waiting -= 1
        for laser in range(lasers.peer.shape[1]):
            peer = lasers.peer[satellite, laser]
            length_km = search.length_km[satellite] + lasers.range_km[satellite, laser]
            if length_km < search.length_km[peer]:  # false for NaN, a terminal without a peer
                search.length_km[peer] = length_km
                search.previous[peer] = satellite
                if not search.is_queued[peer]:
                    search.is_queued[peer] = True
                    search.queue[front + waiting - (count if front + waiting >= count else 0)] = peer
                    waiting += 1
