"""How much of a plan of draws a battery can afford."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.power.battery import Bank, Ledger
from orbitsim.power.foresight import forecast_balance_w, horizon_end
from orbitsim.power.step import battery_gain, gain_per_balance, highest_level_wh


class DrawPlan(NamedTuple):
    """For each satellite: `now_w` for `now_steps`, then `later_w`, with `margin_wh` kept above the floor."""

    now_w: Floats
    now_steps: Floats
    later_w: Floats
    margin_wh: Floats
    orbit_steps: Floats


@kernel
def affordable(
    bank: Bank, ledger: Ledger, satellites: Ints, step: int, steps: int, plan: DrawPlan, out: Floats
) -> None:
    """The highest factor x on each plan that holds the reserve and the margin, until the battery is next full.

    With the battery's step taken as linear in the draw, the level after t steps is silent_t − x·cost_t. Each t thus
    bounds x from above. A smaller x may fill the battery at some t, and what comes after that no longer bears on the
    present: energy that would be curtailed is free.

    Where `now_steps` passes the horizon, the first orbit is taken to repeat, and the plan is judged as it then stands.
    """
    for k in range(len(satellites)):
        out[k] = _factor(bank, ledger, satellites[k], step - ledger.first_slot, steps, plan, k)


@inlined
def _factor(bank: Bank, ledger: Ledger, satellite: int, t: int, steps: int, plan: DrawPlan, k: int) -> float:
    spec = bank.platform[satellite]
    capacity_wh = bank.battery[satellite].capacity_wh
    silent_wh = bank.battery[satellite].level_wh
    most_gain_wh = highest_level_wh(spec, silent_wh, capacity_wh) - silent_wh
    cost_wh = 0.0
    end = horizon_end(bank, ledger, satellite, t, steps)
    orbits = max(0.0, plan.now_steps[k] - steps) / plan.orbit_steps[k] if end == t + steps else 0.0
    repeated = min(steps, plan.orbit_steps[k]) if orbits else 0.0
    orbit_gain_wh, orbit_cost_wh = _orbit_wh(bank, ledger, satellite, t, repeated)
    holding = math.inf  # the highest x that holds so far
    filling = 0.0  # the highest x that holds until it fills the battery
    for later in range(t, end):
        balance_wh = bank.slot_h * forecast_balance_w(bank, ledger, satellite, np.uint64(later))
        gain_wh = battery_gain(spec, balance_wh)
        draw_w = plan.now_w[k] if later - t < plan.now_steps[k] else plan.later_w[k]
        cost_wh += bank.slot_h * draw_w * gain_per_balance(spec, balance_wh)
        if later == t and spec.has_limits:  # what the charging limits turn away is free too
            filling = max(0.0, (gain_wh - most_gain_wh) / cost_wh)
        silent_wh += min(gain_wh, spec.charge_limit_wh) if spec.has_limits else gain_wh
        level_wh = silent_wh + orbits * orbit_gain_wh
        total_wh = cost_wh + orbits * orbit_cost_wh * plan.now_w[k]
        if level_wh - spec.reserve_wh < holding * total_wh:
            holding = (level_wh - spec.reserve_wh) / total_wh
        if level_wh - spec.floor_wh < holding * (total_wh + plan.margin_wh[k]):
            holding = (level_wh - spec.floor_wh) / (total_wh + plan.margin_wh[k])
        if silent_wh - capacity_wh > filling * cost_wh:
            filling = max(filling, min(holding, (silent_wh - capacity_wh) / cost_wh))
        if filling >= holding:
            break
    return max(filling, holding)


@inlined
def _orbit_wh(bank: Bank, ledger: Ledger, satellite: int, t: int, steps: float) -> tuple[float, float]:
    """What a silent battery gains in this many steps, which need not be whole, and what a watt drawn costs it."""
    spec = bank.platform[satellite]
    gain_wh = cost_wh = 0.0
    for step in range(math.ceil(steps)):
        part = min(1.0, steps - step)
        balance_wh = bank.slot_h * forecast_balance_w(bank, ledger, satellite, t + step)
        gain_wh += part * min(battery_gain(spec, balance_wh), spec.charge_limit_wh)
        cost_wh += part * bank.slot_h * gain_per_balance(spec, balance_wh)
    return gain_wh, cost_wh
