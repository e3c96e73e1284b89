import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.studies.bound import clairvoyant_ee
from tests.support import simulate


@settings(max_examples=20)
@given(
    st.integers(0, 999), st.floats(27.5, 60), st.sampled_from(["myopic", "lyapunov", "lookahead"]), st.floats(0.5, 50)
)
def test_no_controller_passes_the_bound_at_its_own_lowest_level(seed, initial, policy, v):
    run = simulate(
        "paper-stressed", {"seed": seed, "power.initial_wh": initial, "control.policy": policy, "control.v": v}
    )
    assert run.summary["ee_mbit_per_j"] <= clairvoyant_ee(run, run.summary["min_battery_wh"]) * (1 + 1e-7)


def test_the_bound_is_myopic_s_ee_when_energy_is_ample_and_falls_with_the_reserve():
    ample = orbitsim.bound("paper-nominal")
    assert ample["policies"]["myopic"]["below_bound_pct"] == pytest.approx(0, abs=1e-5)
    tight = orbitsim.bound("paper-stressed", reserve_wh=22.05)["policies"]
    assert not tight["myopic"]["holds_reserve"] and tight["myopic"]["below_bound_pct"] < -1
    assert tight["lookahead"]["holds_reserve"] and 0 < tight["lookahead"]["below_bound_pct"] < 0.5


def test_the_bound_on_real_orbits():
    found = orbitsim.bound("fixed-cluster", {"time.duration": "5h", "power.initial_wh": 38})
    assert all(row["below_bound_pct"] >= -1e-5 for row in found["policies"].values() if row["holds_reserve"])
    assert found["policies"]["lookahead"]["holds_reserve"]


def test_a_reserve_out_of_reach_is_refused_and_old_elements_get_a_warning():
    with pytest.raises(orbitsim.InputError, match="hold the reserve"):
        orbitsim.bound("fixed-cluster", {"time.duration": "1h"}, reserve_wh=79)
    old = {"constellation.elements": "iridium-next", "time.start": "2026-08-01", "service.cluster_size": 1}
    with pytest.warns(match="days from their epoch"):
        orbitsim.bound({"service": {"mode": "fixed"}}, old)
