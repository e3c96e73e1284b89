"""A stopped run's state on disk, and the checks before it goes on."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import replacing
from orbitsim.base.libraries import other_versions
from orbitsim.results.satellites import ELEMENTS
from orbitsim.results.store import Contents, check_space
from orbitsim.results.stored import opened
from orbitsim.scenario.differences import differing_keys
from orbitsim.scenario.settings import Scenario

RUN_FILES = ("run.h5", "run.h5.partial", "checkpoint.npz", "summary.json", "report.html")
_FREE_TO_CHANGE = ("output.block_slots", "constellation.elements")  # the sets are compared, not their path


def check_room(contents: Contents, folder: Path) -> None:
    """A run with events needs its file's size twice over, since their table is added to a copy."""
    copies = 2 if Scenario.model_validate(json.loads(contents.attributes["scenario"])).power.has_events else 1
    held = [folder / name for name in RUN_FILES[:2] if (folder / name).exists()]
    on_disk = sum(getattr(path.stat(), "st_blocks", path.stat().st_size // 512) * 512 for path in held)
    reason = "A run with events copies its file once, at the end. " * (copies > 1)
    check_space(
        folder,
        copies * contents.size_bytes - on_disk,
        f'{reason}Free some, shorten the run, or set output.detail to "daily" or "summary".',
    )


def prefixed(owner: str, state: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """One owner's part of a checkpoint."""
    return {f"{owner}.{name}": values for name, values in state.items()}


def part_of(saved: Mapping[str, np.ndarray], owner: str) -> dict[str, np.ndarray]:
    """The inverse of `prefixed`."""
    return {name.removeprefix(f"{owner}."): values for name, values in saved.items() if name.startswith(f"{owner}.")}


def save_checkpoint(checkpoint: Path, state: dict[str, np.ndarray]) -> None:
    with replacing(checkpoint) as scratch, scratch.open("wb") as file:
        np.savez(file, **state)  # type: ignore[arg-type]


def load_checkpoint(checkpoint: Path) -> dict[str, np.ndarray] | None:
    """None where no block was finished, or the file has been damaged since: the run then starts over."""
    try:
        with checkpoint.open("rb") as file, np.load(file) as archive:
            return dict(archive)
    except FileNotFoundError:
        return None
    except (ValueError, EOFError, zipfile.BadZipFile):
        warn(f"{checkpoint} is damaged, so the run starts from the beginning.")
        return None


def check_same(path: Path, attributes: dict[str, Any], contents: Contents) -> None:
    if not attributes["complete"] and (other := other_versions(json.loads(attributes.get("library_versions", "{}")))):
        raise InputError(
            f"cannot resume {path.parent} with {other}, since its results would not match those already stored. "
            "Install what it was started with, or start afresh with another --out or --overwrite."
        )
    before = Scenario.model_validate(json.loads(attributes["scenario"])).stored()  # with the defaults of newer keys
    changed = differing_keys(before, json.loads(contents.attributes["scenario"]))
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
