"""The density of the upper air."""

import math
from datetime import datetime

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, datetimes
from orbitsim.base.constants import EARTH_RADIUS_KM, EARTH_TURNS_PER_DAY, POLAR_STRETCH, SGP4_MU_KM3_S2
from orbitsim.base.errors import InputError, import_extra
from orbitsim.orbits.dynamics import Drag, FluxSeries
from orbitsim.orbits.frames import earth_angle

EARTH_RAD_S = math.tau * EARTH_TURNS_PER_DAY / DAY_S
_MEAN_OVER_S = 81 * DAY_S  # three turns of the Sun
_MEAN_RADIUS_KM = 6371.0
_FOR_EVER_S = 2e10
# Assumptions: an F10.7 that is higher, or further from its mean, is a flare's or a fault. It is cut to that.
MOST_F107 = 350.0
_MOST_EXCESS = 150.0

# NRLMSIS 2.1 at F10.7 150 and Ap 15, averaged over the globe and the year: height (km) and density (kg/m³).
TYPICAL_AIR = np.array(
    [
        (100, 5.06e-07),
        (120, 1.70e-08),
        (150, 1.70e-09),
        (200, 2.57e-10),
        (250, 7.00e-11),
        (300, 2.39e-11),
        (400, 3.89e-12),
        (500, 8.06e-13),
        (600, 1.94e-13),
        (700, 5.41e-14),
        (800, 1.83e-14),
        (1000, 4.18e-15),
        (1500, 7.03e-16),
        (2000, 2.01e-16),
    ]
)


def flux_times_s(series: FluxSeries, start: datetime) -> Floats:
    return np.array([(time - start).total_seconds() if isinstance(time, datetime) else time for time, _ in series])


class Air:
    """NRLMSIS 2.1 (Emmert and others, 2022), from pymsis. Times are seconds after `start`."""

    def __init__(self, drag: Drag, start: datetime) -> None:
        self._msis = import_extra("pymsis", "decay", 'propagation = "decay"')
        self._start = start
        self._first_angle = earth_angle(start, np.zeros(1))[0]
        self._ap = drag.ap
        series = drag.f107 if isinstance(drag.f107, tuple) else ((0.0, drag.f107),)
        self._flux = np.minimum([flux for _, flux in series], MOST_F107)
        self._edges_s = np.concatenate([[-_FOR_EVER_S], flux_times_s(series, start)[1:], [_FOR_EVER_S]])
        self._integral = np.append(0.0, np.cumsum(self._flux * np.diff(self._edges_s)))

    def solar_flux(self, times_s: Floats) -> tuple[Floats, Floats]:
        """F10.7 as the model takes it: that of the day before, and the mean of the 81 days around."""
        before = np.interp(times_s - _MEAN_OVER_S / 2, self._edges_s, self._integral)
        after = np.interp(times_s + _MEAN_OVER_S / 2, self._edges_s, self._integral)
        mean = (after - before) / _MEAN_OVER_S
        daily = self._flux[np.searchsorted(self._edges_s, times_s - DAY_S, "right") - 1]
        return np.clip(daily, mean - _MOST_EXCESS, mean + _MOST_EXCESS), mean

    def density_kg_m3(self, times_s: Floats, position_km: Floats) -> Floats:
        """At TEME positions, [time, 3]. Heights are above the WGS84 ellipsoid, to first order in its flattening."""
        x, y, z = position_km.T
        across_km = np.hypot(x, y)
        latitude = np.arctan2(z * POLAR_STRETCH**2, across_km)
        surface_km = EARTH_RADIUS_KM * (1.0 - (1.0 - 1.0 / POLAR_STRETCH) * np.sin(latitude) ** 2)
        longitude = np.arctan2(y, x) - self._first_angle - EARTH_RAD_S * times_s
        daily, mean = self.solar_flux(times_s)
        # pymsis downloads any index that it is not given.
        density = self._msis.calculate(
            datetimes(self._start, times_s),
            np.degrees(longitude) % 360.0,
            np.degrees(latitude),
            np.hypot(across_km, z) - surface_km,
            f107s=daily,
            f107as=mean,
            aps=np.full((len(times_s), 7), self._ap),
            version=2.1,
        )[:, 0]
        if not np.isfinite(density).all():
            raise InputError("NRLMSIS gives no density for so odd a solar activity. Check drag.f107 and drag.ap.")
        return density.astype(float)


def typical_fall_s(axis_km: Floats, eccentricity: Floats, fall_km: float) -> Floats:
    """Roughly how long the default `Drag` takes to lower each semi-major axis by `fall_km`. It needs no extra.

    da/dt = −ρ √(μ a) / B, with ρ averaged around the orbit (King-Hele, Satellite Orbits in an Atmosphere). The perigee
    stays where it is until the orbit is a circle.
    """
    parts = (np.arange(10) + 0.5) / 10
    lowered_km = axis_km[:, None] - fall_km * parts
    swing_km = np.maximum(0.0, (axis_km * eccentricity)[:, None] - fall_km * parts)
    height_km = lowered_km[..., None] - swing_km[..., None] * np.cos(np.pi * parts) - _MEAN_RADIUS_KM
    density = np.exp(np.interp(height_km, TYPICAL_AIR[:, 0], np.log(TYPICAL_AIR[:, 1]), right=-100.0)).mean(axis=2)
    rate_km_s = 1e3 * density * np.sqrt(SGP4_MU_KM3_S2 * lowered_km) / Drag().ballistic_kg_m2
    return fall_km * (1.0 / rate_km_s).mean(axis=1)
