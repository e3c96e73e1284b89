"""Starts that need no peak: patterns of power, and water-filling for private streams."""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, level_slope, rate_weight
from orbitsim.allocation.streams.compiled.tree import shortfall
from orbitsim.allocation.streams.compiled.vectors import dot, set_scaled
from orbitsim.allocation.streams.problem import DEMAND, EE
from orbitsim.allocation.streams.sqp.links import least_powers, sinr_for
from orbitsim.allocation.streams.sqp.work import SqpWork, evaluate
from orbitsim.base.kernel import subroutine

MOSTLY_COMMON, STRONGEST, EVEN, MOSTLY_GROUPS = range(4)  # patterns; later ones are scattered
_SWEEPS = 8


@subroutine
def meet_needs(work: SqpWork, goal: StreamGoal, level: float) -> float:
    """Put in `power_w` the least powers at which each node serves its own users.

    Return the largest part of a cap that they take, or inf if no powers will do.
    """
    for node in range(goal.nodes):
        work.tree.rate[node] = math.inf
    shortfall(work.tree, goal.nodes, level)
    found = least_powers(work.links, goal.nodes, work.tree.asked, work.qp.basis, work.power_w)
    return cap_usage(goal, work.costs, work.power_w) if found else math.inf


@subroutine
def _relative_cost(work: SqpWork, goal: StreamGoal) -> float:
    """The price of the start, over the most that multiplying it by e could gain. No peak lies far past 1."""
    gain = goal.weight * (goal.nodes if goal.utility == DEMAND else 1)
    return dot(work.costs.price, work.power_w, goal.nodes) / gain


@subroutine
def balance_rates(work: SqpWork, goal: StreamGoal) -> bool:
    """Put in `power_w` the least powers of private streams for about the highest level that the caps allow.

    Return whether that is the peak, as it is if the last rise in the level was worth its price.
    """
    for node in range(goal.nodes):
        work.power_w[node] = 1.0
    set_scaled(
        work.power_w,
        1.0 / max(cap_usage(goal, work.costs, work.power_w), _relative_cost(work, goal)),
        work.power_w,
        goal.nodes,
    )
    low = evaluate(work, goal, work.power_w, -1.0).level
    high = math.inf
    level = low
    last = 0.0
    last_room = 0.0
    for step in range(12):
        taken = max(meet_needs(work, goal, level), _relative_cost(work, goal))
        room = 1.0 / taken - 1.0  # nearly linear in the level, up to where no powers will do
        if abs(room) < 1e-7 or (room > 0 and level >= goal.highest):
            break
        low, high = (level, high) if room > 0 else (low, level)
        guess = level - room * (level - last) / (room - last_room) if step and taken < math.inf else 1.2 * level
        last, last_room = (level, room) if taken < math.inf else (last, last_room)
        level = min(goal.highest, guess if low < guess < high else min(2 * low, (low + high) / 2))
    if not 0 < taken < math.inf:
        taken = meet_needs(work, goal, low)
    set_scaled(work.trial_w, 1.0 / max(1.0, taken), work.power_w, goal.nodes)
    at_limit = abs(room) < 1e-7 or (room > 0 and level >= goal.highest)
    peak = at_limit and level > goal.lowest and _relative_cost(work, goal) < 0.99
    if peak:
        meet_needs(work, goal, level * (1 - 1e-5))
        saving = dot(work.costs.price, work.trial_w, goal.nodes) - dot(work.costs.price, work.power_w, goal.nodes)
        peak = saving < 1e-5 * level * level_slope(goal, work.tree, level)
    set_scaled(work.power_w, 1.0, work.trial_w, goal.nodes)
    return peak


@subroutine
def set_pattern(work: SqpWork, goal: StreamGoal, pattern: int, total_w: float) -> None:
    """Spread this total, or as much of it as the caps allow."""
    now_w = 0.0
    power_w = work.power_w
    links = work.links
    strongest = goal.nodes - 1
    for node in range(goal.shared, goal.nodes):
        strongest = node if links.own[links.first[node]] > links.own[links.first[strongest]] else strongest
    for node in range(goal.nodes):
        if pattern == EVEN:
            power_w[node] = 1.0
        elif pattern == MOSTLY_COMMON and goal.shared > 0:
            power_w[node] = 1.0 if node < goal.shared and work.tree.parent[node] < 0 else 0.3 / goal.nodes
        elif pattern == STRONGEST:
            power_w[node] = 1.0 if node == strongest or node == 0 < goal.shared else 0.02
        elif pattern == MOSTLY_GROUPS and goal.shared > 1:
            power_w[node] = 1.0 if 0 < node < goal.shared else 0.3 / goal.nodes
        else:  # a fixed scatter, in which a few streams stand out
            draw = (pattern * 0.7548776662 + 0.31) * (node + 1) * (node + 2) * 0.5698402910 % 1.0
            power_w[node] = 0.002 + draw**4 + (draw if node < goal.shared else 0.0)
        now_w += power_w[node]
    factor = min(total_w / now_w, 1.0 / cap_usage(goal, work.costs, power_w))
    for node in range(goal.nodes):
        power_w[node] *= factor


@subroutine
def usual_total(work: SqpWork, goal: StreamGoal) -> float:
    """A total power of about the right size: the best rung of a ladder, with every stream alike."""
    if goal.total_w > 0:
        return goal.total_w
    nodes = goal.nodes
    for node in range(nodes):
        work.power_w[node] = 1.0
    most_w = 1.0 / cap_usage(goal, work.costs, work.power_w)
    each_w = min(most_w, goal.circuit_w / dot(work.costs.draw, work.power_w, nodes))
    best = -math.inf
    best_w = each_w
    factor = 0.4
    for rung in range(40):
        for node in range(nodes):
            work.power_w[node] = each_w
        point = evaluate(work, goal, work.power_w, -1.0)
        if point.value > best and (point.short == 0 or rung == 0 or factor > 1):
            best = point.value
            best_w = each_w
        elif rung == 1:
            factor = 2.5
        else:
            break
        if factor > 1 and best_w >= most_w:
            break
        each_w = min(most_w, best_w * factor)
    return best_w * nodes


@subroutine
def water_fill(work: SqpWork, goal: StreamGoal) -> bool:
    """Improve private streams' powers under EE or the sum rate, far more cheaply than a step of the ascent.

    Each stream in turn takes the power at which its rate is worth what the power costs, the victim_price to the others
    included, or else what its floor needs. The caps only scale the result. Return whether the powers settled.
    """
    nodes = goal.nodes
    links = work.links
    power_w = work.power_w
    costs = work.costs
    least_sinr = work.trial_w
    victim_price = work.model.link_weight
    for node in range(nodes):
        work.tree.rate[node] = math.inf
        victim_price[node] = 0.0
    shortfall(work.tree, nodes, 0.0)
    for node in range(nodes):
        least_sinr[node] = sinr_for(work.tree.asked[node])
    for sweep in range(_SWEEPS):
        per_nat = rate_weight(goal, costs, power_w)
        product = 1.0
        change = 0.0
        for node in range(nodes):
            noise = 1.0 + dot(links.heard[node], power_w, nodes)
            sinr = links.own[node] * power_w[node] / noise
            product *= 1 + sinr
            victim_price[node] = victim_price[node] if sweep else per_nat * sinr / ((1 + sinr) * noise)
        per_w = per_nat * per_nat / goal.weight * math.log(product) if goal.utility == EE else 0.0
        for node in range(nodes):
            cost = per_w * costs.draw[node] + costs.price[node]
            noise = 1.0 + dot(links.heard[node], power_w, nodes)
            for other in range(nodes):
                cost += victim_price[other] * links.heard[other, node]
            if not 0 < cost < math.inf:
                return False
            noise_over_gain_w = noise / links.own[node]
            new_w = max(least_sinr[node] * noise_over_gain_w, per_nat / cost - noise_over_gain_w)
            change = max(change, abs(new_w - power_w[node]) / (new_w + 0.1 * noise_over_gain_w))
            power_w[node] = new_w
            victim_price[node] = cost * new_w / noise
        taken = cap_usage(goal, costs, power_w)
        if taken > 1:
            for node in range(nodes):
                power_w[node] /= taken
        if taken > 1 or change < 3e-3:
            return taken <= 1
    return False
