"""Columns of numbers and times as CSV text, a whole array at once, which is several times faster than cell by cell.

The cells of a column are an array of bytes [row, place], in which a zero stands for no character.
"""

from collections.abc import Sequence

import numpy as np

_EXACT_BELOW = 2.0**53


def cells(values: np.ndarray, decimals: int | None = None) -> np.ndarray:
    """Times in ISO 8601, and numbers to so many decimals, or in full without. NaN and NaT are empty."""
    if values.dtype.kind == "M":
        instants, row = np.unique(values, return_inverse=True)
        text = _bytes(np.datetime_as_string(instants, timezone="UTC").tolist())[row]
    else:
        decimals = 0 if values.dtype.kind in "iu" else decimals
        known = np.where(np.isnan(values), 0.0, values)
        if decimals is None or np.abs(known).max(initial=0) >= _EXACT_BELOW / 10**decimals:
            text = _bytes(list(map(str, values.tolist())))
        else:
            text = _digits(np.rint(known * 10**decimals).astype(np.int64), decimals)
    text[np.isnan(values)] = 0
    return text


def lines(columns: Sequence[np.ndarray]) -> bytes:
    """A line for each row of some columns' cells."""
    comma = np.full((len(columns[0]), 1), ord(","), np.uint8)
    text = np.hstack([piece for column in columns for piece in (column, comma)])
    text[:, -1] = ord("\n")
    return text[text != 0].tobytes()


def _bytes(texts: list[str]) -> np.ndarray:
    array = np.array(texts, "S")
    return array.view(np.uint8).reshape(len(texts), array.itemsize)


def _digits(scaled: np.ndarray, decimals: int) -> np.ndarray:
    """Of integers that count units of the last decimal."""
    rest = np.abs(scaled)
    places = []
    for place in range(max(len(str(rest.max(initial=0))), decimals + 1)):
        if place == decimals > 0:
            places.append(np.full(len(rest), ord("."), np.uint8))
        higher = rest // 10
        digit = (rest - 10 * higher).astype(np.uint8) + ord("0")
        places.append(digit if place <= decimals else digit * (rest > 0))
        rest = higher
    return np.array([(scaled < 0) * np.uint8(ord("-")), *places[::-1]]).T
