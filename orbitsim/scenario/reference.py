"""Keys, defaults and meanings as text, generated from the settings."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitsim.scenario.applies import conditions
from orbitsim.scenario.messages import tables
from orbitsim.scenario.settings import Scenario


def sections() -> Iterator[tuple[str, type[BaseModel]]]:
    for name, field in Scenario.model_fields.items():
        yield from ((name, table) for table in tables(field.annotation))


def default_text(field: FieldInfo) -> str:
    """As TOML; empty where the description gives it or there is none."""
    value: Any = None if field.is_required() or field.default_factory else field.default
    return "" if value is None else json.dumps(value)


def meaning(field: FieldInfo) -> str:
    return " ".join((field.description or "").split())


def applies_when(field: FieldInfo) -> str:
    """Empty for a key that always applies."""
    return " and ".join(when.text for when in conditions(field))


def commented_defaults() -> str:
    """Every key with its meaning and default, as comments."""
    lines = ["", "# Every key, with its default. To change one, put it under its table above."]
    for heading, table in [("Before any table:", Scenario), *((f"[{name}]", table) for name, table in sections())]:
        lines += ["#", f"# {heading}"]
        for key, field in table.model_fields.items():
            if table is Scenario and any(tables(field.annotation)):
                continue
            setting = f"{key} = {default_text(field)}" if default_text(field) else key
            indents = {"initial_indent": f"# {setting:<34}", "subsequent_indent": "#" + " " * 35}
            text = meaning(field) + (f" Applies when {when}." if (when := applies_when(field)) else "")
            lines += textwrap.wrap(text.replace("`", ""), 110, **indents)  # type: ignore[arg-type]
    return "\n".join(lines) + "\n"
