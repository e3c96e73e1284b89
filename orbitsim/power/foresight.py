"""What the forecast says a battery can afford over a horizon. The network's later draws are not foreseen."""

import numpy as np

from orbitsim.base.arrays import Column, Floats
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.power.battery import Bank, Ledger, catch_up, entry, known_cap_w, worst_balance_w
from orbitsim.power.records import ROUNDING_WH
from orbitsim.power.step import balance_for, battery_gain, gain_per_balance, level_before_wh, tapered_level_wh


@inlined
def horizon_end(bank: Bank, ledger: Ledger, satellite: int, t: int, horizon: int) -> int:
    """The ledger's column at which a look ahead from column `t` stops."""
    last = bank.platform[satellite].end_slot - ledger.first_slot
    return min(t + horizon, ledger.forecast_w.shape[1], last)


@inlined
def forecast_balance_w(bank: Bank, ledger: Ledger, satellite: int, t: Column) -> float:
    """The forecast harvest as it reaches the load, less the loads that no traffic causes."""
    spec = bank.platform[satellite]
    balance_w = spec.direct_efficiency * ledger.forecast_w[satellite, t] - (spec.bus_w + spec.circuit_w)
    return balance_w - entry(ledger.extra_load_w, satellite, t)


@subroutine
def survival_wh(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int) -> float:
    """The least level at the end of `slot` from which silence holds the floor under the worst harvest.

    It is the battery's step, run backwards from the floor at the horizon.
    """
    spec = bank.platform[satellite]
    capacity_wh = bank.battery[satellite].capacity_wh
    t = slot - ledger.first_slot
    if len(ledger.survival_wh):
        return min(capacity_wh, ledger.survival_wh[satellite, t])
    need_wh = spec.floor_wh
    for later in range(horizon_end(bank, ledger, satellite, t, horizon) - 1, t, -1):
        gain_wh = bank.slot_h * battery_gain(spec, worst_balance_w(bank, ledger, satellite, np.uint64(later)))
        need_wh = min(capacity_wh, max(spec.floor_wh, level_before_wh(spec, need_wh, capacity_wh, gain_wh)))
    return need_wh


@subroutine
def pace_w(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int, loaded: int) -> float:
    """The highest constant draw over the next `loaded` slots that keeps the reserve and the discharge limit.

    The lowest level is concave and piecewise linear in the draw, so Newton steps from above end exactly. Only where the
    way through the battery loses less than the direct path can they overshoot, which errs on the safe side.
    """
    spec = bank.platform[satellite]
    t = slot - ledger.first_slot
    end = horizon_end(bank, ledger, satellite, t, horizon)
    draw_w = bank.battery[satellite].level_wh / bank.slot_h + ledger.forecast_w[satellite, t]
    draw_w = min(draw_w, spec.max_rf_w / spec.amplifier_efficiency)
    if spec.has_limits:
        least_balance_w = balance_for(spec, -spec.discharge_limit_wh / bank.slot_h)
        for later in range(t, min(end, t + loaded)):
            draw_w = min(draw_w, forecast_balance_w(bank, ledger, satellite, later) - least_balance_w)
    while draw_w > 0:
        lower_w = draw_w - _excess_wh(bank, ledger, satellite, t, t + loaded, end, draw_w) / bank.slot_h
        if lower_w == draw_w:
            return draw_w
        draw_w = lower_w
    return 0.0


@inlined
def _excess_wh(bank: Bank, ledger: Ledger, satellite: int, t: int, stop: int, end: int, draw_w: float) -> float:
    """The Newton step: how much less each slot before `stop` must draw for the level to hold the reserve until `end`.

    This is the battery's step with its derivative, and with no bottom to the battery.
    """
    spec = bank.platform[satellite]
    capacity_wh = bank.battery[satellite].capacity_wh
    level_wh = bank.battery[satellite].level_wh
    slope = 0.0  # the level lost for each Wh more that a slot draws
    excess_wh = 0.0
    for later in range(t, end):
        balance_w = forecast_balance_w(bank, ledger, satellite, np.uint64(later))
        drawn_w = draw_w if later < stop else 0.0
        gain = gain_per_balance(spec, balance_w - drawn_w)
        after_wh = level_wh + bank.slot_h * gain * balance_w - bank.slot_h * gain * drawn_w
        after_slope = slope + gain if later < stop else slope
        if spec.has_limits:
            after_wh = max(after_wh, level_wh - spec.discharge_limit_wh)
            if after_wh > level_wh + spec.charge_limit_wh:
                after_wh = level_wh + spec.charge_limit_wh
                after_slope = slope
            if after_wh > tapered_level_wh(spec, level_wh, capacity_wh):
                after_wh = tapered_level_wh(spec, level_wh, capacity_wh)
                after_slope = slope * spec.taper_left
        level_wh = after_wh
        slope = after_slope
        if level_wh >= capacity_wh:
            level_wh = capacity_wh
            slope = 0.0
            if later >= stop:
                break  # full again: the draw no longer matters
        elif slope > 0 and spec.reserve_wh - level_wh > max(ROUNDING_WH, excess_wh * slope):
            excess_wh = (spec.reserve_wh - level_wh) / slope
    return excess_wh


@inlined
def kept_survival_wh(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int) -> float:
    """`survival_wh`. Many regions and the policy ask it of one satellite in a slot, so it is kept until the next."""
    state = bank.battery[satellite]
    if state.survival_slot != slot or state.survival_horizon != horizon or horizon == 0:
        state.survival_wh = survival_wh(bank, ledger, satellite, slot, horizon)
        state.survival_slot = slot
        state.survival_horizon = horizon
    return state.survival_wh


@inlined
def spare_wh(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int) -> float:
    """What a satellite's radio could draw in this slot, and still hold its floor over the horizon."""
    if bank.battery[satellite].slot < slot:
        catch_up(bank, ledger, satellite, slot)
    level_wh = bank.platform[satellite].floor_wh
    if horizon > 0:
        level_wh = kept_survival_wh(bank, ledger, satellite, slot, horizon)
    return known_cap_w(bank, ledger, satellite, level_wh) * bank.slot_h


@kernel
def safe_levels(bank: Bank, ledger: Ledger, horizon: int, out: Floats) -> None:
    """[satellite, slot]: a level that survives from any instant within the slot.

    It is the survival level and two slots of load without any harvest: one for the rest of this slot, and one for a dip
    that the mean over a later slot hides.
    """
    for satellite in range(out.shape[0]):
        spec = bank.platform[satellite]
        extra_w = 0.0
        for t in range(out.shape[1]):
            for later in range(t, min(t + horizon, ledger.extra_load_w.shape[1])):
                extra_w = max(extra_w if later > t else 0.0, ledger.extra_load_w[satellite, later])
            dark_wh = -bank.slot_h * battery_gain(spec, -(spec.bus_w + spec.circuit_w + extra_w))
            out[satellite, t] = survival_wh(bank, ledger, satellite, ledger.first_slot + t, horizon) + 2 * dark_wh
