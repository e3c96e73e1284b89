"""The CSV file of a time series, such as a load's power."""

from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from orbitsim.base.errors import InputError, warn
from orbitsim.base.table_files import find_column, headings_of, parse_rows, rows_under_header, warn_of_unused
from orbitsim.base.tables import Row, parse_number, without_grouping
from orbitsim.scenario.series_times import read_times, time_columns

MAX_SERIES_ROWS = 200_000


class Quantity(NamedTuple):
    """What a series gives. It is never negative."""

    key: str  # its own heading
    other_headings: Mapping[str, float]  # each with the factor to the unit of `key`; see `table_files.Headings`
    unitless_headings: tuple[str, ...] = ()  # read in the unit of `key`, with a warning

    def column(self, headings: list[str]) -> tuple[str, str] | None:
        return find_column(headings, (self.key, *self.other_headings, *self.unitless_headings))


POWER = Quantity(
    key="power_w",
    other_headings={"power_kw": 1e3, "power_mw": 1e-3, "load_w": 1.0, "w": 1.0, "*_w": 1.0, "*_kw": 1e3, "*_mw": 1e-3},
    unitless_headings=("power",),
)


def read_series(path: Path, quantity: Quantity = POWER) -> list[tuple[float | datetime, float]]:
    """The rows as (seconds from the start or a UTC time, value), oldest first. A time may repeat, to draw a step."""
    wanted = f"{quantity.key} and either time_s or time"
    rows = rows_under_header(path, lambda headings: bool(quantity.column(headings) and time_columns(headings)), wanted)
    if len(rows) > MAX_SERIES_ROWS:
        raise InputError(f"{path}: {len(rows):,} rows are over the limit of {MAX_SERIES_ROWS:,}. Average them.")
    headings = headings_of(rows)
    name, column = quantity.column(headings) or (quantity.key, quantity.key)  # every row may be cut short
    used = [*time_columns(headings), column]
    warn_of_unused(path, headings, used)
    if name in quantity.unitless_headings:
        warn(f"{path}: the column {column} has no unit, and is read as {quantity.key}. Name it so if that is right.")
    usual_mark = "" if rows[0].separator == ";" else "."  # semicolons are common where 1.500 means 1500
    rows = without_grouping(rows, used, str(path), usual_mark)
    factor = quantity.other_headings.get(name, 1.0)
    values = parse_rows(rows, path, lambda row: factor * _value(row, column))
    times: list[Any] = read_times(rows, path)
    if len(times) > 2 and all(before > after for before, after in pairwise(times)):
        return list(zip(times, values, strict=True))[::-1]
    _check_order(rows, times, values, path)
    return list(zip(times, values, strict=True))


def _value(row: Row, column: str) -> float:
    value = parse_number(row.cells.get(column, ""), column)
    if value < 0:
        raise InputError(f"{column} is {value:g}. Give 0 or more.")
    return value


def _check_order(rows: list[Row], times: list[Any], values: list[float], path: Path) -> None:
    """The first of two rows with one time never holds. In a step it only repeats the value before it."""
    lost_lines = []
    for k in range(len(rows) - 1):
        if times[k + 1] < times[k]:
            raise InputError(
                f"{path}, line {rows[k + 1].line}: the time is earlier than the one before. Sort the rows by time."
            )
        if times[k + 1] == times[k] and k > 0 and values[k] not in (values[k - 1], values[k + 1]):
            lost_lines.append(rows[k].line)
    if lost_lines:
        others = f", and so do {len(lost_lines) - 1:,} more" * (len(lost_lines) > 1)
        warn(
            f"{path}, line {lost_lines[0]}: the next row has the same time, so this value counts for nothing{others}. "
            "If a spreadsheet has rounded the times, save them with their seconds."
        )
