"""Reading a finished result of any kind, from its file or from memory."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from orbitsim.base.errors import InputError, suggest
from orbitsim.results.dataset_tables import Shape, dataset_parts, table_names
from orbitsim.results.store import FORMAT_VERSION, Extent, MemoryStore, extent_of, partial_path
from orbitsim.results.table import Table

if TYPE_CHECKING:
    import pandas
    import xarray

_SHORT_ROW_BYTES = 2**18
_BYTES_AT_ONCE = 2**20
_SMALL_BYTES = 2**20
_MAIN_TABLES = {"run": "satellites", "eclipses": "eclipses", "sweep": "cases"}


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


def unfinished(path: Path) -> InputError:
    return InputError(f"{path}: the work did not finish. Repeat its command with --resume.")


def checked_attributes(path: Path) -> dict[str, Any]:
    """The root attributes of a complete result in a format that this release knows."""
    if not path.is_file():
        raise (
            unfinished(path) if partial_path(path).exists() else InputError(f"{path}: no such result. Check the path.")
        )
    attributes = file_attributes(path)
    if not isinstance(version := attributes.get("format_version"), int | np.integer):
        raise InputError(f"{path}: not an orbitsim result. Name a folder that orbitsim wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this orbitsim reads ({FORMAT_VERSION}). Upgrade orbitsim."
        )
    if not attributes.get("complete"):
        raise unfinished(path)
    return attributes


def _identity(path: Path) -> tuple[int, int]:
    return (status := path.stat()).st_size, status.st_mtime_ns


def _labelled_extents(file: h5py.File) -> dict[str, Extent]:
    """Of the datasets that hold data, not just a dimension."""
    objects = {name: h5py.h5o.open(file.id, name.encode()) for name in file}
    return {name: extent_of(one) for name, one in objects.items() if h5py.h5a.exists(one, b"long_name")}


def _read_if_small(path: Path, extent: Extent) -> np.ndarray | None:
    """A summary and a report read hundreds of small datasets, and opening HDF5 for each is most of their time."""
    count = math.prod(extent.shape)
    if extent.offset is not None and not extent.dtype.hasobject and count * extent.dtype.itemsize <= _SMALL_BYTES:
        with suppress(OSError, ValueError):  # then HDF5 says what is wrong with the file
            return np.fromfile(path, extent.dtype, count, offset=extent.offset).reshape(extent.shape)
    return None


def _read(dataset: h5py.Dataset, index: tuple[Any, ...]) -> np.ndarray:
    """HDF5 gathers columns cell by cell. Reading short rows whole, a few at a time, is some thirty times faster."""
    if dataset.dtype == object:
        return dataset.asstr()[index]
    if len(index) == 2 <= dataset.ndim and isinstance(index[0], slice) and index[0].step in (None, 1):
        rows = range(len(dataset))[index[0]]
        row_bytes = dataset.nbytes // max(1, len(dataset))
        if rows and 0 < row_bytes <= _SHORT_ROW_BYTES:
            step = _BYTES_AT_ONCE // row_bytes
            blocks = (dataset[first : min(first + step, rows.stop)] for first in rows[::step])
            return np.concatenate([block[:, index[1]].copy() for block in blocks])
    return dataset[index]


def records(result: "Stored", names: Sequence[str]) -> list[dict[str, Any]]:
    """Datasets of one dimension as rows."""
    return [dict(zip(names, row, strict=True)) for row in zip(*(result[name].tolist() for name in names), strict=True)]


class Stored:
    """Named arrays: `result["battery_wh"]`, or a part without loading the rest: `result["battery_wh", 0]`."""

    def __init__(self, source: Path | MemoryStore) -> None:
        self._source = source
        if isinstance(source, Path):
            self._source = source.resolve()
            self._attributes = checked_attributes(source)
            self._identity = _identity(source)
            with opened(source) as file:
                self._extents = _labelled_extents(file)
            self._names = list(self._extents)
        else:
            self._attributes = {**source.contents.root(), "complete": 1}
            self._names = list(source.arrays)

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
        path = self._same_file(self._source)
        if (whole := _read_if_small(path, self._extents[name])) is not None:
            return whole[tuple(index)]
        with opened(path) as file:
            return _read(file[name], tuple(index))

    def _same_file(self, path: Path) -> Path:
        if path.exists() and _identity(path) != self._identity:
            raise InputError(f"{path} has changed since it was opened. Open it again with open_result.")
        return path

    def to_xarray(self) -> "xarray.Dataset":
        """Return every dataset as one `xarray.Dataset`, with named dimensions, units and decoded times.

        A file is read lazily, and stays open until the dataset is closed.
        """
        import xarray

        if isinstance(self._source, Path):
            path = self._same_file(self._source)
            try:  # with a lock first: HDF5 refuses to have one file open both with and without
                dataset = xarray.open_dataset(path, engine="h5netcdf")
            except OSError:
                dataset = xarray.open_dataset(path, engine="h5netcdf", driver_kwds={"locking": False})
            for variable in dataset.variables.values():
                if not variable.size:  # netCDF makes an empty dimension unlimited, and that cannot be contiguous
                    variable.encoding.pop("contiguous", None)
            return dataset
        contents = self._source.contents
        arrays = {
            name: (variable.dimensions.split(), self[name], contents.labels(name))
            for name, variable in contents.variables.items()
        }
        return xarray.decode_cf(xarray.Dataset(arrays, attrs=self._attributes))

    @property
    def tables(self) -> list[str]:
        """The names that `table` and `to_pandas` take, besides those of single datasets."""
        possible = []
        for name, make in self._computed_tables().items():
            with suppress(InputError):  # the result lacks what this table needs
                make()
                possible.append(name)
        return [*possible, *table_names(self._shapes)]

    def table(self, name: str | None = None) -> Table:
        """Return part of this result as a `Table`, which can be written or read in parts however large it is.

        Args:
            name: What each row describes: "satellites", "regions" or "links" of a run, "eclipses" or "seasons" of
                an eclipse study, or "cases" of a sweep. Dimensions such as "time satellite" give every dataset that
                has them, and a dataset's name gives that one. `tables` lists the choices. Default: a run's
                satellites, a study's eclipses or a sweep's cases.
        """
        name = _MAIN_TABLES[self._attributes["kind"]] if name is None else name
        if name in (computed := self._computed_tables()):
            return computed[name]()
        shapes = self._shapes
        known = table_names(self._shapes)
        if rows := known.get(name) or next((rows for rows in known.values() if rows == (name,)), None):
            names = [dataset for dataset, shape in shapes.items() if shape.rows == rows]
        elif name in shapes:
            names = [name]
        else:
            raise InputError(
                f"this result has no table {name!r}; it may need more output.detail. {suggest(str(name), self.tables)}"
            )
        return Table(name, lambda: dataset_parts(self.__getitem__, shapes, names))

    def to_pandas(self, name: str | None = None) -> "pandas.DataFrame":
        """Return `table(name)` whole, as a `pandas.DataFrame`. Columns carry their units in their names.

        >>> run = orbitsim.run("paper-nominal")
        >>> run.to_pandas("satellites")["capacity_wh"].tolist()
        [100.0, 100.0, 100.0]
        >>> list(run.to_pandas("battery_wh"))
        ['time', 'satellite', 'battery_wh']
        """
        return self.table(name).to_pandas()

    def _computed_tables(self) -> dict[str, Callable[[], Table]]:
        """Tables that are more than a view of the datasets."""
        return {}

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        if isinstance(self._source, Path):
            with opened(self._same_file(self._source)) as file:
                return {name: _shape(name, file[name]) for name in self._names}
        contents = self._source.contents
        return {
            name: Shape(
                {one: contents.sizes[one] for one in variable.dimensions.split()}, contents.labels(name)["units"]
            )
            for name, variable in contents.variables.items()
        }


def _shape(name: str, dataset: h5py.Dataset) -> Shape:
    """A dataset that is itself a dimension has no scale attached."""
    dimensions = [scales[0].name.removeprefix("/") if len(scales) else name for scales in dataset.dims]
    return Shape(dict(zip(dimensions, dataset.shape, strict=True)), dataset.attrs["units"])
