"""What the controller needs from a service mode: clusters for a slot, and their gains."""

from abc import ABC, abstractmethod

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.control.handover import Clusters
from orbitsim.link.channel import Ground, cluster_gains
from orbitsim.link.shadowing import make_shadowing
from orbitsim.power.battery import Bank
from orbitsim.sim.block import Block
from orbitsim.sim.ground import make_radio
from orbitsim.sim.plan import Plan


class Service(ABC):
    users_deg: Floats  # latitudes and longitudes [2, slot, region, user] for the open block
    centres_deg: Floats  # [2, slot, region]

    def __init__(self, plan: Plan) -> None:
        scenario, regions, members = plan.scenario, len(plan.regions), plan.scenario.service.cluster_size
        self.plan, self.radio = plan, make_radio(scenario)
        self.clusters = Clusters.empty(regions, members, len(plan.catalog_numbers))
        link, places = scenario.link, regions * members * plan.users
        self.shadowing = make_shadowing(scenario.seed, link.shadowing_db, link.shadowing_correlation, places)

    @abstractmethod
    def open(self, block: Block) -> None:
        """Prepare for a block's slots."""

    @abstractmethod
    def renew(self, block: Block, bank: Bank, slot: int) -> None:
        """Bring `clusters` and their shares up to date for a slot."""

    @abstractmethod
    def measure(self, block: Block, slot: int) -> None:
        """Log the slot's ranges, elevations and gains."""

    def remaining_slots(self, slot: int) -> Ints:
        """How much longer each region's cluster is expected to serve."""
        return np.maximum(1, self.clusters.until - slot)

    def _measure_on(self, ground: Ground, block: Block, slot: int) -> None:
        t, log, clusters = slot - block.first, block.traffic, self.clusters
        outputs = log.slant_range_km[t], log.elevation_deg[t], log.gain[t]
        cluster_gains(
            self.radio,
            block.sky.orbits,
            ground,
            self.shadowing,
            t,
            slot,
            clusters.member,
            clusters.share,
            *outputs,
        )
