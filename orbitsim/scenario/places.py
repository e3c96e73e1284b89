"""CSV files of regions, terminals and weighted design points."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.tables import Row, parse_number, read_rows, without_grouping
from orbitsim.base.text import read_text
from orbitsim.scenario.angles import HEMISPHERES, parse_angle
from orbitsim.scenario.messages import explain
from orbitsim.scenario.service import Place, Region

_MAX_BYTES = 32 * 2**20
_HEADINGS = {  # each key's other names, the best first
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
}
_AMOUNTS = ("radius_km", "users", "weight", "population", "demand_mbps", "height_m")  # may pass a thousand
_UNITS = {"_m": "metres", "_km": "kilometres", "_mbps": "Mbit/s"}
_NEVER_BLANK = ("lat_deg", "lon_deg", "weight")

Kind = type[Region] | type[Place]


def read_places(path: Path, kind: Kind, unused: Collection[str] = ()) -> list[dict[str, Any]]:
    """The rows as validated settings. Only latitude and longitude are required.

    `unused` names keys of `kind` that mean nothing for these places, as a weight for terminals.
    """
    source = str(path)
    text = read_text(path, _MAX_BYTES)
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
    headings = list(max(rows, key=lambda row: len(row.cells)).cells)
    keys = [key for key in _HEADINGS if key in kind.model_fields and key not in unused]
    columns = _columns(headings, keys)
    if "colour" in columns and not any(re.match(r"\d", row.cells.get(columns["colour"], "")) for row in rows):
        del columns["colour"]  # "red" is for a map, not a frequency band
    labels = () if "name" in keys else _names("name")
    if ignored := [one for one in headings if one and one not in (*columns.values(), *labels)]:
        warn(f"{source}: {_not_used(ignored, [key for key in keys if key not in columns])}")
    rows = without_grouping(rows, [columns[key] for key in _AMOUNTS if key in columns], source)
    return [_settings(row, columns, kind, source) for row in rows]


def _names(key: str) -> tuple[str, ...]:
    return key, *_HEADINGS[key]


def _columns(headings: list[str], keys: Collection[str]) -> dict[str, str]:
    """The heading that gives each key: its own name, or else the first column that has another of its names."""
    found = {key: [key] if key in headings else [one for one in headings if one in _names(key)] for key in keys}
    return {key: matches[0] for key, matches in found.items() if matches}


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


def _value(cell: str, key: str) -> str | float:
    if key == "name":
        return cell
    return parse_angle(cell, key) if key in HEMISPHERES else parse_number(cell, key)


def _settings(row: Row, columns: dict[str, str], kind: Kind, source: str) -> dict[str, Any]:
    try:
        if row.surplus > 0:
            raise InputError("the row has more cells than the header. Quote cells that hold the separator.")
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
    except InputError as error:
        raise InputError(f"{source}, line {row.line}: {error}") from None
