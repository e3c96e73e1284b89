"""Observe: what a policy may know."""

import numpy as np

from orbitsim.control.books import Books, Forecast
from orbitsim.control.policies import Members
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.plan.loads import orbit_periods_s
from orbitsim.power.battery import read_levels
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage


class ObserveStage(Stage):
    gives = "members"
    is_logged = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._bank = setup.bank
        regions, seats = setup.mode.clusters.member.shape
        self._regions, self._seats = np.meshgrid(np.arange(regions), np.arange(seats), indexing="ij")
        self._slots = setup.plan.scenario.time.slots

    def open(self, block: Block, places: Places) -> None:
        plan = self.plan
        orbit_slots = orbit_periods_s(plan) / plan.scenario.time.slot_s
        self._forecast = Forecast(plan.platform, block.ledger, 1, plan.horizon, orbit_slots)
        if (coarse := plan.coarse) and block.coarse:
            steps = coarse.plan.horizon
            self._forecast = Forecast(coarse.plan.platform, block.coarse.ledger, coarse.stride, steps, orbit_slots)

    def run(self, slot: Slot) -> Members:
        plan = self.plan
        member = slot.clustering.view.member
        present = member >= 0
        region = self._regions[present]
        index = member[present]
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
            forecast=self._forecast,
        )
        return Members(
            slot=slot.number,
            slots=self._slots,
            slot_s=plan.scenario.time.slot_s,
            utility=plan.scenario.control.utility,
            v=plan.scenario.control.v,
            catalog_number=plan.catalog_numbers[index],
            region=region,
            seat=self._seats[present],
            battery_wh=levels_wh.copy(),
            remaining_slots=slot.clustering.remaining_slots[region],
            _gain=slot.estimate.links.gain,
            _demand_mbps=slot.offer.wanted_mbps,
            _backlog_mbit=slot.offer.backlog_mbit,
            _last=slot.last,
            _books=books,
            _clamp=plan.scenario.control.clamp_queue,
        )
