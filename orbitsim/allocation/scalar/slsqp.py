"""The direct reference: SLSQP on the original problem, over the powers and the common-rate portions."""

import numpy as np
from scipy.optimize import minimize

from orbitsim.allocation.scalar.iterative import Answer, ScalarInstance, feasible_start
from orbitsim.allocation.scalar.problem import FAILED, ITERATION_LIMIT, SOLVED
from orbitsim.base.arrays import Floats

_MAX_ITERATIONS = 100
_ATTEMPTS = 6
_CONVERGED = 0  # scipy's exit codes
_STALLED = 8


def slsqp(problem: ScalarInstance) -> Answer:
    """Where SLSQP stops without converging, it starts again from there with fresh scaling."""
    best = start = feasible_start(problem)
    trace = [problem.value(best)]
    status = FAILED
    for _ in range(_ATTEMPTS):
        scale = abs(problem.value(start)) + abs(problem.goal.price) * start.sum() or 1.0
        found, code = _attempt(problem, start, scale)
        accepted = problem.accept(found)
        if accepted is not None and problem.value(accepted) >= trace[-1] - 1e-9 * scale:
            best = accepted
            status = ITERATION_LIMIT
            trace.append(problem.value(best))
            if code == _CONVERGED or (code == _STALLED and trace[-1] - trace[-2] <= 1e-9 * scale):
                return Answer(best, SOLVED, trace)
        start = accepted if accepted is not None else feasible_start(problem._replace(previous_w=found))
    return Answer(best, status, trace)


def _attempt(problem: ScalarInstance, start_w: Floats, scale: float) -> tuple[Floats, int]:
    goal = problem.goal
    users = len(problem.floor)
    unit_w = float(start_w.sum()) or 1.0
    noise = problem.noise_w / unit_w

    def private_rates(x: Floats) -> Floats:
        private = x[1 : users + 1]
        return np.log2(1 + private / (private.sum() - private + noise))

    def loss(x: Floats) -> float:
        power_w = x[: users + 1].sum() * unit_w
        rate = private_rates(x).sum() + x[users + 1 :].sum()
        return (goal.price * power_w - goal.weight * rate / (goal.circuit_w + goal.draw * power_w)) / scale

    def slack(x: Floats) -> Floats:
        portion = x[users + 1 :]
        common = np.log2(1 + x[0] / (x[1 : users + 1].sum() + noise))
        headroom = goal.cap_w / unit_w - x[: users + 1].sum()
        return np.concatenate([portion + private_rates(x) - problem.floor, common - portion.sum(), [headroom]])

    start = np.r_[start_w / unit_w, np.zeros(users)]
    start[users + 1 :] = np.maximum(0.0, problem.rates(start_w)[0] - private_rates(start))
    found = minimize(
        loss,
        start,
        method="SLSQP",
        bounds=[(0, max(1.0, goal.cap_w / unit_w))] * (users + 1) + [(0, None)] * users,
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-11, "maxiter": _MAX_ITERATIONS},
    )
    return np.nan_to_num(found.x[: users + 1] * unit_w).clip(0, goal.cap_w), found.status
