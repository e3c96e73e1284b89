"""The scratch space of a row, and the value of its powers."""

from typing import NamedTuple

from orbitsim.allocation.streams.compiled.goal import PowerCosts, StreamGoal, gross_value
from orbitsim.allocation.streams.compiled.quadratic import QuadraticProgram
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints, record
from orbitsim.allocation.streams.compiled.tree import DecoderTree, highest_level, shortfall
from orbitsim.allocation.streams.compiled.vectors import dot
from orbitsim.allocation.streams.problem import MAX_MIN
from orbitsim.allocation.streams.sqp.links import StreamLinks, stream_rates
from orbitsim.allocation.streams.sqp.model import QuadraticModel
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine


class SqpWork:
    """All the scratch space of a row."""

    power_w: Floats = floats(WIDTH)  # [node] the start, and then the peak
    trial_w: Floats = floats(WIDTH)
    peak_w: Floats = floats(WIDTH)  # a known peak, which is not worth climbing again
    earlier: Ints = ints(WIDTH)  # the constraints that were active at the last step
    projects: int = ints()  # whether a climb may end by projecting onto the needs, which saves its last steps
    tree: DecoderTree = record(DecoderTree)
    links: StreamLinks = record(StreamLinks)
    costs: PowerCosts = record(PowerCosts)
    model: QuadraticModel = record(QuadraticModel)
    qp: QuadraticProgram = record(QuadraticProgram)


class Evaluation(NamedTuple):
    value: float
    size: float  # of the objective's terms, which may cancel
    short: float  # of the users' needs
    level: float


@subroutine
def evaluate(work: SqpWork, goal: StreamGoal, power_w: Floats, level: float) -> Evaluation:
    """At these powers and this level; a negative level stands for the highest that they support."""
    sum_rate = stream_rates(work.links, goal.nodes, power_w, work.tree.rate)
    if level < 0:
        level = max(goal.lowest, highest_level(work.tree, goal.nodes, goal.highest)) if goal.highest > 0 else 0.0
    gross = gross_value(goal, work.tree, sum_rate, level, dot(work.costs.draw, power_w, goal.nodes))
    cost = dot(work.costs.price, power_w, goal.nodes)
    size = abs(cost) + (gross if level < goal.highest or goal.utility < MAX_MIN else 1e-7 * gross)
    return Evaluation(value=gross - cost, size=size, short=shortfall(work.tree, goal.nodes, level), level=level)
