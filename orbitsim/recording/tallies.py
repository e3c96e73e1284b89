"""Sums and extremes that run across blocks.

Each is taken strictly in slot order, so that it comes out the same to the last bit at any block size.
"""

import math

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.results.store import Store

SUM, MIN, MAX = range(3)


class Tallies:
    """What the recorders carry from block to block, by name."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.carried: dict[str, np.ndarray] = {}

    def fold(self, name: str, values: Floats, bins: Ints, operation: int = SUM) -> Floats:
        """As `fold`, where `bins` starts with the bin of the slot before the block."""
        carry = self.carried.setdefault(name, np.zeros(len(values)))
        return fold(values, bins[1:], operation, carry, bins[0] == bins[1])

    def count(self, name: str, counts: Ints) -> None:
        """Add to a dataset of whole numbers."""
        self.carried[name] = self.carried.get(name, 0) + counts
        self.store.write(name, 0, self.carried[name])


def fold(values: Floats, bins: Ints, operation: int, carry: Floats, continues: bool) -> Floats:
    """Reduce `values` [entity, slot] into the consecutive `bins` of their slots, [bin, entity].

    `carry` holds the last bin so far, which the first bin here `continues` or not. NaN is passed over
    by MIN and MAX.
    """
    out = np.full((bins[-1] - bins[0] + 1, len(values)), 0.0 if operation == SUM else np.nan)
    if continues:
        out[0] = carry
    _fold(np.ascontiguousarray(values, float), bins - bins[0], operation, out)
    carry[:] = out[-1]
    return out


@kernel
def _fold(values: Floats, bins: Ints, operation: int, out: Floats) -> None:
    for entity in range(values.shape[0]):
        current = 0
        held = out[0, entity]
        for t in range(values.shape[1]):
            if bins[t] != current:
                out[current, entity] = held
                current = bins[t]
                held = out[current, entity]
            value = values[entity, t]
            if operation == SUM:
                held += value
            elif math.isnan(held) or (value < held if operation == MIN else value > held):
                held = value
        out[current, entity] = held


def fleet_series(battery_wh: Floats, alive: Bools, near_wh: Floats) -> Floats:
    """For each slot, over the live satellites: lowest, highest, sum, count, and whether any is near."""
    out = np.zeros((5, battery_wh.shape[1]))
    out[0] = np.inf
    out[1] = -np.inf
    _fleet_series(battery_wh, alive, near_wh, out)
    out[:2, out[3] == 0] = np.nan
    return out


@kernel
def _fleet_series(battery_wh: Floats, alive: Bools, near_wh: Floats, out: Floats) -> None:
    for satellite in range(battery_wh.shape[0]):
        for t in range(battery_wh.shape[1]):
            if alive[satellite, t]:
                level = battery_wh[satellite, t]
                out[0, t] = min(out[0, t], level)
                out[1, t] = max(out[1, t], level)
                out[2, t] += level
                out[3, t] += 1.0
                if level <= near_wh[satellite]:
                    out[4, t] = 1.0
