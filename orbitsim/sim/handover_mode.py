"""Handover mode: regions on the ground, whose clusters change as satellites pass."""

from typing import Any, cast

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import PRIORITY, stream_key
from orbitsim.base.errors import InputError
from orbitsim.control.assignment import assign
from orbitsim.control.claims import find_room, tally_claims
from orbitsim.control.cluster_records import Claims, Offers, Rules, Turns
from orbitsim.control.clusters import list_offers, release
from orbitsim.control.dispatch import LEAST_DEMAND_MBPS
from orbitsim.control.plugins import look_up
from orbitsim.control.selection import Candidates
from orbitsim.link.channel import View
from orbitsim.link.shares import normalise, pass_shares
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places, centres, make_design, make_ground, preset_shares, user_places
from orbitsim.plan.needs import least_help_w_km2, peak_mbps
from orbitsim.plan.settle import Plan, needs_spare
from orbitsim.power.battery import Bank
from orbitsim.sim.service_mode import Service


class HandoverService(Service):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        scenario, regions = plan.scenario, len(plan.regions)
        self._users, self._centres = user_places(plan), centres(plan)
        self.ground = make_ground(plan, self._users, self._centres)
        self._design, self._preset = make_design(plan), preset_shares(scenario)
        service, foresees = scenario.service, scenario.control.policy == "lookahead"
        self._rules = Rules(
            sin_mask=self.radio.sin_mask,
            ahead=plan.ahead,
            horizon=plan.horizon if foresees or needs_spare(scenario) else 0,
            foresees=foresees,
            priority_key=stream_key(scenario.seed, PRIORITY),
            capacity=service.regions_per_satellite,
            rescores=service.regions_per_satellite > 1 and service.selection not in ("longest-visible", "strongest"),
            need_w_km2=least_help_w_km2(plan) if service.skips_unhelpful else np.zeros(regions),
        )
        self._claims = None
        if service.regions_per_satellite > 1 and self._rules.need_w_km2.any():
            total, strain, room_w = np.zeros((3, len(plan.catalog_numbers)))
            self._claims = Claims(np.maximum(peak_mbps(plan), LEAST_DEMAND_MBPS), total, strain, room_w)
        self._selection = look_up("selection", scenario.service.selection)
        self._offers = Offers.empty(regions, len(plan.catalog_numbers), 1024)
        self._released, self._before = np.zeros(regions, np.int64), np.zeros(scenario.service.cluster_size, np.int64)

    def open(self, block: Block) -> Places:
        return Places(
            users_deg=np.broadcast_to(self._users[:, None], (2, block.slots, *self._users.shape[1:])),
            centres_deg=np.broadcast_to(self._centres[:, None], (2, block.slots, len(self.plan.regions))),
        )

    def renew(self, block: Block, bank: Bank, slot: int) -> View:
        clusters, rules, view = self.clusters, self._rules, self._view(self.ground, block, slot)
        ledger = block.ledger
        if claims := self._claims:
            tally_claims(rules, view, holds := np.ones(len(self._released), bool), claims)
        regions = self._released[: release(clusters, rules, claims, view, bank, ledger, self._released)]
        if regions.size:
            while (count := list_offers(clusters, rules, view, bank, ledger, regions, self._offers)) < 0:
                self._offers = Offers.empty(len(self._released), len(clusters.busy), 4 * len(self._offers.satellite))
            if claims:
                holds[regions] = False
                tally_claims(rules, view, holds, claims)
                find_room(rules, bank, ledger, slot, self._offers.satellite[:count], claims)
            self._assign(Turns(regions, np.ones(len(regions), bool), self._before), count, slot)
            self.set_shares(view, regions)
        return view

    def set_shares(self, view: View, regions: Ints) -> None:
        member, share = view.member, view.share
        if self._preset is None:
            pass_shares(self.radio, self.optics, view, self._design, self.plan.ahead, regions)
            return
        share[regions] = self._preset
        for region in regions:
            normalise(share[region], member[region])

    def _assign(self, turns: Turns, count: int, slot: int) -> None:
        offers, score = self._offers, np.zeros(count)
        sizes = offers.first[1 : len(turns.region) + 1] - offers.first[: len(turns.region)]
        region, scored = np.repeat(turns.region, sizes), cast(Any, slice(count))
        while True:
            score[scored] = self._scores(region[scored], scored)
            if not assign(self.clusters, self._rules, self._claims, turns, offers, score, slot):
                return
            offers.busy[:count] = self.clusters.busy[offers.satellite[:count]]
            scored = np.flatnonzero(np.repeat(turns.waiting, sizes) & (offers.busy[:count] < self._rules.capacity))

    def _scores(self, region: Ints, scored: slice | Ints) -> Floats:
        offers = self._offers
        if not region.size:
            return np.zeros(0)
        candidates = Candidates(
            region=region,
            catalog_number=self.plan.catalog_numbers[offers.satellite[scored]],
            visible_s=offers.slots[scored] * self.plan.scenario.time.slot_s,
            range_km=offers.range_km[scored],
            elevation_deg=offers.elevation_deg[scored],
            battery_wh=offers.battery_wh[scored],
            spare_wh=offers.spare_wh[scored],
            regions_served=offers.busy[scored].copy(),
        )
        given = np.asarray(self._selection(candidates), float)
        if given.shape != region.shape or np.isnan(given).any():
            raise InputError(f"the cluster rule must return {len(region)} scores, one a candidate, and no NaN.")
        return given
