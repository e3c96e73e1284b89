"""From finished blocks to stored datasets."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import HOUR_S
from orbitsim.control.dispatch import SERVED
from orbitsim.link.terminals import ground_point
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.sunlight import sun_positions
from orbitsim.orbits.tracks import Tracks, earth_fixed
from orbitsim.power.battery import NEAR_DEPLETION, Bank
from orbitsim.power.wear import close_cycles
from orbitsim.results import layout
from orbitsim.results.store import Store
from orbitsim.sim.block import Block
from orbitsim.sim.contents import day_of, frame_slots, step_slots
from orbitsim.sim.plan import Plan
from orbitsim.sim.service import Service
from orbitsim.sim.tallies import MAX, MIN, SUM, fleet_series, fold

_FROM_BATTERY = {
    "final_battery_wh": "level_wh",
    "final_capacity_wh": "capacity_wh",
    "min_battery_wh": "min_wh",
    "max_battery_wh": "max_wh",
    "total_charged_wh": "charged_wh",
    "total_load_wh": "consumed_wh",
    "total_radio_wh": "radio_wh",
    "total_curtailed_wh": "curtailed_wh",
    "total_unserved_wh": "unserved_wh",
    "near_depletion_slots": "near_slots",
    "floor_violations": "violations",
    "avoidable_floor_violations": "avoidable",
}


class Recorder:
    """Writing a block again gives the same bytes, so a resumed run may repeat one."""

    def __init__(self, plan: Plan, store: Store, service: Service | None) -> None:
        self._plan, self._store, self._service = plan, store, service
        self.tallies: dict[str, np.ndarray] = {}  # all that is carried from block to block

    def log(self, block: Block) -> None:
        platform, ledger, detail = self._plan.platform, block.ledger, self._plan.scenario.output.detail
        self._timeline(block)
        if self._service:
            self._traffic(block)
        if block.sky.tracks:
            self._map(block, block.sky.tracks)
        if detail == "summary":
            return
        load_w = ledger.radio_w + (platform["bus_w"] + platform["circuit_w"])[:, None]
        load_w *= block.alive
        self._daily(block, load_w)
        if detail == "full":
            series = {"sunlit_fraction": block.sky.sunlit, "load_w": load_w, **ledger._asdict()}
            for name in series.keys() & layout.FULL:
                self._store.write(name, block.first, series[name].T)

    def _fold(self, name: str, values: Floats, bins: Ints, operation: int = SUM) -> Floats:
        """`bins` starts with the bin of the slot before the block."""
        carry = self.tallies.setdefault(name, np.zeros(len(values)))
        return fold(values, bins[1:], operation, carry, bins[0] == bins[1])

    def _count(self, name: str, counts: Ints) -> None:
        self.tallies[name] = self.tallies.get(name, 0) + counts
        self._store.write(name, 0, self.tallies[name])

    def _daily(self, block: Block, load_w: Floats) -> None:
        days, slot_s = day_of(self._plan, _slots(block)), self._plan.scenario.time.slot_s
        for name, values, operation, scale in (
            ("daily_min_battery_wh", block.ledger.battery_wh, MIN, 1.0),
            ("daily_max_battery_wh", block.ledger.battery_wh, MAX, 1.0),
            ("daily_sunlit_s", block.sky.sunlit, SUM, slot_s),
            ("daily_harvest_wh", block.ledger.harvest_w, SUM, slot_s / HOUR_S),
            ("daily_load_wh", load_w, SUM, slot_s / HOUR_S),
        ):
            self._store.write(name, days[1], scale * self._fold(name, values, days, operation))

    def _timeline(self, block: Block) -> None:
        steps, log = _slots(block) // step_slots(self._plan), block.traffic
        fleet = fleet_series(block.ledger.battery_wh, block.alive, NEAR_DEPLETION * self._plan.platform["floor_wh"])
        power = log.common_power_w.sum(axis=1), log.private_power_w.sum(axis=2).sum(axis=1)
        summed = np.array([*fleet[2:], *power, np.full(block.slots, len(self._plan.regions))])
        level, live, near, common, private, cases = self._fold("timeline", summed, steps).T
        series = {
            "fleet_min_wh": self._fold("fleet_min_wh", fleet[:1], steps, MIN)[:, 0],
            "fleet_max_wh": self._fold("fleet_max_wh", fleet[1:2], steps, MAX)[:, 0],
            "fleet_mean_wh": level / np.where(live > 0, live, np.nan),
            "fleet_near_depletion_slots": near,
        }
        if self._service:
            series |= {"mean_common_power_w": common / cases, "mean_private_power_w": private / cases}
        for name, values in series.items():
            self._store.write(name, steps[1], values)

    def _traffic(self, block: Block) -> None:
        scenario, log, whole = self._plan.scenario, block.traffic, np.minimum(_slots(block), 0)
        slot_s = scenario.time.slot_s
        for name, values, scale in (
            ("delivered_bits", log.rate_bps_hz.sum(axis=2), scenario.link.bandwidth_hz * slot_s),
            ("radiated_wh", log.common_power_w + log.private_power_w.sum(axis=2), slot_s / HOUR_S),
            ("mean_ee_mbit_per_j", log.ee_mbit_per_j, 1 / scenario.time.slots),
        ):
            self._store.write(name, 0, scale * self._fold(name, values.T, whole)[0])
        self._count("outage_slots", (log.outage[..., None] == np.arange(4)).sum(axis=0))
        self._count("solver_slots", (log.solver_status[..., None] == np.arange(4)).sum(axis=0))
        masked = log.elevation_deg < scenario.service.min_elevation_deg - 1e-9
        self._count("masked_slots", masked.any(axis=(2, 3)).sum(axis=0))
        rates = log.rate_bps_hz[(log.outage == SERVED)[..., None] & np.isfinite(log.gain)]
        bins = np.minimum(rates / layout.RATE_BIN_BPS_HZ + 1e-6, layout.RATE_BINS - 1).astype(np.int64)
        self._count("rate_count", np.bincount(bins, minlength=layout.RATE_BINS))
        if scenario.output.detail != "full":
            return
        series = {**log._asdict(), "cluster": np.r_[self._plan.catalog_numbers, -1][log.member]}
        for name in series.keys() & layout.FULL:
            self._store.write(name, block.first, series[name])
        if self._service and scenario.service.mode == "fixed":
            for name, values in zip(layout.MOVING_USERS, self._service.users_deg, strict=True):
                self._store.write(name, block.first, values)

    def _map(self, block: Block, tracks: Tracks) -> None:
        stride = frame_slots(self._plan)
        t = np.arange(-block.first % stride, block.slots, stride)
        if not t.size:
            return
        times_s = (block.first + t) * self._plan.scenario.time.slot_s
        angle, sun = earth_angle(self._plan.start, times_s), sun_positions(tracks, times_s)
        lat, lon = ground_point(earth_fixed(tracks, times_s, angle))
        frames = {
            "map_lat_deg": lat.T,
            "map_lon_deg": lon.T,
            "map_battery_wh": block.ledger.battery_wh[:, t].T,
            "map_sun_lat_deg": np.degrees(np.arctan2(sun[:, 2], np.hypot(sun[:, 0], sun[:, 1]))),
            "map_sun_lon_deg": np.degrees(np.arctan2(sun[:, 1], sun[:, 0]) - angle + np.pi) % 360 - 180,
        }
        if self._service:
            frames["map_region_lat_deg"], frames["map_region_lon_deg"] = self._service.centres_deg[:, t]
            frames |= {"map_member": block.traffic.member[t], "map_outage": block.traffic.outage[t]}
        for name, values in frames.items():
            self._store.write(name, (block.first + t[0]) // stride, values)

    def finish(self, bank: Bank) -> None:
        wear = bank.wear.copy()
        close_cycles(wear, bank.wear_exponent)
        totals = {name: bank.battery[field] for name, field in _FROM_BATTERY.items()} | {
            "min_battery_time": bank.battery["min_slot"] * self._plan.scenario.time.slot_s,
            "cycles": wear["cycles"],
            "mean_depth_of_discharge": wear["depth_sum"] / np.maximum(wear["cycles"], 0.5),
            "max_depth_of_discharge": wear["max_depth"],
            "equivalent_cycles": wear["equivalent_cycles"],
        }
        if self._service:
            totals["handovers"] = self._service.clusters.handovers
        for name, values in totals.items():
            self._store.write(name, 0, values)


def _slots(block: Block) -> Ints:
    """The slot before the block, then its own."""
    return np.arange(block.first - 1, block.first + block.slots)
