"""A run that writes to disk, and that any stop costs at most the two blocks in hand.

After each block the data are synced, and only then is the checkpoint replaced. A checkpoint therefore
never speaks of data that are not on disk.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from orbitsim.base.errors import InputError
from orbitsim.base.progress import Progress
from orbitsim.base.version import __version__
from orbitsim.control.plugins import fingerprints
from orbitsim.plan.settle import Plan, plugin_names
from orbitsim.recording.checkpoints import RUN_FILES, check_room, check_same, load_checkpoint, save_checkpoint
from orbitsim.results.folder import clear
from orbitsim.results.run_result import Run
from orbitsim.results.store import FileStore, partial_path
from orbitsim.results.stored import checked_attributes, file_attributes
from orbitsim.sim.engine import Hooks, Simulation, contents_of, make_mode
from orbitsim.stages.stage import State


def run_to_folder(plan: Plan, folder: Path, resume: bool, progress: Progress, notes: Sequence[str]) -> Run:
    """The caller holds the folder."""
    path = folder / "run.h5"
    checkpoint = folder / "checkpoint.npz"
    contents = contents_of(plan, notes)
    saved = None
    if own := fingerprints(**plugin_names(plan.scenario)):
        contents.attributes["plugins"] = json.dumps(own)
    if resume and path.exists():
        check_same(path, checked_attributes(path), contents)
    else:
        if carries_on := resume and partial_path(path).exists():
            attributes = file_attributes(partial_path(path))
            if (version := attributes.get("orbitsim_version")) != __version__:
                raise InputError(
                    f"{folder} was started by orbitsim {version}, whose results differ from those of {__version__}. "
                    "Its files are untouched: finish it with that release, or start afresh with --overwrite."
                )
            check_same(partial_path(path), attributes, contents)
        check_room(contents, folder)
        mode = make_mode(plan)
        if carries_on:
            store = FileStore(path)
            saved = load_checkpoint(checkpoint)
        else:
            clear(folder, RUN_FILES)
            store = FileStore(path, contents)
        simulation = Simulation(plan, contents, store, mode, saved)

        def keep(state: State) -> None:
            store.sync()
            save_checkpoint(checkpoint, state)

        simulation.run(Hooks(progress, keep=keep))
        store.finish()
    checkpoint.unlink(missing_ok=True)
    return Run(path)
