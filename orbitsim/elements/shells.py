"""Finding the shells in a snapshot, and picking one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from statistics import median

import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.elements.sets import ElementSet, histories
from orbitsim.elements.skyfield_objects import Satellites, as_element_sets

INCLINATION_TOLERANCE_DEG = 0.1
ALTITUDE_TOLERANCE_KM = 5.0

Band = float | Sequence[float]
"""(low, high), or one value with the default tolerance either side."""


@dataclass(frozen=True)
class Shell:
    """Satellites that share an inclination and an altitude. The ranges select them."""

    satellites: int
    inclination_deg: float
    altitude_km: float
    inclination_range_deg: tuple[float, float]
    altitude_range_km: tuple[float, float]


def find_shells(sets: Satellites, *, min_satellites: int | None = None) -> list[Shell]:
    """Find the groups of satellites that share an inclination and an altitude.

    A shell is ±0.1° and ±5 km about the densest place among the satellites that no other has taken.

    Args:
        sets: element sets or Skyfield satellites. Each satellite's latest set counts.
        min_satellites: the smallest shell to report. Default: 1% of the satellites.

    Returns:
        The shells, largest first. Each has `satellites` (how many), the median `inclination_deg` and
        `altitude_km`, and `inclination_range_deg` and `altitude_range_km`, which `select_elements` takes.

    >>> shell = orbitsim.find_shells(orbitsim.read_elements("iridium-next"))[0]
    >>> shell.inclination_deg, round(shell.altitude_km)
    (86.4, 778)
    """
    latest = [history[-1] for history in histories(as_element_sets(sets))]
    least = max(1, len(latest) // 100 if min_satellites is None else min_satellites)
    shells = []
    for band in _fullest(latest, lambda e: e.inclination_deg, 2 * INCLINATION_TOLERANCE_DEG, least):
        for group in _fullest(band, lambda e: e.altitude_km, 2 * ALTITUDE_TOLERANCE_KM, least):
            tilts = [e.inclination_deg for e in group]
            heights = [e.altitude_km for e in group]
            centre = round(median(tilts), 2), round(median(heights), 1)
            shells.append(Shell(len(group), *centre, _span(tilts, 100), _span(heights, 10)))
    return sorted((shell for shell in shells if shell.satellites >= least), key=lambda shell: -shell.satellites)


def _span(values: list[float], steps: int) -> tuple[float, float]:
    return float(np.floor(min(values) * steps) / steps), float(np.ceil(max(values) * steps) / steps)


def _fullest(
    sets: list[ElementSet], key: Callable[[ElementSet], float], width: float, least: int
) -> Iterator[list[ElementSet]]:
    rest = sorted(sets, key=key)
    values = np.array([key(elements) for elements in rest])
    while rest:
        counts = np.searchsorted(values, values + width, "right") - np.arange(len(values))
        first = int(counts.argmax())
        count = int(counts.max())
        if count < least:
            return
        centre = values[first + count // 2]
        taken = slice(*np.searchsorted(values, [centre - width / 2, centre + width / 2]))
        yield rest[taken]
        del rest[taken]
        values = np.delete(values, taken)


def select_elements(
    sets: Satellites,
    *,
    name: str | None = None,
    inclination_deg: Band | None = None,
    altitude_km: Band | None = None,
    catalog_numbers: Sequence[int] | None = None,
) -> list[ElementSet]:
    """Keep the satellites whose latest set passes every filter that is given.

    Args:
        sets: element sets or Skyfield satellites.
        name: a part of the name, or a pattern with * and ?. Case is ignored.
        inclination_deg: (low, high) in degrees, or one value for ±0.1°.
        altitude_km: (low, high) in kilometres, or one value for ±5 km.
        catalog_numbers: the satellites to keep.

    Returns:
        Every `ElementSet` of those satellites, in the order given. Selecting nothing raises an `InputError`
        that lists the shells.

    >>> len(orbitsim.select_elements(orbitsim.read_elements("iridium-next"), name="iridium 10?"))
    9
    """
    if not (sets := as_element_sets(sets)):
        raise InputError("there are no element sets to select from. Give at least one.")
    if absent := set(catalog_numbers or ()) - {elements.catalog_number for elements in sets}:
        raise InputError(f"no element set has catalogue number {min(absent)}. See `orbitsim tle list`.")
    tilt = _limits(inclination_deg, INCLINATION_TOLERANCE_DEG)
    height = _limits(altitude_km, ALTITUDE_TOLERANCE_KM)
    named = [e for *_, e in histories(sets) if name is None or _matches(e.name.casefold(), name.casefold())]
    chosen = {
        e.catalog_number
        for e in named
        if tilt[0] <= e.inclination_deg <= tilt[1] and height[0] <= e.altitude_km <= height[1]
    }
    if catalog_numbers is not None:
        chosen &= set(catalog_numbers)
    if not chosen:
        raise InputError(_nothing_selected(named or sets, None if named else name))
    return [elements for elements in sets if elements.catalog_number in chosen]


def _matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name, pattern) if "*" in pattern or "?" in pattern else pattern in name


def _limits(band: Band | None, tolerance: float) -> tuple[float, float]:
    if band is None:
        return -np.inf, np.inf
    if isinstance(band, int | float):
        return band - tolerance, band + tolerance
    return min(band), max(band)


def _nothing_selected(sets: Sequence[ElementSet], unmatched_name: str | None) -> str:
    shells = (find_shells(sets) or find_shells(sets, min_satellites=1))[:12]
    cause = f"no name matches {unmatched_name!r} (one is {sets[0].name!r})" if unmatched_name else "none fits"
    rows = (
        f"  {shell.satellites:6d} satellites at inclination_deg = {list(shell.inclination_range_deg)}, "
        f"altitude_km = {list(shell.altitude_range_km)}"
        for shell in shells
    )
    return "\n".join([f"the filters select no satellite: {cause}. Widen them, or pick a shell:", *rows])
