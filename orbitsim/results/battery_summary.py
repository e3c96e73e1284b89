"""The summary's figures on batteries: levels, the energy balance, wear, events and the Moon."""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, YEAR_S, iso, parse_time
from orbitsim.control.plugins import option
from orbitsim.results.stored import Stored
from orbitsim.scenario.ageing_cautions import charge_rate_cautions, no_ageing_cautions, projection_cautions
from orbitsim.scenario.settings import Scenario

OLD_WEAR = (
    "this run was made by orbitsim 0.1, which counted the first climb from the initial level as a discharge. Its "
    "depths of discharge and wear may be too high. `orbitsim run` on this file repeats it with the right ones."
)
_FURTHEST_YEARS = 100.0  # a later end of life is given as None
_AGEING_YEARS = 2.0  # a run this long is taken for a mission's life
PROJECTABLE_S = 30 * DAY_S  # a shorter run says too little of the seasons to lead with an end of life


def wear_is_overstated(result: Stored) -> bool:
    """Whether a run of orbitsim 0.1 holds a battery that climbed past its initial level."""
    is_old = "cycles" in result and "life_used" not in result
    return is_old and bool((result["max_battery_wh"] > result["initial_battery_wh"]).any())


def lowest_satellite(result: Stored) -> int:
    """The index of the satellite with the lowest battery, among those that flew at all."""
    return int(np.where(result["live_slots"] > 0, result["min_battery_wh"], np.inf).argmin())


def battery_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    live_slots = result["live_slots"]
    lowest = lowest_satellite(result)
    wear = result["equivalent_cycles"][live_slots > 0]
    return {
        "min_battery_wh": float(result["min_battery_wh"][lowest]),
        "min_battery_satellite": int(result["satellite"][lowest]),
        "min_battery_time": iso(parse_time(str(scenario.time.start)), result["min_battery_time"][lowest]),
        "near_depletion_pct": 100 * int(result["fleet_near_depletion_slots"].sum()) / scenario.time.slots,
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
    } | _loss_and_life_figures(result, scenario, lowest)


def _loss_and_life_figures(result: Stored, scenario: Scenario, lowest: int) -> dict[str, Any]:
    """Files of format 1 lack these datasets. `lowest` is the index of the satellite with the lowest battery."""
    names = set(result)
    nothing = np.zeros(len(result["satellite"]))

    def stored(name: str, otherwise: Floats = nothing) -> Floats:
        return result[name] if name in names else otherwise

    depth = stored("max_aged_depth_of_discharge", result["max_depth_of_discharge"])
    years = stored("battery_life_years", nothing + np.nan)
    matters = np.isnan(result["lost_time"]) | (stored("life_used") >= 1)  # a lost satellite ages no further
    years = np.where(matters & np.isfinite(years), years, np.inf)
    first = int(years.argmin())
    start = parse_time(str(scenario.time.start))
    ends = bool(years[first] <= _FURTHEST_YEARS)
    kinds = stored("event_kind", np.zeros(0)).tolist()
    figures = {
        **{
            f"{key}_wh": float(result[f"total_{key}_wh"].sum()) if f"total_{key}_wh" in result else None
            for key in ("harvest", "direct_loss", "charge_loss")
        },
        **{f"{key}_wh": float(stored(f"total_{key}_wh").sum()) for key in ("discharge_loss", "shed")},
        "max_aged_depth_of_discharge": float(depth.max()),
        "min_battery_moon_wh": float(stored("min_battery_moon_wh")[lowest]),
        "max_depth_moon_wh": float(stored("max_depth_moon_wh")[depth.argmax()]),
        "end_of_life": iso(start, years[first] * YEAR_S) if ends else None,
        "end_of_life_satellite": int(result["satellite"][first]) if ends else None,
        "safe_mode_entries": kinds.count("safe mode"),
        "planned_outages": kinds.count("outage"),
        "satellite_failures": kinds.count("failure"),
        "out_of_service_pct": float(100 * stored("out_of_service_slots").sum() / result["live_slots"].sum()),
        "wear_overstated": wear_is_overstated(result),
    }
    if "total_stored_wh" in names:
        figures |= {f"{key}_wh": float(result[f"total_{key}_wh"].sum()) for key in ("stored", "storing_loss")}
    if scenario.power.calendar_fade:
        figures["max_life_used_pct"] = float(100 * result["life_used"].max())
    return figures


def battery_warnings(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    found = _floor_warnings(scenario, summary) + _unserved_warnings(result, summary) + _safe_mode_warnings(summary)
    found += _life_warnings(result, summary)
    found += no_ageing_cautions(scenario.power, summary["duration_s"] / YEAR_S, _AGEING_YEARS)
    if summary["end_of_life"] and summary["duration_s"] >= PROJECTABLE_S:
        life_s = (parse_time(summary["end_of_life"]) - parse_time(summary["start"])).total_seconds()
        found += projection_cautions(scenario.power, life_s / YEAR_S)
    if "peak_charge_w" in result:
        fastest = np.argmax(result["peak_charge_w"] / result["capacity_wh"])
        found += charge_rate_cautions(result["peak_charge_w"][fastest], result["capacity_wh"][fastest])
    return found


def _unserved_warnings(result: Stored, summary: dict[str, Any]) -> list[str]:
    """A battery that never ran empty left load unserved only for its limit, or by the rounding of a draw up to that."""
    unserved_wh = result["total_unserved_wh"]
    is_empty = result["min_battery_wh"] == 0
    causes = []
    if unserved_wh[is_empty].any():
        causes.append("batteries ran empty")
    if (unserved_wh[~is_empty] > 1e-9 * result["total_load_wh"][~is_empty]).any():
        causes.append("the load was over power.max_discharge_w")
    text = f"{', '.join(causes).capitalize()}, and {summary['unserved_wh']:,.3f} Wh of load went unserved."
    return [text] * bool(causes)


def _floor_warnings(scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    found = []
    if violations := summary["floor_violations"]:
        text = f"A battery ended {violations:,} satellite-slots under its floor, drained by the bus."
        if summary["regions"]:
            text += f" Never radiating would have avoided {summary['avoidable_floor_violations']:,} of them."
        found.append(text)
    if option("policy", scenario.control.policy, "foresight") and summary["avoidable_floor_violations"]:
        found.append(
            f"{summary['avoidable_floor_violations']:,} floor violations came from deficits longer than the "
            "look-ahead. Lengthen control.horizon."
        )
    return found


def _safe_mode_warnings(summary: dict[str, Any]) -> list[str]:
    entries = summary["safe_mode_entries"]
    safe_mode = (
        f"Satellites entered safe mode {entries:,} time{'s' * (entries > 1)}, leaving service and shedding their "
        "loads. The battery figures would be worse without that. The report's event table lists each time."
    )
    return [safe_mode] * bool(entries)


def _life_warnings(result: Stored, summary: dict[str, Any]) -> list[str]:
    if "life_used" not in result or not (worn := int((result["life_used"] >= 1).sum())):
        return []
    return [
        f"{worn:,} of {summary['satellites']:,} batteries used up their life, the first (satellite "
        f"{summary['end_of_life_satellite']}) at {summary['end_of_life']}. The ageing laws are carried on past it, "
        "where real cells fail faster. A larger battery cycles less deeply and lasts longer."
    ]
