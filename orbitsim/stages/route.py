"""Route: what the gateways can bring to each region, and what that leaves the radios to spend."""

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.control.dispatch import COVERAGE, ENERGY, Budgets
from orbitsim.control.plugins import look_up, option
from orbitsim.network.delivery import Backhaul, Supply, satellite_needs
from orbitsim.network.relay_energy import draws_w
from orbitsim.network.relays import Outlook, Relays
from orbitsim.network.routing import costed
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.plan.network import Connector
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import in_service_mask
from orbitsim.stages.slot import Reservation, Route, Slot
from orbitsim.stages.stage import Setup, Stage

_RADIO_SHARE = 0.25  # of a serving satellite's energy cap, which its links may not take from its amplifier
_HEADROOM = 1.1  # on what a region's radio last managed to send
_ROUNDING = 1e-6  # relative


class RouteStage(Stage):
    """The radio is solved only afterwards. So where it could not send all that reached it in the slot before, the
    excess is routed last: it must not take a bottleneck from traffic that would be served."""

    gives = "route"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        scenario = setup.plan.scenario
        assert scenario.network is not None
        self._bank = setup.bank
        self._amplifier_w = setup.plan.platform["max_rf_w"] / setup.plan.platform["amplifier_efficiency"]
        self._connector = Connector(setup.plan, scenario.network)
        self._routing = look_up("routing", scenario.network.routing)
        self._has_foresight = option("policy", scenario.control.policy, "foresight")
        self._last_reach_mbps = np.zeros(len(setup.plan.regions))
        self.state |= self._connector.mesh.state | {"last_reach_mbps": self._last_reach_mbps}

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.scenario.network is not None

    def open(self, block: Block, places: Places) -> None:
        self._outlook = Outlook(self.plan.catalog_numbers, self._bank, block.ledger, self.plan.horizon)

    def run(self, slot: Slot) -> Route:
        member = slot.clustering.view.member
        wanted_mbps = slot.offer.wanted_mbps
        relays = self._outlook.relays(slot.number)
        cap_w = self._outlook.caps_w(self._floors_wh(slot, relays))
        need_mbps = satellite_needs(member, wanted_mbps, len(cap_w))
        budget_w = cap_w - np.minimum(_RADIO_SHARE * cap_w, self._amplifier_w) * (need_mbps > 0)
        in_service = in_service_mask(self._bank) & slot.block.alive[:, slot.t]
        connections = self._connector.connect(slot.block, slot.number, in_service, need_mbps, budget_w)
        backhaul = Backhaul(costed(connections.wiring, self._routing, relays), member, budget_w)
        supply = backhaul.most(wanted_mbps, self._urgent_mbps(slot), budget_w)
        self._last_reach_mbps[:] = supply.region_mbps * (member.max(axis=1) >= 0)
        draw_w = draws_w(connections.wiring, supply.link_mbps, len(cap_w))
        withheld_mbps = _withheld_mbps(backhaul, supply, wanted_mbps)
        is_cut_off = (supply.region_mbps == 0) & (wanted_mbps > 0)
        lack = np.where(is_cut_off, np.where(withheld_mbps > 0, ENERGY, COVERAGE), slot.clustering.lack)
        slot.clustering = slot.clustering._replace(lack=lack)  # a cluster that nothing reaches is as good as none
        return Route(
            reach_mbps=supply.region_mbps,
            withheld_mbps=withheld_mbps,
            budgets=self._budgets(slot, is_cut_off, draw_w),
            reservation=Reservation(connections, backhaul, supply, draw_w, cap_w),
        )

    def _floors_wh(self, slot: Slot, relays: Relays) -> Floats:
        """The policy's floor holds for a member's relaying too, and a single one for every satellite's."""
        floor_wh = relays.survival_wh() if self._has_foresight else np.zeros(len(relays.battery_wh))
        decided_wh = np.asarray(slot.limits.decision.floor_wh, float)
        if decided_wh.ndim == 0:
            return np.maximum(floor_wh, decided_wh)
        member = slot.clustering.view.member
        np.maximum.at(floor_wh, member[member >= 0], decided_wh.ravel())
        return floor_wh

    def _urgent_mbps(self, slot: Slot) -> Floats:
        sent_mbps = slot.last.rate_bps_hz.sum(axis=1) * (self.plan.scenario.link.bandwidth_hz / 1e6)
        fell_short = sent_mbps < self._last_reach_mbps * (1 - _ROUNDING)
        return np.minimum(slot.offer.wanted_mbps, np.where(fell_short, _HEADROOM * sent_mbps, np.inf))

    def _budgets(self, slot: Slot, is_cut_off: Bools, draw_w: Floats) -> Budgets:
        """Each region pays its portion of its members' links. One that nothing reaches is silent under any utility."""
        budgets = slot.limits.budgets
        member = slot.clustering.view.member
        return budgets._replace(
            safe_w=budgets.safe_w - slot.limits.portion * draw_w[member] * (member >= 0),
            amplifier_w=np.where(is_cut_off[:, None], 0.0, budgets.amplifier_w),
        )


def _withheld_mbps(backhaul: Backhaul, supply: Supply, wanted_mbps: Floats) -> Floats:
    """How much more the network would have brought with free energy, while every region kept what it has."""
    if not (supply.is_short_of_energy and (supply.region_mbps < wanted_mbps).any()):
        return np.zeros(len(wanted_mbps))
    possible = backhaul.most(wanted_mbps, supply.region_mbps, backhaul.unlimited_w)
    return np.maximum(0.0, possible.region_mbps - supply.region_mbps)
