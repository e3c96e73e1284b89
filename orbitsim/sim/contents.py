"""Which datasets a run stores, and those that are known from its plan."""

import json
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.clock import DAY_S, cf_units
from orbitsim.results import layout
from orbitsim.results.satellites import ELEMENTS, SATELLITES, element_columns
from orbitsim.results.store import Contents, select
from orbitsim.sim.ground import user_places
from orbitsim.sim.plan import Plan

_MAX_FRAMES, _MAP_POINTS = 144, 700_000  # keeps the report's map within a few MB


def step_slots(plan: Plan) -> int:
    return math.ceil(plan.scenario.time.slots / layout.MAX_STEPS)


def frame_slots(plan: Plan) -> int:
    """Slots from one map snapshot to the next."""
    frames = min(_MAX_FRAMES, max(2, _MAP_POINTS // (len(plan.catalog_numbers) + 4 * len(plan.regions))))
    return math.ceil(plan.scenario.time.slots / frames)


def day_of(plan: Plan, slots: Ints) -> Ints:
    return (slots * plan.scenario.time.slot_s // DAY_S).astype(np.int64)


def run_contents(plan: Plan, notes: Sequence[str] = ()) -> Contents:
    scenario, slots, slot_s = plan.scenario, plan.scenario.time.slots, plan.scenario.time.slot_s
    strides = {"step": step_slots(plan)}
    if plan.constellation:
        strides["frame"] = frame_slots(plan)
    axes: dict[str, Any] = {name: np.arange(0, slots, stride) * slot_s for name, stride in strides.items()}
    axes["satellite"] = plan.catalog_numbers
    if scenario.output.detail != "summary":
        axes["day"] = np.arange(day_of(plan, np.array([slots - 1]))[0] + 1) * DAY_S
    variables = (
        layout.FULL | layout.DAILY | SATELLITES | layout.SATELLITE_TOTALS | layout.TIMELINE | layout.MAP | ELEMENTS
    )
    constants, sizes = _satellites(plan), {"element_set": len(plan.sets)} if plan.sets else {}
    if plan.regions:
        axes |= {
            "region": np.arange(len(plan.regions)),
            "rate_bin": np.arange(layout.RATE_BINS) * layout.RATE_BIN_BPS_HZ,
        }
        sizes |= {
            "member": scenario.service.cluster_size,
            "user": plan.users,
            "outage_code": 4,
            "status_code": 4,
        }
        moving = scenario.service.mode == "fixed"
        variables |= layout.REGION_TOTALS | layout.TRAFFIC_TIMELINE | (layout.MOVING_USERS if moving else layout.USERS)
        constants["region_name"] = ["beneath the cluster"] if moving else [region.name for region in plan.regions]
        if not moving:
            places = cache(lambda: user_places(plan))
            constants |= {"user_lat_deg": lambda: places()[0], "user_lon_deg": lambda: places()[1]}
    sizes |= {name: len(values) for name, values in axes.items()}
    if scenario.output.detail == "full":
        sizes["time"], constants["time"] = slots, lambda: np.arange(slots) * slot_s
    attributes = {"scenario": json.dumps(scenario.stored()), "notes": json.dumps(list(notes))}
    return Contents("run", attributes, sizes, select(variables, sizes), cf_units(plan.start), constants | axes)


def _satellites(plan: Plan) -> dict[str, Any]:
    time, platform = plan.scenario.time, plan.platform
    names = {elements.catalog_number: elements.name for elements in plan.sets}
    return {
        "satellite_name": [names.get(number, f"satellite {number}") for number in plan.catalog_numbers],
        "lost_time": np.where(platform["end_slot"] < time.slots, plan.lost_s, np.nan),
        "element_age_s": plan.element_age_s,
        "capacity_wh": platform["capacity_wh"],
        "floor_wh": platform["floor_wh"],
        "initial_battery_wh": platform["initial_wh"],
        "live_slots": np.minimum(platform["end_slot"], time.slots),
        **(element_columns(plan.sets) if plan.sets else {}),
    }
