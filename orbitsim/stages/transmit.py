"""Transmit: beams, powers and rates, from the estimate and the budgets."""

from typing import ClassVar

import numpy as np

from orbitsim.base.clock import HOUR_S
from orbitsim.plan.ground import region_colours
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Transmission
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage

_STATUS_CODES = 4
_VARIABLES = {
    "private_power_w": Variable("time region user", "W", "private stream"),
    "common_power_w": Variable("time region", "W", "common stream, and those of groups"),
    "solver_status": Variable("time region", "1", "0 solved, 1 heuristic, 2 iteration limit, 3 failed", "i1"),
    "solver_slots": Variable("region status_code", "1", "slots with each solver status", "i8"),
    "radiated_wh": Variable("region", "Wh", "by the whole cluster"),
    "mean_common_power_w": Variable("step", "W", "for each region"),
    "mean_private_power_w": Variable("step", "W", "for each region, all its users together"),
}
_BEAMS = {
    "stream_gain": Variable("time region user stream", "1", "the gain of each stream's beam at each user"),
    "stream_power_w": Variable("time region stream", "W", "in decoding order, as a mean over the slot"),
    "stream_decoders": Variable("time region stream user", "1", "1 where the user decodes the stream", "i1"),
    "stream_share": Variable("time region member stream", "1", "the part of a stream's power that a member radiates"),
}
_TDMA = {"time_share": Variable("time region user", "1", "under tdma with beams, the user's part of the slot")}
_COLOURS = {"region_colour": Variable("region", "1", "its band", "i8")}
_ADMISSION = {
    "blocked": Variable("time region user", "1", "1 for a user that admission left out", "i1"),
    "blocked_user_slots": Variable("region", "1", "user-slots that admission left out", "i8"),
}


class TransmitStage(Stage):
    gives = "transmission"
    catalogue: ClassVar = {
        "regions": _VARIABLES,
        "beams": _BEAMS | _TDMA,
        "interference or admission": _COLOURS | _ADMISSION,
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._transmitter = setup.transmitter
        self.state["previous_w"] = setup.transmitter.previous_w

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        scenario = plan.scenario
        declared = Datasets(_VARIABLES, {"status_code": _STATUS_CODES})
        if plan.streams:
            declared |= Datasets(_BEAMS, {"stream": plan.streams})
        if plan.streams and scenario.control.scheme == "tdma":
            declared |= Datasets(_TDMA)
        if scenario.link.interference:
            declared |= Datasets(_COLOURS, constants={"region_colour": region_colours(plan)})
        if scenario.service.admission:
            declared |= Datasets(_ADMISSION)
        return declared

    def run(self, slot: Slot) -> Transmission:
        return self._transmitter.transmit(slot.request())

    def record(self, log: Slot, out: Writer) -> None:
        sent = log.transmission
        self._record_powers(sent, out)
        out.series("solver_status", lambda: sent.solver_status)
        out.count("solver_slots", (sent.solver_status[..., None] == np.arange(_STATUS_CODES)).sum(axis=0))
        if (beams := sent.beams) is not None:
            out.series("stream_gain", lambda: beams.gain)
            out.series("stream_power_w", lambda: sent.power_w)
            out.series("stream_decoders", lambda: beams.decoders)
            out.series("stream_share", lambda: beams.share)
        if (time_share := sent.time_share) is not None:
            out.series("time_share", lambda: time_share)
        if self.plan.scenario.service.admission:
            out.series("blocked", lambda: sent.blocked)
            out.count("blocked_user_slots", sent.blocked.sum(axis=(0, 2)))

    def _record_powers(self, sent: Transmission, out: Writer) -> None:
        """The users' own streams come last."""
        common_w = sent.power_w[..., : -self.plan.users].sum(axis=2)
        private_w = sent.power_w[..., -self.plan.users :]
        if sent.beams is not None:  # they may be in another order than the users
            private_w = np.take_along_axis(sent.power_w, sent.own, axis=2) * (sent.own >= 0)
        all_private_w = private_w.sum(axis=2)
        out.series("common_power_w", lambda: common_w)
        out.series("private_power_w", lambda: private_w)
        out.by_step("mean_common_power_w", common_w.sum(axis=1), len(self.plan.regions))
        out.by_step("mean_private_power_w", all_private_w.sum(axis=1), len(self.plan.regions))
        out.total("radiated_wh", common_w + all_private_w, self.plan.scenario.time.slot_s / HOUR_S)
