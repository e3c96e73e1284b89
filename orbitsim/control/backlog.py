"""Traffic that waits: a first-in, first-out queue for each region, in which bits are lost at an age limit."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel

MAX_CELLS = 5_000_000  # regions times slots of waiting
_MOST_BINS = 500


class Queueing(NamedTuple):
    """What a slot did to the queues, in Mbit."""

    lost: Floats  # [region] what reached the limit unserved
    waiting: Floats  # [region] at the slot's end
    waited: Floats  # [region] what was served, times the slots that it had waited
    by_delay: Floats  # [bin] what was served, by the slots that it had waited


def bin_slots(most_slots: int) -> int:
    """The width of a bin of `by_delay`."""
    return most_slots // _MOST_BINS + 1


def serve_oldest_first(queue: Floats, new: Floats, served: Floats) -> Queueing:
    """Take one slot through the queues. All amounts are in Mbit.

    Args:
        queue: [region, age − 1] what has waited that many slots at the slot's start. It is moved on to the next slot.
        new: [region] what arrives in the slot.
        served: [region] what is served in it.
    """
    regions, most_slots = queue.shape
    width = bin_slots(most_slots)
    out = Queueing(np.zeros(regions), np.zeros(regions), np.zeros(regions), np.zeros(most_slots // width + 1))
    _serve(queue, new, served, width, out)
    return out


@kernel
def _serve(queue: Floats, new: Floats, served: Floats, width: int, out: Queueing) -> None:
    regions, most_slots = queue.shape
    for region in range(regions):
        room = served[region]
        for age in range(most_slots, -1, -1):
            held = queue[region, age - 1] if age else new[region]
            taken = min(held, room)
            room -= taken
            out.waited[region] += age * taken
            out.by_delay[age // width] += taken
            if age == most_slots:
                out.lost[region] = held - taken
            else:
                queue[region, age] = held - taken
                out.waiting[region] += held - taken
