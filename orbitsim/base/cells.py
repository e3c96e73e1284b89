"""Splitting the lines of a table into cells, without letting a stray quote swallow the rows after it."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class SplitLine(NamedTuple):
    number: int  # of its first line, from 1; a quoted cell may hold line ends
    cells: list[str]
    stray_quote: bool  # one is opened and not closed. The cells are then split as if quotes meant nothing.


def split_lines(lines: Sequence[str], separator: str, width: int | None = None) -> Iterator[SplitLine]:
    """Every record that is not blank. `width` is the number of the header's cells, once that is known."""
    index = 0
    while index < len(lines):
        line = lines[index]
        is_open_remark = line.startswith("#") and line.count('"') % 2 == 1
        has_quotes = '"' in line and not is_open_remark
        quoted = _quoted_record(lines, index, separator, width) if has_quotes else None
        cells, length = quoted or (line.split(separator), 1)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield SplitLine(index + 1, cells, has_quotes and quoted is None)
        index += length


def _quoted_record(lines: Sequence[str], first: int, separator: str, width: int | None) -> tuple[list[str], int] | None:
    """The cells of the record that begins at `first`, and its number of lines. None if a quote is stray."""
    rest = (lines[index] + "\n" for index in range(first, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:  # a cell of over 128 kB
        return None
    own = lines[first : first + reader.line_num]
    if any("\n" in cell for cell in cells):
        if not _quotes_enclose_cells("\n".join(own), separator) or _holds_rows(own, separator, width):
            return None
    elif width and len(cells) < width <= own[0].count(separator) + 1 and not _quotes_enclose_cells(own[0], separator):
        return None  # two stray quotes in one line have joined the cells between them
    return cells, len(own)


def _quotes_enclose_cells(record: str, separator: str) -> bool:
    """Whether each quote that opens a cell is closed at the end of a cell."""
    mark = re.escape(separator)
    cell = rf' *+(?:"(?:[^"]|"")*+" *|(?!")[^{mark}\n]*+)'
    return re.fullmatch(rf"{cell}(?:{mark}{cell})*+", record) is not None


def _holds_rows(lines: Sequence[str], separator: str, width: int | None) -> bool:
    """Whether several lines of one record would each be a whole row, with a number in it."""
    if width is None:
        return False
    split = (line.split(separator) for line in lines)
    rows = [cells for cells in split if len(cells) >= width and any(re.match(r'[ "+-]*\d', cell) for cell in cells)]
    return len(rows) > 1
