"""What the forecast says a battery can afford over a horizon."""

from orbitsim.base.kernel import subroutine
from orbitsim.power.battery import ROUNDING_WH, Bank, Ledger, worst_net_w


@subroutine
def _horizon_end(bank: Bank, ledger: Ledger, satellite: int, t: int, horizon: int) -> int:
    last = bank.platform[satellite].end_slot - ledger.first_slot
    return min(t + horizon, ledger.forecast_w.shape[1], last)


@subroutine
def survival_wh(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int) -> float:
    """The least level at the end of `slot` from which silence holds the floor under the worst harvest."""
    t = slot - ledger.first_slot
    floor, capacity = bank.platform[satellite].floor_wh, bank.battery[satellite].capacity_wh
    need = floor
    for later in range(_horizon_end(bank, ledger, satellite, t, horizon) - 1, t, -1):
        need = min(capacity, max(floor, need - bank.slot_h * worst_net_w(bank, ledger, satellite, later)))
    return need


@subroutine
def pace_w(bank: Bank, ledger: Ledger, satellite: int, slot: int, horizon: int, loaded: int) -> float:
    """The highest constant draw over the next `loaded` slots that keeps the forecast above the reserve.

    The lowest level is concave and piecewise linear in the draw, so Newton steps from above end exactly.
    """
    spec, state = bank.platform[satellite], bank.battery[satellite]
    t, idle_w = slot - ledger.first_slot, spec.bus_w + spec.circuit_w
    end = _horizon_end(bank, ledger, satellite, t, horizon)
    draw = state.level_wh / bank.slot_h + ledger.forecast_w[satellite, t]
    draw = min(draw, spec.max_rf_w / spec.amplifier_efficiency)
    while draw > 0:
        level, since_full, cut = state.level_wh, 0, 0.0
        for later in range(t, end):
            level += bank.slot_h * (spec.charge_efficiency * ledger.forecast_w[satellite, later] - idle_w)
            if later - t < loaded:
                level, since_full = level - bank.slot_h * draw, since_full + 1
            if level >= state.capacity_wh:
                level, since_full = state.capacity_wh, 0
                if later - t >= loaded:
                    break  # full again: the draw no longer matters
            elif since_full > 0 and spec.reserve_wh - level > max(ROUNDING_WH, cut * since_full):
                cut = (spec.reserve_wh - level) / since_full
        if cut == 0 or draw - cut / bank.slot_h == draw:
            return draw
        draw -= cut / bank.slot_h
    return 0.0
