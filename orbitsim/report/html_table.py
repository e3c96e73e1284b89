"""Records as an HTML table, which report.js sorts."""

import math
import re
from html import escape
from typing import Any

from orbitsim.report.headings import Heading, cell_texts, columns_of
from orbitsim.report.wording import MeanWithInterval

Records = list[dict[str, Any]]

ROWS_SHOWN = 25
ROWS_HELD = 500
_LONG_TEXT = 36  # characters, past which a cell may wrap


def html_table(title: str, rows: Records) -> str:
    columns = columns_of(rows)
    held = _held(rows, list(columns))
    shown = len(rows) if len(rows) <= 2 * ROWS_SHOWN else ROWS_SHOWN
    head = "".join(f'<th scope="col"><button>{escape(one.text)}</button></th>' for one in columns.values())
    body = "".join(f"<tr{' hidden' * (k >= shown)}>{_cells(row, columns)}</tr>" for k, row in enumerate(held))
    rest = ""
    if shown < len(rows):
        more = ' <button class="more">Show all</button>' * (len(held) == len(rows))
        rest = (
            f'<p class="caption">The first {shown} of {len(rows):,} rows. A click on a heading sorts them all, and '
            f"orbitsim report --export writes them all.{more}</p>"
        )
    is_prose = all(type(value) is str for row in held for value in row.values())
    kind = ' class="words"' * is_prose
    table = f"<table{kind}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<section class="table"><h2>{escape(title)}</h2>{table}{rest}</section>'


def _cells(row: dict[str, Any], columns: dict[str, Heading]) -> str:
    cells = []
    for key, text in zip(columns, cell_texts(row, columns), strict=True):
        order = _order(row.get(key))
        data = f' data-value="{order!r}"' if isinstance(order, float) else ""
        data += ' class="long"' * (len(text) > _LONG_TEXT)
        cells.append(f"<td{data}>{escape(text)}</td>")
    return "".join(cells)


def _order(value: Any) -> float | str | None:
    """What a cell is sorted by; None for an empty one, which always goes last."""
    if isinstance(value, (float, int)):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else math.copysign(1e308, value)
    if isinstance(value, MeanWithInterval):
        return _order(value.mean)
    if value is None or value == "":
        return None
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), str(value).lower())  # region 2, then region 10


def _held(rows: Records, keys: list[str]) -> Records:
    """Of a long table, the page holds just the rows that can come to the top, by any column in either direction."""
    if len(rows) <= ROWS_HELD:
        return rows
    kept = set(range(ROWS_SHOWN))
    for key in keys:
        orders = [(type(order) is str, order) for order in (_order(row.get(key)) for row in rows)]
        filled = [k for k, (_, order) in enumerate(orders) if order is not None]
        for reverse in (False, True):
            kept.update(sorted(filled, key=orders.__getitem__, reverse=reverse)[:ROWS_SHOWN])
    return [rows[k] for k in sorted(kept)]
