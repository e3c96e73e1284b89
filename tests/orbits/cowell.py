"""A plain numerical integration of J2, J3 and drag, which shares nothing with orbitsim's decay but the air."""

import math

import numpy as np
import pymsis
from pyproj import Transformer

from orbitsim.elements.sets import sgp4_model

MU = 398_600.8
RADIUS = 6378.135
J2 = 0.001082616
J3 = -0.00000253881
SPIN = 7.292115e-5
STEP_S = 20.0
TO_GEODETIC = Transformer.from_crs("EPSG:4978", "EPSG:4979")


def rates(state, density_per_b):
    x, y, z, vx, vy, vz = state
    r = math.sqrt(x * x + y * y + z * z)
    s = z / r
    second = 1.5 * J2 * (RADIUS / r) ** 2
    third = 2.5 * J3 * (RADIUS / r) ** 3
    level = -MU / r**3 * (1 + second * (1 - 5 * s * s) + third * s * (3 - 7 * s * s))
    polar = -MU / r**2 * (s + second * s * (3 - 5 * s * s) + third * (6 * s * s - 7 * s**4 - 0.6))
    wind = (vx + SPIN * y, vy - SPIN * x, vz)
    braking = -500.0 * density_per_b * math.hypot(*wind)
    return np.array(
        [vx, vy, vz, level * x + braking * wind[0], level * y + braking * wind[1], polar + braking * wind[2]]
    )


def days_to_reentry(elements, ballistic_kg_m2, f107, steps_a_density=5):
    """By Runge-Kutta from SGP4's state at the epoch, until 100 km. Each density serves the steps around it."""
    model = sgp4_model(elements)
    state = np.concatenate(model.sgp4_tsince(0.0)[1:])
    epoch = np.datetime64(elements.epoch.replace(tzinfo=None), "s")
    density_per_b = 0.0
    for step in range(10**7):
        if step % steps_a_density == 0:
            half_s = steps_a_density * STEP_S / 2
            time_s = step * STEP_S + half_s
            x, y, z = state[:3] + half_s * state[3:] + half_s**2 / 2 * rates(state.tolist(), density_per_b)[3:]
            fixed = complex(x, y) * np.exp(-1j * (model.gsto + SPIN * time_s))
            lat, lon, height_m = TO_GEODETIC.transform(1e3 * fixed.real, 1e3 * fixed.imag, 1e3 * z)
            if height_m < 100e3:
                return time_s / 86_400
            date = epoch + np.timedelta64(round(time_s), "s")
            air = pymsis.calculate(date, lon, lat, height_m / 1e3, f107, f107, [[15] * 7])
            density_per_b = float(air[0, 0]) / ballistic_kg_m2
        first = rates(state.tolist(), density_per_b)
        second = rates((state + STEP_S / 2 * first).tolist(), density_per_b)
        third = rates((state + STEP_S / 2 * second).tolist(), density_per_b)
        fourth = rates((state + STEP_S * third).tolist(), density_per_b)
        state = state + STEP_S / 6 * (first + 2 * second + 2 * third + fourth)
    return math.inf
