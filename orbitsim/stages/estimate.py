"""Estimate: what the transmitter knows of the channel."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.link.channel import sines_to_degrees
from orbitsim.radio.choice import make_estimator
from orbitsim.radio.records import Estimate
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage

_VARIABLES = {
    "slant_range_km": Variable("time region member user", "km", "at slot start; NaN for no link"),
    "elevation_deg": Variable("time region member user", "degree", "at slot start; NaN for no link"),
    "masked_slots": Variable("region", "1", "slots in which a member was under a user's mask", "i8"),
}


class EstimateStage(Stage):
    gives = "estimate"
    catalogue: ClassVar = {"regions": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._estimator = make_estimator(setup.plan)

    def run(self, slot: Slot) -> Estimate:
        return self._estimator(slot.clustering.view)

    def record(self, log: Slot, out: Writer) -> None:
        links = log.estimate.links
        masked = links.elevation_sine < np.sin(np.radians(self.plan.scenario.service.lowest_mask_deg - 1e-9))
        out.count("masked_slots", masked.any(axis=(2, 3)).sum(axis=0))
        out.series("slant_range_km", lambda: links.range_km)
        out.series("elevation_deg", lambda: _degrees(links.elevation_sine))


def _degrees(sines: Floats) -> Floats:
    degrees = np.empty_like(sines)
    sines_to_degrees(sines.ravel(), degrees.ravel())
    return degrees
