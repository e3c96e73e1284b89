"""The scenario reference and the commented scenario, both generated from the settings."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitsim.scenario.messages import tables
from orbitsim.scenario.service import Band, Bounds, Place, Region
from orbitsim.scenario.settings import Scenario, Walker


def _sections() -> Iterator[tuple[str, type[BaseModel]]]:
    for name, field in Scenario.model_fields.items():
        yield from ((name, table) for table in tables(field.annotation))


def _default(field: FieldInfo) -> str:
    """As TOML; empty where the description gives it or there is none."""
    value: Any = None if field.is_required() or field.default_factory else field.default
    return "" if value is None else json.dumps(value)


def _meaning(field: FieldInfo) -> str:
    return " ".join((field.description or "").split())


def reference_markdown() -> str:
    """A table for each part of a scenario."""
    parts: list[tuple[str, type[BaseModel]]] = [("Top level", Scenario)]
    parts += [(f"`[{name}]`", table) for name, table in _sections()]
    parts += [("`[constellation.walker]`", Walker), ("A region", Region), ("A band of regions", Band)]
    parts += [("A design box", Bounds), ("A design point or terminal", Place)]
    lines = []
    for title, table in parts:
        lines += [f"### {title}", "", "| key | default | meaning |", "|---|---|---|"]
        for key, field in table.model_fields.items():
            if field.description:
                default = "required" if field.is_required() else _default(field) and f"`{_default(field)}`"
                lines.append(f"| `{key}` | {default} | {_meaning(field)} |")
        lines.append("")
    return "\n".join(lines)


def commented_defaults() -> str:
    """Every key with its meaning and default, as comments."""
    lines = ["", "# Every key, with its default. To change one, put it under its table above."]
    for name, table in _sections():
        lines += ["#", f"# [{name}]"]
        for key, field in table.model_fields.items():
            setting = f"{key} = {_default(field)}" if _default(field) else key
            indents = {"initial_indent": f"# {setting:<34}", "subsequent_indent": "#" + " " * 35}
            lines += textwrap.wrap(_meaning(field).replace("`", ""), 110, **indents)  # type: ignore[arg-type]
    return "\n".join(lines) + "\n"
