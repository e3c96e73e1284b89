"""pydantic's findings as sentences that name the key and the mend."""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from orbitsim.base.errors import quote
from orbitsim.scenario.key_hints import key_hint
from orbitsim.scenario.meanings import meanings

_MOST = 6
_WRONG_KIND = ("_type", "_parsing", "literal_error")  # how pydantic's codes end, for a value of another form


class _Fault(NamedTuple):
    path: tuple[str, ...]  # in the user's data
    forms: tuple[tuple[int, str], ...]  # for each key on it that takes several forms: its depth, and the form tried
    found: Any  # by pydantic


def tables(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings tables that a field's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables(argument)


def explain(error: ValidationError, data: Any, model: type[BaseModel]) -> str:
    """One line a key. Where a key takes several forms, the form that came closest speaks."""
    by_path: dict[tuple[str, ...], list[Any]] = {}
    for fault in _of_closest_forms([_locate(found, data) for found in error.errors()[:200]]):
        by_path.setdefault(fault.path, []).append(fault.found)
    lines = [_sentence(faults, path, model) for path, faults in list(by_path.items())[:_MOST]]
    return "\n  ".join(lines + ["...and more."] * (len(by_path) > _MOST))


def _locate(found: Any, data: Any) -> _Fault:
    """pydantic's location mixes the user's keys with its own names for the arms of a union."""
    path: list[str] = []
    forms: list[tuple[int, str]] = []
    for part in found["loc"]:
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and part in range(len(data))):
            path.append(str(part))
            data = data[part]
        else:
            forms.append((len(path), str(part)))
    if found["type"] == "missing":
        path.append(forms.pop()[1])
    return _Fault(tuple(path), tuple(forms), found)


def _of_closest_forms(faults: list[_Fault], level: int = 0) -> list[_Fault]:
    """Where no form is even of the value's kind, all are kept, so that the message can list them."""
    kept = [fault for fault in faults if len(fault.forms) <= level]
    unions: dict[tuple[str, ...], dict[str, list[_Fault]]] = {}
    for fault in faults:
        if len(fault.forms) > level:
            depth, form = fault.forms[level]
            unions.setdefault(fault.path[:depth], {}).setdefault(form, []).append(fault)
    for path, forms in unions.items():
        of_its_kind = [one for one in forms.values() if not (one[0].path == path and _is_wrong_kind(one[0].found))]
        if of_its_kind:
            kept += _of_closest_forms(min(of_its_kind, key=_misfit), level + 1)
        else:
            kept += [one[0] for one in forms.values()]
    return kept


def _is_wrong_kind(found: Any) -> bool:
    return bool(found["type"].endswith(_WRONG_KIND))


def _misfit(faults: list[_Fault]) -> int:
    return sum(fault.found["type"] in ("extra_forbidden", "missing") for fault in faults)


def _sentence(faults: list[Any], path: tuple[str, ...], model: type[BaseModel]) -> str:
    key = ".".join(path)
    first = faults[0]
    if first["type"] == "extra_forbidden":
        return _unknown(path, model)
    if first["type"] == "missing":
        return f"{key} is missing. Add it."
    if first["type"] == "value_error":
        return f"{key}: {first['ctx']['error']}" if key else str(first["ctx"]["error"])
    if len(faults) == 1 or not all(map(_is_wrong_kind, faults)):
        return f"{key} is {quote(first['input'])}. {_wanted(first)}."
    forms = dict.fromkeys(_wanted(fault).removeprefix("It should be ").split(", unable")[0] for fault in faults)
    return f"{key} is {quote(first['input'])}. It should be {', or '.join(forms)}."


def _wanted(found: Any) -> str:
    if found["type"] in ("model_type", "dict_type"):
        return "It should be a table"
    return str(found["msg"]).replace("Input should", "It should").replace("tuple", "list").replace("Tuple", "List")


def _unknown(path: tuple[str, ...], model: type[BaseModel]) -> str:
    table = ".".join(part for part in path[:-1] if not part.isdigit())
    known: dict[str, str] = {}
    for key, meaning in _meanings(model):
        known.setdefault(key, meaning)
    if f"{table}.{path[-1]}" in known:
        return f"{'.'.join(path)} belongs to another form of {table} than the keys around it. Use one form."
    return f"unknown key {'.'.join(path)}. {key_hint(path[-1], table, known)}"


def _meanings(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, field in model.model_fields.items():
        yield prefix + name, meanings(model).get(name, "")
        for table in tables(field.annotation):
            yield from _meanings(table, f"{prefix}{name}.")
