"""Positions from Skyfield: the other propagator, and the reference that every study is checked against.

An `EarthSatellite` can neither decay by a model of the air nor be held on station. So a decaying orbit becomes one
satellite for each moment, with that moment's mean elements, and a held one goes through Skyfield's two-body formulas.
"""

import math
from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

import numpy as np
from skyfield.keplerlib import ele_to_vec
from skyfield.sgp4lib import TEME

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, UNIX_EPOCH
from orbitsim.base.constants import SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.elements.sets import ElementSet, sgp4_model
from orbitsim.orbits.arcs import Arc
from orbitsim.orbits.decaying import AXIS, INCLINATION, LATITUDE, NODE, DecayingOrbit, eccentricity_vector
from orbitsim.orbits.frames import skyfield_time, timescale
from orbitsim.orbits.held import HeldOrbit
from orbitsim.orbits.loss import OrbitModel
from orbitsim.orbits.near_earth_terms import LEAST_ECCENTRICITY
from orbitsim.orbits.tracks import REACH

_PAGE = 256  # knots computed together, on a fixed grid, so that no bit depends on the block size


def skyfield_km(arc: Arc, model: OrbitModel | None, times_s: Floats, time: Any) -> Floats:
    """TEME positions, [time, 3]. `time` is Skyfield's for `times_s`, and `model` is the arc's own, if it has one."""
    if isinstance(model, HeldOrbit):
        return ele_to_vec(*model.keplerian(times_s - arc.epoch_s), SGP4_MU_KM3_S2)[0].T
    if isinstance(model, DecayingOrbit):
        mean = model.mean_elements(times_s - arc.epoch_s)
        return np.array([_momentary_km(*pair) for pair in zip(mean, eccentricity_vector(mean).tolist(), strict=True)])
    elements = arc.elements if arc.drag else replace(arc.elements, bstar=0.0)
    return elements.to_skyfield(timescale()).at(time).frame_xyz(TEME).km.T


def skyfield_knots_km(arc: Arc, model: OrbitModel | None, start: datetime, first: int, count: int) -> Floats:
    """The arc's knots from `first` onward."""
    if isinstance(model, HeldOrbit | DecayingOrbit):
        return skyfield_km(arc, model, np.arange(first, first + count) * arc.step_s, None)
    pages = range((first + REACH) // _PAGE, (first + REACH + count - 1) // _PAGE + 1)
    knots_km = np.concatenate([skyfield_km(arc, model, *_page(start, arc.step_s, page)) for page in pages])
    return knots_km[(first + REACH) % _PAGE :][:count]


@lru_cache(maxsize=512)
def _page(start: datetime, step_s: float, page: int) -> tuple[Floats, Any]:
    """Satellites share a time object, because it keeps the Earth's nutation, which is most of the work."""
    times_s = (page * _PAGE - REACH + np.arange(_PAGE)) * step_s
    return times_s, skyfield_time(start, times_s)


@cache
def _any_moment() -> Any:
    return timescale().from_datetime(UNIX_EPOCH)


def _momentary_km(mean: Floats, vector: complex) -> Floats:
    """Where a satellite with these mean elements is at its epoch. In TEME that does not depend on the date.

    SGP4 raises a tiny eccentricity to a least value, so such an orbit is taken midway between two that are less round.
    """
    if abs(vector) < LEAST_ECCENTRICITY:
        nudge = 3 * LEAST_ECCENTRICITY
        return (_momentary_km(mean, vector + nudge) + _momentary_km(mean, vector - nudge)) / 2
    perigee = math.atan2(vector.imag, vector.real)
    elements = ElementSet(
        catalog_number=0,
        name="",
        epoch=UNIX_EPOCH,
        inclination_deg=min(180.0, abs(math.degrees(mean[INCLINATION]))),
        raan_deg=math.degrees(mean[NODE]) % 360.0,
        eccentricity=abs(vector),
        arg_perigee_deg=math.degrees(perigee),
        mean_anomaly_deg=math.degrees(mean[LATITUDE] - perigee) % 360.0,
        mean_motion_rev_day=DAY_S / math.tau * math.sqrt(SGP4_MU_KM3_S2 / mean[AXIS] ** 3),
    )
    for _ in range(3):  # a set holds Kozai's mean motion, from which SGP4 finds Brouwer's axis
        too_high = sgp4_model(elements).a * SGP4_RADIUS_KM / mean[AXIS]
        elements = replace(elements, mean_motion_rev_day=elements.mean_motion_rev_day * too_high**1.5)
    return elements.to_skyfield(timescale()).at(_any_moment()).frame_xyz(TEME).km
