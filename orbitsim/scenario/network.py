"""Settings of the [network] table: gateways, lasers and the routes over them."""

from collections import Counter
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitsim.base.errors import InputError, quote
from orbitsim.base.files import bundled
from orbitsim.base.table_files import read_table
from orbitsim.base.tables import parse_number
from orbitsim.elements.sets import MAX_CATALOG_NUMBER
from orbitsim.scenario.applies import COMMON, WhenOwn
from orbitsim.scenario.fields import Amount, Height, Latitude, Longitude, Name, NoneWord, Positive, SettingsTable
from orbitsim.scenario.masks import Mask
from orbitsim.scenario.places import read_places

MAX_GATEWAYS = 5000
MAX_ANTENNAS = 100_000  # of all gateways
MAX_PAIRS = 500_000

_LASERS = WhenOwn("`lasers` is over 0", lambda network: network.lasers > 0)
_ENDS = {
    "a": ("from", "source", "sat_a", "satellite_a", "sat1", "sat_1", "satellite_1"),
    "b": ("to", "target", "sat_b", "satellite_b", "sat2", "sat_2", "satellite_2"),
}


def _listed(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


CatalogNumber = Annotated[int, Field(ge=0, le=MAX_CATALOG_NUMBER)]
Pairs = Annotated[list[tuple[CatalogNumber, CatalogNumber]], Field(max_length=MAX_PAIRS)]


class Gateway(SettingsTable):
    name: Name = ""
    """A label for reports."""
    lat_deg: Latitude
    """Geodetic latitude."""
    lon_deg: Longitude
    """Longitude, in −180 to 180 or 0 to 360."""
    height_m: Height = 0.0
    """Above the WGS84 ellipsoid."""
    min_elevation_deg: Mask | None = None
    """Its own mask: an angle, or pairs of azimuth and elevation. Default: `network.min_elevation_deg`."""


class NetworkSettings(SettingsTable):
    gateways: Annotated[str | Annotated[list[Gateway], Field(min_length=1, max_length=MAX_GATEWAYS)], COMMON] = (
        "starlink"
    )
    """`starlink` for the 222 bundled sites, which date from 2024 or earlier; a list of places; or their CSV file."""
    gateway_antennas: int = Field(default=8, ge=1, le=1000)
    """How many satellites a gateway can feed at once."""
    lasers: Annotated[int, COMMON] = Field(default=4, ge=0, le=16)
    """Laser terminals on each satellite. 0 is a bent pipe."""
    topology: Annotated[str | Pairs, BeforeValidator(_listed), _LASERS] = "planes"
    """Which satellites the lasers join: `planes`, pairs of catalogue numbers, their CSV file with the columns `a` and
    `b`, or a registered topology."""
    routing: Annotated[str, COMMON] = "shortest"
    """`shortest`, `battery-aware`, or a registered routing."""
    grazing_km: Annotated[float, _LASERS] = Field(default=80.0, ge=0, le=10_000)
    """By how much a laser's path must clear the Earth."""
    min_elevation_deg: Annotated[Annotated[float, Field(ge=0, lt=90)] | None, NoneWord] = None
    """The gateways' mask. Default: `service.min_elevation_deg`."""
    max_range_km: Annotated[Positive | None, NoneWord] = None
    """The longest link between a satellite and the ground, for gateways and users alike. Default: no limit."""
    laser_gbps: Annotated[Positive, _LASERS] = 100.0
    """What a laser link carries in each direction. The default is Starlink's, second-hand."""
    laser_idle_w: Annotated[Amount, _LASERS] = 60.0
    """What a laser link draws at each of its satellites while it carries anything. The default is an assumption."""
    laser_w_per_gbps: Annotated[Amount, _LASERS] = 0.2
    """What its traffic adds to that. The default is an assumption."""
    feeder_gbps: Positive = 10.0
    """What one antenna of a gateway sends under a clear sky. The default is an assumption."""
    feeder_idle_w: Amount = 20.0
    """What a feeder link draws at its satellite while it carries anything. The default is an assumption."""
    feeder_w_per_gbps: Amount = 2.0
    """What its traffic adds to that. The default is an assumption."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.gateways, list) and len(self.gateways) * self.gateway_antennas > MAX_ANTENNAS:
            raise ValueError(f"the gateways have over {MAX_ANTENNAS:,} antennas in all. Lower gateway_antennas.")
        if isinstance(self.topology, list) and self.lasers:
            _check_pairs(self.topology, self.lasers)
        return self

    def sites(self) -> list[Gateway]:
        """Every gateway, with a name."""
        listed = _bundled_gateways(self.gateways) if isinstance(self.gateways, str) else self.gateways
        return [one if one.name else one.model_copy(update={"name": f"gateway {k}"}) for k, one in enumerate(listed)]


def _check_pairs(pairs: list[tuple[int, int]], lasers: int) -> None:
    if loops := [a for a, b in pairs if a == b]:
        raise ValueError(f"topology joins satellite {loops[0]} to itself. Remove that pair.")
    links = Counter(end for pair in {frozenset(pair) for pair in pairs} for end in pair)
    for number, count in links.most_common(1):
        if count > lasers:
            raise ValueError(
                f"topology gives satellite {number} {count} links, but lasers is {lasers}. Raise it, or list fewer."
            )


@cache
def _bundled_gateways(name: str) -> list[Gateway]:
    return [Gateway(**row) for row in read_places(bundled("gateways", ".csv")[name], Gateway)]


def read_gateways(given: str | Path, folder: Path) -> str | list[dict[str, Any]]:
    """A bundled name stays as it is, and a file becomes its rows."""
    path = folder / Path(given).expanduser()
    names = bundled("gateways", ".csv")
    if given in names:
        return str(given)
    if not path.exists() and not path.suffix:
        raise InputError(f"network.gateways: {quote(given)} is no file. Name a CSV file, or {', '.join(names)}.")
    return read_places(path, Gateway)


def read_topology(given: str | Path, folder: Path) -> str | list[tuple[int, int]]:
    """A file becomes its pairs. A plain word is the name of a topology, unless there is such a file."""
    path = folder / Path(given).expanduser()
    is_file = path.is_file() or path.suffix.lower() in (".csv", ".tsv", ".txt") or Path(given).name != given
    if given == "planes" or not is_file:
        return str(given)
    return read_table(path, _ENDS, parse=lambda cells: (_number(cells, "a"), _number(cells, "b")))


def _number(cells: dict[str, str], key: str) -> int:
    number = parse_number(cells[key], key)
    if not (number.is_integer() and 0 <= number <= MAX_CATALOG_NUMBER):
        raise InputError(f"{key} is {quote(cells[key])}. Give a catalogue number, such as 44713.")
    return int(number)
