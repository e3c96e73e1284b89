"""The times of a series, as people, spreadsheets, loggers and mission tools write them."""

import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from orbitsim.base.clock import DAY_S, HOUR_S, UNIX_EPOCH, YEAR_S, iso, parse_time
from orbitsim.base.dates import parse_stamp, shows_day_first
from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.table_files import find_column, headings_of, parse_rows
from orbitsim.base.tables import Row, parse_number


class _Count(NamedTuple):
    """A way to write an instant as one number."""

    name: str
    origin: datetime
    unit_s: float

    def instant(self, number: float) -> datetime:
        """To the millisecond, which undoes the rounding of a fraction of a day."""
        try:
            return self.origin + timedelta(milliseconds=round(number * self.unit_s * 1e3))
        except OverflowError:
            raise InputError(f"{number:g} is not on the calendar, in {self.name}. Check the column.") from None

    def is_likely(self, number: float) -> bool:
        since_1970_s = (self.origin - UNIX_EPOCH).total_seconds() + number * self.unit_s
        return 25 * YEAR_S < since_1970_s < (71 if self is _EXCEL else 130) * YEAR_S  # later Excel dates could be MJDs


_UNIX = [_Count(f"Unix time ({unit})", UNIX_EPOCH, 1e-3**power) for power, unit in enumerate(("s", "ms", "µs", "ns"))]
_EXCEL = _Count("Excel's serial dates", datetime(1899, 12, 30, tzinfo=UTC), DAY_S)
_MJD = _Count("modified Julian dates", datetime(1858, 11, 17, tzinfo=UTC), DAY_S)
_JULIAN_DATE_OF_MJD_0 = 2_400_000.5

_UNIT_S = {"s": 1.0, "min": 60.0, "h": HOUR_S, "d": DAY_S, "ms": 1e-3}
_ELAPSED = {f"time_{unit}": seconds for unit, seconds in _UNIT_S.items()}
_OTHER_ELAPSED = {
    f"{stem}{unit}": seconds
    for stem in ("t_", "elapsed_", "elapsed_time_", "time_elapsed_", "timestamp_", "met_", "epoch_")
    for unit, seconds in _UNIT_S.items()
} | {"elapsed_secs": 1.0, "*_elapsedsecs": 1.0, "seconds": 1.0, "minutes": 60.0, "hours": HOUR_S}
_STAMPS = [f"{stem}{zone}" for stem in ("time", "timestamp", "date_time", "epoch", "date") for zone in ("", "_utc")]
_STAMPS += ["utc", "utc_time", "*_utcgregorian"]
_UNIX_HEADINGS = ("unix", "unix_time", "unix_time_s", "unix_s", "unix_ms", "time_unix", "unix_timestamp", "posix_time")
_EXCEL_HEADINGS = ("excel_date", "excel_time", "serial_date")
_MJD_HEADINGS = ("mjd", "time_mjd", "mjd_utc")
_JULIAN_HEADINGS = ("jd", "time_jd", "jd_utc", "julian_date", "time_jdate")
_NAMES = (*_ELAPSED, *_STAMPS, *_OTHER_ELAPSED, *_UNIX_HEADINGS, *_EXCEL_HEADINGS, *_MJD_HEADINGS, *_JULIAN_HEADINGS)
_EITHER_ORDER = re.compile(r"\d\d?[-/]\d\d?[-/]\d{4}")
_LONGEST_WAIT_S = 25 * YEAR_S  # a series that seems to begin later than this counts from some other origin


def time_columns(headings: list[str]) -> list[str]:
    """The heading of the times, after that of the dates if they are apart. Empty without one."""
    if not (found := find_column(headings, _NAMES)):
        return []
    dates = find_column(headings, ("date", "date_utc")) if found[0] in ("time", "time_utc") else None
    return [dates[1], found[1]] if dates else [found[1]]


def read_times(rows: list[Row], path: Path) -> list[float] | list[datetime]:
    """Each row's seconds from the start, or its UTC time."""
    headings = headings_of(rows)
    name, column = find_column(headings, _NAMES) or ("time", "time")
    first = rows[0].cells.get(column, "")
    is_number = re.fullmatch(r"[+-]?\d*[.,]?\d+([eE][+-]?\d+)?", first) and not _is_compact_date(first)
    if name in _STAMPS and not is_number:
        return _read_stamps(rows, path, time_columns(headings) or [column])
    numbers = parse_rows(rows, path, lambda row: parse_number(row.cells.get(column, ""), column))
    unit_s = (_ELAPSED | _OTHER_ELAPSED).get(name)
    if unit_s and min(numbers) * unit_s < _LONGEST_WAIT_S:
        return [number * unit_s for number in numbers]
    if name in _JULIAN_HEADINGS:
        numbers = [number - _JULIAN_DATE_OF_MJD_0 for number in numbers]
    count = _count(name, column, numbers[0], f"{path}, line {rows[0].line}")
    remaining = iter(numbers)
    return parse_rows(rows, path, lambda _: count.instant(next(remaining)))


def _is_compact_date(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", cell) is not None


def _count(name: str, column: str, first: float, where: str) -> _Count:
    """What the heading says that the numbers count, or else what the first of them shows."""
    if name in _EXCEL_HEADINGS:
        return _EXCEL
    if name in (*_MJD_HEADINGS, *_JULIAN_HEADINGS):
        return _MJD
    count = next((one for one in (*_UNIX, _EXCEL) if one.is_likely(first)), None)
    if count is None:
        raise InputError(
            f"{where}: {column} is {first:.12g}, which is no Unix time or Excel date of these years. For seconds from "
            "the start, name the column time_s and count from 0. For other counts, name it excel_date, mjd or jd."
        )
    if count is _EXCEL or name in _ELAPSED:
        warn(
            f"{where}: {column} is read as {count.name}, so {first:.12g} is {iso(count.instant(first))}. "
            "For seconds from the start, name the column time_s and count from 0."
        )
    return count


def _read_stamps(rows: list[Row], path: Path, columns: list[str]) -> list[datetime]:
    def text_of(row: Row) -> str:
        cells = [row.cells.get(column, "") for column in columns]
        return " ".join(cells) if re.match(r"\d\d?:", cells[-1]) else cells[-1]

    def read(day_first: bool | None) -> list[datetime]:
        return parse_rows(rows, path, lambda row: _parse(text_of(row), day_first))

    texts = [text_of(row) for row in rows]
    day_first = shows_day_first(texts)
    if day_first is None and any(map(_EITHER_ORDER.match, texts)):
        by_day = read(True)
        by_month = read(False)
        if _is_unbroken(by_day) != _is_unbroken(by_month):
            day_first = _is_unbroken(by_day)
            warn(
                f"{path}: the dates are read with the {'day' if day_first else 'month'} first, since only then do the "
                "rows follow on each other. To be sure, write them like 2026-08-22."
            )
    return read(day_first)


def _is_unbroken(times: list[datetime]) -> bool:
    """Whether the rows are in order and under a day apart. The wrong order of day and month jumps at midnight."""
    return all(timedelta(0) <= after - before < timedelta(days=1) for before, after in pairwise(times))


def _parse(text: str, day_first: bool | None) -> datetime:
    if day_first is None or not _EITHER_ORDER.match(text):
        return parse_time(text)
    try:
        return parse_stamp(text, day_first)
    except InputError as error:
        raise InputError(f"{quote(text)} {error}. Write it like 2026-08-22T00:00:00Z.") from None
