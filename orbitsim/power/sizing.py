"""The least panel and the least battery of one satellite, under the worst-case harvest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import HOUR_S, YEAR_S
from orbitsim.base.kernel import kernel
from orbitsim.power.step import battery_gain, highest_level_wh
from orbitsim.power.wear import WEAR, capacity_left, close_cycles, observe

LARGEST = 1e9  # in W or Wh: where this is not enough, nothing is
_TOLERANCE = 1e-8
_SAME_SEASON = 0.005  # of the load: two cycles whose balances differ by less are the same worst case


class Discharge(NamedTuple):
    """What a battery that starts full goes through."""

    depth_wh: float  # the most that it gets under full
    slot: int  # at whose start that happens
    turns_wh: Floats  # the depth wherever it turns, which is all that wear depends on


@dataclass(frozen=True)
class Mission:
    """One satellite's light and load in each slot."""

    spec: Any  # its platform record
    slot_h: float
    exposure: Floats  # the forecast harvest of a 1 W panel that degrades as time passes
    lasting_exposure: Floats  # the same at end of life throughout, and without the Moon's passing shadows
    load_w: Floats
    lasting_load_w: Floats  # the same without the Moon, whose shadow switches loads as an eclipse does
    orbit_slots: float
    cycle_slots: float  # the orbit, or the load's period if that is longer
    years: float  # the age at end of life

    @cached_property
    def _scratch(self) -> Floats:
        return np.empty((2, len(self.load_w) + 1))

    def first(self, slots: int) -> "Mission":
        """The same, cut short after this many slots."""
        if slots == len(self.load_w):
            return self
        series = ("exposure", "lasting_exposure", "load_w", "lasting_load_w")
        return replace(self, **{name: getattr(self, name)[:slots] for name in series})

    def gains_w(self, solar_w: float) -> Floats:
        """What a battery that never fills or empties gains in each slot. Any other call overwrites the result."""
        _gains_w(self.spec, solar_w, self.exposure, self.load_w, self._scratch[0])
        return self._scratch[0, :-1]

    def depths_wh(self, solar_w: float) -> Floats:
        """How far under full the battery is at the start of each slot, and at the end."""
        out = np.empty(len(self.load_w) + 1)
        _depths_wh(self.spec, self.gains_w(solar_w), self.slot_h, out)
        return out

    def peak_charge_w(self, solar_w: float) -> float:
        return max(0.0, -float(np.diff(self.depths_wh(solar_w)).min()) / self.slot_h)

    def discharge(self, solar_w: float) -> Discharge:
        depths = self.depths_wh(solar_w)
        turns = self._scratch[0, : _turning_points(depths, self._scratch[0])].copy()
        return Discharge(float(depths.max()), int(depths.argmax()), turns)

    def _cycle_gains_w(self, solar_w: float) -> Floats:
        """The battery's mean gain at end of life over the cycle that begins in each slot.

        The gain is averaged over one orbit, and that again over one cycle. A single average would not do: eclipses do
        not recur after exactly one period, so it would now and then count a part of one twice.
        """
        means, sums = self._scratch
        count = len(self.load_w)
        _gains_w(self.spec, solar_w, self.lasting_exposure, self.lasting_load_w, means)
        for slots in (self.orbit_slots, self.cycle_slots):
            count = _moving_mean(means[:count], min(max(slots, 1.0), float(count)), sums)
        return means[:count]

    def cycle_weights(self) -> Floats:
        """What each slot counts for in that double average."""
        orbit = orbit_weights(self.orbit_slots, len(self.load_w))
        width = min(max(self.cycle_slots, 1.0), len(self.load_w) - len(orbit) + 1)
        ends = np.arange(1, len(orbit) + math.ceil(width))
        until = partial(np.interp, xp=np.arange(len(orbit) + 1), fp=np.r_[0.0, orbit.cumsum()])
        return np.asarray(until(ends) - until(ends - width)) / width

    def worst_cycle_slot(self, solar_w: float, degrades: bool) -> int:
        """The middle of the cycle that gains least.

        Seasons recur, so a panel that degrades is decided in the last year, if that has a cycle all but as bad.
        """
        gains_w = self._cycle_gains_w(solar_w)
        worst = int(gains_w.argmin())
        last_year = max(0, len(gains_w) - round(YEAR_S / HOUR_S / self.slot_h))
        late = last_year + int(gains_w[last_year:].argmin())
        if degrades and gains_w[late] - gains_w[worst] <= _SAME_SEASON * self.load_w.mean():
            worst = late
        return worst + (len(self.load_w) - len(gains_w)) // 2

    def lasting_panel_w(self) -> float:
        """The least panel that could go on for ever. Infinite where the worst orbits bring too little charge."""
        return least_size(lambda solar_w: float(self._cycle_gains_w(solar_w).min()), float(self.load_w.mean()))

    def panel_for_limit_w(self) -> float:
        """The least panel with which no slot passes the discharge limit. Infinite where one does so in the dark."""
        if math.isinf(limit_w := float(self.spec["max_discharge_w"])):
            return 0.0
        return least_size(lambda solar_w: float(self.gains_w(solar_w).min()) + limit_w * (1 + 1e-12), limit_w)

    def panel_for_w(self, capacity_wh: float, least_w: float) -> float:
        """The least panel from `least_w` up with which a battery of this new capacity holds its floor."""

        def spare_wh(extra_w: float) -> float:
            discharge = self.discharge(least_w + extra_w)
            return self.aged_wh(capacity_wh, discharge) - self.spec["floor_wh"] - discharge.depth_wh

        return least_w + least_size(spare_wh, max(least_w, 1e-3))

    def equivalent_cycles(self, capacity_wh: float, discharge: Discharge) -> float:
        wear = np.zeros(1, WEAR)
        _count_cycles(np.maximum(0.0, 1.0 - discharge.turns_wh / capacity_wh), self.spec["wear_exponent"], wear)
        close_cycles(wear, self.spec["wear_exponent"])
        return float(wear["equivalent_cycles"][0])

    def aged_wh(self, capacity_wh: float, discharge: Discharge) -> float:
        """What is left of a new capacity at end of life."""
        cycles = self.equivalent_cycles(capacity_wh, discharge) if self.spec["fade_per_cycle"] else 0.0
        return capacity_wh * capacity_left(self.spec, cycles, math.sqrt(self.years))

    def needed_wh(self, depth_wh: float, max_depth: float) -> float:
        """The least capacity at end of life that holds the floor and keeps to the depth."""
        return float(max(self.spec["floor_wh"] + depth_wh, depth_wh / max_depth))

    def new_capacity_wh(self, discharge: Discharge, max_depth: float) -> float:
        """The least new capacity that ages to `needed_wh`. A larger battery cycles less deeply, and so fades less."""
        needed = self.needed_wh(discharge.depth_wh, max_depth)
        if not needed:
            return 0.0
        return needed + least_size(lambda extra: self.aged_wh(needed + extra, discharge) - needed, needed / 4)


def orbit_weights(orbit_slots: float, most: int) -> Floats:
    """What each slot counts for in a mean over one orbit, or over `most` slots if that is less. The last is partial."""
    width = min(max(orbit_slots, 1.0), most)
    return np.minimum(1.0, width - np.arange(math.ceil(width))) / width


def least_size(surplus: Callable[[float], float], guess: float) -> float:
    """The least size at which a rising function is not negative; infinite if there is none."""
    from scipy.optimize import brentq  # slow to load, and only sizing needs it

    if surplus(0.0) >= 0:
        return 0.0
    low = 0.0
    high = max(guess, 1e-6)
    while surplus(high) < 0:
        if high >= LARGEST:
            return math.inf
        low = high
        high = min(LARGEST, high * (4 if high < 100 * guess else 1000))
    return float(brentq(surplus, low, high, rtol=_TOLERANCE, maxiter=500)) * (1 + 2 * _TOLERANCE)


@kernel
def _gains_w(spec: Any, solar_w: float, exposure: Floats, load_w: Floats, out: Floats) -> None:
    for t in range(len(exposure)):
        sure_w = max(0.0, solar_w * exposure[t] - spec.harvest_error_w)
        out[t] = min(spec.max_charge_w, battery_gain(spec, spec.direct_efficiency * sure_w - load_w[t]))


@kernel
def _depths_wh(spec: Any, gains_w: Floats, slot_h: float, out: Floats) -> None:
    """The battery's step for a battery with no bottom, whose level is counted from full."""
    level_wh = 0.0
    out[0] = 0.0
    for t in range(len(out) - 1):
        level_wh = min(highest_level_wh(spec, level_wh, 0.0), level_wh + slot_h * gains_w[t])
        out[t + 1] = 0.0 - level_wh


@kernel
def _turning_points(values: Floats, out: Floats) -> int:
    """Keep the two ends and every peak and trough, and return their count."""
    count = 0
    for value in values:
        if count > 0 and value == out[count - 1]:
            continue
        if count < 2 or (value > out[count - 1]) != (out[count - 1] > out[count - 2]):
            count += 1
        out[count - 1] = value
    return count


@kernel
def _moving_mean(values: Floats, width: float, sums: Floats) -> int:
    """Replace the values by their means over `width` slots from each, which need not be whole. Returns their count."""
    sums[0] = total = 0.0
    for t in range(len(values)):
        sums[t + 1] = total = total + values[t]
    whole = math.ceil(width)
    for t in range(len(values) - whole + 1):
        values[t] = (sums[t + whole] - sums[t] - (whole - width) * values[t + whole - 1]) / width
    return len(values) - whole + 1


@kernel
def _count_cycles(charges: Floats, exponent: float, wear: np.ndarray) -> None:
    for charge in charges:
        observe(wear[0], charge, exponent)
