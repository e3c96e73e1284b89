"""The integration of decaying orbits, from their epochs to re-entry.

Each orbit takes steps of its own, which depend neither on the other orbits nor on how far it is followed.
"""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.base.kernel import kernel
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.air import Air
from orbitsim.orbits.decaying import APSIDES, AXIS, COLUMNS, EX, EY, INCLINATION, LATITUDE, NODE, DecayingOrbit
from orbitsim.orbits.drag_rates import drag_rates
from orbitsim.orbits.dynamics import Drag
from orbitsim.orbits.near_earth_terms import LEAST_ECCENTRICITY, near_earth_terms, secular_rates

# Assumptions: an orbit has re-entered once its perigee is this low, or sinks by this much in one revolution.
_LOWEST_PERIGEE_KM = 100.0
_MOST_SINKING_KM = 20.0

_ROUND_ECCENTRICITY = 0.01
_ROUND_POINTS = 12  # around an orbit that is rounder than that
_ECCENTRIC_POINTS = 32
_ORBITS_AT_ONCE = 2000
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0
_BY_DRAG = np.s_[:, :APSIDES]
_BY_GRAVITY = np.s_[:, APSIDES:]


class StepLimits(NamedTuple):
    fall: float = 0.01  # the share of its height that the orbit, or its perigee, may lose in one step
    length_s: float = 14 * DAY_S
    growth: float = 0.0  # the share of the age by which a step may be longer than that


_STEADY_SUN = StepLimits()
_CHANGING_SUN = StepLimits(length_s=3 * DAY_S)


def decaying_orbits(
    sets: Sequence[ElementSet], drag: Drag, start: datetime, until_s: float, limits: StepLimits | None = None
) -> list[DecayingOrbit]:
    """Follow each set from its epoch until it re-enters, or past `until_s` after `start`."""
    air = Air(drag, start)
    limits = limits or (_CHANGING_SUN if isinstance(drag.f107, tuple) else _STEADY_SUN)
    is_round = np.array([elements.eccentricity < _ROUND_ECCENTRICITY for elements in sets], bool)
    orbits: dict[int, DecayingOrbit] = {}
    for kind, points in ((is_round, _ROUND_POINTS), (~is_round, _ECCENTRIC_POINTS)):
        integrator = _Integrator(air, drag.ballistic_kg_m2, points, limits)
        places = np.flatnonzero(kind).tolist()
        for first in range(0, len(places), _ORBITS_AT_ONCE):
            batch = places[first : first + _ORBITS_AT_ONCE]
            epoch_s = np.array([(sets[place].epoch - start).total_seconds() for place in batch])
            found = integrator.follow(_at_epoch([sets[place] for place in batch]), epoch_s, until_s)
            orbits.update(zip(batch, found, strict=True))
    return [orbits[place] for place in range(len(sets))]


def _at_epoch(sets: Sequence[ElementSet]) -> Floats:
    terms = near_earth_terms(sets, drag=False)
    elements = np.zeros((len(sets), COLUMNS))
    elements[:, AXIS] = terms["axis"] * SGP4_RADIUS_KM
    elements[:, EX] = np.maximum(terms["eccentricity"], LEAST_ECCENTRICITY)
    elements[:, INCLINATION] = np.arctan2(terms["sin_i"], terms["cos_i"])
    elements[:, APSIDES] = terms["perigee"]
    elements[:, NODE] = terms["node"]
    elements[:, LATITUDE] = terms["perigee"] + terms["anomaly"]
    return elements


def _gravity_rates(elements: Floats) -> Floats:
    """Of the apsides, the node and the latitude, [orbit, 3], in rad/s."""
    anomaly, perigee, node = secular_rates(
        60.0 * np.sqrt(SGP4_MU_KM3_S2 / elements[:, AXIS] ** 3),
        elements[:, AXIS] / SGP4_RADIUS_KM,
        np.hypot(elements[:, EX], elements[:, EY]),
        np.cos(elements[:, INCLINATION]),
    )
    return np.column_stack([perigee, node, anomaly + perigee]) / 60.0


@kernel
def _sinking(elements: Floats, rates: Floats, share_per_s: Floats) -> None:
    """How fast the orbit or its perigee loses height, as a share of that height; inf once it has re-entered."""
    for row in range(len(elements)):
        mean = elements[row]
        rate = rates[row]
        eccentricity = math.hypot(mean[EX], mean[EY])
        stretching = (mean[EX] * rate[EX] + mean[EY] * rate[EY]) / eccentricity
        perigee_km = mean[AXIS] * (1.0 - eccentricity) - SGP4_RADIUS_KM
        sinking_km_s = mean[AXIS] * stretching - rate[AXIS] * (1.0 - eccentricity)
        share_per_s[row] = max(sinking_km_s / perigee_km, -rate[AXIS] / (mean[AXIS] - SGP4_RADIUS_KM))
        if perigee_km < _LOWEST_PERIGEE_KM or sinking_km_s * math.tau / rate[LATITUDE] > _MOST_SINKING_KM:
            share_per_s[row] = math.inf


class _Integrator(NamedTuple):
    """The trapezoidal rule for drag, with Euler's as its predictor, and Simpson's for the angles."""

    air: Air
    ballistic_kg_m2: float
    points: int
    limits: StepLimits

    def follow(self, elements: Floats, epoch_s: Floats, until_s: float) -> list[DecayingOrbit]:
        orbit = np.arange(len(elements))
        age_s = np.zeros(len(elements))
        rates = np.hstack([self._drag(elements, epoch_s, age_s, 0), _gravity_rates(elements)])
        lifetime_s = np.full(len(elements), np.inf)
        steps = [(orbit, age_s, elements, rates)]
        while True:
            step_s = self._step_s(elements, rates, age_s)
            lifetime_s[orbit] = np.where(step_s > 0, np.inf, age_s)
            going = np.flatnonzero((step_s > 0) & (epoch_s[orbit] + age_s <= until_s))
            if not going.size:
                break
            orbit = orbit[going]
            step_s = step_s[going]
            age_s = age_s[going] + step_s
            elements, rates = self._step(elements[going], rates[going], epoch_s[orbit] + age_s, step_s, len(steps))
            steps.append((orbit, age_s, elements, rates))
        owner, *columns = (np.concatenate(column) for column in zip(*steps, strict=True))
        rows = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
        return [
            DecayingOrbit(columns[0][own], columns[1][own], columns[2][own], life_s)
            for own, life_s in zip(rows, lifetime_s.tolist(), strict=True)
        ]

    def _step_s(self, elements: Floats, rates: Floats, age_s: Floats) -> Floats:
        """0 for an orbit that has re-entered."""
        share_per_s = np.empty(len(elements))
        _sinking(elements, rates, share_per_s)
        longest_s = self.limits.length_s + self.limits.growth * age_s
        return 1.0 / np.maximum(share_per_s / self.limits.fall, 1.0 / longest_s)

    def _step(
        self, elements: Floats, rates: Floats, end_s: Floats, step_s: Floats, number: int
    ) -> tuple[Floats, Floats]:
        """The elements and their rates at the step's end."""
        step = step_s[:, None]
        end = elements + step * rates
        by_drag = self._drag(end, end_s, step_s, number)
        change = by_drag - rates[_BY_DRAG]
        end[_BY_DRAG] += step * change / 2
        middle = elements[_BY_DRAG] + step * (rates[_BY_DRAG] / 2 + change / 8)
        midway, by_gravity = _gravity_rates(np.vstack([middle, end[_BY_DRAG]])).reshape(2, len(end), -1)
        mean_rates = (rates[_BY_GRAVITY] + 4 * midway + by_gravity) / 6
        end[_BY_GRAVITY] = elements[_BY_GRAVITY] + step * mean_rates
        return end, np.hstack([by_drag, by_gravity])

    def _drag(self, elements: Floats, times_s: Floats, spread_s: Floats, number: int) -> Floats:
        """The points are scattered over `spread_s` by the golden ratio, so that no rhythm of the air is favoured."""
        scatter = ((number * self.points + np.arange(self.points)) * _GOLDEN) % 1.0 - 0.5
        return drag_rates(elements, times_s, spread_s[:, None] * scatter, self.air, self.ballistic_kg_m2)
