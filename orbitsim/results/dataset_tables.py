"""A result's datasets as tables. Those with the same dimensions are the columns of one table."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.clock import datetimes, parse_time
from orbitsim.results.table import ROWS_AT_ONCE, Columns, Part

_CODES = {  # a dataset over one of these becomes a column for each code
    "outage_code": ("served", "coverage", "energy", "rate_floor"),
    "status_code": ("solved", "heuristic", "iteration_limit", "failed"),
}


class Shape(NamedTuple):
    """What a table needs to know of a dataset before reading it."""

    sizes: dict[str, int]  # by dimension, in order
    units: str

    @property
    def rows(self) -> tuple[str, ...]:
        """The dimensions that count a table's rows."""
        return tuple(name for name in self.sizes if name not in _CODES)


def table_names(shapes: Mapping[str, Shape]) -> dict[str, tuple[str, ...]]:
    """Each table's dimensions by its name: "satellites" for one dimension, "time satellite" for several."""
    found = sorted({shape.rows for shape in shapes.values() if shape.rows}, key=lambda rows: (len(rows), rows))
    return {" ".join(rows) if len(rows) > 1 else _plural(rows[0]): rows for rows in found}


def _plural(word: str) -> str:
    return word + ("es" if word.endswith("s") else "s")


def dataset_parts(read: Callable[[Any], np.ndarray], shapes: Mapping[str, Shape], names: list[str]) -> Iterator[Part]:
    """The datasets `names`, which have the same rows, cut along their first dimension. `read` indexes the result."""
    sizes = {dimension: shapes[names[0]].sizes[dimension] for dimension in shapes[names[0]].rows}
    (outer, length), *inner = sizes.items()
    step = max(1, ROWS_AT_ONCE // max(1, math.prod(size for _, size in inner)))

    def labels(dimension: str, part: slice) -> np.ndarray:
        if dimension in shapes:
            return _decoded(read((dimension, part)), shapes[dimension].units)
        return np.arange(*part.indices(sizes[dimension]))

    inner_labels = [labels(dimension, slice(None)) for dimension, _ in inner]
    for first in range(0, max(1, length), step):
        part = slice(first, first + step)
        columns = Columns()
        if inner or outer in shapes:
            grids = np.meshgrid(labels(outer, part), *inner_labels, indexing="ij")
            columns = {dimension: grid.ravel() for dimension, grid in zip(sizes, grids, strict=True)}
        for name in sorted(names, key=_place):
            if name not in sizes:
                heading = name if inner or outer in shapes else _short(name, outer, names)
                columns |= _spread(heading, _decoded(read((name, part)), shapes[name].units), shapes[name])
        yield Part(columns, min(first + step, length), length)


def _place(name: str) -> tuple[bool, str]:
    """Columns that identify a row come first, and the rest by name, with a start before its end."""
    identifies = name.endswith(("_satellite", "_name")) or name.startswith("vary.")
    return not identifies, name.replace("_start", "_begin")


def _short(name: str, dimension: str, names: list[str]) -> str:
    """In the table of eclipses, eclipse_satellite is just satellite; in a sweep's cases, vary.KEY is KEY."""
    for prefix in (f"{dimension}_", *(f"{word}_" for word in dimension.split("_")), "vary."):
        if name.startswith(prefix) and name.removeprefix(prefix) not in names:
            return name.removeprefix(prefix)
    return name


def _spread(name: str, values: np.ndarray, shape: Shape) -> Columns:
    if (last := list(shape.sizes)[-1]) not in _CODES:
        return {name: values.ravel()}
    words = dict(enumerate(_CODES[last]))
    return {f"{name}_{words.get(code, code)}": values[..., code].ravel() for code in range(values.shape[-1])}


def _decoded(values: np.ndarray, units: str) -> np.ndarray:
    """Times as datetime64."""
    unit, since, origin = units.partition(" since ")
    if not since:
        return values
    start = parse_time(origin)
    if unit == "microseconds":
        return np.datetime64(start.replace(tzinfo=None), "us") + values.astype("timedelta64[us]")
    return datetimes(start, values)
