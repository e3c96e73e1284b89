"""pydantic's findings as sentences that name the key and the mend."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from orbitsim.base.errors import quote, suggest

_MOST = 6


def tables(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings tables that a field's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables(argument)


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        for table in tables(field.annotation):
            yield from _keys(table, f"{prefix}{name}.")


def _path(fault: Any, data: Any) -> tuple[str, ...]:
    """The fault's place in the user's data, without pydantic's names for the arms of a union."""
    path = []
    for part in fault["loc"]:
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and part in range(len(data))):
            path.append(str(part))
            data = data[part]
    return (*path, str(fault["loc"][-1])) if fault["type"] == "missing" else tuple(path)


def _unknown(path: tuple[str, ...], model: type[BaseModel]) -> str:
    table = ".".join(part for part in path[:-1] if not part.isdigit())
    keys = list(dict.fromkeys(_keys(model)))
    siblings = [key.rpartition(".")[2] for key in keys if key.rpartition(".")[0] == table]
    elsewhere = [key for key in keys if key.rpartition(".")[2] == path[-1]]
    return f"unknown key {'.'.join(path)}. " + (
        f"Did you mean {elsewhere[0]}?" if elsewhere else suggest(path[-1], siblings)
    )


def _sentence(fault: Any, path: tuple[str, ...], model: type[BaseModel]) -> str:
    key = ".".join(path)
    if fault["type"] == "extra_forbidden":
        return _unknown(path, model)
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    wanted = "Input should be a table" if fault["type"] == "model_type" else fault["msg"]
    return f"{key} is {quote(fault['input'])}. {wanted.replace('Input should', 'It should')}."


def explain(error: ValidationError, data: Any, model: type[BaseModel]) -> str:
    """One line a key. Where a key takes several types, the type that came closest speaks."""
    found: dict[tuple[str, ...], Any] = {}
    for fault in sorted(error.errors()[:200], key=lambda fault: fault["type"].endswith("_type")):
        path = _path(fault, data)
        if not any(other[: len(path)] == path for other in found):
            found[path] = fault
    lines = [_sentence(fault, path, model) for path, fault in found.items()]
    return "\n  ".join(lines[:_MOST] + ["...and more."] * (len(lines) > _MOST))
