"""How slots are grouped into the days, steps and map frames of a result."""

import math

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.clock import DAY_S
from orbitsim.plan.block import Block
from orbitsim.plan.settle import Plan
from orbitsim.results import layout

_MAX_FRAMES = 144
_MAP_POINTS = 700_000  # keeps the report's map within a few MB


def step_slots(plan: Plan) -> int:
    return math.ceil(plan.scenario.time.slots / layout.MAX_STEPS)


def frame_slots(plan: Plan) -> int:
    """Slots from one map snapshot to the next."""
    frames = min(_MAX_FRAMES, max(2, _MAP_POINTS // (len(plan.catalog_numbers) + 4 * len(plan.regions))))
    return math.ceil(plan.scenario.time.slots / frames)


def day_of(plan: Plan, slots: Ints) -> Ints:
    return (slots * plan.scenario.time.slot_s // DAY_S).astype(np.int64)


def slots_of(block: Block) -> Ints:
    """The slot before the block, then its own."""
    return np.arange(block.first - 1, block.first + block.slots)


def frames_in(plan: Plan, block: Block) -> tuple[int, Ints]:
    """The block's first map frame, and the place in the block of each of its frames."""
    stride = frame_slots(plan)
    return -(-block.first // stride), np.arange(-block.first % stride, block.slots, stride)
