"""CSV as spreadsheets save it, and CSV that spreadsheets open safely."""

import csv
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from orbitsim.base.cells import SplitLine, split_lines
from orbitsim.base.errors import InputError, quote
from orbitsim.base.files import replacing

_HEADER_SEARCH_ROWS = 50
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")
_REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|```")  # #N/A and #REF! are a spreadsheet's errors
_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    surplus: int  # filled cells past the header's width if positive; cells missing if negative
    separator: str


def column_key(heading: str) -> str:
    """ "Lat (deg)" and "LAT_DEG" both become "lat_deg"."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def read_rows(
    text: str, source: str, is_header: Callable[[list[str]], bool], labels: Collection[str] = ()
) -> list[Row] | None:
    """The rows under the first line that `is_header` accepts, with any separator; None without one.

    Lines that begin with # are skipped, but "#1" is a name where the first column is one of `labels`. The header
    may follow a #, as NumPy writes it, unless there is another.
    """
    lines = text.split("\n")
    for separator in ",;\t|":
        opening = islice(split_lines(lines, separator), _HEADER_SEARCH_ROWS)
        if headers := [one for one in opening if is_header([*map(column_key, one.cells)])]:
            header = min(headers, key=lambda one: bool(_REMARK.match(one.cells[0]) and column_key(one.cells[0])))
            return _rows_under(header, lines, separator, source, labels)
    return None


def _rows_under(header: SplitLine, lines: list[str], separator: str, source: str, labels: Collection[str]) -> list[Row]:
    keys = [column_key(cell) for cell in header.cells]
    while not keys[-1]:
        keys.pop()
    if twice := [key for key in keys if key and keys.count(key) > 1]:
        raise InputError(f"{source}, line {header.number}: two columns are named {twice[0]!r}. Remove one.")
    begins_with_label = keys[0] in labels or header.cells[0] == "#"
    rows = []
    for number, cells, stray_quote in split_lines(lines, separator, len(keys)):
        if number <= header.number or cells == header.cells or _is_remark(cells, begins_with_label):
            continue
        is_plain_tsv = separator == "\t" and len(cells) == len(header.cells)  # such as GeoNames, which never quotes
        if stray_quote and not is_plain_tsv:
            raise InputError(
                f"{source}, line {number}: a quote is opened and not closed, which would join cells or rows. "
                "Close it or remove it."
            )
        rows.append(_row(keys, number, cells, separator))
    return rows


def _is_remark(cells: list[str], begins_with_label: bool) -> bool:
    is_numbered = begins_with_label and any(cells[1:]) and re.match(r"#\d", cells[0])
    return bool(_REMARK.match(cells[0])) and not is_numbered


def _row(keys: list[str], line: int, cells: list[str], separator: str) -> Row:
    surplus = sum(map(bool, cells[len(keys) :])) or min(0, len(cells) - len(keys))
    return Row(line, dict(zip(keys, map(_as_written, cells), strict=False)), surplus, separator)


def _as_written(cell: str) -> str:
    """Without the apostrophe that kept it from being a formula or a remark."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith((*_FORMULA, "#", "//", "```")) else cell


def as_label(name: str) -> str:
    """A name for a first column, which `read_rows` will not take for a remark."""
    return "'" + name if _REMARK.match(name) else name


def parse_number(text: str, name: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    if _NUMBER.fullmatch(text) and math.isfinite(value := float(text.replace(",", "."))):
        return value
    raise InputError(f"{name} is {quote(text)}, not a finite number. Write it like 12.5.")


def without_grouping(rows: Sequence[Row], columns: Collection[str], source: str, usual_mark: str = ".") -> list[Row]:
    """The rows with the thousands separators of `columns` removed.

    "1,234" or "1.234" could have decimals. It is refused unless a cell such as "1,234,567" in its column, or the
    decimal mark of the file's other numbers, says which. Where no number shows a decimal mark, `usual_mark` is taken
    for it; "" takes neither.
    """
    numbers = [cell for row in rows for cell in row.cells.values() if _NUMBER.fullmatch(cell)]
    telling = "".join(cell for cell in numbers if not _MAYBE_GROUPED.fullmatch(cell))
    decimal_mark = next((mark for mark in ",." if mark in telling), usual_mark)
    plain = [replace(row, cells=dict(row.cells)) for row in rows]
    for column in columns:
        grouped = [(row, match) for row in plain if (match := _GROUPED.fullmatch(row.cells.get(column, "")))]
        separators = {match["mark"] for _, match in grouped if not _MAYBE_GROUPED.fullmatch(match[0])}
        for row, match in grouped:
            if match["mark"] in separators:
                row.cells[column] = match[0].replace(match["mark"], "")
            elif match["mark"] != decimal_mark:
                raise InputError(
                    f"{source}, line {row.line}: {column} is {match[0]!r}, which could be thousands or decimals. "
                    "Write numbers without thousands separators and with one kind of decimal mark."
                )
    return plain


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA):
        return "'" + cell
    return "" if isinstance(cell, float) and math.isnan(cell) else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], *, excel: bool = False) -> None:
    """UTF-8. Excel reads that only after a byte-order mark, which scripts may take for part of the first heading."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig" if excel else "utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def write_plain_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[str]]) -> None:
    """Faster, for long tables of numbers and times: nothing is quoted, so no cell may hold a user's text."""
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        file.writelines(",".join(row) + "\n" for row in chain([header], rows))


def write_records(path: Path, records: Sequence[Mapping[str, object]], *, excel: bool = False) -> None:
    """A CSV with a column for every key that some record has."""
    header = list({key: None for record in records for key in record})
    write_csv(path, header, ([record.get(key) for key in header] for record in records), excel=excel)
