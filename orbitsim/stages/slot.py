"""One slot as its stages fill it in, and the log of a block's slots."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.backlog import Queueing
from orbitsim.control.dispatch import Budgets
from orbitsim.control.policies import Decision, Members, Outcome
from orbitsim.control.pooling import Pool
from orbitsim.link.channel import View
from orbitsim.network.connections import Connections
from orbitsim.network.delivery import Backhaul, Supply
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.radio.records import Estimate, Reception, Request, Transmission


class Offer(NamedTuple):
    """What each region wants, [region]."""

    new_mbps: Floats  # what its users ask for in this slot
    backlog_mbit: Floats  # what waits from earlier slots
    wanted_mbps: Floats  # both together


class Clustering(NamedTuple):
    """Who serves whom. `Clusters` describes the last three."""

    view: View
    remaining_slots: Ints
    lack: Ints
    contended: Bools
    handovers: Ints


class Weather(NamedTuple):
    """The rain at each region, [region]. Its stage also adds it to the losses in the view of the `Clustering`."""

    is_wet: Bools
    rain_db: Floats  # from the centre to the first member; NaN without one
    noise_db: Floats  # the rise of a terminal's noise
    snr_loss_db: Floats  # at the centre, of a matched beam from all members


class Limits(NamedTuple):
    """The policy's answer, and what it leaves each member to spend."""

    decision: Decision
    budgets: Budgets
    portion: Floats  # [region, member] each region's part of its members


class Reservation(NamedTuple):
    """The flow that was set aside before the radio was solved."""

    connections: Connections
    backhaul: Backhaul
    supply: Supply
    draw_w: Floats  # [satellite] by its links
    cap_w: Floats  # [satellite] on its links and its amplifier together


class Route(NamedTuple):
    """What the network can bring, [region]."""

    reach_mbps: Floats  # to every member; all that is wanted, for a region without a cluster
    withheld_mbps: Floats  # more that free energy would have brought
    budgets: Budgets  # what the links leave the radios
    reservation: Reservation | None  # until the traffic has been carried


class Delivery(NamedTuple):
    reception: Reception
    outcome: Outcome
    ee_mbit_per_j: Floats  # [region]
    worst_user_mbps: Floats  # [region]


class Account(NamedTuple):
    """What became of the demand, [region]."""

    served_mbps: Floats
    withheld_mbps: Floats  # more that free energy would have served, had it given the region a cluster


class Carriage(NamedTuple):
    """How the served traffic came. Satellites are indices, and docs/results.md describes each series."""

    laser_peer: np.ndarray
    laser_mbps: Floats
    feeder_satellite: np.ndarray
    feeder_mbps: Floats
    has_full_feeder: Bools  # [gateway]
    round_trip_ms: Floats
    hops: Floats


class Slot:
    """Each stage adds its record, under the name that it `gives`, and reads only those above it.

    Three also amend an earlier record: the weather adds rain to the clustering's view, the route marks the regions that
    it cannot reach there, and the carriage frees the route's reservation.
    """

    offer: Offer
    clustering: Clustering
    weather: Weather
    estimate: Estimate
    members: Members
    limits: Limits
    route: Route | None = None
    pool: Pool | None = None
    transmission: Transmission
    flux_w_km2: Floats  # [1] filled in by the end of the block
    delivery: Delivery
    floors_missed: Ints
    shared_beams: Ints
    outcome: Outcome
    account: Account
    rain_loss_mbps: Floats
    carriage: Carriage
    queueing: Queueing

    def __init__(self, block: Block, places: Places, number: int, last: Outcome) -> None:
        self.block = block
        self.places = places
        self.number = number  # in the run
        self.t = number - block.first  # in the block
        self.last = last  # of the slot before

    def request(self) -> Request:
        """What the transmitter goes by: the budgets and the demand, as the last stage that changed them left them."""
        budgets = (self.pool or self.route or self.limits).budgets
        demand_mbps = self.route.reach_mbps if self.route else self.offer.wanted_mbps
        return Request(self.clustering.view, self.estimate, budgets, demand_mbps, self.pool)


def as_log(slots: Sequence[Slot]) -> Slot:
    """A block's slots as one, in which every array has a further first axis for the slot. It is only ever read."""
    log = cast(Slot, _Stacked(slots))
    log.block = slots[0].block
    log.places = slots[0].places
    return log


class _Stacked:
    def __init__(self, records: Sequence[Any]) -> None:
        self._records = records

    def __getattr__(self, name: str) -> Any:
        values = [getattr(record, name) for record in self._records]
        stacked: Any = None
        if isinstance(values[0], np.ndarray | np.generic | float | int):
            if len(values) > 1 and values[0] is values[-1] and isinstance(values[0], np.ndarray):
                raise ValueError(f"{name} cannot be logged: its stage reuses one array for every slot")
            stacked = np.array(values)
        elif values[0] is not None:
            stacked = _Stacked(values)
        setattr(self, name, stacked)
        return stacked
