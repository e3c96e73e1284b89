"""A sweep's finished cases, one JSON line each, so that a stopped sweep can go on."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from orbitsim.base.errors import InputError
from orbitsim.base.files import write_text
from orbitsim.base.libraries import library_versions, other_versions


def refuse_other_sweep(folder: Path) -> InputError:
    return InputError(
        f"cannot resume {folder}: the scenario, its elements, the varied values, the seeds, your registered "
        "functions or orbitsim's version have changed. Restore them, or start afresh with another --out or --overwrite."
    )


class Journal:
    def __init__(self, path: Path, fingerprint: str) -> None:
        """Open the journal of this sweep, or start one."""
        self.path = path
        self.done: dict[int, dict[str, Any]] = {}
        if not path.exists():
            write_text(path, f"{fingerprint} {json.dumps(library_versions())}")
        first, *lines = path.read_bytes().split(b"\n")
        began_as, _, libraries = first.partition(b" ")
        if began_as != fingerprint.encode():
            raise refuse_other_sweep(path.parent)
        if other := other_versions(json.loads(libraries or "{}")):
            raise InputError(
                f"cannot resume {path.parent} with {other}, since its results would not match the finished cases. "
                "Install what it was started with, or start afresh with another --out or --overwrite."
            )
        for line in lines:
            with suppress(ValueError):  # a line that a kill cut short
                index, summary = json.loads(line)
                self.done[index] = summary

    def add(self, index: int, summary: dict[str, Any]) -> None:
        with self.path.open("ab") as file:
            file.write(b"\n" + json.dumps([index, summary]).encode())
            file.flush()
            os.fsync(file.fileno())
