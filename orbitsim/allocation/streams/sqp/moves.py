"""Starts near a peak that may lead to a higher one.

Peaks differ in who is served how: which nodes carry what is asked of them and which pass it to their parents, and which
carry a surplus. A move changes that for one or two nodes. It is made on the rates, so it keeps the floors, and is
judged by the objective at the least powers for those rates.
"""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, gross_value
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints
from orbitsim.allocation.streams.compiled.tree import shortfall
from orbitsim.allocation.streams.compiled.vectors import clear, dot, set_scaled
from orbitsim.allocation.streams.sqp.links import StreamLinks, least_powers
from orbitsim.allocation.streams.sqp.work import SqpWork, evaluate
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

_MOST_KEPT = 8
_MOST_LOSS = 0.11  # a move that loses this part of the objective is not worth a climb
_COUPLED = 0.8  # streams with less coupling between them do not compete for a surplus
_SAME = 1e-3  # rates closer than this part of the sum rate are alike


class Moves:
    """By node."""

    own: Floats = floats(WIDTH)  # what its own users need
    rate: Floats = floats(WIDTH)  # at the peak
    part: Floats = floats(WIDTH)  # of what is asked of it, that it carries
    surplus: Floats = floats(WIDTH)  # that it carries beyond that
    target: Floats = floats(WIDTH)  # its rate after a move
    level: float = floats()
    sum_rate: float = floats()
    size: float = floats()  # of the objective's terms
    capped: int = ints()  # whether a cap binds at the peak
    least: float = floats()  # the score under which a move is dropped
    room: int = ints()  # for this many moves
    kept: int = ints()
    score: Floats = floats(_MOST_KEPT + 1)  # of the kept moves, best first
    start_w: Floats = floats(_MOST_KEPT + 1, WIDTH)


@subroutine
def _coupling(links: StreamLinks, node: int, other: int, power_w: float) -> float:
    """How much a stream at this power hurts a node's weakest link, relative to what the node's own would give it."""
    own = links.own[links.weakest[node]]
    heard = links.heard[links.weakest[node], other]
    return heard * (1 + (own + heard) * power_w) / (own * (1 + heard * power_w))


@subroutine
def rank_moves(moves: Moves, work: SqpWork, goal: StreamGoal, room: int) -> None:
    """Keep the most promising moves from the peak at `peak_w`."""
    nodes = goal.nodes
    tree = work.tree
    part = moves.part
    surplus = moves.surplus
    point = evaluate(work, goal, work.peak_w, -1.0)
    top = 0.0
    whole = 0.0
    moves.level = point.level
    moves.size = point.size
    moves.least = point.value - _MOST_LOSS * point.size
    moves.capped = cap_usage(goal, work.costs, work.peak_w) > 1 - 1e-9
    moves.room = room
    moves.kept = 0
    moves.sum_rate = 0.0
    for node in range(nodes):
        rate = tree.rate[node]
        asked = tree.asked[node]
        part[node] = 1.0 if tree.parent[node] < 0 or (rate >= asked and rate > 0) else rate / (asked + 1e-300)
        moves.rate[node] = rate
        surplus[node] = max(0.0, rate - asked)
        tree.rate[node] = math.inf
        moves.sum_rate = moves.sum_rate + rate
        top = max(top, surplus[node])
        whole += surplus[node]
    shortfall(tree, nodes, point.level)
    set_scaled(moves.own, 1.0, tree.asked, nodes)
    for node in range(nodes):
        if tree.parent[node] >= 0 and moves.rate[node] > 0:  # pass all that is asked to the parent
            _try_change(moves, work, goal, node, 0.0, 0.0)
        if part[node] < 0.99:  # carry all of it
            _try_change(moves, work, goal, node, 1.0, 0.0)
        for other in range(node):
            if _worth_swapping(moves, work, goal, node, other):
                was_part = part[other]
                was_surplus = surplus[other]
                part[other] = part[node]
                surplus[other] = surplus[node]
                _try_change(moves, work, goal, node, was_part, was_surplus)
                part[other] = was_part
                surplus[other] = was_surplus
    if whole > 1.2 * top:  # one node takes the surplus of all
        clear(surplus, nodes)
        for node in range(goal.shared, nodes):
            _try_change(moves, work, goal, node, 1.0, (top + whole) / 2)


@subroutine
def crosstalk(work: SqpWork, goal: StreamGoal) -> float:
    """The most that the private streams hurt any stream in use at `peak_w`. A shared one in use counts for 1 more."""
    most = 0.0
    for node in range(goal.nodes):
        if node >= goal.shared or work.peak_w[node] > 0:
            total = 1.0 if node < goal.shared else 0.0
            for other in range(goal.shared, goal.nodes):
                total += _coupling(work.links, node, other, max(work.peak_w[node], work.peak_w[other]))
            most = max(most, total)
    return most


@subroutine
def _worth_swapping(moves: Moves, work: SqpWork, goal: StreamGoal, node: int, other: int) -> bool:
    if work.tree.parent[other] >= 0 and abs(moves.part[node] - moves.part[other]) > 0.2:
        return True
    if abs(moves.surplus[node] - moves.surplus[other]) <= 0.3 * max(moves.surplus[node], moves.surplus[other]):
        return False
    power_w = max(work.peak_w[node], work.peak_w[other])
    coupling = _coupling(work.links, node, other, power_w) + _coupling(work.links, other, node, power_w)
    return coupling > _COUPLED


@subroutine
def _try_change(moves: Moves, work: SqpWork, goal: StreamGoal, changed: int, part: float, surplus: float) -> None:
    """Give one node this part and this surplus, and keep the move if it ranks high enough."""
    nodes = goal.nodes
    parent = work.tree.parent
    target = moves.target
    power_w = work.power_w
    change = sum_rate = 0.0
    set_scaled(target, 1.0, moves.own, nodes)
    for node in range(nodes - 1, -1, -1):
        if parent[node] >= 0:
            passed = (1 - (part if node == changed else moves.part[node])) * target[node]
            target[parent[node]] += passed
            target[node] -= passed
        target[node] += surplus if node == changed else moves.surplus[node]
        change = max(change, abs(target[node] - moves.rate[node]))
        sum_rate += target[node]
    if not change > _SAME * moves.sum_rate or not sum_rate > 0:
        return
    cuts = 0  # of the rates, until some powers reach them
    while not least_powers(work.links, nodes, target, work.qp.basis, power_w):
        cuts += 1
        if cuts > 2:
            return
        set_scaled(target, 0.8, target, nodes)
    taken = cap_usage(goal, work.costs, power_w)
    if taken > 1 or moves.capped or cuts:
        set_scaled(power_w, 1.0 / taken if taken > 1 or moves.capped else 1.0, power_w, nodes)
        point = evaluate(work, goal, power_w, -1.0)
        score = point.value - 2 * point.short * moves.size / sum_rate
    else:
        gross = gross_value(goal, work.tree, sum_rate, moves.level, dot(work.costs.draw, power_w, nodes))
        score = gross - dot(work.costs.price, power_w, nodes)
    if score > moves.least:
        place = moves.kept
        while place > 0 and moves.score[place - 1] < score:
            moves.score[place] = moves.score[place - 1]
            set_scaled(moves.start_w[place], 1.0, moves.start_w[place - 1], nodes)
            place -= 1
        moves.score[place] = score
        moves.kept = min(moves.kept + 1, moves.room)
        set_scaled(moves.start_w[place], 1.0, power_w, nodes)
