"""Settings of the [power] table: the platform, its panels, its ageing and its time out of service."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from orbitsim.base.clock import parse_duration, parse_time
from orbitsim.base.errors import InputError, quote
from orbitsim.scenario.applies import COMMON, When, WhenOwn
from orbitsim.scenario.conditions import REAL_ORBITS, REGIONS
from orbitsim.scenario.fields import Amount, Duration, Efficiency, Name, NoneWord, Positive, SettingsTable
from orbitsim.scenario.loads import Load

_USUAL_END_OF_LIFE_FADE = 0.2  # the convention: a cell is worn out at 80% of its new capacity


def delay_s(text: str) -> float:
    """Seconds in a duration, which may be zero."""
    return 0.0 if re.fullmatch(r"0+\.?0* *(s|min|h|d|y)?", str(text).strip()) else parse_duration(text)


def _time_or_delay(value: Any) -> datetime | str:
    try:
        return parse_time(value)
    except InputError:
        try:
            delay_s(value)
        except InputError:
            raise InputError(f'{quote(value)} is no time. Write it like 2026-08-22T06:00:00Z or "6h".') from None
        return str(value)


def _full_or_amount(value: Any, as_amount: ValidatorFunctionWrapHandler) -> Any:
    """One message in place of one for each form."""
    try:
        return as_amount("full" if isinstance(value, str) and value.lower() == "full" else value)
    except ValidationError:
        raise InputError(f'{quote(value)} is no level. Give one from 0 to 1e9 Wh, or "full".') from None


Direction = tuple[float, float, float]
TimeOrDelay = Annotated[datetime | str, BeforeValidator(_time_or_delay)]


def _any_platform(key: str) -> Callable[[Any], bool]:
    return lambda s: any(s.platform(number)[key] for number in (None, *s.power.satellites))


_SAFE_MODE = When("`power.safe_wh` is given", _any_platform("safe_wh"))
_HARVEST_ERROR = When("`power.harvest_error_w` is over 0", _any_platform("harvest_error_w"))
_PANELS = When("there are `power.panels`", lambda s: s.power.panels)
_NO_PANELS = When("there are no `power.panels`", lambda s: not s.power.panels)
_OWN_OR_NO_PANELS = WhenOwn(
    "there are no `power.panels`, or it is one satellite's own", lambda table: not getattr(table, "panels", None)
)
_FAILURES = When("`power.failures_per_year` is over 0", lambda s: s.power.failures_per_year)


class Panel(SettingsTable):
    solar_w: Positive
    """The new panel's power facing the Sun at 1 au."""
    normal: Direction | None = None
    """The direction that a fixed panel faces, on the body's axes: x along the track, y against the orbit normal and z
    toward Earth."""
    axis: Direction | None = None
    """In place of a normal: the axis about which the panel turns toward the Sun."""

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.normal is None) == (self.axis is None):
            raise ValueError("give either a normal, for a fixed panel, or an axis, for one that turns.")
        if not 1e-9 < math.hypot(*self.direction) < 1e9:
            raise ValueError(f"{list(self.direction)} is not a direction. Give one such as [0, 0, -1].")
        return self

    @property
    def direction(self) -> Direction:
        return self.normal or self.axis or (0.0, 0.0, 0.0)


class Outage(SettingsTable):
    satellite: int | Name
    """A catalogue number or a name."""
    start: TimeOrDelay
    """A time, or a delay from the start of the run such as `"6h"`."""
    duration: Annotated[Duration | None, NoneWord] = None
    """How long the satellite stays out. Default: for good."""


class Platform(SettingsTable):
    capacity_wh: Annotated[Positive, COMMON] = 100.0
    """What the new battery holds when it is full, E_max."""
    floor_wh: Annotated[Amount, COMMON] = 20.0
    """The level under which the radio may not take the battery, E_min."""
    initial_wh: Annotated[Amount | Literal["full"], WrapValidator(_full_or_amount), COMMON] = 50.0
    """The battery's level at the start, E(0), or `"full"`."""
    solar_w: Annotated[Amount, COMMON, _OWN_OR_NO_PANELS] = 60.0
    """The new panel's power facing the Sun at 1 au. `panels` replaces it."""
    harvest_error_w: Amount = 5.0
    """The most by which the panels' power can differ from its forecast, δ."""
    bus_w: Annotated[Amount, COMMON] = 20.0
    """The bus load, always drawn."""
    circuit_w: Amount = 5.0
    """The radio's circuits, P_fix, drawn whether it radiates or not. May be 0 without traffic."""
    charge_efficiency: Efficiency = 0.9
    """From the panel into the battery, θ."""
    direct_efficiency: Annotated[Efficiency | None, NoneWord] = None
    """From the panel straight to the load. Default: `charge_efficiency`."""
    discharge_efficiency: Efficiency = 1.0
    """From the battery to the load."""
    max_charge_w: Annotated[Positive | None, NoneWord] = None
    """The most power that goes into the battery, after the charging loss. Default: no limit."""
    max_discharge_w: Annotated[Positive | None, NoneWord] = None
    """The most power that comes out of it, before the discharge loss. Default: no limit."""
    taper: Annotated[Duration | None, NoneWord] = None
    """The charging power is at most what the battery lacks, divided by this time, as under a constant voltage:
    `"15min"`. Default: no taper."""
    amplifier_efficiency: Annotated[Efficiency, REGIONS] = 0.35
    """The radiated power as a share of what the amplifier draws, η."""
    max_rf_w: Annotated[Positive | None, NoneWord, REGIONS] = 7.0
    """The most that one satellite radiates, or `"none"`. An assumption: the paper has no limit."""
    safe_wh: Annotated[Amount | None, NoneWord] = None
    """Under this level the satellite enters safe mode: it leaves service, and sheds the `loads` that are not
    `essential`. Default: never."""
    resume_wh: Annotated[Amount | None, NoneWord, _SAFE_MODE] = None
    """The level at which safe mode ends. Default: halfway from `safe_wh` to the capacity."""


class Power(Platform):
    harvest_error: Annotated[Literal["random", "worst-case", "none"], _HARVEST_ERROR] = "random"
    """The realised harvest: uniform within δ of the forecast, δ under it, or equal to it."""
    moon_shadow: Annotated[bool, REAL_ORBITS] = True
    """Whether the Moon shades the satellites around solar eclipses."""
    pointing: Annotated[Literal["sun-tracking", "single-axis", "zenith"], _NO_PANELS] = "sun-tracking"
    """Without `panels`: the one panel faces the Sun, turns about the orbit normal, or faces away from Earth."""
    panels: list[Panel] = Field(default_factory=list, max_length=100)
    """Several panels in place of `solar_w` and `pointing`: `[{ solar_w = 7, normal = [1, 0, 0] }]`."""
    attitude: Annotated[Literal["nadir", "sun", "tumbling"], _PANELS] = "nadir"
    """How the body that carries `panels` is turned: z toward Earth, −z toward the Sun, or every way in turn."""
    solar_scale: Positive = 1.0
    """Multiplies the power of every panel, so that one key resizes them all."""
    loads: Annotated[list[Load], COMMON] = Field(default_factory=list, max_length=100)
    """Loads that add to the bus: `[{ name = "heater", power_w = 3, when = "eclipse" }]`."""
    degradation_per_year: float = Field(default=0.0, ge=0, lt=1)
    """The share of its power that the panel loses each year from the start."""
    wear_exponent: float = Field(default=0.8, ge=0, le=10)
    """A in the wear D·10^(A(D−1)) of a cycle of depth D. An assumption."""
    cycle_life: Positive = 5000.0
    """Equivalent full cycles until end of life. An assumption."""
    capacity_fade: float = Field(default=0.0, ge=0, lt=1)
    """The share of its capacity that the battery has lost at end of life; it fades in step with wear."""
    calendar_fade: float = Field(default=0.0, ge=0, lt=1)
    """The share of its capacity that the battery loses to age alone in the first year. The loss grows as the square
    root of time, so 0.026 costs 10% in 15 years."""
    outages: list[Outage] = Field(default_factory=list, max_length=100_000)
    """Planned times out of service: `[{ satellite = 52451, start = "6h", duration = "2h" }]`."""
    failures_per_year: float = Field(default=0.0, ge=0, le=1e5)
    """The rate at which each working satellite fails, at random times that `seed` decides."""
    repair_time: Annotated[Duration | None, NoneWord, _FAILURES] = None
    """How long such a failure lasts. Default: for good."""
    satellites: dict[int, Platform] = Field(default_factory=dict)
    """Platform values that differ, by catalogue number: `[power.satellites.52451]`. Keys left out are inherited. With
    `panels`, a satellite's own `solar_w` scales them to that total."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.panels and self.pointing != "sun-tracking":
            raise ValueError("panels have their own directions, so pointing cannot apply. Remove it.")
        one_panel_fits = self.attitude == "nadir" or (self.attitude, self.pointing) == ("sun", "sun-tracking")
        if not (self.panels or one_panel_fits):
            raise ValueError(
                f'attitude = "{self.attitude}" turns the body that carries the panels. List them, as in '
                "panels = [{ solar_w = 7, normal = [0, 0, -1] }]."
            )
        return self

    @property
    def total_solar_w(self) -> float:
        """Of all panels, before `solar_scale`."""
        return sum(panel.solar_w for panel in self.panels) if self.panels else self.solar_w

    @property
    def calendar_life(self) -> float:
        """The share of the battery's life that the first year's calendar ageing uses."""
        return self.calendar_fade / (self.capacity_fade or _USUAL_END_OF_LIFE_FADE)

    @property
    def has_events(self) -> bool:
        """Whether anything can take a satellite out of service."""
        safe_mode = any(table.safe_wh for table in (self, *self.satellites.values()))
        return bool(safe_mode or self.outages or self.failures_per_year)
