"""A run that writes to disk, and that any stop costs at most one block.

After each block the data are synced, and only then is the checkpoint replaced. A checkpoint therefore
never speaks of data that are not on disk.
"""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.base.files import replacing
from orbitsim.base.progress import Progress
from orbitsim.base.version import __version__
from orbitsim.control.plugins import fingerprints
from orbitsim.results.folder import clear
from orbitsim.results.run import Run
from orbitsim.results.satellites import ELEMENTS
from orbitsim.results.store import Contents, FileStore, check_space, partial_path
from orbitsim.results.stored import checked_attributes, file_attributes, opened
from orbitsim.scenario.differences import differing_keys
from orbitsim.sim.contents import run_contents
from orbitsim.sim.engine import Simulation, make_service
from orbitsim.sim.plan import Plan, plugin_names

RUN_FILES = ("run.h5", "run.h5.partial", "checkpoint.npz", "summary.json", "report.html")
_FREE_TO_CHANGE = ("output.block_slots", "constellation.elements")  # the sets are compared, not their path


def run_to_folder(plan: Plan, folder: Path, resume: bool, progress: Progress, notes: Sequence[str]) -> Run:
    """The caller holds the folder."""
    path, checkpoint = folder / "run.h5", folder / "checkpoint.npz"
    contents, saved = run_contents(plan, notes), None
    if own := fingerprints(**plugin_names(plan.scenario)):
        contents.attributes["plugins"] = json.dumps(own)
    if resume and path.exists():
        _check_same(path, checked_attributes(path), contents)
    else:
        _check_space(contents, folder)
        service = make_service(plan)
        if resume and partial_path(path).exists():
            attributes = file_attributes(partial_path(path))
            if (version := attributes.get("orbitsim_version")) != __version__:
                raise InputError(f"{folder} was started by orbitsim {version}. Resume with that one, or --overwrite.")
            _check_same(partial_path(path), attributes, contents)
            store, saved = FileStore(path), _load(checkpoint)
        else:
            clear(folder, RUN_FILES)
            store = FileStore(path, contents)
        simulation = Simulation(plan, store, service, saved)

        def save(done: int) -> None:
            store.sync()
            with replacing(checkpoint) as scratch, scratch.open("wb") as file:
                np.savez(file, **simulation.state())  # type: ignore[arg-type]
            progress(done, plan.scenario.time.slots)

        simulation.run(save)
        store.finish()
    checkpoint.unlink(missing_ok=True)
    return Run(path)


def _check_space(contents: Contents, folder: Path) -> None:
    held = [folder / name for name in RUN_FILES[:2] if (folder / name).exists()]
    on_disk = sum(getattr(path.stat(), "st_blocks", path.stat().st_size // 512) * 512 for path in held)
    check_space(
        folder,
        contents.size_bytes - on_disk,
        'Free some, shorten the run, or set output.detail to "daily" or "summary".',
    )


def _load(checkpoint: Path) -> dict[str, np.ndarray] | None:
    """None where no block was finished, or the file has been damaged since: the run then starts over."""
    try:
        with checkpoint.open("rb") as file, np.load(file) as archive:
            return dict(archive)
    except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _check_same(path: Path, attributes: dict[str, Any], contents: Contents) -> None:
    changed = differing_keys(json.loads(attributes["scenario"]), json.loads(contents.attributes["scenario"]))
    changed = [key for key in changed if key not in _FREE_TO_CHANGE]
    with opened(path) as file:
        stored = {
            n: (file[n].asstr() if file[n].dtype == object else file[n])[:].tolist() for n in ELEMENTS if n in file
        }
    if stored != {name: values for name, values in contents.constants.items() if name in ELEMENTS}:
        changed.append("the element sets")
    if attributes.get("plugins") != contents.attributes.get("plugins"):
        changed.append("your registered functions")
    if changed:
        raise InputError(
            f"cannot resume {path.parent}: the scenario has changed in {', '.join(changed)}. "
            "Restore it, or start afresh with another --out or --overwrite."
        )
