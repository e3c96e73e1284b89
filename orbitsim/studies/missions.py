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
from orbitsim.plan.loads import drawn_by_w, orbit_periods_s, peak_w, repeats_after_s
from orbitsim.plan.settle import Plan
from orbitsim.plan.sky import Sky, compute_sky
from orbitsim.power.harvest import degradation
from orbitsim.power.sizing import Mission

MAX_SLOTS = 30_000_000
_BATCH_SLOTS = 1_000_000


class LoadPart(NamedTuple):
    name: str
    drawn_w: Floats  # its mean in each slot
    lasting_w: Floats  # the same without the Moon
    peak_w: float | None  # at any instant


class Case(NamedTuple):
    """One satellite to size. The series span `whole_cycles`."""

    index: int  # type: ignore[assignment]
    name: str
    mission: Mission  # what the battery is sized for
    whole_cycles: Mission  # and the panel: the window, or an orbit and a cycle if that is longer
    slots: int  # of the window, before it is lost
    sunlit: Floats
    moon_sunlit: Floats  # what the Moon's shadow has taken from that
    new_exposure: Floats  # the harvest of a 1 W panel that does not degrade
    new_moon_exposure: Floats  # and what the Moon's shadow has taken from that
    moon_exposure: Floats | None  # and from the exposure of `mission`, over its span
    parts: list[LoadPart]

    @property
    def in_eclipse(self) -> Bools:
        """By the Earth."""
        return self.sunlit + self.moon_sunlit < 0.5

    def without_moon(self) -> Mission:
        if self.moon_exposure is None:
            return self.mission
        lit = self.mission.exposure + self.moon_exposure
        return replace(self.mission, exposure=lit, load_w=self.mission.lasting_load_w)


def cases(plan: Plan, load_w: float | None, margin: float, paired: bool) -> Iterator[Case]:
    """Every satellite that is not lost by the start. A battery that is `paired` with the panel shares its span."""
    time = plan.scenario.time
    power = plan.scenario.power
    load_period_s = max(map(repeats_after_s, power.loads), default=0.0) if load_w is None else 0.0
    orbit_s = orbit_periods_s(plan)
    cycle_s = np.maximum(orbit_s, load_period_s)
    slots = max(time.slots, math.ceil((orbit_s + cycle_s).max() / time.slot_s) + 1)
    if slots > MAX_SLOTS:
        raise InputError(
            f"{slots:,} slots are over sizing's limit of {MAX_SLOTS:,}. Raise time.slot_s, or shorten the duration."
        )
    ageing = degradation(0, slots, time.slot_s, power.degradation_per_year)
    for first, batch, sky in _batches(plan, slots):
        extras = _extra_loads(batch, sky) if load_w is None else []
        names = {elements.catalog_number: elements.name for elements in batch.sets}
        for row, number in enumerate(batch.catalog_numbers):
            index = first + row
            spec = plan.platform[index]
            if not (window := int(min(time.slots, spec["end_slot"]))):
                continue
            live = max(window, int(min(slots, batch.lost_s[row] / time.slot_s)))
            used = live if paired else window
            steady = {"bus": spec["bus_w"], "circuits": spec["circuit_w"]} if load_w is None else {"given load": load_w}
            parts = [_steady_part(name, float(power_w), live) for name, power_w in steady.items()]
            parts += [_own_part(part, row, live) for part in extras]
            total_w = sum((part.drawn_w for part in parts), np.zeros(live))
            has_moon = bool(sky.moon_exposure.size)
            lasting_w = sum((part.lasting_w for part in parts), np.zeros(live)) if has_moon else total_w
            parts += [LoadPart("margin", margin * total_w, margin * lasting_w, None)] if margin else []
            light = sky.exposure[row, :live]
            moon = sky.moon_exposure[row, :live] if has_moon else np.broadcast_to(0.0, live)
            mission = Mission(
                spec=spec,
                slot_h=time.slot_s / HOUR_S,
                exposure=light * ageing[:live],
                lasting_exposure=(light + moon) * ageing[window - 1],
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
                sunlit=sky.sunlit[row, :live],
                moon_sunlit=sky.moon_sunlit[row, :live] if has_moon else moon,
                new_exposure=light,
                new_moon_exposure=moon,
                moon_exposure=(moon * ageing[:live])[:used] if has_moon else None,
                parts=parts,
            )


def _steady_part(name: str, power_w: float, slots: int) -> LoadPart:
    drawn_w = np.broadcast_to(power_w, slots)
    return LoadPart(name, drawn_w, drawn_w, power_w)


def _own_part(part: LoadPart, row: int, slots: int) -> LoadPart:
    """One satellite's share of a batch's load. One that never comes on has no peak."""
    drawn_w = part.drawn_w[row, :slots]
    return LoadPart(part.name, drawn_w, part.lasting_w[row, :slots], part.peak_w if drawn_w.any() else 0.0)


def _extra_loads(plan: Plan, sky: Sky) -> list[LoadPart]:
    """`power.loads`, each [satellite, slot]. The Moon's shadow switches some as an eclipse does."""
    parts = []
    for load in plan.scenario.power.loads:
        drawn_w = lasting_w = drawn_by_w(load, plan, sky.tracks, sky.sunlit, 0)
        if sky.moon_sunlit.size and load.when != "always":
            lasting_w = drawn_by_w(load, plan, sky.tracks, sky.sunlit + sky.moon_sunlit, 0)
        span_s = sky.sunlit.shape[1] * plan.scenario.time.slot_s
        parts.append(LoadPart(load.name, drawn_w, lasting_w, peak_w(load, plan, span_s)))
    return parts


def _batches(plan: Plan, slots: int) -> Iterator[tuple[int, Plan, Sky]]:
    """As many satellites at a time as fit in memory: the first one's index, a plan of them alone, and their sky."""
    scenario = plan.scenario
    satellites = histories(plan.sets)
    span_s = slots * scenario.time.slot_s
    time = scenario.time.model_copy(update={"duration": f"{span_s!r}s"})
    unloaded = scenario.model_copy(update={"time": time, "power": scenario.power.model_copy(update={"loads": []})})
    step = max(1, _BATCH_SLOTS // slots) if satellites else len(plan.catalog_numbers)
    for first in range(0, len(plan.catalog_numbers), step):
        part = replace(plan, regions=[], horizon=0, ahead=0, catalog_numbers=plan.catalog_numbers[first : first + step])
        if satellites:
            sets = [elements for history in satellites[first : first + step] for elements in history]
            orbits = Constellation(sets, plan.start, span_s, scenario.constellation.dynamics)
            part = replace(part, constellation=orbits, lost_s=orbits.lost_s)
        yield first, part, compute_sky(replace(part, scenario=unloaded), 0, slots)
