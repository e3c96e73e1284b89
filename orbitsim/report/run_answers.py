"""The answers that lead a run's page and terminal summary."""

from typing import Any

from orbitsim.base.clock import DAY_S
from orbitsim.report.traffic_answers import traffic_answers
from orbitsim.report.wording import Answer, counted, percent, span

_PROJECTABLE_S = 30 * DAY_S  # a shorter run says too little of the seasons to lead with a date


def run_scope(s: dict[str, Any]) -> str:
    traffic = counted(s, "regions") if s["regions"] else "no traffic"
    return f"{counted(s, 'satellites')}, {traffic}, {span(s['duration_s'])} from {s['start']} in {counted(s, 'slots')}"


def run_answers(s: dict[str, Any]) -> list[Answer]:
    near = f"some satellite is near depletion in {percent(s['near_depletion_pct'])} of slots"
    lowest = f"satellite {s['min_battery_satellite']} at {s['min_battery_time']}" + _moon(s["min_battery_moon_wh"])
    return [
        *(traffic_answers(s) if s["regions"] else []),
        ("Lowest battery", f"{s['min_battery_wh']:.2f} Wh", lowest),
        ("Floor violations", f"{s['floor_violations']:,}", near),
        *_event_answers(s),
        *_wear_answers(s),
    ]


def _event_answers(s: dict[str, Any]) -> list[Answer]:
    names = {"safe_mode_entries": "safe mode", "planned_outages": "planned outages", "satellite_failures": "failures"}
    counts = ", ".join(f"{name}: {s[key]:,}" for key, name in names.items() if s[key])
    return [("Out of service", percent(s["out_of_service_pct"]), f"of satellite time; {counts}")] * bool(counts)


def _moon(taken_wh: float) -> str:
    return f"; the Moon's shadow took {taken_wh:,.2f} Wh" * (taken_wh >= 0.005)


def _wear_answers(s: dict[str, Any]) -> list[Answer]:
    depth = f"{s['max_depth_of_discharge']:.0%}"
    aged = f"{s['max_aged_depth_of_discharge']:.0%}"
    wear = f"of battery life at worst; deepest discharge {depth}"
    wear += f", or {aged} of the aged capacity" * (
        s["max_aged_depth_of_discharge"] > s["max_depth_of_discharge"] + 0.005
    )
    wear += _moon(s["max_depth_moon_wh"])
    wear += "; both may be too high, as orbitsim 0.1 counted the first climb" * s["wear_overstated"]
    answers = [("Wear", percent(s["max_life_used_pct"]), wear)]
    if s["end_of_life"] and (s["duration_s"] >= _PROJECTABLE_S or s["max_life_used_pct"] >= 100):
        remark = "reached in this run" if s["max_life_used_pct"] >= 100 else "if wear goes on as in this run"
        answers.append(
            ("Battery end of life", s["end_of_life"][:10], f"satellite {s['end_of_life_satellite']}, {remark}")
        )
    return answers
