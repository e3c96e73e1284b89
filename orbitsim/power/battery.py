"""The battery recursion and the robust energy cap.

The ledger always balances: E(t+1) = E(t) + Δ(θH − load) − curtailed + unserved.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.power.wear import WEAR, observe

NEAR_DEPLETION = 1.1  # times the floor: the paper's definition
ROUNDING_WH = 1e-9  # a level this little under the floor is on it

PLATFORM_KEYS = (
    "capacity_wh",
    "floor_wh",
    "initial_wh",
    "solar_w",
    "harvest_error_w",
    "bus_w",
    "circuit_w",
    "charge_efficiency",
    "amplifier_efficiency",
    "max_rf_w",
)
PLATFORM = np.dtype([*((key, "f8") for key in (*PLATFORM_KEYS, "target_wh", "reserve_wh")), ("end_slot", "i8")])
BATTERY = np.dtype(
    [(key, "f8") for key in ("level_wh", "silent_wh", "capacity_wh", "min_wh", "max_wh")]
    + [(key, "f8") for key in ("charged_wh", "consumed_wh", "radio_wh", "curtailed_wh", "unserved_wh")]
    + [(key, "i8") for key in ("slot", "min_slot", "violations", "avoidable", "near_slots")]
)


class Bank(NamedTuple):
    """Every satellite's battery, a record each. `silent_wh` follows a twin that never radiates."""

    platform: np.ndarray  # PLATFORM; `end_slot` is where a lost satellite's books close
    battery: np.ndarray  # BATTERY; `slot` is the first one not yet run
    wear: np.ndarray  # WEAR
    slot_h: float
    wear_exponent: float
    fade_per_cycle: float  # share of the capacity lost per equivalent full cycle


class Ledger(NamedTuple):
    """One block of slots, [satellite, slot]. The forecast runs on past the block."""

    first_slot: int
    forecast_w: Floats
    harvest_w: Floats
    radio_w: Floats  # e, written by the controller
    battery_wh: Floats  # at the start of the slot
    curtailed_wh: Floats
    unserved_wh: Floats


def make_bank(platform: np.ndarray, slot_h: float, wear_exponent: float, fade_per_cycle: float) -> Bank:
    battery, wear = np.zeros(len(platform), BATTERY), np.zeros(len(platform), WEAR)
    for field in ("level_wh", "silent_wh", "min_wh", "max_wh"):
        battery[field] = platform["initial_wh"]
    battery["capacity_wh"] = platform["capacity_wh"]
    wear["open"], wear["reversals"][:, 0] = 1, platform["initial_wh"] / platform["capacity_wh"]
    return Bank(platform, battery, wear, slot_h, wear_exponent, fade_per_cycle)


def open_ledger(first_slot: int, forecast_w: Floats, harvest_w: Floats) -> Ledger:
    return Ledger(first_slot, forecast_w, harvest_w, *np.zeros((4, *harvest_w.shape)))


@kernel
def catch_up(bank: Bank, ledger: Ledger, satellite: int, slot: int) -> float:
    """Run one battery up to the start of `slot`, and return its level. A lost one stays as it was."""
    spec, state, wear = bank.platform[satellite], bank.battery[satellite], bank.wear[satellite]
    idle_wh = bank.slot_h * (spec.bus_w + spec.circuit_w)
    for now in range(state.slot, slot):
        t = now - ledger.first_slot
        ledger.battery_wh[satellite, t] = state.level_wh
        if now >= spec.end_slot:
            continue
        charged = bank.slot_h * spec.charge_efficiency * ledger.harvest_w[satellite, t]
        radio = bank.slot_h * ledger.radio_w[satellite, t]
        free = state.level_wh + charged - (idle_wh + radio)
        curtailed, unserved = max(0.0, free - state.capacity_wh), max(0.0, -free)
        ledger.curtailed_wh[satellite, t], ledger.unserved_wh[satellite, t] = curtailed, unserved

        state.near_slots += state.level_wh <= NEAR_DEPLETION * spec.floor_wh
        state.level_wh = level = min(state.capacity_wh, max(0.0, free))
        silent = state.silent_wh + charged - idle_wh
        state.silent_wh = min(state.capacity_wh, max(0.0, silent))
        if free < spec.floor_wh - ROUNDING_WH:
            state.violations += 1
            state.avoidable += silent >= spec.floor_wh
        if level < state.min_wh:
            state.min_wh, state.min_slot = level, now + 1
        state.max_wh = max(state.max_wh, level)
        state.charged_wh += charged
        state.consumed_wh += idle_wh + radio
        state.radio_wh += radio
        state.curtailed_wh += curtailed
        state.unserved_wh += unserved

        observe(wear, level / spec.capacity_wh, bank.wear_exponent)
        if bank.fade_per_cycle > 0:
            faded = spec.capacity_wh * (1.0 - bank.fade_per_cycle * wear.equivalent_cycles)
            state.capacity_wh = max(spec.floor_wh, faded)
    state.slot = max(state.slot, slot)
    return state.level_wh


@kernel
def read_levels(bank: Bank, ledger: Ledger, satellites: Ints, slot: int, out: Floats) -> None:
    for k in range(len(satellites)):
        out[k] = catch_up(bank, ledger, satellites[k], slot)


@subroutine
def worst_net_w(bank: Bank, ledger: Ledger, satellite: int, t: int) -> float:
    """θ[Ĥ − δ]⁺ less the bus and circuit loads."""
    spec = bank.platform[satellite]
    sure_w = max(0.0, ledger.forecast_w[satellite, t] - spec.harvest_error_w)
    return spec.charge_efficiency * sure_w - spec.bus_w - spec.circuit_w


@subroutine
def energy_cap_w(bank: Bank, ledger: Ledger, satellite: int, slot: int, floor_wh: float) -> float:
    """e_max: the most that the radio may draw and still end the slot on `floor_wh`. May be negative."""
    if bank.battery[satellite].slot < slot:
        catch_up(bank, ledger, satellite, slot)
    spare_wh = bank.battery[satellite].level_wh - floor_wh
    return spare_wh / bank.slot_h + worst_net_w(bank, ledger, satellite, slot - ledger.first_slot)
