"""Flux: the most that any satellite has put on any user, to hold against the limit."""

from concurrent.futures import Future
from functools import partial
from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Complexes, Floats
from orbitsim.base.threads import beside
from orbitsim.link.channel import Links, View
from orbitsim.plan.ground import make_optics, region_colours
from orbitsim.plan.settle import Plan
from orbitsim.radio.flux import Emission, Pattern, highest_flux
from orbitsim.radio.records import SentBeams, SentGroups
from orbitsim.recording.tallies import MAX
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage

_VARIABLES = {
    "max_flux_dbw_m2_mhz": Variable(
        "step", "dBW/m2/MHz", "the most that one satellite has so far put on any user; NaN while none has radiated"
    )
}
_BISECTIONS = 40


def _weights(beams: SentBeams, groups: SentGroups | None) -> Complexes:
    return beams.weight[:, None] if groups is None else groups.schedule.weight


class FluxStage(Stage):
    gives = "flux_w_km2"
    catalogue: ClassVar = {"a flux limit": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._optics = make_optics(setup.plan.scenario.link)
        self._colour = region_colours(setup.plan)
        self._takes_turns = setup.plan.scenario.control.scheme in ("tdma", "oma")
        self.state["highest_w_km2"] = np.zeros(1)
        self._searching: Future[None] | None = None

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.scenario.link.max_flux_dbw_m2_mhz is not None

    def run(self, slot: Slot) -> Floats:
        """No later stage needs the answer, so the search goes on beside them, on copies of what they may change."""
        power_w, share, takes_turns = self._emission(slot)
        emission = Emission(power_w.copy(), share.copy(), takes_turns)
        beams = slot.transmission.beams
        pattern = None
        if beams is not None:
            pattern = Pattern(slot.estimate.vector_channel.aim.copy(), _weights(beams, slot.transmission.groups).copy())
        highest = np.empty(1)
        self.close()
        search = partial(self._search, slot.clustering.view, slot.estimate.links, emission, pattern, highest)
        self._searching = beside(search, len(self.plan.regions))
        return highest

    def _search(self, view: View, links: Links, emission: Emission, pattern: Pattern | None, out: Floats) -> None:
        so_far = self.state["highest_w_km2"]
        if self.plan.constellation is None:  # one region, whose users have ranges but no directions
            radiated_w = (emission.power_w if emission.takes_turns else emission.power_w.sum(axis=2)).max()
            so_far[0] = max(so_far[0], (radiated_w * view.share / links.range_km.min(axis=2) ** 2).max())
        else:
            so_far[0] = highest_flux(self._optics, view, self._colour, emission, pattern, so_far[0])
        out[:] = so_far

    def close(self) -> None:
        if self._searching:
            self._searching.result()

    def _emission(self, slot: Slot) -> Emission:
        sent = slot.transmission
        if sent.groups is not None:
            return Emission(sent.groups.schedule.power_w, sent.groups.schedule.share, False)
        streams = sent.power_w.shape[1]
        share = sent.beams.share if sent.beams else np.repeat(slot.clustering.view.share[..., None], streams, axis=2)
        if not self._takes_turns:
            return Emission(sent.power_w[:, None], share[:, None], False)
        time_share = self._scalar_time_share(slot) if sent.time_share is None else sent.time_share
        power_w = np.zeros_like(sent.power_w)
        users = self.plan.users
        np.divide(sent.power_w[:, -users:], time_share, out=power_w[:, -users:], where=time_share > 0)
        return Emission(power_w[:, None], share[:, None], True)

    def _scalar_time_share(self, slot: Slot) -> Floats:
        """The scalar schemes do not tell it, so it is found from R = τ·log2(1 + SNR/τ), which rises with τ."""
        sent = slot.transmission
        snr = sent.power_w[:, 1:] * np.nan_to_num(slot.estimate.links.gain) / self.plan.scenario.link.noise_w
        share = np.ones(snr.shape)
        for step in 0.5 ** np.arange(1, _BISECTIONS):
            less = share - step
            share = np.where(less * np.log2(1 + snr / less) >= sent.rate_bps_hz, less, share)
        return np.where(sent.rate_bps_hz > 0, share, 1.0)

    def record(self, log: Slot, out: Writer) -> None:
        link = self.plan.scenario.link
        assert link.flux_cap_w_km2 is not None
        over_cap = log.flux_w_km2[:, 0] / link.flux_cap_w_km2
        over_limit_db = 10 * np.log10(np.where(over_cap > 0, over_cap, np.nan))
        out.by_step("max_flux_dbw_m2_mhz", link.max_flux_dbw_m2_mhz + over_limit_db, operation=MAX)
