"""From a file, a bundled name or a mapping, plus overrides, to a validated scenario."""

import copy
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from orbitsim.base.errors import InputError, quote, suggest
from orbitsim.base.files import bundled
from orbitsim.base.text import check_nesting, printable, read_text, too_deep
from orbitsim.elements.element_files import find_elements
from orbitsim.scenario.constellation import SOURCES
from orbitsim.scenario.differences import flatten
from orbitsim.scenario.drag import F107
from orbitsim.scenario.masks import read_mask
from orbitsim.scenario.messages import explain
from orbitsim.scenario.modems import read_modes
from orbitsim.scenario.network import read_gateways, read_topology
from orbitsim.scenario.places import read_places
from orbitsim.scenario.series import read_series
from orbitsim.scenario.service import Place, Region
from orbitsim.scenario.settings import Scenario
from orbitsim.scenario.toml_hints import toml_hint

_MAX_BYTES = 16 * 2**20
_UNSET = (None, "none", False)

ScenarioSource = str | Path | Mapping[str, Any] | Scenario


def find_scenario(source: str | Path) -> Path:
    path = Path(source).expanduser()
    names = bundled("scenarios", ".toml")
    if path.exists() and not path.is_dir():
        return path
    if str(source) in names:
        return names[str(source)]
    nearby = [str(one) for one in (Path(f"{path}.toml"), path / "run.h5") if one.is_file()]
    mend = f"Did you mean {nearby[0]!r}?" if nearby else suggest(str(source), names)
    raise InputError(f"{source}: no such scenario file or bundled name. {mend}")


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        hint = toml_hint(error, text)
        raise InputError(f"{source}: not valid TOML: {error}. {hint}") from None
    check_nesting(data, source)
    return data


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML where it is that, and plain text otherwise."""
    try:
        return parse_toml(f"value = {text}", "")["value"]
    except InputError:
        return text.strip()


def build_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Paths in a file are relative to it; those in overrides and mappings, to the working folder."""
    label = "the scenario"
    folder = Path()
    if isinstance(source, Scenario):
        data = source.model_dump(exclude_unset=True)
    elif isinstance(source, Mapping):
        check_nesting(dict(source), label)
        data = copy.deepcopy(dict(source))
    else:
        path = find_scenario(source)
        label = str(source)
        folder = path.parent
        data = parse_toml(read_text(path, _MAX_BYTES), label)
        if not data:
            raise InputError(f"{label}: the file holds no settings. Write one with `orbitsim init`.")
    before = _paths(data)

    def folder_of(text: Any) -> Path:
        return folder if text in before else Path()

    _switch_regions(data, overrides or {})
    for key, value in (overrides or {}).items():
        if key.startswith("service.regions."):  # the key may lie in a CSV
            _read_files({"service": data.get("service")}, folder_of)
        _override(data, key, copy.deepcopy(value))
    _read_files(data, folder_of)
    _expect_use(data, overrides or {})
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        raise InputError(
            f"{label}{' with its overrides' * bool(overrides)}: {explain(error, data, Scenario)}"
        ) from None


def _expect_use(data: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Whoever overrides a key wants it to act, even if the scenario allowed it not to."""
    if isinstance(allowed := data.get("allow_unused"), list) and "allow_unused" not in overrides:
        named = list(flatten(dict(overrides)))
        data["allow_unused"] = [key for key in allowed if key not in named]


def _switch_regions(data: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Cities replace the scenario's own band or list, and a band replaces its cities."""
    prefix = "service.regions."
    named = {key.removeprefix(prefix) for key in flatten(dict(overrides)) if key.startswith(prefix)}
    if "cities" in named and len(named) > 1:
        raise InputError(
            f"service.regions: cities cannot be combined with {min(named - {'cities'})}. Give one of them."
        )
    old = data["service"].get("regions") if isinstance(data.get("service"), dict) else None
    if named and old is not None and ("cities" in named) != (isinstance(old, dict) and "cities" in old):
        data["service"]["regions"] = {}


def _override(data: dict[str, Any], key: str, value: Any) -> None:
    """A table laid over a table changes only the keys that it names."""
    *parents, last = parts = key.strip().split(".")
    if not all(parts) or len(parts) > 8:
        raise InputError(f"{quote(key)} is not a key. Write it like control.v or service.regions.0.users.")
    if parts[0] == "constellation" and parts[1:2] and parts[1] in SOURCES and value not in _UNSET:
        table = data.get("constellation")
        for other in set(SOURCES) - {parts[1]} if isinstance(table, dict) else ():
            data["constellation"].pop(other, None)  # a new source of orbits replaces the old one
    node: Any = data
    for part in parents:
        place = _place(node, part, key)
        if isinstance(node, dict) and node.get(place) is None:
            node[place] = {}
        node = node[place]
    place = _place(node, last, key)
    old = node.get(place) if isinstance(node, dict) else node[place]
    if isinstance(old, dict) and isinstance(value, Mapping) and (value or not parents):
        if parts == ["constellation"] and sum(value.get(one) not in _UNSET for one in SOURCES) > 1:
            raise InputError(
                f"constellation: {', '.join(SOURCES[:-1])} and {SOURCES[-1]} exclude each other. Give one."
            )
        for name, inner in value.items():
            _override(data, f"{key}.{name}", inner)
    else:
        node[place] = value


def _place(node: Any, part: str, key: str) -> Any:
    number = int(part) if re.fullmatch("[0-9]{1,9}", part) else -1
    if isinstance(node, dict):
        return number if number in node else part
    if isinstance(node, list) and 0 <= number < len(node):
        return number
    raise InputError(f"cannot set {key}: {quote(node)} has no part {part!r}. Set the whole value instead.")


def _slots(data: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    """Every (table, key) that holds a path."""
    constellation = data.get("constellation")
    service = data.get("service")
    regions = service.get("regions") if isinstance(service, dict) else None
    slots = [(constellation, "elements"), (service, "regions")]
    slots += [(constellation.get("drag"), "f107")] if isinstance(constellation, dict) else []
    slots += (
        [(region, key) for region in regions for key in ("design", "terminals", "min_elevation_deg")]
        if isinstance(regions, list)
        else []
    )
    if isinstance(link := data.get("link"), dict) and _names_a_file(link.get("modem")):
        slots.append((link, "modem"))
    loads = power.get("loads") if isinstance(power := data.get("power"), dict) else None
    slots += [(load, "series") for load in loads] if isinstance(loads, list) else []
    slots += [(data.get("network"), key) for key in ("gateways", "topology")]
    return [(table, key) for table, key in slots if isinstance(table, dict) and isinstance(table.get(key), str | Path)]


def _names_a_file(modem: Any) -> bool:
    """A bare word is a built-in modem, or a misspelt one."""
    return isinstance(modem, Path) or (isinstance(modem, str) and (bool(Path(modem).suffix) or "/" in modem))


def _paths(data: dict[str, Any]) -> list[Any]:
    return [table[key] for table, key in _slots(data)]


def _read_files(data: dict[str, Any], folder_of: Callable[[Any], Path]) -> None:
    """Put CSV rows in place of their paths, so that the scenario stands alone; settle the elements' path."""
    for table, key in _slots(data):
        given = table[key]
        folder = folder_of(table[key])
        if printable(str(given)) != str(given).strip():
            raise InputError(f"the path {quote(given)} holds a control character. Write it with / in place of \\.")
        if key == "series":
            table[key] = read_series(folder / Path(given).expanduser())
        elif key == "modem":
            table[key] = read_modes(folder / Path(given).expanduser())
        elif key == "f107":
            table[key] = read_series(folder / Path(given).expanduser(), F107)
        elif key == "min_elevation_deg":
            table[key] = read_mask(given, folder)
        elif key in ("gateways", "topology"):
            table[key] = (read_gateways if key == "gateways" else read_topology)(given, folder)
        elif key != "elements":
            kind = Region if key == "regions" else Place
            unused = ["weight"] * (key == "terminals")
            table[key] = read_places(folder / Path(given).expanduser(), kind, unused)
        elif given != "none":
            path = find_elements(given, folder)
            table[key] = path.stem if path in bundled("tle", ".tle").values() else str(path.resolve())
