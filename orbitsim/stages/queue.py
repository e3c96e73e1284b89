"""Queue: what was not served waits, oldest first, until `traffic.max_delay` has passed."""

from typing import ClassVar

import numpy as np

from orbitsim.control.backlog import Queueing, bin_slots, serve_oldest_first
from orbitsim.plan.needs import waiting_slots
from orbitsim.plan.settle import Plan
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage

_VARIABLES = {
    "backlog_mbit": Variable("time region", "Mbit", "what waits at the slot's start"),
    "total_backlog_mbit": Variable("step", "Mbit", "the same, of all regions"),
    "waiting_bits": Variable("region", "bit", "what still waits when the run ends"),
    "mean_delay_s": Variable("region", "s", "of its served bits, from their own slot to the one that served them"),
    "delay_bin": Variable("delay_bin", "s", "lower edge; whole slots"),
    "delay_bits": Variable("delay_bin", "bit", "served after that delay, in all regions"),
}


class QueueStage(Stage):
    gives = "queueing"
    catalogue: ClassVar = {"`traffic.max_delay`": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.state["queue_mbit"] = setup.queue_mbit

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.has_demand and plan.scenario.traffic.max_delay is not None

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        most = waiting_slots(plan)
        return Datasets.along(_VARIABLES, delay_bin=np.arange(0, most + 1, bin_slots(most)) * plan.scenario.time.slot_s)

    def run(self, slot: Slot) -> Queueing:
        slot_s = self.plan.scenario.time.slot_s
        new_mbit = slot_s * slot.offer.new_mbps
        return serve_oldest_first(self.state["queue_mbit"], new_mbit, slot_s * slot.account.served_mbps)

    def record(self, log: Slot, out: Writer) -> None:
        queueing = log.queueing
        out.series("backlog_mbit", lambda: log.offer.backlog_mbit)
        out.by_step("total_backlog_mbit", log.offer.backlog_mbit.sum(axis=1))
        out.write("waiting_bits", 1e6 * queueing.waiting[-1])
        out.total("delay_bits", queueing.by_delay, 1e6)
        waited = out.sum_so_far("waited_mbit_slots", queueing.waited)
        served_mbps = out.sum_so_far("queue_served_mbps", log.account.served_mbps)
        # The slot's length turns slots into seconds above the line, and Mbit/s into Mbit under it.
        out.write("mean_delay_s", waited / np.where(served_mbps > 0, served_mbps, np.nan))
