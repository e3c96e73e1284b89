"""The headline figures of a run, and what to know before trusting them. All from the stored totals."""

from typing import Any

import numpy as np

from orbitsim.allocation.problem import FAILED, HEURISTIC, ITERATION_LIMIT
from orbitsim.base.clock import iso, parse_time
from orbitsim.control.dispatch import OUTAGE_CAUSES, SERVED
from orbitsim.results.satellites import lost_satellites, orbit_warnings
from orbitsim.results.stored import Stored
from orbitsim.scenario.cautions import battery_cautions, service_cautions
from orbitsim.scenario.settings import Scenario


def summarise(result: Stored, scenario: Scenario) -> dict[str, Any]:
    start = parse_time(str(scenario.time.start))
    live_slots, slots = result["live_slots"], scenario.time.slots
    live, lowest = live_slots > 0, result["min_battery_wh"]
    worst = int(np.where(live, lowest, np.inf).argmin())
    wear = result["equivalent_cycles"][live]
    summary = {
        "satellites": len(live),
        "slots": slots,
        "start": iso(start),
        "duration_s": slots * scenario.time.slot_s,
        **_traffic(result, slots, scenario.time.slot_s),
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
        "lost": lost_satellites(result, start),
    }
    orbits = orbit_warnings(result, start, scenario.constellation.propagation)
    settings = battery_cautions(scenario) + service_cautions(scenario)
    return summary | {"warnings": orbits + settings + _unserved(result) + _warnings(summary, scenario)}


def _traffic(result: Stored, slots: int, slot_s: float) -> dict[str, Any]:
    """Without regions, every figure is zero."""

    def total(name: str) -> Any:
        return result[name].sum(axis=0).tolist() if name in result else [0] * 4 if name in _BY_CODE else 0

    regions = len(result["region"]) if "region" in result else 0
    cases, outages, statuses = max(1, regions * slots), total("outage_slots"), total("solver_slots")
    ee_sum = total("mean_ee_mbit_per_j") * slots
    return {
        "regions": regions,
        "ee_mbit_per_j": ee_sum / cases,
        "served_ee_mbit_per_j": ee_sum / max(1, outages[SERVED]),
        "delivered_bits": float(total("delivered_bits")),
        "mean_radiated_w": total("radiated_wh") * 3600 / slot_s / cases,
        "outage_pct": 100 * (sum(outages) - outages[SERVED]) / cases,
        **{f"outage_{cause}_pct": 100 * outages[code] / cases for cause, code in OUTAGE_CAUSES.items()},
        "handovers": total("handovers"),
        "masked_slots": total("masked_slots"),
        "solver_failures": statuses[FAILED],
        "solver_iteration_limits": statuses[ITERATION_LIMIT],
        "solver_heuristic_slots": statuses[HEURISTIC],
    }


_BY_CODE = ("outage_slots", "solver_slots")
_COUNTED = {
    "floor_violations": "A battery ended {floor_violations:,} satellite-slots under its floor, drained by the bus. "
    "Never radiating would have avoided {avoidable_floor_violations:,} of them.",
    "unserved_wh": "Batteries ran empty, and {unserved_wh:,.3f} Wh of load went unserved.",
    "masked_slots": "In {masked_slots:,} slots a member of the fixed cluster "
    "was under a user's mask and gave it no gain.",
    "solver_failures": "The solver failed in {solver_failures:,} region-slots. "
    "Its last feasible point was served there.",
    "solver_iteration_limits": "The solver reached its iteration limit in {solver_iteration_limits:,} region-slots.",
    "solver_heuristic_slots": "{solver_heuristic_slots:,} region-slots had over 12 users with unequal floors, "
    "and got a heuristic answer.",
}


def _unserved(result: Stored) -> list[str]:
    if "region" not in result or not len(names := result["region_name"][result["outage_slots"][:, SERVED] == 0]):
        return []
    return [f"{len(names):,} of {len(result['region']):,} regions were never served, the first being {names[0]!r}."]


def _warnings(summary: dict[str, Any], scenario: Scenario) -> list[str]:
    found = [text.format_map(summary) for key, text in _COUNTED.items() if summary[key]]
    if scenario.control.policy == "lookahead" and summary["avoidable_floor_violations"]:
        found.append(
            f"{summary['avoidable_floor_violations']:,} floor violations came from deficits longer than the "
            "look-ahead. Lengthen control.horizon."
        )
    return found
