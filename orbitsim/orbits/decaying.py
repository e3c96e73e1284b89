"""A decaying orbit: SGP4's mean elements as smooth functions of time, and the positions that SGP4 gives for them."""

import math
from dataclasses import dataclass

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.constants import SGP4_J2, SGP4_J3, SGP4_RADIUS_KM
from orbitsim.base.kernel import kernel
from orbitsim.orbits.near_earth import cos_sin, osculating_km, turned

# The columns of a row of mean elements. Drag changes the first four, and gravity the angles after them.
AXIS = 0  # Brouwer's semi-major axis, in km
EX = 1  # the eccentricity vector, along the direction APSIDES
EY = 2  # and across it
INCLINATION = 3
APSIDES = 4  # where gravity alone would have taken the argument of perigee
NODE = 5
LATITUDE = 6  # the mean anomaly plus the argument of perigee
COLUMNS = 7

_STEP_S = 0.5  # of the difference that gives the velocity


@dataclass(frozen=True)
class DecayingOrbit:
    """Between the steps of its integration, each element is the cubic with their values and rates."""

    ages_s: Floats  # [step] after the epoch
    elements: Floats  # [step, column]
    rates: Floats  # [step, column] for each second
    lifetime_s: float  # the age at re-entry; inf if that is after the last step

    def mean_elements(self, ages_s: Floats) -> Floats:
        """[time, column]"""
        out = np.empty((len(ages_s), COLUMNS))
        _hermite(self.ages_s, self.elements, self.rates, np.ascontiguousarray(ages_s, float), out)
        return out

    def positions_km(self, ages_s: Floats) -> Floats:
        return positions_km(self.mean_elements(ages_s))

    def state(self, ages_s: Floats) -> tuple[Floats, Floats]:
        """TEME positions (km) and velocities (km/s), [time, 3] each."""
        moved_km = self.positions_km(ages_s + _STEP_S) - self.positions_km(ages_s - _STEP_S)
        return self.positions_km(ages_s), moved_km / (2 * _STEP_S)


def eccentricity_vector(elements: Floats) -> np.ndarray:
    """e · exp(iω) for each row."""
    return (elements[:, EX] + 1j * elements[:, EY]) * np.exp(1j * elements[:, APSIDES])


def positions_km(elements: Floats) -> Floats:
    """SGP4's TEME position for each row of mean elements, [row, 3]."""
    out = np.empty((len(elements), 3))
    _positions(elements, out)
    return out


@kernel
def _hermite(knots_s: Floats, values: Floats, rates: Floats, times_s: Floats, out: Floats) -> None:
    """Beyond the ends, the nearest cubic goes on."""
    k = 0
    for row in range(len(times_s)):
        while k > 0 and times_s[row] < knots_s[k]:
            k -= 1
        while k + 2 < len(knots_s) and times_s[row] >= knots_s[k + 1]:
            k += 1
        per_step = 1.0 / (knots_s[k + 1] - knots_s[k])
        since_s = times_s[row] - knots_s[k]
        s = since_s * per_step
        for column in range(COLUMNS):
            chord = (values[k + 1, column] - values[k, column]) * per_step
            early = rates[k, column] - chord
            late = rates[k + 1, column] - chord
            out[row, column] = values[k, column] + since_s * (chord + (1.0 - s) * (early - s * (early + late)))


@kernel
def _positions(elements: Floats, out_km: Floats) -> None:
    for row in range(len(elements)):
        mean = elements[row]
        axis = mean[AXIS] / SGP4_RADIUS_KM
        cos_i, sin_i = cos_sin(mean[INCLINATION])

        # The long-period terms of J3. (ex, ey) is the eccentricity vector, from the node.
        j3 = -SGP4_J3 / SGP4_J2 * sin_i / (axis * (1.0 - mean[EX] ** 2 - mean[EY] ** 2))
        cos, sin = cos_sin(mean[APSIDES])
        ex = mean[EX] * cos - mean[EY] * sin
        ey = mean[EX] * sin + mean[EY] * cos + 0.5 * j3
        latitude = mean[LATITUDE] + 0.25 * j3 * ex * (3.0 + 5.0 * cos_i) / max(1.0 + cos_i, 1.5e-12)
        latitude -= math.tau * np.rint(latitude / math.tau)

        # Kepler's equation by Newton's method, for the eccentric anomaly less the mean one.
        ahead = 0.0
        cos, sin = cos_sin(latitude)
        for _ in range(12):
            change = (ex * sin - ey * cos - ahead) / (1.0 - ex * cos - ey * sin)
            if abs(change) < 1e-11:
                break
            ahead += change
            cos, sin = turned(cos, sin, change) if abs(change) < 0.01 else cos_sin(latitude + ahead)
        x, y, z = osculating_km(axis, (ex, ey), (cos, sin), (cos_i, sin_i), mean[NODE])
        out_km[row, 0] = x
        out_km[row, 1] = y
        out_km[row, 2] = z
