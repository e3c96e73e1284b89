"""What a slot adds to one battery's totals, extremes and age.

`spec`, `state` and `wear` are one satellite's PLATFORM, BATTERY and WEAR records. The functions that take a step are
called while `state` still holds the level from before it.
"""

import math
from typing import Any

from orbitsim.base.clock import HOUR_S, YEAR_S
from orbitsim.base.kernel import inlined
from orbitsim.power.records import ROUNDING_WH
from orbitsim.power.step import BatteryStep, battery_gain, highest_level_wh
from orbitsim.power.wear import capacity_left, life_used, observe

_YEAR_H = YEAR_S / HOUR_S


@inlined
def book_energy(spec: Any, state: Any, step: BatteryStep, supplied_wh: float, load_wh: float) -> None:
    state.consumed_wh += load_wh
    state.curtailed_wh += step.curtailed_wh
    if supplied_wh >= load_wh:
        rise_wh = max(0.0, step.level_wh - state.level_wh)
        state.surplus_wh += supplied_wh - load_wh
        state.charged_wh += supplied_wh - step.loss_wh
        state.stored_wh += rise_wh
        state.max_rise_wh = max(state.max_rise_wh, rise_wh)
    else:
        unserved_wh = step.lacking_wh * spec.discharge_efficiency
        state.charged_wh += supplied_wh
        state.discharge_loss_wh += step.loss_wh - (step.lacking_wh - unserved_wh)
        state.unserved_wh += unserved_wh


@inlined
def _reached_wh(step: BatteryStep) -> float:
    """The level, or for an empty battery minus what it lacked, so that a floor of 0 can be broken too."""
    return step.level_wh if step.level_wh > 0 else -step.lacking_wh


@inlined
def note_floor(spec: Any, state: Any, step: BatteryStep, silent: BatteryStep) -> None:
    """A floor violation is avoidable if the twin that carries no traffic has none."""
    if _reached_wh(step) < spec.floor_wh - ROUNDING_WH:
        state.violations += 1
        state.avoidable += _reached_wh(silent) >= spec.floor_wh


@inlined
def book_moon(spec: Any, state: Any, step: BatteryStep, balance_wh: float, taken_wh: float) -> None:
    """Follow how much higher the level would be if the Moon's shadow had not taken `taken_wh` from the balance."""
    room_wh = highest_level_wh(spec, state.level_wh + state.moon_wh, state.capacity_wh) - step.level_wh
    state.moon_wh += battery_gain(spec, balance_wh + taken_wh) - battery_gain(spec, balance_wh)
    state.moon_wh = max(0.0, min(state.moon_wh - step.lacking_wh, room_wh))


@inlined
def note_extremes(state: Any, slot: int) -> None:
    level_wh = state.level_wh
    if level_wh < state.min_wh:
        state.min_wh = level_wh
        state.min_slot = slot
        state.min_moon_wh = state.moon_wh
    state.max_wh = max(state.max_wh, level_wh)
    state.peak_wh = min(state.capacity_wh, max(state.peak_wh, level_wh))
    fall_wh = state.peak_wh - level_wh
    state.fall_wh = max(state.fall_wh, fall_wh)
    if fall_wh > state.aged_depth * state.capacity_wh:
        state.aged_depth = fall_wh / state.capacity_wh
        state.depth_moon_wh = state.moon_wh


@inlined
def age(spec: Any, state: Any, wear: Any, slot: int, slot_h: float) -> None:
    """Count the cycles that the new level closes, and let the capacity fade, though never under the floor."""
    observe(wear, state.level_wh / spec.capacity_wh, spec.wear_exponent)
    root_years = math.sqrt(slot * slot_h / _YEAR_H) if spec.calendar_fade > 0 else 0.0
    if spec.fade_per_cycle > 0 or spec.calendar_fade > 0:
        faded_wh = spec.capacity_wh * capacity_left(spec, wear.equivalent_cycles, root_years)
        state.capacity_wh = max(spec.floor_wh, faded_wh)
    if state.worn_slot == 0 and life_used(spec, wear.equivalent_cycles, root_years) >= 1.0:
        state.worn_slot = slot
