"""CSV files of regions, gateways, terminals and weighted design points."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.table_files import MAX_TABLE_BYTES, find_column, headings_of, parse_rows
from orbitsim.base.tables import Row, parse_number, read_rows, without_grouping
from orbitsim.base.text import read_text
from orbitsim.scenario.angles import HEMISPHERES, parse_angle
from orbitsim.scenario.masks import parse_mask
from orbitsim.scenario.messages import explain
from orbitsim.scenario.service import Region

_HEADINGS = {  # each key's usual other names
    "lat_deg": ("lat", "latitude", "latitude_deg"),
    "lon_deg": ("lon", "long", "lng", "longitude", "longitude_deg"),
    "name": ("region", "site", "city"),
    "radius_km": ("radius",),
    "users": (),
    "weight": ("population",),
    "population": (),
    "demand_mbps": ("demand_mbit_s",),
    "colour": ("color",),
    "height_m": ("alt_m", "altitude_m", "elevation_m"),
    "min_elevation_deg": ("min_elevation", "mask_deg"),
}


def _coordinate_names(*stems: str, side: str) -> tuple[str, ...]:
    befores = ("", "decimal_", "geodetic_", "gps_", "wgs84_", "site_", "station_", "centre_", "center_")
    afters = ("", "_deg", "_decimal", "_decimal_deg", "_wgs84", f"_{side[0]}", f"_deg_{side[0]}", f"_deg_{side}")
    return tuple(before + stem + after for before in befores for stem in stems for after in afters)


_POPULATIONS = (
    "pop",
    "pop_max",
    "pop_est",
    "population_[12]???*",
    "pop[12]???*",
    "pop_[12]???*",
    "inhabitants",
    "people",
    "total_population",
)
_RARER_HEADINGS = {  # tried last, the best first
    "lat_deg": _coordinate_names("lat", "latitude", side="north"),
    "lon_deg": _coordinate_names("lon", "long", "lng", "longitude", side="east"),
    "name": (
        "place",
        "station",
        "gateway",
        "location",
        "label",
        "city_name",
        "site_name",
        "station_name",
        "place_name",
    ),
    "weight": _POPULATIONS,
    "population": _POPULATIONS,
    "height_m": ("elev_m",),
    "min_elevation_deg": ("elevation_mask_deg", "elevation_mask", "min_elev_deg", "min_el_deg", "min_el", "mask"),
}
_NOT_COLUMNS = ("design", "terminals")
_AMOUNTS = ("radius_km", "users", "weight", "population", "demand_mbps", "height_m")  # may pass a thousand
_UNITS = {"_m": "metres", "_km": "kilometres", "_mbps": "Mbit/s"}
_NEVER_BLANK = ("lat_deg", "lon_deg", "weight")

Kind = type[BaseModel]


def read_places(path: Path, kind: Kind, unused: Collection[str] = ()) -> list[dict[str, Any]]:
    """The rows as validated settings. Only latitude and longitude are required.

    `unused` names keys of `kind` that mean nothing for these places, as a weight for terminals.
    """
    source = str(path)
    text = read_text(path, MAX_TABLE_BYTES)
    rows = read_rows(text, source, lambda headings: len(_columns(headings, HEMISPHERES)) == 2, _names("name"))
    if rows == [] or not text.strip():
        raise InputError(
            f"{source}: the file lists no places. Add a row for each, under a header with lat_deg and lon_deg."
        )
    if rows is None:
        raise InputError(
            f"{source}: there is no header with lat_deg and lon_deg; the file begins "
            f"{quote(text.lstrip()[:40])}. Name those columns, and separate them by commas, semicolons or tabs."
        )
    headings = headings_of(rows)
    keys = [key for key in kind.model_fields if key not in (*unused, *_NOT_COLUMNS)]
    columns = {key: heading for key, heading in _columns(headings, keys).items() if _suits(key, heading, rows)}
    labels = () if "name" in keys else _names("name")
    if ignored := [one for one in headings if one not in (*columns.values(), *labels)]:
        warn(f"{source}: {_not_used(ignored, [key for key in keys if key not in columns])}")
    rows = without_grouping(rows, [columns[key] for key in _AMOUNTS if key in columns], source)
    return parse_rows(rows, path, lambda row: _settings(row, columns, kind))


def _names(key: str) -> tuple[str, ...]:
    return key, *_HEADINGS.get(key, ())


def _columns(headings: list[str], keys: Collection[str]) -> dict[str, str]:
    """The heading that gives each key: its own name, or the first column with a usual name, or a rarer name."""
    columns = {}
    for key in keys:
        usual = [key] if key in headings else [one for one in headings if one in _names(key)]
        if found := find_column(headings, [*usual, *_names(key), *_RARER_HEADINGS.get(key, ())]):
            columns[key] = found[1]
    return columns


def _suits(key: str, heading: str, rows: list[Row]) -> bool:
    """Whether a column that may mean something else holds numbers: a colour may be "red", and a "pop" a city's code."""
    is_doubtful = key == "colour" or (key not in ("name", *HEMISPHERES) and heading not in _names(key))
    return not is_doubtful or any(re.match(r"[+-]?\d", row.cells.get(heading, "")) for row in rows)


def _not_used(headings: list[str], free_keys: list[str]) -> str:
    listed = ", ".join(map(quote, headings[:12])) + ", ..." * (len(headings) > 12)
    text = f"the column {listed} is not used." if len(headings) == 1 else f"the columns {listed} are not used."
    names = {name: key for key in free_keys for name in _names(key)}
    for heading in headings[:12]:
        close = difflib.get_close_matches(heading, [*names, *_HEADINGS], n=1, cutoff=0.7)
        if close and close[0] in names:
            key = names[close[0]]
            unit = "".join(f" and values in {word}" for end, word in _UNITS.items() if key.endswith(end))
            wanted = "whole numbers from 0" if close[0] == heading else f"the heading {key}{unit}"
            text += f" To use {quote(heading)}, give it {wanted}."
    return text


def _value(cell: str, key: str) -> Any:
    if key == "name":
        return cell
    if key == "min_elevation_deg":
        return parse_mask(cell, key)
    return parse_angle(cell, key) if key in HEMISPHERES else parse_number(cell, key)


def _settings(row: Row, columns: dict[str, str], kind: Kind) -> dict[str, Any]:
    if any(cell.lower().rstrip(":") in ("total", "sum") for cell in row.cells.values()):
        raise InputError("this looks like a spreadsheet's row of totals. Remove it, or rename the place.")
    cells = {key: row.cells.get(heading, "") for key, heading in columns.items()}
    if kind is Region and not re.search(r"\d", cells.get("population", "0")):
        del cells["population"]  # such as "n/a": the run counts the regions that ask for nothing
    values = {key: _value(cell, key) for key, cell in cells.items() if cell or key in _NEVER_BLANK}
    try:
        return kind.model_validate(values).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise InputError(explain(error, values, kind)) from None
