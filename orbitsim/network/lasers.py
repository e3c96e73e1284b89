"""Which lasers are up from slot to slot. Pairings last until a link breaks, or a satellite leaves or returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import inlined, kernel
from orbitsim.network.formation import Formation, MeanOrbits, Topology
from orbitsim.network.sight import laser_range_km
from orbitsim.orbits.vectors import load

_RETRY_S = 300.0  # a network that is in pieces looks for new links this often
_LARGE_FLEET = 2000  # in a real one of more satellites some link breaks in most slots, so repairs wait and are batched


class Lasers(NamedTuple):
    """One slot's links, [satellite, laser]. Each is listed at both of its ends."""

    peer: Ints  # a satellite's index, or −1
    range_km: Floats  # NaN without a peer


class LaserMesh:
    """`state` holds all that one slot leaves to the next."""

    def __init__(self, topology: Topology, orbits: MeanOrbits, lasers: int, grazing_km: float) -> None:
        self._topology = topology
        self._orbits = orbits
        self._grazing_km = float(grazing_km)
        shape = (len(orbits.catalog_number), lasers)
        self._aim = np.full(shape, -1)  # whom each terminal points at, in sight or not
        self._peer = np.full(shape, -1)
        self._in_service = np.zeros(shape[0], bool)
        self._retry_s = np.zeros(1)
        self.state: dict[str, np.ndarray] = {
            "aim": self._aim,
            "peer": self._peer,
            "in_service": self._in_service,
            "retry_s": self._retry_s,
        }

    def advance(self, time_s: float, position_km: Floats, in_service: Bools, normal: Callable[[], Floats]) -> Lasers:
        """The links of the next slot. `normal` gives the orbits' normals, which only a new pairing needs."""
        links = Lasers(np.empty_like(self._peer), np.empty(self._peer.shape))
        has_broken = _follow(self._aim, self._peer, position_km, in_service, self._grazing_km, links)
        if has_broken:
            self._retry_s[0] = min(self._retry_s[0], time_s + _RETRY_S * (len(in_service) > _LARGE_FLEET))
        is_due = time_s >= self._retry_s[0] or (in_service != self._in_service).any()
        if is_due and self._aim.size:
            self._pair(position_km, normal(), in_service, _pairs(np.where(self._peer >= 0, links.peer, -1)))
            _follow(self._aim, self._peer, position_km, in_service, self._grazing_km, links)
            self._retry_s[0] = time_s + _RETRY_S if _is_in_pieces(links.peer, in_service) else np.inf
        self._peer[:] = links.peer
        self._in_service[:] = in_service
        return links

    def _pair(self, position_km: Floats, normal: Floats, in_service: Bools, linked: Ints) -> None:
        formation = Formation(
            **{name: values.copy() for name, values in self._orbits._asdict().items()},
            position_km=position_km.copy(),
            normal=normal,
            in_service=in_service.copy(),
            linked=linked,
            lasers=self._aim.shape[1],
            grazing_km=self._grazing_km,
        )
        pairs = self._checked(np.asarray(self._topology(formation)))
        _take_aim(pairs, self._aim.copy(), self._aim)

    def _checked(self, given: np.ndarray) -> Ints:
        """Each pair once, with the lower index first."""
        satellites, lasers = self._aim.shape
        if not given.size:
            return np.empty((0, 2), np.int64)
        is_pairs = given.ndim == 2 and given.shape[1] == 2 and given.dtype.kind in "iu"
        if not is_pairs or given.min() < 0 or given.max() >= satellites or (given[:, 0] == given[:, 1]).any():
            raise InputError(
                f"the topology must return pairs of two different indices, from 0 to {satellites - 1}, as an array "
                "[pair, 2] of whole numbers. Mend it."
            )
        a, b = given.astype(np.int64).T
        pairs = np.column_stack(np.divmod(np.unique(np.minimum(a, b) * satellites + np.maximum(a, b)), satellites))
        links = np.bincount(pairs.ravel())
        if links.max() > lasers:
            raise InputError(
                f"the topology gives satellite {self._orbits.catalog_number[links.argmax()]} {links.max()} links, "
                f"but network.lasers is {lasers}. Raise that, or ask for fewer links."
            )
        return pairs


def _is_in_pieces(peer: Ints, in_service: Bools) -> bool:
    from orbitsim.network.cross_links import pieces

    return len(np.unique(pieces(_pairs(peer), len(peer))[in_service])) > 1


def _pairs(peer: Ints) -> Ints:
    satellite, laser = np.nonzero(peer > np.arange(len(peer))[:, None])
    return np.column_stack([satellite, peer[satellite, laser]])


@kernel
def _follow(aim: Ints, before: Ints, position_km: Floats, in_service: Bools, grazing_km: float, out: Lasers) -> bool:
    """Find which terminals reach what they aim at. Returns whether a link of the slot `before` has broken."""
    has_broken = False
    for satellite in range(aim.shape[0]):
        for laser in range(aim.shape[1]):
            other = aim[satellite, laser]
            range_km = np.nan
            if other >= 0 and in_service[satellite] and in_service[other]:
                low = load(position_km[min(satellite, other)])  # both ends then round alike
                high = load(position_km[max(satellite, other)])
                range_km = laser_range_km(low, high, grazing_km)
            out.range_km[satellite, laser] = range_km
            out.peer[satellite, laser] = other if range_km >= 0 else -1
            has_broken |= before[satellite, laser] >= 0 and not range_km >= 0
    return has_broken


@kernel
def _take_aim(pairs: Ints, before: Ints, aim: Ints) -> None:
    """A pair that was there `before` keeps its terminals, and a new one takes the first that are free."""
    for satellite in range(aim.shape[0]):
        for laser in range(aim.shape[1]):
            aim[satellite, laser] = -1
    for is_new in (False, True):
        for pair in range(len(pairs)):
            for end in range(2):
                satellite = pairs[pair, end]
                other = pairs[pair, 1 - end]
                laser = _terminal(before, satellite, other)
                if is_new == (laser < 0):
                    aim[satellite, _terminal(aim, satellite, -1) if is_new else laser] = other


@inlined
def _terminal(aim: Ints, satellite: int, other: int) -> int:
    """The first terminal that aims at `other`, or −1."""
    for laser in range(aim.shape[1]):
        if aim[satellite, laser] == other:
            return laser
    return -1
