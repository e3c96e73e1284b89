"""What the two iterative solvers share: one problem at a time, a feasible start, and the recheck.

Powers are one vector: the common stream's, then each user's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.exact import solve_exact
from orbitsim.allocation.problem import (
    DEAF_W,
    TOLERANCE,
    Allocation,
    Goal,
    SlotProblems,
    goal_of,
    goal_value,
    least_power,
)
from orbitsim.allocation.rates import rsma_rates
from orbitsim.base.arrays import Floats

_REVIVAL = 1e-3  # of the total power: the least that a stream starts with


class Instance(NamedTuple):
    noise_w: Floats  # σ²/h
    floor: Floats
    goal: Goal
    least_w: Floats  # the powers that meet the floors most cheaply
    previous_w: Floats

    def rates(self, power_w: Floats) -> tuple[Floats, float]:
        """Each user's rate, and the common rate to spare."""
        rate = np.empty_like(self.floor)
        return rate, rsma_rates(self.noise_w, self.floor, power_w[0], power_w[1:], rate)

    def value(self, power_w: Floats) -> float:
        return goal_value(self.goal, self.rates(power_w)[0].sum(), power_w.sum())

    def residual(self, power_w: Floats) -> float:
        """The largest breach of a constraint of the original problem."""
        breaches = [0.0, -self.rates(power_w)[1], power_w.sum() - self.goal.cap_w, -power_w.min()]
        return float(np.max(breaches))

    def accept(self, power_w: Floats | None) -> Floats | None:
        """A solver's answer put inside the bounds, or None if it then misses a rate floor."""
        if power_w is None or not np.isfinite(power_w).all():
            return None
        power_w = np.maximum(power_w, 0.0)
        if power_w.sum() > self.goal.cap_w:
            power_w *= self.goal.cap_w / power_w.sum()
        return power_w if self.residual(power_w) <= TOLERANCE else None


class Answer(NamedTuple):
    power_w: Floats
    status: int
    trace: list[float]  # the exact objective at the start and after each iteration


def feasible_start(problem: Instance) -> Floats:
    """A feasible point with every stream alive, since a stream at zero power can never grow again.

    Warm or cold, the largest private power goes to whoever is strongest now: the objective has a local
    peak for each user that could take the surplus, and the method does not cross between them.
    """
    users, goal = len(problem.floor), problem.goal
    if problem.previous_w.sum() > 0:
        guess = np.maximum(problem.previous_w, _REVIVAL * problem.previous_w.sum())
    else:
        guess = np.r_[0.45, 0.45, np.full(users - 1, 0.1 / users)] * goal.circuit_w / goal.draw
    guess[1 + np.argsort(problem.noise_w, kind="stable")] = np.sort(guess[1:])[::-1]
    total = min(guess.sum(), goal.cap_w)
    for moved in (0.0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8):  # to the common stream, which feeds any floor
        power = (1 - moved) * total / guess.sum() * guess
        power[0] += moved * total
        if problem.rates(power)[1] >= 0:
            return power
    roomy = problem.least_w * min(2.0, goal.cap_w / max(problem.least_w.sum(), 1e-300))
    for weight in 0.25 ** np.arange(1, 12):
        power = (1 - weight) * roomy + weight * roomy.mean()
        if problem.rates(power)[1] >= 0:
            return power
    return problem.least_w


def instances(problems: SlotProblems) -> list[Instance | None]:
    """Each row by itself; None where it is infeasible. Feasibility is settled exactly, not by iteration."""
    cheapest = solve_exact(least_power(problems))
    found: list[Instance | None] = [None] * len(cheapest.feasible)
    for row in np.flatnonzero(cheapest.feasible):
        users = int(np.isfinite(problems.gain[row]).sum())
        noise_w = problems.noise_w[row] / np.maximum(problems.gain[row, :users], problems.noise_w[row] / DEAF_W)
        least_w = np.r_[cheapest.common_w[row], cheapest.private_w[row, :users]]
        floor, previous_w = problems.min_rate_bps_hz[row, :users], problems.previous_w[row, : users + 1]
        found[row] = Instance(noise_w, floor, goal_of(problems, row), least_w, previous_w)
    return found


def solve_each(problems: SlotProblems, method: Callable[[Instance], Answer]) -> Allocation:
    """Apply a method row by row. Where it fails, its last feasible point is served and marked as failed."""
    out = Allocation.empty(problems)
    out.status[:] = solve_exact(least_power(problems)).status
    for row, problem in enumerate(instances(problems)):
        if problem is not None:
            power_w, out.status[row], _ = method(problem)
            users = len(problem.floor)
            out.feasible[row], out.common_w[row], out.private_w[row, :users] = True, power_w[0], power_w[1:]
            out.rate_bps_hz[row, :users] = problem.rates(power_w)[0]
    return out
