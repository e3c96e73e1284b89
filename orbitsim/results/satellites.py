"""What every result says about its satellites: who they are, their element sets, and what became of them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, UNIX_EPOCH, iso
from orbitsim.elements.geostationary import is_synchronous, meets_the_air
from orbitsim.elements.sets import ElementSet, histories
from orbitsim.orbits.doubts import STALE_DAYS
from orbitsim.results.store import TIME, Variable
from orbitsim.results.stored import Stored

_DRAG_FREE = "They have no drag term, so the satellites keep their altitude as if they were maintained."
_UNSTEERED = "These orbits are above the air. They follow gravity alone, and no manoeuvre is modelled."
_BY_AIR = "Their decay rests on the assumed drag and Sun, and a satellite's place along its orbit is soon unknown."
_EFFECTS_OF_AGE = {
    ("low", "sgp4"): "Drag then makes positions unreliable; for maintained orbits, use station-kept propagation.",
    ("low", "station-kept"): "Planes and seasons stay representative, but not a satellite's place along its orbit.",
    ("drag-free", "sgp4"): _DRAG_FREE,
    ("drag-free", "station-kept"): _DRAG_FREE,
    ("low", "decay"): _BY_AIR,
    ("drag-free", "decay"): _BY_AIR,
    ("high", "sgp4"): _UNSTEERED,
    ("high", "decay"): _UNSTEERED,
    ("high", "station-kept"): _UNSTEERED,
    ("synchronous", "sgp4"): "SGP4 lets geosynchronous satellites drift from their slots and tilt, which shifts their "
    "seasons; to hold them, use station-kept propagation.",
    ("synchronous", "station-kept"): "They are geosynchronous, and are held at the longitude and inclination of their "
    "epoch: no later move is modelled.",
}
_MICROSECOND = timedelta(microseconds=1)

SATELLITES = {
    "satellite": Variable("satellite", "1", "catalogue number", "i8"),
    "satellite_name": Variable("satellite", "1", "name in the element file", "O"),
    "lost_time": Variable("satellite", TIME, "when it re-entered, or SGP4 stopped describing it; NaN for never"),
    "element_age_s": Variable("satellite", "s", "the furthest that its elements were used from their epoch"),
}
_FIELDS = {
    "catalog_number": ("1", "i8"),
    "name": ("1", "O"),
    "epoch": ("microseconds since 1970-01-01T00:00:00Z", "i8"),
    "inclination_deg": ("degree", "f8"),
    "raan_deg": ("degree", "f8"),
    "eccentricity": ("1", "f8"),
    "arg_perigee_deg": ("degree", "f8"),
    "mean_anomaly_deg": ("degree", "f8"),
    "mean_motion_rev_day": ("rev/day", "f8"),
    "bstar": ("1/earth radius", "f8"),
    "mean_motion_dot": ("rev/day2", "f8"),
    "mean_motion_ddot": ("rev/day3", "f8"),
    "designator": ("1", "O"),
    "element_set_number": ("1", "i8"),
    "revolution_number": ("1", "i8"),
}
ELEMENTS = {
    f"set_{field}": Variable("element_set", units, f"{field} of each selected element set", dtype)
    for field, (units, dtype) in _FIELDS.items()
}


def element_columns(sets: Sequence[ElementSet]) -> dict[str, list[Any]]:
    columns = {f"set_{field}": [getattr(one, field) for one in sets] for field in _FIELDS}
    return columns | {"set_epoch": [(one.epoch - UNIX_EPOCH) // _MICROSECOND for one in sets]}


def stored_elements(result: Stored) -> list[ElementSet]:
    columns = {field: result[f"set_{field}"].tolist() for field in _FIELDS}
    columns["epoch"] = [UNIX_EPOCH + count * _MICROSECOND for count in columns["epoch"]]
    return [ElementSet(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def lost_satellites(result: Stored, start: datetime) -> list[dict[str, Any]]:
    times = result["lost_time"]
    numbers = result["satellite"]
    names = result["satellite_name"]
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    return [{"satellite": int(numbers[k]), "name": names[k], "time": iso(start, times[k])} for k in order]


def orbit_warnings(result: Stored, start: datetime, propagation: str) -> list[str]:
    found = []
    if lost := lost_satellites(result, start):
        found.append(
            f"{len(lost):,} of {len(result['satellite']):,} satellites were lost (they decayed, or SGP4 diverged), "
            f"the first being {lost[0]['satellite']} at {lost[0]['time']}. From then on they enter no total."
        )
    ages_s = result["element_age_s"]
    if ages_s.max() <= STALE_DAYS * DAY_S:
        return found
    held = result._attributes["orbitsim_version"] != "0.1.0"  # that release dropped drag and no more
    return found + age_warnings(stored_elements(result), ages_s, propagation, held)


def age_warnings(sets: Sequence[ElementSet], ages_s: Floats, propagation: str, held: bool = True) -> list[str]:
    """A warning for each kind of orbit whose elements are used far from their epoch. `ages_s` is by satellite."""
    kinds = np.array([_kind(history[-1]) for history in histories(sets)])
    found = []
    for kind in ("low", "drag-free", "high", "synchronous"):
        if (stale_s := ages_s[(ages_s > STALE_DAYS * DAY_S) & (kinds == kind)]).size:
            drifts = kind == "synchronous" and not (held and propagation == "station-kept")
            effect = _EFFECTS_OF_AGE[kind, "sgp4" if drifts else propagation]
            whose = f"{stale_s.size:,} satellite{'s' * (stale_s.size > 1)}"
            days = stale_s.max() / DAY_S
            found.append(f"Elements of {whose} are used up to {days:.0f} days from their epoch. {effect}")
    return found


def _kind(elements: ElementSet) -> str:
    if meets_the_air(elements):
        return "low" if elements.bstar else "drag-free"
    return "synchronous" if is_synchronous(elements) else "high"
