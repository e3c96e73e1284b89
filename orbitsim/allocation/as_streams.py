"""RSMA on the scalar channel as a stream problem: one member, and one gain for all of a user's streams."""

import numpy as np

from orbitsim.allocation.scalar.problem import Allocation, SlotProblems
from orbitsim.allocation.scalar.utilities import fixed_powers_w, floors_within_demand
from orbitsim.allocation.streams.problem import UTILITIES, StreamProblems, StreamSolver


def as_streams(problems: SlotProblems, utility: str = "ee", fixed: bool = False) -> StreamProblems:
    (rows, users) = problems.gain.shape
    present = ~np.isnan(problems.gain)
    if utility == "demand":
        problems = floors_within_demand(problems)
    return StreamProblems(
        gain=np.nan_to_num(problems.gain)[:, :, None].repeat(1 + users, axis=2),
        decoders=np.vstack([np.ones(users, bool), np.eye(users, dtype=bool)]) & present[:, None, :],
        share=np.ones((rows, 1, 1 + users)),
        noise_w=problems.noise_w[:, None].repeat(users, axis=1),
        min_rate_bps_hz=problems.min_rate_bps_hz,
        demand_bps_hz=problems.demand_bps_hz if utility == "demand" else np.zeros((rows, users)),
        bandwidth_hz=problems.bandwidth_hz,
        v=problems.v,
        circuit_w=problems.circuit_w,
        efficiency=1 / problems.draw[:, None],
        price=(problems.price / problems.draw)[:, None],
        power_cap_w=problems.power_cap_w[:, None],
        fixed_power_w=fixed_powers_w(problems, fixed),
        previous_w=problems.previous_w,
        utility=UTILITIES[utility],
    )


def solve_as_streams(problems: SlotProblems, solver: StreamSolver, utility: str, fixed: bool) -> Allocation:
    found = solver(as_streams(problems, utility, fixed))
    return Allocation(
        feasible=found.feasible & (problems.power_cap_w >= 0),
        common_w=found.power_w[:, 0].copy(),
        private_w=found.power_w[:, 1:].copy(),
        rate_bps_hz=found.rate_bps_hz,
        status=found.status,
    )
