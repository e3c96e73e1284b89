"""The paper's reduced-dimensional schemes: reduced-order RSMA, NOMA and OMA.

Each splits a total power P in proportion to h^(−α). For every split of the paper's grid, P is searched
continuously between the least that meets the floors and the cap.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.line_search import INTERFERENCE, NOISE, Curve, best_point, set_term
from orbitsim.allocation.scalar.problem import Allocation, ScalarGoal, SlotProblems, goal_of, rank_users
from orbitsim.allocation.scalar.rates import LN2, rsma_rates
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine

EXPONENTS = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 3.0])
COMMON_FRACTIONS = np.linspace(0.05, 0.8, 10)


class _BaselineWork(NamedTuple):
    """Scratch space, by rank from strongest to weakest."""

    order: Ints
    terms: Floats
    noise_w: Floats
    floor: Floats
    split: Floats
    power_w: Floats
    rate: Floats


def _work(problems: SlotProblems) -> _BaselineWork:
    users = problems.gain.shape[1]
    order = np.empty(users, np.int64)
    terms = np.empty((users + 1, 4))
    noise_w, floor, split, power_w, rate = np.empty((5, users))
    return _BaselineWork(
        order=order, terms=terms, noise_w=noise_w, floor=floor, split=split, power_w=power_w, rate=rate
    )


def solve_reduced(problems: SlotProblems) -> Allocation:
    """RSMA with p_c = β_c·P and the rest split by h^(−α)."""
    _reduced_rows(problems, _work(problems), out := Allocation.empty(problems))
    return out


def solve_noma(problems: SlotProblems) -> Allocation:
    """Superposition: each user cancels the weaker users' signals and hears the stronger ones' as noise."""
    _one_stream_rows(problems, _work(problems), False, out := Allocation.empty(problems))
    return out


def solve_oma(problems: SlotProblems) -> Allocation:
    """Each of U users has 1/U of the band to itself."""
    _one_stream_rows(problems, _work(problems), True, out := Allocation.empty(problems))
    return out


@subroutine
def _split(work: _BaselineWork, users: int, exponent: float) -> None:
    total = 0.0
    for k in range(users):
        work.split[k] = (work.noise_w[k] / work.noise_w[users - 1]) ** exponent
        total += work.split[k]
    for k in range(users):
        work.split[k] /= total


@subroutine
def _keep(work: _BaselineWork, users: int, row: int, common_w: float, out: Allocation) -> None:
    out.feasible[row] = True
    out.common_w[row] = common_w
    for k in range(users):
        out.private_w[row, work.order[k]] = work.power_w[k]
        out.rate_bps_hz[row, work.order[k]] = work.rate[k]


@kernel
def _one_stream_rows(problems: SlotProblems, work: _BaselineWork, orthogonal: bool, out: Allocation) -> None:
    for row in range(len(out.feasible)):
        users = rank_users(problems, row, work.order, work.noise_w, work.floor)
        goal = goal_of(problems, row)
        band = 1.0 / users if orthogonal else 1.0
        best = -math.inf
        for exponent in EXPONENTS:
            _split(work, users, exponent)
            stronger = low = 0.0
            for k in range(users):
                set_term(work.terms, k, work.split[k], stronger, band * work.noise_w[k])
                sinr = math.expm1(LN2 * work.floor[k] / band)
                room = work.split[k] - sinr * stronger
                low = max(low, sinr * band * work.noise_w[k] / room) if room > 0 else math.inf
                stronger += 0.0 if orthogonal else work.split[k]
            if low > goal.cap_w:
                continue
            power, value = best_point(Curve(work.terms[:users], 0.0, band), goal, low, goal.cap_w)
            if value > best:
                best = value
                for k in range(users):
                    work.power_w[k] = power * work.split[k]
                    sinr = work.power_w[k] / (work.terms[k, INTERFERENCE] * power + work.terms[k, NOISE])
                    work.rate[k] = band * math.log1p(sinr) / LN2
                _keep(work, users, row, 0.0, out)


@subroutine
def _meets_floors(work: _BaselineWork, users: int, fraction: float, power: float) -> bool:
    for k in range(users):
        work.power_w[k] = (1.0 - fraction) * power * work.split[k]
    return rsma_rates(work.noise_w[:users], work.floor, fraction * power, work.power_w, work.rate) >= 0


@subroutine
def _best_reduced(
    work: _BaselineWork, users: int, fraction: float, goal: ScalarGoal, to_beat: float
) -> tuple[float, float]:
    set_term(work.terms, users, fraction, 1.0 - fraction, work.noise_w[users - 1])
    for k in range(users):
        own = (1.0 - fraction) * work.split[k]
        set_term(work.terms, k, own, 1.0 - fraction - own, work.noise_w[k])
    curve = Curve(work.terms[: users + 1], 0.0, 1.0)
    low = 0.0
    high = goal.cap_w
    power, value = best_point(curve, goal, low, high)
    if value <= to_beat or _meets_floors(work, users, fraction, power):
        return power, value
    if not _meets_floors(work, users, fraction, high):
        return 0.0, -math.inf
    low = power
    while high - low > 1e-10 * high:  # every rate grows with P
        middle = (low + high) / 2
        low, high = (low, middle) if _meets_floors(work, users, fraction, middle) else (middle, high)
    return best_point(curve, goal, high, goal.cap_w)


@kernel
def _reduced_rows(problems: SlotProblems, work: _BaselineWork, out: Allocation) -> None:
    for row in range(len(out.feasible)):
        users = rank_users(problems, row, work.order, work.noise_w, work.floor)
        goal = goal_of(problems, row)
        best = -math.inf
        for exponent in EXPONENTS:
            if goal.cap_w < 0:
                break
            _split(work, users, exponent)
            for fraction in COMMON_FRACTIONS:
                power, value = _best_reduced(work, users, fraction, goal, best)
                if value > best:
                    best = value
                    _meets_floors(work, users, fraction, power)
                    _keep(work, users, row, fraction * power, out)
