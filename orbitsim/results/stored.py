"""Reading a finished result of any kind, from its file or from memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from orbitsim.base.errors import InputError, suggest
from orbitsim.results.store import FORMAT_VERSION, MemoryStore, partial_path

if TYPE_CHECKING:
    import xarray


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    """Through a Python file: HDF5 then takes no lock, and does not mind how the user has it open."""
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: not a readable HDF5 file ({error}). Copy or make it again.") from None


def file_attributes(path: Path) -> dict[str, Any]:
    with opened(path) as file:
        return dict(file.attrs)


def checked_attributes(path: Path) -> dict[str, Any]:
    """The root attributes of a complete result in a format that this release knows."""
    unfinished = InputError(f"{path}: the work did not finish. Repeat its command with --resume.")
    if not path.is_file():
        raise (unfinished if partial_path(path).exists() else InputError(f"{path}: no such result. Check the path."))
    attributes = file_attributes(path)
    if not isinstance(version := attributes.get("format_version"), int | np.integer):
        raise InputError(f"{path}: not an orbitsim result. Name a folder that orbitsim wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this orbitsim reads ({FORMAT_VERSION}). Upgrade orbitsim."
        )
    if not attributes.get("complete"):
        raise unfinished
    return attributes


def _identity(path: Path) -> tuple[int, int]:
    return (status := path.stat()).st_size, status.st_mtime_ns


def records(result: "Stored", names: Sequence[str]) -> list[dict[str, Any]]:
    """Datasets of one dimension as rows."""
    return [dict(zip(names, row, strict=True)) for row in zip(*(result[name].tolist() for name in names), strict=True)]


class Stored:
    """Named arrays: `result["battery_wh"]`, or a part without loading the rest: `result["battery_wh", 0]`."""

    def __init__(self, source: Path | MemoryStore) -> None:
        self._source = source
        if isinstance(source, Path):
            self._source = source.resolve()
            self._attributes, self._identity = checked_attributes(source), _identity(source)
            with opened(source) as file:
                self._names = [name for name, dataset in file.items() if "long_name" in dataset.attrs]
        else:
            self._attributes, self._names = {**source.contents.root(), "complete": 1}, list(source.arrays)

    @property
    def path(self) -> Path | None:
        """The HDF5 file; None for a result held in memory."""
        return self._source if isinstance(self._source, Path) else None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path or 'in memory'}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, key: str | tuple[Any, ...]) -> np.ndarray:
        name, *index = key if isinstance(key, tuple) else (key,)
        if name not in self._names:
            raise InputError(
                f"this result has no {name!r}; it may need more output.detail. {suggest(name, self._names)}"
            )
        if isinstance(self._source, MemoryStore):
            return self._source.arrays[name][tuple(index)].copy()
        with opened(self._same_file(self._source)) as file:
            return (file[name].asstr() if file[name].dtype == object else file[name])[tuple(index)]

    def _same_file(self, path: Path) -> Path:
        if path.exists() and _identity(path) != self._identity:
            raise InputError(f"{path} has changed since it was opened. Open it again with open_result.")
        return path

    def to_xarray(self) -> "xarray.Dataset":
        """Every dataset with named dimensions and decoded times. A file is read lazily."""
        import xarray

        if isinstance(self._source, Path):
            return xarray.open_dataset(self._same_file(self._source), engine="h5netcdf")
        contents = self._source.contents
        arrays = {
            name: (variable.dimensions.split(), self[name], contents.labels(name))
            for name, variable in contents.variables.items()
        }
        return xarray.decode_cf(xarray.Dataset(arrays, attrs=self._attributes))
