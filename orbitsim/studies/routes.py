"""The table of round trips between places. It is made a few slots at a time, so memory stays flat."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from orbitsim.base.arrays import Bools, Ints
from orbitsim.base.clock import datetimes
from orbitsim.base.errors import InputError, quote, suggest, warn
from orbitsim.link.budget import LIGHT_SPEED_KM_S
from orbitsim.link.masks import make_masks
from orbitsim.network.round_trips import Paths, shortest_paths
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.tracks import earth_fixed
from orbitsim.plan.network import make_lookout, make_mesh, orbit_normals
from orbitsim.plan.orbit_notes import orbit_notes
from orbitsim.plan.outages import outage_cautions, scheduled_changes
from orbitsim.plan.settle import Plan, make_plan
from orbitsim.results.satellites import age_warnings
from orbitsim.results.table import ROWS_AT_ONCE, Columns, Part, Table
from orbitsim.scenario.network import NetworkSettings
from orbitsim.scenario.service import Region
from orbitsim.scenario.settings import Scenario

MAX_PLACE_PAIRS = 2_000_000
_POSITIONS_AT_ONCE = 500_000

PlacePair = Sequence[int | str]


def route_table(scenario: Scenario, pairs: Sequence[PlacePair] | None, path: bool) -> Table:
    return Table("routes", _RouteSearch(scenario, pairs, path).parts, {"round_trip_ms": 6, "hops": 0})


class _RouteSearch:
    def __init__(self, scenario: Scenario, pairs: Sequence[PlacePair] | None, traced: bool) -> None:
        if scenario.constellation.synthetic or scenario.service.mode == "fixed":
            raise InputError('routes need real orbits and places on the ground. Use a scenario in "handover" mode.')
        regions = scenario.service.places()
        self._pairs = _every_pair(len(regions)) if pairs is None else _named_pairs(pairs, regions)
        self._traced = traced
        self._network = scenario.network or NetworkSettings()
        silent = {"service": scenario.service.model_copy(update={"regions": []}), "network": None}
        self._plan = make_plan(scenario.model_copy(update=silent))
        used, place = np.unique(self._pairs, return_inverse=True)
        self._site_pairs = place.reshape(-1, 2)
        places = [regions[index] for index in used]
        masks = make_masks([one.min_elevation_deg for one in places], scenario.service.min_elevation_deg)
        self._lookout = make_lookout(places, masks, self._network)
        make_mesh(self._plan, self._network)  # refuses a topology that does not fit, before any row is asked for
        for text in _cautions(self._plan):
            warn(text)

    def parts(self) -> Iterator[Part]:
        plan = self._plan
        time = plan.scenario.time
        mesh = make_mesh(plan, self._network)
        working = _working(plan)
        step = max(1, min(ROWS_AT_ONCE // len(self._pairs), _POSITIONS_AT_ONCE // len(plan.catalog_numbers)))
        for first in range(0, time.slots, step):
            times_s = np.arange(first, min(first + step, time.slots)) * time.slot_s
            tracks = plan.orbits.tracks(times_s[0], times_s[-1] + time.slot_s)
            positions_km = earth_fixed(tracks, times_s, earth_angle(plan.start, times_s)).swapaxes(0, 1).copy()
            found = []
            for time_s, position_km, in_service in zip(times_s, positions_km, working, strict=False):
                lasers = mesh.advance(time_s, position_km, in_service, partial(orbit_normals, plan, tracks, time_s))
                seen = self._lookout.sightings(position_km, in_service)
                found.append(shortest_paths(lasers, seen, self._site_pairs, self._traced))
            columns = {"time": datetimes(plan.start, times_s).repeat(len(self._pairs))} | self._columns(found)
            yield Part(columns, first + len(times_s), time.slots)

    def _columns(self, found: list[Paths]) -> Columns:
        length_km = np.concatenate([paths.length_km for paths in found])
        hops = np.concatenate([paths.hops for paths in found])
        columns = {
            "from": np.tile(self._pairs[:, 0], len(found)),
            "to": np.tile(self._pairs[:, 1], len(found)),
            "round_trip_ms": np.where(hops >= 0, 2e3 * length_km / LIGHT_SPEED_KM_S, np.nan),
            "hops": np.where(hops >= 0, hops, np.nan),
        }
        if self._traced:
            labels = [*map(str, self._plan.catalog_numbers.tolist()), ""]  # the last is for the padding
            rows = (row for paths in found for row in paths.satellites.tolist())
            columns["path"] = np.array([" ".join(labels[index] for index in row).rstrip() for row in rows], object)
        return columns


def _working(plan: Plan) -> Iterator[Bools]:
    """For each slot, the satellites that are not lost, in a planned outage or failed."""
    switches: dict[int, list[tuple[int, int]]] = {}
    for satellite, changes in scheduled_changes(plan).items():
        for change in changes:
            switches.setdefault(change.slot, []).append((satellite, change.reason))
    reasons = np.zeros(len(plan.catalog_numbers), np.int64)
    for slot in range(plan.scenario.time.slots):
        for satellite, reason in switches.get(slot, ()):
            reasons[satellite] ^= reason
        yield (reasons == 0) & (slot < plan.platform["end_slot"])


def _cautions(plan: Plan) -> list[str]:
    table = plan.scenario.constellation
    found = orbit_notes(plan) + outage_cautions(plan)
    if lost := int((plan.platform["end_slot"] < plan.scenario.time.slots).sum()):
        found.append(f"{lost:,} of {len(plan.lost_s):,} satellites are lost, and relay only until then.")
    return found if table.generated else found + age_warnings(plan.sets, plan.element_age_s, table.propagation)


def _every_pair(regions: int) -> Ints:
    if regions < 2:
        raise InputError(
            f"routes join two places, and the scenario has {regions}. Give service.regions, such as "
            '--set "service.regions=[{lat_deg=51.5, lon_deg=-0.1}, {lat_deg=40.7, lon_deg=-74}]".'
        )
    if (count := regions * (regions - 1) // 2) > MAX_PLACE_PAIRS:
        raise InputError(
            f"{regions:,} regions make {count:,} pairs, over the limit of {MAX_PLACE_PAIRS:,}. "
            "Give fewer, or name pairs with --pair."
        )
    return np.column_stack(np.triu_indices(regions, 1))


def _named_pairs(pairs: Sequence[PlacePair], regions: list[Region]) -> Ints:
    """Each pair once, with the lower index first, in order."""
    if not len(pairs) or any(np.ndim(pair) != 1 or len(pair) != 2 for pair in pairs):
        raise InputError(f'pairs is {quote(pairs)}. Give a list of pairs of regions, such as [(0, 1), ("Lima", 2)].')
    found = np.sort([[region_index(place, regions) for place in pair] for pair in pairs], axis=1)
    if (same := found[found[:, 0] == found[:, 1], 0]).size:
        raise InputError(f"a pair names {regions[same[0]].name!r} twice. Name two different regions.")
    return np.unique(found, axis=0)


def region_index(place: int | str, regions: list[Region]) -> int:
    """Of a region's index or its name. A whole number is always an index."""
    text = str(place).strip()
    if text.removeprefix("-").isdecimal():
        if len(text) > 9 or not 0 <= int(text) < len(regions):
            raise InputError(f"there is no region {quote(text)}. The scenario has {len(regions):,}, counted from 0.")
        return int(text)
    found = [index for index, region in enumerate(regions) if region.name.casefold() == text.casefold()]
    if len(found) > 1:
        raise InputError(f"the regions {found[0]} and {found[1]} are both called {quote(text)}. Give the index.")
    if not found:
        hint = suggest(text, (region.name for region in regions))
        raise InputError(f"no region is called {quote(text)}. {hint if len(hint) < 200 else 'Give its name or index.'}")
    return found[0]


def split_pair(text: str, regions: list[Region]) -> list[str]:
    """The two places of "A,B". A name may itself hold a comma."""
    names = {region.name.casefold() for region in regions}
    splits = [[text[:at].strip(), text[at + 1 :].strip()] for at, mark in enumerate(text) if mark == ","]
    known = [pair for pair in splits if all(place.isdecimal() or place.casefold() in names for place in pair)]
    if len(splits) != 1 and not known:
        raise InputError(f"--pair {quote(text)} is not two regions. Write it like 0,5 or London,Tokyo.")
    return (known or splits)[0]
