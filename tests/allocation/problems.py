"""Random slot problems, and a recheck of any answer from its powers alone."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def problems(draw, most_users=5):
    users = draw(st.integers(1, most_users))
    floor = st.sampled_from([0.0, 0.05, 0.1, 0.3, 0.6, 1.2])
    return {
        "gain": [10**exponent for exponent in draw(st.lists(st.floats(-14, -11), min_size=users, max_size=users))],
        "noise_w": 2.532e-13,
        "bandwidth_hz": 2e7,
        "min_rate_bps_hz": draw(st.lists(floor, min_size=users, max_size=users) | floor.map(lambda one: [one] * users)),
        "v": draw(st.sampled_from([0.1, 1, 20, 100])),
        "circuit_w": 15.0,
        "share": [0.4, 0.6],
        "efficiency": [0.35, 0.3],
        "queue_wh": [draw(st.floats(-30, 48))] * 2,
        "slot_s": 30,
        "power_cap_w": draw(st.sampled_from([1.0, 5.0, 21.0, 1000.0])),
    }


def value(problem, sum_rate, power_w):
    draw = np.divide(problem["share"], problem["efficiency"])
    efficiency = problem["bandwidth_hz"] / 1e6 * sum_rate / (problem["circuit_w"] + draw.sum() * power_w)
    return problem["v"] * efficiency - problem["slot_s"] / 3600 * (draw @ problem["queue_wh"]) * power_w


def rsma(problem, common, private):
    """The objective and the largest breach, for powers [...] and [..., user]."""
    gain = np.array(problem["gain"])
    total = private.sum(axis=-1, keepdims=True)
    own = np.log2(1 + private * gain / ((total - private) * gain + problem["noise_w"]))
    shared = np.log2(1 + common * (gain / (total * gain + problem["noise_w"])).min(axis=-1))
    power = common + total[..., 0]
    short = np.maximum(problem["min_rate_bps_hz"] - own, 0).sum(axis=-1) - shared
    return value(problem, own.sum(axis=-1) + shared, power), np.maximum(short, power - problem["power_cap_w"])


def recheck(problem, answer, tolerance=1e-9):
    objective, breach = rsma(problem, answer["common_w"], np.array(answer["private_w"]))
    assert breach <= tolerance and min(answer["common_w"], *answer["private_w"]) >= 0
    assert abs(objective - answer["objective"]) <= 1e-9 * max(1, abs(objective))
    assert (np.array(answer["rate_bps_hz"]) >= np.array(problem["min_rate_bps_hz"]) - tolerance).all()
