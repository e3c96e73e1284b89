"""Keys, defaults and meanings as text, generated from the settings."""

import json
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitsim.scenario.applies import conditions, is_common
from orbitsim.scenario.differences import flatten
from orbitsim.scenario.meanings import meanings
from orbitsim.scenario.messages import tables
from orbitsim.scenario.settings import Scenario


class KeyEntry(NamedTuple):
    name: str
    default: str  # as TOML; empty where the meaning gives it or there is none
    is_required: bool
    meaning: str
    applies_when: str  # empty for always
    is_common: bool


class TableEntry(NamedTuple):
    key: str  # dotted; empty for the top level
    model: type[BaseModel]
    applies_when: str
    keys: list[KeyEntry]


def reference() -> list[TableEntry]:
    """Every table once, each followed by those that its keys hold."""
    found: dict[type[BaseModel], TableEntry] = {}
    for entry in _tables_from(Scenario, "", ""):
        found.setdefault(entry.model, entry)
    return list(found.values())


def _tables_from(model: type[BaseModel], key: str, applies_when: str) -> Iterator[TableEntry]:
    fields = model.model_fields
    own = [name for name, field in fields.items() if key or not any(tables(field.annotation))]
    yield TableEntry(key, model, applies_when, [_key_entry(model, name) for name in own])
    for name, field in fields.items():
        for inner in tables(field.annotation):
            yield from _tables_from(inner, f"{key}.{name}".lstrip("."), _applies_when(field))


def _key_entry(model: type[BaseModel], name: str) -> KeyEntry:
    field = model.model_fields[name]
    has_plain_default = not (field.is_required() or field.default_factory or field.default is None)
    return KeyEntry(
        name=name,
        default=json.dumps(field.default) if has_plain_default else "",
        is_required=field.is_required(),
        meaning=meanings(model).get(name, ""),
        applies_when=_applies_when(field),
        is_common=is_common(field),
    )


def _applies_when(field: FieldInfo) -> str:
    return " and ".join(when.text for when in conditions(field))


def commented_defaults() -> str:
    """Every key with its meaning and default, as comments. In each table, those that most users need come first."""
    lines = ["", "# Every key, with its default. To change one, put it under its table above."]
    always_there = flatten(Scenario().stored())
    for table in reference():
        if "." in table.key and not any(key.startswith(f"{table.key}.") for key in always_there):
            continue
        lines += ["#", f"# [{table.key}]" if table.key else "# Before any table:"]
        for key in sorted(table.keys, key=lambda key: not key.is_common):
            setting = f"{key.name} = {key.default}" if key.default else key.name
            text = key.meaning + (f" Applies when {key.applies_when}." if key.applies_when else "")
            lines += textwrap.wrap(
                text.replace("`", ""), 110, initial_indent=f"# {setting:<34}", subsequent_indent="#" + " " * 35
            )
    return "\n".join(lines) + "\n"
