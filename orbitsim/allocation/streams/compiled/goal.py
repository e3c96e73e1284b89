"""One row's objective and caps, by node of its tree."""

import math
from typing import NamedTuple

from orbitsim.allocation.scalar.rates import LN2
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats
from orbitsim.allocation.streams.compiled.tree import DecoderTree
from orbitsim.allocation.streams.compiled.vectors import dot
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, SUM_RATE, StreamProblems
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

_TIE_PRICE = 1e-7  # of the utility for each circuit's worth of draw: among equals, the least power wins


class StreamGoal(NamedTuple):
    nodes: int
    shared: int  # the first so many nodes have several decoders
    caps: int  # the last is the fixed power, if there is one
    utility: int
    weight: float  # of a nat/s/Hz
    circuit_w: float
    lowest: float  # the level's bounds
    highest: float
    total_w: float  # what must be radiated; 0 if that is free


class PowerCosts:
    draw: Floats = floats(WIDTH)  # [node] for each watt radiated
    price: Floats = floats(WIDTH)  # [node]
    load: Floats = floats(WIDTH, WIDTH)  # [cap, node] the part of a cap that a watt takes


@subroutine
def set_goal(costs: PowerCosts, tree: DecoderTree, nodes: int, problems: StreamProblems, row: int) -> StreamGoal:
    """Fill in the costs, and return the rest of the row's objective."""
    utility = problems.utility
    weight = problems.v[row] * problems.bandwidth_hz[row] / (1e6 * LN2)
    lowest = math.inf
    highest = 1.0 if utility == DEMAND else math.inf
    wanted = 0.0
    for user in range(tree.users):
        if tree.want[user] > 0:
            lowest = min(lowest, tree.floor[user] / tree.want[user])
            wanted += tree.want[user]
            highest = highest if tree.leaf[user] >= 0 else 0.0
    if wanted == 0:
        lowest = highest = 0.0
    tie = _TIE_PRICE * weight * min(1.0, wanted) / max(1.0, problems.circuit_w[row])
    shared = caps = 0
    for node in range(nodes):
        costs.draw[node] = costs.price[node] = 0.0
        shared += tree.size[node] > 1
    for member in range(problems.share.shape[1]):
        loaded = False
        for node in range(nodes):
            share = problems.share[row, member, tree.stream[node]]
            costs.load[caps, node] = 0.0
            if share > 0:
                draw = share / problems.efficiency[row, member]
                price = problems.price[row, member]
                costs.draw[node] += draw
                costs.price[node] += draw * (price if price != 0 else tie)
                costs.load[caps, node] = share / problems.power_cap_w[row, member]
                loaded = True
        caps += loaded
    fixed_w = problems.fixed_power_w[row]
    if fixed_w > 0:
        for node in range(nodes):
            costs.load[caps, node] = 1.0 / fixed_w
        caps += 1
    return StreamGoal(
        nodes=nodes,
        shared=shared,
        caps=caps,
        utility=utility,
        weight=weight,
        circuit_w=problems.circuit_w[row],
        lowest=min(lowest, highest),
        highest=highest,
        total_w=fixed_w if fixed_w > 0 else 0.0,
    )


@subroutine
def cap_usage(goal: StreamGoal, costs: PowerCosts, power_w: Floats) -> float:
    """The largest part of any cap that these powers take."""
    most = 0.0
    for cap in range(goal.caps):
        most = max(most, dot(costs.load[cap], power_w, goal.nodes))
    return most


@subroutine
def gross_value(goal: StreamGoal, tree: DecoderTree, sum_rate: float, level: float, draw_w: float) -> float:
    """The objective before the price of energy."""
    if goal.utility == EE:
        return goal.weight * sum_rate / (goal.circuit_w + draw_w)
    if goal.utility == SUM_RATE:
        return goal.weight * sum_rate
    if goal.utility == MAX_MIN:
        return goal.weight * level
    served = 0.0
    for user in range(tree.users):
        served += max(tree.floor[user], level * tree.want[user])
    return goal.weight * served


@subroutine
def level_slope(goal: StreamGoal, tree: DecoderTree, level: float) -> float:
    if goal.utility != DEMAND:
        return goal.weight
    slope = 0.0
    for user in range(tree.users):
        if level * tree.want[user] >= tree.floor[user] * (1 - 1e-12):
            slope += tree.want[user]
    return goal.weight * slope


@subroutine
def rate_weight(goal: StreamGoal, costs: PowerCosts, power_w: Floats) -> float:
    """What a nat/s/Hz more on any node adds to the objective by itself."""
    if goal.utility == EE:
        return goal.weight / (goal.circuit_w + dot(costs.draw, power_w, goal.nodes))
    return goal.weight if goal.utility == SUM_RATE else 0.0
