"""The policy that finds its own prices."""

import inspect
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.control import priced
from tests.support import SMALL, quietly, simulate


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    initial=st.floats(20, 32),
    solar=st.floats(25, 70),
    error=st.floats(0, 15),
    utility=st.sampled_from(["ee", "sum-rate", "max-min"]),
    slot_s=st.sampled_from([5, 30, 120]),
)
def test_it_violates_no_floor_that_silence_would_keep(seed, initial, solar, error, utility, slot_s):
    power = {"power.initial_wh": initial, "power.solar_w": solar, "power.harvest_error_w": error, "seed": seed}
    time = {"time.slot_s": slot_s, "time.duration": f"{96 * slot_s}s"}
    run = simulate("paper-stressed", power | time | {"control.policy": "priced", "control.utility": utility})
    assert run.summary["avoidable_floor_violations"] == 0


def test_the_factor_against_a_plain_search():
    def holds(level_wh, net_w, draw_w, margin_wh, factor):
        for balance_w in net_w - factor * draw_w:
            level_wh += balance_w / 120
            if level_wh < max(22.05, 20 + factor * margin_wh):
                return False
            if level_wh >= 31:
                return True
        return True

    stepper = orbitsim.Stepper("paper-stressed", {"power.capacity_wh": 31, "power.solar_w": 58})
    fills = []
    while not stepper.done:
        members = stepper.observe()
        for margin_wh in (0.0, 1.5) if members.slot % 8 == 0 else ():
            found = members.affordable(2.0, 7, 0.5, margin_wh)
            for level_wh, forecast_w, factor in zip(members.battery_wh, members.forecast_w(), found, strict=True):
                case = level_wh, 0.9 * forecast_w - 25, np.where(np.arange(len(forecast_w)) < 7, 2.0, 0.5), margin_wh
                assert factor == 0 or holds(*case, factor * (1 - 1e-9))
                assert not holds(*case, factor * (1 + 1e-9) + 1e-9)
                fills.append((level_wh + (case[1] - factor * case[2]).cumsum() / 120).max() > 31 - 1e-6)
        stepper.step(orbitsim.Decision(pace_w=members.pace_w()))
    assert any(fills) and not all(fills)


def test_energy_that_would_be_curtailed_is_free():
    rich = {"power.solar_w": 400, "power.initial_wh": 100}
    priced_run, myopic = (simulate(SMALL, rich | {"control.policy": policy}) for policy in ("priced", "myopic"))
    np.testing.assert_array_equal(priced_run["rate_bps_hz"], myopic["rate_bps_hz"])


SCARCE = {
    "time.duration": "6h",
    "time.slot_s": 120,
    "constellation.elements": "iridium-next",
    "service": {"min_elevation_deg": 10, "cluster_size": 1, "users": 1},
    "service.regions": {"count": 60, "lat_min_deg": -70, "lat_max_deg": 70, "lon_min_deg": -180, "lon_max_deg": 180},
    "link.terminal_gain_dbi": 20,
    "power": {"solar_w": 48, "initial_wh": 40, "harvest_error_w": 0},
    "control": {"utility": "sum-rate", "min_rate_bps_hz": 0, "policy": "priced"},
    "output.detail": "summary",
}


def test_it_beats_lookahead_where_energy_is_scarce_and_has_nothing_to_tune():
    def utility(overrides):
        summary = quietly(orbitsim.run, SMALL, SCARCE | overrides).summary
        assert summary["avoidable_floor_violations"] == 0
        return summary["mean_utility"]

    own = utility({})
    assert own > 1.02 * utility({"control.policy": "lookahead"})
    assert utility({"control.v": 1e-3}) == pytest.approx(own, rel=1e-4)


def test_a_last_digit_of_the_input_moves_only_last_digits():
    settings = {"time.duration": "5min", "control.policy": "priced", "power.initial_wh": 30, "output.detail": "full"}
    one, other = (quietly(orbitsim.run, "starlink-stressed", settings | {"control.v": v}) for v in (20, 20 + 1e-13))
    np.testing.assert_allclose(one["private_power_w"], other["private_power_w"], atol=1e-9)


def test_it_reads_nothing_private():
    assert not re.search(r"(members|last)\._", inspect.getsource(priced))


def test_a_fixed_cluster_spreads_its_spare_charge_over_the_run():
    """`lookahead` spends it at once, and must then live off the harvest."""
    overrides = {"time": {"duration": "1d", "slot_s": 120}, "power.satellites.23.solar_w": 48}
    priced_run, ahead = (
        simulate("fixed-cluster", overrides | {"control.policy": one}) for one in ("priced", "lookahead")
    )

    def early_over_late(run):
        power_w = run["mean_common_power_w"] + run["mean_private_power_w"]
        return power_w[60:120].mean() / power_w[-60:].mean()

    assert early_over_late(priced_run) < 1.25 < 1.5 < early_over_late(ahead)
    assert priced_run.summary["mean_utility"] > ahead.summary["mean_utility"]
    assert priced_run.summary["floor_violations"] == 0


@pytest.mark.parametrize(("slot_s", "v"), [(30, 20), (6, 0.5)])
def test_a_region_draws_to_where_a_watt_is_worth_the_price_that_was_meant(slot_s, v):
    """With one user, dR/de = W·g·η / ((σ² + g·P)·ln 2), whatever V and the slot's length."""
    policy = priced.Priced()
    policy.load_state({"slots": 1000, "spending": 150.0, "utility": 100.0, "draw_w": 10.0})
    prices = []

    def watching(members):
        decision = policy(members)
        prices.append(policy.price[0, 0])
        return orbitsim.Decision(queue_wh=decision.queue_wh)

    orbitsim.register_policy("watching", watching)
    overrides = {"time": {"slot_s": slot_s, "duration": "10min"}, "service": {"users": 1, "cluster_size": 1}}
    overrides |= {"control": {"policy": "watching", "utility": "sum-rate", "v": v, "min_rate_bps_hz": 0}}
    run = simulate("fixed-cluster", overrides | {"link.terminal_gain_dbi": 30})
    gain = run["gain"][-1, 0, 0]
    power_w = run["common_power_w"][-1, 0] + run["private_power_w"][-1, 0, 0]
    worth = 20 * gain * 0.35 / ((run.scenario.link.noise_w + gain * power_w) * np.log(2))
    assert 0 < power_w < 7 and worth == pytest.approx(prices[-1], rel=1e-6)
