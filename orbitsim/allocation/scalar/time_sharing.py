"""TDMA on the scalar channel, with time shares and powers optimised. Powers and the cap are averages over the slot.

A user with σ²/h = n that runs at s nat/s/Hz for a share τ of the slot takes τ·n·(e^s − 1) watts. At an optimum, a
little more time would save every user the same power, n·(s·e^s − e^s + 1). So the strongest user's s sets all the
others. They take just the time that their floors need, and the strongest takes the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.problem import Allocation, ScalarGoal, SlotProblems, goal_of, goal_value, rank_users
from orbitsim.allocation.scalar.rates import LN2
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine

_HIGHEST_RATE = 300.0  # nat/s/Hz: past any power that can be given
_CELLS = 16  # under a negative price, the slope's sign is read this many times
_SPARE_TIME, _SPARE_POWER, _SLOPE = range(3)


class _TdmaWork(NamedTuple):
    """Scratch space, by rank from strongest to weakest."""

    order: Ints
    noise_w: Floats
    floor: Floats
    power_w: Floats


def solve_time_sharing(problems: SlotProblems) -> Allocation:
    """Maximise V·EE − price·P. Each user's mean power is reported as its private one."""
    out = Allocation.empty(problems)
    users = problems.gain.shape[1]
    noise_w, floor, power_w = np.empty((3, users))
    _solve_rows(problems, _TdmaWork(np.empty(users, np.int64), noise_w=noise_w, floor=floor, power_w=power_w), out)
    return out


@subroutine
def _burst_rate_for(saving: float) -> float:
    """The s at which s·e^s − e^s + 1 equals the saving, by Newton's method."""
    burst_rate = math.sqrt(2 * saving) if saving < 3 else 1 + math.log(saving / 2)
    while burst_rate > 1e-7:
        snr = math.expm1(burst_rate)
        step = (burst_rate * (snr + 1) - snr - saving) / (burst_rate * (snr + 1))
        burst_rate -= step
        if not abs(step) > 1e-7 * burst_rate:
            break
    return burst_rate


@subroutine
def _share_out(work: _TdmaWork, users: int, burst_rate: float) -> tuple[float, float, float]:
    """Write the powers. Return the strongest user's share of time, the sum rate in bit/s/Hz and the total power."""
    snr = math.expm1(burst_rate)
    time = 1.0
    rate = 0.0
    total_w = 0.0
    saving = work.noise_w[0] * (burst_rate * (snr + 1) - snr if burst_rate > 1e-7 else burst_rate * burst_rate / 2)
    for k in range(1, users):
        work.power_w[k] = 0.0
        if work.floor[k] > 0:
            own = _burst_rate_for(saving / work.noise_w[k])
            share = LN2 * work.floor[k] / own
            work.power_w[k] = share * work.noise_w[k] * math.expm1(own)
            time -= share
            rate += work.floor[k]
            total_w += work.power_w[k]
    work.power_w[0] = max(0.0, time) * work.noise_w[0] * snr
    return time, rate + time * burst_rate / LN2, total_w + work.power_w[0]


@subroutine
def _measure(work: _TdmaWork, users: int, goal: ScalarGoal, what: int, burst_rate: float) -> float:
    """A number with the sign of the time to spare, of the power to spare, or of the objective's slope."""
    time, rate, total_w = _share_out(work, users, burst_rate)
    if what == _SPARE_TIME:
        return time * burst_rate - LN2 * work.floor[0]
    if what == _SPARE_POWER:
        return math.log((goal.cap_w + work.noise_w[0]) / (total_w + work.noise_w[0])) if total_w != goal.cap_w else 0.0
    spent_w = goal.circuit_w + goal.draw * total_w
    per_w = math.exp(-burst_rate) / (LN2 * work.noise_w[0])
    return goal.weight * (per_w - goal.draw * rate / spent_w) / spent_w - goal.price


@subroutine
def _root(work: _TdmaWork, users: int, goal: ScalarGoal, what: int, good: float, bad: float) -> float:
    """Where a measure, not negative at `good` and negative at `bad`, passes zero; by the Illinois method."""
    above = _measure(work, users, goal, what, good)
    below = _measure(work, users, goal, what, bad)
    side = 0
    for iteration in range(200):
        if not (above > 0 and abs(good - bad) > 1e-13 * good):
            break
        burst_rate = (good * below - bad * above) / (below - above)
        if iteration % 6 == 5 or not min(good, bad) < burst_rate < max(good, bad):
            burst_rate = (good + bad) / 2
        found = _measure(work, users, goal, what, burst_rate)
        if found >= 0:
            good = burst_rate
            above = found
            below = below / 2 if side > 0 else below
            side = 1
        else:
            bad = burst_rate
            below = found
            above = above / 2 if side < 0 else above
            side = -1
    return good


@subroutine
def _best_burst_rate(work: _TdmaWork, users: int, goal: ScalarGoal) -> float:
    """Negative where the floors cannot be met."""
    low = 0.0
    for k in range(users):
        low += LN2 * work.floor[k]
    high = low
    while 0 < high < _HIGHEST_RATE and _measure(work, users, goal, _SPARE_TIME, high) < 0:
        low = high
        high = 2 * high
    if high >= _HIGHEST_RATE:
        return -1.0
    low = _root(work, users, goal, _SPARE_TIME, high, low) if high > low else low
    if not _share_out(work, users, low)[2] <= goal.cap_w:
        return -1.0
    if goal.price >= 0 and _measure(work, users, goal, _SLOPE, low) <= 0:
        return low
    high = low + 1.0
    while _measure(work, users, goal, _SPARE_POWER, high) >= 0:
        high += high - low
    high = _root(work, users, goal, _SPARE_POWER, low, high)
    best = low
    best_value = -math.inf
    left = low
    cells = _CELLS if goal.price < 0 else 1
    rising = False
    for cell in range(cells + 1):
        burst_rate = right = high if cell == cells else low + (high - low) * cell / cells
        slope = _measure(work, users, goal, _SLOPE, right)
        if rising and slope < 0:
            burst_rate = _root(work, users, goal, _SLOPE, left, right)
        _, rate, total_w = _share_out(work, users, burst_rate)
        if goal_value(goal, rate, total_w) > best_value:
            best = burst_rate
            best_value = goal_value(goal, rate, total_w)
        left = right
        rising = slope > 0
    return best


@kernel
def _solve_rows(problems: SlotProblems, work: _TdmaWork, out: Allocation) -> None:
    for row in range(len(out.feasible)):
        users = rank_users(problems, row, work.order, work.noise_w, work.floor)
        goal = goal_of(problems, row)
        burst_rate = _best_burst_rate(work, users, goal) if users else -1.0
        if burst_rate >= 0:
            time, _, total_w = _share_out(work, users, burst_rate)
            out.feasible[row] = True
            within = goal.cap_w / total_w if total_w > goal.cap_w else 1.0
            for k in range(users):
                out.private_w[row, work.order[k]] = within * work.power_w[k]
                out.rate_bps_hz[row, work.order[k]] = work.floor[k] if k else time * burst_rate / LN2
