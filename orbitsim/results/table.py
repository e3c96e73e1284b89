"""A table that is made in parts, so that one larger than memory can still be written or walked through."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.base.files import is_hdf5, replacing
from orbitsim.base.progress import Progress, silent
from orbitsim.base.tables import write_csv
from orbitsim.results import store
from orbitsim.results.csv_cells import cells, lines

if TYPE_CHECKING:
    import pandas

ROWS_AT_ONCE = 100_000
_MEMORY_BYTES_PER_CELL = 16  # the parts, and then the whole
_CSV_BYTES_PER_CELL = 12
_TEXT_ROWS = 20_000  # formatted together

Columns = dict[str, np.ndarray]


class Part(NamedTuple):
    """Some rows. A table has at least one part, which may be empty."""

    columns: Columns  # times are datetime64, in UTC
    done: int  # the work so far, this part included
    total: int

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


class Table:
    """Rows with named columns, as `passes`, `links` and a result's `table` return them.

    A table holds no rows itself. They are read or computed, part by part, each time that one of its methods is
    called. `to_pandas` gathers them all; `to_csv` and `parts` keep only one part in memory.

    >>> table = orbitsim.run("paper-nominal").table("satellites")
    >>> table.to_pandas()["satellite"].tolist()
    [1, 2, 3]
    """

    def __init__(
        self, name: str, read: Callable[[], Iterable[Part]], decimals: Mapping[str, int] | None = None
    ) -> None:
        self._name = name
        self._read = read
        self._decimals = decimals or {}

    def __repr__(self) -> str:
        return f"<Table of {self._name}: call to_pandas(), to_csv(path) or parts()>"

    def parts(self) -> Iterator["pandas.DataFrame"]:
        """Yield the rows in order, as `pandas.DataFrame`s of roughly 100,000 rows each."""
        first = 0
        for part in self._read():
            yield _frame(part.columns, first)
            first += part.rows

    def to_pandas(self) -> "pandas.DataFrame":
        """Return every row as one `pandas.DataFrame`, with times in UTC.

        A table that would take over 4 GB raises `InputError`: use `parts` or `to_csv` for it.
        """
        gathered = []
        for part, size in self._sized():
            if (needed := size * _MEMORY_BYTES_PER_CELL) > store.MAX_MEMORY_BYTES:
                raise InputError(
                    f"the table of {self._name} needs about {needed / 1e9:,.0f} GB, over the limit of "
                    f"{store.MAX_MEMORY_BYTES / 1e9:g} GB in memory. Use its parts() or to_csv(path)."
                )
            gathered.append(part.columns)
        return _frame({name: np.concatenate([one[name] for one in gathered]) for name in gathered[0]})

    def to_csv(self, path: str | Path, *, overwrite: bool = False, progress: Progress = silent) -> int:
        """Write a CSV file, and return the number of rows under its header.

        Times are ISO 8601 in UTC, and a missing value is an empty cell. The file appears only once it is whole.

        Args:
            path: The file to write.
            overwrite: Replace an existing file.
            progress: Called with the work done and its total.
        """
        target = Path(path).expanduser()
        count = 0
        check_target(target, overwrite)
        sized = self._sized()
        first, size = next(sized)
        store.check_space(target.parent, size * _CSV_BYTES_PER_CELL, "Free some, or ask for a shorter time.")

        def pieces() -> Iterator[Columns]:
            nonlocal count
            for part in chain([first], (part for part, _ in sized)):
                for row in range(0, part.rows, _TEXT_ROWS):
                    yield {name: values[row : row + _TEXT_ROWS] for name, values in part.columns.items()}
                count += part.rows
                progress(part.done, part.total)

        if any(values.dtype == object for values in first.columns.values()):  # users' text needs quoting
            write_csv(target, list(first.columns), chain.from_iterable(map(self._rows, pieces())))
            return count
        with replacing(target) as scratch, scratch.open("wb") as file:
            file.write(",".join(first.columns).encode() + b"\n")
            for piece in pieces():
                file.write(lines([cells(values, self._decimals.get(name)) for name, values in piece.items()]))
        return count

    def first_rows(self, count: int) -> list[dict[str, Any]]:
        """Return up to `count` rows from the top as records, with times as text and numbers rounded as in the CSV."""
        found: list[dict[str, Any]] = []
        for part in self._read():
            top = {name: values[: count - len(found)] for name, values in part.columns.items()}
            found += [dict(zip(top, row, strict=True)) for row in self._rows(top)]
            if len(found) == count:
                break
        return found

    def _sized(self) -> Iterator[tuple[Part, int]]:
        """Each part, with the cells that the whole table will have if it goes on as it began."""
        size = 0
        for part in self._read():
            size += part.rows * len(part.columns)
            yield part, size * part.total // max(1, part.done)

    def _rows(self, columns: Columns) -> Iterator[tuple[Any, ...]]:
        def listed(name: str, values: np.ndarray) -> list[Any]:
            if values.dtype.kind == "M":
                return lines([cells(values)]).decode().splitlines()
            if self._decimals.get(name) == 0:
                return [round(value) if value == value else value for value in values.tolist()]
            return (values.round(self._decimals[name]) if name in self._decimals else values).tolist()

        return zip(*(listed(name, values) for name, values in columns.items()), strict=True)


def check_target(path: Path, overwrite: bool, example: str = "table.csv") -> None:
    """Refuse a path at which a new file would do harm."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / example}.")
    if is_hdf5(path):
        raise InputError(f"{path} is a result, which an export never replaces. Choose another name.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Name one.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite.")


def _frame(columns: Columns, first: int = 0) -> "pandas.DataFrame":
    import pandas

    frame = pandas.DataFrame(
        {name: pandas.to_datetime(one, utc=True) if one.dtype.kind == "M" else one for name, one in columns.items()},
        copy=False,
    )
    frame.index += first
    return frame
