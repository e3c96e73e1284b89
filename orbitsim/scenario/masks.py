"""A place's own elevation mask as a setting: one angle, or a skyline by azimuth."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from orbitsim.base.errors import InputError, quote
from orbitsim.base.table_files import read_table
from orbitsim.base.tables import parse_number

MAX_SKYLINE_CORNERS = 3601

_COLUMNS = {
    "azimuth_deg": ("azimuth", "az_deg", "az"),
    "elevation_deg": ("elevation", "el_deg", "el", "min_elevation_deg", "mask_deg", "horizon_deg", "horizon"),
}


def _check_corner(azimuth_deg: float, elevation_deg: float) -> tuple[float, float]:
    if not 0 <= azimuth_deg <= 360:
        raise InputError(f"the azimuth is {azimuth_deg:g}. Give 0 to 360 degrees, from north through east.")
    if not 0 <= elevation_deg <= 90:
        raise InputError(f"the elevation is {elevation_deg:g}. Give 0 to 90 degrees, after the azimuth.")
    return azimuth_deg, elevation_deg


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _check_mask(value: Any) -> Any:
    """One message for a fault, where each of the setting's forms would give its own."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if _is_number(value):
        if not 0 <= value < 90:
            raise InputError(f"a mask of {value:g} is out of range. Give 0 or more, and under 90 degrees.")
        return value
    corners: Any = value if isinstance(value, list | tuple) else [None]
    if not all(isinstance(one, list | tuple) and len(one) == 2 and all(map(_is_number, one)) for one in corners):
        raise InputError(
            f"{quote(value)} is no mask. Give an angle, or pairs of azimuth and elevation: [[0, 10], [180, 35]]."
        )
    if not 1 <= len(corners) <= MAX_SKYLINE_CORNERS:
        raise InputError(f"the mask has {len(corners):,} pairs. Give 1 to {MAX_SKYLINE_CORNERS:,}.")
    return [_check_corner(*corner) for corner in corners]


Mask = Annotated[float | list[tuple[float, float]], BeforeValidator(_check_mask)]


def parse_mask(cell: str, column: str) -> float | list[tuple[float, float]]:
    """A cell of a place file: "25", or a skyline such as "0:10 90:35 180:10"."""
    text = re.sub(r" *: *", ":", cell.replace("°", "").strip())
    if ":" not in text:
        return parse_number(text, column)
    pairs = [pair.split(":") for pair in re.split(r",? +|[;|] *", text)]
    if any(len(pair) != 2 for pair in pairs) or len(pairs) < 2:  # a lone 25:30 could be degrees and minutes
        raise InputError(f"{column} is {quote(cell)}. Give an angle, or azimuth:elevation pairs like 0:10 180:35.")
    return [(parse_number(azimuth, column), parse_number(elevation, column)) for azimuth, elevation in pairs]


def read_skyline(path: Path) -> list[tuple[float, float]]:
    """A CSV file with the columns azimuth_deg and elevation_deg."""

    def corner(cells: dict[str, str]) -> tuple[float, float]:
        return _check_corner(*(parse_number(cells[key].removesuffix("°"), key) for key in _COLUMNS))

    return read_table(path, _COLUMNS, parse=corner)


def read_mask(given: str | Path, folder: Path) -> float | list[tuple[float, float]]:
    """A mask that a scenario gives as text: a skyline's file, or what a place file's cell would hold."""
    if re.fullmatch(r"[\d .,:;|°+-]+", str(given)):
        return parse_mask(str(given), "min_elevation_deg")
    return read_skyline(folder / Path(given).expanduser())
