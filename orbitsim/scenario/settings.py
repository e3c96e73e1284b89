"""The scenario: its remaining tables, and the checks that span several."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from orbitsim.base.clock import parse_duration
from orbitsim.scenario.applies import COMMON, When
from orbitsim.scenario.conditions import DEMAND, REGIONS
from orbitsim.scenario.constellation import ConstellationSettings
from orbitsim.scenario.control import Control
from orbitsim.scenario.fields import Duration, Instant, NoneWord, Seed, SettingsTable
from orbitsim.scenario.link import Link
from orbitsim.scenario.network import NetworkSettings
from orbitsim.scenario.power import Platform, Power
from orbitsim.scenario.radio_checks import check_radio
from orbitsim.scenario.service import ServiceSettings
from orbitsim.scenario.traffic import TrafficSettings

MAX_SLOTS = 100_000_000
MAX_HANDOVER_SLOT_S = 600.0  # a low satellite could set and rise again within a much longer slot
_LEAST_CIRCUIT_W = 1e-6


def _draws_at_random(scenario: Any) -> bool:
    power = scenario.power
    errors_w = [scenario.platform(number)["harvest_error_w"] for number in (None, *power.satellites)]
    return bool(
        REGIONS.holds(scenario) or power.failures_per_year or (power.harvest_error == "random" and any(errors_w))
    )


_RANDOM = When("there are regions, random harvest errors or failures", _draws_at_random)


class Time(SettingsTable):
    start: Annotated[Instant | None, NoneWord, COMMON] = None
    """UTC unless it has an offset. Default: the elements' median epoch."""
    duration: Annotated[Duration, COMMON] = "48min"
    """A number and `s`, `min`, `h`, `d` or `y`. Rounded up to whole slots."""
    slot_s: float = Field(default=30.0, ge=0.001, le=3600)
    """The length of a slot, Δ. Under `lyapunov`, halving it acts as doubling `control.v`, so scale the two together."""

    def slots_in(self, seconds: float) -> int:
        return max(1, math.ceil(seconds / self.slot_s - 1e-7))

    @property
    def slots(self) -> int:
        return self.slots_in(parse_duration(self.duration))


class Output(SettingsTable):
    detail: Annotated[Literal["full", "daily", "summary"], COMMON] = "full"
    """Every slot and link; each satellite's days; or only totals and the fleet's timeline."""
    block_slots: int | None = Field(default=None, ge=1, le=1_000_000)
    """Slots computed and saved together. Results do not depend on it. Default: what fits in memory."""


class Scenario(SettingsTable):
    """Validated settings, whose attributes are the keys of docs/scenario.md. Make one with `load_scenario`.

    >>> orbitsim.load_scenario("starlink", {"control.v": 5}).control.v
    5.0
    """

    seed: Annotated[Seed, _RANDOM] = 1
    """Decides a run's random draws, such as harvest errors, fading and failures, but not the terminals' places."""
    allow_unused: list[str] = Field(default_factory=list, max_length=1000)
    """Keys that are set for other runs, as `["control.v"]` for another policy. They get no warning for doing nothing
    in this one."""
    time: Time = Field(default_factory=Time.model_construct)
    constellation: ConstellationSettings = Field(default_factory=ConstellationSettings.model_construct)
    service: ServiceSettings = Field(default_factory=ServiceSettings.model_construct)
    link: Annotated[Link, REGIONS] = Field(default_factory=Link.model_construct)
    traffic: Annotated[TrafficSettings, DEMAND] = Field(default_factory=TrafficSettings.model_construct)
    network: Annotated[NetworkSettings | None, NoneWord, REGIONS] = None
    power: Power = Field(default_factory=Power.model_construct)
    control: Annotated[Control, REGIONS] = Field(default_factory=Control.model_construct)
    output: Output = Field(default_factory=Output.model_construct)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.time.slots > MAX_SLOTS:
            raise ValueError(f"{self.time.slots:,} slots are over the limit of {MAX_SLOTS:,}. Raise time.slot_s.")
        check_radio(self.constellation, self.service, self.link, self.control)
        if self.network and self.service.mode == "fixed":
            raise ValueError('a network needs the whole constellation. Set service.mode = "handover", or remove it.')
        if self.constellation.synthetic:
            self._check_synthetic()
        elif self.service.mode == "handover" and self.service.regions and self.time.slot_s > MAX_HANDOVER_SLOT_S:
            raise ValueError(f"handover needs short slots. Set time.slot_s to {MAX_HANDOVER_SLOT_S:g} or less.")
        for number in (None, *self.power.satellites):
            self._check_platform(number)
        return self

    def _check_synthetic(self) -> None:
        if self.service.mode != "fixed" or self.service.satellites:
            raise ValueError('constellation.synthetic is one cluster. Set service.mode = "fixed" and name none.')
        if any(self.constellation.filters.values()):
            raise ValueError("constellation.synthetic has no element sets to filter. Remove the filters.")
        if self.power.pointing != "sun-tracking":
            raise ValueError("constellation.synthetic has no directions, so power.pointing cannot apply. Remove it.")
        if self.power.panels or any(load.over for load in self.power.loads):
            raise ValueError(
                "constellation.synthetic has no directions, so power.panels and loads over a region cannot apply. "
                "Remove them, or use real orbits."
            )

    def _check_platform(self, number: int | None) -> None:
        values = self.platform(number)
        table = "power" if number is None else f"power.satellites.{number}"
        floor = values["floor_wh"]
        capacity = values["capacity_wh"]
        given = self.power.model_fields_set | (self.power.satellites[number].model_fields_set if number else set())

        def shown(key: str) -> str:
            return f"{values[key]:g}" + " by default" * (key in Platform.model_fields and key not in given)

        if floor >= capacity:
            raise ValueError(
                f"{table}.floor_wh ({shown('floor_wh')}) is not under capacity_wh ({capacity:g}). Lower it."
            )
        for key, section in (("initial_wh", table), ("target_wh", "control"), ("reserve_wh", "control")):
            if not floor <= values[key] <= capacity:
                raise ValueError(
                    f"{section}.{key} is {shown(key)}. Set it between floor_wh and capacity_wh "
                    f"of {table}: {floor:g} to {capacity:g}."
                )
        if self.service.regions and values["circuit_w"] < _LEAST_CIRCUIT_W:
            raise ValueError(
                f"{table}.circuit_w is {values['circuit_w']:g}, but energy efficiency needs circuits that draw power. "
                "Raise it, or turn traffic off with service.regions = []."
            )
        if not values["safe_wh"] <= values["resume_wh"] <= capacity:
            raise ValueError(
                f"{table}.safe_wh is {values['safe_wh']:g} and resume_wh is {shown('resume_wh')}. "
                f"Keep safe_wh ≤ resume_wh ≤ capacity_wh ({capacity:g})."
            )

    def platform(self, catalog_number: int | None = None) -> dict[str, Any]:
        """One satellite's platform values, with its own settings laid over the common ones."""
        values = {key: getattr(self.power, key) for key in Platform.model_fields}
        values["solar_w"] = self.power.total_solar_w
        if catalog_number in self.power.satellites:
            values |= self.power.satellites[catalog_number].model_dump(exclude_unset=True)
        floor = values["floor_wh"]
        capacity = values["capacity_wh"]
        control = self.control
        values["target_wh"] = floor + 0.6 * (capacity - floor) if control.target_wh is None else control.target_wh
        values["reserve_wh"] = min(1.1025 * floor, capacity) if control.reserve_wh is None else control.reserve_wh
        for limit in ("max_rf_w", "max_charge_w", "max_discharge_w"):
            values[limit] = values[limit] or math.inf
        taper = values.pop("taper")
        values["taper_s"] = parse_duration(taper) if taper else 0.0
        if values["initial_wh"] == "full":
            values["initial_wh"] = capacity
        values["solar_w"] *= self.power.solar_scale
        values["direct_efficiency"] = values["direct_efficiency"] or values["charge_efficiency"]
        values["safe_wh"] = values["safe_wh"] or 0.0
        if values["resume_wh"] is None:
            values["resume_wh"] = (values["safe_wh"] + capacity) / 2
        return values

    def stored(self) -> dict[str, Any]:
        """Every setting as JSON values. A satellite's own table keeps only the keys that it sets."""
        data = self.model_dump(mode="json")
        data["power"]["solar_w"] = self.power.total_solar_w
        own = self.power.satellites.items()
        data["power"]["satellites"] = {str(key): table.model_dump(exclude_unset=True) for key, table in own}
        return data
