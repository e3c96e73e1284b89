"""Valid settings in odd combinations must all pass the conservation checks."""

import json

from hypothesis import given
from hypothesis import strategies as st

from tests.support import START, assert_same_data, simulate

CHOICES = {
    "time.slot_s": [7.3, 30, 600],
    "constellation.walker.altitude_km": [300, 1200, 35786],
    "constellation.walker.inclination_deg": [0, 53, 98, 180],
    "service.mode": ["handover", "fixed"],
    "service.cluster_size": [1, 2, 5],
    "service.users": [1, 3, 14],
    "service.radius_km": [0, 50, 2000],
    "service.min_elevation_deg": [0, 10, 60],
    "service.selection": ["longest-visible", "strongest", "battery-aware"],
    "link.precoder": ["terminal", "centre"],
    "link.pointing_error_deg": [0, 3],
    "link.shadowing_correlation": [0, 0.99999],
    "link.shares": ["computed", "equal"],
    "link.terminal_gain_dbi": [-30, 10, 60],
    "power.floor_wh": [0, 20],
    "power.initial_wh": [20, 21, 100],
    "power.solar_w": [0, 45, 5000],
    "power.max_rf_w": ["none", 0.01, 7],
    "power.pointing": ["sun-tracking", "single-axis", "zenith"],
    "power.capacity_fade": [0, 0.9],
    "power.cycle_life": [0.01, 5000],
    "control.scheme": ["rsma", "reduced-rsma", "noma", "oma"],
    "control.policy": ["lyapunov", "myopic", "lookahead"],
    "control.v": [0, 20, 1e6],
    "control.min_rate_bps_hz": [0, 0.1, 2],
}


@given(st.fixed_dictionaries({key: st.sampled_from(values) for key, values in CHOICES.items()}), st.integers(1, 40))
def test_any_valid_scenario_balances_at_any_block_size(overrides, slots):
    scenario = {
        "time": {"start": START, "duration": f"{slots * overrides['time.slot_s']}s"},
        "constellation": {"walker": {"planes": 8, "per_plane": 3}},
        "service": {"regions": {"count": 5}},
        "link": {"design_points": 6},
    }
    if overrides["service.mode"] == "fixed":
        del scenario["service"]
    run = simulate(scenario, overrides)
    json.dumps(run.summary, allow_nan=False)
    assert_same_data(run, simulate(scenario, overrides | {"output.block_slots": 11}))
