"""The summary's figures on losses, ageing, events and the Moon. Files of orbitsim 0.1 lack their datasets."""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import YEAR_S, iso, parse_time
from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario

OLD_WEAR = (
    "this run was made by orbitsim 0.1, which counted the first climb from the initial level as a discharge. Its "
    "depths of discharge and wear may be too high. `orbitsim run` on this file repeats it with the right ones."
)
_FURTHEST_YEARS = 100.0  # a later end of life is given as None


def wear_is_overstated(result: Stored) -> bool:
    """Whether a run of orbitsim 0.1 holds a battery that climbed past its initial level."""
    is_old = "cycles" in result and "life_used" not in result
    return is_old and bool((result["max_battery_wh"] > result["initial_battery_wh"]).any())


def battery_figures(result: Stored, scenario: Scenario, lowest: int) -> dict[str, Any]:
    """`lowest` is the index of the satellite with the lowest battery."""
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
    if scenario.power.calendar_fade:
        figures["max_life_used_pct"] = float(100 * result["life_used"].max())
    return figures


def battery_warnings(result: Stored, summary: dict[str, Any]) -> list[str]:
    entries = summary["safe_mode_entries"]
    safe_mode = (
        f"Satellites entered safe mode {entries:,} time{'s' * (entries > 1)}, leaving service and shedding their "
        "loads. The battery figures would be worse without that. The report's event table lists each time."
    )
    return [safe_mode] * bool(entries) + _life_warnings(result, summary)


def _life_warnings(result: Stored, summary: dict[str, Any]) -> list[str]:
    if "life_used" not in result or not (worn := int((result["life_used"] >= 1).sum())):
        return []
    return [
        f"{worn:,} of {summary['satellites']:,} batteries used up their life, the first (satellite "
        f"{summary['end_of_life_satellite']}) at {summary['end_of_life']}. The ageing laws are carried on past it, "
        "where real cells fail faster. A larger battery cycles less deeply and lasts longer."
    ]
