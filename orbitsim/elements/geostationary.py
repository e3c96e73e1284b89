"""Which satellites keep pace with the Earth's rotation, and over which longitude."""

import math

import numpy as np

from orbitsim.base.constants import EARTH_TURNS_PER_DAY, SGP4_RADIUS_KM
from orbitsim.elements.sets import ElementSet, sgp4_model

# Assumption: a satellite that drifts faster is being moved or has been retired. Graveyard orbits drift by 3° a day.
MAX_HELD_DRIFT_DEG_DAY = 1.0
_DRAG_CEILING_KM = 2000.0  # the usual limit of low Earth orbit
_ONE_TURN_DAYS = (np.arange(48) - 23.5) / 48 / EARTH_TURNS_PER_DAY


def drift_deg_day(elements: ElementSet) -> float:
    """How fast it moves east over the ground, from its mean motion alone."""
    return 360.0 * (elements.mean_motion_rev_day - EARTH_TURNS_PER_DAY)


def is_synchronous(elements: ElementSet) -> bool:
    """Whether it stays over one longitude on average. It may be inclined or eccentric."""
    if abs(drift_deg_day(elements)) > MAX_HELD_DRIFT_DEG_DAY or elements.inclination_deg >= 90:
        return False
    return not meets_the_air(elements)


def meets_the_air(elements: ElementSet) -> bool:
    """Whether the perigee is low enough for drag to matter."""
    return (elements.altitude_km + SGP4_RADIUS_KM) * (1 - elements.eccentricity) < SGP4_RADIUS_KM + _DRAG_CEILING_KM


def mean_longitude_deg(elements: ElementSet, age_days: float = 0.0) -> float:
    """SGP4's longitude, from -180 to 180, averaged over the day whose middle is `age_days` after the epoch."""
    model = sgp4_model(elements, drag=False)
    days = age_days + _ONE_TURN_DAYS
    position_km = model.sgp4_array(np.full(len(days), model.jdsatepoch), model.jdsatepochF + days)[1]
    longitude = np.arctan2(position_km[:, 1], position_km[:, 0]) - model.gsto - math.tau * EARTH_TURNS_PER_DAY * days
    return math.remainder(math.degrees(np.unwrap(longitude).mean()), 360.0)
