"""What the two iterative solvers share: one problem at a time, a feasible start, and the recheck.

Powers are one vector: the common stream's, then each user's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import (
    DEAF_W,
    TOLERANCE,
    Allocation,
    ScalarGoal,
    SlotProblems,
    goal_of,
    goal_value,
    least_power,
)
from orbitsim.allocation.scalar.rates import rsma_rates
from orbitsim.base.arrays import Floats

_ROUNDING_BPS_HZ = 1e-5  # a solver that misses the floors by less has it made up on the common stream
_LEAST_START = 1e-3  # of the total power: the least that a stream starts with


class ScalarInstance(NamedTuple):
    noise_w: Floats  # σ²/h
    floor: Floats
    goal: ScalarGoal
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
        return abs(float(np.max([0.0, -self.rates(power_w)[1], power_w.sum() - self.goal.cap_w, -power_w.min()])))

    def accept(self, power_w: Floats | None) -> Floats | None:
        """A solver's answer put inside the bounds, or None if it then misses a rate floor."""
        if power_w is None or not np.isfinite(power_w).all():
            return None
        power_w = np.maximum(power_w, 0.0)
        if 0 < (short := -self.rates(power_w)[1]) <= _ROUNDING_BPS_HZ:
            power_w[0] += (power_w.sum() + self.noise_w.max()) * (2**short - 1)
        if power_w.sum() > self.goal.cap_w:
            power_w *= self.goal.cap_w / power_w.sum()
        return power_w if self.residual(power_w) <= TOLERANCE else None


class Answer(NamedTuple):
    power_w: Floats
    status: int
    trace: list[float]  # the exact objective at the start and after each iteration


def feasible_start(problem: ScalarInstance) -> Floats:
    """A feasible point with every stream alive, since a stream at zero power can never grow again.

    Warm or cold, the largest private power goes to whoever is strongest now: the objective has a local
    peak for each user that could take the surplus, and the method does not cross between them.
    """
    goal = problem.goal
    guess = problem.previous_w.copy()
    if guess.sum() == 0:
        guess[1] = goal.circuit_w / goal.draw  # cold: the radio draws as much as the circuits
    guess = np.maximum(guess, _LEAST_START * guess.sum())
    guess[1 + np.argsort(problem.noise_w, kind="stable")] = np.sort(guess[1:])[::-1]
    guess *= min(1.0, goal.cap_w / guess.sum())

    def with_common(moved: float) -> Floats:
        """That part of the private power moved to the common stream, which can feed any floor."""
        return np.r_[guess[0] + moved * guess[1:].sum(), (1 - moved) * guess[1:]]

    low = 0.0
    high = 1 - _LEAST_START
    if problem.rates(guess)[1] >= 0:
        return guess
    if problem.rates(with_common(high))[1] >= 0:
        while high - low > _LEAST_START:
            middle = (low + high) / 2
            low, high = (low, middle) if problem.rates(with_common(middle))[1] >= 0 else (middle, high)
        return with_common(high)
    roomy = problem.least_w * min(2.0, goal.cap_w / max(problem.least_w.sum(), 1e-300))
    for weight in 0.25 ** np.arange(1, 12):
        power = (1 - weight) * roomy + weight * roomy.mean()
        if problem.rates(power)[1] >= 0:
            return power
    return problem.least_w


def instances(problems: SlotProblems) -> list[ScalarInstance | None]:
    """Each row by itself; None where it is infeasible. Feasibility is settled exactly, not by iteration."""
    cheapest = solve_exact(least_power(problems))
    found: list[ScalarInstance | None] = [None] * len(cheapest.feasible)
    for row in np.flatnonzero(cheapest.feasible).tolist():
        users = int(np.isfinite(problems.gain[row]).sum())
        noise_w = problems.noise_w[row] / np.maximum(problems.gain[row, :users], problems.noise_w[row] / DEAF_W)
        least_w = np.r_[cheapest.common_w[row], cheapest.private_w[row, :users]]
        floor = problems.min_rate_bps_hz[row, :users]
        previous_w = problems.previous_w[row, : users + 1]
        found[row] = ScalarInstance(noise_w, floor, goal_of(problems, row), least_w, previous_w)
    return found


def solve_each(problems: SlotProblems, method: Callable[[ScalarInstance], Answer]) -> Allocation:
    """Apply a method row by row. Where it fails, its last feasible point is served and marked as failed."""
    out = Allocation.empty(problems)
    out.status[:] = solve_exact(least_power(problems)).status
    for row, problem in enumerate(instances(problems)):
        if problem is not None:
            power_w, out.status[row], _ = method(problem)
            users = len(problem.floor)
            out.feasible[row] = True
            out.common_w[row] = power_w[0]
            out.private_w[row, :users] = power_w[1:]
            out.rate_bps_hz[row, :users] = problem.rates(power_w)[0]
    return out
