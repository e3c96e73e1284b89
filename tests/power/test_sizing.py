import math

import numpy as np
import pytest

import orbitsim
from tests.support import START, quietly, simulate

SHELL = {
    "time": {"start": START, "duration": "20d", "slot_s": 60},
    "constellation": {"walker": {"planes": 4, "per_plane": 1}},
    "service": {"regions": []},
    "output": {"detail": "summary"},
}
WORST = {"power.harvest_error": "worst-case", "power.degradation_per_year": 0.3, "power.bus_w": 22}
IRIDIUM = {"constellation": {"elements": "iridium-next", "catalog_numbers": [42807]}, "power.degradation_per_year": 0}


def sizes(*arguments, **keywords):
    return quietly(orbitsim.size, *arguments, **keywords)


def sized_run(rows, values):
    return simulate(SHELL, WORST | {"power.satellites": {row["satellite"]: values(row) for row in rows}})


def test_the_sized_battery_survives_and_2_percent_less_does_not():
    def battery(scale):
        return lambda row: dict.fromkeys(("capacity_wh", "initial_wh"), 20 + scale * row["usable_wh"])

    rows = sizes(SHELL, {"power.degradation_per_year": 0.3}, load_w=27)
    exact = sized_run(rows, battery(1))
    assert not exact["floor_violations"].any() and sized_run(rows, battery(0.98))["floor_violations"].all()
    deciding = [(np.datetime64(row["capacity_time"][:-1]) - np.datetime64("2026-05-20")).astype(int) for row in rows]
    np.testing.assert_array_equal(exact["min_battery_time"], deciding)


def test_a_small_battery_raises_the_least_panel_and_a_tiny_one_leaves_none():
    loads = {"power.loads": [{"power_w": 60, "duty": 0.25, "period": "1d"}], "time.duration": "4d"}
    small, ample = (sizes(SHELL, WORST | loads | {"power.capacity_wh": wh}) for wh in (100, 2000))
    assert all(one["solar_w"] > 1.2 * other["solar_w"] for one, other in zip(small, ample, strict=True))
    for scale, holds in ((1, True), (0.999, False)):
        own = {row["satellite"]: {"solar_w": scale * row["solar_w"], "initial_wh": 100} for row in small}
        run = simulate(SHELL, WORST | loads | {"power.satellites": own})
        assert ((run["floor_violations"] == 0) == holds).all()
    assert sizes(SHELL, {"time.duration": "1d"}, load_w=400)[0]["solar_w"] is None


@pytest.mark.parametrize("duration", ["10min", "6h", "1d"])
def test_the_least_panel_does_not_live_off_the_initial_charge(duration):
    settings = IRIDIUM | {"time.duration": duration}
    row, low = (sizes("eclipse-year", settings | {"power.initial_wh": wh}, load_w=26)[0] for wh in (100, 21))
    assert row == low
    one = orbitsim.select_elements(orbitsim.read_elements("iridium-next"), catalog_numbers=[42807])[0]
    day = simulate(
        "eclipse-year", IRIDIUM | {"time.duration": "1d", "output.detail": "full", "power.harvest_error": "none"}
    )
    orbits = slice(round(10 * one.period_s / 60))
    lit, facing = day["sunlit_fraction"][orbits].mean(), day["harvest_w"].max() / 55
    assert row["solar_w"] == pytest.approx((26 / 0.9 / lit + 5) / facing, rel=0.005)


def test_without_a_depth_limit_the_battery_is_for_the_window_however_short():
    """The first satellite is lit for 30 slots and then dark. These are also the figures of orbitsim 0.1."""
    for slots, dark in ((20, 0), (40, 10), (96, 34)):
        row = sizes("paper-nominal", {"time.duration": f"{slots * 30}s"})[0]
        assert row["usable_wh"] == pytest.approx(25 * dark / 120, abs=2e-6)
        assert row["mean_surplus_w"] == pytest.approx(0.9 * 55 * (1 - dark / slots) - 25)


def test_a_least_battery_that_would_reach_safe_mode_gets_a_warning():
    for floor_wh, warns in ((20, True), (30, False)):
        with pytest.warns(orbitsim.OrbitsimWarning) as caught:
            orbitsim.size(SHELL, {"time.duration": "3h", "power": {"safe_wh": 30, "floor_wh": floor_wh}})
        assert any("would fall into safe mode" in str(one.message) for one in caught) == warns


def test_the_budget_marks_the_values_that_were_left_unset(tmp_path):
    sizes(SHELL, {"time.duration": "3h", "power.bus_w": 110}, max_depth=0.2, out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "circuits (default)" in page and "error of 5 W (default)" in page and "bus (default)" not in page


def test_the_least_panel_of_one_day_lasts_for_days():
    row = sizes("eclipse-year", IRIDIUM | {"time.duration": "1d"}, load_w=26)[0]
    power = {"solar_w": row["solar_w"], "bus_w": 21, "harvest_error": "worst-case"}
    assert simulate("eclipse-year", IRIDIUM | {"time.duration": "3d", "power": power}).summary["min_battery_wh"] > 75


def test_a_load_of_a_longer_period_is_restored_over_that_period():
    """On the synthetic orbit, 62 slots of 96 are lit, and a day holds 30 orbits."""
    power = {"harvest_error_w": 0, "loads": [{"power_w": 40, "duty": 0.25, "period": "1d"}]}
    row = sizes("paper-nominal", {"power": power}, max_depth=0.5)[0]
    assert row["solar_w"] == pytest.approx((25 + 10) / 0.9 * 96 / 62, rel=1e-6)


def test_the_textbook_case():
    radius_km = 6378.137 + 700
    period_h = 2 * math.pi * math.sqrt(radius_km**3 / 398600.4418) / 3600
    dark_h = period_h * math.asin(6378.137 / radius_km) / math.pi
    panel_w = 110 * (dark_h / 0.6 + (period_h - dark_h) / 0.8) / (period_h - dark_h) / 0.9625**5
    battery_wh = 110 * dark_h / (0.2 * 0.9)
    assert (panel_w, battery_wh) == pytest.approx((290, 360), abs=1)
    power = {"bus_w": 110, "circuit_w": 0, "harvest_error_w": 0, "degradation_per_year": 0.0375}
    power |= {"direct_efficiency": 0.8, "charge_efficiency": 2 / 3, "discharge_efficiency": 0.9}
    power["moon_shadow"] = False  # the textbook knows only the Earth's
    orbit = {"planes": 1, "per_plane": 1, "altitude_km": 700, "inclination_deg": 55}
    row = sizes(SHELL, {"time.duration": "5y", "constellation.walker": orbit, "power": power}, max_depth=0.2)[0]
    assert 1 <= row["solar_w"] / panel_w <= 1.05
    assert row["capacity_wh"] == pytest.approx(battery_wh, rel=0.03)


def test_sized_hardware_keeps_to_its_depth_for_life_and_3_percent_less_does_not():
    power = {"harvest_error": "worst-case", "degradation_per_year": 0.02, "floor_wh": 0}
    power |= {"direct_efficiency": 0.85, "charge_efficiency": 0.8, "discharge_efficiency": 0.92}
    power |= {"capacity_fade": 0.2, "cycle_life": 1500, "calendar_fade": 0.02}
    power["loads"] = [{"power_w": 6, "when": "eclipse"}, {"power_w": 10, "duty": 0.2, "when": "sunlight"}]
    life = {"time.duration": "1.2y", "constellation.walker.planes": 1, "power": power, "output.block_slots": 100_000}
    row = sizes(SHELL, life, max_depth=0.3)[0]
    assert row["end_of_life_capacity_wh"] < 0.93 * row["capacity_wh"]

    def run_with(battery, panel):
        own = dict.fromkeys(("capacity_wh", "initial_wh"), battery * row["capacity_wh"])
        return simulate(SHELL, life | {"power": power | own | {"solar_w": panel * row["solar_w"]}})

    exact = run_with(1, 1)
    assert 0.295 < exact.summary["max_aged_depth_of_discharge"] <= 0.3
    assert exact["final_capacity_wh"][0] == pytest.approx(row["end_of_life_capacity_wh"], rel=1e-3)
    assert exact.summary["max_life_used_pct"] == pytest.approx(row["life_used_pct"], rel=0.01)
    assert run_with(0.97, 1).summary["max_aged_depth_of_discharge"] > 0.3
    assert run_with(1, 0.97).summary["max_aged_depth_of_discharge"] > 0.3


@pytest.mark.parametrize(("name", "depth"), [("cubesat", 0.25), ("sun-synchronous", 0.25), ("geostationary", 0.8)])
def test_the_bundled_satellites_are_larger_than_the_least_and_run_without_a_warning(name, depth):
    spring = {"time": {"start": "2027-03-15", "duration": "10d"}}
    run, row = simulate(name, spring), sizes(name, spring, max_depth=depth)[0]
    assert run.summary["warnings"] == [] and 0.05 < run.summary["max_depth_of_discharge"] < depth
    for key in ("solar_w", "capacity_wh"):
        assert 0.5 < row[key] / run.scenario.platform()[key] < 1


def test_a_margin_is_a_larger_load():
    plain, wider = (sizes("paper-nominal", load_w=w, max_depth=0.2, margin=m)[0] for w, m in ((30, 0), (25, 0.2)))
    assert wider == pytest.approx(plain)


@pytest.mark.parametrize("demand", [{"max_depth": 30}, {"max_depth": 0}, {"margin": 20}, {"margin": math.nan}])
def test_percentages_in_place_of_shares_are_refused(demand):
    with pytest.raises(orbitsim.InputError, match="Give a share"):
        orbitsim.size("paper-nominal", **demand)


def test_short_windows_and_old_elements_get_warnings():
    old = {"constellation.elements": "iridium-next", "time.start": "2026-08-01", "time.duration": "2h"}
    with pytest.warns(orbitsim.OrbitsimWarning) as caught:
        orbitsim.size(SHELL, old)
    texts = " ".join(str(one.message) for one in caught)
    assert "days from their epoch" in texts and "may miss the worst season" in texts


def test_a_cubesat_sees_what_the_defaults_add_and_can_remove_them(tmp_path):
    small = {"time.duration": "1d", "power.bus_w": 1.5, "power.solar_w": 7}
    with pytest.warns(orbitsim.OrbitsimWarning) as caught:
        assert orbitsim.size(SHELL, small)[0]["load_w"] == 6.5
    assert "circuit_w = 5, power.harvest_error_w = 5" in str(caught[0].message)
    row = sizes(SHELL, small | {"power.circuit_w": 0, "power.harvest_error_w": 0, "power.floor_wh": 0})[0]
    assert row["load_w"] == 1.5 and 0.5 < row["capacity_wh"] <= 1.5 * 36 / 60 and row["solar_w"] < 2.8


def test_a_floor_violation_without_traffic_does_not_blame_the_radio():
    run = simulate(SHELL, {"time.duration": "3h", "power.solar_w": 1})
    (text,) = (text for text in run.summary["warnings"] if "under its floor" in text)
    assert "radiating" not in text


def test_sizing_into_a_run_s_folder_leaves_its_report(tmp_path):
    simulate("paper-nominal", out=tmp_path)
    before = (tmp_path / "report.html").read_bytes()
    sizes("paper-nominal", out=tmp_path)
    sizes("paper-nominal", out=tmp_path, overwrite=True)
    assert (tmp_path / "report.html").read_bytes() == before and (tmp_path / "sizing.html").exists()
