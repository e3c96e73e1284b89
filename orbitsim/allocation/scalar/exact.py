"""The global optimum of the per-slot RSMA problem, by enumerating the structures it can have."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.candidates import Candidate, CandidatePoint, best_mixed, best_unmixed
from orbitsim.allocation.scalar.problem import HEURISTIC, Allocation, ScalarGoal, SlotProblems, goal_of, rank_users
from orbitsim.allocation.scalar.rates import LN2, rsma_rates
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine

MAX_ENUMERATED_USERS = 12  # with unequal floors; equal floors are exact at any size


class _ExactWork(NamedTuple):
    """Scratch space, by rank from strongest to weakest."""

    terms: Floats
    noise_w: Floats
    floor: Floats
    part: Floats  # a at the floor
    private: Floats  # 1 for the private users of the candidate at hand
    power_w: Floats  # private powers of the best point so far
    rate: Floats


def solve_exact(problems: SlotProblems) -> Allocation:
    """Maximise V·EE − price·P under the rate floors and the power cap, for every row.

    Rows with unequal floors and over `MAX_ENUMERATED_USERS` users try only private sets made of the
    strongest users, and get the status HEURISTIC.
    """
    out = Allocation.empty(problems)
    users = problems.gain.shape[1]
    _solve_rows(problems, np.empty(users, np.int64), np.empty((1, 4)), np.empty((6, users)), out)
    return out


@kernel
def _solve_rows(problems: SlotProblems, order: Ints, terms: Floats, by_rank: Floats, out: Allocation) -> None:
    """`order`, `terms` and `by_rank` are scratch."""
    work = _ExactWork(terms, by_rank[0], by_rank[1], by_rank[2], by_rank[3], by_rank[4], by_rank[5])
    for row in range(len(out.feasible)):
        users = rank_users(problems, row, order, work.noise_w, work.floor)
        goal = goal_of(problems, row)
        equal = True
        for k in range(users):
            equal &= work.floor[k] == work.floor[0]
            work.part[k] = work.part[0] if equal and k else -math.expm1(-LN2 * work.floor[k])
        exhaustive = not equal and users <= MAX_ENUMERATED_USERS
        if not (equal or exhaustive):
            out.status[row] = HEURISTIC
        best = CandidatePoint(-math.inf, 0.0, 0.0, 0.0)
        for surplus in range(min(1, users) if equal else users):
            for choice in range(1 << users if exhaustive else users):
                if _choose_private(work, users, surplus, choice, exhaustive):
                    best = _improve(work, users, surplus, exhaustive, goal, best)
        if best.value > -math.inf:
            out.feasible[row] = True
            out.common_w[row] = best.common_w
            rsma_rates(work.noise_w[:users], work.floor, best.common_w, work.power_w, work.rate)
            for k in range(users):
                out.private_w[row, order[k]] = work.power_w[k]
                out.rate_bps_hz[row, order[k]] = work.rate[k]


@subroutine
def _gains_from_private(work: _ExactWork, users: int, k: int) -> bool:
    """The weakest user, and one with no floor, lose nothing on the common stream."""
    return work.floor[k] > 0 and work.noise_w[k] < work.noise_w[users - 1]


@subroutine
def _choose_private(work: _ExactWork, users: int, surplus: int, choice: int, exhaustive: bool) -> bool:
    """Mark the private users: the bits of `choice`, or that many of the strongest. False if not worth it."""
    left = choice
    for k in range(users):
        eligible = k != surplus and _gains_from_private(work, users, k)
        if exhaustive:
            chosen = (choice >> k) & 1 == 1
            if chosen and not eligible:
                return False
        else:
            chosen = eligible and left > 0
            left -= chosen
        work.private[k] = chosen
    return exhaustive or left == 0


@subroutine
def _improve(
    work: _ExactWork, users: int, surplus: int, exhaustive: bool, goal: ScalarGoal, best: CandidatePoint
) -> CandidatePoint:
    b0 = g0 = others = common = 0.0
    for k in range(users):
        if k != surplus:
            others += work.floor[k]
            if work.private[k]:
                b0 += work.part[k]
                g0 += work.noise_w[k] * work.part[k]
            else:
                common += work.floor[k]
    noise = work.noise_w[surplus]
    least = work.part[surplus]
    if g0 + noise * least > goal.cap_w * (1.0 - b0 - least):
        return best  # the private floors alone pass the cap
    candidate = Candidate(
        b0=b0,
        g0=g0,
        surplus_noise=noise,
        surplus_least=least,
        other_floors=others,
        boost=math.expm1(LN2 * common),
        weakest=work.noise_w[users - 1],
    )
    point = best_unmixed(candidate, goal, work.terms)
    mixed = -1
    for k in range(users):
        if k != surplus and not work.private[k] and _gains_from_private(work, users, k):
            other = best_mixed(candidate, goal, work.noise_w[k], work.part[k], max(best.value, point.value))
            if other.value > point.value:
                point = other
                mixed = k
            if not exhaustive:
                break
    if not point.value > best.value:
        return best
    rest_w = point.private_w
    for k in range(users):
        part = point.mixed_part if k == mixed else work.private[k] * work.part[k]
        work.power_w[k] = (point.private_w + work.noise_w[k]) * part
        rest_w -= work.power_w[k]
    work.power_w[surplus] = max(0.0, rest_w)
    return point
