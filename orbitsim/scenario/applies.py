"""When each key applies. One declaration, in the key's annotation, gives both the reference and the warning.

    exceedance_pct: Annotated[float, When("`link.atmosphere` is on", lambda s: s.link.atmosphere)] = 1.0

A key with several conditions needs them all, and those of the tables around it too. A key with none always applies.
The marks must be in the outermost `Annotated`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo


@dataclass(frozen=True)
class When:
    """A condition on the whole scenario. `text` completes "it applies only when", with keys in backticks."""

    text: str
    holds: Callable[[Any], object]


class WhenOwn(When):
    """A condition on the table that holds the key, such as one load or one orbit of a list."""


class WhenUnder(When):
    """A condition on where the key's table is, such as `"service.regions.0.design."`, for a table with two uses."""


class _Common:
    """Marks one of the few keys that most users need. The reference lists them first."""


COMMON = _Common()


class IdleKey(NamedTuple):
    key: str  # dotted, with the place in any list
    unmet: str  # the conditions that do not hold


def conditions(field: FieldInfo) -> list[When]:
    return [mark for mark in field.metadata if isinstance(mark, When)]


def is_common(field: FieldInfo) -> bool:
    return COMMON in field.metadata


def idle_keys(scenario: BaseModel) -> list[IdleKey]:
    """The keys that differ from their defaults, and yet do nothing in this scenario."""
    return list(_idle_in(scenario, "", scenario, ""))


def applies(key: str, scenario: BaseModel) -> bool:
    """Whether this scenario has a place for the dotted key, and meets its conditions."""
    value: Any = scenario
    prefix = ""
    for part in key.split("."):
        field = type(value).model_fields.get(part) if isinstance(value, BaseModel) else None
        entries = {str(place): inner for place, inner in _inner_tables(value)}
        if part not in entries and (field is None or _unmet(field, value, prefix, scenario)):
            return False
        value = entries[part] if entries else getattr(value, part)
        prefix += f"{part}."
    return True


def _unmet(field: FieldInfo, table: BaseModel, prefix: str, scenario: BaseModel) -> str:
    subject = {When: scenario, WhenOwn: table, WhenUnder: prefix}
    return " and ".join(when.text for when in conditions(field) if not when.holds(subject[type(when)]))


def _idle_in(table: BaseModel, prefix: str, scenario: BaseModel, unmet_around: str) -> Iterator[IdleKey]:
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        if name not in table.model_fields_set or value == field.default:
            continue
        unmet = unmet_around or _unmet(field, table, prefix, scenario)
        is_always_there = table is scenario and field.default is not None  # so its keys are named, not the table
        if isinstance(value, BaseModel) and (is_always_there or not unmet):
            yield from _idle_in(value, f"{prefix}{name}.", scenario, unmet)
        elif not unmet:
            for place, inner in _inner_tables(value):
                yield from _idle_in(inner, f"{prefix}{name}.{place}.", scenario, "")
        elif value != field.get_default(call_default_factory=True):
            yield IdleKey(prefix + name, unmet)


def _inner_tables(value: Any) -> list[tuple[Any, BaseModel]]:
    """The tables in a list or a mapping, each with its place."""
    entries = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [(place, inner) for place, inner in entries if isinstance(inner, BaseModel)]
