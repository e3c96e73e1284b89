"""Battery and panel sizing for every satellite of a scenario."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from orbitsim.base.clock import YEAR_S, iso
from orbitsim.base.errors import InputError
from orbitsim.base.progress import Progress
from orbitsim.plan.settle import Plan
from orbitsim.power.sizing import LARGEST
from orbitsim.power.wear import life_used
from orbitsim.scenario.power import Power
from orbitsim.studies.missions import Case, cases

SIZE_STEP = 1e-6  # sizes are rounded up to this, so that the printed one is enough


@dataclass(frozen=True)
class Demands:
    """What the hardware is sized for."""

    load_w: float | None = None
    max_depth: float | None = None
    margin: float = 0.0

    def __post_init__(self) -> None:
        if self.load_w is not None and not 0 < self.load_w < 1e9:
            raise InputError(f"the load is {self.load_w} W. Give one above 0.")
        check_depth(self.max_depth)
        if not 0 <= self.margin <= 1:
            raise InputError(f"the margin is {self.margin}. Give a share from 0 to 1, such as 0.2 for 20%.")


class LeastPanel(NamedTuple):
    solar_w: float  # infinite where none is enough
    lasting_w: float  # the least that could go on for ever
    limited_w: float  # the least that keeps the battery to its discharge limit
    slot: int  # that decides it


class Sized(NamedTuple):
    row: dict[str, Any]  # of sizing.csv
    case: Case
    panel: LeastPanel
    solar_w: float  # the panel that the battery was sized with
    deepest_slot: int
    backing_w: float  # what the scenario's battery is judged with: its panel, or the least lasting one if that is more
    own_aged_wh: float  # what is left of that battery at end of life


class Sizing(NamedTuple):
    plan: Plan
    demands: Demands
    rows: list[dict[str, Any]]
    worst: Sized  # the satellite that needs the largest battery
    largest_panel: Sized
    unbalanced: int  # how many satellites no panel could keep going
    overdrawn: int  # how many pass their discharge limit with the panel that their battery was sized with


def check_depth(max_depth: float | None) -> None:
    if max_depth is not None and not 1e-3 <= max_depth <= 1:
        raise InputError(f"the depth limit is {max_depth}. Give a share up to 1, such as 0.3 for 30%.")


def check_calendar_fade(power: Power, years: float) -> None:
    if power.calendar_fade * math.sqrt(years) >= 0.99:
        raise InputError(
            f"power.calendar_fade = {power.calendar_fade:g} leaves no capacity after {years:.3g} years. It is the "
            "first year's loss, and grows as the square root of time: lower it."
        )


def size_platforms(plan: Plan, demands: Demands, progress: Progress) -> Sizing:
    check_calendar_fade(plan.scenario.power, plan.scenario.time.slots * plan.scenario.time.slot_s / YEAR_S)
    rows = []
    worst = largest_panel = None
    unbalanced = overdrawn = 0
    for case in cases(plan, demands.load_w, demands.margin, paired=bool(demands.max_depth)):
        sized = _size(plan, case, demands)
        rows.append(sized.row)
        unbalanced += math.isinf(sized.panel.lasting_w)
        overdrawn += sized.solar_w < sized.panel.limited_w
        if worst is None or sized.row["capacity_wh"] > worst.row["capacity_wh"]:
            worst = sized
        if largest_panel is None or sized.panel.solar_w > largest_panel.panel.solar_w + SIZE_STEP:
            largest_panel = sized
        progress(case.index + 1, len(plan.catalog_numbers))
    if worst is None or largest_panel is None:
        raise InputError("every satellite is lost by the start. Start nearer the elements' epoch.")
    return Sizing(plan, demands, rows, worst, largest_panel, unbalanced, overdrawn)


def margin_pct(size: float, needed: float | None) -> float | None:
    """By how much a part is larger than it must be. None where nothing is needed, or nothing is enough."""
    return float(100 * (size / needed - 1)) if needed and math.isfinite(needed) else None


def _rounded_up(size: float) -> float | None:
    steps = round(1 / SIZE_STEP)
    return math.ceil(size * steps) / steps if math.isfinite(size) else None


def limited_panel_w(plan: Plan, case: Case) -> float:
    """The least panel with which the battery keeps to its discharge limit."""
    if math.isfinite(least_w := case.whole_cycles.panel_for_limit_w()):
        return least_w
    gains_w = case.whole_cycles.gains_w(LARGEST)
    when = iso(plan.start, gains_w.argmin() * plan.scenario.time.slot_s)
    raise InputError(
        f"no hardware is enough: the load of satellite {plan.catalog_numbers[case.index]} draws "
        f"{-gains_w.min():,.4g} W from its battery in the dark, at {when}, and "
        f"power.max_discharge_w is {case.mission.spec['max_discharge_w']:g}. Raise that, or lower the load."
    )


def _least_panel(plan: Plan, case: Case, paired: bool) -> LeastPanel:
    mission = case.whole_cycles
    lasting_w = mission.lasting_panel_w()
    limited_w = limited_panel_w(plan, case)
    panel_w = max(lasting_w, limited_w)
    if not paired and math.isfinite(panel_w):
        panel_w = mission.panel_for_w(float(mission.spec["capacity_wh"]), panel_w)
    if panel_w == lasting_w:
        slot = mission.worst_cycle_slot(min(lasting_w, LARGEST), bool(plan.scenario.power.degradation_per_year))
    elif panel_w == limited_w:
        slot = int(mission.gains_w(panel_w).argmin()) + 1
    else:
        slot = mission.discharge(min(panel_w, LARGEST) * (1 - 1e-6)).slot
    return LeastPanel(panel_w, lasting_w, limited_w, slot)


def _size(plan: Plan, case: Case, demands: Demands) -> Sized:
    """With a depth limit the two sizes are a pair. Without one, each goes with the scenario's other part."""
    mission = case.mission
    spec = mission.spec
    slot_s = plan.scenario.time.slot_s
    depth = demands.max_depth or 1.0
    panel = _least_panel(plan, case, paired=bool(demands.max_depth))
    own_w = float(spec["solar_w"])
    with_w = panel.solar_w if demands.max_depth and math.isfinite(panel.solar_w) else own_w

    discharge = mission.discharge(with_w)
    aged_wh = mission.needed_wh(discharge.depth_wh, depth)
    new_wh = mission.new_capacity_wh(discharge, depth)
    if not math.isfinite(new_wh):
        raise InputError("no battery outlasts this much fade. Lower power.capacity_fade, or raise power.cycle_life.")
    moon_wh = 0.0
    if case.moon_exposure is not None and case.moon_exposure.any():
        moon_wh = discharge.depth_wh - float(case.without_moon().depths_wh(with_w).max())
    cycles = mission.equivalent_cycles(new_wh, discharge) if new_wh else 0.0
    backing_w = panel.lasting_w if own_w < panel.lasting_w < math.inf else own_w
    own_discharge = discharge if with_w == backing_w else mission.discharge(backing_w)
    own_aged_wh = max(0.0, float(mission.aged_wh(spec["capacity_wh"], own_discharge)))
    row = {
        "satellite": int(plan.catalog_numbers[case.index]),
        "name": case.name,
        "load_w": round(float(mission.load_w.mean()), 9),
        "capacity_wh": _rounded_up(new_wh if demands.max_depth else aged_wh),
        "usable_wh": _rounded_up(discharge.depth_wh),
        "capacity_time": iso(plan.start, discharge.slot * slot_s),
        "solar_w": _rounded_up(panel.solar_w),
        "solar_time": iso(plan.start, panel.slot * slot_s),
        "mean_surplus_w": float(mission.gains_w(with_w).mean()),
        "lost_time": iso(plan.start, plan.lost_s[case.index]) if case.slots < plan.scenario.time.slots else None,
        "new_capacity_wh": _rounded_up(new_wh),
        "end_of_life_capacity_wh": _rounded_up(aged_wh),
        "life_used_pct": float(100 * life_used(spec, cycles, math.sqrt(mission.years))),
        "moon_wh": max(0.0, moon_wh),
        "peak_load_w": float(mission.load_w.max()),
        "mean_harvest_w": with_w * float(mission.exposure.mean()),
        "peak_charge_w": mission.peak_charge_w(with_w),
        "panel_margin_pct": margin_pct(own_w, panel.solar_w),
        "battery_margin_pct": margin_pct(own_aged_wh, mission.needed_wh(own_discharge.depth_wh, depth)),
    }
    return Sized(row, case, panel, with_w, discharge.slot, backing_w, own_aged_wh)
