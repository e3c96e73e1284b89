"""Settings of the [constellation] table: where the orbits come from."""

from datetime import time
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitsim.elements.planned import planned_orbit
from orbitsim.elements.sets import ElementSet, check_size
from orbitsim.orbits.dynamics import Dynamics, Propagation, Propagator
from orbitsim.scenario.applies import COMMON, When, WhenOwn
from orbitsim.scenario.conditions import REAL_ORBITS
from orbitsim.scenario.drag import DragSettings
from orbitsim.scenario.fields import Name, NoneWord, SettingsTable

SOURCES = ("elements", "walker", "orbits", "synthetic")  # keys that exclude each other
Range = float | tuple[float, float]


def _clock_text(value: Any) -> Any:
    """TOML reads an unquoted 10:30:00 as a time of day, and 10.30 as a number."""
    return str(value) if isinstance(value, time | int | float) else value


def _listed(value: Any) -> Any:
    """One table in single brackets is a list of one."""
    return [value] if isinstance(value, dict) else value


_PLANES = WhenOwn("`planes` is over 1", lambda shell: shell.planes > 1)
_ELEMENTS = When("the orbits come from `constellation.elements`", lambda s: not s.constellation.generated)
_DECAY = When('`constellation.propagation` is "decay"', lambda s: s.constellation.propagation == "decay")


class Walker(SettingsTable):
    planes: int = Field(default=72, ge=1)
    """Orbital planes."""
    per_plane: int = Field(default=22, ge=1)
    """Satellites in each."""
    altitude_km: float = Field(default=550.0, ge=100, le=100_000)
    """Above the equatorial radius."""
    inclination_deg: float = Field(default=53.0, ge=0, le=180)
    """Of every plane."""
    phasing: Annotated[int, _PLANES] = Field(default=1, ge=0)
    """F: each plane leads the last by F · 360° / satellites."""
    pattern: Annotated[Literal["delta", "star"], _PLANES] = "delta"
    """Nodes spread over 360° or over 180°."""


class Repeat(SettingsTable):
    days: int = Field(ge=1)
    """The length of the cycle after which the ground track repeats."""
    orbits: int = Field(ge=1)
    """The revolutions in that cycle."""


class Orbit(SettingsTable):
    name: Annotated[Name, BeforeValidator(str)] | None = None
    """Of the satellite. Those of a shell add their plane and place to it."""
    altitude_km: Annotated[float | None, NoneWord] = None
    """The semi-major axis less the equatorial radius. Give `inclination_deg`, `ltan` or `ltdn` with it."""
    perigee_km: Annotated[float | None, NoneWord] = None
    """The lowest point, above the equatorial radius. With `apogee_km`, in place of `altitude_km` and `eccentricity`."""
    apogee_km: Annotated[float | None, NoneWord] = None
    """The highest point, likewise."""
    repeat: Annotated[Repeat | None, NoneWord] = None
    """In place of `altitude_km`, a ground track that repeats: `{ days = 10, orbits = 143 }`."""
    inclination_deg: Annotated[float | None, NoneWord] = None
    """From 0 to 180."""
    ltan: Annotated[str | None, BeforeValidator(_clock_text), NoneWord] = None
    """The mean local time of the ascending node, such as `"10:30"`, for a sun-synchronous orbit."""
    ltdn: Annotated[str | None, BeforeValidator(_clock_text), NoneWord] = None
    """In place of `ltan`: that of the descending node, which is 12 hours from it."""
    geo_longitude_deg: Annotated[float | None, NoneWord] = None
    """Degrees east, for a geostationary satellite. It needs no other key."""
    eccentricity: float = 0.0
    """The perigee must stay above 100 km."""
    raan_deg: Annotated[float | None, NoneWord] = None
    """The right ascension of the ascending node at the start. Default: 0, or what the local time asks for."""
    arg_perigee_deg: float = 0.0
    """The angle from the node to the perigee."""
    mean_anomaly_deg: float = 0.0
    """The phase: how far past the perigee the satellite is at the start."""
    planes: int = Field(default=1, ge=1)
    """Repeats the orbit as a Walker shell of this many planes."""
    per_plane: int = Field(default=1, ge=1)
    """Satellites in each plane."""
    phasing: Annotated[int, _PLANES] = Field(default=1, ge=0)
    """F: each plane leads the last by F · 360° / satellites."""
    pattern: Annotated[Literal["delta", "star"], _PLANES] = "delta"
    """Nodes spread over 360° or over 180°."""

    @model_validator(mode="after")
    def _can_be_flown(self) -> Self:
        check_size(self.planes * self.per_plane)
        planned_orbit(**self.model_dump(exclude={"planes", "per_plane"}))
        return self


class ConstellationSettings(SettingsTable):
    elements: Annotated[str | Annotated[list[ElementSet], Field(min_length=1)] | None, NoneWord, COMMON] = None
    """An element file or a bundled name; from Python, also element sets or Skyfield satellites. Default: `starlink`."""
    walker: Annotated[Walker | Annotated[list[Walker], Field(min_length=1)] | None, NoneWord, COMMON] = None
    """A Walker pattern, or a list of them, in place of a file. Its epoch is the start."""
    orbits: Annotated[
        Annotated[list[Orbit], Field(min_length=1)] | None, BeforeValidator(_listed), NoneWord, COMMON
    ] = None
    """Planned orbits and shells in place of a file, numbered from 1 as listed. Their epoch is the start."""
    synthetic: bool = False
    """The inferred trajectory and eclipses of the paper in place of orbits."""
    name: Annotated[Annotated[str, Field(coerce_numbers_to_str=True)] | None, NoneWord] = None
    """Keep names that hold this text, or match it with `*` and `?`. Case is ignored."""
    inclination_deg: Annotated[Range | None, NoneWord] = None
    """Keep `[low, high]`, or one value ± 0.1°."""
    altitude_km: Annotated[Range | None, NoneWord] = None
    """Keep `[low, high]`, or one value ± 5 km."""
    catalog_numbers: Annotated[list[int] | None, NoneWord] = None
    """Keep these satellites."""
    propagation: Annotated[Propagation, REAL_ORBITS] = "sgp4"
    """`station-kept` drops drag and holds geostationary satellites in place. It is the default with `orbits`.
    `decay` lets the air bring low orbits down, and needs the `decay` extra."""
    drag: Annotated[DragSettings, REAL_ORBITS, _DECAY] = Field(default_factory=DragSettings)
    """The satellites and the Sun, as far as they decide the decay."""
    propagator: Annotated[Propagator, REAL_ORBITS] = "compiled"
    """`skyfield` takes the positions from Skyfield's `EarthSatellite`. It is slower, and agrees within a metre."""
    skip_bad: Annotated[bool, _ELEMENTS] = False
    """Skip and count bad records in the file."""
    renumber: Annotated[bool, _ELEMENTS] = False
    """Give new numbers to satellites that share one, as in two generated files that were joined."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.walker and self.orbits:
            raise ValueError("walker and orbits exclude each other. List the shell under orbits, with the same keys.")
        if (self.elements is not None) + bool(self.walker or self.orbits) + self.synthetic > 1:
            raise ValueError('elements, walker, orbits and synthetic exclude each other. Set all but one to "none".')
        if self.orbits and "propagation" not in self.model_fields_set:
            self.__dict__["propagation"] = "station-kept"  # it still counts as unset, for a later change of source
        return self

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.propagation, self.propagator, self.drag.values)

    @property
    def filters(self) -> dict[str, Any]:
        return self.model_dump(include={"name", "inclination_deg", "altitude_km", "catalog_numbers"})

    @property
    def generated(self) -> bool:
        """Generated orbits do not go stale."""
        return self.synthetic or bool(self.walker or self.orbits)
