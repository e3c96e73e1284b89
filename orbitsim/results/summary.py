"""The headline figures of a run, and what to know before trusting them. All from the stored totals."""

from typing import Any

import numpy as np

from orbitsim.base.clock import iso, parse_time
from orbitsim.results.battery_summary import battery_figures, battery_warnings
from orbitsim.results.satellites import lost_satellites, orbit_warnings
from orbitsim.results.stored import Stored
from orbitsim.results.traffic_summary import traffic_figures, traffic_warnings
from orbitsim.scenario.battery_cautions import battery_cautions
from orbitsim.scenario.settings import Scenario


def summarise(result: Stored, scenario: Scenario) -> dict[str, Any]:
    start = parse_time(str(scenario.time.start))
    live_slots = result["live_slots"]
    slots = scenario.time.slots
    live = live_slots > 0
    lowest = result["min_battery_wh"]
    worst = int(np.where(live, lowest, np.inf).argmin())
    wear = result["equivalent_cycles"][live]
    summary = {
        "satellites": len(live),
        "slots": slots,
        "start": iso(start),
        "duration_s": slots * scenario.time.slot_s,
        **traffic_figures(result, scenario),
        "min_battery_wh": float(lowest[worst]),
        "min_battery_satellite": int(result["satellite"][worst]),
        "min_battery_time": iso(start, result["min_battery_time"][worst]),
        "near_depletion_pct": 100 * int(result["fleet_near_depletion_slots"].sum()) / slots,
        "satellite_near_depletion_pct": float(100 * result["near_depletion_slots"].sum() / live_slots.sum()),
        "floor_violations": int(result["floor_violations"].sum()),
        "avoidable_floor_violations": int(result["avoidable_floor_violations"].sum()),
        **{
            f"{key}_wh": float(result[f"total_{key}_wh"].sum())
            for key in ("charged", "load", "radio", "curtailed", "unserved")
        },
        "stored_change_wh": float((result["final_battery_wh"] - result["initial_battery_wh"]).sum()),
        "mean_equivalent_cycles": float(wear.mean()),
        "max_life_used_pct": float(100 * wear.max() / scenario.power.cycle_life),
        "max_depth_of_discharge": float(result["max_depth_of_discharge"].max()),
        **battery_figures(result, scenario, worst),
        "lost": lost_satellites(result, start),
    }
    orbits = orbit_warnings(result, start, scenario.constellation.propagation)
    settings = battery_cautions(scenario) + traffic_warnings(result, scenario, summary)
    return summary | {"warnings": orbits + settings + _warnings(summary, scenario) + battery_warnings(result, summary)}


def _warnings(summary: dict[str, Any], scenario: Scenario) -> list[str]:
    found = []
    if violations := summary["floor_violations"]:
        text = f"A battery ended {violations:,} satellite-slots under its floor, drained by the bus."
        if summary["regions"]:
            text += f" Never radiating would have avoided {summary['avoidable_floor_violations']:,} of them."
        found.append(text)
    if unserved_wh := summary["unserved_wh"]:
        found.append(f"Batteries ran empty, and {unserved_wh:,.3f} Wh of load went unserved.")
    if scenario.control.policy == "lookahead" and summary["avoidable_floor_violations"]:
        found.append(
            f"{summary['avoidable_floor_violations']:,} floor violations came from deficits longer than the "
            "look-ahead. Lengthen control.horizon."
        )
    return found
