"""From finished blocks to the stored datasets on satellites and their batteries."""

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import HOUR_S, YEAR_S
from orbitsim.link.terminals import ground_point
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.sunlight import sun_positions
from orbitsim.orbits.tracks import Tracks, earth_fixed
from orbitsim.plan.block import Block
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import NEAR_DEPLETION, Bank, total_load_w
from orbitsim.power.wear import close_cycles, years_of_life
from orbitsim.recording.battery_window import BatteryWindow
from orbitsim.recording.bins import day_of, frames_in, slots_of, step_slots
from orbitsim.recording.tallies import MAX, MIN, SUM, Tallies, fleet_series
from orbitsim.results import layout
from orbitsim.results.store import Store

_FROM_BATTERY = {
    "final_battery_wh": "level_wh",
    "final_capacity_wh": "capacity_wh",
    "min_battery_wh": "min_wh",
    "max_battery_wh": "max_wh",
    "min_battery_moon_wh": "min_moon_wh",
    "max_aged_depth_of_discharge": "aged_depth",
    "max_depth_moon_wh": "depth_moon_wh",
    "total_harvest_wh": "harvest_wh",
    "total_discharge_loss_wh": "discharge_loss_wh",
    "total_shed_wh": "shed_wh",
    "total_stored_wh": "stored_wh",
    "total_charged_wh": "charged_wh",
    "total_load_wh": "consumed_wh",
    "total_radio_wh": "radio_wh",
    "total_curtailed_wh": "curtailed_wh",
    "total_unserved_wh": "unserved_wh",
    "near_depletion_slots": "near_slots",
    "out_of_service_slots": "out_slots",
    "safe_mode_slots": "safe_slots",
    "floor_violations": "violations",
    "avoidable_floor_violations": "avoidable",
}


class Recorder:
    """Writing a block again gives the same bytes, so a resumed run may repeat one."""

    def __init__(self, plan: Plan, store: Store, tallies: Tallies) -> None:
        self._plan = plan
        self._store = store
        self._tallies = tallies
        self._window = BatteryWindow(plan, tallies.carried)

    def log(self, block: Block) -> None:
        self._window.log(block)
        ledger = block.ledger
        detail = self._plan.scenario.output.detail
        self._timeline(block)
        if block.sky.tracks:
            self._map(block, block.sky.tracks)
        if detail == "summary":
            return
        load_w = total_load_w(self._plan.platform, ledger)
        load_w *= block.alive
        if ledger.extra_load_w.size and detail == "full":
            self._store.write("extra_load_w", block.first, (ledger.extra_load_w[:, : block.slots] * block.alive).T)
        self._daily(block, load_w)
        if detail == "full":
            series = {"sunlit_fraction": block.sky.sunlit, "load_w": load_w, **ledger._asdict()}
            for name in series.keys() & layout.FULL:
                self._store.write(name, block.first, series[name].T)

    def _daily(self, block: Block, load_w: Floats) -> None:
        days = day_of(self._plan, slots_of(block))
        slot_s = self._plan.scenario.time.slot_s
        for name, values, operation, scale in (
            ("daily_min_battery_wh", block.ledger.battery_wh, MIN, 1.0),
            ("daily_max_battery_wh", block.ledger.battery_wh, MAX, 1.0),
            ("daily_sunlit_s", block.sky.sunlit, SUM, slot_s),
            ("daily_harvest_wh", block.ledger.harvest_w, SUM, slot_s / HOUR_S),
            ("daily_load_wh", load_w, SUM, slot_s / HOUR_S),
        ):
            self._store.write(name, days[1], scale * self._tallies.fold(name, values, days, operation))

    def _timeline(self, block: Block) -> None:
        steps = slots_of(block) // step_slots(self._plan)
        fleet = fleet_series(block.ledger.battery_wh, block.alive, NEAR_DEPLETION * self._plan.platform["floor_wh"])
        level, live, near = self._tallies.fold("timeline", fleet[2:], steps).T
        series = {
            "fleet_min_wh": self._tallies.fold("fleet_min_wh", fleet[:1], steps, MIN)[:, 0],
            "fleet_max_wh": self._tallies.fold("fleet_max_wh", fleet[1:2], steps, MAX)[:, 0],
            "fleet_mean_wh": level / np.where(live > 0, live, np.nan),
            "fleet_near_depletion_slots": near,
        }
        for name, values in series.items():
            self._store.write(name, steps[1], values)

    def _map(self, block: Block, tracks: Tracks) -> None:
        frame, t = frames_in(self._plan, block)
        if not t.size:
            return
        times_s = (block.first + t) * self._plan.scenario.time.slot_s
        angle = earth_angle(self._plan.start, times_s)
        sun = sun_positions(tracks, times_s)
        lat, lon = ground_point(earth_fixed(tracks, times_s, angle))
        frames = {
            "map_lat_deg": lat.T,
            "map_lon_deg": lon.T,
            "map_battery_wh": block.ledger.battery_wh[:, t].T,
            "map_sun_lat_deg": np.degrees(np.arctan2(sun[:, 2], np.hypot(sun[:, 0], sun[:, 1]))),
            "map_sun_lon_deg": np.degrees(np.arctan2(sun[:, 1], sun[:, 0]) - angle + np.pi) % 360 - 180,
        }
        for name, values in frames.items():
            self._store.write(name, frame, values)

    def finish(self, bank: Bank) -> None:
        self._window.finish(bank.battery["level_wh"], self._store)
        wear = bank.wear.copy()
        close_cycles(wear, self._plan.scenario.power.wear_exponent)
        new_wh = bank.platform["capacity_wh"]
        faded = bank.battery["capacity_wh"] < new_wh  # rainflow's largest range then includes the lost capacity
        totals = {name: bank.battery[field] for name, field in _FROM_BATTERY.items()} | {
            "min_battery_time": bank.battery["min_slot"] * self._plan.scenario.time.slot_s,
            "peak_charge_w": bank.battery["max_rise_wh"] / bank.slot_h,
            "cycles": wear["cycles"],
            "mean_depth_of_discharge": wear["depth_sum"] / np.maximum(wear["cycles"], 0.5),
            "max_depth_of_discharge": np.where(faded, bank.battery["fall_wh"] / new_wh, wear["max_depth"]),
            "equivalent_cycles": wear["equivalent_cycles"],
        }
        for name, values in (totals | _path_losses(bank) | self._life(bank, wear["equivalent_cycles"])).items():
            self._store.write(name, 0, values)

    def _life(self, bank: Bank, equivalent_cycles: Floats) -> dict[str, Floats]:
        time = self._plan.scenario.time
        power = self._plan.scenario.power
        worn_slot = bank.battery["worn_slot"]
        slot_years = time.slot_s / YEAR_S
        by_cycles = equivalent_cycles / power.cycle_life
        years = np.minimum(bank.platform["end_slot"], time.slots) * slot_years
        used = by_cycles + power.calendar_life * np.sqrt(years)
        projected = years_of_life(by_cycles / np.maximum(years, slot_years), power.calendar_life)
        reached = np.where(worn_slot > 0, worn_slot * slot_years, years)  # the cycles left open count at the end
        return {"life_used": used, "battery_life_years": np.where(used >= 1, reached, projected)}


def _path_losses(bank: Bank) -> dict[str, Floats]:
    direct = bank.platform["direct_efficiency"]
    charge = bank.platform["charge_efficiency"]
    to_battery_wh = bank.battery["surplus_wh"] / direct
    return {
        "total_direct_loss_wh": (1.0 - direct) * (bank.battery["harvest_wh"] - to_battery_wh),
        "total_charge_loss_wh": (1.0 - charge) * to_battery_wh,
        "total_storing_loss_wh": (1.0 / charge - 1.0) * bank.battery["stored_wh"],
    }
