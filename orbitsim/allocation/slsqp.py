"""The direct reference: SLSQP on the original problem, over the powers and the common-rate portions."""

import numpy as np
from scipy.optimize import minimize

from orbitsim.allocation.iterative import Answer, Instance, feasible_start
from orbitsim.allocation.problem import FAILED, ITERATION_LIMIT, SOLVED
from orbitsim.base.arrays import Floats

_MAX_ITERATIONS = 300
_STALLED, _OUT_OF_ITERATIONS = 8, 9  # scipy's exit codes; at this tolerance the line search stalls at a peak


def slsqp(problem: Instance) -> Answer:
    start_w, goal, users = feasible_start(problem), problem.goal, len(problem.floor)
    unit_w, start_value = float(start_w.sum()) or 1.0, problem.value(start_w)
    noise, scale = problem.noise_w / unit_w, abs(start_value) + abs(goal.price) * unit_w or 1.0

    def private_rates(x: Floats) -> Floats:
        private = x[1 : users + 1]
        return np.log2(1 + private / (private.sum() - private + noise))

    def loss(x: Floats) -> float:
        power_w, rate = x[: users + 1].sum() * unit_w, private_rates(x).sum() + x[users + 1 :].sum()
        return (goal.price * power_w - goal.weight * rate / (goal.circuit_w + goal.draw * power_w)) / scale

    def slack(x: Floats) -> Floats:
        portion, common = x[users + 1 :], np.log2(1 + x[0] / (x[1 : users + 1].sum() + noise))
        headroom = goal.cap_w / unit_w - x[: users + 1].sum()
        return np.concatenate([portion + private_rates(x) - problem.floor, common - portion.sum(), [headroom]])

    start = np.r_[start_w / unit_w, np.zeros(users)]
    start[users + 1 :] = np.maximum(0.0, problem.rates(start_w)[0] - private_rates(start))
    found = minimize(
        loss,
        start,
        method="SLSQP",
        bounds=[(0, None)] * start.size,
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-12, "maxiter": _MAX_ITERATIONS},
    )
    power_w = problem.accept(found.x[: users + 1] * unit_w)
    if power_w is None or (value := problem.value(power_w)) < start_value - 1e-9 * scale:
        return Answer(start_w, FAILED, [start_value])
    status = {0: SOLVED, _STALLED: SOLVED, _OUT_OF_ITERATIONS: ITERATION_LIMIT}.get(found.status, FAILED)
    return Answer(power_w, status, [start_value, value])
