"""The step that a row's quadratic model asks for. Cuts are added as the step breaks them."""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal
from orbitsim.allocation.streams.compiled.quadratic import VIOLATED, QuadraticProgram, enforce, slack_at_step
from orbitsim.allocation.streams.compiled.tree import shortfall
from orbitsim.allocation.streams.compiled.vectors import dot
from orbitsim.allocation.streams.problem import MAX_MIN
from orbitsim.allocation.streams.sqp.model import ModelIndex, expand_cut
from orbitsim.allocation.streams.sqp.work import SqpWork
from orbitsim.base.kernel import subroutine


@subroutine
def _add_cuts(
    work: SqpWork, goal: StreamGoal, at: ModelIndex, count: int, cuts: int, level: float, allowance: float
) -> int:
    """Write down the cuts that the step breaks, and return the new number of cuts; −1 if it breaks none."""
    tree = work.tree
    model = work.model
    qp = work.qp
    nodes = goal.nodes
    for node in range(nodes):
        tree.rate[node] = model.rate[node] + dot(model.gradient[node], qp.step, at.size)
    reached = level + qp.step[at.size - 1] * model.unit[at.size - 1] if goal.utility >= MAX_MIN else 0.0
    if shortfall(tree, nodes, reached) - allowance <= -10 * VIOLATED:
        return -1
    for root in range(nodes):
        if tree.parent[root] >= 0 or tree.asked[root] - tree.rate[root] - allowance <= -10 * VIOLATED:
            continue
        cut = cuts if cuts < at.size + nodes + 2 else _idle_cut(qp, at, count, cuts)
        cuts = max(cuts, cut + 1)
        inside = model.cut[cut]
        for node in range(nodes):
            joined = node == root or (tree.parent[node] >= 0 and inside[tree.parent[node]] > 0)
            inside[node] = joined and tree.asked[node] > tree.rate[node]
        model.cut_floor[cut] = model.cut_want[cut] = 0.0
        for user in range(tree.users):
            if tree.leaf[user] >= 0 and inside[tree.leaf[user]] > 0:
                if reached * tree.want[user] > tree.floor[user]:
                    model.cut_want[cut] += tree.want[user]
                else:
                    model.cut_floor[cut] += tree.floor[user]
        expand_cut(model, qp, goal, at, cut, level, allowance)
    return cuts


@subroutine
def _idle_cut(qp: QuadraticProgram, at: ModelIndex, count: int, cuts: int) -> int:
    """The cut with the most slack, to be written over."""
    idle = 0
    most = -math.inf
    for cut in range(cuts):
        slack = slack_at_step(qp, at.size, at.cuts + cut)
        for k in range(count):
            slack = -math.inf if qp.active[k] == at.cuts + cut else slack
        if slack > most:
            idle = cut
            most = slack
    return idle


@subroutine
def solve_model(
    work: SqpWork, goal: StreamGoal, at: ModelIndex, earlier: int, cuts: int, level: float, allowance: float
) -> tuple[int, int]:
    """Return the numbers of active constraints, −1 if there is no step, and of cuts."""
    qp = work.qp
    count = 0
    tried = 0
    for _ in range(50 + 30 * at.size):
        chosen = -1
        least = VIOLATED
        while tried < earlier and chosen < 0:
            slack = slack_at_step(qp, at.size, work.earlier[tried])
            if slack < VIOLATED:
                chosen = work.earlier[tried]
                least = slack
            tried += 1
        if chosen < 0:
            for constraint in range(at.cuts + cuts):
                if constraint < goal.nodes:
                    slack = qp.slack[constraint] + qp.step[constraint]
                else:
                    slack = slack_at_step(qp, at.size, constraint)
                if slack < least:
                    idle = True
                    for k in range(count):
                        idle &= qp.active[k] != constraint
                    if idle:
                        chosen = constraint
                        least = slack
        if chosen >= 0:
            after = enforce(qp, at.size, count, chosen, least)
            if after < 0 and least > 1e3 * VIOLATED:  # rounding, among constraints that depend on each other
                qp.slack[chosen] -= 2 * least
            elif after < 0:
                return -1, cuts
            else:
                count = after
        else:
            more = _add_cuts(work, goal, at, count, cuts, level, allowance)
            if more < 0:
                return count, cuts
            cuts = more
    return -1, cuts
