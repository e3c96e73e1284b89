"""What only some radios have to record: groups, modes, missed floors, and users who share a beam."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.link.stream_layout import CLOSE
from orbitsim.plan.settle import Plan
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.scenario.link_realism import sends_schedules, takes_turns
from orbitsim.scenario.modems import modem_of, modes_of
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Stage

_TOLERANCE_BPS_HZ = 1e-8
_GROUPS = {
    "group_time_share": Variable("time region group", "1", "the group's part of the slot; 0 for none"),
    "group_power_w": Variable("time region group stream", "W", "while the group is sent"),
    "group_portion": Variable("time region group stream user", "1", "the user's part of the stream's bits"),
}
_MODES = {
    "mode_name": Variable("mode", "1", "the modem's modes that no other beats, from the most robust up", "O"),
    "mode_bps_hz": Variable("mode", "bit/s/Hz", "what it carries"),
    "mode_sinr_db": Variable("mode", "dB", "what it needs"),
    "mode_time_s": Variable("mode", "s", "for which streams were sent with it, all regions together"),
    "stream_mode": Variable("time region group stream", "1", "index along mode; -1 for a stream without power", "i2"),
}
_FLOORS = {
    "served_user_slots": Variable("region", "1", "user-slots that were neither in outage nor blocked", "i8"),
    "floor_missed_slots": Variable("region", "1", "those of them that ended under their rate floor", "i8"),
}
_SHARED = {
    "shared_beam_slots": Variable(
        "region", "1", "under sdma, user-slots with another user in the half-power beam", "i8"
    )
}


class ScheduleStage(Stage):
    gives = "floors_missed"
    catalogue: ClassVar = {"scheduling": _GROUPS, "a modem": _MODES, "an estimate": _FLOORS}

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return sends_schedules(plan.scenario)

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        from orbitsim.plan.schedules import schedule_shape

        link = plan.scenario.link
        _, groups, _, streams, _ = schedule_shape(plan)
        declared = Datasets(_GROUPS if takes_turns(plan.scenario) else {}, {"group": groups, "stream": streams})
        if modes := modes_of(link):
            modem = modem_of(link)
            constants = {
                "mode_name": [mode.name for mode in modes],
                "mode_bps_hz": modem.bps_hz,
                "mode_sinr_db": 10 * np.log10(modem.sinr),
            }
            declared |= Datasets(_MODES, {"mode": len(modes)}, constants)
        return declared | Datasets(_FLOORS) if plan.streams and link.knowledge == "estimate" else declared

    def run(self, slot: Slot) -> Ints:
        """How many of each region's served users ended under their floors."""
        assert slot.transmission.groups is not None
        floors = slot.transmission.groups.floor_bps_hz
        return (slot.delivery.reception.rate_bps_hz < floors - _TOLERANCE_BPS_HZ).sum(axis=1)

    def record(self, log: Slot, out: Writer) -> None:
        scenario = self.plan.scenario
        groups = log.transmission.groups
        assert groups is not None
        if takes_turns(scenario):
            out.series("group_time_share", lambda: groups.time_share)
            out.series("group_power_w", lambda: np.asarray(groups.power_w))
            out.series("group_portion", lambda: np.asarray(groups.portion))
        if count := len(modes_of(scenario.link)):
            out.series("stream_mode", lambda: groups.mode)
            t, region, group, _ = sent = (groups.mode >= 0).nonzero()
            shares = np.bincount(
                t * count + groups.mode[sent], groups.time_share[t, region, group], log.block.slots * count
            )
            out.total("mode_time_s", shares.reshape(-1, count).astype(float), scenario.time.slot_s)
        if self.plan.streams and scenario.link.knowledge == "estimate":
            out.count("served_user_slots", np.isfinite(groups.floor_bps_hz).sum(axis=(0, 2)))
            out.count("floor_missed_slots", log.floors_missed.sum(axis=0))


class SharedBeamStage(Stage):
    """Where `sdma` may not schedule, it suffers from users whom no beam can tell apart. The run warns of them."""

    gives = "shared_beams"
    catalogue: ClassVar = {"beams": _SHARED}

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        control = plan.scenario.control
        return bool(plan.streams) and control.scheme == "sdma" and not control.scheduling

    def run(self, slot: Slot) -> Ints:
        """Closeness is as for the groups of `multilayer-rsma`."""
        channel = slot.estimate.vector_channel
        size = abs(channel.estimate)
        size /= np.sqrt((size**2).sum(axis=1, keepdims=True)) + 1e-300
        closeness = np.einsum("rma,rmb,rmab->rab", size, size, abs(channel.overlap))
        return ((closeness > CLOSE).sum(axis=2) > 1).sum(axis=1)

    def record(self, log: Slot, out: Writer) -> None:
        out.count("shared_beam_slots", log.shared_beams.sum(axis=0))
