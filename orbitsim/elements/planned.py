"""Element sets for satellites that have none yet."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta

from orbitsim.base.clock import parse_time
from orbitsim.base.constants import EARTH_TURNS_PER_DAY, SGP4_RADIUS_KM
from orbitsim.base.errors import InputError, quote
from orbitsim.base.text import printable
from orbitsim.elements.geostationary import mean_longitude_deg
from orbitsim.elements.sets import ElementSet, sgp4_model
from orbitsim.elements.walker import DEFAULT_EPOCH, Pattern, circular_orbit, repeated, tle_angle

_MEAN_SUN_RAD_MIN = math.tau * (EARTH_TURNS_PER_DAY - 1.0) / 1440.0
_LOWEST_PERIGEE_KM = 100.0


def planned_orbit(
    *,
    altitude_km: float | None = None,
    inclination_deg: float | None = None,
    ltan: str | None = None,
    geo_longitude_deg: float | None = None,
    eccentricity: float = 0.0,
    raan_deg: float | None = None,
    arg_perigee_deg: float = 0.0,
    mean_anomaly_deg: float = 0.0,
    planes: int = 1,
    per_plane: int = 1,
    phasing: int = 1,
    pattern: Pattern = "delta",
    epoch: str | datetime = DEFAULT_EPOCH,
    name: str | None = None,
    first_number: int = 1,
) -> list[ElementSet]:
    """Return a list with the drag-free element set of a planned orbit, rounded as a TLE would round it.

    Describe the orbit in one of three ways:

    - `altitude_km` and `inclination_deg`, with the node at `raan_deg` (default 0).
    - `altitude_km` and `ltan`, the mean local time of the ascending node, such as "10:30". The orbit is
      sun-synchronous: it gets the inclination at which SGP4 turns its node at the mean Sun's rate.
    - `geo_longitude_deg` alone, in degrees east. Only station-kept propagation holds it there for long.

    `altitude_km` is the semi-major axis less the equatorial radius. `eccentricity`, `arg_perigee_deg` and
    `mean_anomaly_deg` give the shape and the phase at `epoch` (UTC). `planes`, `per_plane`, `phasing` and `pattern`
    repeat the orbit as `walker` does. Satellites are called `name`, and numbered from `first_number`.

    >>> orbitsim.planned_orbit(altitude_km=550, ltan="10:30")[0].inclination_deg
    97.6057
    """
    moment = parse_time(epoch)
    if geo_longitude_deg is not None:
        others = altitude_km, inclination_deg, ltan, raan_deg
        if any(value is not None for value in others) or eccentricity or arg_perigee_deg or mean_anomaly_deg:
            raise InputError("geo_longitude_deg settles the whole orbit. Give it alone.")
        first = _geostationary(geo_longitude_deg, moment)
    elif altitude_km is None or (inclination_deg is None) == (ltan is None):
        raise InputError(
            "a planned orbit needs altitude_km with either inclination_deg or ltan, or geo_longitude_deg alone."
        )
    else:
        first = replace(
            circular_orbit(altitude_km, inclination_deg or 0.0, moment),
            eccentricity=round(eccentricity, 7),
            raan_deg=tle_angle(raan_deg or 0.0),
            arg_perigee_deg=tle_angle(arg_perigee_deg),
            mean_anomaly_deg=tle_angle(mean_anomaly_deg),
        )
        _check_perigee(altitude_km, eccentricity)
        if ltan is not None and raan_deg is not None:
            raise InputError("ltan and raan_deg both place the node. Give one.")
        first = first if ltan is None else _sun_synchronous(first, _hours(ltan))
    first = replace(first, catalog_number=first_number, name=printable(name or "ORBIT"))
    return [first] if planes == per_plane == 1 else repeated(first, planes, per_plane, phasing, pattern)


def _check_perigee(altitude_km: float, eccentricity: float) -> None:
    perigee_km = altitude_km - eccentricity * (SGP4_RADIUS_KM + altitude_km)
    if perigee_km < _LOWEST_PERIGEE_KM:
        raise InputError(
            f"the perigee would be at {perigee_km:,.0f} km, under {_LOWEST_PERIGEE_KM:g} km. Lower the eccentricity, "
            "or raise altitude_km, which is the mean of the perigee's and the apogee's."
        )


def _hours(ltan: str) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]|24(?=[:0]+$)):([0-5]\d)(?::([0-5]\d))?", str(ltan).strip(), re.ASCII)
    if not match:
        raise InputError(f'ltan is {quote(ltan)}. Give hours and minutes on a 24-hour clock, such as "10:30".')
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600


def _sun_synchronous(orbit: ElementSet, local_hours: float) -> ElementSet:
    low = 90.0
    high = 180.0
    fastest = sgp4_model(replace(orbit, inclination_deg=high))
    if fastest.nodedot < _MEAN_SUN_RAD_MIN or fastest.method == "d":  # there the Sun and the Moon turn it too
        raise InputError(
            f"no orbit at {orbit.altitude_km:,.0f} km stays sun-synchronous. Give an altitude under 5,800 km, "
            "or inclination_deg in place of ltan."
        )
    while high - low > 1e-6:
        middle = (low + high) / 2
        too_slow = sgp4_model(replace(orbit, inclination_deg=middle)).nodedot < _MEAN_SUN_RAD_MIN
        low, high = (middle, high) if too_slow else (low, middle)
    utc_hours = (orbit.epoch - orbit.epoch.replace(hour=0, minute=0, second=0, microsecond=0)) / timedelta(hours=1)
    node_deg = math.degrees(fastest.gsto) + 15.0 * (local_hours - utc_hours)
    return replace(orbit, inclination_deg=round(low, 4), raan_deg=tle_angle(node_deg))


def _geostationary(longitude_deg: float, epoch: datetime) -> ElementSet:
    """At rest over the longitude at the epoch, under SGP4 itself."""
    if not -180 <= longitude_deg <= 360:
        raise InputError(f"geo_longitude_deg is {longitude_deg}. Give degrees east, from -180 to 360.")
    orbit = replace(circular_orbit(35_786.0, 0.0, epoch), mean_motion_rev_day=EARTH_TURNS_PER_DAY)
    for _ in range(3):
        drift_deg = math.remainder(mean_longitude_deg(orbit, 0.5) - mean_longitude_deg(orbit, -0.5), 360.0)
        orbit = replace(
            orbit,
            mean_motion_rev_day=round(orbit.mean_motion_rev_day - drift_deg / 360.0, 8),
            mean_anomaly_deg=tle_angle(orbit.mean_anomaly_deg + longitude_deg - mean_longitude_deg(orbit)),
        )
    return orbit
