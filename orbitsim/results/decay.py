"""What a run or an eclipse study stores of orbits that decay, and the figures that its summary takes from that."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.dynamics import Drag
from orbitsim.orbits.lifetime import altitudes_and_local_times, lifetime
from orbitsim.orbits.near_earth_terms import is_near_earth
from orbitsim.orbits.propagation import Constellation
from orbitsim.results.store import TIME, Variable
from orbitsim.results.stored import Stored

DECAY = {
    "decay_time": Variable("decay_time", TIME, "with decay: equal steps from the start to the end"),
    "altitude_km": Variable("satellite decay_time", "km", "semi-major axis less Earth's radius; NaN once lost", "f4"),
    "ltan_h": Variable("satellite decay_time", "h", "mean local time of the ascending node; NaN once lost", "f4"),
    "final_altitude_km": Variable("satellite", "km", "with decay: the altitude at the end, or at re-entry"),
}
_FEWEST_STEPS = 24
_MOST_STEPS = 400


def decay_times_s(duration_s: float) -> Floats:
    """One a day, where that is neither too few nor too many."""
    return np.linspace(0.0, duration_s, 1 + min(_MOST_STEPS, max(_FEWEST_STEPS, math.ceil(duration_s / DAY_S))))


def decay_columns(orbits: Constellation, duration_s: float) -> dict[str, Floats]:
    """The datasets that have a row for each satellite."""
    times_s = decay_times_s(duration_s)
    altitude_km, local_h = altitudes_and_local_times(orbits, times_s)
    alive = times_s < orbits.lost_s[:, None]
    return {
        "altitude_km": np.where(alive, altitude_km, np.nan),
        "ltan_h": np.where(alive, local_h, np.nan),
        "final_altitude_km": altitude_km[:, -1],
    }


def lifetime_attributes(
    latest: Sequence[ElementSet], columns: Mapping[str, Any], drag: Drag, start: datetime
) -> dict[str, str]:
    """For the first satellite to re-enter, or else the lowest. `columns` has `lost_time` and `final_altitude_km`."""
    lost_s = np.nan_to_num(columns["lost_time"], nan=math.inf, posinf=math.inf)
    final_km = columns["final_altitude_km"]
    decaying = [k for k, elements in enumerate(latest) if is_near_earth(elements) and lost_s[k] > 0]
    if not decaying:
        return {}
    first = min(decaying, key=lambda k: (lost_s[k], final_km[k]))
    life = lifetime(latest[first], drag, start, float(lost_s[first]))
    figures = {f"lifetime_{name}": days for name, days in life._asdict().items()}
    return {"lifetime": json.dumps({"lifetime_satellite": latest[first].catalog_number, **figures})}


def orbit_figures(result: Stored, scenario: object = None) -> dict[str, Any]:
    """The check against Skyfield, which is None without real orbits and in older files; and any lifetime."""
    difference_m = result._attributes.get("skyfield_difference_m")
    figures = {"skyfield_difference_m": None if difference_m is None else float(difference_m)}
    return figures | json.loads(result._attributes.get("lifetime", "{}"))
