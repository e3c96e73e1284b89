"""Where arrays go: memory, or an HDF5 file that survives a crash.

HDF5 is not crash-safe, because a write may move its metadata. So the file's whole structure is laid
down first, with every dataset contiguous and its space allocated. From then on only the datasets' own
bytes are written, by plain file writes, and nothing that a kill interrupts can damage the structure.
"""

import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import h5py
import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.base.files import replacing
from orbitsim.base.libraries import library_versions
from orbitsim.base.version import __version__

FORMAT_VERSION = 3
MAX_MEMORY_BYTES = 4e9
TIME = "time"  # as units: CF seconds since the start
NOT_A_VARIABLE = "This is a netCDF dimension but not a netCDF variable."
_TEXT_TYPE = h5py.h5t.py_create(h5py.string_dtype(), logical=True)
_SCALAR = h5py.h5s.create(h5py.h5s.SCALAR)


class Variable(NamedTuple):
    dimensions: str  # separated by spaces
    units: str
    meaning: str
    dtype: str = "f8"


@dataclass
class Contents:
    """Everything about a file that is known before the work starts."""

    kind: str
    attributes: dict[str, Any]
    sizes: dict[str, int]
    variables: dict[str, Variable]
    time_units: str = ""
    constants: dict[str, Any] = field(default_factory=dict)  # values, or a function that makes large ones

    def constant(self, name: str) -> np.ndarray:
        values = self.constants[name]
        array = np.asarray(values() if callable(values) else values, self.variables[name].dtype)
        return np.broadcast_to(array, self.shape(name))

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.sizes[dimension] for dimension in self.variables[name].dimensions.split())

    def labels(self, name: str) -> dict[str, str]:
        variable = self.variables[name]
        return {
            "units": self.time_units if variable.units == TIME else variable.units,
            "long_name": variable.meaning,
        }

    def root(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "format_version": FORMAT_VERSION,
            "orbitsim_version": __version__,
            "library_versions": json.dumps(library_versions()),
            **self.attributes,
        }

    @property
    def size_bytes(self) -> int:
        cells = {name: np.prod(self.shape(name), dtype=float) for name in self.variables}
        return int(sum(cells[name] * np.dtype(one.dtype).itemsize for name, one in self.variables.items()))


class Extent(NamedTuple):
    """Where a dataset's bytes lie in its file."""

    offset: int | None  # None unless they are in one piece
    dtype: np.dtype
    shape: tuple[int, ...]


def extent_of(dataset: h5py.h5d.DatasetID) -> Extent:
    return Extent(dataset.get_offset(), dataset.dtype, dataset.shape)


class Store(Protocol):
    def write(self, name: str, row: int, values: np.ndarray) -> None:
        """Put `values` at `row` onward along the variable's first dimension."""


class MemoryStore:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.arrays = {name: np.zeros(contents.shape(name), one.dtype) for name, one in contents.variables.items()}
        for name in contents.constants:
            self.arrays[name][...] = contents.constant(name)

    def write(self, name: str, row: int, values: np.ndarray) -> None:
        self.arrays[name][row : row + len(values)] = values

    def finish(self) -> "MemoryStore":
        return self


def check_memory(needed_bytes: int) -> None:
    if needed_bytes > MAX_MEMORY_BYTES:
        raise InputError(
            f"the result is {needed_bytes / 1e9:,.0f} GB, over the limit of {MAX_MEMORY_BYTES / 1e9:g} GB in memory. "
            "Give an output folder, or ask for less detail."
        )


def partial_path(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def check_space(folder: Path, needed_bytes: int, mend: str) -> None:
    existing = next(parent for parent in (folder.resolve(), *folder.resolve().parents) if parent.exists())
    if needed_bytes > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"the output needs {needed_bytes / 1e9:,.2f} GB but {folder} has {free / 1e9:,.2f} GB free. {mend}"
        )


class FileStore:
    """Fills `<path>.partial`, which takes the name `path` only once it is complete."""

    def __init__(self, path: Path, contents: Contents | None = None) -> None:
        """Start a new file with `contents`, or without them reopen the partial one."""
        self.path, self._partial = path, partial_path(path)
        if contents is not None:
            with replacing(self._partial) as scratch:
                _lay_out(scratch, contents)
        with h5py.File(self._partial, "r", locking=False) as file:
            self._places = {name: extent_of(h5py.h5d.open(file.id, name.encode())) for name in file}

    def write(self, name: str, row: int, values: np.ndarray) -> None:
        offset, dtype, shape = self._places[name]
        if values.shape[1:] != shape[1:] or row + len(values) > shape[0]:
            raise ValueError(f"{values.shape} at row {row} does not fit {name} {shape}")
        if values.size:
            assert offset is not None  # `_create` allocates every dataset
            data = np.ascontiguousarray(values, dtype)
            with self._partial.open("r+b") as file:
                file.seek(offset + row * (data.nbytes // len(data)))
                file.write(data.data)

    def sync(self) -> None:
        with self._partial.open("r+b") as file:
            os.fsync(file.fileno())

    def finish(self) -> Path:
        self.sync()
        with h5py.File(self._partial, "r+", locking=False) as file:
            file.attrs.modify("complete", np.int8(1))  # in place: one byte changes
        self.sync()
        return self._partial.replace(self.path)


def _lay_out(path: Path, contents: Contents) -> None:
    # Through a Python file, a full disk is an OSError; HDF5's own driver can crash while closing.
    with path.open("w+b") as raw, h5py.File(raw, "w", libver="earliest") as file:
        file.attrs.update({**contents.root(), "complete": np.int8(0)})
        datasets = {name: _create(file, name, contents) for name in contents.variables}
        for name, size in contents.sizes.items():
            if name in contents.variables:
                datasets[name].make_scale(name)
            elif any(name in one.dimensions.split() for one in contents.variables.values()):
                datasets[name] = file.create_dataset(name, (size,), "f4")
                datasets[name].make_scale(f"{NOT_A_VARIABLE}{size:10d}")
                datasets[name].attrs["units"] = "1"
        for name, variable in contents.variables.items():
            for axis, dimension in enumerate(variable.dimensions.split()):
                if dimension != name:
                    h5py.h5ds.attach_scale(datasets[name].id, datasets[dimension].id, axis)


def _create(file: h5py.File, name: str, contents: Contents) -> h5py.Dataset:
    shape, dtype = contents.shape(name), contents.variables[name].dtype
    if name in contents.constants:
        values = contents.constant(name)
        dataset = file.create_dataset(name, data=values, dtype=h5py.string_dtype() if dtype == "O" else dtype)
    else:
        creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        creation.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        dataset = file.create_dataset(name, shape, dtype, dcpl=creation, fill_time="never")
    for label, text in contents.labels(name).items():
        attribute = h5py.h5a.create(dataset.id, label.encode(), _TEXT_TYPE, _SCALAR)  # quicker than `attrs`
        attribute.write(np.array(text, h5py.string_dtype()))
    return dataset


def select(variables: Mapping[str, Variable], sizes: Mapping[str, int]) -> dict[str, Variable]:
    """The variables all of whose dimensions exist."""
    return {name: one for name, one in variables.items() if set(one.dimensions.split()) <= set(sizes)}
