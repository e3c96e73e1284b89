"""The limits on charging and discharging and the taper, in runs, foresight, sizing and the bound."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.base.kernel import kernel
from orbitsim.plan.settle import make_plan
from orbitsim.power.battery import catch_up, known_cap_w, make_bank, open_ledger, total_load_w
from orbitsim.power.foresight import spare_wh
from orbitsim.studies.bound import clairvoyant_ee, step_constraints
from tests.power.test_paths import LOSSY, after, gain_w
from tests.support import simulate

SLOT_H = 1 / 120
LIMITS = st.fixed_dictionaries(
    {
        "max_charge_w": st.sampled_from(["none", 18, 30]),
        "max_discharge_w": st.sampled_from(["none", 40, 45]),
        "taper": st.sampled_from(["none", "10s", "15min", "1h"]),
    }
)


def plain_levels(spec, level_wh, harvest_w, load_w):
    """The level after each slot, from the manual's words."""
    levels = []
    for power_w in gain_w(spec, harvest_w, load_w):
        power_w = min(power_w, spec["max_charge_w"])
        if spec["taper_s"]:
            power_w = min(power_w, (spec["capacity_wh"] - level_wh) / (spec["taper_s"] / 3600))
        level_wh = np.clip(level_wh + SLOT_H * max(power_w, -spec["max_discharge_w"]), 0, spec["capacity_wh"])
        levels.append(level_wh)
    return np.array(levels)


def first_decision(power, ask):
    """What `ask` finds for the members in the first slot, and the run."""
    answers = []
    orbitsim.register_policy("asking", lambda members: answers.append(ask(members)) or orbitsim.Decision())
    run = simulate("paper-stressed", {"power": power, "control.policy": "asking"})
    return answers[0], run


@settings(max_examples=15)
@given(LIMITS, st.floats(20, 80))
def test_a_run_against_a_plain_recursion_and_the_radio_keeps_to_the_discharge_limit(limits, initial):
    power = LOSSY | limits | {"initial_wh": initial, "solar_w": 90}
    run = simulate("paper-stressed", {"power": power, "control.target_wh": 20})
    for k in range(3):
        expected = plain_levels(run.scenario.platform(), initial, run["harvest_w"][:, k], run["load_w"][:, k])
        np.testing.assert_allclose(after(run)[:, k], expected, atol=1e-9)
    assert run.summary["radio_wh"] > 0 and not run["unserved_wh"][run["battery_wh"] > 1].any()


def test_a_load_over_the_discharge_limit_goes_unserved_with_a_warning():
    run = simulate("paper-nominal", {"power": {"solar_w": 0, "max_discharge_w": 20, "discharge_efficiency": 0.8}})
    np.testing.assert_allclose(run["total_unserved_wh"], (25 - 20 * 0.8) * 0.8)
    assert run.summary["radio_wh"] == 0 == run.summary["floor_violations"]
    texts = " ".join(run.summary["warnings"])
    assert "over power.max_discharge_w" in texts and "empty" not in texts


def test_a_battery_that_cannot_charge_up_to_a_policy_s_floor_does_not_radiate():
    orbitsim.register_policy("thrifty", lambda members: orbitsim.Decision(floor_wh=50.1))
    for limit_w, outage in ((6, 2), (13, 0)):
        power = {"solar_w": 90, "max_charge_w": limit_w}
        assert simulate("paper-nominal", {"power": power, "control.policy": "thrifty"})["outage"][0, 0] == outage


@settings(max_examples=12)
@given(LIMITS)
def test_the_survival_level_is_the_least_from_which_silence_holds_the_floor(limits):
    power = LOSSY | limits | {"capacity_wh": 36, "initial_wh": "full", "solar_w": 36, "floor_wh": 10}
    survival, run = first_decision(power, lambda members: members.survival_wh())
    worst_w = np.maximum(0, 36 * run["sunlit_fraction"][1:] - 5)
    for k, level_wh in enumerate(survival):
        lowest = plain_levels(run.scenario.platform(), level_wh, worst_w[:, k], 25 + run["extra_load_w"][1:, k]).min()
        assert lowest == pytest.approx(10, abs=1e-9)


@settings(max_examples=12)
@given(LIMITS, st.sampled_from([30, 36]))
def test_the_pace_is_the_highest_draw_that_keeps_the_reserve_and_the_discharge_limit(limits, initial):
    power = LOSSY | limits | {"capacity_wh": 40, "initial_wh": initial, "solar_w": 80, "floor_wh": 18}
    pace, run = first_decision(power, lambda members: members.pace_w())
    spec = run.scenario.platform()
    for k, draw_w in enumerate(pace):
        harvest_w = 80 * run["sunlit_fraction"][:, k]
        load_w = 25 + run["extra_load_w"][:, k] + draw_w
        over_reserve = plain_levels(spec, initial, harvest_w, load_w).min() - spec["reserve_wh"]
        under_limit = spec["max_discharge_w"] + gain_w(spec, harvest_w, load_w).min()
        assert draw_w > 0 and min(over_reserve, under_limit) == pytest.approx(0, abs=1e-6)


@settings(max_examples=10)
@given(LIMITS, st.floats(20, 45))
def test_look_ahead_never_causes_a_violation(limits, initial):
    power = LOSSY | limits | {"capacity_wh": 45, "initial_wh": initial, "solar_w": 70, "harvest_error": "worst-case"}
    control = {"policy": "lookahead", "horizon": "96min", "reserve_wh": 20, "target_wh": 30}
    run = simulate("paper-stressed", {"power": power, "control": control, "time.duration": "96min"})
    assert run.summary["avoidable_floor_violations"] == 0


def test_the_bound_s_constraints_allow_just_the_levels_of_a_run():
    power = LOSSY | {"initial_wh": 70, "solar_w": 90, "max_charge_w": 25, "max_discharge_w": 45, "taper": "15min"}
    run = simulate("paper-stressed", {"power": power, "control.policy": "myopic"})
    level_wh = cp.Variable((97, 3))
    balance_wh = cp.Constant(SLOT_H * (0.95 * run["harvest_w"] - run["load_w"]))
    constraints = step_constraints(make_plan(run.scenario).platform, level_wh, balance_wh)
    cp.Problem(cp.Maximize(cp.sum(level_wh)), constraints).solve(solver=cp.CLARABEL)
    np.testing.assert_allclose(level_wh.value[1:], after(run), atol=1e-4)


@pytest.mark.parametrize("limit", [{"max_charge_w": 2}, {"max_discharge_w": 25.5}, {"taper": "24h"}], ids=str)
def test_each_limit_lowers_the_bound_and_it_still_holds(limit):
    free, held = (
        simulate("paper-stressed", {"power": {"initial_wh": 26.8, "solar_w": 60} | more, "control.policy": "lookahead"})
        for more in ({}, limit)
    )
    bound = clairvoyant_ee(held)
    assert held.summary["ee_mbit_per_j"] * (1 - 1e-7) <= bound < 0.995 * clairvoyant_ee(free)


@kernel
def _spare_and_cap(bank, ledger):
    return spare_wh(bank, ledger, 0, 0, 30), known_cap_w(bank, ledger, 0, 39.0)


def dark_ledger(**power):
    platform = make_plan(orbitsim.load_scenario("paper-nominal", {"power": {"initial_wh": 40} | power})).platform
    return make_bank(platform, SLOT_H), open_ledger(0, np.zeros((3, 30)), np.zeros((3, 30)), has_network=True)


def test_spare_energy_is_measured_at_the_load():
    """29 later slots of darkness take 25 W / 0.8 from the battery."""
    bank, ledger = dark_ledger(discharge_efficiency=0.8)
    survival_wh = 20 + 29 * SLOT_H * 25 / 0.8
    assert _spare_and_cap(bank, ledger)[0] == pytest.approx((40 - survival_wh) * 0.8 - 25 * SLOT_H)


def test_a_network_s_draw_is_load_on_any_satellite_and_lowers_the_energy_cap():
    bank, ledger = dark_ledger(floor_wh=36)
    ledger.network_w[0] = 12.0
    assert _spare_and_cap(bank, ledger)[1] == pytest.approx(1 / SLOT_H - 25 - 12)
    assert catch_up(bank, ledger, 0, 15) == pytest.approx(40 - 37 * 15 * SLOT_H)
    state = bank.battery[0]
    assert (state["network_wh"], state["radio_wh"]) == pytest.approx((12 * 15 * SLOT_H, 0))
    assert state["avoidable"] == state["violations"] == 3
    assert total_load_w(bank.platform, ledger)[:, 0].tolist() == [37, 25, 25]


def test_a_full_start_follows_each_satellite_s_capacity():
    power = {"initial_wh": "full", "satellites": {2: {"capacity_wh": 70}, 3: {"initial_wh": 33}}}
    assert simulate("paper-nominal", {"power": power})["battery_wh"][0].tolist() == [100, 70, 33]
    for wrong in ("half", -1):
        with pytest.raises(orbitsim.InputError, match=r'initial_wh.*or "full"'):
            orbitsim.load_scenario("paper-nominal", {"power.initial_wh": wrong})
