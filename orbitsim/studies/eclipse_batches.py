"""A long eclipse study: batches of satellites go to workers, and come back into one result."""

import json
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.clock import DAY_S, cf_units
from orbitsim.base.progress import Progress
from orbitsim.elements.clashes import clash_warnings, clashes, with_rivals
from orbitsim.elements.sets import ElementSet, check_size, histories
from orbitsim.orbits.doubts import doubt_warnings
from orbitsim.orbits.frames import check_window
from orbitsim.orbits.skyfield_check import check_attributes, check_warnings, sampled_numbers
from orbitsim.results.decay import DECAY, decay_times_s, lifetime_attributes
from orbitsim.results.eclipse_study import VARIABLES, EclipseStudy
from orbitsim.results.satellites import element_columns
from orbitsim.results.store import Contents, FileStore, MemoryStore, check_memory, check_space, select
from orbitsim.studies.eclipse_survey import Findings, Task, day_edges_s, split, survey
from orbitsim.studies.local_workers import local_cores
from orbitsim.studies.workers import Workers, all_results, run_tasks

_BYTES_PER_ECLIPSE = 40
_BYTES_PER_CSV_ROW = 110
_BYTES_PER_DAY = 24
_FATES = ("lost_time", "final_altitude_km")  # they choose the satellite whose lifetime is given
_GROWING = {"eclipse": "eclipse_satellite", "season": "season_satellite", "moon_pass": "moon_satellite"}
_SATELLITES_PER_WORKER = 250
_MOST_WORKERS = 8  # eight stay under 2 GB together


def default_workers(sets: Sequence[ElementSet]) -> int:
    """Chosen by the satellites alone, so that a longer window takes no more memory."""
    wanted = min(len({elements.catalog_number for elements in sets}) // _SATELLITES_PER_WORKER, _MOST_WORKERS)
    return min(wanted, local_cores()) if wanted > 1 else 1


def study_eclipses(
    job: Task, path: Path | None, workers: Workers, progress: Progress, notes: Sequence[str]
) -> EclipseStudy:
    """`notes` are warnings about the input, to be stored with the result."""
    start = job.start
    duration_s = job.duration_s
    check_window(start, duration_s)
    satellites = histories(job.sets)
    latest = [history[-1] for history in satellites]
    kept = with_rivals(satellites, job.sets)
    check_size(len(latest))
    days = duration_s / DAY_S
    eclipses = days * sum(elements.mean_motion_rev_day for elements in latest)
    size = int(eclipses * _BYTES_PER_ECLIPSE + days * len(latest) * _BYTES_PER_DAY)
    if path:
        check_space(path.parent, int(2 * size + eclipses * _BYTES_PER_CSV_ROW), "Free some, or study less at once.")
    else:
        check_memory(size)

    tasks = split(job._replace(checked=tuple(sampled_numbers(kept, start))), satellites)
    sizes = Counter(satellite=len(latest))
    findings: dict[int, Findings] = {}
    # The number of eclipses is known only at the end, so batches wait on disk until then.
    with tempfile.TemporaryDirectory(prefix=".eclipses.h5.", suffix=".tmp", dir=path and path.parent) as spool:
        for done, (index, found) in enumerate(all_results(run_tasks(survey, tasks, workers)), 1):
            sizes.update({size: len(found.rows[name]) for size, name in _GROWING.items() if name in found.rows})
            findings[index] = found._replace(rows={name: found.rows[name] for name in _FATES if name in found.rows})
            np.savez(Path(spool, f"{index}.npz"), **found.rows)
            progress(done, len(tasks))
        day_starts_s = list(day_edges_s(duration_s)[:-1])
        constants = element_columns(kept) | {
            "satellite": [elements.catalog_number for elements in latest],
            "satellite_name": [elements.name for elements in latest],
            "day": day_starts_s,
        }
        in_order = [findings[index] for index in range(len(tasks))]
        attributes = _attributes(job, latest, in_order, [*notes, *clash_warnings(clashes(kept))])
        shape = {**sizes, "day": len(day_starts_s), "element_set": len(kept)}
        variables = VARIABLES
        if job.dynamics.propagation == "decay":
            variables = VARIABLES | DECAY
            times_s = decay_times_s(duration_s)
            constants["decay_time"] = list(times_s)
            shape["decay_time"] = len(times_s)
        contents = Contents("eclipses", attributes, shape, select(variables, shape), cf_units(start), constants)
        store = FileStore(path, contents) if path else MemoryStore(contents)
        rows = Counter[str]()
        for index in range(len(tasks)):
            with np.load(Path(spool, f"{index}.npz")) as batch:
                for name, values in batch.items():
                    store.write(name, rows[name], values)
                    rows[name] += len(values)
    return EclipseStudy(store.finish())


def _attributes(job: Task, latest: list[ElementSet], batches: list[Findings], notes: list[str]) -> dict[str, Any]:
    doubts = [doubt for batch in batches for doubt in batch.doubts]
    differences = [difference for batch in batches for difference in batch.differences]
    attributes = {
        "start": job.start.isoformat(),
        "duration_s": job.duration_s,
        "propagation": job.dynamics.propagation,
        "propagator": job.dynamics.propagator,
        "notes": json.dumps([*notes, *doubt_warnings(doubts), *check_warnings(differences, job.start)]),
        **check_attributes(differences),
    }
    if job.dynamics.propagation == "decay":
        fates = {name: np.concatenate([batch.rows[name] for batch in batches]) for name in _FATES}
        attributes["drag"] = json.dumps(job.dynamics.drag._asdict(), default=str)
        attributes |= lifetime_attributes(latest, fates, job.dynamics.drag, job.start)
    return attributes
