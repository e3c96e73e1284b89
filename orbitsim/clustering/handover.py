"""Handover mode: regions on the ground, whose clusters change as satellites pass."""

import math

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import parse_duration
from orbitsim.base.draws import PRIORITY, stream_key
from orbitsim.base.errors import InputError
from orbitsim.clustering.mode import ServiceMode
from orbitsim.control.assignment import assign
from orbitsim.control.claims import find_room, tally_claims
from orbitsim.control.cluster_records import Claims, Renewal, Rules, Shortlist
from orbitsim.control.clusters import find_renewals, reselections
from orbitsim.control.dispatch import LEAST_DEMAND_MBPS
from orbitsim.control.plugins import look_up, option
from orbitsim.control.selection import Candidates
from orbitsim.control.visibility import SkyIndex
from orbitsim.link.channel import View
from orbitsim.link.shares import Design, normalise, pass_shares
from orbitsim.network.feeders import fed_first
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places, centres, make_design, make_ground, preset_shares, user_places
from orbitsim.plan.needs import least_help_w_km2, peak_mbps
from orbitsim.plan.network import gateway_lookout
from orbitsim.plan.settle import Plan, needs_spare
from orbitsim.plan.sight import sight_rules
from orbitsim.power.battery import Bank, Ledger


class HandoverMode(ServiceMode):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        scenario = plan.scenario
        service = scenario.service
        regions = len(plan.regions)
        self._users = user_places(plan)
        self._centres = centres(plan)
        self.ground = make_ground(plan, self._users, self._centres)
        self._design = make_design(plan)
        self._preset = preset_shares(scenario)
        foresees = bool(option("policy", scenario.control.policy, "foresight"))
        self._rules = Rules(
            sin_mask=self.radio.sin_mask,
            ahead=plan.ahead,
            horizon=plan.horizon if foresees or needs_spare(scenario) else 0,
            foresees=foresees,
            priority_key=stream_key(scenario.seed, PRIORITY),
            capacity=service.regions_per_satellite,
            rescores=service.regions_per_satellite > 1 and bool(option("selection", service.selection, "rescore")),
            need_w_km2=least_help_w_km2(plan) if service.skips_unhelpful else np.zeros(regions),
            reselections_a_slot=min(1.0, scenario.time.slot_s / parse_duration(service.reselect))
            if service.reselect
            else 0.0,
        )
        self._sight = sight_rules(plan, self.ground)
        self._claims = None
        if service.regions_per_satellite > 1 and self._rules.need_w_km2.any():
            total, need_per_weight, room_w = np.zeros((3, len(plan.catalog_numbers)))
            self._claims = Claims(np.maximum(peak_mbps(plan), LEAST_DEMAND_MBPS), total, need_per_weight, room_w)
        self._selection = look_up("selection", scenario.service.selection)
        network = scenario.network
        self._bent_pipe = gateway_lookout(plan, network) if network and not network.lasers else None
        self._shortlist = Shortlist.empty(regions, 1024)
        self._index = SkyIndex.empty(len(plan.catalog_numbers))
        self._released = np.zeros(regions, np.int64)
        self._before = np.zeros(service.cluster_size, np.int64)

    def open(self, block: Block) -> Places:
        return Places(
            users_deg=np.broadcast_to(self._users[:, None], (2, block.slots, *self._users.shape[1:])),
            centres_deg=np.broadcast_to(self._centres[:, None], (2, block.slots, len(self.plan.regions))),
        )

    def renew(self, block: Block, bank: Bank, slot: int) -> View:
        rules = self._rules
        view = self._view(self.ground, block, slot)
        ledger = block.ledger
        if claims := self._claims:
            tally_claims(rules, view, holds := np.ones(len(self._released), bool), claims)
        regions, count = self._find_renewals(view, bank, ledger)
        if regions.size:
            if claims:
                holds[regions] = False
                tally_claims(rules, view, holds, claims)
                find_room(rules, bank, ledger, slot, self._shortlist.satellite[:count], claims)
            self._assign(Renewal(regions, np.ones(len(regions), bool), self._before), count, view)
            self.set_shares(view, regions)
        return view

    def _find_renewals(self, view: View, bank: Bank, ledger: Ledger) -> tuple[Ints, int]:
        """The regions that renew, and the number of their candidates."""
        given = self.clusters, self._rules, self._sight, self._claims, view, bank, ledger, self._index
        released = 0
        while True:
            released, count = find_renewals(*given, self._shortlist, self._released, released)
            if count >= 0:
                return self._released[:released], count
            self._shortlist = Shortlist.empty(len(self._released), 4 * len(self._shortlist.satellite))

    def find_shares(self, view: View, design: Design, regions: Ints) -> None:
        """Write ξ to the view, for the time until the next reselection or the end of the pass."""
        most_slots = None
        if rate := self._rules.reselections_a_slot:
            next_slot = math.ceil((reselections(self._rules, view.slot) + 1 - 1e-6) / rate)
            most_slots = max(1, next_slot - view.slot)
        view, ahead = self._prediction(view, most_slots)
        if self._sight is None:
            return pass_shares(self.radio, self.optics, view, design, ahead, regions)
        sines = self._sight.masks.lowest_sine[regions]
        for sine in np.unique(sines):
            radio = self.radio._replace(sin_mask=float(sine))
            pass_shares(radio, self.optics, view, design, ahead, regions[sines == sine])

    def _prediction(self, view: View, most_slots: int | None) -> tuple[View, int]:
        """The positions over which a service is predicted, and how many of them count."""
        return view, min(self.plan.ahead, most_slots or self.plan.ahead)

    def _candidates_slots(self, slot: int, region: Ints, scored: slice | Ints) -> Ints:
        """For how long these entries of the shortlist stay in view."""
        return self._shortlist.slots[scored]

    def set_shares(self, view: View, regions: Ints) -> None:
        if self._preset is None:
            self.find_shares(view, self._design, regions)
            return
        view.share[regions] = self._preset
        for region in regions:
            normalise(view.share[region], view.member[region])

    def _assign(self, renewal: Renewal, count: int, view: View) -> None:
        """Without lasers, satellites that see a gateway come first, whatever the rule."""
        shortlist = self._shortlist
        slot = view.slot
        score = np.zeros(count)
        region = shortlist.region[:count].copy()
        scored: slice | Ints = slice(count)
        is_fed = None
        if self._bent_pipe:
            is_fed = self._bent_pipe.sees(view.orbits.position_km[shortlist.satellite[:count], view.t])
        while True:
            score[scored] = self._scores(slot, region[scored], scored)
            if is_fed is not None:
                score[scored] = fed_first(score[scored], is_fed[scored])
            if not assign(self.clusters, self._rules, self._claims, renewal, shortlist, score, slot):
                return
            shortlist.busy[:count] = self.clusters.busy[shortlist.satellite[:count]]
            waiting = renewal.waiting.repeat(np.diff(shortlist.first[: len(renewal.region) + 1]))
            scored = np.flatnonzero(waiting & (shortlist.busy[:count] < self._rules.capacity))

    def _scores(self, slot: int, region: Ints, scored: slice | Ints) -> Floats:
        shortlist = self._shortlist
        if not region.size:
            return np.zeros(0)
        candidates = Candidates(
            region=region,
            catalog_number=self.plan.catalog_numbers[shortlist.satellite[scored]],
            visible_s=self._candidates_slots(slot, region, scored) * self.plan.scenario.time.slot_s,
            range_km=shortlist.range_km[scored],
            elevation_deg=shortlist.elevation_deg[scored],
            battery_wh=shortlist.battery_wh[scored],
            spare_wh=shortlist.spare_wh[scored],
            regions_served=shortlist.busy[scored].copy(),
        )
        given = np.asarray(self._selection(candidates), float)
        if given.shape != region.shape or np.count_nonzero(np.isnan(given)):
            raise InputError(f"the cluster rule must return {len(region)} scores, one a candidate, and no NaN.")
        return given
