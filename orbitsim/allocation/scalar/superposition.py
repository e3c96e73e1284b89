"""Optimal NOMA: superposition coding with free powers, which no scheme can beat on the scalar channel.

Each user removes the weaker users' streams. All but the strongest sit on their floors, since a bit costs least there.
User k, counted from the strongest, has the rate log2(1 + p_k/(Σ_{j<k} p_j + σ²/h_k)): the degraded broadcast channel.
The total power is then affine in the strongest user's power, and one line search finds the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.line_search import Curve, best_point, set_term
from orbitsim.allocation.scalar.problem import Allocation, ScalarGoal, SlotProblems, goal_of, rank_users
from orbitsim.allocation.scalar.rates import LN2
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel


class _NomaWork(NamedTuple):
    """Scratch space, by rank from strongest to weakest."""

    order: Ints
    noise_w: Floats
    floor: Floats
    terms: Floats


def solve_optimal_noma(problems: SlotProblems) -> Allocation:
    """The global optimum of V·EE − price·P. Each user's stream is reported as its private one."""
    out = Allocation.empty(problems)
    users = problems.gain.shape[1]
    work = _NomaWork(np.empty(users, np.int64), noise_w=np.empty(users), floor=np.empty(users), terms=np.empty((1, 4)))
    _solve_rows(problems, work, out)
    return out


@kernel
def _solve_rows(problems: SlotProblems, work: _NomaWork, out: Allocation) -> None:
    for row in range(len(out.feasible)):
        users = rank_users(problems, row, work.order, work.noise_w, work.floor)
        goal = goal_of(problems, row)
        if users == 0:
            continue
        # The total power is base_w + growth·(the strongest user's).
        growth = 1.0
        base_w = 0.0
        others = 0.0
        for k in range(1, users):
            sinr = math.expm1(LN2 * work.floor[k])
            growth *= 1 + sinr
            base_w += sinr * (base_w + work.noise_w[k])
            others += work.floor[k]
        low = work.noise_w[0] * math.expm1(LN2 * work.floor[0])
        high = (goal.cap_w - base_w) / growth
        if not low <= high:
            continue
        set_term(work.terms, 0, 1.0, 0.0, work.noise_w[0])
        own = ScalarGoal(
            goal.weight, goal.circuit_w + goal.draw * base_w, goal.draw * growth, goal.price * growth, high
        )
        stronger_w = best_point(Curve(work.terms, others, 1.0), own, low, high)[0]
        out.feasible[row] = True
        out.private_w[row, work.order[0]] = stronger_w
        out.rate_bps_hz[row, work.order[0]] = math.log1p(stronger_w / work.noise_w[0]) / LN2
        for k in range(1, users):
            power_w = math.expm1(LN2 * work.floor[k]) * (stronger_w + work.noise_w[k])
            out.private_w[row, work.order[k]] = power_w
            out.rate_bps_hz[row, work.order[k]] = work.floor[k]
            stronger_w += power_w
