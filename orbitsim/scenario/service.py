"""Settings of the [service] table: who is served, where, and by which satellites."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from orbitsim.allocation.scalar.problem import MAX_USERS
from orbitsim.link.masks import lowest_deg
from orbitsim.scenario.applies import COMMON, When, WhenOwn, WhenUnder
from orbitsim.scenario.cities import MAX_CITIES, largest_cities
from orbitsim.scenario.conditions import HANDOVER, INTERFERENCE, REAL_ORBITS, REGIONS
from orbitsim.scenario.fields import (
    Amount,
    Duration,
    Height,
    Latitude,
    Longitude,
    Name,
    NoneWord,
    Radius,
    Seed,
    SettingsTable,
    UserCount,
)
from orbitsim.scenario.masks import Mask

MAX_REGIONS = 100_000
MAX_DESIGN_POINTS = 100_000


def _some_region_lacks(*keys: str) -> Callable[[Any], bool]:
    def holds(scenario: Any) -> bool:
        regions = scenario.service.regions
        return not isinstance(regions, list) or any(all(getattr(one, key) is None for key in keys) for one in regions)

    return holds


def _has_a_place(scenario: Any) -> bool:
    """Fixed mode needs a region for its radius and users, and takes one at 0, 0 or the default as a stand-in."""
    service = scenario.service
    return service.mode == "handover" or (service.regions[0].lat_deg, service.regions[0].lon_deg) in _STAND_INS


_STAND_INS = ((0, 0), (49.6, 6.1))
_PLACED = When('`service.mode` is "handover"', _has_a_place)
_DESIGN_POINT = WhenUnder("the place is in a `design`", lambda place: ".design." in place)
_TERMINAL = WhenUnder("the place is in `terminals`", lambda place: ".terminals." in place)
_NO_OWN_DEMAND = WhenOwn("the region has no `demand_mbps`", lambda region: region.demand_mbps is None)
_CLUSTERS = When(
    'there are regions, or `service.mode` is "fixed"', lambda s: REGIONS.holds(s) or s.service.mode == "fixed"
)
_FIXED = When('`service.mode` is "fixed"', lambda s: s.service.mode == "fixed")
_NO_OWN_RADIUS = When("a region gives no `radius_km`", _some_region_lacks("radius_km"))
_NO_OWN_USERS = When("a region gives neither `users` nor `terminals`", _some_region_lacks("users", "terminals"))
_NO_OWN_TERMINALS = When("a region gives no `terminals`", _some_region_lacks("terminals"))
_NO_OWN_MASK = When(
    "a region or a gateway gives no mask of its own",
    lambda s: _some_region_lacks("min_elevation_deg")(s) or getattr(s, "network", None) is not None,
)
_SKYLINE_STAYS = When(
    'it is one angle, or `service.mode` is "handover"',
    lambda s: HANDOVER.holds(s) or not any(isinstance(one.min_elevation_deg, list) for one in s.service.places()),
)


class Place(SettingsTable):
    lat_deg: Latitude
    """Geodetic latitude."""
    lon_deg: Longitude
    """Longitude, in −180 to 180 or 0 to 360."""
    weight: Annotated[Amount, _DESIGN_POINT] = 1.0
    """Its weight as a design point."""
    height_m: Annotated[Height | None, _TERMINAL] = None
    """A terminal's height above the WGS84 ellipsoid. Default: the region's."""


class Bounds(SettingsTable):
    lat_min_deg: Latitude = -50.0
    """Southern edge."""
    lat_max_deg: Latitude = 50.0
    """Northern edge."""
    lon_min_deg: Longitude = -180.0
    """Western edge."""
    lon_max_deg: Longitude = 180.0
    """Eastern edge; less than the western one to cross the date line."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lat_min_deg > self.lat_max_deg:
            raise ValueError("lat_min_deg is above lat_max_deg. Swap them.")
        if self.lon_min_deg == self.lon_max_deg and self.lon_min_deg != 0:
            raise ValueError("lon_min_deg equals lon_max_deg. Give the box some width.")
        return self


class Band(Bounds):
    count: int = Field(default=100, ge=0, le=MAX_REGIONS)
    """How many regions to spread evenly by area, over land and sea alike."""


class Cities(SettingsTable):
    cities: int = Field(ge=1, le=MAX_CITIES)
    """How many regions to centre on the most populous places. A smaller place inside one adds its population."""


class Region(SettingsTable):
    name: Annotated[Name, _PLACED] = ""
    """A label for reports."""
    lat_deg: Annotated[Latitude, _PLACED]
    """Latitude of the centre."""
    lon_deg: Annotated[Longitude, _PLACED]
    """Longitude of the centre."""
    radius_km: Annotated[Radius | None, REAL_ORBITS] = None
    """Default: `service.radius_km`."""
    users: UserCount | None = None
    """Default: `service.users`, or the number of `terminals`."""
    design: Bounds | Annotated[list[Place], Field(min_length=1, max_length=MAX_DESIGN_POINTS)] | None = None
    """The distribution that ξ is designed for and users are drawn from: a box, weighted points, or their CSV
    file. Default: the disc."""
    terminals: Annotated[list[Place], Field(min_length=1, max_length=MAX_USERS)] | None = None
    """The users' own places, or their CSV file. Default: drawn from `design`."""
    height_m: Annotated[Height, REAL_ORBITS] = 0.0
    """Of its terminals, above the WGS84 ellipsoid."""
    demand_mbps: Amount | None = None
    """Its demand at the peak of the day, shared equally by its users."""
    population: Annotated[Annotated[float, Field(ge=0, le=1e11)] | None, _NO_OWN_DEMAND] = None
    """Gives the demand, at `traffic.kbps_per_person`, where `demand_mbps` does not."""
    colour: Annotated[int | None, INTERFERENCE] = Field(default=None, ge=0)
    """Its frequency band, from 0 to `link.reuse` − 1. Default: chosen to differ from its neighbours'."""
    min_elevation_deg: Annotated[Mask | None, REAL_ORBITS, _SKYLINE_STAYS] = None
    """Its own elevation mask: an angle, or a skyline of `[azimuth, elevation]` pairs, or their CSV file. Default:
    `service.min_elevation_deg`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.terminals and self.users not in (None, len(self.terminals)):
            raise ValueError(f"users is {self.users} but {len(self.terminals)} terminals are given. Drop users.")
        if isinstance(self.design, list) and not any(point.weight for point in self.design):
            raise ValueError("every design weight is zero. Give at least one above zero.")
        return self


_SHARED = When("`service.regions_per_satellite` is over 1", lambda s: s.service.regions_per_satellite > 1)


class ServiceSettings(SettingsTable):
    mode: Literal["handover", "fixed"] = "handover"
    """Regions on the ground with changing clusters, or one fixed cluster with a region moving beneath it."""
    cluster_size: Annotated[int, COMMON, _CLUSTERS] = Field(default=3, ge=1, le=64)
    """How many satellites serve a region together, K. In fixed mode it defaults to the number of `satellites`,
    where several are named."""
    min_elevation_deg: Annotated[float, COMMON, REGIONS, REAL_ORBITS, _NO_OWN_MASK] = Field(default=25.0, ge=0, lt=90)
    """The elevation mask of every region that does not give its own."""
    selection: Annotated[str, REGIONS, HANDOVER] = "longest-visible"
    """`longest-visible`, `strongest`, `battery-aware`, `least-busy`, or a registered rule."""
    reselect: Annotated[Duration | None, NoneWord, REGIONS, HANDOVER] = None
    """Choose every cluster afresh this often, such as `"15s"`. Default: a cluster stays while it can serve."""
    gso_avoidance_deg: Annotated[Annotated[float, Field(ge=0, le=45)] | None, NoneWord, REGIONS, HANDOVER] = None
    """A region uses no satellite that it sees this near to the geostationary arc."""
    regions_per_satellite: Annotated[int, REGIONS, HANDOVER] = Field(default=1, ge=1, le=MAX_REGIONS)
    """How many regions one satellite may serve at once. They share its amplifier and its battery."""
    pool_power: Annotated[bool, REGIONS, HANDOVER, _SHARED] = False
    """What one region leaves of a satellite's amplifier and energy passes to its others."""
    skip_unhelpful: Annotated[bool | None, REGIONS, HANDOVER] = None
    """Pass over a satellite that is too far, or too nearly spent, to meet a region's rate floors. Default: only
    where satellites are shared."""
    admission: Annotated[bool, REGIONS] = False
    """A region that cannot meet every rate floor blocks its costliest users, and does not fail whole."""
    regions: Annotated[Annotated[list[Region], Field(max_length=MAX_REGIONS)] | Band | Cities, COMMON] = Field(
        default_factory=lambda: [Region(name="Luxembourg", lat_deg=49.6, lon_deg=6.1)]
    )
    """A list of regions, their CSV file, a band to fill, or `{cities = N}`. `[]` means no traffic.
    Default: Luxembourg."""
    radius_km: Annotated[Radius, REGIONS, REAL_ORBITS, _NO_OWN_RADIUS] = 50.0
    """Of every region that does not give its own."""
    users: Annotated[UserCount, COMMON, REGIONS, _NO_OWN_USERS] = 4
    """The number of users, U, of every region that does not give its own."""
    satellites: Annotated[list[int | Name], _FIXED] = Field(default_factory=list)
    """Fixed mode: catalogue numbers or names. If too few are named, those that stay nearest to the first are added.
    Default: the lowest catalogue number."""
    layout_seed: Annotated[Seed, REGIONS, REAL_ORBITS, _NO_OWN_TERMINALS] = 0
    """Places the terminals. Apart from `seed`, so that other fading leaves the geometry alone."""

    @model_validator(mode="before")
    @classmethod
    def _size_from_names(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(names := data.get("satellites"), list) and len(names) > 1:
            return {"cluster_size": len(names), **data}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.satellites and self.mode != "fixed":
            raise ValueError('satellites names a fixed cluster. Set mode = "fixed", or remove it.')
        if len(self.satellites) > self.cluster_size:
            raise ValueError(f"{len(self.satellites)} satellites are named. Raise cluster_size to match.")
        moving = isinstance(self.regions, list) and len(self.regions) <= 1
        if self.mode == "fixed" and not (moving and not any(r.design or r.terminals for r in self.places())):
            raise ValueError(
                "fixed mode serves one disc that follows the cluster. Remove regions, or give one plain region "
                "for its radius and users: regions = [{lat_deg = 0, lon_deg = 0}]."
            )
        return self

    @property
    def skips_unhelpful(self) -> bool:
        return self.regions_per_satellite > 1 if self.skip_unhelpful is None else self.skip_unhelpful

    @property
    def lowest_mask_deg(self) -> float:
        """Of all regions, in any direction."""
        own = [one.min_elevation_deg for one in self.regions] if isinstance(self.regions, list) else []
        return min(lowest_deg(self.min_elevation_deg if mask is None else mask) for mask in own or [None])

    def places(self) -> list[Region]:
        """Every region, with a band filled in and with its name, radius and users settled."""
        if isinstance(band := self.regions, Band):
            from orbitsim.link.terminals import Box

            box = Box(band.lat_min_deg, band.lat_max_deg, band.lon_min_deg, band.lon_max_deg)
            listed = [Region(lat_deg=lat, lon_deg=lon) for lat, lon in zip(*box.spread(band.count), strict=True)]
        elif isinstance(band, Cities):
            listed = [Region(**city) for city in largest_cities(band.cities, self.radius_km)]
        else:
            listed = band
        return [self._settled(region, number) for number, region in enumerate(listed)]

    def _settled(self, region: Region, number: int) -> Region:
        radius_km = self.radius_km if region.radius_km is None else region.radius_km
        users = len(region.terminals or ()) or region.users or self.users
        return region.model_copy(
            update={"name": region.name or f"region {number}", "radius_km": radius_km, "users": users}
        )
