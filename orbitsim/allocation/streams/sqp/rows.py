"""The kernel: each row's streams are sorted into layers, and searched one layer more at a time."""

import math
from typing import Any, NamedTuple

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, set_goal
from orbitsim.allocation.streams.compiled.tree import EVERY_LAYER, DecoderTree, build_tree, set_needs
from orbitsim.allocation.streams.problem import (
    MAX_MIN,
    StreamAllocation,
    StreamProblems,
    can_radiate,
)
from orbitsim.allocation.streams.sqp.links import least_powers, set_links
from orbitsim.allocation.streams.sqp.search import search
from orbitsim.allocation.streams.sqp.work import SqpWork, evaluate
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel, subroutine

_PRIVATE, _COMMON, _OTHER, _UNUSED = range(4)
LAYERS = _UNUSED


class Batch(NamedTuple):
    """The rows and the layers to solve, each from the first to before the end."""

    first_row: int
    end_row: int
    first_layer: int
    end_layer: int


@kernel
def solve_rows(problems: StreamProblems, batch: Batch, space: Any, out: StreamAllocation) -> bool:
    """Improve on the powers in `out`, which are those of the layers before. False if two sets of decoders cross.

    A fixed power is radiated in full, or the row stays infeasible.
    """
    state = space[0]
    work = state.work
    tree = state.work.tree
    for row in range(batch.first_row, batch.end_row):
        if not _sort_streams(problems, row, tree):
            return False
        power_w = out.power_w[row]
        floored = False
        for user in range(tree.users):
            floored |= tree.floor[user] > 0
        caps_w = 0.0
        for member in range(problems.share.shape[1]):
            caps_w += problems.power_cap_w[row, member]
        if problems.fixed_power_w[row] > max(0.0, 1.01 * caps_w):
            continue
        out.feasible[row] |= not (floored or problems.fixed_power_w[row] > 0)  # silence will do
        for layer in range(batch.first_layer, batch.end_layer):
            nodes = _build_layer(problems, row, tree, layer)
            if nodes == 0:
                continue
            set_links(work.links, tree, nodes, problems, row)
            goal = set_goal(work.costs, tree, nodes, problems, row)
            for node in range(nodes):
                state.best_w[node] = power_w[tree.stream[node]]
                state.last_w[node] = problems.previous_w[row, tree.stream[node]]
            state.best = evaluate(work, goal, state.best_w, -1.0).value if out.feasible[row] else -math.inf
            search(state, goal)
            if state.best > -math.inf:
                out.feasible[row] = True
                if goal.utility >= MAX_MIN and goal.total_w == 0:
                    _trim(work, goal, state.best_w)
                for node in range(nodes):
                    power_w[tree.stream[node]] = state.best_w[node]
    return True


@subroutine
def _sort_streams(problems: StreamProblems, row: int, tree: DecoderTree) -> bool:
    """Set the users' needs and each stream's layer; False if two sets of decoders cross."""
    decoders = problems.decoders[row]
    for stream in range(len(decoders)):
        tree.layer[stream] = _UNUSED
    nodes = build_tree(tree, decoders, EVERY_LAYER)
    if nodes < 0:
        return False
    set_needs(tree, problems, row)
    present = private = 0
    for user in range(tree.users):
        if tree.leaf[user] >= 0:
            present += 1
            if tree.size[tree.leaf[user]] == 1:
                tree.layer[tree.stream[tree.leaf[user]]] = _PRIVATE
                private += 1
    for node in range(nodes):
        stream = tree.stream[node]
        if private < present:
            tree.layer[stream] = _OTHER
        elif tree.layer[stream] != _PRIVATE:
            tree.layer[stream] = _COMMON if node == 0 and tree.size[node] == present else _OTHER
        if not can_radiate(problems, row, stream):
            tree.layer[stream] = _UNUSED
    return True


@subroutine
def _build_layer(problems: StreamProblems, row: int, tree: DecoderTree, layer: int) -> int:
    """The number of streams up to this layer; 0 if it adds none, or if they miss a user who has a floor."""
    grown = False
    for stream in range(problems.gain.shape[2]):
        grown |= tree.layer[stream] == layer
    nodes = build_tree(tree, problems.decoders[row], layer) if grown else 0
    for user in range(tree.users):
        if tree.leaf[user] < 0 and tree.floor[user] > 0:
            return 0
    return nodes


@subroutine
def _trim(work: SqpWork, goal: StreamGoal, best_w: Floats) -> None:
    """Take away the power that serves no user's need."""
    nodes = goal.nodes
    tree = work.tree
    point = evaluate(work, goal, best_w, -1.0)
    for node in range(nodes):
        tree.asked[node] = min(tree.asked[node], tree.rate[node])
    if least_powers(work.links, nodes, tree.asked, work.qp.basis, work.power_w):
        saving = 0.0
        for node in range(nodes):
            saving += work.costs.price[node] * (best_w[node] - work.power_w[node])
        if saving > 1e-14 * point.size and cap_usage(goal, work.costs, work.power_w) <= 1:
            for node in range(nodes):
                best_w[node] = work.power_w[node]
