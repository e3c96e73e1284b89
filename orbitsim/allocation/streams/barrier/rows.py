"""The kernel: for each row, a start inside the constraints, and the climbs from it."""

import math
from typing import Any

from orbitsim.allocation.streams.barrier.newton import WIDEST, BarrierWork, follow_path, objective_at
from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, set_goal
from orbitsim.allocation.streams.compiled.tree import EVERY_LAYER, build_tree, set_needs
from orbitsim.allocation.streams.compiled.vectors import dot
from orbitsim.allocation.streams.problem import (
    DEMAND,
    EE,
    MAX_MIN,
    SUM_RATE,
    StreamProblems,
    can_radiate,
)
from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.kernel import kernel, subroutine

_REWARD = 30.0  # for radiating the whole of a fixed power, relative to the objective


@kernel
def solve_tdma_rows(problems: StreamProblems, space: Any, power_w: Floats, time: Floats, feasible: Bools) -> None:
    work = space[0]
    for row in range(len(feasible)):
        best = -math.inf
        all_met = False
        for attempt in range(3):
            goal = _prepare(problems, row, work, all_met)
            nodes = goal.nodes
            if nodes <= 0 or not _reach_floors(work, goal):
                feasible[row] |= nodes == 0
                break
            if attempt and not all_met:  # under a negative price, EE has a second peak at the caps
                _raise_powers(work, goal, 0.9)
            _start_level(work, goal)
            reward = 0.0
            if goal.total_w > 0:
                reward = _REWARD * (objective_at(work, goal, work.x)[1] + 1e-100) / goal.total_w
            two_peaks = False
            floored = False
            for node in range(nodes):
                two_peaks |= work.costs.price[node] < 0 and goal.utility == EE and goal.total_w == 0
                floored |= work.tree.floor[node] > 0
                work.costs.price[node] -= reward
            value = follow_path(work, goal, 0.003 if two_peaks else WIDEST, math.inf)
            if goal.total_w > 0 and dot(work.costs.load[goal.caps - 1], work.x, nodes) < 1 - 1e-6:
                break  # the caps do not allow the fixed power
            if problems.fixed_power_w[row] > 0:
                _raise_powers(work, goal, 1.0)
            elif not floored:
                best = max(best, 0.0)  # silence
            feasible[row] = True
            if value > best or all_met:
                best = value
                for user in range(power_w.shape[1]):
                    power_w[row, user] = time[row, user] = 0.0
                for node in range(nodes):
                    power_w[row, work.user[node]] = work.x[node]
                    time[row, work.user[node]] = work.x[nodes + node]
            if goal.utility == DEMAND and work.x[2 * nodes] > 1 - 1e-6:
                all_met = True  # solve again with the demands as floors, to meet them in full and at the least cost
            elif attempt or not two_peaks:
                break


@subroutine
def _prepare(problems: StreamProblems, row: int, work: BarrierWork, all_met: bool) -> StreamGoal:
    """The goal for the users who can be served. It has −1 nodes if another user has a floor."""
    tree = work.tree
    decoders = problems.decoders[row]
    for user in range(len(decoders)):
        tree.layer[user] = EVERY_LAYER
    build_tree(tree, decoders, EVERY_LAYER)
    set_needs(tree, problems, row)
    reached = True
    idle = not problems.fixed_power_w[row] > 0
    for member in range(problems.share.shape[1]):
        idle &= problems.price[row, member] >= 0
    for user in range(len(decoders)):
        useless = problems.v[row] == 0 or (problems.utility == DEMAND and tree.want[user] == 0)
        if can_radiate(problems, row, user) and not (idle and useless and tree.floor[user] == 0):
            tree.layer[user] = 0
        else:
            reached &= tree.floor[user] == 0
    nodes = build_tree(tree, decoders, EVERY_LAYER - 1)
    goal = set_goal(work.costs, tree, nodes, problems, row)
    spent = goal.utility >= MAX_MIN and (all_met or goal.lowest >= goal.highest or goal.weight == 0)
    for node in range(nodes):  # the users keep their order, so no entry is written before it is read
        user = work.user[node] = tree.stream[node]
        work.gain[node] = problems.gain[row, user, user] / problems.noise_w[row, user]
        tree.floor[node] = tree.want[user] if all_met else tree.floor[user]
        tree.want[node] = 0.0 if spent else tree.want[user]
    tree.users = nodes
    return StreamGoal(
        nodes=nodes if reached else -1,
        shared=0,
        caps=goal.caps,
        utility=SUM_RATE if spent else goal.utility,
        weight=0.0 if spent else goal.weight,
        circuit_w=goal.circuit_w,
        lowest=goal.lowest,
        highest=goal.highest,
        total_w=goal.total_w,
    )


@subroutine
def _raise_powers(work: BarrierWork, goal: StreamGoal, part: float) -> None:
    factor = max(1.0, part / cap_usage(goal, work.costs, work.x))
    for node in range(goal.nodes):
        work.x[node] *= factor


@subroutine
def _start_level(work: BarrierWork, goal: StreamGoal) -> None:
    work.x[2 * goal.nodes] = 0.0
    level = goal.highest
    objective_at(work, goal, work.x)
    if goal.utility >= MAX_MIN:
        for node in range(goal.nodes):
            level = min(level, work.tree.rate[node] / work.tree.want[node])
        work.x[2 * goal.nodes] = goal.lowest + 0.7 * (level - goal.lowest)


@subroutine
def _reach_floors(work: BarrierWork, goal: StreamGoal) -> bool:
    """Put `x` strictly inside the constraints, by raising the part of its floor that each user gets past 1."""
    nodes = goal.nodes
    tree = work.tree
    x = work.x
    for node in range(nodes):
        x[node] = 1.0
        x[nodes + node] = 0.95 / nodes
    each_w = min(0.8 / cap_usage(goal, work.costs, x), goal.circuit_w / dot(work.costs.draw, x, nodes))
    floored = False
    for node in range(nodes):
        x[node] = each_w
        floored = floored or tree.floor[node] > 0
        tree.asked[node] = tree.want[node]
        work.kept_price[node] = work.costs.price[node]
        tree.want[node] = tree.floor[node]
        tree.floor[node] = 0.0
        work.costs.price[node] = 0.0
    if floored:
        raising = StreamGoal(
            nodes=nodes,
            shared=0,
            caps=goal.caps,
            utility=MAX_MIN,
            weight=1.0,
            circuit_w=goal.circuit_w,
            lowest=0.0,
            highest=math.inf,
            total_w=0.0,
        )
        _start_level(work, raising)
        follow_path(work, raising, WIDEST, 1.001)
    for node in range(nodes):
        tree.floor[node] = tree.want[node]
        tree.want[node] = tree.asked[node]
        work.costs.price[node] = work.kept_price[node]
    return not floored or x[2 * nodes] > 1
