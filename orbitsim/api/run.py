"""The main job."""

from contextlib import ExitStack
from pathlib import Path

from orbitsim.api.common import Overrides, load_scenario, noting
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import write_json, write_text
from orbitsim.base.progress import Progress, silent
from orbitsim.plan.idle_keys import warn_of_idle_keys
from orbitsim.plan.settle import make_plan
from orbitsim.recording.checkpoints import RUN_FILES
from orbitsim.report.run_pages import run_page
from orbitsim.results.folder import claim
from orbitsim.results.run_result import Run
from orbitsim.scenario.loading import ScenarioSource, find_scenario
from orbitsim.scenario.reference import commented_defaults
from orbitsim.sim.durable import run_to_folder
from orbitsim.sim.engine import run_in_memory
from orbitsim.sim.warm_up import compiling_ahead


def run(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Run:
    """Simulate a scenario.

    Args:
        scenario: A TOML file, a bundled name, a nested mapping, a `Scenario`, or the run.h5 of an earlier run.
        overrides: Dotted keys and their values, as `--set` takes them: `{"control.v": 5}`.
        out: The folder that gets run.h5, summary.json and report.html. Without it, the result stays in memory.
        resume: Finish a run that was stopped in `out`. The result equals that of a run that never stopped.
        overwrite: Replace a run that `out` already holds.
        progress: Called from time to time with the number of slots done and their total.

    Returns:
        A `Run`. Its `summary` has the headline figures, `run["name"]` is a dataset, and `to_pandas` and `to_xarray`
        convert it. Names end in their units, as `battery_wh` does.

    Raises:
        InputError: The scenario or the folder cannot be used. Whatever should be known before trusting the result
            is given as an `OrbitsimWarning`, and is kept in `summary["warnings"]`.

    >>> run = orbitsim.run("paper-nominal", {"time.duration": "10min"})
    >>> run.summary["slots"], run["battery_wh"].shape
    (20, (20, 3))
    """
    with ExitStack() as held:
        with noting() as notes:
            settings = load_scenario(scenario, overrides)
            held.enter_context(compiling_ahead(settings))
            plan = make_plan(settings)
            warn_of_idle_keys(settings, plan.sets)
        if (folder := held.enter_context(claim(out, RUN_FILES, overwrite, resume))) is None:
            result = run_in_memory(plan, progress, notes=notes)
        else:
            result = run_to_folder(plan, folder, resume, progress, notes)
            write_json(folder / "summary.json", result.summary)
            run_page(result, folder.resolve().name).write(folder / "report.html")
    for text in result.summary["warnings"]:
        warn(text)
    return result


def init(
    path: str | Path = "scenario.toml", *, template: str = "starlink", short: bool = False, overwrite: bool = False
) -> Path:
    """Write a scenario to edit: a copy of a bundled one, then every key with its meaning and default as comments.

    Args:
        path: The TOML file to write.
        template: The bundled scenario to copy. `orbitsim init --list` describes them.
        short: Leave out the list of every key.
        overwrite: Replace an existing file.

    Returns:
        The path that was written.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = orbitsim.init(pathlib.Path(folder, "mine.toml"), template="oneweb", short=True)
    ...     orbitsim.load_scenario(path).constellation.elements
    'oneweb'
    """
    text = find_scenario(template).read_text("utf-8")
    target = Path(path)
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists. Choose another name, or pass --overwrite.")
    write_text(target, text if short else text + commented_defaults())
    return target
