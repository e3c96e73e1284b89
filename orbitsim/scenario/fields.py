"""The base of every settings table, and the value types that several share."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from orbitsim.allocation.scalar.problem import MAX_USERS
from orbitsim.base.clock import parse_duration, parse_time
from orbitsim.base.text import printable

_SWITCHES = (bool, bool | str, bool | None)


class SettingsTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _no_boolean_numbers(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if (
                isinstance(value, bool)
                and key in cls.model_fields
                and cls.model_fields[key].annotation not in _SWITCHES
            ):
                raise ValueError(f"{key} is not a switch. Give it a value other than true or false.")
        return data


def _duration(text: Any) -> Any:
    parse_duration(text)
    return text


def _or_none(value: Any) -> Any:
    """TOML has no null."""
    return None if isinstance(value, str) and value.lower() == "none" else value


NoneWord = BeforeValidator(_or_none)
Duration = Annotated[str, BeforeValidator(_duration)]
Instant = Annotated[datetime, BeforeValidator(parse_time)]
Name = Annotated[str, AfterValidator(printable)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360), AfterValidator(lambda x: round(x - 360, 12) if x > 180 else x)]
Height = Annotated[float, Field(ge=-500, le=20_000)]
Radius = Annotated[float, Field(ge=0, le=5000)]
UserCount = Annotated[int, Field(ge=1, le=MAX_USERS)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(ge=1e-6, le=1e9)]
Efficiency = Annotated[float, Field(ge=1e-3, le=1)]
Decibels = Annotated[float, Field(ge=-100, le=100)]
