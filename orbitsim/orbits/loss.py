"""When SGP4 stops describing a satellite.

Its error code is not enough: after a decay the drag polynomial turns round and throws the satellite
far out with code 0. So the whole way from the epoch is searched, and the orbit is checked as well.
"""

import math
from functools import cache
from typing import TypeAlias

import numpy as np
from sgp4.api import Satrec

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, HOUR_S
from orbitsim.base.constants import SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.base.kernel import kernel
from orbitsim.orbits.decaying import DecayingOrbit
from orbitsim.orbits.held import HeldOrbit
from orbitsim.orbits.vectors import cross, dot, load

OrbitModel: TypeAlias = Satrec | HeldOrbit | DecayingOrbit

MAX_AXIS_GROWTH = 1.05  # assumption: no real orbit rises by this much unaided (350 km in LEO)
_FINE_STEP_S = 60.0
_MOST_DAYS_OF_WARNING = 30


def propagate(model: OrbitModel, age_s: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """Error codes, TEME positions (km) and velocities (km/s), `age_s` after the model's epoch."""
    if isinstance(model, HeldOrbit | DecayingOrbit):
        return np.zeros(len(age_s), np.uint8), *model.state(age_s)
    return model.sgp4_array(np.full(len(age_s), model.jdsatepoch), model.jdsatepochF + age_s / DAY_S)


@cache
def _search_ages_s() -> Floats:
    """Every six hours at first, then in steps of 2% of the age, for 300 years."""
    ages = [0.0]
    while ages[-1] < 300 * 366 * DAY_S:
        ages.append(ages[-1] + max(6 * HOUR_S, ages[-1] // 3000 * 60))
    return np.array(ages)


def lifetime_s(model: Satrec, span_s: float, direction: float = 1.0) -> float:
    """How long the model holds after its epoch (before it for direction -1); inf if beyond `span_s`."""
    ages = _search_ages_s()
    ages = ages[: np.searchsorted(ages, span_s + DAY_S) + 1]

    def first_failure(ages_s: Floats, by_perigee: bool) -> int:
        return _first_failure(*propagate(model, direction * ages_s), model.a * SGP4_RADIUS_KM, by_perigee)

    # A coarse step misses brief dips under the surface, but not the perigee that foretells them.
    if (failed := first_failure(ages, True)) < 0:
        return math.inf
    end = ages[failed]
    begin = ages[max(failed - 1, 0)]
    while end > 0:  # signs come and go at first: step back until a whole day is free of them
        fine = np.arange(max(0.0, min(begin, end - DAY_S)), end, _FINE_STEP_S)
        if (failed := first_failure(fine, True)) < 0:
            break
        end = begin = fine[failed]
    for day in range(_MOST_DAYS_OF_WARNING):
        fine = end + day * DAY_S + np.arange(0.0, DAY_S, _FINE_STEP_S)
        if (failed := first_failure(fine, False)) >= 0:
            return float(fine[failed])
    return float(end)


@kernel
def _first_failure(codes: np.ndarray, position_km: Floats, velocity: Floats, axis_km: float, by_perigee: bool) -> int:
    """The first state with an error code or an impossible orbit, or -1.

    The osculating orbit has 1 / a = 2 / r − v² / μ (vis-viva) and e² = 1 − |r × v|² / (μ a).
    """
    for k in range(len(codes)):
        r = load(position_km[k])
        v = load(velocity[k])
        radius = math.sqrt(dot(r, r))
        momentum = cross(r, v)
        axis = 1.0 / (2.0 / radius - dot(v, v) / SGP4_MU_KM3_S2)
        eccentricity = math.sqrt(max(0.0, 1.0 - dot(momentum, momentum) / (SGP4_MU_KM3_S2 * axis)))
        lowest = axis * (1.0 - eccentricity) if by_perigee else radius
        sound = lowest > SGP4_RADIUS_KM and 0 < axis < MAX_AXIS_GROWTH * axis_km
        if codes[k] != 0 or not sound:
            return k
    return -1
