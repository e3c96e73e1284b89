"""What to know before trusting a sizing."""

import numpy as np

from orbitsim.base.clock import DAY_S, YEAR_S
from orbitsim.scenario.ageing_cautions import charge_rate_cautions, no_ageing_cautions
from orbitsim.scenario.battery_cautions import battery_cautions, default_cautions
from orbitsim.studies.fleet_sizing import SIZE_STEP, Sizing

ALL_SEASONS_S = 365 * DAY_S
AGEING_YEARS = 0.999  # a life of a year or more should say how it ages


def sizing_warnings(sizing: Sizing) -> list[str]:
    scenario = sizing.plan.scenario
    demands = sizing.demands
    duration_s = scenario.time.slots * scenario.time.slot_s
    unused = ("initial_wh", "max_rf_w") + ("solar_w", "capacity_wh") * bool(demands.max_depth)
    found = default_cautions(scenario, unused, demands.load_w) + battery_cautions(scenario)
    if sizing.plan.regions and demands.load_w is None:
        found.append(
            "These sizes leave out the radio's amplifier and any network, so they keep the satellites alive but leave "
            "nothing to serve with. Use --deliver 0.95 to size with the traffic."
        )
    found += _satellite_warnings(sizing) + _charge_rate_warnings(sizing)
    found += no_ageing_cautions(scenario.power, duration_s / YEAR_S, AGEING_YEARS)
    if duration_s < ALL_SEASONS_S and not scenario.constellation.synthetic:
        found.append(
            f"A window of {scenario.time.duration} may miss the worst season, so these sizes may be too small. "
            "Set time.duration to the mission's life, and to a year at least."
        )
    if not demands.max_depth and (scenario.power.capacity_fade or scenario.power.calendar_fade):
        found.append(
            "Without --max-depth, capacity_wh is what is needed at end of life; new_capacity_wh allows for fade."
        )
    return found


def _satellite_warnings(sizing: Sizing) -> list[str]:
    rows = sizing.rows
    paired = bool(sizing.demands.max_depth)
    platform = sizing.plan.platform[np.searchsorted(sizing.plan.catalog_numbers, [row["satellite"] for row in rows])]
    with_own_panel = [row for row in rows if not paired or row["solar_w"] is None]
    cause = "no light reaches their panels"
    if np.isfinite(platform["max_charge_w"]).any():
        cause = f"power.max_charge_w cannot put back the discharge, or {cause}"
    counted = {
        "cannot cover the load on average: their battery grows with time.": sum(
            row["mean_surplus_w"] < 0 for row in with_own_panel
        ),
        f"have orbits in which {cause}, so that no panel suffices. Their battery is sized with the scenario's "
        "panel.": sizing.unbalanced,
        "would pass power.max_discharge_w with the scenario's panel, whatever their battery.": sizing.overdrawn,
        "would use up the life of the least battery within the window. Set a lower --max-depth.": sum(
            row["life_used_pct"] >= 100 for row in rows
        ),
        "would fall into safe mode with the least battery, since sizing keeps only to the floor. To size for no safe "
        "mode, raise power.floor_wh to safe_wh.": sum(
            row["end_of_life_capacity_wh"] - row["usable_wh"] < safe_wh - 2 * SIZE_STEP
            for row, safe_wh in zip(rows, platform["safe_wh"], strict=True)
        ),
    }
    return [f"{count:,} of {len(rows):,} satellites {text}" for text, count in counted.items() if count]


def _charge_rate_warnings(sizing: Sizing) -> list[str]:
    fastest = max(sizing.rows, key=lambda row: row["peak_charge_w"] / max(row["new_capacity_wh"], SIZE_STEP))
    return charge_rate_cautions(fastest["peak_charge_w"], max(fastest["new_capacity_wh"], SIZE_STEP))
