import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import orbitsim
from tests.support import SMALL, simulate


@given(
    seed=st.integers(0, 10**6),
    initial=st.floats(20, 32),
    solar=st.floats(25, 70),
    error=st.floats(0, 15),
    realised=st.sampled_from(["random", "worst-case", "none"]),
    floor_rate=st.sampled_from([0.1, 0.6]),
    capacity=st.sampled_from([32, 100]),
)
def test_lookahead_violates_no_floor_that_silence_would_keep(
    seed, initial, solar, error, realised, floor_rate, capacity
):
    power = {
        "initial_wh": initial,
        "solar_w": solar,
        "harvest_error_w": error,
        "harvest_error": realised,
        "capacity_wh": capacity,
    }
    overrides = {f"power.{key}": value for key, value in power.items()} | {"seed": seed}
    control = {"control.policy": "lookahead", "control.min_rate_bps_hz": floor_rate, "control.reserve_wh": 20}
    active, silent = (
        simulate("paper-stressed", overrides | control),
        simulate("paper-stressed", overrides | {"service.regions": []}),
    )
    np.testing.assert_array_equal(active["harvest_w"], silent["harvest_w"])
    assert not ((active["battery_wh"] < 20 - 1e-9) & (silent["battery_wh"] >= 20)).any()
    assert active.summary["avoidable_floor_violations"] == 0


TIGHT = {
    "time.duration": "8h",
    "constellation.elements": "iridium-next",
    "service.min_elevation_deg": 8,
    "service.regions": {"count": 30, "lat_min_deg": -50, "lat_max_deg": 50, "lon_min_deg": -180, "lon_max_deg": 180},
}
TIGHT |= {
    "power.solar_w": 44,
    "power.harvest_error_w": 0.5,
    "power.initial_wh": 35,
    "power.harvest_error": "worst-case",
}


@pytest.mark.parametrize("covered", [{"power.solar_w": 46.5}, {"control.horizon": "8h"}], ids=str)
def test_on_real_orbits_lookahead_avoids_what_the_paper_s_policy_does_not(covered):
    """The horizon must span the deficit: an orbit where the harvest covers the bus, else the whole run."""
    settings = TIGHT | covered
    paper, ahead = (simulate(SMALL, settings | {"control.policy": policy}) for policy in ("lyapunov", "lookahead"))
    unavoidable = simulate(SMALL, settings | {"service.regions": []}).summary["floor_violations"]
    assert paper.summary["avoidable_floor_violations"] == paper.summary["floor_violations"] - unavoidable > 0
    assert ahead.summary["floor_violations"] == unavoidable


def test_a_horizon_shorter_than_the_deficit_is_reported():
    assert (
        "Lengthen control.horizon" in simulate(SMALL, TIGHT | {"control.policy": "lookahead"}).summary["warnings"][-1]
    )


def test_survival_and_pace_against_plain_searches():
    def lowest(level, net_w):
        levels = [level := min(30.0, level + net / 120) for net in net_w]
        return min(levels)

    def spy(members):
        if members.slot % 9 == 0 and members.slot < 90:
            for k, forecast in enumerate(members.forecast_w()):
                worst, nominal = 0.9 * np.maximum(forecast - 5, 0)[1:] - 25, 0.9 * forecast - 25
                need = brentq(lambda level, net=worst: min(level, lowest(level, net)) - 20, 0, 30)
                pace = brentq(
                    lambda draw, k=k, net=nominal: lowest(members.battery_wh[k], net - draw) - 22.05, -50, 900
                )
                seen.append((members.survival_wh()[k] - need, members.pace_w()[k] - pace))
        return orbitsim.Decision(pace_w=members.pace_w())

    seen = []
    orbitsim.register_policy("spy", spy)
    simulate("paper-stressed", {"control.policy": "spy", "power.capacity_wh": 30, "power.solar_w": 55})
    assert len(seen) == 30 and np.abs(seen).max() < 1e-6


def test_rate_floors_override_pacing_but_not_safety():
    orbitsim.register_policy("stingy", lambda members: orbitsim.Decision(pace_w=0))
    orbitsim.register_policy("fearful", lambda members: orbitsim.Decision(floor_wh=members.capacity_wh))
    stingy, fearful = (simulate("paper-nominal", {"control.policy": name}) for name in ("stingy", "fearful"))
    np.testing.assert_allclose(stingy["rate_bps_hz"], 0.1, atol=1e-9)
    assert fearful.summary["outage_energy_pct"] == 100


def test_faulty_plugins_are_stopped():
    def greedy(problems):
        answer = orbitsim.Allocation.empty(problems)
        answer.feasible[:] = True
        return answer

    orbitsim.register_scheme("greedy", greedy)
    orbitsim.register_policy("vague", lambda members: orbitsim.Decision(queue_wh=np.nan))
    orbitsim.register_selection("brief", lambda candidates: [1.0])
    for key, name, message in (
        ("control.scheme", "greedy", "rate floor"),
        ("control.policy", "vague", "NaN"),
        ("service.selection", "brief", "scores"),
    ):
        with pytest.raises(orbitsim.InputError, match=message):
            orbitsim.run(SMALL, {key: name})
    with pytest.raises(orbitsim.InputError, match="built-in"):
        orbitsim.register_policy("myopic", greedy)
