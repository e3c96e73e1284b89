"""Offer: what each region wants."""

import numpy as np

from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.plan.needs import demand_mbps, local_hour
from orbitsim.plan.settle import Plan
from orbitsim.stages.slot import Offer, Slot
from orbitsim.stages.stage import Setup, Stage


def no_offer(plan: Plan) -> Offer:
    """Stands for the stage where no region has demand."""
    nothing = np.zeros(len(plan.regions))
    return Offer(nothing, nothing, nothing)


class OfferStage(Stage):
    gives = "offer"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._queue_mbit = setup.queue_mbit

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.has_demand

    def open(self, block: Block, places: Places) -> None:
        self._demand_mbps = demand_mbps(self.plan, local_hour(self.plan, block.first, places.centres_deg[1]))

    def run(self, slot: Slot) -> Offer:
        new_mbps = self._demand_mbps[slot.t]
        backlog_mbit = self._queue_mbit.sum(axis=1)
        return Offer(new_mbps, backlog_mbit, new_mbps + backlog_mbit / self.plan.scenario.time.slot_s)
