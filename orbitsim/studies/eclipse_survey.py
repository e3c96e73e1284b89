"""The eclipses, daily figures and seasons of a few satellites over a whole window."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.doubts import Doubt, find_doubts, jumps_within
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.eclipse_search import Eclipses, find_eclipses
from orbitsim.orbits.moon_passes import find_moon_passes
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.skyfield_check import Difference, skyfield_differences
from orbitsim.orbits.sunlight import sun_cosine
from orbitsim.orbits.tracks import Tracks, knot_step_s, orbit_planes
from orbitsim.results.decay import decay_columns
from orbitsim.results.eclipse_study import EDGES
from orbitsim.studies.eclipse_figures import daily, seasons, shadow_until_s, totals

_BATCH_KNOTS = 200_000


class Task(NamedTuple):
    sets: list[ElementSet]
    start: datetime
    duration_s: float
    dynamics: Dynamics
    generated: bool  # such elements do not go stale
    moon: bool
    checked: tuple[int, ...] = ()  # the catalogue numbers to compare with Skyfield


class Findings(NamedTuple):
    """Of one batch."""

    rows: dict[str, np.ndarray]  # of each dataset of eclipses.h5
    doubts: list[Doubt]
    differences: list[Difference]


def day_edges_s(duration_s: float) -> Floats:
    return np.minimum(np.arange(math.ceil(duration_s / DAY_S) + 1) * DAY_S, duration_s)


def split(job: Task, satellites: list[list[ElementSet]]) -> list[Task]:
    """Batches in catalogue order with about equal work, so that memory does not grow with the window."""
    tasks: list[Task] = []
    knots = math.inf
    for history in satellites:
        own = job.duration_s / knot_step_s(history[-1]) + 100
        if knots + own > _BATCH_KNOTS:
            tasks.append(job._replace(sets=[]))
            knots = 0.0
        tasks[-1].sets.extend(history)
        knots += own
    return tasks


def survey(task: Task) -> Findings:
    orbits = Constellation(task.sets, task.start, task.duration_s, task.dynamics)
    tracks = orbits.tracks(0.0, task.duration_s)
    days_s = day_edges_s(task.duration_s)
    eclipses = find_eclipses(tracks, 0.0)
    live_s = np.maximum(tracks.end_s, 0.0)
    inclination_deg, raan_deg = orbit_planes(tracks, 0.0)
    rows = {
        "lost_time": np.where(orbits.lost_s < task.duration_s, orbits.lost_s, np.nan),
        "element_age_s": orbits.age_s(task.duration_s) * (not task.generated),
        "live_s": live_s,
        "inclination_deg": inclination_deg,
        "raan_deg": raan_deg,
        "beta_deg": _beta_deg(tracks, days_s),
        "eclipse_satellite": orbits.catalog_numbers[eclipses.satellite],
        **dict(zip(EDGES, eclipses.edges_s.T, strict=True)),
        **totals(eclipses, len(live_s)),
        **daily(eclipses, live_s, days_s),
        **seasons(eclipses, live_s, orbits),
        **(_moon(orbits, tracks, eclipses) if task.moon else {}),
        **(decay_columns(orbits, task.duration_s) if orbits.window.decay else {}),
    }
    jumps = jumps_within(orbits, rows["worst_eclipse_time"], rows["worst_eclipse_time"] + rows["worst_eclipse_s"])
    doubts = [*find_doubts(orbits, task.duration_s, task.generated), *jumps]
    return Findings(rows, doubts, skyfield_differences(orbits, task.checked, task.duration_s))


def _moon(orbits: Constellation, tracks: Tracks, eclipses: Eclipses) -> dict[str, np.ndarray]:
    passes = find_moon_passes(orbits, tracks, 0.0, orbits.window.duration_s)
    owner = passes["satellite"]
    middle_s = (passes["start_s"] + passes["end_s"]) / 2
    orbit_s = middle_s[:, None] + orbits.period_s[owner, None] * [-0.5, 0.5]
    return {
        "moon_satellite": orbits.catalog_numbers[owner],
        "moon_start": passes["start_s"],
        "moon_end": passes["end_s"],
        "moon_max_obscured": passes["max_obscured"],
        "moon_lost_s": passes["lost_s"],
        "moon_orbit_shadow_s": passes["lost_s"] + np.diff(shadow_until_s(eclipses, owner[:, None], orbit_s))[:, 0],
    }


def _beta_deg(tracks: Tracks, days_s: Floats) -> Floats:
    middle, first = (sun_cosine(tracks, times, True) for times in ((days_s[:-1] + days_s[1:]) / 2, days_s[:-1]))
    return np.degrees(np.arcsin(np.where(np.isnan(middle), first, middle)))
