"""Which datasets a run stores, and those that are known from its plan."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitsim.base.clock import DAY_S, cf_units
from orbitsim.plan.orbit_notes import orbit_notes
from orbitsim.plan.outages import outage_cautions
from orbitsim.plan.settle import Plan
from orbitsim.recording.battery_window import window_shape
from orbitsim.recording.bins import day_of, frame_slots, step_slots
from orbitsim.recording.orbit_contents import orbit_contents
from orbitsim.results import layout
from orbitsim.results.satellites import ELEMENTS, SATELLITES, element_columns
from orbitsim.results.store import Contents, Variable, select
from orbitsim.scenario.battery_cautions import default_cautions

_NOT_IN_EVERY_RUN = {"time", "day", "frame", "element_set"}


@dataclass(frozen=True)
class Datasets:
    """One stage's part of a run. Those along `time` are stored at full detail only, and `frame` needs real orbits."""

    variables: Mapping[str, Variable]
    sizes: Mapping[str, int] = field(default_factory=dict)  # of the dimensions that it brings
    constants: Mapping[str, Any] = field(default_factory=dict)  # the values known from the plan, or their function

    @classmethod
    def along(cls, variables: Mapping[str, Variable], **axes: Any) -> "Datasets":
        """With dimensions that are datasets themselves."""
        return cls(variables, {name: len(values) for name, values in axes.items()}, axes)

    def __or__(self, other: "Datasets") -> "Datasets":
        return Datasets(
            {**self.variables, **other.variables}, {**self.sizes, **other.sizes}, {**self.constants, **other.constants}
        )


def run_contents(plan: Plan, of_stages: Sequence[Datasets], notes: Sequence[str] = ()) -> Contents:
    scenario = plan.scenario
    slots = scenario.time.slots
    slot_s = scenario.time.slot_s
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
    variables |= layout.LOADS if scenario.power.loads else {}
    constants = _satellites(plan)
    sizes = {"element_set": len(plan.sets)} if plan.sets else {}
    variables |= layout.WINDOW
    window = window_shape(plan)
    sizes |= {"window_step": window.steps, "window_satellite": window.satellites}
    for declared in of_stages:
        variables.update(declared.variables)
        sizes.update(declared.sizes)
        constants.update(declared.constants)
    orbits = orbit_contents(plan)
    variables |= orbits.variables
    constants |= orbits.constants
    sizes |= orbits.sizes
    sizes |= {name: len(values) for name, values in axes.items()}
    if scenario.output.detail == "full":
        sizes["time"] = slots
        constants["time"] = lambda: np.arange(slots) * slot_s
    dimensions = {dimension for variable in variables.values() for dimension in variable.dimensions.split()}
    if unknown := dimensions - sizes.keys() - _NOT_IN_EVERY_RUN:
        raise KeyError(f"datasets are declared along {sorted(unknown)}, which have no size")
    attributes = {
        "scenario": json.dumps(scenario.stored()),
        **orbits.attributes,
        "notes": json.dumps(
            [*notes, *orbit_notes(plan), *orbits.notes, *default_cautions(scenario), *outage_cautions(plan)]
        ),
    }
    return Contents("run", attributes, sizes, select(variables, sizes), cf_units(plan.start), constants | axes)


def _satellites(plan: Plan) -> dict[str, Any]:
    time = plan.scenario.time
    platform = plan.platform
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
