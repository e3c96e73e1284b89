"""The scenario: its remaining tables, and the checks that span several."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from orbitsim.base.clock import parse_duration
from orbitsim.scenario.fields import Amount, Duration, Instant, NoneWord, Seed, Table
from orbitsim.scenario.link import Link
from orbitsim.scenario.power import Platform, Power
from orbitsim.scenario.service import Service

MAX_SLOTS = 100_000_000
MAX_HANDOVER_SLOT_S = 600.0  # a low satellite could set and rise again within a much longer slot

Range = float | tuple[float, float]
Rate = Annotated[float, Field(ge=0, le=30)]


class Time(Table):
    start: Annotated[Instant | None, NoneWord] = None
    """UTC unless it has an offset. Default: the elements' median epoch."""
    duration: Duration = "48min"
    """A number and `s`, `min`, `h`, `d` or `y`. Rounded up to whole slots."""
    slot_s: float = Field(default=30.0, ge=0.01, le=3600)
    """Δ."""

    def slots_in(self, seconds: float) -> int:
        return max(1, math.ceil(seconds / self.slot_s - 1e-7))

    @property
    def slots(self) -> int:
        return self.slots_in(parse_duration(self.duration))


class Walker(Table):
    planes: int = Field(default=72, ge=1)
    """Orbital planes."""
    per_plane: int = Field(default=22, ge=1)
    """Satellites in each."""
    altitude_km: float = Field(default=550.0, ge=100, le=100_000)
    """Above the equatorial radius."""
    inclination_deg: float = Field(default=53.0, ge=0, le=180)
    """Of every plane."""
    phasing: int = Field(default=1, ge=0)
    """F: each plane leads the last by F · 360° / satellites."""
    pattern: Literal["delta", "star"] = "delta"
    """Nodes spread over 360° or over 180°."""


class Constellation(Table):
    elements: Annotated[str | None, NoneWord] = None
    """An element file or a bundled name. Default: `starlink`."""
    walker: Annotated[Walker | None, NoneWord] = None
    """A Walker pattern in place of a file, with its epoch at the start."""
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
    propagation: Literal["sgp4", "station-kept"] = "sgp4"
    """`station-kept` drops drag and keeps the J2 precession."""
    skip_bad: bool = False
    """Skip and count bad records in the file."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.elements is not None) + (self.walker is not None) + self.synthetic > 1:
            raise ValueError('elements, walker and synthetic exclude each other. Set all but one to "none".')
        return self

    @property
    def filters(self) -> dict[str, Any]:
        return self.model_dump(include={"name", "inclination_deg", "altitude_km", "catalog_numbers"})


class Control(Table):
    scheme: str = "rsma"
    """`rsma`, `reduced-rsma`, `noma`, `oma`, or a registered scheme."""
    policy: str = "lyapunov"
    """`lyapunov`, `myopic`, `lookahead`, or a registered policy."""
    solver: Literal["exact", "alternating", "slsqp"] = "exact"
    """Of the `rsma` scheme; the other schemes have their own search."""
    v: Amount = 20.0
    """V, the weight on EE against the battery queue."""
    min_rate_bps_hz: Rate | Annotated[list[Rate], Field(min_length=1)] = 0.1
    """The rate floor: one for all, or one for each user of a region."""
    target_wh: Annotated[Amount | None, NoneWord] = None
    """Ω. Default: 60% of the way from floor to capacity, which is the paper's 68 Wh."""
    clamp_queue: bool = False
    """Hold Z at zero or more, so that a battery above Ω is not burnt off."""
    reserve_wh: Annotated[Amount | None, NoneWord] = None
    """The level that `lookahead` paces for. Default: 1.1025 × the floor, just clear of near depletion."""
    horizon: Annotated[Duration | None, NoneWord] = None
    """How far `lookahead` and `battery-aware` look: at least an orbit. Default: 1.5 orbits."""
    tolerance: float = Field(default=1e-5, gt=0, lt=1)
    """`alternating` stops at this relative change of the objective."""
    max_iterations: int = Field(default=60, ge=1, le=100_000)
    """`alternating` stops after this many."""


class Output(Table):
    detail: Literal["full", "daily", "summary"] = "full"
    """Every slot and link; each satellite's days; or only totals and the fleet's timeline."""
    block_slots: int | None = Field(default=None, ge=1, le=1_000_000)
    """Slots computed and saved together. Results do not depend on it. Default: what fits in memory."""


class Scenario(Table):
    """Validated settings. Make one with `load_scenario`."""

    seed: Seed = 1
    """Keys the harvest errors, shadowing, pointing errors and the order of contending regions."""
    time: Time = Time()
    constellation: Constellation = Constellation()
    service: Service = Service()
    link: Link = Link()
    power: Power = Power()
    control: Control = Control()
    output: Output = Output()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.time.slots > MAX_SLOTS:
            raise ValueError(f"{self.time.slots:,} slots are over the limit of {MAX_SLOTS:,}. Raise time.slot_s.")
        if isinstance(shares := self.link.shares, list) and len(shares) != self.service.cluster_size:
            raise ValueError(f"link.shares has {len(shares)} values. Give one for each of service.cluster_size.")
        if self.constellation.synthetic:
            self._check_synthetic()
        elif self.service.mode == "handover" and self.service.regions and self.time.slot_s > MAX_HANDOVER_SLOT_S:
            raise ValueError(f"handover needs short slots. Set time.slot_s to {MAX_HANDOVER_SLOT_S:g} or less.")
        if self.link.atmosphere and self.service.min_elevation_deg < 5:
            raise ValueError("link.atmosphere holds down to 5°. Raise service.min_elevation_deg to 5 or more.")
        for number in (None, *self.power.satellites):
            self._check_levels(number)
        return self

    def _check_synthetic(self) -> None:
        if self.service.mode != "fixed" or self.service.satellites:
            raise ValueError('constellation.synthetic is one cluster. Set service.mode = "fixed" and name none.')
        if any(self.constellation.filters.values()):
            raise ValueError("constellation.synthetic has no element sets to filter. Remove the filters.")
        link = self.link
        if link.mispoints or link.atmosphere or link.scan_loss_exponent or self.power.pointing != "sun-tracking":
            raise ValueError(
                "constellation.synthetic has ranges but no directions, so pointing, scan loss and "
                "atmosphere cannot apply. Leave them at their defaults, or use real orbits."
            )

    def _check_levels(self, number: int | None) -> None:
        values = self.platform(number)
        table, floor, capacity = (
            "power" + (f".satellites.{number}" if number is not None else ""),
            values["floor_wh"],
            values["capacity_wh"],
        )
        if floor >= capacity:
            raise ValueError(f"{table}.floor_wh ({floor:g}) is not under capacity_wh ({capacity:g}). Lower it.")
        for key, section in (("initial_wh", table), ("target_wh", "control"), ("reserve_wh", "control")):
            if not floor <= values[key] <= capacity:
                raise ValueError(
                    f"{section}.{key} is {values[key]:g}. Set it between floor_wh and capacity_wh "
                    f"of {table}: {floor:g} to {capacity:g}."
                )

    def platform(self, catalog_number: int | None = None) -> dict[str, Any]:
        """One satellite's platform values, with its own settings laid over the common ones."""
        values = {key: getattr(self.power, key) for key in Platform.model_fields}
        if catalog_number in self.power.satellites:
            values |= self.power.satellites[catalog_number].model_dump(exclude_unset=True)
        floor, capacity, control = values["floor_wh"], values["capacity_wh"], self.control
        values["target_wh"] = floor + 0.6 * (capacity - floor) if control.target_wh is None else control.target_wh
        values["reserve_wh"] = min(1.1025 * floor, capacity) if control.reserve_wh is None else control.reserve_wh
        values["max_rf_w"] = values["max_rf_w"] or math.inf
        return values

    def stored(self) -> dict[str, Any]:
        """Every setting as JSON values. A satellite's own table keeps only the keys that it sets."""
        data = self.model_dump(mode="json")
        own = self.power.satellites.items()
        data["power"]["satellites"] = {str(key): table.model_dump(exclude_unset=True) for key, table in own}
        return data
