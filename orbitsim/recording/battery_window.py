"""The few orbits around the moment of the fleet's lowest battery, which a run keeps at every detail.

That moment is known only once it has passed. So every satellite's latest steps are carried from block to block, and
each new lowest level starts the window afresh from them. Steps lie on a grid fixed to the start of the run, so neither
the block size nor resuming changes the window.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.plan.block import Block
from orbitsim.plan.settle import Plan
from orbitsim.results.store import Store

_ORBITS_BEFORE = 1.5  # reaches back past the last full charge
_ORBITS_AFTER = 1.0
_SYNTHETIC_ORBIT_S = 6000.0
_CARRIED_CELLS = 200_000  # bounds what each checkpoint grows by, at 6 bytes a cell
_STEPS_BEFORE = 48, 400  # the least and the most, whatever the size of the fleet
_SATELLITES = 24
_SERIES = {"window_battery_wh": np.float32, "window_eclipse": np.int8, "window_radiating": np.int8}


class WindowShape(NamedTuple):
    stride: int  # slots from one step to the next
    before: int  # steps before the lowest level
    steps: int
    satellites: int


def window_shape(plan: Plan) -> WindowShape:
    time = plan.scenario.time
    orbit_s = median(one.period_s for one in plan.sets) if plan.sets else _SYNTHETIC_ORBIT_S
    slots_before = min(math.ceil(_ORBITS_BEFORE * orbit_s / time.slot_s), time.slots)
    most_steps = int(np.clip(_CARRIED_CELLS // len(plan.catalog_numbers), *_STEPS_BEFORE))
    stride = math.ceil(slots_before / most_steps)
    before = math.ceil(slots_before / stride)
    after = math.ceil(before * _ORBITS_AFTER / _ORBITS_BEFORE)
    flown = int(np.count_nonzero(plan.platform["end_slot"]))
    return WindowShape(stride, before, min(before + 1 + after, time.slots // stride + 1), min(_SATELLITES, flown))


class BatteryWindow:
    """All of its state is in `carried`, which a checkpoint holds."""

    def __init__(self, plan: Plan, carried: dict[str, np.ndarray]) -> None:
        self._plan = plan
        self._shape = shape = window_shape(plan)
        self._flown = np.flatnonzero(plan.platform["end_slot"])
        self._carried = carried
        carried["window_lowest_wh"] = np.array(np.inf)
        carried["window_first_step"] = np.array(0)
        carried["window_satellites"] = np.zeros(shape.satellites, np.int64)  # indices, the lowest battery first
        for name, kind in _SERIES.items():
            carried[name] = np.zeros((shape.satellites, shape.steps), kind)
            carried[f"recent_{name}"] = np.zeros((len(plan.catalog_numbers), shape.before), kind)

    def log(self, block: Block) -> None:
        self._observe(block.first, block.ledger.battery_wh, block.sky.sunlit, block.ledger.radio_w)

    def finish(self, final_wh: Floats, store: Store) -> None:
        """The level after the last slot may be the lowest of all."""
        time = self._plan.scenario.time
        levels_wh = final_wh[:, None]
        self._observe(time.slots, levels_wh, np.ones_like(levels_wh), np.zeros_like(levels_wh))
        slots = (self._carried["window_first_step"] + np.arange(self._shape.steps)) * self._shape.stride
        is_run = slots <= time.slots
        store.write("window_time", 0, slots * time.slot_s)
        store.write("window_catalog_number", 0, self._plan.catalog_numbers[self._carried["window_satellites"]])
        for name in _SERIES:
            past_the_end = np.nan if name == "window_battery_wh" else 0
            store.write(name, 0, np.where(is_run, self._carried[name], past_the_end).T)

    def _observe(self, first_slot: int, levels_wh: Floats, sunlit: Floats, radio_w: Floats) -> None:
        """Each array is [satellite, slot], from `first_slot` on."""
        shape = self._shape
        carried = self._carried
        self._look_for_lowest(first_slot, levels_wh)
        on_grid = np.s_[:, -first_slot % shape.stride : levels_wh.shape[1] : shape.stride]
        fresh = levels_wh[on_grid], sunlit[on_grid] < 0.5, radio_w[on_grid] > 0
        first_known = math.ceil(first_slot / shape.stride) - shape.before
        columns = carried["window_first_step"] + np.arange(shape.steps) - first_known  # of each step, in `known`
        for (name, kind), values in zip(_SERIES.items(), fresh, strict=True):
            known = np.concatenate([carried[f"recent_{name}"], values], axis=1, dtype=kind)
            at_hand = (columns >= 0) & (columns < known.shape[1])
            carried[name][:, at_hand] = known[np.ix_(carried["window_satellites"], columns[at_hand])]
            carried[f"recent_{name}"] = known[:, -shape.before :].copy()

    def _look_for_lowest(self, first_slot: int, levels_wh: Floats) -> None:
        """Of equal levels, the first satellite's first counts, as in the summary."""
        carried = self._carried
        lowest_wh = levels_wh.min(axis=1)
        satellite = self._flown[lowest_wh[self._flown].argmin()]
        if (lowest_wh[satellite], satellite) >= (carried["window_lowest_wh"], carried["window_satellites"][0]):
            return
        t = int(levels_wh[satellite].argmin())
        ranking = self._flown[np.argsort(levels_wh[self._flown, t], kind="stable")]
        ranks = np.linspace(0, len(ranking) - 1, self._shape.satellites).round().astype(np.int64)
        step = math.ceil((first_slot + t) / self._shape.stride)
        carried["window_lowest_wh"] = np.array(lowest_wh[satellite])
        carried["window_first_step"] = np.array(max(0, step - self._shape.before))
        carried["window_satellites"] = ranking[ranks]
