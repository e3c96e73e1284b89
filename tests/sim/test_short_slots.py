"""Slots of milliseconds, where the look-ahead goes in longer steps."""

import tracemalloc

import numpy as np
import pytest

import orbitsim
from orbitsim.plan import settle
from tests.support import SMALL, assert_same_data, quietly, simulate

TINY = {"time": {"slot_s": 0.001, "duration": "40ms"}, "control.policy": "lookahead"}


def test_a_millisecond_run_of_the_starlink_shell_takes_little_memory():
    simulate(SMALL, TINY)  # compiling is no part of it
    tracemalloc.start()
    run = simulate("starlink", TINY | {"service.selection": "battery-aware"})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert run.summary["slots"] == 40 and run.summary["outage_pct"] == 0 and peak < 300e6


@pytest.fixture
def in_steps(monkeypatch):
    """Half-second slots then look ahead in steps, so that they can be held against the exact look-ahead."""
    return lambda: monkeypatch.setattr(settle, "_MOST_CELLS_AHEAD", 0)


HALVES = {"time.slot_s": 0.5, "constellation.elements": "iridium-next", "service.min_elevation_deg": 10}
HALVES |= {"service.cluster_size": 1, "control.policy": "lookahead", "power.initial_wh": 38, "power.solar_w": 48}


def test_the_steps_err_on_the_safe_side_and_by_little(in_steps):
    def seen():
        stepper = orbitsim.Stepper(SMALL, HALVES | {"time.duration": "20s"})
        found = []
        while not stepper.done:
            members = stepper.observe()
            found.append((members.catalog_number, members.survival_wh(), members.remaining_slots, members.pace_w()))
            stepper.step(orbitsim.Decision(power_w=2.0))
        return np.array(found).swapaxes(0, 1), members

    exact, _ = seen()
    in_steps()
    coarse, members = seen()
    assert members.step_s == 10 and members.forecast_w().shape[1] * 10 == members.horizon_s
    np.testing.assert_array_equal(coarse[0], exact[0])
    step_wh = 25 * 10 / 3600
    assert (coarse[1] >= exact[1]).all() and (coarse[1] <= exact[1] + 3.1 * step_wh).all()
    assert (coarse[2] <= exact[2]).all() and (coarse[2] >= exact[2] - 2 * 20).all()
    np.testing.assert_allclose(coarse[3], exact[3], rtol=0.15)


def test_handovers_keep_their_slot_and_no_bit_depends_on_the_blocks(in_steps):
    """`simulate` checks that no member is under a mask; a member leaves only as it is about to be."""
    in_steps()
    overrides = HALVES | {"time.duration": "4min", "constellation.elements": "oneweb", "service.min_elevation_deg": 50}
    run = simulate(SMALL, overrides)
    changes = (np.diff(run["cluster"][..., 0], axis=0) != 0) & (run["cluster"][:-1, :, 0] >= 0)
    assert changes.any() and (run["elevation_deg"][:-1, :, 0].min(axis=2)[changes] < 50.3).all()
    assert_same_data(quietly(orbitsim.run, SMALL, overrides | {"output.block_slots": 173}), run)
