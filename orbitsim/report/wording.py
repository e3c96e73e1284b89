"""Numbers as people read them, and the answers that lead a page or a terminal summary."""

import math
from typing import Any

from orbitsim.base.clock import DAY_S, HOUR_S

Answer = tuple[str, str, str]
"""A label, a value and a remark."""


def number(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return str(value)


def span(seconds: float) -> str:
    units = ((2 * DAY_S, DAY_S, "days"), (2 * HOUR_S, HOUR_S, "h"), (120, 60, "min"), (0, 1, "s"))
    return next(f"{seconds / size:.4g} {name}" for least, size, name in units if seconds >= least)


def bits(count: float) -> str:
    power = min(6, int(math.log10(max(count, 1.0)) // 3))
    return f"{count / 1000**power:.4g} {('', 'k', 'M', 'G', 'T', 'P', 'E')[power]}bit"


def _percent(value: float) -> str:
    return f"{value:.3g}%"


def _count(summary: dict[str, Any], plural: str) -> str:
    return f"{summary[plural]:,} {plural[:-1] if summary[plural] == 1 else plural}"


def run_scope(s: dict[str, Any]) -> str:
    traffic = _count(s, "regions") if s["regions"] else "no traffic"
    return f"{_count(s, 'satellites')}, {traffic}, {span(s['duration_s'])} from {s['start']} in {_count(s, 'slots')}"


def run_answers(s: dict[str, Any]) -> list[Answer]:
    causes = ", ".join(
        f"{cause.replace('_', ' ')} {_percent(s[f'outage_{cause}_pct'])}"
        for cause in ("coverage", "energy", "rate_floor")
    )
    traffic = [
        (
            "Energy efficiency",
            f"{s['ee_mbit_per_j']:.3f} Mbit/J",
            f"radiating {s['mean_radiated_w']:.2f} W a region",
        ),
        ("Delivered", bits(s["delivered_bits"]), f"with {s['handovers']:,} handovers"),
        ("Outage", _percent(s["outage_pct"]), causes),
    ]
    near = f"some satellite is near depletion in {_percent(s['near_depletion_pct'])} of slots"
    wear = f"of cycle life at worst; deepest cycle {s['max_depth_of_discharge']:.0%}"
    return [
        *(traffic if s["regions"] else []),
        (
            "Lowest battery",
            f"{s['min_battery_wh']:.2f} Wh",
            f"satellite {s['min_battery_satellite']} at {s['min_battery_time']}",
        ),
        ("Floor violations", f"{s['floor_violations']:,}", near),
        ("Wear", _percent(s["max_life_used_pct"]), wear),
    ]


def eclipse_scope(s: dict[str, Any]) -> str:
    return f"{_count(s, 'satellites')}, {span(s['duration_s'])} from {s['start']}, {s['propagation']} propagation"


def eclipse_answers(s: dict[str, Any]) -> list[Answer]:
    worst = (
        f"satellite {s['worst_eclipse_satellite']} at {s['worst_eclipse_time']}" if s["eclipses"] else "there is none"
    )
    longest = f"the longest lasts {span(s['longest_eclipse_free_s'])}" if s["eclipse_free_seasons"] else ""
    return [
        ("Worst eclipse", span(s["worst_eclipse_s"]), worst),
        ("Time in shadow", _percent(100 * s["eclipse_fraction"]), f"in {s['eclipses']:,} eclipses"),
        ("Eclipse-free seasons", f"{s['eclipse_free_seasons']:,}", longest),
        ("Lost satellites", f"{len(s['lost']):,}", ""),
    ]
