"""Settings of one entry of power.loads."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitsim.base.clock import parse_duration, parse_time
from orbitsim.scenario.applies import When
from orbitsim.scenario.fields import Amount, Latitude, Longitude, Name, NoneWord, SettingsTable
from orbitsim.scenario.series import MAX_SERIES_ROWS


def _moment(value: Any) -> Any:
    return value if isinstance(value, int | float) else parse_time(value)


def _period(text: Any) -> Any:
    if text not in (None, "orbit"):
        parse_duration(text)
    return text


_EVENTS = When("there is a safe mode, an outage or a failure", lambda s: s.power.has_events)
Moment = Annotated[Annotated[float, Field(ge=-1e10, le=1e10)] | datetime, BeforeValidator(_moment)]


class Area(SettingsTable):
    lat_deg: Latitude
    """Of the place on the ground."""
    lon_deg: Longitude
    """East of Greenwich."""
    radius_km: float | None = Field(default=None, ge=10, le=20_000)
    """The load is on while the point beneath the satellite is this near to the place."""
    min_elevation_deg: float | None = Field(default=None, ge=0, lt=90)
    """In place of a radius: the load is on while the place sees the satellite at least this high."""

    @model_validator(mode="after")
    def _one_extent(self) -> Self:
        if (self.radius_km is None) == (self.min_elevation_deg is None):
            raise ValueError("give either radius_km or min_elevation_deg, to say how far the region reaches.")
        return self


class Load(SettingsTable):
    name: Name = "load"
    """Shown in the power budget."""
    power_w: Amount | None = None
    """What it draws while it is on. It is on while all of `when`, `over` and `duty` allow it."""
    when: Literal["always", "sunlight", "eclipse"] = "always"
    """The light in which it is on."""
    over: Annotated[Area | None, NoneWord] = None
    """A region over which it is on: `{ lat_deg = 78.2, lon_deg = 15.4, min_elevation_deg = 10 }`."""
    duty: float = Field(default=1.0, ge=0, le=1)
    """The share of each period for which it is on. With `when` or `over`, and no `period` or `phase`, it is instead the
    share of the time in which those hold, spread evenly as by a thermostat."""
    period: Annotated[str | None, BeforeValidator(_period), NoneWord] = None
    """The time after which `duty` or `series` repeats, or `"orbit"`. Default: an orbit for `duty`; a series does not
    repeat."""
    phase: float = Field(default=0.0, ge=0, lt=1)
    """The share of each period that passes before `duty` switches it on. Periods count from the start of the run."""
    series: Annotated[list[tuple[Moment, Amount]], Field(min_length=1, max_length=MAX_SERIES_ROWS)] | None = None
    """In place of `power_w`: a CSV file with the columns `time_s` (from the start) or `time` (UTC), and `power_w`; or
    such pairs as a list. Each power holds until the next row's time."""
    essential: Annotated[bool, _EVENTS] = False
    """Whether it stays on while the satellite is out of service, as a survival heater does."""

    @model_validator(mode="before")
    @classmethod
    def _phase_is_of_an_orbit(cls, data: Any) -> Any:
        """A written phase of 0 asks for a cycle as any other does. A stored load lists its period too."""
        has_cycle = isinstance(data, dict) and "phase" in data and "duty" in data and "series" not in data
        return {"period": "orbit"} | data if has_cycle else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.power_w is None) == (self.series is None):
            raise ValueError("give either power_w or series.")
        if self.series is None:
            if self.duty == 1 and (self.period_s or self.phase):
                raise ValueError("period and phase need a duty under 1, the share of the period that the load is on.")
            return self
        if self.duty < 1 or self.phase:
            raise ValueError("a series has its own schedule. Remove duty and phase.")
        if len({isinstance(time, datetime) for time, _ in self.series}) > 1:
            raise ValueError("the series mixes dates with seconds. Use one of the two.")
        times_s = self.series_times_s(parse_time("2000-01-01"))
        if late := [row for row, (before, after) in enumerate(pairwise(times_s), 2) if after < before]:
            raise ValueError(f"row {late[0]} of the series is earlier than the one before. Sort the rows by time.")
        if self.period_s and self.span_s > self.period_s:
            raise ValueError(f"the series spans {self.span_s:g} s, more than its period. Lengthen period.")
        return self

    @property
    def period_s(self) -> float | None:
        """None without a period, and where that is each satellite's orbit."""
        return parse_duration(self.period) if self.period and self.period != "orbit" else None

    @property
    def span_s(self) -> float:
        """From the series' first row to its last."""
        times_s = self.series_times_s(parse_time("2000-01-01"))
        return times_s[-1] - times_s[0] if times_s else 0.0

    @property
    def is_spread(self) -> bool:
        """Whether `duty` is a share of the time in which the other conditions hold, and not of a period."""
        return bool(self.when != "always" or self.over) and not (self.period or self.phase)

    def series_times_s(self, start: datetime) -> list[float]:
        """The series' times in seconds from the start of the run."""
        return [(time - start).total_seconds() if isinstance(time, datetime) else time for time, _ in self.series or ()]
