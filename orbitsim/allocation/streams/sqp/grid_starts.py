"""Starts from the valleys of rate_grid.py, at about the best level."""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, level_slope
from orbitsim.allocation.streams.compiled.vectors import set_scaled
from orbitsim.allocation.streams.problem import DEMAND
from orbitsim.allocation.streams.sqp.links import least_powers
from orbitsim.allocation.streams.sqp.rate_grid import (
    MOST_STARTS,
    MOST_USERS,
    STEPS,
    RateGrid,
    scan,
    set_costs,
    set_steps,
)
from orbitsim.allocation.streams.sqp.work import SqpWork
from orbitsim.base.kernel import subroutine

_NEAR_LEAST = 1.03  # a valley with this much more power than the lowest may still hide the best peak
_LEVEL_SCANS = 8
_LEVEL_TOLERANCE = 0.03


@subroutine
def suits_grid(work: SqpWork, goal: StreamGoal) -> bool:
    users = goal.nodes - 1
    rsma = goal.shared == 1 and 2 <= users <= MOST_USERS and work.links.first[1] == users
    for node in range(1, goal.nodes if rsma else 0):
        rsma &= work.tree.parent[node] == 0 and work.links.heard[users + node - 1, 0] == 0  # and no residual
    return rsma and goal.utility == DEMAND and goal.caps == 1 and goal.weight > 0


@subroutine
def _scan_best_level(grid: RateGrid, work: SqpWork, goal: StreamGoal, level: float) -> float:
    """Scan at about the level where the least power meets the cap, or stops being worth its price. Return that power.

    The level is found from a guess, by secants on the logarithm of the power.
    """
    last_level = 0.0
    least_w = 0.0
    for attempt in range(_LEVEL_SCANS):
        last_w = least_w
        set_steps(grid, work, goal.nodes - 1, level)
        least_w = scan(grid, goal.nodes - 1)
        if not 0 < least_w < math.inf:
            break
        slope = max(math.log(least_w / last_w) / (level - last_level), 0.5 / level) if attempt else 2.0 / level
        worthwhile_w = level_slope(goal, work.tree, level) / (work.costs.price[0] * slope)
        wanted_w = min(1.0 / work.costs.load[0, 0], worthwhile_w)
        last_level = level
        level = max(0.3 * level, goal.lowest, level + math.log(wanted_w / least_w + 1e-300) / slope)
        level = min(level, 3 * last_level, goal.highest)
        if abs(level - last_level) <= (_LEVEL_TOLERANCE * level if level < goal.highest else 0.0):
            break
    return least_w


@subroutine
def _is_valley(grid: RateGrid, users: int, point: int) -> bool:
    """Whether a step in any one user's part takes more power."""
    place = 1
    left = point
    for _ in range(users):
        if left % STEPS > 0 and grid.total_w[point - place] <= grid.total_w[point]:
            return False
        if left % STEPS < STEPS - 1 and grid.total_w[point + place] < grid.total_w[point]:
            return False
        place *= STEPS
        left //= STEPS
    return True


@subroutine
def rank_grid(grid: RateGrid, work: SqpWork, goal: StreamGoal, level: float) -> int:
    """Fill `start_w` from the grid's lowest valleys, the best first, and return their count. `level` is a guess."""
    users = goal.nodes - 1
    set_costs(grid, work, users)
    most_w = _NEAR_LEAST * _scan_best_level(grid, work, goal, level)
    kept = 0
    for point in range(STEPS**users):
        if grid.total_w[point] < most_w and _is_valley(grid, users, point):
            place = kept
            while place > 0 and grid.total_w[grid.valley[place - 1]] > grid.total_w[point]:
                grid.valley[place] = grid.valley[place - 1]
                place -= 1
            grid.valley[place] = point
            kept = min(kept + 1, MOST_STARTS)
    rate = work.tree.asked
    for start in range(kept):
        left = grid.valley[start]
        rate[0] = 0.0
        for user in range(users - 1, -1, -1):
            rate[1 + user] = grid.need[user] * (left % STEPS / (STEPS - 1))
            rate[0] += grid.need[user] - rate[1 + user]
            left //= STEPS
        if not least_powers(work.links, goal.nodes, rate, work.qp.basis, work.power_w):
            return start
        usage = cap_usage(goal, work.costs, work.power_w)
        set_scaled(grid.start_w[start], 1.0 / max(1.0, usage), work.power_w, goal.nodes)
    return kept
