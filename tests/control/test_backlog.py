"""Traffic that waits."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orbitsim
from orbitsim import Decision, InputError
from orbitsim.control import backlog
from orbitsim.control.backlog import serve_oldest_first
from tests.support import SMALL, simulate

SPOT = {"lat_deg": 50, "lon_deg": 6, "radius_km": 0, "users": 1, "demand_mbps": 2}
QUEUED = {
    "time.duration": "20min",
    "service.regions": [SPOT],
    "traffic.max_delay": "90s",
    "control": {"utility": "demand", "policy": "myopic", "min_rate_bps_hz": 0},
}


@given(st.integers(0, 5), st.lists(st.tuples(st.integers(0, 6), st.integers(0, 9)), min_size=1, max_size=30))
def test_against_a_queue_of_single_packets(most_slots, slots):
    queue = np.zeros((1, most_slots))
    packets = deque()
    for now, (arriving, room) in enumerate(slots):
        packets.extend([now] * arriving)
        delays = [now - packets.popleft() for _ in range(min(room, len(packets)))]
        lost = [packets.popleft() for born in list(packets) if now - born == most_slots]
        found = serve_oldest_first(queue, np.array([float(arriving)]), np.array([float(len(delays))]))
        assert (found.lost[0], found.waiting[0], found.waited[0]) == (len(lost), len(packets), sum(delays))
        np.testing.assert_array_equal(found.by_delay, np.bincount(delays, minlength=most_slots + 1))


@pytest.mark.parametrize(("period", "delay_s", "met_pct"), [(1, 0, 100), (2, 15, 100), (4, 45, 100), (5, 45, 80)])
def test_a_region_that_is_lit_every_few_slots(period, delay_s, met_pct):
    """Lit once in n slots, it clears traffic of the ages 0 to n − 1, of which ages over 3 slots are lost."""

    def blinking(members):
        return Decision(power_w=np.nan if members.slot % period == period - 1 else 0.0)

    orbitsim.register_policy("blinking", blinking)
    run = simulate(SMALL, QUEUED | {"control.policy": "blinking"})
    assert run.summary["mean_delay_s"] == pytest.approx(delay_s, abs=1e-3)
    assert run.summary["demand_met_pct"] == pytest.approx(met_pct, abs=1e-3)
    np.testing.assert_allclose(run["backlog_mbit"][:, 0], 60 * np.minimum(np.arange(40) % period, 3), atol=1e-3)
    assert "delay" in orbitsim.figures(run) and run.summary["delay_p95_s"] == 30 * min(period - 1, 3)


def test_a_percentile_from_wide_bins_is_never_under_the_true_one(monkeypatch):
    """Waits are 0 to 3 slots, a quarter each, in bins of three slots."""
    monkeypatch.setattr(backlog, "_MOST_BINS", 10)
    orbitsim.register_policy("blinking", lambda members: Decision(power_w=np.nan if members.slot % 4 == 3 else 0.0))
    run = simulate(SMALL, QUEUED | {"control.policy": "blinking", "traffic.max_delay": "10min"})
    assert run["delay_bin"][1] == 90 and run.summary["delay_p95_s"] == 150


def test_what_waits_at_the_end_is_neither_served_nor_lost():
    summary = simulate(SMALL, QUEUED | {"control.fixed_power_w": 0}).summary
    assert summary["waiting_pct"] == pytest.approx(100 * 3 / 40)
    assert summary["unmet_link_pct"] == pytest.approx(100 * 37 / 40)


def test_policies_and_environments_see_the_backlog():
    stepper = orbitsim.Stepper(SMALL, QUEUED)
    stepper.step(Decision(power_w=0))
    assert (stepper.observe().backlog_mbit[0], stepper.observe().demand_mbps[0]) == (60, 4)

    def after_a_silent_slot(overrides, **keywords):
        env = orbitsim.make_env(SMALL, overrides, **keywords)
        env.reset(seed=1)
        observation, *_, info = env.step([-1.0])
        return observation, info

    plain, _ = after_a_silent_slot(QUEUED | {"traffic.max_delay": "none"})
    queued, info = after_a_silent_slot(QUEUED)
    wider, _ = after_a_silent_slot(QUEUED, observe_backlog=True)
    np.testing.assert_array_equal(queued, plain)
    np.testing.assert_allclose(wider, [*plain, 1 / 3])
    assert info["backlog_mbit"][0] == 60


def test_too_long_a_queue_is_refused():
    with pytest.raises(InputError, match=r"traffic\.max_delay"):
        orbitsim.run(SMALL, QUEUED | {"time": {"slot_s": 1, "duration": "100d"}, "traffic.max_delay": "99d"})
