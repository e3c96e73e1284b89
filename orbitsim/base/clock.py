"""Instants and durations.

Time is UTC clock time with 86,400 s in every day, as in SGP4 and in the CF standard calendar.
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.dates import parse_stamp
from orbitsim.base.errors import InputError, quote

HOUR_S = 3600.0
DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S
MAX_DURATION_S = 50 * YEAR_S
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_UNIT_S = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": HOUR_S, "d": DAY_S, "y": YEAR_S}
_DURATION = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+) *(ms|s|min|h|d|y)", re.ASCII)


def parse_duration(text: str) -> float:
    """Seconds in a duration such as "90min", "6h" or "365d"."""
    match = _DURATION.fullmatch(str(text).strip().lower())
    if not match:
        raise InputError(f'{quote(text)} is not a duration. Give a number and a unit: "90min", "6h", "365d".')
    seconds = float(match[1]) * _UNIT_S[match[2]]
    if not 1e-3 <= seconds <= MAX_DURATION_S:
        raise InputError(f"the duration {quote(text)} is out of range. Give one above 0 and up to 50y.")
    return seconds


def parse_time(value: str | date) -> datetime:
    """An aware UTC datetime. An offset is converted; a time without one is taken as UTC."""
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(value).strip().upper().removesuffix("UTC").strip())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    try:
        return parse_stamp(str(value))
    except InputError as error:
        cause = str(error).replace("a date and a time", "a time")
        raise InputError(f"{quote(value)} {cause}. Write it like 2026-08-22T00:00:00Z.") from None


def iso(start: datetime, seconds: float = 0.0) -> str:
    """ISO 8601, to the second."""
    return (start + timedelta(seconds=seconds)).isoformat(timespec="seconds").replace("+00:00", "Z")


def datetimes(start: datetime, seconds: Floats) -> np.ndarray:
    """datetime64 to the nearest millisecond; NaT where `seconds` is not finite."""
    origin = np.datetime64(start.replace(tzinfo=None, microsecond=0), "ms")
    millis = np.where(np.isfinite(seconds), np.rint(seconds * 1e3 + start.microsecond / 1e3), np.nan)
    return origin + millis.astype("timedelta64[ms]")


def cf_units(start: datetime) -> str:
    return f"seconds since {start.replace(tzinfo=None).isoformat()}Z"
