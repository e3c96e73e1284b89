"""What a sizing says on the terminal and in its report."""

import math
from typing import Any

import numpy as np

from orbitsim.base.clock import iso
from orbitsim.report.budget_table import budget_rows, budget_title, if_default, orbit_figures
from orbitsim.report.chart import BLUE, GREY, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page, Records
from orbitsim.report.wording import Answer, span
from orbitsim.studies.budget import budget_cases
from orbitsim.studies.fleet_sizing import Sizing

_TRADE_PANELS = np.array([0.9, 0.925, 0.95, 0.975, 0.99, 1.0, 1.025, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0])
_TRADE_CEILING = 4.0  # times the sized battery: larger ones would flatten the curve


def _up(size: float, unit: str) -> str:
    """Rounded up, so that the printed size is enough."""
    return f"{math.ceil(round(size * 100, 6)) / 100:,.2f} {unit}"


def sizing_scope(sizing: Sizing) -> str:
    time = sizing.plan.scenario.time
    demands = sizing.demands
    count = len(sizing.rows)
    who = f"all {count:,} satellites" if count > 1 else sizing.worst.case.name or "the satellite"
    limit = f"within {demands.max_depth * 100:g}% depth of discharge" if demands.max_depth else "above the floor"
    return f"To keep {who} {limit} for {span(time.slots * time.slot_s)}"


def sizing_answers(sizing: Sizing) -> list[Answer]:
    row = sizing.worst.row
    paired = bool(sizing.demands.max_depth)
    partner = "new, with the least panel" if paired and row["solar_w"] else "with the scenario's panel"
    answers = [
        ("Least battery", _up(row["capacity_wh"], "Wh"), f"{partner}; {_where(row, 'capacity_time')}"),
        _panel_answer(sizing),
        _discharge_answer(sizing),
    ]
    if row["new_capacity_wh"] > row["end_of_life_capacity_wh"]:
        remark = f"of {_up(row['new_capacity_wh'], 'Wh')} when new; {row['life_used_pct']:.3g}% of its life is used"
        answers.append(("At end of life", _up(row["end_of_life_capacity_wh"], "Wh"), remark))
    return answers + _own_answers(sizing)


def _where(row: dict[str, Any], time: str) -> str:
    return f"satellite {row['satellite']} at {row[time]}"


def _panel_answer(sizing: Sizing) -> Answer:
    sized = sizing.largest_panel
    row = sized.row
    scenario = sizing.plan.scenario
    if row["solar_w"] is None:
        return "Least panel", "none suffices", _where(row, "solar_time")
    remark = "new" if sizing.demands.max_depth else "with the scenario's battery"
    if scenario.power.panels:
        remark += f", which is solar_scale = {math.ceil(1e4 * row['solar_w'] / scenario.power.total_solar_w) / 1e4:g}"
    remark += f"; {_where(row, 'solar_time')}"
    if scenario.power.degradation_per_year and sized.panel.solar_w == sized.panel.lasting_w:
        remark += f", degraded as on {iso(sizing.plan.start, (sized.case.slots - 1) * scenario.time.slot_s)[:10]}"
    return "Least panel", _up(row["solar_w"], "W"), remark


def _discharge_answer(sizing: Sizing) -> Answer:
    row = sizing.worst.row
    floor_wh = sizing.worst.case.mission.spec["floor_wh"]
    remarks = []
    if row["moon_wh"] >= 0.005:
        remarks.append(f"set by the Moon's shadow, which adds {row['moon_wh']:,.2f} Wh")
        remarks.append(f"without it this satellite needs a battery of {_up(_moonless_battery_wh(sizing), 'Wh')}")
    if floor_wh and row["usable_wh"] + floor_wh >= row["usable_wh"] / (sizing.demands.max_depth or 1.0):
        remarks.append(f"the rest of the battery is the floor of {floor_wh:g} Wh")
    return "Deepest discharge", f"{row['usable_wh']:,.2f} Wh", "; ".join(remarks)


def _moonless_battery_wh(sizing: Sizing) -> float:
    """Of the same satellite, with the same panel."""
    mission = sizing.worst.case.without_moon()
    depth = sizing.demands.max_depth
    discharge = mission.discharge(sizing.worst.solar_w)
    return mission.new_capacity_wh(discharge, depth) if depth else mission.needed_wh(discharge.depth_wh, 1.0)


def _own_answers(sizing: Sizing) -> list[Answer]:
    """The least margins of the scenario's own hardware."""
    answers = []
    for part, key, unit in (("panel", "solar_w", "W"), ("battery", "capacity_wh", "Wh")):
        column = f"{part}_margin_pct"
        if rows := [row for row in sizing.rows if row[column] is not None]:
            row = min(rows, key=lambda row: row[column])
            size = sizing.plan.scenario.platform(row["satellite"])[key]
            remark = f"for the scenario's {size:,.6g} {unit}{if_default(sizing, key)}"
            remark += f" on satellite {row['satellite']}" * (len(sizing.rows) > 1)
            if part == "battery" and (row["panel_margin_pct"] or 0.0) < 0:
                remark += ", with a panel that keeps up"
            remark += ": too small" * (row[column] < -1e-4)
            answers.append((f"Margin of the {part}", f"{row[column]:+,.1f}%", remark))
    return answers


def trade(sizing: Sizing) -> Records:
    """The new battery that each of several panels needs."""
    worst = sizing.worst
    depth = sizing.demands.max_depth or 1.0
    lasting_w = worst.panel.lasting_w
    panels: list[float] = (_TRADE_PANELS * lasting_w).tolist() if 0 < lasting_w < math.inf else []
    pairs = [(w, worst.case.mission.new_capacity_wh(worst.case.mission.discharge(w), depth)) for w in panels]
    return [
        {"solar_w": w, "new_capacity_wh": wh, "lasts_for_ever": w >= lasting_w}
        for w, wh in pairs
        if wh < math.inf and w >= worst.panel.limited_w
    ]


def _trade_figure(sizing: Sizing, rows: Records) -> Figure:
    lasting = [row for row in rows if row["lasts_for_ever"]]
    ceiling_wh = _TRADE_CEILING * lasting[0]["new_capacity_wh"]
    short = [row for row in rows[: len(rows) - len(lasting) + 1] if row["new_capacity_wh"] <= ceiling_wh]
    series = [
        Series(kind, label, [row["solar_w"] for row in part], [row["new_capacity_wh"] for row in part], colour)  # type: ignore[arg-type]
        for kind, label, part, colour in (
            ("dashes", "falls behind in the worst orbits", short, GREY),
            ("marked", "could go on for ever", lasting, BLUE),
        )
        if len(part) > 1
    ]
    caption = f"For satellite {sizing.worst.row['satellite']}. Any pair on or above the curve is enough for the window."
    return Figure("Panel against battery", "New panel (W)", "New battery (Wh)", series, caption)


def sizing_page(sizing: Sizing, title: str, warnings: list[str]) -> Page:
    cases = budget_cases(sizing)
    figures = orbit_figures(sizing, "panel", cases["panel_case"]) | orbit_figures(
        sizing, "battery", cases["battery_case"]
    )
    pairs = trade(sizing)
    if any(row["lasts_for_ever"] for row in pairs):
        figures["trade"] = _trade_figure(sizing, pairs)
    columns = ("satellite", "name", "load_w", "solar_w", "capacity_wh", "usable_wh", "life_used_pct", "moon_wh")
    largest = sorted(sizing.rows, key=lambda row: -row["capacity_wh"])
    tables = {
        "budget": (budget_title(sizing), budget_rows(sizing, cases)),
        "trade": ("Panel against battery", pairs),
        "sizes": ("Satellites, largest battery first", [{key: row[key] for key in columns} for row in largest]),
    }
    return Page(
        title=title,
        subtitle=sizing_scope(sizing),
        answers=sizing_answers(sizing),
        warnings=warnings,
        figures=figures,
        tables=tables,
        tables_first=True,
        settings=sizing.plan.scenario.stored(),
    )
