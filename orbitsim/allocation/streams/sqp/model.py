"""The quadratic model of a row about its present powers.

Its variables are the changes in each node's power, in each shared node's rate, and in the level, each in a unit of its
own. Its constraints, in order, are: no negative power; the caps; a fixed total; the level's bounds; a shared node's
rate at each of its links; and the *cuts*. A cut says that a set of nodes carries all that its own users need. There is
one for each subtree about a root, so only those found broken are written down.
"""

from typing import NamedTuple

from orbitsim.allocation.streams.compiled.goal import PowerCosts, StreamGoal, level_slope, rate_weight
from orbitsim.allocation.streams.compiled.quadratic import QuadraticProgram
from orbitsim.allocation.streams.compiled.scratch import CUTS, LINKS, WIDTH, floats
from orbitsim.allocation.streams.compiled.tree import DecoderTree
from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, dot, raise_to, set_product, set_scaled
from orbitsim.allocation.streams.problem import EE, MAX_MIN
from orbitsim.allocation.streams.sqp.links import StreamLinks, capacity
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine


class QuadraticModel:
    unit: Floats = floats(WIDTH)  # [variable]
    slope: Floats = floats(WIDTH)  # [variable] of the objective
    rate: Floats = floats(WIDTH)  # [node] at the present powers
    gradient: Floats = floats(WIDTH, WIDTH)  # [node, variable] of that rate
    link_weight: Floats = floats(LINKS)  # of a link's rate in the Lagrangian
    cut_floor: Floats = floats(CUTS)  # a cut asks for cut_floor + cut_want·level
    cut_want: Floats = floats(CUTS)
    cut: Floats = floats(CUTS, WIDTH)  # [cut, node] 1 for its nodes


class ModelIndex(NamedTuple):
    """The number of variables, and where each kind of constraint begins."""

    size: int
    total: int
    level: int
    links: int
    cuts: int


@subroutine
def index_of(goal: StreamGoal, links: StreamLinks) -> ModelIndex:
    levelled = goal.utility >= MAX_MIN
    total = goal.nodes + goal.caps
    level = total + (goal.total_w > 0)
    first_link = level + 2 * levelled
    size = goal.nodes + goal.shared + levelled
    first_cut = first_link + links.first[goal.shared]
    return ModelIndex(size=size, total=total, level=level, links=first_link, cuts=first_cut)


@subroutine
def expand_rates(
    model: QuadraticModel, qp: QuadraticProgram, links: StreamLinks, goal: StreamGoal, at: ModelIndex, power_w: Floats
) -> None:
    """Set the units, each rate's gradient, the links' constraints and the curvature that the rates bring.

    A power's unit is itself plus the least power that some link would notice.
    """
    nodes = goal.nodes
    size = at.size
    unit = model.unit
    curvature = qp.curvature
    mean_w = 0.0
    for node in range(nodes):
        mean_w += power_w[node]
    for node in range(nodes):
        link = links.weakest[node]
        unit[node] = max(nodes / mean_w if mean_w > 0 else 0.0, links.own[link] / links.noise[link])
    for link in range(links.first[nodes]):
        raise_to(unit, 1.0 / links.noise[link], links.heard[link], nodes)
    for node in range(nodes):
        unit[node] = power_w[node] + 1.0 / unit[node]
    for i in range(size):
        clear(curvature[i], size)
    noise_gradient = qp.along  # the gradient of the logarithm of a link's noise
    clear(noise_gradient, size)
    for node in range(nodes):
        shared = node < goal.shared
        if shared:
            link = links.weakest[node]
            clear(model.gradient[node], size)
            unit[nodes + node] = min(1.0, links.own[link] * unit[node] / links.noise[link])
            model.gradient[node, nodes + node] = unit[nodes + node]
        for link in range(links.first[node], links.first[node + 1]):
            gradient = qp.normal[at.links + link] if shared else model.gradient[node]
            signal = links.own[link] * power_w[node]
            over_noise = 1.0 / links.noise[link]
            over_total = 1.0 / (links.noise[link] + signal)
            set_product(noise_gradient, over_noise, links.heard[link], unit, nodes)
            set_scaled(gradient, -signal * over_total, noise_gradient, size)
            gradient[node] = links.own[link] * unit[node] * over_total
            if shared:
                gradient[nodes + node] = -unit[nodes + node]
                spare = 0.0 if link == links.weakest[node] else capacity(signal * over_noise) - model.rate[node]
                qp.slack[at.links + link] = spare
            if model.link_weight[link] > 0:
                for i in range(nodes):
                    add_scaled(
                        curvature[i], model.link_weight[link] * (gradient[i] + noise_gradient[i]), gradient, nodes
                    )
                    add_scaled(curvature[i], model.link_weight[link] * gradient[i], noise_gradient, nodes)


@subroutine
def expand_objective(
    model: QuadraticModel, qp: QuadraticProgram, costs: PowerCosts, goal: StreamGoal, at: ModelIndex, power_w: Floats
) -> float:
    """Set the slope, add the curvature of EE's ratio, and return the size of their largest entry."""
    nodes = goal.nodes
    per_nat = rate_weight(goal, costs, power_w)
    gain = qp.along
    spend = qp.change
    per_w = 1.0 / (goal.circuit_w + dot(costs.draw, power_w, nodes)) if goal.utility == EE else 0.0
    size = at.size
    gross = 0.0
    scale = 0.0
    clear(gain, size)
    clear(spend, size)
    for node in range(nodes):
        gross += per_nat * model.rate[node]
        add_scaled(gain, per_nat, model.gradient[node], size)
    set_product(spend, -1.0, costs.price, model.unit, nodes)
    set_scaled(qp.slope, 1.0, spend, size)
    for j in range(size):
        scale = max(scale, abs(gain[j]), abs(spend[j]), abs(qp.curvature[j, j]))
    if goal.utility == EE:
        set_product(spend, per_w, costs.draw, model.unit, nodes)
        add_scaled(gain, -gross, spend, size)
        for j in range(nodes):
            add_scaled(qp.curvature[j], gain[j], spend, size)
            add_scaled(qp.curvature[j], spend[j], gain, size)
    add_scaled(qp.slope, 1.0, gain, size)
    return scale


@subroutine
def expand_limits(
    model: QuadraticModel, qp: QuadraticProgram, costs: PowerCosts, goal: StreamGoal, at: ModelIndex, power_w: Floats
) -> None:
    """Set the constraints on the powers."""
    nodes = goal.nodes
    for node in range(nodes):
        qp.slack[node] = power_w[node] / model.unit[node]
    for cap in range(goal.caps):
        qp.slack[nodes + cap] = 1.0 - dot(costs.load[cap], power_w, nodes)
        set_product(qp.normal[nodes + cap], -1.0, costs.load[cap], model.unit, nodes)
    if goal.total_w > 0:  # the last cap from the other side
        qp.slack[at.total] = -qp.slack[at.total - 1]
        set_scaled(qp.normal[at.total], -1.0, qp.normal[at.total - 1], nodes)


@subroutine
def expand_level(
    model: QuadraticModel, qp: QuadraticProgram, tree: DecoderTree, goal: StreamGoal, at: ModelIndex, level: float
) -> None:
    last = at.size - 1
    carried = 1e-12
    wanted = 1e-12
    for node in range(goal.nodes):
        carried += model.rate[node]
    for user in range(tree.users):
        wanted += tree.want[user]
    model.unit[last] = unit = max(level, min(carried / wanted, goal.highest), 1e-12)
    qp.slope[last] = level_slope(goal, tree, level) * unit
    qp.curvature[last, last] = 1e-3 * qp.slope[last]
    qp.slack[at.level] = (level - goal.lowest) / unit
    qp.slack[at.level + 1] = (goal.highest - level) / unit


@subroutine
def set_constant_rows(qp: QuadraticProgram, goal: StreamGoal, at: ModelIndex) -> None:
    for constraint in range(at.links):
        clear(qp.normal[constraint], at.size)
    for node in range(goal.nodes):
        qp.normal[node, node] = 1.0
    if goal.utility >= MAX_MIN:
        qp.normal[at.level, at.size - 1] = 1.0
        qp.normal[at.level + 1, at.size - 1] = -1.0


@subroutine
def expand_cut(
    model: QuadraticModel,
    qp: QuadraticProgram,
    goal: StreamGoal,
    at: ModelIndex,
    cut: int,
    level: float,
    allowance: float,
) -> None:
    normal = qp.normal[at.cuts + cut]
    slack = allowance - model.cut_floor[cut] - model.cut_want[cut] * level
    clear(normal, at.size)
    for node in range(goal.nodes):
        if model.cut[cut, node] > 0:
            slack += model.rate[node]
            add_scaled(normal, 1.0, model.gradient[node], at.size)
    if model.cut_want[cut] > 0:
        normal[at.size - 1] -= model.cut_want[cut] * model.unit[at.size - 1]
    qp.slack[at.cuts + cut] = slack


@subroutine
def augment(qp: QuadraticProgram, size: int, count: int, scale: float) -> None:
    """Penalise leaving the constraints that were active, as an augmented Lagrangian does.

    That makes the model concave across them, and changes neither step nor multipliers while they stay active.
    """
    for k in range(count):
        normal = qp.normal[qp.active[k]]
        augmentation = scale / max(dot(normal, normal, size), 1e-200)
        add_scaled(qp.slope, -augmentation * qp.slack[qp.active[k]], normal, size)
        for i in range(size):
            if normal[i] != 0:
                add_scaled(qp.curvature[i], augmentation * normal[i], normal, size)
