"""Every satellite's books, kept with `battery_step`, and the robust energy cap.

The ledger always balances: E(t+1) = E(t) + charged − load − discharge loss − curtailed + unserved.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Column, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.base.prefetch import prefetch
from orbitsim.power.books import age, book_energy, book_moon, note_extremes, note_floor
from orbitsim.power.records import BATTERY, ROUNDING_WH, SAFE_MODE
from orbitsim.power.step import balance_for, battery_step, highest_level_wh
from orbitsim.power.wear import WEAR

NEAR_DEPLETION = 1.1  # times the floor: the paper's definition
NOTHING = np.zeros((0, 0))  # in place of a series of zeros, which would cost time and memory


class Bank(NamedTuple):
    """Every satellite's battery, a record each."""

    platform: np.ndarray  # PLATFORM
    battery: np.ndarray  # BATTERY
    wear: np.ndarray  # WEAR
    slot_h: float


class Ledger(NamedTuple):
    """One block of slots, [satellite, slot]. The forecast and the extra loads run on past the block.

    A draw may be booked on any satellite, serving or not, in any slot that its battery has not been run through.
    """

    first_slot: int
    forecast_w: Floats
    harvest_w: Floats
    extra_load_w: Floats  # what adds to the bus, or NOTHING; lowered in each slot in which it is shed
    essential_w: Floats  # the part of that which is never shed, or NOTHING
    moon_w: Floats  # the forecast harvest that the Moon's shadow takes away, or NOTHING
    radio_w: Floats  # e, written by the controller
    network_w: Floats  # what lasers and feeder links draw, written likewise; or NOTHING
    battery_wh: Floats  # at the start of the slot
    curtailed_wh: Floats
    unserved_wh: Floats
    survival_wh: Floats = NOTHING  # given where slots are too short to look ahead in; with one slot more


def make_bank(platform: np.ndarray, slot_h: float) -> Bank:
    battery = np.zeros(len(platform), BATTERY)
    for field in ("level_wh", "silent_wh", "min_wh", "max_wh", "peak_wh"):
        battery[field] = platform["initial_wh"]
    battery["capacity_wh"] = platform["capacity_wh"]
    wear = np.zeros(len(platform), WEAR)
    wear["open"] = 1
    wear["reversals"][:, 0] = platform["initial_wh"] / platform["capacity_wh"]
    return Bank(platform, battery, wear, slot_h)


def open_ledger(
    first_slot: int,
    forecast_w: Floats,
    harvest_w: Floats,
    extra_load_w: Floats = NOTHING,
    moon_w: Floats = NOTHING,
    essential_w: Floats = NOTHING,
    has_network: bool = False,
) -> Ledger:
    radio_w, battery_wh, curtailed_wh, unserved_wh = np.full((4, *harvest_w.shape), 0.0)  # paged in by this thread
    return Ledger(
        first_slot=first_slot,
        forecast_w=forecast_w,
        harvest_w=harvest_w,
        extra_load_w=extra_load_w,
        essential_w=essential_w,
        moon_w=moon_w,
        radio_w=radio_w,
        network_w=np.full(harvest_w.shape, 0.0) if has_network else NOTHING,
        battery_wh=battery_wh,
        curtailed_wh=curtailed_wh,
        unserved_wh=unserved_wh,
    )


def total_load_w(platform: np.ndarray, ledger: Ledger) -> Floats:
    """All that was drawn in a finished block, [satellite, slot], as if no satellite were lost."""
    load_w = ledger.radio_w + (platform["bus_w"] + platform["circuit_w"])[:, None]
    for part_w in (ledger.extra_load_w, ledger.network_w):
        if part_w.size:
            load_w += part_w[:, : load_w.shape[1]]
    return load_w


@inlined
def entry(series: Floats, satellite: int, t: Column) -> float:
    """Of a series of the ledger that may be NOTHING."""
    return series[satellite, t] if len(series) else 0.0


@inlined
def in_service(bank: Bank, satellite: int) -> bool:
    """False in safe mode, in a planned outage and after a failure."""
    return bank.battery[satellite].out_of_service == 0


def in_service_mask(bank: Bank) -> Bools:
    """`in_service` for every satellite."""
    return bank.battery["out_of_service"] == 0


@inlined
def prefetch_records(bank: Bank, satellite: int) -> None:
    prefetch(bank.platform, satellite, 0, bank.platform.itemsize)
    prefetch(bank.battery, satellite, 0, bank.battery.itemsize)
    prefetch(bank.wear, satellite, 0, 128)  # the totals, and the few reversals that are usually open


@inlined
def prefetch_ledger(bank: Bank, ledger: Ledger, satellite: int, slot: int) -> None:
    """What it takes to catch up to `slot`, and to find the energy cap there."""
    since = max(bank.battery[satellite].slot, slot - 32)
    prefetch(ledger.forecast_w, satellite, 8 * (slot - ledger.first_slot), 8)
    for series in (ledger.harvest_w, ledger.radio_w, ledger.battery_wh):
        prefetch(series, satellite, 8 * (since - ledger.first_slot), 8 * (slot + 1 - since))


@kernel
def catch_up(bank: Bank, ledger: Ledger, satellite: int, slot: int) -> float:
    """Run one battery up to the start of `slot`, and return its level. A lost one stays as it was."""
    spec = bank.platform[satellite]
    state = bank.battery[satellite]
    wear = bank.wear[satellite]
    slot_h = bank.slot_h
    for now in range(state.slot, slot):
        t = np.uint64(now - ledger.first_slot)  # unsigned, which spares a check at each use
        ledger.battery_wh[satellite, t] = state.level_wh
        if now >= spec.end_slot:
            continue
        if state.out_of_service:
            _shed(bank, ledger, satellite, t)
        idle_wh = slot_h * (spec.bus_w + spec.circuit_w)
        if len(ledger.extra_load_w):
            idle_wh += slot_h * ledger.extra_load_w[satellite, t]
        radio_wh = slot_h * ledger.radio_w[satellite, t]
        load_wh = idle_wh + radio_wh
        if len(ledger.network_w):
            load_wh += slot_h * ledger.network_w[satellite, t]
            state.network_wh += slot_h * ledger.network_w[satellite, t]
        harvest_w = ledger.harvest_w[satellite, t]
        supplied_wh = slot_h * spec.direct_efficiency * harvest_w

        step = battery_step(spec, state.level_wh, state.capacity_wh, supplied_wh, load_wh)
        silent = step  # the twin that carries no traffic differs only once it has had less to draw
        if load_wh != idle_wh or state.silent_wh != state.level_wh:
            silent = battery_step(spec, state.silent_wh, state.capacity_wh, supplied_wh, idle_wh)

        if step.curtailed_wh:  # both series start as zeros, and a write waits for the memory
            ledger.curtailed_wh[satellite, t] = step.curtailed_wh
        if step.lacking_wh:
            ledger.unserved_wh[satellite, t] = step.lacking_wh * spec.discharge_efficiency
        state.harvest_wh += slot_h * harvest_w
        state.radio_wh += radio_wh
        state.near_slots += state.level_wh <= NEAR_DEPLETION * spec.floor_wh
        book_energy(spec, state, step, supplied_wh, load_wh)
        note_floor(spec, state, step, silent)
        if len(ledger.moon_w) or state.moon_wh > 0:
            taken_wh = slot_h * spec.direct_efficiency * entry(ledger.moon_w, satellite, t)
            book_moon(spec, state, step, supplied_wh - load_wh, taken_wh)
        state.level_wh = step.level_wh
        state.silent_wh = silent.level_wh
        note_extremes(state, now + 1)
        age(spec, state, wear, now + 1, slot_h)
    state.slot = max(state.slot, slot)
    return state.level_wh


@inlined
def _shed(bank: Bank, ledger: Ledger, satellite: int, t: Column) -> None:
    """A slot out of service, in which only the essential ones of the extra loads stay on."""
    state = bank.battery[satellite]
    state.out_slots += 1
    state.safe_slots += (state.out_of_service & SAFE_MODE) > 0
    if len(ledger.extra_load_w):
        kept_w = entry(ledger.essential_w, satellite, t)
        state.shed_wh += bank.slot_h * (ledger.extra_load_w[satellite, t] - kept_w)
        ledger.extra_load_w[satellite, t] = kept_w


@kernel
def read_levels(bank: Bank, ledger: Ledger, satellites: Ints, slot: int, out: Floats) -> None:
    for k in range(len(satellites)):
        if bank.battery[satellites[k]].slot < slot:
            catch_up(bank, ledger, satellites[k], slot)
        out[k] = bank.battery[satellites[k]].level_wh


@inlined
def worst_balance_w(bank: Bank, ledger: Ledger, satellite: int, t: Column) -> float:
    """The worst harvest [Ĥ − δ]⁺ as it reaches the load, less the loads that no traffic causes."""
    spec = bank.platform[satellite]
    sure_w = max(0.0, ledger.forecast_w[satellite, t] - spec.harvest_error_w)
    return spec.direct_efficiency * sure_w - spec.bus_w - spec.circuit_w - entry(ledger.extra_load_w, satellite, t)


@inlined
def known_cap_w(bank: Bank, ledger: Ledger, satellite: int, floor_wh: float) -> float:
    """e_max: the most that may still be drawn for the slot to end on `floor_wh` under the worst harvest.

    The slot is the one that the battery has been run up to. The cap keeps to the discharge limit, and allows for what
    is already booked in `network_w`, but not in `radio_w`. It may be negative. Without losses or limits it is the
    paper's (E − E_min) / Δ + θ[Ĥ − δ]⁺ − P_bus − P_fix.
    """
    spec = bank.platform[satellite]
    state = bank.battery[satellite]
    t = state.slot - ledger.first_slot
    balance_w = worst_balance_w(bank, ledger, satellite, t) - entry(ledger.network_w, satellite, t)
    gain_wh = max(floor_wh - state.level_wh, ROUNDING_WH - spec.discharge_limit_wh)
    cap_w = balance_w - balance_for(spec, gain_wh / bank.slot_h)
    if min(floor_wh, state.capacity_wh) > highest_level_wh(spec, state.level_wh, state.capacity_wh) + ROUNDING_WH:
        return min(cap_w, 0.0)  # it cannot charge fast enough to get there
    return cap_w
