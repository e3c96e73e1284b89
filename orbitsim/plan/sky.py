"""A block's geometry and loads, which depend on no battery, seed or policy."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.link.channel import Orbits
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.moon import moon_windows
from orbitsim.orbits.moon_shade import shade_by_moon
from orbitsim.orbits.sunlight import sunlit_fraction
from orbitsim.orbits.tracks import Tracks, earth_fixed
from orbitsim.plan.loads import drawn_by_w
from orbitsim.plan.settle import SYNTHETIC_ORBIT_SLOTS, Coarse, Plan
from orbitsim.power.battery import NOTHING
from orbitsim.power.harvest import exposure
from orbitsim.power.panels import Panels, pointing_factor
from orbitsim.scenario.power import Power

# Inferred, not given by the paper: eclipses of 34 slots in 96, from slots 30, 46 and 62.
_ECLIPSE_SLOTS = 34
_FIRST_ECLIPSE = 30
_ECLIPSE_STAGGER = 16


class Sky(NamedTuple):
    sunlit: Floats  # [satellite, slot]
    exposure: Floats  # [satellite, slot + horizon] the forecast harvest of a new 1 W panel
    orbits: Orbits  # without positions where there is no traffic
    tracks: Tracks | None
    extra_load_w: Floats = NOTHING  # [satellite, slot + horizon] the sum of `power.loads`
    moon_exposure: Floats = NOTHING  # [satellite, slot] what the Moon's shadow has taken from `exposure`
    moon_sunlit: Floats = NOTHING  # [satellite, slot] and from `sunlit`
    essential_w: Floats = NOTHING  # the part of `extra_load_w` that is never shed
    coarse: "Sky | None" = None  # of `Plan.coarse`, over the steps that `steps_of` gives


SkySource = Callable[[Plan, int, int], Sky]
"""Called with the plan, the block's first slot and its length."""


def steps_of(coarse: Coarse, first: int, slots: int) -> tuple[int, int]:
    """The first step and the number of steps that cover a block, and the start of the step after it."""
    first_step = first // coarse.stride
    return first_step, (first + slots) // coarse.stride + 2 - first_step


def compute_sky(plan: Plan, first: int, slots: int) -> Sky:
    sky = _own_sky(plan, first, slots)
    if plan.coarse is None:
        return sky
    return sky._replace(coarse=_own_sky(plan.coarse.plan, *steps_of(plan.coarse, first, slots)))


def _own_sky(plan: Plan, first: int, slots: int) -> Sky:
    scenario = plan.scenario
    slot_s = plan.scenario.time.slot_s
    position: Floats = np.empty((len(plan.catalog_numbers), 0, 3))
    normal = position
    if plan.constellation is None:
        times = np.arange(first, min(first + slots + plan.horizon, scenario.time.slots))
        starts = _FIRST_ECLIPSE + _ECLIPSE_STAGGER * np.arange(len(plan.catalog_numbers))[:, None]
        sunlit = ((times - starts) % SYNTHETIC_ORBIT_SLOTS >= _ECLIPSE_SLOTS).astype(float)
        nowhere = Orbits(plan.catalog_numbers, position, normal)
        return Sky(sunlit[:, :slots], sunlit, nowhere, None, **_loads_w(plan, None, sunlit, first))
    tracks = plan.constellation.tracks(first * slot_s, (first + slots + max(plan.horizon, plan.ahead)) * slot_s)
    sunlit = sunlit_fraction(tracks, first, slots + plan.horizon, slot_s)
    if plan.regions:
        times_s = np.arange(first, first + slots + plan.ahead) * slot_s
        angle = earth_angle(plan.start, times_s)
        position = _strided(earth_fixed(tracks, times_s, angle))
        normal = (
            _strided(earth_fixed(tracks, times_s, angle, normals=True)) if scenario.link.needs_attitude else position
        )
    light = exposure(tracks, sunlit, first, slot_s, scenario.power.pointing)
    if scenario.power.panels:
        light *= pointing_factor(_panels(scenario.power), scenario.power.attitude, tracks, sunlit, first, slot_s)
    moon_exposure = moon_sunlit = NOTHING
    if (left := _left_by_moon(plan, tracks, sunlit, first)) is not None:
        moon_exposure, moon_sunlit = (whole[:, :slots] * (1.0 - left[:, :slots]) for whole in (light, sunlit))
        light = light * left
        sunlit = sunlit * left
    return Sky(
        sunlit=sunlit[:, :slots],
        exposure=light,
        orbits=Orbits(plan.catalog_numbers, position, normal),
        tracks=tracks,
        moon_exposure=moon_exposure,
        moon_sunlit=moon_sunlit,
        **_loads_w(plan, tracks, sunlit, first),
    )


def _strided(vectors: Floats) -> Floats:
    """Of one satellite or one slot they would be contiguous, and every kernel would be compiled again for that."""
    return vectors.repeat(2, axis=2)[..., ::2] if vectors.flags.forc else vectors


def _left_by_moon(plan: Plan, tracks: Tracks, sunlit: Floats, first: int) -> Floats | None:
    """The share of each slot's light that passes the Moon; None where that is all of it."""
    orbits = plan.orbits
    slot_s = plan.scenario.time.slot_s
    window_s = first * slot_s, (first + sunlit.shape[1]) * slot_s
    if not (plan.scenario.power.moon_shadow and moon_windows(plan.start, orbits.reach_km, *window_s)):
        return None
    left = (sunlit > 0).astype(float)
    shaded = shade_by_moon(left, orbits, tracks, first, slot_s)
    return np.where(shaded, left, 1.0) if shaded.any() else None


def _panels(power: Power) -> Panels:
    direction = np.array([panel.direction for panel in power.panels])
    return Panels(
        weight=np.array([panel.solar_w for panel in power.panels]) / power.total_solar_w,
        direction=direction / np.linalg.norm(direction, axis=1, keepdims=True),
        turns=np.array([panel.axis is not None for panel in power.panels]),
    )


def _loads_w(plan: Plan, tracks: Tracks | None, sunlit: Floats, first: int) -> dict[str, Any]:
    """The sky's sums of `power.loads`: of them all, and of the essential ones. Those with no load are left out."""
    sums: dict[str, Floats] = {}
    for load in plan.scenario.power.loads:
        drawn_w = drawn_by_w(load, plan, tracks, sunlit, first)
        for name in ("extra_load_w", "essential_w") if load.essential else ("extra_load_w",):
            sums[name] = sums.get(name, 0.0) + drawn_w
    return sums


class SharedSky:
    """Keeps the blocks of the latest geometry for the next run that has the same one.

    Once the budget is spent later blocks are recomputed, since evicting would leave a run that reads
    in order with no hit at all.
    """

    def __init__(self, budget_bytes: float = 1.5e9) -> None:
        self._budget_bytes = budget_bytes
        self._key: Hashable = None
        self._blocks: dict[tuple[int, int], Sky] = {}
        self._bytes = 0

    def __call__(self, plan: Plan, first: int, slots: int) -> Sky:
        scenario = plan.scenario
        settings = (
            scenario.time,
            scenario.constellation.dynamics,
            scenario.power.model_dump_json(include={"pointing", "panels", "attitude", "loads", "moon_shadow"}),
            scenario.link.needs_attitude,
        )
        key = *settings, plan.horizon, plan.ahead, bool(plan.regions), plan.lost_s.tobytes(), tuple(plan.sets)
        if key != self._key:
            self._key = key
            self._blocks = {}
            self._bytes = 0
        if (first, slots) in self._blocks:
            return self._blocks[first, slots]
        sky = compute_sky(plan, first, slots)
        self._bytes += 3 * sky.exposure.nbytes + sky.orbits.position_km.nbytes * (1 + scenario.link.needs_attitude)
        self._bytes += sky.extra_load_w.nbytes + sky.essential_w.nbytes + 2 * sky.moon_exposure.nbytes
        if self._bytes <= self._budget_bytes and sky.coarse is None:
            self._blocks[first, slots] = sky
        return sky
