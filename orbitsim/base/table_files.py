"""Users' CSV files: finding each column under the headings that people give it, and naming the line of a fault."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TypeVar

from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.tables import Row, read_rows, without_grouping
from orbitsim.base.text import read_text

MAX_TABLE_BYTES = 32 * 2**20

_SPELLINGS = {
    "deg": "degree degrees degs dd",
    "w": "watt watts",
    "kw": "kilowatt kilowatts",
    "mw": "milliwatt milliwatts",
    "ms": "msec millis milliseconds",
    "s": "sec secs second seconds epsec",
    "min": "mins minute minutes epmin minimum",
    "h": "hr hrs hour hours ephr",
    "d": "day days epday",
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "utc": "utcg gmt",
    "": "in",
}
_SHORT = {word: short for short, words in _SPELLINGS.items() for word in words.split()}

Parsed = TypeVar("Parsed")
Headings = Mapping[str, Sequence[str]]
"""For each key, the other names of its column, the best first. A name may hold the wildcard *."""


def plain_heading(heading: str) -> str:
    """A `column_key` with its units in short: "power_in_watts" becomes "power_w"."""
    words = (_SHORT.get(word, word) for word in heading.split("_"))
    return "_".join(filter(None, words))


def find_column(headings: Collection[str], names: Iterable[str]) -> tuple[str, str] | None:
    """The first of `names` that means a column, and that column's heading. A wildcard must fit only one."""
    plain = {heading: plain_heading(heading) for heading in headings}
    for name in names:
        if name in headings:
            return name, name
        if "*" in name:
            found = [heading for heading in headings if fnmatchcase(plain[heading], name)]
            if len(found) == 1:
                return name, found[0]
        elif found := [heading for heading in headings if plain[heading].replace("_", "") == name.replace("_", "")]:
            return name, found[0]
    return None


def rows_under_header(
    path: Path, is_header: Callable[[list[str]], bool], wanted: str, labels: Collection[str] = ()
) -> list[Row]:
    """At least one row. `wanted` names the columns that `is_header` looks for; `labels` is as for `read_rows`."""
    text = read_text(path, MAX_TABLE_BYTES)
    rows = read_rows(text, str(path), is_header, labels)
    if not rows:
        raise InputError(
            f"{path}: no rows under a header with {wanted}; the file begins {quote(text.lstrip()[:40])}. "
            "Name those columns, and separate them by commas, semicolons or tabs."
        )
    return rows


def headings_of(rows: Sequence[Row]) -> list[str]:
    return [heading for heading in max(rows, key=lambda row: len(row.cells)).cells if heading]


def warn_of_unused(path: Path, headings: Iterable[str], used: Collection[str]) -> None:
    if unused := [quote(heading) for heading in headings if heading not in used]:
        warn(f"{path}: only {' and '.join(used)} are used, not {', '.join(unused[:12])}{', ...' * (len(unused) > 12)}.")


def parse_rows(rows: Iterable[Row], path: Path, parse: Callable[[Row], Parsed]) -> list[Parsed]:
    """`parse` of each row. Its InputError gains the file and the line."""
    parsed = []
    for row in rows:
        try:
            if row.surplus > 0:
                raise InputError("the row has more cells than the header. Quote cells that hold the separator.")
            parsed.append(parse(row))
        except InputError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    return parsed


def read_table(
    path: Path,
    required: Headings,
    optional: Headings | None = None,
    *,
    parse: Callable[[dict[str, str]], Parsed],
    amounts: Collection[str] = (),
) -> list[Parsed]:
    """`parse` of each row's cells by key, which are "" where they are blank or their column is absent.

    The columns of `amounts` may have thousands separators. One warning names the columns that are not used.
    """
    keys = {**required, **(optional or {})}

    def columns_in(headings: list[str]) -> dict[str, str]:
        found = {key: find_column(headings, (key, *names)) for key, names in keys.items()}
        return {key: match[1] for key, match in found.items() if match}

    rows = rows_under_header(
        path, lambda headings: required.keys() <= columns_in(headings).keys(), " and ".join(required)
    )
    columns = columns_in(headings_of(rows))
    warn_of_unused(path, headings_of(rows), list(columns.values()))
    rows = without_grouping(rows, [columns[key] for key in amounts if key in columns], str(path))
    return parse_rows(
        rows, path, lambda row: parse({key: row.cells.get(columns[key], "") if key in columns else "" for key in keys})
    )
