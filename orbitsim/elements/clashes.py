"""Sets under one catalogue number that cannot be one satellite's history, as when two generated files are joined."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import SGP4_J2, SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.elements.sets import MAX_CATALOG_NUMBER, ElementSet

# Assumptions, set so that the reboosts and reissues in 27 years of the ISS's sets pass.
_SAME_TIME_S = 600.0
_SAME_TILT_DEG = 0.1
_SAME_AXIS_KM = 8.0
_SAME_PLACE_DEG = 1.0
_LOW_AXIS_KM = SGP4_RADIUS_KM + 2000.0
_LOW_TILT_DEG = 2.0
_LOW_NODE_DEG = 10.0
_SOON_S = 30 * DAY_S
_ROUND_ECCENTRICITY = 0.05
_AXIS_RATIO = 1.08
_RARE = 0.01  # of a history's sets
_ORBIT = np.dtype(
    [(name, "f8") for name in ("number", "epoch_s", "tilt_deg", "node_deg", "phase_deg", "eccentricity", "turns_per_s")]
)


def _orbits(sets: Sequence[ElementSet]) -> np.ndarray:
    return np.array(
        [
            (
                one.catalog_number,
                one.epoch.timestamp(),
                one.inclination_deg,
                one.raan_deg,
                one.arg_perigee_deg + one.mean_anomaly_deg,
                one.eccentricity,
                one.mean_motion_rev_day / DAY_S,
            )
            for one in sets
        ],
        _ORBIT,
    )


def _axis_km(orbit: np.ndarray) -> Floats:
    return np.cbrt(SGP4_MU_KM3_S2 / (2 * np.pi * orbit["turns_per_s"]) ** 2)


def _node_rate_deg_s(orbit: np.ndarray) -> Floats:
    """The node's precession to first order in J2: −(3/2) n J2 (R / p)² cos i, with p = a (1 − e²)."""
    closeness = SGP4_RADIUS_KM / (_axis_km(orbit) * (1 - orbit["eccentricity"] ** 2))
    return -540.0 * SGP4_J2 * closeness**2 * orbit["turns_per_s"] * np.cos(np.radians(orbit["tilt_deg"]))


def _wrapped(degrees: Floats) -> Floats:
    return np.abs((degrees + 180.0) % 360.0 - 180.0)


def _clash(one: np.ndarray, other: np.ndarray) -> Bools:
    """Two orbits or places at one time; a low orbit in another plane; or a leap between circular orbits."""
    gap_s = other["epoch_s"] - one["epoch_s"]
    tilt_deg = np.abs(other["tilt_deg"] - one["tilt_deg"])
    lower = np.minimum(_axis_km(one), _axis_km(other))
    higher = np.maximum(_axis_km(one), _axis_km(other))
    rate = _node_rate_deg_s(one)
    other_rate = _node_rate_deg_s(other)
    inclination = np.radians(one["tilt_deg"])
    node_deg = (other["node_deg"] - one["node_deg"] - gap_s * (rate + other_rate) / 2 + 180.0) % 360.0 - 180.0
    plane_deg = (np.abs(node_deg) - np.abs(gap_s * (rate - other_rate))) * np.sin(inclination)
    along_deg = other["phase_deg"] - one["phase_deg"] - 360.0 * gap_s * one["turns_per_s"]
    place_deg = np.maximum(plane_deg, _wrapped(along_deg + node_deg * np.cos(inclination)))

    elsewhere = (tilt_deg > _SAME_TILT_DEG) | (higher - lower > _SAME_AXIS_KM * (lower / 7000.0) ** 2)
    at_once = (np.abs(gap_s) < _SAME_TIME_S) & (elsewhere | (place_deg > _SAME_PLACE_DEG))
    soon = np.abs(gap_s) < _SOON_S
    turned = (higher < _LOW_AXIS_KM) & ((tilt_deg > _LOW_TILT_DEG) | (soon & (plane_deg > _LOW_NODE_DEG)))
    circular = np.maximum(one["eccentricity"], other["eccentricity"]) < _ROUND_ECCENTRICITY
    return at_once | turned | (soon & circular & (higher > _AXIS_RATIO * lower))


def clashes(sets: Sequence[ElementSet]) -> dict[int, tuple[ElementSet, ElementSet]]:
    """The first two sets that clash under each number that has any. A long history may hold a rare stray set."""
    counts = Counter(elements.catalog_number for elements in sets)
    shared = [elements for elements in sets if counts[elements.catalog_number] > 1]
    if not shared:
        return {}
    shared.sort(key=lambda elements: (elements.catalog_number, elements.epoch))
    odd = strays(shared)
    rare = {n for n, count in Counter(shared[k].catalog_number for k in odd).items() if count < _RARE * counts[n]}
    shared = [elements for k, elements in enumerate(shared) if not (k in odd and elements.catalog_number in rare)]
    orbits = _orbits(shared)
    found: dict[int, tuple[ElementSet, ElementSet]] = {}
    for k in np.flatnonzero((np.diff(orbits["number"]) == 0) & _clash(orbits[:-1], orbits[1:])).tolist():
        found.setdefault(shared[k].catalog_number, (shared[k], shared[k + 1]))
    return found


def strays(ordered: Sequence[ElementSet]) -> set[int]:
    """The places of sets that clash with two neighbours that agree with each other, in a list by number and epoch."""
    orbits = _orbits(ordered)
    before = orbits[:-2]
    own = orbits[1:-1]
    after = orbits[2:]
    odd = (before["number"] == after["number"]) & _clash(before, own) & _clash(own, after) & ~_clash(before, after)
    return set((np.flatnonzero(odd) + 1).tolist())


def clash_warnings(found: dict[int, tuple[ElementSet, ElementSet]]) -> list[str]:
    if not found:
        return []
    number, pair = next(iter(found.items()))
    one, other = (
        f"{e.name or 'a set'} ({e.altitude_km:,.0f} km, {e.inclination_deg:g}°, {e.epoch:%Y-%m-%d %H:%M})" for e in pair
    )
    return [
        f"{len(found):,} catalogue number{' holds' if len(found) == 1 else 's hold'} sets that cannot be one "
        f"satellite's history. The first is {number}, with {one} and {other}. Each number counts as one satellite, "
        "so the others are missing. To keep them all, set constellation.renumber = true (--renumber)."
    ]


def with_rivals(satellites: list[list[ElementSet]], sets: Sequence[ElementSet]) -> list[ElementSet]:
    """The histories' sets in order, and under a number with a clash every set, so that a result keeps the evidence."""
    kept = [elements for history in satellites for elements in history]
    if len(kept) == len(sets) or not (clashing := clashes(sets)):
        return kept
    rivals = [elements for elements in sets if elements.catalog_number in clashing]
    others = [elements for elements in kept if elements.catalog_number not in clashing]
    return sorted(others + rivals, key=lambda elements: (elements.catalog_number, elements.epoch))


def renumber_elements(sets: Sequence[ElementSet]) -> list[ElementSet]:
    """Return the sets in the same order, with a catalogue number of its own for each distinct satellite.

    Sets that share a number but cannot be one satellite's history are parted. The satellite listed first keeps the
    number, and the others count on from the highest in use. True histories stay as they are.

    >>> low = orbitsim.walker(3, 4, altitude_km=550, inclination_deg=53)
    >>> high = orbitsim.walker(2, 4, altitude_km=1200, inclination_deg=88)
    >>> orbitsim.renumber_elements(low + high)[-1].catalog_number
    20
    """
    clashing = clashes(sets)
    places = defaultdict(list)
    for place, elements in enumerate(sets):
        if elements.catalog_number in clashing:
            places[elements.catalog_number].append(place)
    extra = [group for own in places.values() for group in sorted(_satellites(sets, own), key=min)[1:]]
    used = {elements.catalog_number for elements in sets}
    first = highest + 1 if (highest := max(used, default=0)) + len(extra) <= MAX_CATALOG_NUMBER else 1
    free = (number for number in range(first, MAX_CATALOG_NUMBER + 1) if number not in used)
    result = list(sets)
    for group, number in zip(sorted(extra, key=min), free, strict=False):
        for place in group:
            result[place] = replace(sets[place], catalog_number=number)
    return result


def _satellites(sets: Sequence[ElementSet], places: list[int]) -> list[list[int]]:
    """Taken by epoch, each set joins the first satellite whose latest set it can follow."""
    places = sorted(places, key=lambda place: sets[place].epoch)
    orbits = _orbits([sets[place] for place in places])
    groups: list[list[int]] = []
    latest = np.empty_like(orbits)
    for k, place in enumerate(places):
        fitting = np.flatnonzero(~_clash(latest[: len(groups)], orbits[k : k + 1]))
        index = fitting[0] if fitting.size else len(groups)
        if not fitting.size:
            groups.append([])
        groups[index].append(place)
        latest[index] = orbits[k]
    return groups
