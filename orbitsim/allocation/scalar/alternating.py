"""The paper's algorithm: closed-form auxiliaries, then one convex subproblem, in turn."""

import math
import threading
from functools import cache

import cvxpy as cp
import numpy as np

from orbitsim.allocation.scalar.iterative import Answer, ScalarInstance, feasible_start
from orbitsim.allocation.scalar.problem import FAILED, ITERATION_LIMIT, SOLVED
from orbitsim.allocation.scalar.surrogate import NOISE, auxiliaries, coefficients, solve_conic
from orbitsim.base.arrays import Floats


class _ScalarSubproblem:
    """The fixed-auxiliary problem for one number of users, compiled once. Powers are in a moving unit."""

    def __init__(self, users: int) -> None:
        self.power = cp.Variable(users + 1, nonneg=True)
        self.data = cp.Parameter(7 * users + 3)
        rows = [self.data[k * users : (k + 1) * users] for k in range(7)]
        gain, cost, cap = (self.data[7 * users + k] for k in range(3))
        root = cp.Variable(users + 1)
        portion = cp.Variable(users, nonneg=True)
        common_rate = cp.Variable()
        sum_rate = cp.Variable()
        root_rate = cp.Variable()
        common = rows[0] + rows[1] * root[0] - rows[2] * cp.sum(self.power)
        private = rows[3] + cp.multiply(rows[4], root[1:]) - rows[5] * cp.sum(self.power[1:])
        constraints = [
            cp.square(root) <= self.power,
            cp.square(root_rate) <= sum_rate,
            sum_rate <= cp.sum(portion + private),
            common_rate <= common,
            cp.sum(portion) <= common_rate,
            portion + private >= rows[6],
            cp.sum(self.power) <= cap,
        ]
        self.problem = cp.Problem(cp.Maximize(gain * root_rate - cost * cp.sum(self.power)), constraints)

    def step(self, problem: ScalarInstance, power_w: Floats) -> Floats | None:
        """The subproblem's solution with every auxiliary set at `power_w`; None if the solver fails."""
        goal = problem.goal
        unit_w = float(power_w.sum()) or 1.0
        power = power_w / unit_w
        noise = problem.noise_w / unit_w
        rows = []
        for signal, interference in (
            (np.full_like(noise, power[0]), power[1:].sum() + noise),
            (power[1:], power[1:].sum() - power[1:] + noise),
        ):
            constant, root, linear = coefficients(*auxiliaries(signal, interference))
            rows += [constant - linear * noise, root, linear]
        nu = math.sqrt(max(0.0, problem.rates(power_w)[0].sum())) / (goal.circuit_w + goal.draw * power_w.sum())
        gain = 2 * goal.weight * nu
        cost = (goal.weight * nu**2 * goal.draw + goal.price) * unit_w
        scale = max(gain, abs(cost)) or 1.0
        self.data.value = np.concatenate([*rows, problem.floor, [gain / scale, cost / scale, goal.cap_w / unit_w]])
        if not solve_conic(self.problem):
            return None
        return None if self.power.value is None else self.power.value * unit_w


@cache
def _subproblem(users: int, thread: int) -> _ScalarSubproblem:
    """One for each thread, since solving writes to it."""
    return _ScalarSubproblem(users)


def alternate(problem: ScalarInstance, tolerance: float, max_iterations: int) -> Answer:
    """Iterate until the exact objective changes by under `tolerance`, relative.

    A step is taken only if it meets the original constraints and does not lower the exact objective.
    """
    power = feasible_start(problem)
    trace = [problem.value(power)]
    for _ in range(max_iterations):
        proposal = problem.accept(_subproblem(len(problem.floor), threading.get_ident()).step(problem, power))
        if proposal is None:
            return Answer(power, FAILED, trace)
        value = problem.value(proposal)
        rise = value - trace[-1]
        if rise < 0:
            size = abs(value) + abs(problem.goal.price) * power.sum()
            return Answer(power, SOLVED if -rise <= NOISE * size else FAILED, trace)
        power = proposal
        trace.append(value)
        if rise <= tolerance * abs(value):
            return Answer(power, SOLVED, trace)
    return Answer(power, ITERATION_LIMIT, trace)
