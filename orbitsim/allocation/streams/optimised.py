"""Beams and powers optimised together: the slow reference for the other beamformers.

A stream's beam and power are one complex vector, a *precoder*. SLSQP climbs over the precoders from several starts.
"""

import numpy as np
from numpy.typing import NDArray

from orbitsim.allocation.scalar.rates import LN2
from orbitsim.allocation.streams.problem import StreamAllocation, StreamProblems, drawn_w
from orbitsim.allocation.streams.reference.iterative import StreamInstance, instance_of
from orbitsim.allocation.streams.reference.slsqp import RatesAndCosts, maximise
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.base.arrays import Floats

Vectors = NDArray[np.complex128]

_LEAST_START = 1e-3  # of the total power: the least that a stream starts with, since one at zero cannot grow
_SHARED_PARTS = (0.0, 0.5, 0.9)  # of the power, that the shared streams start with


def with_beams(problem: StreamProblems, channel: Vectors, beams: Vectors) -> StreamProblems:
    """The one-row problem with the gains and shares of these beams."""
    gain = np.abs(np.einsum("umd,smd->us", channel.conj(), beams)) ** 2
    return problem._replace(gain=gain[None], share=(np.abs(beams) ** 2).sum(axis=2).T[None])


def optimise_beams(problem: StreamProblems, channel: Vectors, starts: list[Vectors]) -> Vectors:
    """The best unit-norm beams found, [stream, member, dim], for a problem of one row. No start is better.

    `channel` is [user, member, dim], and each start is like the result. The problem's gains and shares are not read.
    A stream's gain at a user is |Σ conj(channel)·beam|², and a member's share is the squared norm of its part.
    """
    problem = problem._replace(previous_w=np.zeros((1, len(starts[0]))))
    tried = [(beams, solve_streams(with_beams(problem, channel, beams))) for beams in starts]
    able = channel.any(axis=(0, 2)) & (problem.power_cap_w[0] > 0)
    if not (able.any() and problem.decoders.any()) or problem.fixed_power_w[0] == 0:
        return starts[0]
    everywhere = np.broadcast_to(able[:, None] / able.sum(), (1, len(able), len(starts[0])))
    instance = instance_of(problem._replace(gain=np.ones_like(problem.gain), share=everywhere))
    seeds = [*starts, _zero_forcing(problem, channel * able[:, None])]
    for beams, shared_part in [(beams, part) for beams in seeds for part in _SHARED_PARTS]:
        if shared_part == 0 or instance.shared.any():
            beams = _climb(instance, channel, _unit(beams * able[:, None], beams), shared_part)
            tried.append((beams, solve_streams(with_beams(problem, channel, beams))))
    return max(tried, key=lambda one: _rank(with_beams(problem, channel, one[0]), one[1]))[0]


def _rank(problem: StreamProblems, found: StreamAllocation) -> tuple[bool, float]:
    """Among equal objectives, the least draw."""
    objective = float(found.objective[0])
    draw = drawn_w(problem, found.power_w).sum() / (1 + problem.circuit_w[0])
    return bool(found.feasible[0]), objective - 1e-9 * abs(objective) * draw


def _unit(vectors: Vectors, otherwise: Vectors) -> Vectors:
    norm = np.linalg.norm(vectors, axis=(1, 2), keepdims=True)
    return np.divide(vectors, norm, out=otherwise.astype(complex), where=norm > 0)


def _zero_forcing(problem: StreamProblems, channel: Vectors) -> Vectors:
    """Private beams that nearly null the other users, and shared ones along their decoders' main direction."""
    rows = _unit(channel * problem.decoders[0].any(axis=0)[:, None, None], 0 * channel).reshape(len(channel), -1)
    nulling = np.linalg.solve(rows @ rows.conj().T + 1e-3 * np.eye(len(rows)), rows)
    beams = np.zeros((problem.decoders.shape[1], rows.shape[1]), complex)
    for stream, decodes in enumerate(problem.decoders[0]):
        if decodes.sum() == 1:
            beams[stream] = nulling[decodes][0]
        elif decodes.any():
            overlap = rows[decodes].conj() @ np.linalg.svd(rows[decodes], full_matrices=False)[2][0]
            beams[stream] = np.exp(1j * np.angle(overlap)) @ rows[decodes]
    shaped = beams.reshape(len(beams), *channel.shape[1:])
    return _unit(shaped, shaped)


def _start_powers_w(instance: StreamInstance, posed: StreamProblems, shared_part: float) -> tuple[Floats, float]:
    """The powers to start from, and the size of the objective's terms."""
    found = solve_streams(posed)
    if not found.feasible[0]:
        found = solve_streams(posed._replace(min_rate_bps_hz=np.zeros_like(posed.min_rate_bps_hz)))
    cost = float(posed.price[0] @ drawn_w(posed, found.power_w)[0])
    power_w = found.power_w[0, instance.streams]
    total_w = power_w.sum() or min(posed.circuit_w[0] / instance.draw.mean(), posed.power_cap_w.max())
    power_w = np.maximum(power_w, _LEAST_START * total_w)
    if shared_part:
        shared = posed.decoders[0, instance.streams].sum(axis=1) > 1
        power_w = (1 - shared_part) * power_w + shared_part * total_w * shared / shared.sum()
    return power_w * total_w / power_w.sum(), abs(found.objective[0] + cost) + abs(cost) or 1.0


def _climb(instance: StreamInstance, channel: Vectors, beams: Vectors, shared_part: float) -> Vectors:
    problem = instance.problem
    links = np.arange(len(instance.own))
    power_w, size = _start_powers_w(instance, with_beams(problem, channel, beams), shared_part)
    able = problem.share[0, :, 0] > 0
    unit_w = power_w.sum()
    start = (beams[instance.streams] * np.sqrt(power_w / unit_w)[:, None, None])[:, able]
    scaled = channel[instance.user_of][:, able] * np.sqrt(unit_w / problem.noise_w[0, instance.user_of])[:, None, None]
    received = instance.interferes.copy()
    received[links, instance.stream_of] = 1.0
    draw = unit_w / problem.efficiency[0, able]
    limit = problem.power_cap_w[0, able] / unit_w
    price = np.where(problem.price[0, able] == 0, instance.tie_price, problem.price[0, able]) * draw
    member_of = np.broadcast_to(np.arange(able.sum())[:, None], start.shape).ravel().repeat(2)
    of_member = np.eye(able.sum())[:, member_of]

    def evaluate(x: Floats) -> RatesAndCosts:
        """x holds the precoders' real and imaginary parts in turn."""
        amplitude = np.einsum("lmd,smd->ls", scaled.conj(), np.ascontiguousarray(x).view(complex).reshape(start.shape))
        heard = np.abs(amplitude) ** 2
        whole = 1 + (heard * received).sum(axis=1)
        noise = 1 + (heard * instance.interferes).sum(axis=1)
        pull = 2 / LN2 * amplitude * (received / whole[:, None] - instance.interferes / noise[:, None])
        rise = np.ascontiguousarray(pull[:, :, None, None] * scaled[:, None]).reshape(len(links), -1).view(float)
        load = of_member @ x**2
        load_gradient = 2 * of_member * x
        return RatesAndCosts(
            rate=np.log2(whole / noise),
            rate_gradient=rise,
            draw_w=draw @ load,
            draw_gradient=draw @ load_gradient,
            cost=price @ load,
            cost_gradient=price @ load_gradient,
            room=1 - load / limit,
            room_gradient=-load_gradient / limit[:, None],
        )

    fixed = min(problem.fixed_power_w[0] / unit_w, limit.sum())
    total = (lambda x: (x @ x - fixed, 2 * x)) if instance.fixed else None
    found, _ = maximise(instance, evaluate, np.ascontiguousarray(start).view(float).ravel(), size, total=total)
    precoders = np.zeros_like(beams)
    precoders[np.ix_(instance.streams, able)] = found.view(complex).reshape(start.shape)
    return _unit(precoders, beams)
