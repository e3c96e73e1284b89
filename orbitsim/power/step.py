"""The battery's step: what one slot does to its level. Runs, foresight, sizing and the bound all rest on this.

Energy takes three paths: from panel to load, from panel to battery, and from battery to load. Everything follows from
the *balance* b at the load, which is the harvest times the direct efficiency less the load. Over a slot of length Δ,

    gain  = b · η_charge / η_direct  if b ≥ 0,  and  b / η_discharge  otherwise
    most  = min(C, E + Δ·P_charge, E + Δ·(C − E) / τ)
    least = max(0, E − Δ·P_discharge)
    E'    = min(most, max(least, E + gain))

where E is the level, C the capacity, P the limits on the power at the battery, and τ the taper's time. With one
efficiency θ and no limits this is the paper's recursion, E' = min(C, E + Δ·(θH − load)).

`spec` is a satellite's platform record, which holds the limits as energies for one slot.
"""

from typing import Any, NamedTuple

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined, kernel


class BatteryStep(NamedTuple):
    """One slot's outcome, all measured at the battery."""

    level_wh: float  # at the end of the slot
    loss_wh: float  # on the way into or out of the battery, beyond that of the direct path
    curtailed_wh: float  # what the battery could not take
    lacking_wh: float  # what it could not give


@inlined
def gain_per_balance(spec: Any, balance: float) -> float:
    """What the battery gains for each unit of this balance, which may be a power or an energy."""
    return spec.surplus_gain if balance >= 0 else spec.shortfall_cost


@inlined
def battery_gain(spec: Any, balance: float) -> float:
    """What the battery gains from a balance, before any limit; negative where it is drawn on."""
    return balance * gain_per_balance(spec, balance)


@inlined
def balance_for(spec: Any, gain: float) -> float:
    """The balance from which the battery gains this much: the inverse of `battery_gain`."""
    return gain / gain_per_balance(spec, gain)


@inlined
def tapered_level_wh(spec: Any, level_wh: float, capacity_wh: float) -> float:
    """The highest level after a slot that the capacity and the taper allow."""
    return capacity_wh - spec.taper_left * max(0.0, capacity_wh - level_wh)


@inlined
def highest_level_wh(spec: Any, level_wh: float, capacity_wh: float) -> float:
    """The most that the battery can hold after a slot that it starts at `level_wh`."""
    if not spec.has_limits:
        return capacity_wh
    return min(tapered_level_wh(spec, level_wh, capacity_wh), level_wh + spec.charge_limit_wh)


@inlined
def lowest_level_wh(spec: Any, level_wh: float) -> float:
    """The least that the battery can hold after a slot that it starts at `level_wh`."""
    return max(0.0, level_wh - spec.discharge_limit_wh) if spec.has_limits else 0.0


@inlined
def battery_step(spec: Any, level_wh: float, capacity_wh: float, supplied_wh: float, load_wh: float) -> BatteryStep:
    """One slot. `supplied_wh` is the harvest times the direct efficiency, and `load_wh` is all that is drawn."""
    balance_wh = supplied_wh - load_wh
    loss_wh = balance_wh - battery_gain(spec, balance_wh)
    free_wh = level_wh + supplied_wh - load_wh - loss_wh
    most_wh = highest_level_wh(spec, level_wh, capacity_wh)
    least_wh = lowest_level_wh(spec, level_wh)
    after_wh = min(most_wh, max(least_wh, free_wh))
    return BatteryStep(after_wh, loss_wh, max(0.0, max(least_wh, free_wh) - most_wh), max(0.0, least_wh - free_wh))


@inlined
def level_before_wh(spec: Any, after_wh: float, capacity_wh: float, gain_wh: float) -> float:
    """The step backwards: the least level from which a slot with this `battery_gain` ends at `after_wh` or above."""
    if not spec.has_limits:
        return after_wh - gain_wh
    before_wh = after_wh - min(spec.charge_limit_wh, max(-spec.discharge_limit_wh, gain_wh))
    if spec.taper_left > 0:
        return max(before_wh, capacity_wh - (capacity_wh - after_wh) / spec.taper_left)
    return before_wh


@kernel
def follow_level(spec: Any, supplied_wh: Floats, load_wh: Floats, out: Floats) -> float:
    """Put a new battery's level after each slot in `out`, and return all that it could not give."""
    level_wh = spec.initial_wh
    lacking_wh = 0.0
    for t in range(len(out)):
        step = battery_step(spec, level_wh, spec.capacity_wh, supplied_wh[t], load_wh[t])
        level_wh = step.level_wh
        lacking_wh += step.lacking_wh
        out[t] = level_wh
    return lacking_wh
