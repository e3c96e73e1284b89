"""The per-slot problem, in batches.

maximise    V·EE − price·P,   EE = W·Σ R_j / (P0 + draw·P) in Mbit/J
subject to  R_j ≥ its floor,  P = p_c + Σ p_j ≤ cap
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel, subroutine

MAX_USERS = 256
TOLERANCE = 1e-8  # on rate floors in bit/s/Hz, and on the cap relative to 1 W or more
DEAF_W = 1e30  # stands in for σ²/h of a user with no gain

# How far an allocation can be trusted.
SOLVED, HEURISTIC, ITERATION_LIMIT, FAILED = range(4)
STATUS_NAMES = ("solved", "heuristic", "iteration-limit", "failed")


class SlotProblems(NamedTuple):
    """The power allocation problems of one slot on the scalar channel, as a scheme gets them: a row for each region.

    A scheme maximises v·EE − price·P, where P is the total radiated power in W and EE is the sum rate in Mbit/s over
    circuit_w + draw·P. Each user's rate must reach its floor, and P must not pass the cap. Rows with fewer users than
    the widest have NaN gains at their end.

    Attributes:
        gain: [row, user] each user's channel power gain, as a ratio.
        min_rate_bps_hz: [row, user] each user's rate floor in bit/s/Hz.
        noise_w: [row] the noise power in W.
        bandwidth_hz: [row] the band in Hz.
        v: [row] the weight on EE.
        circuit_w: [row] what the serving satellites' circuits draw, in W.
        draw: [row] battery watts for each radiated watt.
        price: [row] what a radiated watt takes off the objective.
        power_cap_w: [row] the most that may be radiated, in W.
        previous_w: [row, 1 + user] the last slot's common and private powers in W, or zeros.
        demand_bps_hz: [row, user] each user's demand in bit/s/Hz; it may be empty where there is none.
        fixed_power_w: [row] the total to radiate in W; NaN or empty where that is free.
    """

    gain: Floats
    min_rate_bps_hz: Floats
    noise_w: Floats
    bandwidth_hz: Floats
    v: Floats
    circuit_w: Floats
    draw: Floats
    price: Floats
    power_cap_w: Floats
    previous_w: Floats
    demand_bps_hz: Floats = np.zeros((0, 0))
    fixed_power_w: Floats = np.zeros(0)


class Allocation(NamedTuple):
    """A scheme's answer to each row of `SlotProblems`. Infeasible rows and absent users hold zeros.

    Attributes:
        feasible: [row] whether the floors are met within the cap.
        common_w: [row] the common stream's power in W.
        private_w: [row, user] each private stream's power in W.
        rate_bps_hz: [row, user] each user's rate in bit/s/Hz, with its part of the common stream.
        status: [row] 0 solved, 1 heuristic, 2 stopped at the iteration limit, 3 the solver failed.
    """

    feasible: Bools
    common_w: Floats
    private_w: Floats
    rate_bps_hz: Floats
    status: Ints

    @classmethod
    def empty(cls, problems: SlotProblems) -> "Allocation":
        """Every row infeasible, for a scheme to fill in."""
        rows, _ = shape = problems.gain.shape
        return cls(
            feasible=np.zeros(rows, bool),
            common_w=np.zeros(rows),
            private_w=np.zeros(shape),
            rate_bps_hz=np.zeros(shape),
            status=np.zeros(rows, np.int64),
        )


Scheme = Callable[[SlotProblems], Allocation]


class ScalarGoal(NamedTuple):
    """One row's objective: weight·S/(circuit + draw·P) − price·P, for a sum rate S."""

    weight: float
    circuit_w: float
    draw: float
    price: float
    cap_w: float


@subroutine
def goal_of(problems: SlotProblems, row: int) -> ScalarGoal:
    weight = problems.v[row] * problems.bandwidth_hz[row] / 1e6
    circuit = problems.circuit_w[row]
    cap = problems.power_cap_w[row]
    return ScalarGoal(weight=weight, circuit_w=circuit, draw=problems.draw[row], price=problems.price[row], cap_w=cap)


@subroutine
def goal_value(goal: ScalarGoal, sum_rate: float, power_w: float) -> float:
    return goal.weight * sum_rate / (goal.circuit_w + goal.draw * power_w) - goal.price * power_w


@subroutine
def rank_users(problems: SlotProblems, row: int, order: Ints, noise_w: Floats, floor: Floats) -> int:
    """Fill in the users from strongest to weakest with their σ²/h and floors, and return their count."""
    count = 0
    for gain in problems.gain[row]:
        if math.isnan(gain):
            break
        noise = min(DEAF_W, problems.noise_w[row] / gain)
        place = count
        while place > 0 and noise_w[place - 1] > noise:
            order[place] = order[place - 1]
            noise_w[place] = noise_w[place - 1]
            place -= 1
        order[place] = count
        noise_w[place] = noise
        count += 1
    for place in range(count):
        floor[place] = problems.min_rate_bps_hz[row, order[place]]
    return count


def take(problems: SlotProblems, rows: Ints) -> SlotProblems:
    return SlotProblems._make(field[rows] if len(field) else field for field in problems)


def least_power(problems: SlotProblems) -> SlotProblems:
    """The same constraints, with the least total power as the only aim."""
    return problems._replace(v=np.zeros_like(problems.v), price=np.ones_like(problems.price))


def total_power_w(allocation: Allocation) -> Floats:
    return allocation.common_w + allocation.private_w.sum(axis=1)


def efficiency_mbit_per_j(problems: SlotProblems, allocation: Allocation) -> Floats:
    """The paper's Ξ = W·Σ R_j / (P0 + draw·P), [row]: the bits sent for each joule of circuits and amplifiers."""
    spent_w = problems.circuit_w + problems.draw * total_power_w(allocation)
    return problems.bandwidth_hz / 1e6 * allocation.rate_bps_hz.sum(axis=1) / spent_w


def objective(problems: SlotProblems, allocation: Allocation) -> Floats:
    """The paper's drift-plus-penalty objective V·Ξ − price·P, [row]."""
    return problems.v * efficiency_mbit_per_j(problems, allocation) - problems.price * total_power_w(allocation)


@kernel
def first_breach(problems: SlotProblems, allocation: Allocation) -> int:
    """The first row called feasible that misses a floor or its cap, or is not finite; -1 for none."""
    for row in range(len(allocation.feasible)):
        if not allocation.feasible[row]:
            continue
        power = allocation.common_w[row]
        cap = problems.power_cap_w[row]
        sound = power >= 0
        for user in range(problems.gain.shape[1]):
            floor = 0.0 if math.isnan(problems.gain[row, user]) else problems.min_rate_bps_hz[row, user]
            power += allocation.private_w[row, user]
            sound &= allocation.private_w[row, user] >= 0
            sound &= floor - TOLERANCE <= allocation.rate_bps_hz[row, user] < math.inf
        if not (sound and power <= cap * (1 + 1e-13)):
            return row
    return -1
