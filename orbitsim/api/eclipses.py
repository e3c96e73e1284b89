"""Eclipse studies."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from orbitsim.api.common import Overrides, load_scenario, noting
from orbitsim.base.clock import parse_duration, parse_time
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import bundled, is_hdf5, write_json
from orbitsim.base.progress import Progress, silent
from orbitsim.base.tables import write_plain_csv
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.skyfield_objects import Satellites, as_element_sets
from orbitsim.orbits.dynamics import Propagation
from orbitsim.plan.sources import chosen_elements, scenario_elements, start_of
from orbitsim.report.eclipse_page import eclipse_page
from orbitsim.results.eclipse_study import EclipseStudy, daily_table, interval_table, moon_table, season_table
from orbitsim.results.folder import claim
from orbitsim.results.stored import checked_attributes
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.scenario.settings import Scenario
from orbitsim.studies.eclipse_batches import default_workers, study_eclipses
from orbitsim.studies.eclipse_survey import Task
from orbitsim.studies.workers import Workers

_FILES = ("eclipses.h5", "eclipses.h5.partial", "daily.csv", "seasons.csv", "moon.csv", "summary.json", "report.html")
_NO_ORBITS = "there are no orbits to study. Give element sets, or a scenario that is not synthetic."


def _is_scenario(source: object) -> bool:
    if not isinstance(source, str | Path):
        return isinstance(source, Mapping | Scenario)
    if is_hdf5(path := Path(source)):
        return checked_attributes(path).get("kind") == "run"
    only_scenario = bundled("scenarios", ".toml").keys() - bundled("tle", ".tle").keys()
    return path.suffix.lower() == ".toml" or (str(source) in only_scenario and not path.is_file())


def _listed(satellites: Any) -> list[ElementSet]:
    if not (sets := as_element_sets(satellites)):
        raise InputError(_NO_ORBITS)
    return sets


def eclipses(
    source: "ScenarioSource | Satellites",
    duration: str | None = None,
    *,
    start: str | datetime | None = None,
    propagation: Propagation | None = None,
    overrides: Overrides = None,
    out: str | Path | None = None,
    csv: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> EclipseStudy:
    """Find every eclipse, and every pass through the Moon's shadow. Returns an `EclipseStudy`.

    `source` is an element file, a bundled name, a scenario, or a list of element sets or Skyfield satellites.
    `duration` is a number with a unit, such as "30d", and `start` a UTC time. `propagation` is "sgp4", "station-kept"
    or "decay". A scenario supplies what is not given; otherwise the start is the median epoch. `overrides` has dotted
    scenario keys: those of `constellation` and `time` apply, and so does `power.moon_shadow`.

    With `out`, that folder gets eclipses.h5, daily.csv, seasons.csv, moon.csv, summary.json and report.html. The file
    `csv` gets every interval. Existing files are replaced only with `overwrite`.

    Work goes to `workers` local processes (default: one for each 250 satellites, up to the cores and to 8) or to the
    Dask `scheduler`. `progress` is called with the batches done and their total.

    >>> study = orbitsim.eclipses(orbitsim.walker(1, 1, altitude_km=550, inclination_deg=53), "1d")
    >>> round(study.summary["worst_eclipse_s"] / 60)
    34
    """
    if duration is None and not _is_scenario(source):
        raise InputError("an element file has no duration. Give one, such as --duration 30d.")
    if csv and Path(csv).exists() and not overwrite:
        raise InputError(f"{csv} exists. Choose another name, or pass --overwrite.")
    given: Any = source
    with noting() as notes:
        named = {"constellation": {"elements": str(source)}} if isinstance(source, str | Path) else {}
        chosen = {"time.start": start and parse_time(start), "constellation.propagation": propagation}
        chosen = {**(overrides or {}), **{key: value for key, value in chosen.items() if value}}
        scenario = load_scenario(given if _is_scenario(source) else named, chosen)
        listed = not (named or _is_scenario(source))
        sets = chosen_elements(_listed(source), scenario) if listed else scenario_elements(scenario)
    inputs = (source, scenario.constellation.elements)
    if csv and Path(csv).resolve() in [Path(one).resolve() for one in inputs if isinstance(one, str | Path)]:
        raise InputError(f"{csv} is this study's input. Choose another name for the intervals.")
    if not sets:
        raise InputError(_NO_ORBITS)
    job = Task(
        sets=sets,
        start=start_of(scenario, sets),
        duration_s=parse_duration(duration or scenario.time.duration),
        dynamics=scenario.constellation.dynamics,
        generated=scenario.constellation.generated,
        moon=scenario.power.moon_shadow,
    )
    with claim(out, _FILES, overwrite) as folder:
        path = folder and folder / "eclipses.h5"
        pool = Workers(default_workers(sets) if workers is None else workers, scheduler)
        study = study_eclipses(job, path, pool, progress, notes)
        if folder:
            write_json(folder / "summary.json", study.summary)
            write_plain_csv(folder / "daily.csv", *daily_table(study))
            write_plain_csv(folder / "seasons.csv", *season_table(study))
            write_plain_csv(folder / "moon.csv", *moon_table(study))
            eclipse_page(study, folder.resolve().name).write(folder / "report.html")
    if csv:
        write_plain_csv(Path(csv), *interval_table(study))
    for text in study.summary["warnings"]:
        warn(text)
    return study
