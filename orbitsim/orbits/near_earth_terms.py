"""SGP4's constant terms for many low, nearly circular orbits at once.

The theory and its symbols are those of Spacetrack Report No. 3 as revised by Vallado and others (2006), with WGS72.
Lengths are in Earth radii, times in minutes and angles in radians.
"""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.constants import SGP4_J2, SGP4_J3, SGP4_J4, SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.elements.sets import ElementSet

LEAST_ECCENTRICITY = 1e-6  # SGP4 raises a smaller one to this
_KE = 60.0 * math.sqrt(SGP4_MU_KM3_S2 / SGP4_RADIUS_KM**3)
_S = 1.0 + 78.0 / SGP4_RADIUS_KM  # the density at radius r goes as ((q0 - s) / (r - s))⁴
_Q0_MINUS_S = 42.0 / SGP4_RADIUS_KM
_FULL_THEORY_PERIGEE = 1.0 + 220.1 / SGP4_RADIUS_KM  # a little inside SGP4's limit of 220 km
_NEAR_EARTH_PERIOD_MIN = 224.9  # and its limit of 225 minutes
_SAFE_PERIGEE = 1.0 + 100.0 / SGP4_RADIUS_KM
_SAFE_GROWTH = 1.04
_SAFE_ECCENTRICITY = 0.03
_COLUMNS = attrgetter(
    "inclination_deg", "raan_deg", "arg_perigee_deg", "mean_anomaly_deg", "eccentricity", "mean_motion_rev_day", "bstar"
)

_GROUPS = (
    "axis motion eccentricity cos_i sin_i",
    "anomaly anomaly_rate perigee perigee_rate node node_rate",  # at the epoch, and their rates under gravity
    "c1 d2 d3 d4",  # the square root of the axis shrinks by a polynomial in time with these coefficients
    "lead2 lead3 lead4 lead5 node_drag",  # the lead along the orbit, and the node's, by powers of time
    "eta shift_rate shift_size shift_at_epoch",  # drag's exchange between the anomaly and the perigee
    "rounding_rate rounding_size sin_anomaly",  # drag's change of the eccentricity
    "j3_longitude j3_eccentricity",  # the long-period terms
)
TERMS = np.dtype([(name, "f8") for group in _GROUPS for name in group.split()])


def is_near_earth(elements: ElementSet) -> bool:
    """Whether SGP4 leaves out the Sun and the Moon for it."""
    return elements.period_s < 60.0 * _NEAR_EARTH_PERIOD_MIN


def near_earth_terms(sets: Sequence[ElementSet], drag: bool) -> np.ndarray:
    """A record of `TERMS` for each set. It means nothing where `stays_sound` is false."""
    columns = np.array([_COLUMNS(elements) for elements in sets], np.float64).T
    terms = np.zeros(len(sets), TERMS).view(np.recarray)
    inclination, terms.node, terms.perigee, terms.anomaly = np.radians(columns[:4])
    terms.cos_i = np.cos(inclination)
    terms.sin_i = np.sin(inclination)
    terms.eccentricity = columns[4]
    with np.errstate(all="ignore"):
        _gravity(terms, columns[5] * math.tau / 1440.0)
        _drag(terms, columns[6] * drag)
    return np.asarray(terms).view(TERMS)


def _gravity(terms: np.recarray, kozai_motion: Floats) -> None:
    """Brouwer's mean motion and axis from a TLE's `kozai_motion`, then the secular rates under J2 and J4."""
    cos = terms.cos_i
    sin = terms.sin_i
    cos2 = terms.cos_i**2
    beta2 = 1.0 - terms.eccentricity**2
    beta = np.sqrt(beta2)
    axis = (_KE / kozai_motion) ** (2 / 3)
    oblateness = 0.75 * SGP4_J2 * (3.0 * cos2 - 1.0) / (beta * beta2)
    delta = oblateness / axis**2
    axis *= 1.0 - delta / 3.0 - delta**2 - 134.0 / 81.0 * delta**3
    terms.motion = motion = kozai_motion / (1.0 + oblateness / axis**2)
    terms.axis = (_KE / motion) ** (2 / 3)
    terms.anomaly_rate, terms.perigee_rate, terms.node_rate = secular_rates(motion, terms.axis, terms.eccentricity, cos)
    terms.j3_longitude = -0.25 * SGP4_J3 / SGP4_J2 * sin * (3 + 5 * cos) / np.maximum(1 + cos, 1.5e-12)
    terms.j3_eccentricity = -0.5 * SGP4_J3 / SGP4_J2 * sin


def secular_rates(motion: Floats, axis: Floats, eccentricity: Floats, cos: Floats) -> tuple[Floats, Floats, Floats]:
    """The rates of the mean anomaly, the perigee and the node, to second order in J2 and first in J4 (Brouwer, 1959).

    `motion` and `axis` are Brouwer's, and `cos` is that of the inclination.
    """
    cos2 = cos**2
    beta2 = 1.0 - eccentricity**2
    per_p2 = 1.0 / (axis * beta2) ** 2
    first = 1.5 * SGP4_J2 * per_p2 * motion
    second = 0.5 * first * SGP4_J2 * per_p2
    fourth = -15 / 32 * SGP4_J4 * per_p2**2 * motion
    anomaly = motion + np.sqrt(beta2) * (first * (3 * cos2 - 1) / 2 + second * (13 - 78 * cos2 + 137 * cos2**2) / 16)
    perigee = first * (5 * cos2 - 1) / 2 + second * (7 - 114 * cos2 + 395 * cos2**2) / 16
    perigee += fourth * (3 - 36 * cos2 + 49 * cos2**2)
    return anomaly, perigee, cos * (second * (4 - 19 * cos2) / 2 + 2 * fourth * (3 - 7 * cos2) - first)


def _drag(terms: np.recarray, bstar: Floats) -> None:
    """The report's C1 to C5 and D2 to D4, for the drag term `bstar` in inverse Earth radii."""
    a = terms.axis
    e = terms.eccentricity
    n = terms.motion
    cos2 = terms.cos_i**2
    xi = 1.0 / (a - _S)
    beta2 = 1.0 - e * e
    tilt = 3.0 * cos2 - 1.0
    terms.eta = eta = a * e * xi
    eta2 = eta * eta
    e_eta = e * eta
    psi2 = np.abs(1.0 - eta * eta)
    density = bstar * (_Q0_MINUS_S * xi) ** 4
    scale = density / psi2**3.5
    flattening = SGP4_J2 * xi / psi2
    c1 = (
        scale
        * n
        * (a * (1 + 1.5 * eta2 + e_eta * (4 + eta2)) + 0.375 * flattening * tilt * (8 + 3 * eta2 * (8 + eta2)))
    )
    d2 = 4.0 * a * xi * c1**2
    d3 = 4 / 3 * a * xi**2 * (17 * a + _S) * c1**3
    d4 = 2 / 3 * a**2 * xi**3 * (221 * a + 31 * _S) * c1**4
    terms.c1 = c1
    terms.d2 = d2
    terms.d3 = d3
    terms.d4 = d4
    terms.lead2 = 1.5 * n * c1
    terms.lead3 = n * (d2 + 2 * c1**2)
    terms.lead4 = n * (3 * d3 + c1 * (12 * d2 + 10 * c1**2)) / 4
    terms.lead5 = n * (3 * d4 + 12 * c1 * d3 + 6 * d2**2 + 15 * c1**2 * (2 * d2 + c1**2)) / 5
    terms.node_drag = -5.25 * SGP4_J2 * n * terms.cos_i * c1 / (a * a * beta2)

    uneven = 0.75 * (1 - cos2) * (2 * eta2 - e_eta * (1 + eta2)) * np.cos(2 * terms.perigee)
    uneven -= 3 * tilt * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta))
    even = eta * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2)
    terms.rounding_rate = 2 * n * scale * a * beta2 * (even - flattening / a * uneven)
    terms.rounding_size = 2 * scale * a * beta2 * (1 + 2.75 * (eta2 + e_eta) + e_eta * eta2)
    terms.sin_anomaly = np.sin(terms.anomaly)

    has_perigee = e > 1e-4
    shift_rate = -2 * density * xi * SGP4_J3 / SGP4_J2 * n * terms.sin_i / e * np.cos(terms.perigee)
    terms.shift_rate = np.where(has_perigee, shift_rate, 0.0)
    terms.shift_size = np.where(has_perigee, -2 / 3 * density / e_eta, 0.0)
    terms.shift_at_epoch = (1 + eta * np.cos(terms.anomaly)) ** 3


def most_shrinkage(terms: np.ndarray, age_s: Floats) -> Floats:
    """A bound on the relative change of the axis's square root, up to `age_s` on either side of the epoch."""
    t = age_s / 60.0
    c1, d2, d3, d4 = (np.abs(terms[name]) for name in ("c1", "d2", "d3", "d4"))
    with np.errstate(all="ignore"):
        return t * (c1 + t * (d2 + t * (d3 + t * d4)))


def stays_sound(terms: np.ndarray, age_s: Floats) -> Bools:
    """Where the orbit is provably low, nearly circular and far from any loss, up to `age_s` from the epoch."""
    axis = terms["axis"]
    eccentricity = terms["eccentricity"]
    shrinkage = most_shrinkage(terms, age_s)
    with np.errstate(all="ignore"):
        change = np.abs(terms["rounding_rate"]) * age_s / 60.0 + 2 * np.abs(terms["rounding_size"])
        return (
            (axis * (1 - eccentricity) > _FULL_THEORY_PERIGEE)
            & (terms["motion"] > math.tau / _NEAR_EARTH_PERIOD_MIN)
            & (terms["cos_i"] > -0.9999)  # nearer 180°, the J3 term divides by almost zero
            & ((1 + shrinkage) ** 2 < _SAFE_GROWTH)
            & (axis * (1 - shrinkage) ** 2 * (1 - eccentricity - change) > _SAFE_PERIGEE)
            & (eccentricity + change < _SAFE_ECCENTRICITY)
            & (eccentricity - change > -0.0009)  # SGP4 gives up at -0.001
        )
