"""The Sun, the Moon and the Earth's rotation in TEME, the frame of SGP4. Times are seconds after `start`."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
from skyfield.api import load, load_file
from skyfield.sgp4lib import TEME, theta_GMST1982

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, UNIX_EPOCH, iso
from orbitsim.base.errors import InputError

# DE421 spans 1899-07-29 to 2053-10-09. The margin leaves room for look-ahead and interpolation.
FIRST_DATE = datetime(1900, 1, 1, tzinfo=UTC)
LAST_DATE = datetime(2053, 8, 1, tzinfo=UTC)
SUN_STEP_S = DAY_S / 2  # interpolating at this step errs by far under a milliarcsecond
_EPHEMERIS_LOCK = threading.Lock()  # its file is read by seeking
_SUN_PAGE = 32  # knots computed together
_MOON_PAGE = 96


@cache
def timescale() -> Any:
    return load.timescale(builtin=True)


@cache
def ephemeris() -> Any:
    return load_file(str(files("skyfield_data") / "data" / "de421.bsp"))


def check_window(start: datetime, duration_s: float) -> None:
    if start < FIRST_DATE or (LAST_DATE - start).total_seconds() < duration_s:
        raise InputError(
            f"{duration_s / DAY_S:g} days from {iso(start)} reach outside the Sun ephemeris (DE421), usable "
            f"from {FIRST_DATE:%Y-%m-%d} to {LAST_DATE:%Y-%m-%d}. Move the start or shorten the duration."
        )


def skyfield_time(start: datetime, seconds: Floats) -> Any:
    """UTC clock time, split at midnights so that Skyfield applies each day's own leap-second count."""
    since = start - UNIX_EPOCH
    days, rest = np.divmod(seconds + (since.seconds + since.microseconds / 1e6), DAY_S)
    return timescale().utc(1970, 1, 1 + since.days + days.astype(np.int64), 0, 0, rest)


def earth_angle(start: datetime, seconds: Floats) -> Floats:
    """The rotation about the pole from TEME to Earth-fixed axes, in radians. Polar motion is left out.

    It is Greenwich mean sidereal time by the IAU 1982 formula, at Skyfield's UT1.
    """
    time = skyfield_time(start, seconds)
    return theta_GMST1982(time.whole, time.ut1_fraction)[0]


def sun_knots(start: datetime, first: int, count: int) -> Floats:
    """The apparent geocentric Sun (km) at knots `first` onward, `SUN_STEP_S` apart."""
    return _from_pages(lambda page: _sun_page(start, page)[0], _SUN_PAGE, first, count)


def moon_knots(start: datetime, first: int, count: int) -> Floats:
    """The apparent geocentric Moon (km) at the Sun's knots."""
    to_teme = _from_pages(lambda page: _sun_page(start, page)[1], _SUN_PAGE, first, count)
    moon_km = _from_pages(lambda page: _moon_page(start, page), _MOON_PAGE, first, count)
    return (to_teme * moon_km[:, None]).sum(axis=2)


def _from_pages(page: Callable[[int], Floats], size: int, first: int, count: int) -> Floats:
    pages = range(first // size, (first + count - 1) // size + 1)
    return np.concatenate([page(number) for number in pages])[first % size :][:count]


@lru_cache(maxsize=4096)
def _sun_page(start: datetime, page: int) -> tuple[Floats, Floats]:
    """The Sun in TEME, and the rotation from ICRS axes to TEME."""
    time = skyfield_time(start, (page * _SUN_PAGE + np.arange(_SUN_PAGE)) * SUN_STEP_S)
    with _EPHEMERIS_LOCK:
        bodies = ephemeris()
        sun = bodies["earth"].at(time).observe(bodies["sun"]).apparent()
    return np.ascontiguousarray(sun.frame_xyz(TEME).km.T), np.moveaxis(TEME.rotation_at(time), 2, 0).copy()


@lru_cache(maxsize=1024)
def _moon_page(start: datetime, page: int) -> Floats:
    """On ICRS axes. Light time and aberration together show the Moon where it was, from the Earth, when light left."""
    time = skyfield_time(start, (page * _MOON_PAGE + np.arange(_MOON_PAGE)) * SUN_STEP_S)
    with _EPHEMERIS_LOCK:
        moon = (ephemeris()["moon"] - ephemeris()["earth"]).at(time)
    return np.ascontiguousarray((moon.xyz.km - moon.velocity.km_per_s * moon.distance().light_seconds()).T)
