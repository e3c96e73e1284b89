"""The satellites with the least light: what they need in silence, and whether another season is worse for them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, iso
from orbitsim.base.errors import InputError
from orbitsim.elements.sets import ElementSet
from orbitsim.plan.loads import orbit_periods_s
from orbitsim.plan.settle import Plan, make_plan
from orbitsim.plan.sky import compute_sky
from orbitsim.power.sizing import orbit_weights
from orbitsim.studies.fleet_sizing import limited_panel_w
from orbitsim.studies.missions import cases
from orbitsim.studies.sizing_cautions import ALL_SEASONS_S

_DARKEST = 32  # satellites stand for a larger fleet
_AMPLE = 3.0  # times the least panel
_SAMPLE_S = 14 * DAY_S
_SLOTS_IN_ORBIT = 200
_WORSE = 0.02  # less light or more eclipse than this deserves a warning


def darkest_sets(plan: Plan, harvest_wh: Floats) -> list[ElementSet]:
    numbers = set(plan.catalog_numbers[np.argsort(harvest_wh, kind="stable")[:_DARKEST]].tolist())
    return [elements for elements in plan.sets if elements.catalog_number in numbers]


def _silent_plan(plan: Plan, sets: Sequence[ElementSet], **changes: dict[str, Any]) -> Plan:
    """Of these satellites alone, without traffic, and with some keys of some tables changed."""
    scenario = plan.scenario
    numbers = {elements.catalog_number for elements in sets} or set(plan.catalog_numbers.tolist())
    own = {number: table for number, table in scenario.power.satellites.items() if number in numbers}
    changes["power"] = changes.get("power", {}) | {"satellites": own}
    changes["service"] = {"regions": [], "mode": "handover", "satellites": []}
    tables = {name: getattr(scenario, name).model_copy(update=keys) for name, keys in changes.items()}
    return make_plan(scenario.model_copy(update=tables), sets)


def silent_needs(plan: Plan, sets: Sequence[ElementSet]) -> tuple[float, float]:
    """The least panel (W) that keeps them going for ever, and their deepest discharge (Wh) with an ample one."""
    silent = _silent_plan(plan, sets)
    if plan.scenario.power.harvest_error != "worst-case":
        silent.platform["harvest_error_w"] = 0.0
    least_w = depth_wh = 0.0
    for case in cases(silent, load_w=None, margin=0.0, paired=True):
        own_w = max(case.mission.lasting_panel_w(), limited_panel_w(silent, case))
        if math.isinf(own_w):
            limit = ", or power.max_charge_w cannot put back its discharge" * bool(case.mission.spec["has_limits"])
            raise InputError(
                f"no hardware is enough: even in silence, satellite {silent.catalog_numbers[case.index]} has orbits "
                f"in which no light reaches its panels{limit}. Change that, or lower the load."
            )
        least_w = max(least_w, own_w)
        depth_wh = max(depth_wh, float(case.mission.depths_wh(_AMPLE * own_w).max()))
    return least_w, depth_wh


def season_cautions(plan: Plan, sets: Sequence[ElementSet]) -> list[str]:
    """Compare orbits of the window with one in every fortnight of the year from its start, without drag."""
    window_s = plan.scenario.time.slots * plan.scenario.time.slot_s
    if not sets or window_s >= ALL_SEASONS_S:
        return []
    slot_s = float(orbit_periods_s(plan).min()) / _SLOTS_IN_ORBIT
    year = _silent_plan(
        plan,
        sets,
        time={"duration": "1.1y", "slot_s": slot_s},
        constellation={"propagation": "station-kept"},
        power={"moon_shadow": False, "loads": []},
    )
    times_s = np.union1d(np.arange(0.0, ALL_SEASONS_S, _SAMPLE_S), [window_s / 2, window_s])
    light, eclipse = np.transpose([_worst_orbit(year, round(time_s / slot_s)) for time_s in times_s])
    inside = times_s <= window_s
    found = []
    if light.min() < (1 - _WORSE) * light[inside].min():
        less = 1 - light.min() / light[inside].min()
        found.append(f"around {iso(plan.start, times_s[light.argmin()])[:10]} an orbit brings {less:.0%} less light")
    if eclipse.max() > (1 + _WORSE) * eclipse[inside].max():
        lengths = f"{eclipse.max() / 60:.0f} min in place of {eclipse[inside].max() / 60:.0f}"
        found.append(f"around {iso(plan.start, times_s[eclipse.argmax()])[:10]} eclipses last {lengths}")
    text = f"The window misses the worst season: {', and '.join(found)}. Set time.start to size for that."
    return [text] * bool(found)


def _worst_orbit(plan: Plan, first: int) -> tuple[float, float]:
    """The least mean exposure, and the longest time in eclipse (s), of any satellite's orbit from this slot."""
    periods_s = orbit_periods_s(plan)
    orbit_slots = periods_s / plan.scenario.time.slot_s
    slots = math.ceil(orbit_slots.max())
    sky = compute_sky(plan, first, slots)
    light = []
    eclipse_s = []
    for k in np.flatnonzero(plan.platform["end_slot"] > first + slots):
        weights = orbit_weights(orbit_slots[k], slots)
        light.append(float(weights @ sky.exposure[k, : len(weights)]))
        eclipse_s.append(periods_s[k] * (weights @ (1.0 - sky.sunlit[k, : len(weights)])))
    return min(light, default=math.inf), max(eclipse_s, default=0.0)
