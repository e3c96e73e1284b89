"""From a start to the nearest peak, by sequential quadratic programming with second derivatives.

Each iteration builds a quadratic model (model.py), finds its best step (step.py), and shortens that step until it
raises the merit: the objective less a penalty on the users' shortfall. See Nocedal and Wright, Numerical Optimization,
chapter 18.
"""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage, rate_weight
from orbitsim.allocation.streams.compiled.quadratic import begin
from orbitsim.allocation.streams.compiled.tree import ROUNDING
from orbitsim.allocation.streams.compiled.vectors import dot, set_scaled
from orbitsim.allocation.streams.problem import MAX_MIN
from orbitsim.allocation.streams.sqp.links import least_powers
from orbitsim.allocation.streams.sqp.model import (
    ModelIndex,
    augment,
    expand_cut,
    expand_level,
    expand_limits,
    expand_objective,
    expand_rates,
    index_of,
    set_constant_rows,
)
from orbitsim.allocation.streams.sqp.step import solve_model
from orbitsim.allocation.streams.sqp.work import Evaluation, SqpWork, evaluate
from orbitsim.base.kernel import subroutine

_ITERATIONS = 60
_LAST_ITERATIONS = 8  # more, which only mend the floors
_SETTLED = 1e-7  # a step that promises less than this part of the objective is the last
_MET = ROUNDING / 5
_DAMPING = 0.03  # the least curvature at the start, relative to the objective
_LEAST_AUGMENTATION = 2.0  # the curvature added across active constraints, likewise
_MOST_AUGMENTATION = 1e3  # it is raised while the model is not concave
_NEAR = 0.08  # a climb that comes this near the known peak, in the powers' units, would end there
_SHORT_STEP = 0.3  # over which the model is trusted
_LAST_STEP = 5e-3  # after a shorter one, the needs are missed by about its square
REJECTED = Evaluation(value=-math.inf, size=0.0, short=0.0, level=0.0)


@subroutine
def _first_guess(work: SqpWork, goal: StreamGoal, at: ModelIndex, point: Evaluation) -> int:
    """Guess the active constraints and each link's weight, and return the count of the former."""
    links = work.links
    count = 0
    carried = 1e-300
    for node in range(goal.nodes):
        carried += work.tree.rate[node]
    per_nat = max(rate_weight(goal, work.costs, work.power_w), 0.7 * point.size / carried)
    for node in range(goal.nodes):
        for link in range(links.first[node], links.first[node + 1]):
            work.model.link_weight[link] = per_nat if link == links.weakest[node] else 0.0
        if node < goal.shared:
            work.qp.active[count] = at.links + links.weakest[node]
            count += 1
        if work.power_w[node] == 0:
            work.qp.active[count] = node
            count += 1
    return count


@subroutine
def _update_link_weights(work: SqpWork, goal: StreamGoal, at: ModelIndex, count: int) -> float:
    """Take each link's weight from the multipliers, and return the sum of those of the cuts."""
    links = work.links
    model = work.model
    qp = work.qp
    total = 0.0
    per_nat = rate_weight(goal, work.costs, work.power_w)
    for link in range(links.first[goal.nodes]):
        model.link_weight[link] = per_nat if link >= links.first[goal.shared] else 0.0
    for k in range(count):
        if qp.active[k] >= at.cuts:
            total += qp.multiplier[k]
            for node in range(goal.shared, goal.nodes):
                model.link_weight[links.first[node]] += qp.multiplier[k] * model.cut[qp.active[k] - at.cuts, node]
        elif qp.active[k] >= at.links:
            model.link_weight[qp.active[k] - at.links] = qp.multiplier[k]
    return total


@subroutine
def _expand(work: SqpWork, goal: StreamGoal, at: ModelIndex, cuts: int, level: float, allowance: float) -> float:
    """Build the model at the powers last evaluated, and return its scale. Each cut may fall short by `allowance`."""
    model = work.model
    qp = work.qp
    set_scaled(model.rate, 1.0, work.tree.rate, goal.nodes)
    expand_rates(model, qp, work.links, goal, at, work.power_w)
    scale = expand_objective(model, qp, work.costs, goal, at, work.power_w)
    expand_limits(model, qp, work.costs, goal, at, work.power_w)
    if goal.utility >= MAX_MIN:
        expand_level(model, qp, work.tree, goal, at, level)
    for cut in range(cuts):
        expand_cut(model, qp, goal, at, cut, level, allowance)
    set_scaled(model.slope, 1.0, qp.slope, at.size)
    return scale if scale > 0 else 1.0


@subroutine
def _try_step(work: SqpWork, goal: StreamGoal, at: ModelIndex, level: float, length: float) -> Evaluation:
    step = work.qp.step
    unit = work.model.unit
    for node in range(goal.nodes):
        power_w = work.power_w[node] + length * step[node] * unit[node]
        work.trial_w[node] = power_w if power_w > 1e-13 * unit[node] else 0.0
    if goal.utility >= MAX_MIN:
        level += length * step[at.size - 1] * unit[at.size - 1]
        level = goal.highest if level > goal.highest * (1 - 1e-11) else max(level, goal.lowest)
    return evaluate(work, goal, work.trial_w, level)


@subroutine
def ascend(work: SqpWork, goal: StreamGoal, to_beat: float) -> Evaluation:
    """Move `power_w` to a peak, and return it. Its value is −inf if it misses a floor, or will not pass `to_beat`."""
    model = work.model
    qp = work.qp
    nodes = goal.nodes
    power_w = work.power_w
    at = index_of(goal, work.links)
    point = evaluate(work, goal, power_w, -1.0)
    set_constant_rows(qp, goal, at)
    count = _first_guess(work, goal, at, point)
    cuts = 0
    damping = _DAMPING
    penalty = 0.0
    last_step_norm = 0.0
    relaxations = 0
    augmentation = _LEAST_AUGMENTATION
    for iteration in range(_ITERATIONS + _LAST_ITERATIONS):
        if iteration >= _ITERATIONS:
            if point.short <= _MET:
                break
            damping = 1e4
        allowance = point.short * (1 - 0.3**relaxations)
        scale = _expand(work, goal, at, cuts, point.level, allowance)
        for k in range(count):
            work.earlier[k] = qp.active[k]
        augment(qp, at.size, count, scale * augmentation)
        raised = begin(qp, at.size, damping * scale)
        augmentation = min(_MOST_AUGMENTATION, augmentation * (10.0 if raised else 1.0))
        count, cuts = solve_model(work, goal, at, count, cuts, point.level, allowance)
        if count < 0:  # the floors are out of the model's reach: ask for less
            relaxations += 1
            point = evaluate(work, goal, power_w, point.level)
            if relaxations > 2:
                break
            count = _first_guess(work, goal, at, point)
            damping = max(damping, 0.1)
            continue
        multipliers = _update_link_weights(work, goal, at, count)
        penalty = max(1.5 * multipliers, 0.5 * (penalty + multipliers))
        rise = dot(model.slope, qp.step, at.size)
        step_norm = 0.0
        for j in range(at.size):
            step_norm = max(step_norm, abs(qp.step[j]))
        predicted = rise + penalty * (point.short - allowance)
        if step_norm < _SHORT_STEP and point.value + rise + 2 * abs(predicted) < to_beat:
            return REJECTED
        length = min(1.0, 10.0 / step_norm)
        merit = point.value - penalty * point.short
        trial = _try_step(work, goal, at, point.level, length)
        trusted = not step_norm > min(_SHORT_STEP, 0.6 * last_step_norm) or step_norm <= 1e-6  # steps shrink fast
        while not trusted and length * step_norm > 1e-7:
            if trial.value - penalty * trial.short >= merit + 0.05 * length * predicted:
                break
            length *= 0.4
            trial = _try_step(work, goal, at, point.level, length)
        if not math.isfinite(trial.value):
            break
        damping = max(1e-7, 0.2 * damping) if length == 1 else min(10.0, max(damping, 1e-3) * 2 / length)
        point = trial
        converges = length == 1 and step_norm < min(_LAST_STEP, 0.3 * last_step_norm)
        last_step_norm = step_norm if length == 1 else 0.0
        apart = 0.0
        for node in range(nodes):
            power_w[node] = work.trial_w[node]
            apart = max(apart, abs(power_w[node] - work.peak_w[node]) / model.unit[node])
        if apart < _NEAR and to_beat > -math.inf:
            return REJECTED
        if point.short <= _MET and predicted <= _SETTLED * point.size * (1e-4 if raised else 1.0):
            break
        if work.projects and converges:
            projected = _project(work, goal)
            if projected.short <= _MET:
                return projected
            evaluate(work, goal, power_w, point.level)
        if length * step_norm <= 1e-7 and length < 1:
            damping = 1e4
        relaxations = relaxations - 1 if relaxations > 0 and length == 1 else relaxations
    return _checked(work, goal, point)


@subroutine
def _project(work: SqpWork, goal: StreamGoal) -> Evaluation:
    """Move to the least powers that carry what was last asked, scaled into the caps, if they meet the floors."""
    tree = work.tree
    for node in range(goal.nodes - 1, -1, -1):
        parent = tree.parent[node]
        if parent >= 0 and work.power_w[parent] > 0:
            tree.asked[node] = min(tree.asked[node], tree.rate[node])
        elif parent < 0 and work.power_w[node] == 0:
            tree.asked[node] = 0.0
    if not least_powers(work.links, goal.nodes, tree.asked, work.qp.basis, work.trial_w):
        return Evaluation(value=-math.inf, size=0.0, short=math.inf, level=0.0)
    set_scaled(work.trial_w, 1.0 / max(1.0, cap_usage(goal, work.costs, work.trial_w)), work.trial_w, goal.nodes)
    point = evaluate(work, goal, work.trial_w, -1.0)
    if point.short <= _MET:
        set_scaled(work.power_w, 1.0, work.trial_w, goal.nodes)
    return point


@subroutine
def _checked(work: SqpWork, goal: StreamGoal, point: Evaluation) -> Evaluation:
    """The end of a climb, put within the caps and tested against the floors and a fixed total."""
    nodes = goal.nodes
    power_w = work.power_w
    over = cap_usage(goal, work.costs, power_w)
    if over > 1:
        set_scaled(power_w, 1.0 / over, power_w, nodes)
        point = evaluate(work, goal, power_w, point.level)
    if goal.total_w > 0 and dot(work.costs.load[goal.caps - 1], power_w, nodes) < 1 - 1e-9:
        return REJECTED
    return point if point.short <= 2 * _MET else REJECTED
