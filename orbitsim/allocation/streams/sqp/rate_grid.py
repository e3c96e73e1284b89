"""For RSMA under `demand` with one satellite and few users: the least power on a grid of ways to split their rates.

At a given level, each user's private stream carries a part of its need, and the common stream carries the rest. Those
parts settle the least powers, by a linear system. The peaks lie at or near parts of 0 and 1, so a coarse grid of the
parts shows them all, in less time than one climb takes.

Neighbours on the grid share most of the work: all users but two are eliminated from the system, and the points that
differ only in those two are then solved side by side.
"""

import math

from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints, record
from orbitsim.allocation.streams.compiled.vectors import LANES, add_scaled, clear, raise_to, set_product, set_scaled
from orbitsim.allocation.streams.sqp.work import SqpWork
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, subroutine

MOST_USERS = LANES // 2  # at most: each has two links, and all links fit one block
STEPS = 4  # of each user's part, from 0 to 1
_PAIRS = STEPS**2
MOST_STARTS = 3


class _StepPairs:
    """At each pair of steps of the last two users, x and y."""

    one: Floats = floats(_PAIRS)
    sinr_x: Floats = floats(_PAIRS)
    sinr_y: Floats = floats(_PAIRS)
    sinr_xy: Floats = floats(_PAIRS)  # their product
    passed: Floats = floats(_PAIRS)  # by both
    determinant: Floats = floats(_PAIRS)
    x_w: Floats = floats(_PAIRS)
    y_w: Floats = floats(_PAIRS)
    dearest: Floats = floats(_PAIRS)  # the highest cost of a common link
    total_w: Floats = floats(_PAIRS)


class RateGrid:
    """A link's *cost* is its noise and interference over its own gain: the power that an SINR of 1 takes.

    The private links come first, and the common ones from `MOST_USERS` on. The costs are affine in the powers of
    the users who have not been eliminated: a column for each of them, and a last one for the constant.
    """

    cost: Floats = floats(MOST_USERS - 1, MOST_USERS + 1, LANES)  # [users eliminated, column, link]
    need: Floats = floats(LANES)  # [user] in nat/s/Hz
    sinr: Floats = floats(MOST_USERS, LANES)  # [user, step] of its private stream
    passed: Floats = floats(MOST_USERS, LANES)  # [user, step] e to the rate that it leaves to the common stream
    pairs: _StepPairs = record(_StepPairs)
    total_w: Floats = floats(STEPS**MOST_USERS)  # [point] the last user's step counts fastest
    valley: Ints = ints(MOST_STARTS + 1)  # the lowest points that lie under their neighbours
    start_w: Floats = floats(MOST_STARTS, WIDTH)


@subroutine
def set_costs(grid: RateGrid, work: SqpWork, users: int) -> None:
    for column in range(users + 1):
        clear(grid.cost[0, column], LANES)
    for user in range(users):
        for place, link in ((user, users + user), (MOST_USERS + user, user)):
            inverse = 1.0 / work.links.own[link]
            grid.cost[0, users, place] = inverse
            for other in range(users):
                grid.cost[0, other, place] = inverse * work.links.heard[link, 1 + other]


@subroutine
def set_steps(grid: RateGrid, work: SqpWork, users: int, level: float) -> None:
    for user in range(work.tree.users):
        if work.tree.leaf[user] > 0:
            grid.need[work.tree.leaf[user] - 1] = max(work.tree.floor[user], level * work.tree.want[user])
    for user in range(users):
        ratio = math.exp(grid.need[user] / (STEPS - 1))
        carried = 1.0
        for step in range(STEPS):
            grid.sinr[user, step] = carried - 1
            grid.passed[user, STEPS - 1 - step] = carried
            carried *= ratio
    for pair in range(_PAIRS):
        grid.pairs.sinr_x[pair] = grid.sinr[users - 2, pair // STEPS]
        grid.pairs.sinr_y[pair] = grid.sinr[users - 1, pair % STEPS]
        grid.pairs.one[pair] = 1.0
        grid.pairs.sinr_xy[pair] = grid.pairs.sinr_x[pair] * grid.pairs.sinr_y[pair]
        grid.pairs.passed[pair] = grid.passed[users - 2, pair // STEPS] * grid.passed[users - 1, pair % STEPS]


@inlined
def _eliminate_user(grid: RateGrid, users: int, user: int, sinr: float) -> None:
    """Substitute its power, p = SINR·cost. NaN follows where no power reaches that SINR."""
    before = grid.cost[user]
    after = grid.cost[user + 1]
    room = 1.0 - sinr * before[user, user]
    factor = sinr / room if room > 0 else math.nan
    for column in range(user + 1, users + 1):
        set_scaled(after[column], factor * before[column, user], before[user], LANES)
        add_scaled(after[column], 1.0, before[column], LANES)


@inlined
def _set_sum(out: Floats, a: float, x: Floats, b: float, y: Floats) -> None:
    """out = a·x + b·y, for all pairs."""
    set_scaled(out, a, x, _PAIRS)
    add_scaled(out, b, y, _PAIRS)


@inlined
def _solve_pairs(grid: RateGrid, users: int, first_sinr: float, second_sinr: float, passed: float) -> None:
    """For the last two users x and y, given the SINRs of those eliminated (0 for none) and what they pass together.

    By Cramer's rule. Every power and cost is left multiplied by the determinant.
    """
    x = users - 2
    y = users - 1
    by_x = grid.cost[x, x]
    by_y = grid.cost[x, y]
    constant = grid.cost[x, users]
    pairs = grid.pairs
    _set_sum(pairs.determinant, -by_x[x], pairs.sinr_x, -by_y[y], pairs.sinr_y)
    add_scaled(pairs.determinant, by_x[x] * by_y[y] - by_y[x] * by_x[y], pairs.sinr_xy, _PAIRS)
    add_scaled(pairs.determinant, 1.0, pairs.one, _PAIRS)
    _set_sum(pairs.x_w, constant[x], pairs.sinr_x, by_y[x] * constant[y] - by_y[y] * constant[x], pairs.sinr_xy)
    _set_sum(pairs.y_w, constant[y], pairs.sinr_y, by_x[y] * constant[x] - by_x[x] * constant[y], pairs.sinr_xy)
    clear(pairs.dearest, _PAIRS)
    for link in range(MOST_USERS, LANES):
        _set_sum(pairs.total_w, by_x[link], pairs.x_w, by_y[link], pairs.y_w)
        add_scaled(pairs.total_w, constant[link], pairs.determinant, _PAIRS)
        raise_to(pairs.dearest, 1.0, pairs.total_w, _PAIRS)
    _set_sum(pairs.total_w, passed, pairs.passed, -1.0, pairs.one)  # the common stream's SINR
    set_product(pairs.total_w, 1.0, pairs.total_w, pairs.dearest, _PAIRS)
    add_scaled(pairs.total_w, first_sinr * constant[0] + second_sinr * constant[1], pairs.determinant, _PAIRS)
    add_scaled(pairs.total_w, 1.0 + first_sinr * by_x[0] + second_sinr * by_x[1], pairs.x_w, _PAIRS)
    add_scaled(pairs.total_w, 1.0 + first_sinr * by_y[0] + second_sinr * by_y[1], pairs.y_w, _PAIRS)


@subroutine
def scan(grid: RateGrid, users: int) -> float:
    """Write the total power at every point, and return the least."""
    pairs = grid.pairs
    least_w = math.inf
    point = 0
    for first in range(STEPS if users > 2 else 1):
        first_sinr = grid.sinr[0, first]
        if users > 2:
            _eliminate_user(grid, users, 0, first_sinr)
        for second in range(STEPS if users > 3 else 1):
            second_sinr = grid.sinr[1, second]
            if users > 3:
                _eliminate_user(grid, users, 1, second_sinr)
            passed = (grid.passed[0, first] if users > 2 else 1.0) * (grid.passed[1, second] if users > 3 else 1.0)
            _solve_pairs(grid, users, first_sinr, second_sinr, passed)
            own = grid.cost[users - 2, users - 2, users - 2]
            for pair in range(_PAIRS):
                exists = (pairs.determinant[pair] > 0) & (own * pairs.sinr_x[pair] < 1)
                total_w = pairs.total_w[pair] / pairs.determinant[pair] if exists else math.inf
                grid.total_w[point] = total_w
                least_w = total_w if total_w < least_w else least_w
                point += 1
    return least_w
