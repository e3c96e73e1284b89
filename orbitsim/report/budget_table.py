"""A sizing's worst-case budget as a table, and each deciding orbit as figures."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.clock import datetimes, iso
from orbitsim.report.chart import GREEN, NIGHT, ORANGE, TIME, VERMILION, Series, spans
from orbitsim.report.figure import Figure
from orbitsim.report.html_table import Records
from orbitsim.studies import budget
from orbitsim.studies.budget import BudgetCase
from orbitsim.studies.fleet_sizing import Sizing

_ORBITS_BEFORE = 1.25
_ORBITS_AFTER = 1.0
_MOST_POINTS = 4000


def budget_title(sizing: Sizing) -> str:
    radio = ", without the radio's amplifier" * bool(sizing.plan.regions and sizing.demands.load_w is None)
    return f"Worst-case power budget at end of life{radio}"


def if_default(sizing: Sizing, key: str) -> str:
    """Marks a value that the user may not know of."""
    power = sizing.plan.scenario.power
    own = power.satellites.get(sizing.worst.row["satellite"], power)
    is_given = key in power.model_fields_set | own.model_fields_set or (key == "solar_w" and power.panels)
    return "" if is_given else " (default)"


class _Line(NamedTuple):
    item: str
    value: Any = None
    peak_w: float | None = None
    is_optional: bool = False  # left out where it is zero in every case


def budget_rows(sizing: Sizing, cases: dict[str, BudgetCase]) -> Records:
    """A column for each case. Each total in W is the one before it plus the indented rows between them."""
    rows = []
    for lines in zip(*(_column(sizing, case) for case in cases.values()), strict=True):
        values = {name: _tidy(line.value) for name, line in zip(cases, lines, strict=True)}
        if any(values.values()) or not lines[0].is_optional:
            rows.append({"item": lines[0].item, **values, "peak_w": lines[-1].peak_w})
    return rows


def _column(sizing: Sizing, case: BudgetCase) -> list[_Line]:
    date = None if case.slot is None else iso(sizing.plan.start, case.slot * sizing.plan.scenario.time.slot_s)[:10]
    left_w = [case.solar_w, *budget.harvest_steps_w(case)]
    error_w = sizing.worst.case.mission.spec["harvest_error_w"]
    causes = (
        "eclipses",
        "pointing and the Sun's distance",
        "degradation",
        f"harvest error of {error_w:g} W" + if_default(sizing, "harvest_error_w"),
    )
    marks = [if_default(sizing, key) for key in ("bus_w", "circuit_w") if sizing.demands.load_w is None]
    parts = case.sized.case.parts
    loads = zip(parts, budget.loads_w(case), marks + [""] * len(parts), strict=False)
    return [
        _Line("Satellite", case.sized.row["satellite"]),
        _Line("Date", date),
        _Line("Eclipse in an orbit (min)", budget.eclipse_minutes(case)),
        _Line("Panel facing the Sun (W)", case.solar_w),
        *(_Line(f"  {cause}", w, is_optional=True) for cause, w in zip(causes, np.diff(left_w), strict=True)),
        _Line("Worst-case harvest (W)", left_w[-1]),
        *(_Line(f"  {path}", -w, is_optional=True) for path, w in budget.path_losses_w(case, case.solar_w).items()),
        *(_Line(f"  {part.name}{mark}", -mean_w, part.peak_w) for part, mean_w, mark in loads),
        _Line("Surplus (W)", budget.surplus_w(case, case.solar_w)),
        _Line("Deepest discharge (Wh)", case.discharge_wh(case.solar_w)),
        _Line("With the scenario's own hardware"),
        *(_Line(f"  {item}", value) for item, value in budget.own_figures(case, sizing.demands.max_depth).items()),
    ]


def _tidy(value: Any) -> Any:
    """Without the rounding of a root search, and without a negative zero."""
    return round(float(value), 6) + 0.0 if isinstance(value, float) else value


def orbit_figures(sizing: Sizing, part: str, case: BudgetCase) -> dict[str, Figure]:
    """The power and the charge around the slot that decides this part, the panel or the battery."""
    mission = case.mission
    light = case.sized.case
    before, after = (min(_MOST_POINTS, math.ceil(n * mission.orbit_slots)) for n in (_ORBITS_BEFORE, _ORBITS_AFTER))
    first = max(0, (case.slot or 0) - before)
    end = min(len(mission.load_w), (case.slot or 0) + after)
    edges = datetimes(sizing.plan.start, np.arange(first, end + 1) * sizing.plan.scenario.time.slot_s)
    shade = spans("eclipse", edges, light.in_eclipse[first:end], NIGHT)
    if not case.is_lasting:
        shade += spans("the Moon's shadow", edges, light.moon_sunlit[first:end] > 0, ORANGE)
    harvest_w = np.maximum(0.0, case.solar_w * mission.exposure[first:end] - mission.spec["harvest_error_w"])
    steps = edges.repeat(2)[1:-1]
    powers = [
        Series("line", "worst-case harvest", steps, harvest_w.repeat(2), GREEN),
        Series("line", "load", steps, mission.load_w[first:end].repeat(2), VERMILION),
    ]
    row = case.sized.row
    full_wh = row["end_of_life_capacity_wh"]
    lowest_wh = full_wh - row["usable_wh"]
    if case.solar_w != case.sized.solar_w:  # the panel was sized with the scenario's battery
        full_wh = case.sized.own_aged_wh
        lowest_wh = float(mission.spec["floor_wh"])
    levels = [
        Series("line", "battery", edges, full_wh - mission.depths_wh(case.solar_w)[first : end + 1]),
        Series("dashes", "lowest allowed", edges[[0, -1]], [lowest_wh] * 2, VERMILION),
    ]
    panel = f"Satellite {row['satellite']}, with a panel of {case.solar_w:,.2f} W when new"
    where = f"in the worst orbit for the {part}"
    return {
        f"{part}-case-power": Figure(f"Power {where}", TIME, "Power (W)", shade + powers, f"{panel}."),
        f"{part}-case-charge": Figure(
            f"Charge {where}", TIME, "Battery (Wh)", shade + levels, f"{panel}, and {full_wh:,.2f} Wh at end of life."
        ),
    }
