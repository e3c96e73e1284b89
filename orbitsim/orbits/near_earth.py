"""SGP4 positions of low, nearly circular orbits, in a form that the compiler can run on several times at once.

That needs a loop without calls or branches. So sines are polynomials, Kepler's equation takes a fixed number of
steps, and small corrections of angles are applied as rotations. It agrees with the sgp4 package within a millimetre.
"""

import math
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.constants import SGP4_J2, SGP4_RADIUS_KM
from orbitsim.base.kernel import inlined, kernel
from orbitsim.orbits.near_earth_terms import LEAST_ECCENTRICITY
from orbitsim.orbits.vectors import Vector

Pair = tuple[float, float]
STRETCH = np.dtype(
    [
        ("terms", "i8"),  # its row among the terms
        ("epoch_s", "f8"),
        ("step_s", "f8"),
        ("first_knot", "i8"),
        ("knots", "i8"),
        ("first_row", "i8"),  # of the output
    ]
)
# Taylor series from the highest power down. Up to a quarter turn they err by under 1e-15.
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10))])
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(1, 11))])


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    half = 0.5 * (angle - math.tau * np.rint(angle * (1.0 / math.tau)))
    square = half * half
    sin = _SINE[0]
    cos = _COSINE[0]
    for k in range(1, 10):
        sin = sin * square + _SINE[k]
        cos = cos * square + _COSINE[k]
    sin *= half
    cos = cos * square + 1.0
    return 1.0 - 2.0 * sin * sin, 2.0 * sin * cos


@inlined
def turned(cos: float, sin: float, small: float) -> tuple[float, float]:
    """The cosine and sine of an angle that has grown by `small`, at most 0.04."""
    square = small * small
    along = 1.0 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))
    across = small * (1.0 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040))))
    return cos * along - sin * across, sin * along + cos * across


@inlined
def osculating_km(axis: float, eccentricity: Pair, latitude: Pair, inclination: Pair, node: float) -> Vector:
    """The last part of SGP4: the TEME position, with the short-period terms of J2 (Spacetrack Report No. 3).

    Args:
        axis: the semi-major axis, in Earth radii.
        eccentricity: its vector, along the node and across it, with the long-period terms.
        latitude: the cosine and sine of the eccentric anomaly plus the argument of perigee.
        inclination: its cosine and sine.
        node: its right ascension, in radians.
    """
    ex, ey = eccentricity
    cos, sin = latitude
    mean_cos_i, mean_sin_i = inclination
    nearness = 1.0 - ex * cos - ey * sin
    beta2 = 1.0 - ex * ex - ey * ey
    beta = math.sqrt(beta2)
    skew = (ex * sin - ey * cos) / (1.0 + beta)
    per_nearness = 1.0 / nearness
    cos = (cos - ex + ey * skew) * per_nearness
    sin = (sin - ey - ex * skew) * per_nearness

    # Short-period terms, and the orientation.
    cos2 = 1.0 - 2.0 * sin * sin
    sin2 = 2.0 * sin * cos
    cos_i2 = mean_cos_i * mean_cos_i
    per_p = 1.0 / (axis * beta2)
    j2 = 0.5 * SGP4_J2 * per_p * per_p
    radius = axis * nearness * (1.0 - 1.5 * j2 * beta * (3.0 * cos_i2 - 1.0))
    radius = SGP4_RADIUS_KM * (radius + 0.25 * SGP4_J2 * per_p * (1.0 - cos_i2) * cos2)
    cos, sin = turned(cos, sin, -0.25 * j2 * (7.0 * cos_i2 - 1.0) * sin2)
    cos_i, sin_i = turned(mean_cos_i, mean_sin_i, 1.5 * j2 * mean_cos_i * mean_sin_i * cos2)
    cos_node, sin_node = cos_sin(node + 1.5 * j2 * mean_cos_i * sin2)
    x = radius * (cos_node * cos - sin_node * cos_i * sin)
    y = radius * (sin_node * cos + cos_node * cos_i * sin)
    return x, y, radius * sin_i * sin


@kernel
def fill_knots(terms: np.ndarray, stretches: np.ndarray, flat_km: Floats) -> None:
    """Write the TEME positions of each `STRETCH` into an array of [row, 3], given flat."""
    for index in range(len(stretches)):
        stretch = stretches[index]
        c: Any = terms[stretch.terms]
        out = flat_km[3 * stretch.first_row :]
        for k in range(stretch.knots):
            t = ((stretch.first_knot + k) * stretch.step_s - stretch.epoch_s) * (1 / 60)

            # Secular gravity and drag.
            anomaly = c.anomaly + c.anomaly_rate * t
            perigee = c.perigee + c.perigee_rate * t
            swell = 1.0 + c.eta * cos_sin(anomaly)[0]
            shift = c.shift_rate * t + c.shift_size * (swell * swell * swell - c.shift_at_epoch)
            root = 1.0 - t * (c.c1 + t * (c.d2 + t * (c.d3 + t * c.d4)))
            axis = c.axis * root * root
            e = c.eccentricity - c.rounding_rate * t - c.rounding_size * (cos_sin(anomaly + shift)[1] - c.sin_anomaly)
            e = e if e > LEAST_ECCENTRICITY else LEAST_ECCENTRICITY
            lead = t * t * (c.lead2 + t * (c.lead3 + t * (c.lead4 + t * c.lead5)))

            # Long-period terms. (ex, ey) is the eccentricity vector, from the node.
            cos, sin = cos_sin(perigee - shift)
            per_p = 1.0 / (axis * (1.0 - e * e))
            ex = e * cos
            ey = e * sin + per_p * c.j3_eccentricity

            # Kepler's equation, for the eccentric anomaly less the mean one: two of Newton's steps.
            cos, sin = cos_sin(anomaly + perigee + lead + per_p * c.j3_longitude * ex)
            ahead = (ex * sin - ey * cos) / (1.0 - ex * cos - ey * sin)
            cos, sin = turned(cos, sin, ahead)
            cos, sin = turned(cos, sin, (ex * sin - ey * cos - ahead) / (1.0 - ex * cos - ey * sin))
            node = c.node + t * (c.node_rate + t * c.node_drag)
            x, y, z = osculating_km(axis, (ex, ey), (cos, sin), (c.cos_i, c.sin_i), node)
            out[3 * k] = x
            out[3 * k + 1] = y
            out[3 * k + 2] = z
