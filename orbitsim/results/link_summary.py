"""The figures of a link that decides on an estimate or has a modem, and the warnings of one that would flatter."""

from typing import Any

from orbitsim.results.stored import Stored
from orbitsim.scenario.link_realism import realism_cautions
from orbitsim.scenario.settings import Scenario


def link_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if "floor_missed_slots" in result:
        served = max(1, int(result["served_user_slots"].sum()))
        figures["floor_missed_pct"] = 100 * int(result["floor_missed_slots"].sum()) / served
    if "mode_time_s" in result:
        time_s = result["mode_time_s"]
        figures["mean_mode_bps_hz"] = float(time_s @ result["mode_bps_hz"] / (time_s.sum() or 1.0))
        figures["commonest_mode"] = str(result["mode_name"][time_s.argmax()]) if time_s.any() else None
    return figures


def link_warnings(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    if "mean_utility" not in result:  # no traffic, or an older file, which keeps its own warnings
        return []
    shared = int(result["shared_beam_slots"].sum()) if "shared_beam_slots" in result else 0
    return realism_cautions(scenario, 100 * shared / int(result["rate_level_count"].sum()))
