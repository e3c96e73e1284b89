"""The comparison of a few of a study's positions with Skyfield's.

The sample is keyed by the start and the catalogue numbers alone, so blocks, workers and resuming cannot change it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.clock import iso
from orbitsim.base.draws import uniform
from orbitsim.base.kernel import kernel
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.frames import earth_angle, skyfield_time
from orbitsim.orbits.near_earth_terms import is_near_earth
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.skyfield_positions import skyfield_km
from orbitsim.orbits.tracks import earth_fixed, knot_step_s

MOST_DIFFERENCE_M = 1.0
_SATELLITES_OF_A_KIND = 6
_TIMES = 4


class Difference(NamedTuple):
    metres: float
    satellite: int
    time_s: float


def sampled_numbers(sets: Iterable[ElementSet], start: datetime) -> list[int]:
    """The catalogue numbers to check: a few of each kind of orbit, since the kinds take different paths."""
    kinds: dict[tuple[float, bool], list[int]] = {}
    for elements in sets:
        kinds.setdefault((knot_step_s(elements), is_near_earth(elements)), []).append(elements.catalog_number)
    chosen = set()
    for numbers in map(np.unique, kinds.values()):
        chosen |= set(numbers[np.argsort(_draws(start, numbers))[:_SATELLITES_OF_A_KIND]].tolist())
    return sorted(chosen)


def _draws(start: datetime, entities: Ints) -> Floats:
    """Uniform from 0 to 1."""
    out = np.empty(len(entities))
    _fill_draws(int(start.timestamp()), entities, out)
    return out


@kernel
def _fill_draws(key: int, entities: Ints, out: Floats) -> None:
    for k in range(len(entities)):
        out[k] = uniform(key, entities[k])


def skyfield_differences(orbits: Constellation, numbers: Sequence[int], until_s: float) -> list[Difference]:
    """For those of `numbers` that `orbits` holds, at one time in each equal part of their lives before `until_s`.

    The positions are Earth-fixed and lie between knots, so they have been through every step that the study's have.
    """
    live_s = np.where(np.isin(orbits.catalog_numbers, numbers), np.minimum(orbits.lost_s, until_s), 0.0)
    shares = (np.arange(_TIMES) + _draws(orbits.start, -1 - np.arange(_TIMES))) / _TIMES
    return [
        difference
        for span_s in np.unique(live_s[live_s > 0])
        for difference in _differences(orbits, live_s == span_s, shares * span_s)
    ]


def _differences(orbits: Constellation, chosen: Bools, times_s: Floats) -> Iterator[Difference]:
    angle = earth_angle(orbits.start, times_s)
    ours_km = [
        earth_fixed(orbits.tracks(time_s, time_s, chosen), times_s[k : k + 1], angle[k : k + 1])[:, 0]
        for k, time_s in enumerate(times_s)
    ]
    time = skyfield_time(orbits.start, times_s)
    to_fixed = np.einsum("ijt,kjt->tik", itrs.rotation_at(time), TEME.rotation_at(time))
    for index in np.flatnonzero(chosen[orbits.times["satellite"]]).tolist():
        arc = orbits.arcs[index]
        if not (inside := np.flatnonzero((arc.begin_s <= times_s) & (times_s < arc.end_s))).size:
            continue
        theirs_km = skyfield_km(arc, orbits.models.get(index), times_s, time)
        for k in inside:
            apart_km = np.linalg.norm(ours_km[k][orbits.times["satellite"][index]] - to_fixed[k] @ theirs_km[k])
            yield Difference(1e3 * float(apart_km), arc.elements.catalog_number, float(times_s[k]))


def check_attributes(differences: Sequence[Difference]) -> dict[str, float]:
    """What a result stores of the check; nothing if no satellite was there to be checked."""
    return {"skyfield_difference_m": _worst(differences).metres} if differences else {}


def check_warnings(differences: Sequence[Difference], start: datetime) -> list[str]:
    if not differences or (worst := _worst(differences)).metres <= MOST_DIFFERENCE_M:
        return []
    return [
        f"A position differs from Skyfield's by {worst.metres:,.1f} m, where {MOST_DIFFERENCE_M:g} m is the most "
        f"expected: satellite {worst.satellite} at {iso(start, worst.time_s)}. That can happen in the last hours "
        'before a re-entry. Otherwise compare with constellation.propagator = "skyfield", and report the difference.'
    ]


def _worst(differences: Sequence[Difference]) -> Difference:
    """A position that only one side has is the worst of all."""
    return max(differences, key=lambda one: (math.isnan(one.metres), one))
