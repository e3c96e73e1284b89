"""TDMA's time shares and powers for one row, by Newton's method on a logarithmic barrier.

The variables are each node's mean power, each node's share of time, and the level. A node's rate τ·ln(1 + g·p/τ) is
concave in them, so there is one peak unless EE meets a price.
"""

import math

import numpy as np

from orbitsim.allocation.streams.compiled.goal import PowerCosts, StreamGoal, gross_value, level_slope, rate_weight
from orbitsim.allocation.streams.compiled.quadratic import QuadraticProgram, begin
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints, record
from orbitsim.allocation.streams.compiled.tree import DecoderTree
from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, dot
from orbitsim.allocation.streams.problem import EE, MAX_MIN
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine

WIDEST = 0.15  # the barrier's first weight, relative to the objective
_NARROWEST = 3e-10  # its last
_SHRINK = 0.06  # from one stage to the next
_STAGES = 60
_STEPS = 12


class BarrierWork:
    """The scratch space of a row. The tree's floors and wants are by node here."""

    gain: Floats = floats(WIDTH)  # [node] over the noise
    x: Floats = floats(WIDTH)  # [variable]
    trial: Floats = floats(WIDTH)
    gradient: Floats = floats(WIDTH)  # of the function at hand, for a relative change in each variable
    kept_price: Floats = floats(WIDTH)  # [node] its price, while the floors are sought
    user: Ints = ints(WIDTH)  # [node]
    tree: DecoderTree = record(DecoderTree)
    costs: PowerCosts = record(PowerCosts)
    newton: QuadraticProgram = record(QuadraticProgram)


@subroutine
def objective_at(work: BarrierWork, goal: StreamGoal, x: Floats) -> tuple[float, float]:
    """The objective and the size of its terms. Each node's rate is left in the tree."""
    nodes = goal.nodes
    total = 0.0
    for node in range(nodes):
        work.tree.rate[node] = x[nodes + node] * math.log1p(work.gain[node] * x[node] / x[nodes + node])
        total += work.tree.rate[node]
    gross = gross_value(goal, work.tree, total, x[2 * nodes], dot(work.costs.draw, x, nodes))
    cost = dot(work.costs.price, x, nodes)
    return gross - cost, max(gross, abs(cost))


@subroutine
def _merit(work: BarrierWork, goal: StreamGoal, x: Floats, mu: float) -> float:
    """The objective plus mu times the logarithm of every slack; −inf outside the constraints."""
    nodes = goal.nodes
    tree = work.tree
    level = x[2 * goal.nodes]
    time = 1.0
    value = objective_at(work, goal, x)[0]
    logs = 0.0
    for node in range(nodes):
        time -= x[nodes + node]
        slacks = max(0.0, x[node]) * max(0.0, x[nodes + node]) * max(0.0, tree.rate[node] - tree.floor[node])
        logs += np.log(slacks * max(0.0, tree.rate[node] - level * tree.want[node]))
    for cap in range(goal.caps):
        logs += np.log(1.0 - dot(work.costs.load[cap], x, nodes))
    if goal.utility >= MAX_MIN:
        logs += np.log(level - goal.lowest) + np.log(1.0 - level / goal.highest)
    merit = value + mu * (logs + np.log(time))
    return merit if merit > -math.inf else -math.inf


@subroutine
def _add_slack(work: BarrierWork, size: int, slack: float, mu: float) -> None:
    """Add the barrier of a slack whose first derivatives are in `gradient`, and clear those."""
    for i in range(size):
        if work.gradient[i] != 0:
            term = mu * work.gradient[i] / slack
            work.newton.slope[i] += term
            add_scaled(work.newton.curvature[i], term / slack, work.gradient, size)
            work.gradient[i] = 0.0


@subroutine
def _expand(work: BarrierWork, goal: StreamGoal, size: int, mu: float) -> None:
    """The merit's slope and curvature, for relative changes in the variables."""
    nodes = goal.nodes
    x = work.x
    tree = work.tree
    gradient = work.gradient
    slope = work.newton.slope
    curvature = work.newton.curvature
    level = x[2 * goal.nodes]
    for i in range(size):
        slope[i] = gradient[i] = 0.0
        clear(curvature[i], size)
    per_nat = rate_weight(goal, work.costs, x)
    gross = 0.0
    time = 1.0
    for node in range(nodes):
        share = nodes + node
        sinr = work.gain[node] * x[node] / x[nodes + node]
        rate = tree.rate[node]
        by_power = x[share] * sinr / (1 + sinr)
        over_floor = rate - tree.floor[node]
        over_level = rate - level * tree.want[node]
        slope[node] = per_nat * by_power
        slope[share] = per_nat * (rate - by_power)
        gross += per_nat * rate
        time -= x[share]
        second = (per_nat + mu / over_floor + mu / over_level) * by_power * sinr / (1 + sinr)
        curvature[node, node] = second + mu
        curvature[share, share] = second + mu
        curvature[node, share] = -second
    if goal.utility == EE:
        for j in range(2 * nodes):
            work.trial[j] = per_nat / goal.weight * work.costs.draw[j] * x[j] if j < nodes and per_nat > 0 else 0.0
            slope[j] -= gross * work.trial[j]
            for i in range(j + 1):
                curvature[i, j] += slope[j] * work.trial[i] + work.trial[j] * slope[i]
    for node in range(nodes):
        share = nodes + node
        sinr = work.gain[node] * x[node] / x[nodes + node]
        rate = tree.rate[node]
        by_power = x[share] * sinr / (1 + sinr)
        slope[node] += mu - work.costs.price[node] * x[node]
        slope[share] += mu
        gradient[node] = by_power
        gradient[share] = rate - by_power
        _add_slack(work, size, rate - tree.floor[node], mu)
        gradient[node] = by_power
        gradient[share] = rate - by_power
        gradient[2 * nodes] = -level * tree.want[node]
        _add_slack(work, size, rate - level * tree.want[node], mu)
    for node in range(nodes):
        gradient[nodes + node] = -x[nodes + node]
    _add_slack(work, size, time, mu)
    for cap in range(goal.caps):
        for node in range(nodes):
            gradient[node] = -work.costs.load[cap, node] * x[node]
        _add_slack(work, size, 1.0 - dot(work.costs.load[cap], x, nodes), mu)
    if goal.utility >= MAX_MIN:
        up = level / (level - goal.lowest)
        down = level / (goal.highest - level)
        slope[size - 1] += level_slope(goal, tree, level) * level + mu * (up - down)
        curvature[size - 1, size - 1] += mu * (up * up + down * down)


@subroutine
def follow_path(work: BarrierWork, goal: StreamGoal, weight: float, enough: float) -> float:
    """Move `x`, which is strictly feasible, to the peak and return its value.

    The barrier starts with this weight. A level over `enough` ends the search early.
    """
    x = work.x
    step = work.newton.step
    last = 2 * goal.nodes
    size = last + (goal.utility >= MAX_MIN)
    largest = 0.0
    for _ in range(_STAGES):
        scale = 1e-3 * largest
        for _ in range(_STEPS):
            value, now = objective_at(work, goal, x)
            scale = max(scale, now)
            largest = max(largest, now)
            if x[last] > enough or not scale > 1e-200:
                return value
            mu = weight * scale / goal.nodes
            merit = _merit(work, goal, x, mu)
            _expand(work, goal, size, mu)
            begin(work.newton, size, 0.1 * mu)
            decrement = dot(work.newton.slope, step, size)
            length = 1.0
            for j in range(size):
                length = min(length, 0.95 / -step[j] if step[j] < 0 else 10.0 / abs(step[j]))
            while length > 1e-12:
                work.trial[last] = x[last]
                for j in range(size):
                    work.trial[j] = x[j] * (1 + length * step[j])
                if _merit(work, goal, work.trial, mu) >= merit + 0.05 * length * decrement:
                    for j in range(size):
                        x[j] = work.trial[j]
                    break
                length *= 0.3
            if not (decrement > 0.2 * mu and length > 1e-12):
                break
        if decrement > 0.2 * mu and length > 1e-12:  # creeping along a boundary: stand further off it
            weight = min(WIDEST, weight / _SHRINK**0.5)
        elif weight > _NARROWEST:
            weight *= _SHRINK
        else:
            break
    return objective_at(work, goal, x)[0]
