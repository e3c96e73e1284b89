"""A slot's lasers and feeder links as one list, and their flows back in the shape of terminals and antennas."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.budget import LIGHT_SPEED_KM_S
from orbitsim.network.feeders import Feeders
from orbitsim.network.graph import GATEWAYS, Wiring
from orbitsim.network.lasers import Lasers

MS_PER_KM = 1e3 / LIGHT_SPEED_KM_S


class LinkRating(NamedTuple):
    """Of one kind of link. `Wiring` describes the fields."""

    capacity_mbps: float
    idle_w: float
    w_per_mbps: float


class Connections(NamedTuple):
    """`wiring` lists the lasers that are up and then the feeder links, with their delays in ms as costs."""

    laser_peer: Ints  # [satellite, laser] an index, or −1
    feeder_satellite: Ints  # [gateway, antenna] likewise
    laser: Ints  # [laser link] its place in the flattened `laser_peer`
    feeder: Ints  # [feeder link] likewise
    wiring: Wiring

    def by_laser(self, values: np.ndarray) -> np.ndarray:
        """From a value for each link to [satellite, laser], with zeros for the terminals that have none."""
        return _spread(values[: len(self.laser)], self.laser, self.laser_peer.shape)

    def by_antenna(self, values: np.ndarray) -> np.ndarray:
        """Likewise, [gateway, antenna]."""
        return _spread(values[len(self.laser) :], self.feeder, self.feeder_satellite.shape)


def _spread(values: np.ndarray, places: Ints, shape: tuple[int, ...]) -> np.ndarray:
    spread = np.zeros(shape, values.dtype)
    spread.ravel()[places] = values
    return spread


def list_links(lasers: Lasers, feeders: Feeders, laser: LinkRating, feeder: LinkRating) -> Connections:
    room = lasers.peer.size + feeders.satellite.size
    whole = np.empty((3, room), np.int64)
    real = np.empty((4, room))
    split, count = _list(lasers, feeders, laser, feeder, whole[0], Wiring(*whole[1:], *real))
    wiring = Wiring(*whole[1:, :count], *real[:, :count])
    return Connections(lasers.peer, feeders.satellite, whole[0, :split], whole[0, split:count], wiring)


@kernel
def _list(
    lasers: Lasers, feeders: Feeders, laser: LinkRating, feeder: LinkRating, place: Ints, out: Wiring
) -> tuple[int, int]:
    """Returns the count of laser links, and that of all."""
    split = _append(lasers.peer, lasers.range_km, laser, 0, place, out)
    count = _append(feeders.satellite, feeders.range_km, feeder, split, place, out)
    for link in range(split, count):
        out.sender[link] = GATEWAYS
    return split, count


@inlined
def _append(receiver: Ints, range_km: Floats, hardware: LinkRating, link: int, place: Ints, out: Wiring) -> int:
    for row in range(receiver.shape[0]):
        for column in range(receiver.shape[1]):
            if receiver[row, column] >= 0:
                place[link] = row * receiver.shape[1] + column
                out.sender[link] = row
                out.receiver[link] = receiver[row, column]
                out.capacity_mbps[link] = hardware.capacity_mbps
                out.cost[link] = range_km[row, column] * MS_PER_KM
                out.idle_w[link] = hardware.idle_w
                out.w_per_mbps[link] = hardware.w_per_mbps
                link += 1
    return link
