"""From given precoders to a peak, by weighted-MMSE steps that L-BFGS accelerates.

L-BFGS corrects each step of mmse_step.py from the last few, and a line search makes sure that it climbs. The
multipliers and the step's matrix A are renewed in each *round*.
"""

from typing import Any, NamedTuple

import numpy as np

from orbitsim.allocation.streams.compiled.scratch import scratch
from orbitsim.allocation.streams.compiled.vectors import LANES, add_scaled, clear, dot, set_scaled
from orbitsim.allocation.streams.precoding.lagrangian import (
    CAPACITY,
    KINDS,
    LEVEL,
    PrecodingRow,
    evaluate,
    set_row,
)
from orbitsim.allocation.streams.precoding.mmse_step import set_inverses
from orbitsim.allocation.streams.precoding.scaling import ScaledProblems
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel, subroutine

_X, _TRIAL, _GRADIENT, _TRIAL_GRADIENT, _DIRECTION, _REDUCED = range(6)
_BACKTRACKS = 12


class AscentSettings(NamedTuple):
    rounds: int = 7
    steps: int = 14  # in a round
    memory: int = 8  # the steps that L-BFGS looks back on
    penalty: float = 3.0  # ρ in the first round
    growth: float = 1.5  # of ρ in each round
    low_floor: float = 3.0  # ρ for a floor under 1 is about this over the floor times as high
    tolerance: float = 1e-3  # on the gain that is left, for each stream


class _AscentWork(NamedTuple):
    vectors: Floats  # [_X to _REDUCED, variable]
    moved: Floats  # [memory, variable] the last steps
    flattened: Floats  # [memory, variable] the fall in the gradient over each
    scalars: Floats  # [2, memory] 1/(moved·flattened), and the coefficients of the two-loop recursion
    inverse: Floats  # [node, dim, dim] A⁻¹
    amplitude: Floats  # [node, user, factor]


def climb(problems: ScaledProblems, precoders: Floats) -> Floats:
    """The precoders at a peak near these, [row, stream, dim]. They keep to the floors and the caps only nearly."""
    _, users, factors, dims = problems.factors.shape
    streams = precoders.shape[1]
    settings = AscentSettings()
    variables = streams * (dims + users) + 2 * LANES
    work = _AscentWork(
        vectors=np.zeros((_REDUCED + 1, variables)),
        moved=np.zeros((settings.memory, variables)),
        flattened=np.zeros((settings.memory, variables)),
        scalars=np.zeros((2, settings.memory)),
        inverse=np.zeros((streams, dims, dims)),
        amplitude=np.zeros((streams, users, factors)),
    )
    out = np.array(precoders, order="C")
    _climb_rows(problems, settings, scratch(PrecodingRow), work, out)
    return out


@kernel
def _climb_rows(problems: ScaledProblems, settings: AscentSettings, space: Any, work: _AscentWork, out: Floats) -> None:
    state = space[0]
    dims = out.shape[2]
    x = work.vectors[_X]
    gradient = work.vectors[_GRADIENT]
    trial = work.vectors[_TRIAL]
    trial_gradient = work.vectors[_TRIAL_GRADIENT]
    direction = work.vectors[_DIRECTION]
    for row in range(len(out)):
        set_row(state, problems, row)
        factors = problems.factors[row]
        size = state.nodes * dims + state.links + 1
        clear(x, size)
        for node in range(state.nodes):
            set_scaled(x[node * dims :], 1.0, out[row, state.stream[node]], dims)
        _start_multipliers(state, settings)
        evaluate(state, factors, work.amplitude, x, gradient)
        _start_rest(state, x[state.nodes * dims :])
        tolerance = settings.tolerance * state.nodes
        remembered = 0
        for _ in range(settings.rounds):
            value = evaluate(state, factors, work.amplitude, x, gradient)
            before = value
            set_inverses(state, factors, work.inverse)
            for step in range(settings.steps):
                _set_direction(state, work, remembered, size)
                slope = dot(gradient, direction, size)
                if step > 0 and not slope > 0.1 * tolerance:
                    break
                length = 1.0
                reached = value
                for _ in range(_BACKTRACKS):
                    set_scaled(trial, 1.0, x, size)
                    add_scaled(trial, length, direction, size)
                    reached = evaluate(state, factors, work.amplitude, trial, trial_gradient)
                    if reached >= value + 0.01 * length * slope:
                        break
                    length *= 0.3
                if not reached > value:
                    remembered = 0
                    evaluate(state, factors, work.amplitude, x, gradient)
                    break
                value = reached
                remembered += _remember(work, remembered % settings.memory, length, size)
                set_scaled(x, 1.0, trial, size)
                set_scaled(gradient, 1.0, trial_gradient, size)
            if _update_multipliers(state) + value - before < tolerance:
                break
            state.penalty *= settings.growth
        for node in range(state.nodes):
            set_scaled(out[row, state.stream[node]], 1.0, x[node * dims :], dims)


@subroutine
def _start_multipliers(state: PrecodingRow, settings: AscentSettings) -> None:
    """Every stream starts with about the same weight."""
    state.penalty = settings.penalty
    for kind in range(KINDS):
        clear(state.multiplier[kind], max(state.links, state.users, state.members))
        clear(state.updated[kind], max(state.links, state.users, state.members))
    for user in range(state.users):
        state.multiplier[LEVEL, user] = state.weight if state.want[user] > 0 else 0.0
        is_low = 0 < state.floor[user] < 1
        state.floor_factor[user] = 1 + settings.low_floor * (1 / state.floor[user] - 1) if is_low else 1.0
    for link in range(state.links):
        state.multiplier[CAPACITY, link] = 1.0 / state.decoders[state.node[link]]


@subroutine
def _start_rest(state: PrecodingRow, rest: Floats) -> None:
    """Equal portions of what each shared node carries, and the level at which the users would take all the rate."""
    for node in range(state.nodes):
        state.carried[node] = np.inf
    for link in range(state.links):
        state.carried[state.node[link]] = min(state.carried[state.node[link]], state.rate[link])
    sum_rate = 0.0
    for link in range(state.links):
        rest[link] = state.carried[state.node[link]] / state.decoders[state.node[link]]
        sum_rate += rest[link]
    rest[state.links] = min(state.highest, sum_rate / state.wanted) if state.wanted > 0 else 0.0


@subroutine
def _update_multipliers(state: PrecodingRow) -> float:
    """Take the updated ones, and return Σ (their change)²/ρ, which is about what the broken constraints are worth."""
    change = 0.0
    for kind in range(KINDS):
        for index in range(max(state.links, state.users, state.members)):
            change += (state.updated[kind, index] - state.multiplier[kind, index]) ** 2
            state.multiplier[kind, index] = state.updated[kind, index]
    return change / state.penalty


@subroutine
def _remember(work: _AscentWork, place: int, length: float, size: int) -> bool:
    """Keep the step just taken for L-BFGS, if the Lagrangian was concave along it."""
    fall = work.vectors[_REDUCED]
    set_scaled(fall, 1.0, work.vectors[_GRADIENT], size)
    add_scaled(fall, -1.0, work.vectors[_TRIAL_GRADIENT], size)
    curvature = dot(fall, work.vectors[_DIRECTION], size)
    if not curvature > 1e-3 * length * dot(work.vectors[_GRADIENT], work.vectors[_DIRECTION], size):
        return False
    set_scaled(work.moved[place], length, work.vectors[_DIRECTION], size)
    set_scaled(work.flattened[place], 1.0, fall, size)
    work.scalars[0, place] = 1.0 / (length * curvature)
    return True


@subroutine
def _set_direction(state: PrecodingRow, work: _AscentWork, remembered: int, size: int) -> None:
    """The two-loop recursion of L-BFGS, with the WMMSE step between its loops."""
    reduced = work.vectors[_REDUCED]
    direction = work.vectors[_DIRECTION]
    memory = len(work.moved)
    oldest = max(0, remembered - memory)
    dims = work.inverse.shape[1]
    set_scaled(reduced, 1.0, work.vectors[_GRADIENT], size)
    for step in range(remembered - 1, oldest - 1, -1):
        place = step % memory
        work.scalars[1, place] = work.scalars[0, place] * dot(work.moved[place], reduced, size)
        add_scaled(reduced, -work.scalars[1, place], work.flattened[place], size)
    for node in range(state.nodes):
        own = direction[node * dims :]
        for dim in range(dims):
            own[dim] = 0.5 * dot(work.inverse[node, dim], reduced[node * dims :], dims)
    for variable in range(state.nodes * dims, size):
        direction[variable] = reduced[variable] / (state.penalty * state.nodes)
    for step in range(oldest, remembered):
        place = step % memory
        excess = work.scalars[0, place] * dot(work.flattened[place], direction, size)
        add_scaled(direction, work.scalars[1, place] - excess, work.moved[place], size)
