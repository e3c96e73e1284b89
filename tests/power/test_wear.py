import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from orbitsim.base.clock import YEAR_S, parse_time
from orbitsim.power.wear import WEAR, close_cycles, observe
from tests.power.test_battery import IDLE
from tests.support import SMALL, START, simulate


def counted(levels):
    wear = np.zeros(1, WEAR)
    for level in levels:
        observe(wear.view(np.recarray)[0], level, 0.8)
    close_cycles(wear, 0.8)
    return wear[0]


def largest_fall(levels):
    return (np.maximum.accumulate(levels) - levels).max(axis=0)


@pytest.mark.parametrize(
    ("levels", "cycles", "depth"),
    [([0.3, 1.0], 0, 0), ([0.3, 1.0, 0.8, 1.0], 1, 0.2), ([0.44, 0.32, 1.0], 1, 0.12), ([1.0, 0.6], 0.5, 0.4)],
)
def test_a_climb_counts_only_as_far_as_it_makes_up_for_a_fall(levels, cycles, depth):
    wear = counted(levels)
    assert (wear["cycles"], wear["max_depth"]) == pytest.approx((cycles, depth))
    assert wear["equivalent_cycles"] == pytest.approx(cycles * depth * 10 ** (0.8 * (depth - 1)))


@given(st.lists(st.integers(0, 20), min_size=1, max_size=40))
def test_the_depth_is_the_largest_fall_and_no_more_is_cycled_than_fell(steps):
    levels = np.array(steps) / 20
    wear = counted(levels)
    assert wear["max_depth"] == pytest.approx(largest_fall(levels))
    fallen = np.maximum(0, -np.diff(levels)).sum()
    assert fallen / 2 - 1e-9 <= wear["depth_sum"] <= fallen + 1e-9


def test_a_run_that_starts_low_reports_its_falls():
    run = simulate(IDLE, {"power.initial_wh": 32})
    falls = largest_fall(np.vstack([run["battery_wh"], run["final_battery_wh"]])) / 100
    assert falls.max() < 0.16 and run["max_battery_wh"].min() == 100
    np.testing.assert_allclose(run["max_depth_of_discharge"], falls, atol=1e-12)
    np.testing.assert_allclose(run["max_aged_depth_of_discharge"], falls, atol=1e-12)
    full = simulate(IDLE, {"power.initial_wh": 100})
    np.testing.assert_allclose(run["equivalent_cycles"], full["equivalent_cycles"], rtol=0.02, atol=1e-12)


def test_wear_from_full_against_the_rainflow_package():
    power = {"solar_w": 42, "initial_wh": 100}
    run = simulate(SMALL, {"time.duration": "10h", "constellation.elements": "iridium-next", "power": power})
    levels = np.vstack([run["battery_wh"], run["final_battery_wh"]]) / 100
    for k in range(0, 80, 4):
        depth, count = np.array([(cycle[0], cycle[2]) for cycle in rainflow.extract_cycles(levels[:, k])]).T
        assert run["cycles"][k] == count[depth > 0].sum()
        assert run["max_depth_of_discharge"][k] == pytest.approx(depth.max())
        assert run["equivalent_cycles"][k] == pytest.approx((count * depth * 10 ** (0.8 * (depth - 1))).sum())


def test_capacity_fades_in_step_with_wear():
    run = simulate(IDLE, {"power.initial_wh": 100, "power.capacity_fade": 0.2, "power.cycle_life": 1})
    assert run["final_capacity_wh"].min() < 95
    np.testing.assert_allclose(run["final_capacity_wh"], 100 * (1 - 0.2 * run["equivalent_cycles"]), atol=1.0)
    assert (run["battery_wh"][-100:].max(axis=0) < run["final_capacity_wh"] + 1.5).all()


def test_lost_capacity_is_no_discharge():
    new, aged = (simulate(IDLE, {"power.initial_wh": 100, "power.calendar_fade": fade}) for fade in (0, 0.9))
    assert aged["final_capacity_wh"].max() < 96
    np.testing.assert_allclose(aged["max_depth_of_discharge"], new["max_depth_of_discharge"], atol=0.003)


def age_years(run):
    return (parse_time(run.summary["end_of_life"]) - START).total_seconds() / YEAR_S


def test_calendar_ageing_goes_as_the_root_of_time_and_sets_the_end_of_life():
    resting = {"time.duration": "0.01y", "power": {"calendar_fade": 0.05, "cycle_life": 1e9}}
    run = simulate(IDLE, resting)
    np.testing.assert_allclose(run["final_capacity_wh"], 100 * (1 - 0.05 * 0.1), rtol=1e-5)
    assert age_years(run) == pytest.approx(16, rel=1e-4)  # 0.05 √16 is the 20% that ends its life
    assert run.summary["max_life_used_pct"] == pytest.approx(2.5, rel=1e-3) and not run.summary["warnings"]


def test_the_projected_end_of_life_is_where_a_longer_run_reaches_it():
    power = {"power": {"initial_wh": 100, "cycle_life": 1.5, "calendar_fade": 0.5, "capacity_fade": 0.2}}
    short, long = simulate(IDLE, power), simulate(IDLE, power | {"time.duration": "4d"})
    assert short.summary["max_life_used_pct"] < 100 < long.summary["max_life_used_pct"]
    assert age_years(short) == pytest.approx(age_years(long), rel=0.05)
    (of_the_fade,) = short.summary["warnings"]
    assert "calendar_fade = 0.5" in of_the_fade and any("used up their life" in one for one in long.summary["warnings"])
