"""The linear programme over a region's time shares, by the revised simplex method.

    maximise worth·x,   subject to entry·x ≤ bound and x ≥ 0

It runs inside a kernel, gains columns as it goes and starts from its last basis, which no library offers. Each row has
a slack column, and a dear artificial one that makes the first basis feasible.
"""

import math

from orbitsim.allocation.scheduling.streams import MEMBERS, USERS
from orbitsim.allocation.streams.compiled.scratch import floats, ints
from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, dot, set_scaled
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine

ROWS = 2 * USERS + MEMBERS + 8  # a multiple of eight, as `vectors` needs
COLUMNS = 1024
_DEAR = 1e6  # an artificial column's cost, where the others' worths are about 1


class Programme:
    rows: int = ints()
    columns: int = ints()
    bound: Floats = floats(ROWS)
    entry: Floats = floats(COLUMNS, ROWS)
    worth: Floats = floats(COLUMNS)
    basis: Ints = ints(ROWS)  # a column; COLUMNS + row for a slack, and -1 for an artificial one
    value: Floats = floats(ROWS)  # of each column in the basis
    dual: Floats = floats(ROWS)
    inverse: Floats = floats(ROWS, ROWS)
    direction: Floats = floats(ROWS)


@subroutine
def start(lp: Programme) -> None:
    """Once the rows and their bounds are set. Each bound is eased by a different trifle, so that no pivot ties."""
    for row in range(lp.rows):
        bound = lp.bound[row] + 1e-13 * (1.0 + 0.37 * row)
        for other in range(lp.rows):
            lp.inverse[row, other] = 0.0
        lp.inverse[row, row] = 1.0 if bound >= 0 else -1.0
        lp.basis[row] = COLUMNS + row if bound >= 0 else -1
        lp.value[row] = abs(bound)


@subroutine
def _find_duals(lp: Programme) -> None:
    clear(lp.dual, lp.rows)
    for place in range(lp.rows):
        column = lp.basis[place]
        if column < COLUMNS:
            worth = lp.worth[column] if column >= 0 else -_DEAR
            add_scaled(lp.dual, worth, lp.inverse[place], lp.rows)


@subroutine
def _entering(lp: Programme) -> int:
    """The column that promises most, or -1."""
    largest = 0.0
    for row in range(lp.rows):
        largest = max(largest, abs(lp.dual[row]))
    chosen = -1
    best = 1e-10 * largest + 1e-14
    for row in range(lp.rows):
        if -lp.dual[row] > best:
            chosen = COLUMNS + row
            best = -lp.dual[row]
    for column in range(lp.columns):
        gain = lp.worth[column] - dot(lp.dual, lp.entry[column], lp.rows)
        if gain > best and not is_basic(lp, column):
            chosen = column
            best = gain
    return chosen


@subroutine
def is_basic(lp: Programme, column: int) -> bool:
    found = False
    for place in range(lp.rows):
        found |= lp.basis[place] == column
    return found


@subroutine
def _pivot(lp: Programme, column: int) -> bool:
    largest = 0.0
    for place in range(lp.rows):
        if column >= COLUMNS:
            total = lp.inverse[place, column - COLUMNS]
        else:
            total = dot(lp.inverse[place], lp.entry[column], lp.rows)
        lp.direction[place] = total
        largest = max(largest, abs(total))
    leaving = -1
    step = math.inf
    for place in range(lp.rows):
        if lp.direction[place] > 1e-11 * largest and lp.value[place] < step * lp.direction[place]:
            leaving = place
            step = lp.value[place] / lp.direction[place]
    if leaving < 0:
        return False
    set_scaled(lp.inverse[leaving], 1.0 / lp.direction[leaving], lp.inverse[leaving], lp.rows)
    for place in range(lp.rows):
        if place != leaving and lp.direction[place] != 0:
            lp.value[place] = max(0.0, lp.value[place] - step * lp.direction[place])
            add_scaled(lp.inverse[place], -lp.direction[place], lp.inverse[leaving], lp.rows)
    lp.value[leaving] = step
    lp.basis[leaving] = column
    return True


@subroutine
def optimise(lp: Programme) -> None:
    """Leaves the best basis for the present columns and worths, and its duals."""
    _find_duals(lp)
    for _ in range(30 * lp.rows):
        column = _entering(lp)
        if column < 0 or not _pivot(lp, column):
            return
        _find_duals(lp)
