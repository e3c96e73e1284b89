"""Element sets for satellites that have none yet."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from orbitsim.base.clock import parse_time
from orbitsim.base.constants import EARTH_TURNS_PER_DAY, SGP4_RADIUS_KM
from orbitsim.base.errors import InputError, quote
from orbitsim.base.text import printable
from orbitsim.elements.geostationary import mean_longitude_deg
from orbitsim.elements.repeat_track import orbits_a_day, repeating
from orbitsim.elements.sets import ElementSet, sgp4_model
from orbitsim.elements.walker import DEFAULT_EPOCH, Pattern, circular_orbit, repeated, tle_angle

_MEAN_SUN_RAD_MIN = math.tau * (EARTH_TURNS_PER_DAY - 1.0) / 1440.0
_LOWEST_PERIGEE_KM = 100.0
_ANY_ALTITUDE_KM = 1000.0  # until a repeating track has settled it


def planned_orbit(
    *,
    altitude_km: float | None = None,
    inclination_deg: float | None = None,
    ltan: str | None = None,
    ltdn: str | None = None,
    perigee_km: float | None = None,
    apogee_km: float | None = None,
    repeat: Mapping[str, int] | None = None,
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

    Give its size by one of these:

    - `altitude_km`, the semi-major axis less the equatorial radius, with any `eccentricity`.
    - `perigee_km` and `apogee_km`, also above that radius.
    - `repeat`, such as {"days": 10, "orbits": 143}, for a ground track that repeats after so many.

    Give its plane by one of these:

    - `inclination_deg`, with the node at `raan_deg` (default 0).
    - `ltan` or `ltdn`, the mean local time of the ascending or the descending node, such as "10:30". The orbit is
      sun-synchronous: it gets the inclination at which SGP4 turns its node at the mean Sun's rate.

    Or give `geo_longitude_deg` alone, in degrees east. Only station-kept propagation holds it there for long.

    `arg_perigee_deg` and `mean_anomaly_deg` hold at `epoch` (UTC). `planes`, `per_plane`, `phasing` and `pattern`
    repeat the orbit as `walker` does. Satellites are called `name`, and numbered from `first_number`.

    >>> orbitsim.planned_orbit(altitude_km=550, ltan="10:30")[0].inclination_deg
    97.6057
    """
    moment = parse_time(epoch)
    sizes = {"altitude_km": altitude_km, "perigee_km": perigee_km, "apogee_km": apogee_km, "repeat": repeat}
    tilts = {"inclination_deg": inclination_deg, "ltan": ltan, "ltdn": ltdn}
    if geo_longitude_deg is not None:
        if _given(sizes | tilts) or raan_deg is not None or eccentricity or arg_perigee_deg or mean_anomaly_deg:
            raise InputError("geo_longitude_deg settles the whole orbit. Give it alone.")
        first = _geostationary(geo_longitude_deg, moment)
    else:
        _check_keys(_given(sizes), _given(tilts), raan_deg)
        if perigee_km is not None and apogee_km is not None:
            altitude_km, eccentricity = _between(perigee_km, apogee_km, eccentricity)
        first = replace(
            circular_orbit(_ANY_ALTITUDE_KM if altitude_km is None else altitude_km, inclination_deg or 0.0, moment),
            eccentricity=round(eccentricity, 7),
            raan_deg=tle_angle(raan_deg or 0.0),
            arg_perigee_deg=tle_angle(arg_perigee_deg),
            mean_anomaly_deg=tle_angle(mean_anomaly_deg),
        )
        inclined = partial(_sun_synchronous, local_hours=_ascending_hours(ltan, ltdn))
        if altitude_km is None:
            first = repeating(first, orbits_a_day(repeat), inclined)
        _check_perigee(first.altitude_km if altitude_km is None else altitude_km, eccentricity)
        first = inclined(first)
    first = replace(first, catalog_number=first_number, name=printable(name or "ORBIT"))
    return [first] if planes == per_plane == 1 else repeated(first, planes, per_plane, phasing, pattern)


def _given(values: Mapping[str, object]) -> list[str]:
    return [key for key, value in values.items() if value is not None]


def _check_keys(sizes: list[str], tilts: list[str], raan_deg: float | None) -> None:
    if sizes not in (["altitude_km"], ["perigee_km", "apogee_km"], ["repeat"]) or len(tilts) != 1:
        raise InputError(
            "a planned orbit needs altitude_km with either inclination_deg or ltan, or geo_longitude_deg alone. "
            "ltdn can stand for ltan, and either repeat or both perigee_km and apogee_km for altitude_km. "
            f"This one has {', '.join(sizes + tilts) or 'none of them'}."
        )
    if tilts != ["inclination_deg"] and raan_deg is not None:
        raise InputError(f"{tilts[0]} and raan_deg both place the node. Give one.")


def _between(perigee_km: float, apogee_km: float, eccentricity: float) -> tuple[float, float]:
    """The altitude and the eccentricity."""
    if eccentricity:
        raise InputError("perigee_km and apogee_km settle the eccentricity. Leave it out.")
    if not _LOWEST_PERIGEE_KM <= perigee_km <= apogee_km <= 200_000 - perigee_km:
        raise InputError(
            f"perigee_km is {perigee_km:g} and apogee_km is {apogee_km:g}. Give heights above the equatorial radius: "
            f"a perigee of {_LOWEST_PERIGEE_KM:g} km or more, an apogee no lower, and a mean of at most 100,000 km."
        )
    altitude_km = (perigee_km + apogee_km) / 2
    return altitude_km, (apogee_km - altitude_km) / (SGP4_RADIUS_KM + altitude_km)


def _check_perigee(altitude_km: float, eccentricity: float) -> None:
    perigee_km = altitude_km - eccentricity * (SGP4_RADIUS_KM + altitude_km)
    if round(perigee_km, 6) < _LOWEST_PERIGEE_KM:
        raise InputError(
            f"the perigee would be at {perigee_km:,.0f} km, under {_LOWEST_PERIGEE_KM:g} km. Lower the eccentricity, "
            "or raise altitude_km, which is the mean of the perigee's and the apogee's."
        )


def _ascending_hours(ltan: str | None, ltdn: str | None) -> float | None:
    if ltdn is not None:
        return (_hours("ltdn", ltdn) + 12.0) % 24.0
    return None if ltan is None else _hours("ltan", ltan)


def _hours(key: str, clock: str) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]|24(?=[:0]+$)):([0-5]\d)(?::([0-5]\d))?", str(clock).strip(), re.ASCII)
    if not match:
        raise InputError(f'{key} is {quote(clock)}. Give hours and minutes on a 24-hour clock, such as "10:30".')
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600


def _sun_synchronous(orbit: ElementSet, local_hours: float | None) -> ElementSet:
    """With its ascending node at that mean local time; unchanged without one."""
    if local_hours is None:
        return orbit
    low = 90.0
    high = 180.0
    fastest = sgp4_model(replace(orbit, inclination_deg=high))
    if fastest.nodedot < _MEAN_SUN_RAD_MIN or fastest.method == "d":  # there the Sun and the Moon turn it too
        raise InputError(
            f"no orbit at {orbit.altitude_km:,.0f} km stays sun-synchronous. Give an altitude under 5,800 km, "
            "or inclination_deg in place of the local time."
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
