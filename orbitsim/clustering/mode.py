"""What the controller needs from a service mode: each slot's clusters, and where their users are."""

from abc import ABC, abstractmethod

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.control.cluster_records import Clusters
from orbitsim.link.channel import Ground, View
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places, impairing_optics, make_radio
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import Bank


class ServiceMode(ABC):
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.radio = make_radio(plan.scenario)
        self.optics = impairing_optics(plan.scenario)
        self.clusters = Clusters.empty(len(plan.regions), plan.scenario.service.cluster_size, len(plan.catalog_numbers))

    @abstractmethod
    def open(self, block: Block) -> Places:
        """Prepare for a block's slots."""

    @abstractmethod
    def renew(self, block: Block, bank: Bank, slot: int) -> View:
        """Bring `clusters` and their shares up to date for a slot."""

    def remaining_slots(self, slot: int) -> Ints:
        """How much longer each region's cluster is expected to serve."""
        return np.maximum(1, self.clusters.until - slot)

    def _view(self, ground: Ground, block: Block, slot: int) -> View:
        return View(block.sky.orbits, ground, slot - block.first, slot, self.clusters.member, self.clusters.share)
