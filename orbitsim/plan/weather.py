"""From settings to the rain at the regions, and at other places under the same sky."""

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.link.rain import Rain, RainClimate
from orbitsim.link.rain_field import RainField
from orbitsim.plan.ground import centres
from orbitsim.plan.settle import Plan


def rain_at(plan: Plan, lat_deg: ArrayLike, lon_deg: ArrayLike, frequency_ghz: float) -> Rain:
    """The rain at further places, such as gateways. It is correlated with the regions', and leaves theirs as it is."""
    places = np.hstack([centres(plan).reshape(2, -1), np.array([lat_deg, lon_deg], float)])
    field = RainField(places[0], places[1], plan.scenario.seed, plan.start)
    return Rain(field, RainClimate(lat_deg, lon_deg, frequency_ghz))
