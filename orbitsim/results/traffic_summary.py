"""The headline figures on traffic, and what to know before trusting them. All from the stored totals."""

from typing import Any

import numpy as np

from orbitsim.allocation.scalar.problem import FAILED, HEURISTIC, ITERATION_LIMIT
from orbitsim.control.dispatch import OUTAGE_CAUSES, RATE_FLOOR, SERVED
from orbitsim.elements.sets import histories
from orbitsim.results.satellites import stored_elements
from orbitsim.results.stored import Stored
from orbitsim.scenario.service_cautions import radio_cautions, service_cautions
from orbitsim.scenario.settings import Scenario


def traffic_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    """Without regions, every figure is zero."""
    slots = scenario.time.slots
    slot_s = scenario.time.slot_s

    def total(name: str) -> Any:
        return result[name].sum(axis=0).tolist() if name in result else [0] * 4 if name in _BY_CODE else 0

    regions = len(result["region"]) if "region" in result else 0
    cases = max(1, regions * slots)
    outages = total("outage_slots")
    statuses = total("solver_slots")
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
        **_user_figures(result, scenario, cases),
        **_demand_figures(result),
    }


def _user_figures(result: Stored, scenario: Scenario, cases: int) -> dict[str, float]:
    """A file of format 1 has none of these."""
    if "rate_level" not in result:
        return (
            {} if "region" in result else dict.fromkeys(("fairness", "user_rate_p5_mbps", "outage_contention_pct"), 0.0)
        )
    below = result["rate_level_count"].cumsum()
    slots = result["fairness_slots"]
    fifth = result["rate_level"][np.searchsorted(20 * below, below[-1])]
    found = {
        "fairness": float(np.nansum(result["mean_fairness"] * slots) / max(1, slots.sum())),
        "user_rate_p5_mbps": float(fifth * scenario.link.bandwidth_hz / 1e6),
        "outage_contention_pct": 100 * int(result["contention_slots"].sum()) / cases,
    }
    if "blocked_user_slots" in result:
        blocked = int(result["blocked_user_slots"].sum())
        found |= {"blocked_user_slots": blocked, "blocked_pct": 100 * blocked / int(below[-1])}
    return found


def _demand_figures(result: Stored) -> dict[str, float]:
    if "demand_bits" not in result:
        return {}
    demand = float(result["demand_bits"].sum())
    unmet = result["unmet_bits"].sum(axis=0).tolist()
    causes = {
        f"unmet_{cause}_pct": 100 * bits / (demand or 1.0)
        for cause, bits in zip(result["unmet_cause"], unmet, strict=True)
    }
    met_pct = 100 * float(result["served_bits"].sum()) / demand if demand else 100.0
    return {"demand_bits": demand, "demand_met_pct": met_pct, **causes}


def unmet_by_cause(summary: dict[str, Any]) -> dict[str, float]:
    """The share of demand, in %, that was lost to each cause that the run knows."""
    keys = [key for key in summary if key.startswith("unmet_") and key.endswith("_pct")]
    return {key.removeprefix("unmet_").removesuffix("_pct"): summary[key] for key in keys}


_FAR_TIMES = 3.0
_NEARLY_ALL = 0.99
_BY_CODE = ("outage_slots", "solver_slots")
_COUNTED = {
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


def _out_of_reach(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    """Where floors fail under satellites far higher than others of the file, the cluster rule is to blame."""
    if not summary["outage_rate_floor_pct"] or "map_member" not in result or scenario.service.mode == "fixed":
        return []
    members = result["map_member"][result["map_outage"] == RATE_FLOOR]
    altitude_km = np.array([history[-1].altitude_km for history in histories(stored_elements(result))])
    highest_km = np.where(members >= 0, altitude_km[members], 0.0).max(axis=1, initial=0.0)
    if not (far := highest_km[highest_km > _FAR_TIMES * np.percentile(altitude_km, 5, method="lower")]).size:
        return []
    return [
        f"Rate floors failed where {scenario.service.selection!r} took satellites at about {np.median(far):,.0f} km, "
        "which are too far away to meet them. Keep one shell with constellation.altitude_km, or pass over such "
        "satellites with service.skip_unhelpful = true."
    ]


def _not_radiated(scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    fixed_w = scenario.control.fixed_power_w
    if not fixed_w or not summary["regions"] or summary["outage_pct"] == 100:
        return []
    radiated_w = summary["mean_radiated_w"] / (1 - summary["outage_pct"] / 100)
    if radiated_w >= _NEARLY_ALL * fixed_w:
        return []
    return [
        f"control.fixed_power_w is {fixed_w:g} W, but the regions that were served radiated {radiated_w:.3g} W on "
        "average. A satellite's amplifier limit, battery or flux limit was in the way, so runs with this setting are "
        "not at equal power. Lower it, or raise power.max_rf_w or the other limit."
    ]


def traffic_warnings(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    counted = [text.format_map(summary) for key, text in _COUNTED.items() if summary[key]]
    if "rate_level" not in result:  # a file of format 1 keeps the warnings that it was stored with
        return service_cautions(scenario) + _unserved(result) + counted
    settings = radio_cautions(scenario) + service_cautions(scenario) + _not_radiated(scenario, summary)
    return settings + _unserved(result) + _out_of_reach(result, scenario, summary) + counted
