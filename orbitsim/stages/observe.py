"""Observe: what a policy may know."""

import numpy as np

from orbitsim.control.policies import Books, Members
from orbitsim.power.battery import read_levels
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage


class ObserveStage(Stage):
    gives = "members"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._bank = setup.bank

    def run(self, slot: Slot) -> Members:
        plan = self.plan
        member = slot.clustering.view.member
        region, seat = (member >= 0).nonzero()
        index = member[region, seat]
        levels_wh = np.empty(len(index))
        read_levels(self._bank, slot.block.ledger, index, slot.number, levels_wh)
        books = Books(
            bank=self._bank,
            ledger=slot.block.ledger,
            satellite=index,
            slot=slot.number,
            level_wh=levels_wh,
            capacity_wh=self._bank.battery["capacity_wh"][index],
            horizon=plan.horizon,
        )
        return Members(
            slot=slot.number,
            slot_s=plan.scenario.time.slot_s,
            catalog_number=plan.catalog_numbers[index],
            region=region,
            battery_wh=levels_wh.copy(),
            remaining_slots=slot.clustering.remaining_slots[region],
            _gain=slot.estimate.links.gain,
            _demand_mbps=slot.offer.wanted_mbps,
            _backlog_mbit=slot.offer.backlog_mbit,
            _last=slot.last,
            _books=books,
            _clamp=plan.scenario.control.clamp_queue,
        )
