"""Account: how much of the demand was served, and why the rest was not."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.control.dispatch import COVERAGE, ENERGY, SERVED
from orbitsim.plan.needs import local_hour, served_mbps, users_present
from orbitsim.plan.settle import Plan
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.layout import BACKHAUL, UNMET_CAUSES
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Account, Slot
from orbitsim.stages.stage import Setup, Stage

_ROUNDING = 1e-6  # relative
_VARIABLES = {
    "demand_mbps": Variable("time region", "Mbit/s", "what its users ask for"),
    "served_mbps": Variable("time region", "Mbit/s", "what they get of that, and of any backlog"),
    "demand_bits": Variable("region", "bit", "asked for"),
    "served_bits": Variable("region", "bit", "the part of that which was served"),
    "unmet_cause": Variable(
        "unmet_cause", "1", "coverage, contention, link (with interference), energy and, with a network, backhaul", "O"
    ),
    "unmet_bits": Variable("region unmet_cause", "bit", "the rest, by cause"),
    "total_demand_mbps": Variable("step", "Mbit/s", "of all regions"),
    "total_served_mbps": Variable("step", "Mbit/s", "of all regions"),
    "local_hour": Variable("local_hour", "1", "hour of mean solar time", "i8"),
    "hourly_demand_bits": Variable("local_hour", "bit", "of all regions"),
    "hourly_served_bits": Variable("local_hour", "bit", "of all regions"),
}


class AccountStage(Stage):
    gives = "account"
    catalogue: ClassVar = {"demand": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._transmitter = setup.transmitter
        self._present = users_present(setup.plan)
        # What free energy could have served with each region's last cluster; infinite if that was all of its demand.
        self.state["ceiling_mbps"] = np.full(len(setup.plan.regions), np.inf)

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.has_demand

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        causes = (*UNMET_CAUSES, BACKHAUL) if plan.scenario.network else UNMET_CAUSES
        return Datasets.along(_VARIABLES, unmet_cause=causes, local_hour=np.arange(24))

    def run(self, slot: Slot) -> Account:
        wanted = slot.request().demand_mbps
        served = served_mbps(self.plan, slot.delivery.reception.rate_bps_hz, wanted, self._present)
        withheld = self._withheld_mbps(slot, served)
        has_cluster = (slot.clustering.view.member >= 0).any(axis=1)
        possible = served + withheld
        ceiling = self.state["ceiling_mbps"]
        np.copyto(ceiling, np.where(possible < wanted * (1 - _ROUNDING), possible, np.inf), where=has_cluster)
        return Account(served, np.where(has_cluster, withheld, np.minimum(wanted, ceiling)))

    def _withheld_mbps(self, slot: Slot, served: Floats) -> Floats:
        """Serve the regions that fell short again with free energy, to see how much the batteries cost them."""
        request = slot.request()
        budgets = request.budgets
        present = request.view.member >= 0
        outage = slot.transmission.outage
        full_w = budgets.amplifier_w / budgets.efficiency * (1 - _ROUNDING)
        is_sparing = ((budgets.price > 0) | (np.minimum(budgets.safe_w, budgets.pace_w) < full_w)) & present
        has_headroom = (slot.transmission.draw_w < full_w) & present
        is_short = (served < request.demand_mbps * (1 - _ROUNDING)) & ((outage == SERVED) | (outage == ENERGY))
        withheld = np.zeros(len(served))
        if (rows := np.flatnonzero(is_short & is_sparing.any(axis=1) & has_headroom.any(axis=1))).size:
            rates = self._transmitter.rates_if(request._replace(budgets=budgets.with_free_energy()), rows)
            possible = served_mbps(self.plan, rates, request.demand_mbps, self._present)
            expected = served_mbps(self.plan, slot.transmission.rate_bps_hz, request.demand_mbps, self._present)
            withheld[rows] = np.maximum(0.0, possible - expected)[rows]  # bad luck with the fading is the link's
        return withheld

    def record(self, log: Slot, out: Writer) -> None:
        bits = 1e6 * self.plan.scenario.time.slot_s
        slots = log.block.slots
        hour = local_hour(self.plan, log.block.first, log.places.centres_deg[1])
        cell = (hour + 24 * np.arange(slots)[:, None]).ravel()
        for name, mbps in (("demand", log.offer.new_mbps), ("served", log.account.served_mbps)):
            out.series(f"{name}_mbps", mbps.view)
            out.total(f"{name}_bits", mbps, bits)
            by_hour = np.bincount(cell, mbps.ravel(), 24 * slots).astype(float)
            out.total(f"hourly_{name}_bits", by_hour.reshape(slots, 24), bits)
            out.by_step(f"total_{name}_mbps", mbps.sum(axis=1))
        out.total("unmet_bits", _unmet_mbps(self.plan, log), bits)


def lost_to_link_mbps(plan: Plan, log: Slot) -> Floats:
    """[slot, region]"""
    return _unmet_mbps(plan, log)[..., UNMET_CAUSES.index("link")]


def _unmet_mbps(plan: Plan, log: Slot) -> Floats:
    """[slot, region, cause]"""
    if plan.scenario.traffic.max_delay is None:
        lost: Floats = log.offer.wanted_mbps - log.account.served_mbps
    else:
        lost = np.divide(log.queueing.lost, plan.scenario.time.slot_s)
    return _by_cause_with_network(log, lost) if plan.scenario.network else _by_cause(log, lost)


def _by_cause(log: Slot, unmet: Floats) -> Floats:
    """[slot, region, cause]. Traffic that had waited is booked by the slot in which it was lost."""
    outage = log.delivery.outcome.outage
    uncovered = unmet * (outage == COVERAGE)
    energy = np.minimum(unmet, log.account.withheld_mbps) * ((outage == SERVED) | (outage == ENERGY))
    parts = {
        "coverage": uncovered * ~log.clustering.contended,
        "contention": uncovered * log.clustering.contended,
        "link": unmet - uncovered - energy,
        "energy": energy,
    }
    return np.stack([parts[cause] for cause in UNMET_CAUSES], axis=2)


def _by_cause_with_network(log: Slot, unmet: Floats) -> Floats:
    """What the network did not bring is lost to energy if free energy would have brought it, and else to backhaul.

    Where a backlog swells the offer, only a part of what is not served is lost, and the radio answers for that first.
    """
    route = log.route
    assert route is not None
    not_sent = np.minimum(unmet, route.reach_mbps - log.account.served_mbps)
    not_brought = np.where(route.reach_mbps < log.offer.wanted_mbps, unmet - not_sent, 0.0)
    withheld = np.minimum(not_brought, route.withheld_mbps)
    causes = _by_cause(log, unmet - not_brought)
    causes[..., UNMET_CAUSES.index("energy")] += withheld
    return np.dstack([causes, not_brought - withheld])
