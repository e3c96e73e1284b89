"""The augmented Lagrangian of one row, and its gradient (Nocedal and Wright, Numerical Optimization, chapter 17).

The variables are each node's precoder, then each link's *portion*, then the level. A node is a stream in use, a link is
a node at one of its decoders, and a portion is the part of a shared node's rate that goes to that decoder.
"""

import math

from orbitsim.allocation.streams.compiled.scratch import LINKS, WIDTH, floats, ints
from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, dot
from orbitsim.allocation.streams.precoding.scaling import ScaledProblems
from orbitsim.allocation.streams.problem import heard_part
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine

# The kinds of constraint: by link, by link, by user, by user, by member, and two single ones.
CAPACITY, NO_NEGATIVE, FLOOR, LEVEL, CAP, TOTAL, HIGHEST = range(7)
KINDS = 7


class PrecodingRow:
    """One row of `ScaledProblems`, and what follows from the variables that were last evaluated."""

    users: int = ints()
    members: int = ints()
    nodes: int = ints()
    links: int = ints()
    wanted: float = floats()  # Σ want
    highest: float = floats()
    rate_unit: float = floats()
    weight: float = floats()
    circuit: float = floats()
    total_load: float = floats()
    penalty: float = floats()  # ρ
    floor: Floats = floats(WIDTH)
    floor_factor: Floats = floats(WIDTH)  # on ρ. A stream with a low floor would else die before the penalty is felt.
    want: Floats = floats(WIDTH)
    draw: Floats = floats(WIDTH)
    price: Floats = floats(WIDTH)
    load: Floats = floats(WIDTH)
    leakage: Floats = floats(WIDTH, WIDTH)  # [user, member]
    stream: Ints = ints(WIDTH)  # [node] its number in the problem
    decoders: Ints = ints(WIDTH)  # [node] how many
    node: Ints = ints(LINKS)  # [link]
    user: Ints = ints(LINKS)  # [link]
    heard: Floats = floats(LINKS, WIDTH)  # [link, node] the part of its power that interferes
    multiplier: Floats = floats(KINDS, LINKS)
    updated: Floats = floats(KINDS, LINKS)  # the multipliers that these variables call for
    gain: Floats = floats(WIDTH, WIDTH)  # [user, node] the power received
    by_gain: Floats = floats(WIDTH, WIDTH)  # [user, node] the Lagrangian's derivative by that
    radiated: Floats = floats(WIDTH)  # [member]
    marginal: Floats = floats(WIDTH)  # [member] what a unit of its power takes off the Lagrangian
    noise: Floats = floats(LINKS)  # [link] with the interference
    rate: Floats = floats(LINKS)  # [link]
    link_weight: Floats = floats(LINKS)  # the Lagrangian's derivative by that rate
    carried: Floats = floats(WIDTH)  # [node] the sum of its portions
    by_carried: Floats = floats(WIDTH)
    user_rate: Floats = floats(WIDTH)


@subroutine
def set_row(state: PrecodingRow, problems: ScaledProblems, row: int) -> None:
    decoders = problems.decoders[row]
    state.users = decoders.shape[1]
    state.members = problems.price.shape[1]
    state.highest = problems.highest[row]
    state.rate_unit = problems.rate_unit[row]
    state.weight = problems.weight[row]
    state.circuit = problems.circuit[row]
    state.total_load = problems.total_load[row]
    state.wanted = 0.0
    for member in range(state.members):
        state.draw[member] = problems.draw[row, member]
        state.price[member] = problems.price[row, member]
        state.load[member] = problems.load[row, member]
    for user in range(state.users):
        state.floor[user] = problems.floor[row, user]
        state.want[user] = problems.want[row, user]
        state.wanted += state.want[user]
        for member in range(state.members):
            state.leakage[user, member] = problems.leakage[row, user, member]
    state.nodes = 0
    state.links = 0
    for stream in range(len(decoders)):
        first = state.links
        for user in range(state.users):
            if decoders[stream, user]:
                state.node[state.links] = state.nodes
                state.user[state.links] = user
                state.links += 1
        if state.links > first:
            state.stream[state.nodes] = stream
            state.decoders[state.nodes] = state.links - first
            state.nodes += 1
    for link in range(state.links):
        own = state.stream[state.node[link]]
        for node in range(state.nodes):
            other = state.stream[node]
            state.heard[link, node] = heard_part(decoders[other, state.user[link]], own, other, problems.sic_residual)


@subroutine
def _set_rates(state: PrecodingRow, factors: Floats, amplitude: Floats, x: Floats) -> None:
    """The members' powers, the mean gains, and each link's rate ln(1 + SINR) at those gains."""
    dims = factors.shape[2]
    span = 2 * state.users
    clear(state.radiated, state.members)
    for node in range(state.nodes):
        precoder = x[node * dims :]
        for user in range(state.users):
            gain = 0.0
            for factor in range(factors.shape[1]):
                field = dot(factors[user, factor], precoder, dims)
                amplitude[node, user, factor] = field
                gain += field * field
            state.gain[user, node] = gain
        for member in range(state.members):
            part = precoder[member * span :]
            power = dot(part, part, span)
            state.radiated[member] += power
            for user in range(state.users):
                state.gain[user, node] += state.leakage[user, member] * power
    for link in range(state.links):
        gains = state.gain[state.user[link]]
        state.noise[link] = 1.0 + dot(state.heard[link], gains, state.nodes)
        state.rate[link] = math.log(1.0 + gains[state.node[link]] / state.noise[link]) / state.rate_unit


@subroutine
def _penalty(state: PrecodingRow, kind: int, index: int, slack: float) -> float:
    """(max(0, λ − ρ·slack)² − λ²)/2ρ for the constraint slack ≥ 0. The max is its updated multiplier."""
    multiplier = state.multiplier[kind, index]
    penalty = state.penalty * state.nodes if kind >= CAP else state.penalty  # these bear on every stream
    if kind == FLOOR:
        penalty *= state.floor_factor[index]
    updated = max(0.0, multiplier - penalty * slack)
    state.updated[kind, index] = updated
    return (updated * updated - multiplier * multiplier) / (2 * penalty)


@subroutine
def _value(state: PrecodingRow, rest: Floats, by_rest: Floats) -> float:
    """The Lagrangian, with its derivatives by `rest` (the portions and the level), the links' rates and the powers."""
    updated = state.updated
    level = rest[state.links]
    clear(state.user_rate, state.users)
    clear(state.carried, state.nodes)
    clear(state.by_carried, state.nodes)
    sum_rate = 0.0
    for link in range(state.links):
        rate = rest[link] if state.decoders[state.node[link]] > 1 else state.rate[link]
        state.user_rate[state.user[link]] += rate
        state.carried[state.node[link]] += rate
        sum_rate += rate
    spent = state.circuit + dot(state.draw, state.radiated, state.members)
    gross = state.weight * (level * state.wanted if state.wanted > 0 else sum_rate) / spent
    value = gross - dot(state.price, state.radiated, state.members)

    total = 0.0
    for member in range(state.members):
        total += state.radiated[member]
    value -= _penalty(state, TOTAL, 0, 1.0 - state.total_load * total)
    for member in range(state.members):
        value -= _penalty(state, CAP, member, 1.0 - state.load[member] * state.radiated[member])
        capped = updated[CAP, member] * state.load[member] + updated[TOTAL, 0] * state.total_load
        state.marginal[member] = state.price[member] + gross / spent * state.draw[member] + capped

    value -= _penalty(state, HIGHEST, 0, state.highest - level)
    by_level = state.weight * state.wanted - updated[HIGHEST, 0]
    for user in range(state.users):
        value -= _penalty(state, FLOOR, user, state.user_rate[user] - state.floor[user])
        value -= _penalty(state, LEVEL, user, state.user_rate[user] - level * state.want[user])
        by_level -= updated[LEVEL, user] * state.want[user]
    by_rest[state.links] = by_level

    for link in range(state.links):
        if state.decoders[state.node[link]] > 1:
            value -= _penalty(state, CAPACITY, link, state.rate[link] - state.carried[state.node[link]])
            value -= _penalty(state, NO_NEGATIVE, link, rest[link])
            state.by_carried[state.node[link]] -= updated[CAPACITY, link]
    for link in range(state.links):
        user = state.user[link]
        by_rate = updated[FLOOR, user] + updated[LEVEL, user] + (0.0 if state.wanted > 0 else state.weight / spent)
        if state.decoders[state.node[link]] > 1:
            state.link_weight[link] = updated[CAPACITY, link]
            by_rest[link] = by_rate + updated[NO_NEGATIVE, link] + state.by_carried[state.node[link]]
        else:
            state.link_weight[link] = by_rate
            by_rest[link] = 0.0
    return value


@subroutine
def evaluate(state: PrecodingRow, factors: Floats, amplitude: Floats, x: Floats, gradient: Floats) -> float:
    """The Lagrangian at `x`. Its gradient is written too. `amplitude` is [node, user, factor] scratch."""
    dims = factors.shape[2]
    span = 2 * state.users
    _set_rates(state, factors, amplitude, x)
    value = _value(state, x[state.nodes * dims :], gradient[state.nodes * dims :])
    for user in range(state.users):
        clear(state.by_gain[user], state.nodes)
    for link in range(state.links):
        user = state.user[link]
        signal = state.gain[user, state.node[link]]
        by_signal = state.link_weight[link] / (state.rate_unit * (state.noise[link] + signal))
        add_scaled(state.by_gain[user], -by_signal * signal / state.noise[link], state.heard[link], state.nodes)
        state.by_gain[user, state.node[link]] += by_signal
    for node in range(state.nodes):
        by_precoder = gradient[node * dims :]
        clear(by_precoder, dims)
        for member in range(state.members):
            by_power = -state.marginal[member]
            for user in range(state.users):
                by_power += state.by_gain[user, node] * state.leakage[user, member]
            add_scaled(by_precoder[member * span :], 2 * by_power, x[node * dims + member * span :], span)
        for user in range(state.users):
            for factor in range(factors.shape[1]):
                by_field = 2 * state.by_gain[user, node] * amplitude[node, user, factor]
                add_scaled(by_precoder, by_field, factors[user, factor], dims)
    return value
