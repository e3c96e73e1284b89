"""Stream problems for tests, and a recheck of any answer that shares no code with the solvers."""

import json
from functools import cache

import numpy as np
from scipy.optimize import linprog

from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, StreamProblems
from orbitsim.api.slot_records import as_stream_batch, read_problems
from tests.support import DATA


@cache
def reference_lines(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def reference_problems(rows=slice(None)):
    return as_stream_batch(read_problems(reference_lines("streams")[rows]))


def one_problem(gain, floor=0.0, demand=0.0, cap_w=10.0, price=0.0, utility=EE):
    """One member and unit noise. SDMA, or RSMA if there is one stream more than there are users."""
    users, streams = np.shape(gain)
    return StreamProblems(
        gain=np.array([gain], float),
        decoders=np.vstack([np.ones((streams - users, users), bool), np.eye(users, dtype=bool)])[None],
        share=np.ones((1, 1, streams)),
        noise_w=np.ones((1, users)),
        min_rate_bps_hz=np.zeros((1, users)) + floor,
        demand_bps_hz=np.zeros((1, users)) + demand,
        bandwidth_hz=np.array([1e6]),
        v=np.array([10.0]),
        circuit_w=np.array([5.0]),
        efficiency=np.array([[0.5]]),
        price=np.array([[price]]),
        power_cap_w=np.array([[cap_w]]),
        fixed_power_w=np.array([np.nan]),
        previous_w=np.zeros((1, streams)),
        utility=utility,
    )


def stream_rates(problems, row, power_w):
    """By decoding in turn, as a receiver does."""
    rates = np.where(problems.decoders[row].any(axis=1), np.inf, 0.0)
    for user, gain in enumerate(problems.gain[row]):
        left_w = gain * power_w
        for stream in np.flatnonzero(problems.decoders[row, :, user]):
            signal_w = left_w[stream]
            left_w[stream] = 0.0
            rates[stream] = min(rates[stream], np.log2(1 + signal_w / (left_w.sum() + problems.noise_w[row, user])))
    return rates


def best_level(problems, row, power_w, floor, want, top=None):
    """By linear programming, the highest level at which all get max(floor, level·want); None if the floors fail."""
    stream, user = np.nonzero(problems.decoders[row])
    carries = np.eye(len(power_w))[:, stream]
    gets = np.eye(len(floor))[:, user]
    table = np.block([[carries, 0 * carries[:, :1]], [-gets, 0 * gets[:, :1]], [-gets, want[:, None]]])
    limits = np.r_[stream_rates(problems, row, power_w), -floor, 0 * floor]
    found = linprog(-np.eye(len(stream) + 1)[-1], table, limits, bounds=[(0, None)] * len(stream) + [(0, top)])
    return found.x[-1] if found.success else None


def can_carry(problems, row, power_w, rate):
    """Hall's condition: no set of users gets more than all the streams that they decode carry."""
    sets = np.arange(1 << len(rate))[:, None] >> np.arange(len(rate)) & 1
    return (sets @ rate <= (sets @ problems.decoders[row].T > 0) @ stream_rates(problems, row, power_w) + 1e-8).all()


def recheck(problems, found, carried=can_carry):
    """Check every row against its floors, caps and objective. Return the size of the objectives' terms."""
    sizes = np.ones(len(found.feasible))
    assert not found.power_w[~found.feasible].any() and not found.rate_bps_hz[~found.feasible].any()
    for row in np.flatnonzero(found.feasible):
        power_w = found.power_w[row]
        rate = found.rate_bps_hz[row]
        present = problems.decoders[row].any(axis=0)
        floor = problems.min_rate_bps_hz[row]
        radiated_w = problems.share[row] @ power_w
        if problems.utility == DEMAND:
            floor = np.minimum(floor, problems.demand_bps_hz[row])
            assert (rate <= problems.demand_bps_hz[row]).all()
        assert (power_w >= 0).all() and not power_w[~problems.decoders[row].any(axis=1)].any()
        assert (radiated_w <= problems.power_cap_w[row] * (1 + 1e-12)).all()
        assert (rate >= floor - 1e-8)[present].all() and carried(problems, row, power_w, rate)
        drawn_w = radiated_w / problems.efficiency[row]
        gross = problems.v[row] * problems.bandwidth_hz[row] / 1e6
        gross *= rate[present].min() if problems.utility == MAX_MIN and present.any() else rate.sum()
        gross /= problems.circuit_w[row] + drawn_w.sum() if problems.utility == EE else 1
        cost = problems.price[row] @ drawn_w
        sizes[row] = max(gross, abs(cost), 1e-12)
        assert abs(found.objective[row] - gross + cost) <= 1e-10 * sizes[row]
    return sizes
