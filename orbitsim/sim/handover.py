"""Handover mode: regions on the ground, whose clusters change as satellites pass."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import PRIORITY, stream_key
from orbitsim.base.errors import InputError
from orbitsim.control.handover import Offers, Rules, assign, list_offers, release
from orbitsim.control.plugins import look_up
from orbitsim.control.selection import Candidates
from orbitsim.control.visibility import SkyIndex
from orbitsim.link.shares import normalise, pass_shares
from orbitsim.power.battery import Bank
from orbitsim.sim.block import Block
from orbitsim.sim.ground import centres, make_design, make_ground, preset_shares, user_places
from orbitsim.sim.plan import Plan, needs_spare
from orbitsim.sim.service import Service


class HandoverService(Service):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        scenario, regions = plan.scenario, len(plan.regions)
        self._users, self._centres = user_places(plan), centres(plan)
        self.ground = make_ground(scenario, self._users, self._centres)
        self._design, self._preset = make_design(plan), preset_shares(scenario)
        foresees = scenario.control.policy == "lookahead"
        horizon = plan.horizon if foresees or needs_spare(scenario) else 0
        self._rules = Rules(self.radio.sin_mask, plan.ahead, horizon, foresees, stream_key(scenario.seed, PRIORITY))
        self._selection = look_up("selection", scenario.service.selection)
        self._index, self._offers = SkyIndex.empty(len(plan.catalog_numbers)), Offers.empty(regions, 1024)
        self._released, self._before = (
            np.zeros(regions, np.int64),
            np.zeros(scenario.service.cluster_size, np.int64),
        )

    def open(self, block: Block) -> None:
        self.users_deg = np.broadcast_to(self._users[:, None], (2, block.slots, *self._users.shape[1:]))
        self.centres_deg = np.broadcast_to(self._centres[:, None], (2, block.slots, len(self.plan.regions)))

    def renew(self, block: Block, bank: Bank, slot: int) -> None:
        state = self.clusters, self._rules, block.sky.orbits, self.ground, bank, block.ledger, slot
        regions = self._released[: release(*state, self._released)]
        if not regions.size:
            return
        while (count := list_offers(*state, regions, self._index, self._offers)) < 0:
            self._offers = Offers.empty(len(self._released), 4 * len(self._offers.satellite))
        assign(self.clusters, regions, self._offers, self._scores(regions, count), slot, self._before)
        self.set_shares(block, slot, regions)

    def set_shares(self, block: Block, slot: int, regions: Ints) -> None:
        member, share = self.clusters.member, self.clusters.share
        if self._preset is None:
            geometry = self.radio, block.sky.orbits, self.ground, self._design
            pass_shares(*geometry, slot - block.first, self.plan.ahead, regions, member, share)
            return
        share[regions] = self._preset
        for region in regions:
            normalise(share[region], member[region])

    def _scores(self, regions: Ints, count: int) -> Floats:
        offers, score = self._offers, np.zeros(count)
        if not count:
            return score
        candidates = Candidates(
            np.repeat(regions, offers.first[1 : len(regions) + 1] - offers.first[: len(regions)]),
            self.plan.catalog_numbers[offers.satellite[:count]],
            offers.slots[:count] * self.plan.scenario.time.slot_s,
            *(field[:count] for field in (offers.range_km, offers.elevation_deg, offers.battery_wh, offers.spare_wh)),
        )
        given = np.asarray(self._selection(candidates), float)
        if given.shape != score.shape or np.isnan(given).any():
            raise InputError(f"the cluster rule must return {count} scores, one a candidate, and no NaN.")
        score[:] = given
        return score

    def measure(self, block: Block, slot: int) -> None:
        self._measure_on(self.ground, block, slot)
