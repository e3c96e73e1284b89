"""The table of a run's links. The run says who served whom; directions and speeds come from its element sets."""

import math
from collections.abc import Iterator

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import datetimes, parse_time
from orbitsim.base.errors import InputError, warn
from orbitsim.link.budget import LIGHT_SPEED_KM_S, free_space_gain
from orbitsim.link.sight import Sight, motion, sight
from orbitsim.link.terminals import sites
from orbitsim.orbits.propagation import Constellation
from orbitsim.results.satellites import stored_elements
from orbitsim.results.stored import Stored
from orbitsim.results.table import ROWS_AT_ONCE, Part, Table
from orbitsim.scenario.settings import Scenario

_DECIMALS = {"range_km": 4, "azimuth_deg": 4, "elevation_deg": 4, "doppler_hz": 1, "delay_ms": 6, "path_loss_db": 3}
_AGREEMENT_KM = 0.05  # between the ranges that the run stored and those computed here
_SATELLITE_SLOTS_AT_ONCE = 5_000_000


def link_table(run: Stored, scenario: Scenario) -> Table:
    if "region" not in run:
        raise InputError("this run has no regions, and so no links. Run a scenario with service.regions.")
    if "cluster" not in run:
        raise InputError(
            f'this run has output.detail = "{scenario.output.detail}", which keeps no links. '
            "Run it again with --set output.detail=full."
        )
    return Table("links", lambda: _parts(run, scenario), _DECIMALS)


def _parts(run: Stored, scenario: Scenario) -> Iterator[Part]:
    start = parse_time(str(scenario.time.start))
    slots = scenario.time.slots
    slot_s = scenario.time.slot_s
    numbers = run["satellite"]
    frequency_hz = scenario.link.frequency_ghz * 1e9
    orbits = None
    if scenario.constellation.synthetic:
        warn("The synthetic geometry has ranges but no directions, so azimuth, elevation and Doppler are empty.")
    else:
        orbits = Constellation(stored_elements(run), start, slots * slot_s, scenario.constellation.dynamics)
    step = max(1, min(ROWS_AT_ONCE // run["slant_range_km", 0].size, _SATELLITE_SLOTS_AT_ONCE // len(numbers)))
    worst_km = 0.0
    for first in range(0, slots, step):
        part = slice(first, first + step)
        ranges_km = run["slant_range_km", part].transpose(0, 1, 3, 2)
        t, region, user, member = np.isfinite(ranges_km).nonzero()
        cluster = run["cluster", part]
        range_km = ranges_km[t, region, user, member]
        seen = Sight(range_km, *np.full((3, len(t)), np.nan))
        if orbits and len(t):
            serving, link = np.unique(np.ravel_multi_index((t, region, member), cluster.shape), return_inverse=True)
            times_s = (first + serving // cluster[0].size) * slot_s
            position, velocity = motion(orbits, np.searchsorted(numbers, cluster.ravel()[serving]), times_s)
            seen = sight(position[link], velocity[link], *_terminals(run, part, (t, region, user)))
            worst_km = max(worst_km, np.nan_to_num(np.abs(seen.range_km - range_km), nan=math.inf).max())
        columns = {
            "time": datetimes(start, (first + t) * slot_s),
            "region": region,
            "user": user,
            "satellite": cluster[t, region, member],
            "range_km": range_km,
            "azimuth_deg": seen.azimuth_deg,
            "elevation_deg": run["elevation_deg", part][t, region, member, user],
            "doppler_hz": -frequency_hz * seen.range_rate_km_s / LIGHT_SPEED_KM_S,
            "delay_ms": 1e3 * range_km / LIGHT_SPEED_KM_S,
            "path_loss_db": 20 * np.log10(range_km) - 10 * math.log10(free_space_gain(1.0, frequency_hz)),
        }
        yield Part(columns, min(first + step, slots), slots)
    if worst_km > _AGREEMENT_KM:
        warn(
            f"The run's element sets now give ranges up to {worst_km:.3g} km from those that it stored, so azimuth "
            "and Doppler may be off. If an earlier release made the run, run it again."
        )


def _terminals(run: Stored, part: slice, link: tuple[Ints, Ints, Ints]) -> tuple[Floats, Floats]:
    """The site and the longitude of each link's user. `link` is its slot within the part, its region and its user."""

    def read(name: str) -> Floats:
        return run[name, part] if run[name, :1].ndim == 3 else run[name][None]

    height_m = read("user_height_m") if "user_height_m" in run else np.zeros(1)
    lat, lon, height_m = np.broadcast_arrays(read("user_lat_deg"), read("user_lon_deg"), height_m)
    t, region, user = link
    place = t if len(lat) > 1 else 0, region, user
    return sites(lat, lon, height_m)[place], lon[place]
