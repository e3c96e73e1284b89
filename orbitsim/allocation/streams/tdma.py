"""TDMA on beams: each user has its own beam to itself for a share τ of the slot, at the rate τ·log2(1 + p·g/(τ·noise)).

p is the power averaged over the slot, and the caps bind that average. While a user is served, the power is p/τ.
"""

import math

import numpy as np

from orbitsim.allocation.scalar.problem import TOLERANCE
from orbitsim.allocation.streams.barrier.newton import BarrierWork
from orbitsim.allocation.streams.barrier.rows import solve_tdma_rows
from orbitsim.allocation.streams.compiled.scratch import scratch
from orbitsim.allocation.streams.fixed_power import as_budget, capped_rows, carries_more, raised
from orbitsim.allocation.streams.problem import (
    DEMAND,
    StreamAllocation,
    StreamProblems,
    objective,
    packed,
    take,
)
from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.errors import InputError


def solve_tdma(problems: StreamProblems) -> tuple[StreamAllocation, Floats]:
    """The allocation and the time shares, [row, user]. Stream k is user k's beam, and no one else decodes it."""
    problems = packed(problems)
    _, users, streams = problems.gain.shape
    if streams != users or (problems.decoders & ~np.eye(users, dtype=bool)).any():
        raise InputError("TDMA needs one stream for each user, in the users' order, decoded by that user alone.")
    out, time = _completed(problems, *_search(problems))
    if (rows := capped_rows(problems, out.feasible)).size:
        some = take(problems, rows)
        budget = as_budget(some)
        within, within_time = _search(budget)
        capped, capped_time = _completed(some, raised(budget, within), within_time)
        in_full = out.take(rows)
        better = carries_more(some, capped, in_full) & capped.beats(in_full)
        out.put(rows[better], capped.take(better))
        time[rows[better]] = capped_time[better]
    return out, time


def _search(problems: StreamProblems) -> tuple[StreamAllocation, Floats]:
    out = StreamAllocation.empty(problems)
    time = np.zeros_like(out.power_w)
    solve_tdma_rows(problems, scratch(BarrierWork), out.power_w, time, out.feasible)
    return out, time


def _completed(problems: StreamProblems, out: StreamAllocation, time: Floats) -> tuple[StreamAllocation, Floats]:
    """With the rates and objectives worked out afresh, and the floors checked again."""
    rate, meets = tdma_rates(problems, out.power_w, time)
    feasible = out.feasible & meets
    out.power_w[~feasible] = rate[~feasible] = time[~feasible] = 0.0
    return out._replace(feasible=feasible, rate_bps_hz=rate, objective=objective(problems, out.power_w, rate)), time


def tdma_rates(problems: StreamProblems, power_w: Floats, time_share: Floats) -> tuple[Floats, Bools]:
    """As `supported_rates`, for mean powers and time shares, both [row, user]."""
    present = problems.decoders.any(axis=1)
    received_w = np.einsum("ruu->ru", problems.gain) * power_w
    served = present & (time_share > 0)
    sinr = np.divide(received_w, time_share * problems.noise_w, out=np.zeros_like(received_w), where=served)
    rate = time_share * np.log1p(sinr) / math.log(2)
    floor = np.where(present, problems.min_rate_bps_hz, 0.0)
    if problems.utility == DEMAND:
        demand = np.where(present, problems.demand_bps_hz, 0.0)
        floor = np.minimum(floor, demand)
        part = np.divide(rate, demand, out=np.ones_like(rate), where=demand > 0).min(axis=1, initial=1.0)
        rate = np.where(part[:, None] > 1 - 1e-12, demand, np.minimum(rate, np.maximum(floor, part[:, None] * demand)))
    return rate, (rate >= floor - TOLERANCE).all(axis=1)
