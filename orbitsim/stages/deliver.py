"""Deliver: what each user gets on the true channel, and what that is worth."""

import math
from typing import ClassVar

import numpy as np

from orbitsim.allocation.streams.problem import EE, MAX_MIN, UTILITIES
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.control.policies import Outcome
from orbitsim.plan.needs import users_present
from orbitsim.plan.settle import Plan
from orbitsim.radio.choice import make_receiver
from orbitsim.recording import distributions
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Delivery, Slot
from orbitsim.stages.stage import Setup, Stage

_OUTAGE_CODES = 4
_VARIABLES = {
    "gain": Variable(
        "time region user", "1", "coherent gain h; with beams, that of the user's own beam; NaN for no user"
    ),
    "rate_bps_hz": Variable("time region user", "bit/s/Hz", "what was delivered, as a mean over the slot"),
    "outage": Variable("time region", "1", "0 served, 1 coverage, 2 energy, 3 rate floor", "i1"),
    "outage_slots": Variable("region outage_code", "1", "slots with each outage code", "i8"),
    "map_outage": Variable("frame region", "1", "outage code", "i1"),
    "delivered_bits": Variable("region", "bit", "to all its users"),
    "total_delivered_mbps": Variable("step", "Mbit/s", "to all users of all regions"),
    "mean_ee_mbit_per_j": Variable("region", "Mbit/J", "mean over all slots, an outage counting as 0"),
    "mean_utility": Variable("region", "1", "likewise, of control.utility in its own unit, Mbit/J or Mbit/s"),
    "mean_worst_user_mbps": Variable("region", "Mbit/s", "likewise, of the lowest rate among its users"),
}
_BEAMS = {
    "interference_w": Variable("time region user", "W", "from other regions"),
    "sinr_db": Variable("time region user", "dB", "of the user's own stream; NaN where that has no power"),
    "common_sinr_db": Variable("time region user", "dB", "of the common stream; NaN where that has no power"),
}


@kernel
def _add_up(rate: Floats, present: Bools, power_w: Floats, spent_w: Floats, mhz: float, out: Floats) -> None:
    """For each region, `out` gets the power (W), the sum rate (Mbit/s), the worst rate (Mbit/s) and the EE (Mbit/J)."""
    for region in range(len(rate)):
        radiated_w = total = 0.0
        worst = math.inf
        for stream_w in power_w[region]:
            radiated_w += stream_w
        for user in range(rate.shape[1]):
            total += rate[region, user]
            if present[region, user]:
                worst = min(worst, rate[region, user])
        out[0, region] = radiated_w
        out[1, region] = mhz * total
        out[2, region] = mhz * worst
        out[3, region] = mhz * total / spent_w[region]


class DeliverStage(Stage):
    gives = "delivery"
    catalogue: ClassVar = {
        "regions": _VARIABLES | distributions.RATES,
        "beams": _BEAMS | distributions.SINRS,
        "interference or admission": distributions.INTERFERENCE,
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._receiver = make_receiver(setup.plan)
        self._present = users_present(setup.plan)
        self._mhz = setup.plan.scenario.link.bandwidth_hz / 1e6
        self._utility = UTILITIES[setup.plan.scenario.control.utility]

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        variables = _VARIABLES | _BEAMS if plan.streams else _VARIABLES
        return Datasets(variables, {"outage_code": _OUTAGE_CODES}) | distributions.datasets(plan)

    def run(self, slot: Slot) -> Delivery:
        sent = slot.transmission
        reception = self._receiver(slot.estimate, sent)
        sums = np.empty((4, len(sent.outage)))
        _add_up(reception.rate_bps_hz, self._present, sent.power_w, sent.spent_w, self._mhz, sums)
        power_w, sum_mbps, worst_mbps, ee = sums
        # Under the demand utility no rate passes its demand, so that utility is the sum rate too.
        utility = ee if self._utility == EE else worst_mbps if self._utility == MAX_MIN else sum_mbps
        lack: Ints = slot.clustering.lack
        outage = np.where(lack, lack, sent.outage) if np.count_nonzero(lack) else sent.outage.copy()
        outcome = Outcome(power_w, reception.rate_bps_hz, utility, outage)
        return Delivery(reception, outcome, ee, worst_mbps)

    def record(self, log: Slot, out: Writer) -> None:
        scenario = self.plan.scenario
        delivery = log.delivery
        reception = delivery.reception
        outage = delivery.outcome.outage
        for name in ("gain", "rate_bps_hz", *(_BEAMS if self.plan.streams else ())):
            out.series(name, lambda name=name: getattr(reception, name))  # type: ignore[misc]
        out.series("outage", lambda: outage)
        out.frames("map_outage", outage)
        out.count("outage_slots", (outage[..., None] == np.arange(_OUTAGE_CODES)).sum(axis=0))
        bits = scenario.link.bandwidth_hz * scenario.time.slot_s
        out.total("delivered_bits", reception.rate_bps_hz.sum(axis=2), bits)
        out.by_step("total_delivered_mbps", self._mhz * reception.rate_bps_hz.sum(axis=(1, 2)))
        out.total("mean_ee_mbit_per_j", delivery.ee_mbit_per_j, 1 / scenario.time.slots)
        out.total("mean_utility", delivery.outcome.utility, 1 / scenario.time.slots)
        out.total("mean_worst_user_mbps", delivery.worst_user_mbps, 1 / scenario.time.slots)
        distributions.record(self.plan, reception, outage, log.transmission.blocked, out)
