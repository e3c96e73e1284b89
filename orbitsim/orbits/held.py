"""A geosynchronous satellite whose operator holds it on station.

Dropping drag does not do that: the Earth's uneven gravity moves it along the equator, and the Sun and the Moon tilt
its plane. So it flies a Kepler orbit that turns exactly with the Earth, over the mean longitude of its epoch.
"""

import math

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import EARTH_TURNS_PER_DAY
from orbitsim.elements.geostationary import mean_longitude_deg
from orbitsim.elements.sets import ElementSet, sgp4_model

_RATE_RAD_S = math.tau * EARTH_TURNS_PER_DAY / DAY_S
_AXIS_KM = 42_164.7  # Kepler's 42,164.2 km, and half a kilometre for the Earth's flattening
_STEERED_ECCENTRICITY = 0.002  # assumption: a smaller one is not part of the design, and is steered about zero


class HeldOrbit:
    """Keeps the inclination, the argument of perigee and the mean longitude. The node precesses under J2."""

    def __init__(self, elements: ElementSet) -> None:
        self._mean = model = sgp4_model(elements, drag=False)
        self._eccentricity = model.ecco if model.ecco >= _STEERED_ECCENTRICITY else 0.0
        self._anomaly = math.radians(mean_longitude_deg(elements)) + model.gsto - model.nodeo - model.argpo

    def keplerian(self, age_s: Floats) -> tuple[float, float, float, Floats, float, Floats]:
        """The semi-latus rectum (km), eccentricity, inclination, node, argument of perigee and true anomaly."""
        mean = self._mean
        e = self._eccentricity
        precession, anomaly = self._angles(age_s)
        true = np.arctan2(math.sqrt(1.0 - e * e) * np.sin(anomaly), np.cos(anomaly) - e)
        return _AXIS_KM * (1.0 - e * e), e, mean.inclo, mean.nodeo + precession, mean.argpo, true

    def _angles(self, age_s: Floats) -> tuple[Floats, Floats]:
        """How far the node has turned, and the eccentric anomaly."""
        precession = self._mean.nodedot / 60.0 * age_s
        return precession, _eccentric_anomaly(self._anomaly + _RATE_RAD_S * age_s - precession, self._eccentricity)

    def state(self, age_s: Floats) -> tuple[Floats, Floats]:
        """TEME positions (km) and velocities (km/s), [time, 3] each."""
        mean = self._mean
        e = self._eccentricity
        precession, anomaly = self._angles(age_s)
        cos = np.cos(anomaly)
        sin = np.sin(anomaly)
        minor = math.sqrt(1.0 - e * e)
        # As complex numbers in the orbit's plane, with the node on the real axis.
        planar = np.array([cos - e + 1j * minor * sin, (1j * minor * cos - sin) * _RATE_RAD_S / (1.0 - e * cos)])
        planar *= _AXIS_KM * np.exp(1j * mean.argpo)
        level = (planar.real + 1j * math.cos(mean.inclo) * planar.imag) * np.exp(1j * (mean.nodeo + precession))
        position, velocity = np.stack([level.real, level.imag, math.sin(mean.inclo) * planar.imag], axis=-1)
        return position, velocity


def _eccentric_anomaly(mean_anomaly: Floats, eccentricity: float) -> Floats:
    """The E of Kepler's equation, M = E − e sin E, by Newton's method from Danby's start. Angles are in radians.

    A fixed number of steps keeps each value independent of the others.
    """
    if not eccentricity:
        return mean_anomaly
    anomaly = mean_anomaly + 0.85 * eccentricity * np.sign(np.sin(mean_anomaly))
    for _ in range(7):
        anomaly -= (anomaly - eccentricity * np.sin(anomaly) - mean_anomaly) / (1.0 - eccentricity * np.cos(anomaly))
    return anomaly
