"""CSV files of regions, terminals and weighted design points."""

import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from orbitsim.base.errors import InputError, quote, suggest, warn
from orbitsim.base.tables import Row, check_grouping, parse_number, read_rows
from orbitsim.base.text import read_text
from orbitsim.scenario.messages import explain
from orbitsim.scenario.service import Place, Region

_MAX_BYTES = 32 * 2**20
_HEADINGS = {
    "lat_deg": ("lat", "latitude", "latitude_deg"),
    "lon_deg": ("lon", "long", "lng", "longitude", "longitude_deg"),
    "name": ("region", "site", "city"),
    "radius_km": ("radius",),
    "users": (),
    "weight": ("population",),
}
_HEMISPHERES = {"lat_deg": "NS", "lon_deg": "EW"}
_COLUMNS = {heading: column for column, others in _HEADINGS.items() for heading in (column, *others)}


def read_places(path: Path, kind: type[Region] | type[Place]) -> list[dict[str, Any]]:
    """The rows as validated settings. Only latitude and longitude are required."""
    source, text = str(path), read_text(path, _MAX_BYTES)
    rows = read_rows(text, source, lambda keys: {"lat_deg", "lon_deg"} <= {*map(_COLUMNS.get, keys)})
    if not rows:
        raise InputError(
            f"{source}: no rows under a header with lat_deg and lon_deg; the file begins "
            f"{quote(text.lstrip()[:40])}. Name those columns, and separate them by commas, semicolons or tabs."
        )
    headings = list(max(rows, key=lambda row: len(row.cells)).cells)
    columns: dict[str, str] = {}
    for heading in sorted(filter(None, headings), key=lambda heading: heading not in _HEADINGS):
        if (column := _COLUMNS.get(heading, "")) in kind.model_fields:
            columns.setdefault(column, heading)
        elif not column:
            warn(f"{source}: the column {heading!r} is not used. {suggest(heading, _HEADINGS)}")
    check_grouping(rows, [columns[key] for key in ("radius_km", "users", "weight") if key in columns], source)
    return [_settings(row, columns, kind, source) for row in rows]


def _number(cell: str, column: str) -> float:
    """An angle may have a degree sign, a typeset dash for its minus, or a hemisphere in place of its sign."""
    if column not in _HEMISPHERES:
        return parse_number(cell, column)
    if match := re.fullmatch(rf"([\d.,]+) *°? *([{_HEMISPHERES[column]}])", cell.upper()):
        return parse_number(match[1], column) * (-1 if match[2] in "SW" else 1)
    return parse_number(cell.removesuffix("°").replace("\u2013", "-"), column)


def _settings(row: Row, columns: dict[str, str], kind: type[Region] | type[Place], source: str) -> dict[str, Any]:
    try:
        if row.surplus > 0:
            raise InputError("the row has more cells than the header. Quote cells that hold the separator.")
        if any(cell.lower().rstrip(":") in ("total", "sum") for cell in row.cells.values()):
            raise InputError("this looks like a spreadsheet's row of totals. Remove it, or rename the place.")
        cells = {column: row.cells.get(heading, "") for column, heading in columns.items()}
        values = {
            column: cell if column == "name" else _number(cell, column)
            for column, cell in cells.items()
            if cell or column in ("lat_deg", "lon_deg", "weight")
        }
        try:
            return kind.model_validate(values).model_dump(exclude_unset=True)
        except ValidationError as error:
            raise InputError(explain(error, values, kind)) from None
    except InputError as error:
        raise InputError(f"{source}, line {row.line}: {error}") from None
