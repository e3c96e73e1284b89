"""From a plan to each satellite's light and load over the whole window, as sizing needs them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.clock import HOUR_S, YEAR_S
from orbitsim.base.errors import InputError
from orbitsim.elements.sets import histories
from orbitsim.orbits.propagation import Constellation
from orbitsim.plan.loads import drawn_by_w, orbit_periods_s, repeats_after_s
from orbitsim.plan.settle import Plan
from orbitsim.plan.sky import Sky, compute_sky
from orbitsim.power.harvest import degradation
from orbitsim.power.sizing import Mission

MAX_SLOTS = 30_000_000
_BATCH_SLOTS = 1_000_000


class Case(NamedTuple):
    """One satellite to size."""

    index: int  # type: ignore[assignment]
    name: str
    mission: Mission  # what the battery is sized for
    whole_cycles: Mission  # and the panel: the window, or an orbit and a cycle if that is longer
    slots: int  # of the window, before it is lost
    sunlit: Floats
    in_eclipse: Bools  # by the Earth
    new_exposure: float  # the mean harvest of a 1 W panel that does not degrade
    moon_exposure: Floats | None  # what the Moon's shadow has taken from the mission's exposure
    budget: list[tuple[str, float, float]]  # each part of the load: its name, its mean and its peak in W

    def without_moon(self) -> Mission:
        if self.moon_exposure is None:
            return self.mission
        lit = self.mission.exposure + self.moon_exposure
        return replace(self.mission, exposure=lit, load_w=self.mission.lasting_load_w)


def cases(plan: Plan, load_w: float | None, margin: float, paired: bool) -> Iterator[Case]:
    """Every satellite that is not lost by the start. A battery that is `paired` with the panel shares its span."""
    time, power = plan.scenario.time, plan.scenario.power
    load_period_s = max(map(repeats_after_s, power.loads), default=0.0) if load_w is None else 0.0
    orbit_s = orbit_periods_s(plan)
    cycle_s = np.maximum(orbit_s, load_period_s)
    slots = max(time.slots, math.ceil((orbit_s + cycle_s).max() / time.slot_s) + 1)
    if slots > MAX_SLOTS:
        raise InputError(
            f"{slots:,} slots are over sizing's limit of {MAX_SLOTS:,}. Raise time.slot_s, or shorten the duration."
        )
    ageing = degradation(0, slots, time.slot_s, power.degradation_per_year)
    for first, part, sky in _batches(plan, slots):
        extras, by_moon_w = _extra_loads_w(part, sky) if load_w is None else ([], None)
        names = {elements.catalog_number: elements.name for elements in part.sets}
        for row, number in enumerate(part.catalog_numbers):
            spec = plan.platform[index := first + row]
            if not (window := int(min(time.slots, spec["end_slot"]))):
                continue
            live = max(window, int(min(slots, part.lost_s[row] / time.slot_s)))
            used = live if paired else window
            parts = [("bus", spec["bus_w"]), ("circuits", spec["circuit_w"])]
            parts += [(load.name, drawn[row, :live]) for load, drawn in zip(power.loads, extras, strict=False)]
            parts = parts if load_w is None else [("given load", load_w)]
            total_w = sum((drawn for _, drawn in parts), np.zeros(live))
            lasting_w = total_w if by_moon_w is None else total_w - by_moon_w[row, :live]
            parts += [("margin", margin * total_w)] if margin else []
            light = sky.exposure[row, :live]
            moon = sky.moon_exposure[row, :live] if sky.moon_exposure.size else None
            mission = Mission(
                spec=spec,
                slot_h=time.slot_s / HOUR_S,
                exposure=light * ageing[:live],
                lasting_exposure=(light if moon is None else light + moon) * ageing[window - 1],
                load_w=total_w * (1.0 + margin),
                lasting_load_w=lasting_w * (1.0 + margin),
                orbit_slots=orbit_s[index] / time.slot_s,
                cycle_slots=cycle_s[index] / time.slot_s,
                years=window * time.slot_s / YEAR_S,
            )
            yield Case(
                index=index,
                name=names.get(number, ""),
                mission=mission.first(used),
                whole_cycles=mission,
                slots=window,
                sunlit=sky.sunlit[row, :used],
                in_eclipse=sky.sunlit[row, :used] + (0.0 if moon is None else sky.moon_sunlit[row, :used]) < 0.5,
                new_exposure=float(light[:used].mean()),
                moon_exposure=None if moon is None else (moon * ageing[:live])[:used],
                budget=[_budget_line(name, np.atleast_1d(drawn)[:used]) for name, drawn in parts],
            )


def _budget_line(name: str, drawn_w: Floats) -> tuple[str, float, float]:
    return name, float(drawn_w.mean()), float(drawn_w.max())


def _extra_loads_w(plan: Plan, sky: Sky) -> tuple[list[Floats], Floats | None]:
    """What each load draws, [satellite, slot], and what the Moon's shadow adds to their sum by switching some."""
    loads = plan.scenario.power.loads
    each_w = [drawn_by_w(load, plan, sky.tracks, sky.sunlit, 0) for load in loads]
    if not sky.moon_sunlit.size:
        return each_w, None
    moonless, by_moon_w = sky.sunlit + sky.moon_sunlit, np.zeros(sky.sunlit.shape)
    for load, drawn_w in zip(loads, each_w, strict=True):
        if load.when != "always":
            by_moon_w += drawn_w - drawn_by_w(load, plan, sky.tracks, moonless, 0)
    return each_w, by_moon_w


def _batches(plan: Plan, slots: int) -> Iterator[tuple[int, Plan, Sky]]:
    """As many satellites at a time as fit in memory: the first one's index, a plan of them alone, and their sky."""
    scenario, satellites = plan.scenario, histories(plan.sets)
    span_s = slots * scenario.time.slot_s
    time, power = scenario.time.model_copy(update={"duration": f"{span_s!r}s"}), scenario.power
    unloaded = scenario.model_copy(update={"time": time, "power": power.model_copy(update={"loads": []})})
    step = max(1, _BATCH_SLOTS // slots) if satellites else len(plan.catalog_numbers)
    for first in range(0, len(plan.catalog_numbers), step):
        part = replace(plan, regions=[], horizon=0, ahead=0, catalog_numbers=plan.catalog_numbers[first : first + step])
        if satellites:
            sets = [elements for history in satellites[first : first + step] for elements in history]
            orbits = Constellation(sets, plan.start, span_s, scenario.constellation.dynamics)
            part = replace(part, constellation=orbits, lost_s=orbits.lost_s)
        yield first, part, compute_sky(replace(part, scenario=unloaded), 0, slots)
