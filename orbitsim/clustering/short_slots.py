"""Handover mode with very short slots: what is in view is checked in every slot, but predicted in longer steps."""

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.kernel import kernel
from orbitsim.clustering.handover import HandoverMode
from orbitsim.control.visibility import SightRules, permitted_slots, visible_slots
from orbitsim.link.channel import View
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.plan.settle import Coarse, Plan


@kernel
def _steps_in_view(
    view: View, sight: SightRules | None, sin_mask: float, most: int, satellite: Ints, region: Ints, out: Ints
) -> None:
    for k in range(len(satellite)):
        out[k] = visible_slots(view.orbits, view.ground, sin_mask, satellite[k], region[k], view.t, most)
        if sight is not None:
            out[k] = out[k] and permitted_slots(sight, view, satellite[k], region[k], out[k])


class ShortSlotMode(HandoverMode):
    def __init__(self, plan: Plan, coarse: Coarse) -> None:
        super().__init__(plan)
        self._stride = coarse.stride
        self._steps = coarse.plan.ahead

    def open(self, block: Block) -> Places:
        assert block.coarse is not None
        self._orbits = block.coarse.sky.orbits
        self._first_step = block.coarse.first
        return super().open(block)

    def _future(self, slot: int) -> View:
        """From the next step's start."""
        step = slot // self._stride + 1
        return View(self._orbits, self.ground, step - self._first_step, step, self.clusters.member, self.clusters.share)

    def _prediction(self, view: View, most_slots: int | None) -> tuple[View, int]:
        steps = self._steps if most_slots is None else min(self._steps, -(-most_slots // self._stride))
        return self._future(view.slot)._replace(share=view.share), steps

    def _slots_in_view(self, slot: int, satellite: Ints, region: Ints) -> Ints:
        """Whole steps, and at least the slot at hand."""
        steps = np.zeros(len(region), np.int64)
        _steps_in_view(self._future(slot), self._sight, self.radio.sin_mask, self._steps, satellite, region, steps)
        return np.maximum(1, steps * self._stride)

    def _candidates_slots(self, slot: int, region: Ints, scored: slice | Ints) -> Ints:
        return self._slots_in_view(slot, self._shortlist.satellite[scored], region)

    def remaining_slots(self, slot: int) -> Ints:
        present = self.clusters.member >= 0
        region = np.repeat(np.arange(len(present)), present.sum(axis=1))
        slots = np.full(present.shape, self._steps * self._stride)
        slots[present] = self._slots_in_view(slot, self.clusters.member[present], region)
        return slots.min(axis=1)
