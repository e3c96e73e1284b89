"""The element sets that a scenario names, and the members of its fixed cluster."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import parse_time
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import is_hdf5
from orbitsim.elements.clashes import clash_warnings, clashes, renumber_elements
from orbitsim.elements.element_files import find_elements, read_elements
from orbitsim.elements.planned import planned_orbit
from orbitsim.elements.sets import ElementSet, check_size, median_epoch
from orbitsim.elements.shells import select_elements
from orbitsim.elements.walker import DEFAULT_EPOCH, walker
from orbitsim.orbits.propagation import Constellation
from orbitsim.results.satellites import stored_elements
from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario

_CLOSENESS_SAMPLES = 96


def read_source(source: str | Path, skip_bad: bool = False) -> list[ElementSet]:
    """An element file, a bundled name, or the sets stored in a result."""
    path = find_elements(source)
    return stored_elements(Stored(path)) if is_hdf5(path) else read_elements(path, skip_bad=skip_bad)


def scenario_elements(scenario: Scenario) -> list[ElementSet]:
    """The sets after the filters; none for the synthetic geometry."""
    table = scenario.constellation
    if table.synthetic:
        return []
    if table.generated:
        return select_elements(_generated(scenario), **table.filters)
    source = table.elements or "starlink"
    return chosen_elements(source if isinstance(source, list) else read_source(source, table.skip_bad), scenario)


def chosen_elements(sets: list[ElementSet], scenario: Scenario) -> list[ElementSet]:
    """Those that pass the scenario's filters, renumbered first if it asks for that."""
    table = scenario.constellation
    sets = renumber_elements(sets) if table.renumber else sets
    chosen = select_elements(sets, **table.filters)
    if len(chosen) < len(sets) and not table.catalog_numbers and not clashes(chosen):
        for text in clash_warnings(clashes(sets)):  # a filter sees one satellite of each number, and may hide the rest
            warn(text)
    return chosen


def _generated(scenario: Scenario) -> list[ElementSet]:
    """Planned orbits or Walker shells, numbered on from each other."""
    table = scenario.constellation
    epoch = scenario.time.start or DEFAULT_EPOCH
    listed: Any = table.orbits or table.walker
    parts = listed if isinstance(listed, list) else [listed]
    check_size(sum(part.planes * part.per_plane for part in parts))
    sets: list[ElementSet] = []
    for place, part in enumerate(parts, 1):
        name = ("ORBIT" if table.orbits else "WALKER") + f"{place}" * (len(parts) > 1)
        keys = {"name": name} | part.model_dump(exclude_none=True)
        sets += (planned_orbit if table.orbits else walker)(**keys, epoch=epoch, first_number=len(sets) + 1)
    return sets


def start_of(scenario: Scenario, sets: Sequence[ElementSet]) -> datetime:
    return scenario.time.start or (median_epoch(sets) if sets else parse_time(DEFAULT_EPOCH))


def scattered_times(count: int, duration_s: float, shift: float = 0.0) -> Floats:
    """Times that fill a window evenly without the fixed step that could beat with an orbit."""
    return np.sort((np.arange(count) * (np.sqrt(2.0) - 1.0) + shift) % 1.0) * duration_s


def fixed_members(scenario: Scenario, sets: Sequence[ElementSet], start: datetime) -> list[int]:
    """The named satellites, then those whose greatest distance from the first is least."""
    members = [catalog_number(given, sets) for given in scenario.service.satellites]
    members = members or [min(elements.catalog_number for elements in sets)]
    if len(set(members)) < len(members):
        raise InputError("service.satellites names a satellite twice. Name each once.")
    if (missing := scenario.service.cluster_size - len(members)) == 0:
        return members
    duration_s = scenario.time.slots * scenario.time.slot_s
    everyone = Constellation(sets, start, duration_s, scenario.constellation.dynamics)
    numbers = everyone.catalog_numbers
    position, _ = everyone.sample(scattered_times(_CLOSENESS_SAMPLES, duration_s))
    if len(numbers) < scenario.service.cluster_size:
        raise InputError(f"there are only {len(numbers)} satellites. Lower service.cluster_size.")
    anchor = position[np.searchsorted(numbers, members[0])]
    distance = np.linalg.norm(position - anchor, axis=-1)[:, np.isfinite(anchor[:, 0])].max(axis=1, initial=0.0)
    closest = [int(number) for number in numbers[np.argsort(distance, kind="stable")] if number not in members]
    return members + closest[:missing]


def catalog_number(given: int | str, sets: Sequence[ElementSet]) -> int:
    text = str(given).casefold()
    found = {one.catalog_number for one in sets if text in (str(one.catalog_number), one.name.casefold())}
    if len(found) != 1:
        raise InputError(
            f"the satellite {given!r} matches {len(found)} of the selected satellites. "
            "Give a catalogue number from `orbitsim tle list`."
        )
    return found.pop()
