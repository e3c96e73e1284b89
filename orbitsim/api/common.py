"""What the functions of the API share."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orbitsim.base.errors import InputError, OrbitsimWarning, warn
from orbitsim.base.files import is_hdf5
from orbitsim.base.libraries import other_versions
from orbitsim.elements.skyfield_objects import as_element_sets, is_satellite
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.results.stored import checked_attributes
from orbitsim.scenario.applies import idle_keys
from orbitsim.scenario.constellation import ConstellationSettings
from orbitsim.scenario.loading import ScenarioSource, build_scenario
from orbitsim.scenario.settings import Scenario

Overrides = Mapping[str, Any] | None


def load_scenario(scenario: ScenarioSource, overrides: Overrides = None) -> Scenario:
    """Validate a TOML file, a bundled name, a nested mapping, a `Scenario`, or the run.h5 of an earlier run.

    `overrides` has dotted keys, as `--set` does. The result is a `Scenario`, with every default filled in.

    >>> orbitsim.load_scenario("starlink", {"control.v": 5}).control.v
    5.0
    """
    if isinstance(scenario, str | Path) and is_hdf5(path := Path(scenario)):
        attributes = checked_attributes(path)
        if attributes.get("kind") != "run":
            raise InputError(f"{path} is not a run. Name a scenario or a run.h5.")
        if other := other_versions(json.loads(attributes.get("library_versions", "{}"))):
            warn(f"{path} was made with other libraries, so its results may not repeat: here is {other}.")
        stored = json.loads(attributes["scenario"])
        table = stored["constellation"]
        # The stored sets are already the selected ones.
        if not (table["synthetic"] or table["walker"] or table.get("orbits")):
            dynamics = {key: table[key] for key in Dynamics._fields if key in table}
            stored["constellation"] = ConstellationSettings(elements=str(path.resolve()), **dynamics).model_dump()
        if "allow_unused" not in stored:  # from a release that did not warn of such keys
            stored["allow_unused"] = [one.key for one in idle_keys(build_scenario(stored))]
        scenario = stored
    plain: Any = _with_element_sets(scenario)
    return build_scenario(plain, _with_element_sets(overrides))


def _with_element_sets(value: Any, key: str = "") -> Any:
    """Skyfield's satellites cannot be copied or stored, so those given as `constellation.elements` are converted."""
    if isinstance(value, Mapping) and key in ("", "constellation."):
        return {name: _with_element_sets(inner, f"{key}{name}.") for name, inner in value.items()}
    listed = isinstance(value, list | tuple) and any(map(is_satellite, value))
    return as_element_sets(value) if key == "constellation.elements." and (listed or is_satellite(value)) else value


@contextmanager
def noting() -> Iterator[list[str]]:
    """Collect the warnings about input, so that they can be stored with the result and given once, with it."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OrbitsimWarning)
        yield notes
    for warning in caught:
        if issubclass(warning.category, OrbitsimWarning):
            notes += [str(warning.message)] * (str(warning.message) not in notes)
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
