"""The paper's algorithm on the stream problem: closed-form auxiliaries, then one convex subproblem, in turn."""

import math
import threading
from functools import lru_cache

import cvxpy as cp
import numpy as np

from orbitsim.allocation.scalar.problem import FAILED, ITERATION_LIMIT, SOLVED
from orbitsim.allocation.scalar.surrogate import NOISE, auxiliaries, coefficients, solve_conic
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN
from orbitsim.allocation.streams.reference.iterative import StreamInstance
from orbitsim.base.arrays import Floats

_HALVINGS = 12  # of a step that rounding has put under a floor


class _StreamSubproblem:
    """The fixed-auxiliary problem for one arrangement of decoders, compiled once. Powers are in a moving unit."""

    def __init__(self, stream_of: tuple[int, ...], user_of: tuple[int, ...], users: int, caps: int, aim: int) -> None:
        links = len(stream_of)
        streams = max(stream_of) + 1
        of_stream = np.eye(streams)[list(stream_of)]
        of_user = np.eye(users)[:, list(user_of)]
        self.power = cp.Variable(streams, nonneg=True)
        self.constant = cp.Parameter(links)
        self.root = cp.Parameter(links)
        self.linear = cp.Parameter((links, streams))
        self.floor = cp.Parameter(users)
        self.want = cp.Parameter(users)
        self.load = cp.Parameter((caps, streams))
        self.gain = cp.Parameter()
        self.cost = cp.Parameter(streams)
        self.fixed = cp.Parameter()
        root = cp.Variable(streams)
        portion = cp.Variable(links, nonneg=True)
        utility = cp.Variable()
        surrogate = self.constant + cp.multiply(self.root, of_stream @ root) - self.linear @ self.power
        constraints = [
            cp.square(root) <= self.power,
            of_stream @ of_stream.T @ portion <= surrogate,
            of_user @ portion >= self.floor,
            self.load @ self.power <= 1,
            self.fixed * (cp.sum(self.power) - 1) == 0,
        ]
        if aim >= MAX_MIN:
            constraints += [of_user @ portion >= utility * self.want] + [utility <= 1] * (aim == DEMAND)
        else:
            constraints.append((cp.square(utility) if aim == EE else utility) <= cp.sum(portion))
        self.problem = cp.Problem(cp.Maximize(self.gain * utility - self.cost @ self.power), constraints)

    def step(self, instance: StreamInstance, power_w: Floats) -> Floats | None:
        """The subproblem's solution with every auxiliary set at `power_w`; None if the solver fails."""
        unit_w = float(power_w.sum()) or 1.0
        own = instance.own
        gamma, y = auxiliaries(own * power_w[instance.stream_of], 1 + instance.heard @ power_w)
        constant, root, linear = coefficients(gamma, y)
        received = instance.heard + own[:, None] * np.eye(len(power_w))[instance.stream_of]
        self.constant.value = constant - linear
        self.root.value = root * np.sqrt(own * unit_w)
        self.linear.value = linear[:, None] * received * unit_w
        self.load.value = instance.load * unit_w
        self.floor.value = instance.floor
        self.want.value = instance.want
        self.fixed.value = float(instance.fixed)
        gain = instance.weight
        cost = instance.price
        if instance.problem.utility == EE:
            spent_w = instance.problem.circuit_w[0] + instance.draw @ power_w
            nu = math.sqrt(instance.user_rates(power_w).sum()) / spent_w
            cost = cost + gain * nu**2 * instance.draw
            gain = 2 * gain * nu
        elif instance.problem.utility == DEMAND:
            gain *= instance.want.sum()
        scale = max(gain, np.abs(cost).max() * unit_w) or 1.0
        self.gain.value = gain / scale
        self.cost.value = cost * unit_w / scale
        if not solve_conic(self.problem):
            return None
        return None if self.power.value is None else instance.within_caps(self.power.value * unit_w)


@lru_cache(maxsize=64)
def _subproblem(
    stream_of: tuple[int, ...], user_of: tuple[int, ...], users: int, caps: int, aim: int, thread: int
) -> _StreamSubproblem:
    """One for each thread, since solving writes to it."""
    return _StreamSubproblem(stream_of, user_of, users, caps, aim)


def alternate(instance: StreamInstance, power_w: Floats, tolerance: float, max_iterations: int) -> tuple[Floats, int]:
    """Iterate until the true objective changes by under `tolerance`, relative.

    A step is taken only if it meets the original constraints and does not lower the true objective.
    """
    subproblem = _subproblem(
        stream_of=tuple(instance.stream_of.tolist()),
        user_of=tuple(instance.user_of.tolist()),
        users=len(instance.floor),
        caps=len(instance.load),
        aim=instance.problem.utility,
        thread=threading.get_ident(),
    )
    value = instance.value(power_w)
    for _ in range(max_iterations):
        if (proposal := subproblem.step(instance, power_w)) is None:
            return power_w, FAILED
        for _ in range(_HALVINGS):
            if (rise := instance.value(proposal) - value) > -np.inf:
                break
            proposal = (proposal + power_w) / 2
        if rise < 0:
            return power_w, SOLVED if -rise <= NOISE * instance.size(power_w) else FAILED
        power_w = proposal
        value = value + rise
        if rise <= tolerance * abs(value):
            return power_w, SOLVED
    return power_w, ITERATION_LIMIT
