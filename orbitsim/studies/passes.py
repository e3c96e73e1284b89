"""The table of passes: batches of satellites are searched a day at a time, so memory stays flat."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from orbitsim.base.clock import DAY_S, UNIX_EPOCH, datetimes, parse_duration
from orbitsim.base.errors import InputError, warn
from orbitsim.elements.clashes import clash_warnings, clashes
from orbitsim.elements.sets import ElementSet, histories
from orbitsim.link.masks import make_masks
from orbitsim.link.pass_records import PASS, join, rotation_of_day
from orbitsim.link.pass_search import find_passes
from orbitsim.link.terminals import sites
from orbitsim.orbits.doubts import doubt_warnings, find_doubts
from orbitsim.orbits.propagation import Constellation
from orbitsim.plan.sources import scenario_elements, start_of
from orbitsim.results.satellites import age_warnings
from orbitsim.results.table import ROWS_AT_ONCE, Columns, Part, Table
from orbitsim.scenario.settings import Scenario

_PASSES_A_DAY = 5  # of a low satellite over one site, roughly; it only sizes the batches
_MOST_SATELLITES = 2000  # of a batch
MAX_PAIR_DAYS = 1e10  # satellites times regions times days: terabytes of rows
_LAST_COLUMNS = ("duration_s", "rise_azimuth_deg", "set_azimuth_deg")  # after the names, so that those keep their place
_DECIMALS = {"max_elevation_deg": 4, "duration_s": 3, "rise_azimuth_deg": 4, "set_azimuth_deg": 4}


def pass_table(scenario: Scenario, names: bool) -> Table:
    search = _PassSearch(scenario)
    return Table("passes", search.named_parts if names else search.parts, _DECIMALS)


class _PassSearch:
    def __init__(self, scenario: Scenario) -> None:
        _check(scenario)
        sets = scenario_elements(scenario)
        regions = scenario.service.places()
        if not regions:
            raise InputError(
                "the scenario has no regions to pass over. "
                'Give one, such as --set "service.regions=[{lat_deg=49.6, lon_deg=6.1}]".'
            )
        self._scenario = scenario
        self._satellites = histories(sets)
        self._start = start_of(scenario, sets)
        self._duration_s = parse_duration(scenario.time.duration)
        _check_size(len(self._satellites), len(regions), self._duration_s)
        self._masks_deg = [one.min_elevation_deg for one in regions]
        self._sites = sites(*np.array([(one.lat_deg, one.lon_deg, one.height_m) for one in regions]).T)
        self._region_names = np.array([one.name for one in regions], object)
        self._all = self._orbits(sets)
        for text in self._warnings():
            warn(text)

    def _orbits(self, sets: Sequence[ElementSet]) -> Constellation:
        return Constellation(sets, self._start, self._duration_s, self._scenario.constellation.dynamics)

    def parts(self) -> Iterator[Part]:
        satellites = len(self._satellites)
        regions = len(self._sites)
        done = 0
        pairs = max(1, int(ROWS_AT_ONCE / _PASSES_A_DAY / max(self._duration_s / DAY_S, 0.1)))
        batch = max(1, min(pairs // regions, _MOST_SATELLITES))
        for first in range(0, satellites, batch):
            sets = [one for history in self._satellites[first : first + batch] for one in history]
            orbits = self._all if batch >= satellites else self._orbits(sets)
            for first_site in range(0, regions, pairs):
                some = slice(first_site, min(first_site + pairs, regions))
                done += len(orbits.catalog_numbers) * (some.stop - some.start)
                yield Part(self._columns(orbits, some), done, satellites * regions)

    def named_parts(self) -> Iterator[Part]:
        numbers = [history[-1].catalog_number for history in self._satellites]
        names = np.array([history[-1].name for history in self._satellites], object)
        for part in self.parts():
            part.columns["satellite_name"] = names[np.searchsorted(numbers, part.columns["satellite"])]
            part.columns["region_name"] = self._region_names[part.columns["region"]]
            for name in _LAST_COLUMNS:
                part.columns[name] = part.columns.pop(name)
            yield part

    def _columns(self, orbits: Constellation, some: slice) -> Columns:
        masks = make_masks(self._masks_deg[some], self._scenario.service.min_elevation_deg)
        pieces = [np.empty(0, PASS)]
        for midnight_s, begin_s, end_s in _days(self._start, self._duration_s):
            tracks = orbits.tracks(begin_s, end_s)
            rotation = rotation_of_day(self._start, midnight_s)
            pieces.append(find_passes(tracks, begin_s, rotation, self._sites[some], masks))
        found = join(np.concatenate(pieces))
        rises = datetimes(self._start, found["rise_s"])
        sets = datetimes(self._start, found["set_s"])
        return {
            "satellite": orbits.catalog_numbers[found["satellite"]],
            "region": some.start + found["site"],
            "rise": rises,
            "culmination": datetimes(self._start, found["top_s"]),
            "set": sets,
            "max_elevation_deg": np.degrees(np.arcsin(np.minimum(found["top_sine"], 1.0))),
            "duration_s": (sets - rises) / np.timedelta64(1, "s"),
            "rise_azimuth_deg": found["rise_azimuth_deg"],
            "set_azimuth_deg": found["set_azimuth_deg"],
        }

    def _warnings(self) -> list[str]:
        orbits = self._all
        table = self._scenario.constellation
        found = clash_warnings(clashes(orbits.sets))
        found += doubt_warnings(find_doubts(orbits, self._duration_s, table.generated))
        if lost := int((orbits.lost_s < self._duration_s).sum()):
            found.append(f"{lost:,} of {len(orbits.lost_s):,} satellites are lost, and have passes only until then.")
        if not table.generated:
            found += age_warnings(orbits.sets, orbits.age_s(self._duration_s), table.propagation)
        return found


def _check(scenario: Scenario) -> None:
    if scenario.constellation.synthetic:
        raise InputError("the synthetic geometry has no orbits, and so no passes. Use a scenario with real ones.")
    if scenario.service.mode == "fixed":
        raise InputError(
            "in fixed mode the region moves with the cluster, so nothing passes over it. For places on the ground, "
            'add --set service.mode=handover --set "service.satellites=[]", and give service.regions.'
        )


def _check_size(satellites: int, regions: int, duration_s: float) -> None:
    days = duration_s / DAY_S
    if satellites * regions * days > MAX_PAIR_DAYS:
        raise InputError(
            f"{satellites:,} satellites over {regions:,} regions for {days:,.0f} days are over the limit of "
            f"{MAX_PAIR_DAYS:,.0f} for their product. Ask for a shorter time, or for fewer regions or satellites."
        )


def _days(start: datetime, duration_s: float) -> Iterator[tuple[float, float, float]]:
    """Each UTC day's midnight, and the part of the window that lies in that day."""
    since = start - UNIX_EPOCH
    elapsed_s = since.seconds + since.microseconds / 1e6
    day = 0
    while (midnight_s := day * DAY_S - elapsed_s) < duration_s:
        day += 1
        yield midnight_s, max(midnight_s, 0.0), min(day * DAY_S - elapsed_s, duration_s)
