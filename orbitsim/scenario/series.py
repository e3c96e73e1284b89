"""The CSV file of a load's time series."""

from datetime import datetime
from pathlib import Path

from orbitsim.base.clock import DAY_S, HOUR_S, parse_time
from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.tables import Row, parse_number, read_rows, without_grouping
from orbitsim.base.text import read_text

MAX_SERIES_ROWS = 200_000
_MAX_BYTES = 32 * 2**20
_SECONDS_IN = {"time_s": 1.0, "time_min": 60.0, "time_h": HOUR_S, "time_d": DAY_S}
_TIME_COLUMNS = (*_SECONDS_IN, "time", "time_utc")


def read_series(path: Path) -> list[tuple[float | datetime, float]]:
    """The rows of a load's CSV file as (time, watts)."""
    source = str(path)
    text = read_text(path, _MAX_BYTES)
    rows = read_rows(text, source, lambda keys: "power_w" in keys and not set(_TIME_COLUMNS).isdisjoint(keys))
    if not rows:
        raise InputError(
            f"{source}: no rows under a header with power_w and either time_s or time; the file begins "
            f"{quote(text.lstrip()[:40])}. Name those columns, and separate them by commas, semicolons or tabs."
        )
    if len(rows) > MAX_SERIES_ROWS:
        raise InputError(f"{source}: {len(rows):,} rows are over the limit of {MAX_SERIES_ROWS:,}. Average them.")
    headings = max(rows, key=lambda row: len(row.cells)).cells
    column = next((name for name in _TIME_COLUMNS if name in headings), "time")
    if unused := [repr(heading) for heading in headings if heading not in ("", column, "power_w")]:
        warn(f"{source}: only {column} and power_w are used, not {', '.join(unused)}.")
    usual_mark = "" if rows[0].separator == ";" else "."  # semicolons are common where 1.500 means 1500
    return [_point(row, column, source) for row in without_grouping(rows, [column, "power_w"], source, usual_mark)]


def _point(row: Row, column: str, source: str) -> tuple[float | datetime, float]:
    try:
        if row.surplus > 0:
            raise InputError("the row has more cells than the header. Quote cells that hold the separator.")
        if (power_w := parse_number(row.cells.get("power_w", ""), "power_w")) < 0:
            raise InputError(f"power_w is {power_w:g}. Give what the load draws, 0 or more.")
        cell = row.cells.get(column, "")
        if column in _SECONDS_IN:
            return parse_number(cell, column) * _SECONDS_IN[column], power_w
        if cell.replace(".", "").isdigit():
            raise InputError(f"{column} is {quote(cell)}. For seconds from the start, name the column time_s.")
        return parse_time(cell), power_w
    except InputError as error:
        raise InputError(f"{source}, line {row.line}: {error}") from None
