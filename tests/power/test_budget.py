"""The worst-case budget, and the report of a sizing."""

import csv
import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import orbitsim
from orbitsim.cli.app import app
from tests.power.test_load_meanings import SMALL
from tests.support import quietly, simulate

COLUMNS = ("panel_case", "battery_case", "whole_window")
GEO = {"time": {"duration": "3y", "slot_s": 600}, "power.moon_shadow": False}


def budget_of(folder, *arguments, **keywords):
    """The rows of sizing.csv, and the budget's columns by item."""
    rows = quietly(orbitsim.size, *arguments, out=folder, overwrite=True, **keywords)
    table = json.loads((folder / "sizing.json").read_text())["tables"]["budget"][1]
    return rows, *({row["item"].strip(): row[name] for row in table} for name in (*COLUMNS, "peak_w"))


def warnings_of(*arguments, **keywords):
    with pytest.warns(orbitsim.OrbitsimWarning) as caught:
        orbitsim.size(*arguments, **keywords)
    return " ".join(str(one.message) for one in caught)


def test_a_geostationary_budget_against_hand_formulas(tmp_path):
    """The last June solstice decides the panel, and an equinox the battery."""
    (row,), panel, battery, _, _ = budget_of(tmp_path, "geostationary", GEO, max_depth=0.8)
    assert panel["Date"].startswith("2029-06") and row["solar_time"].startswith(panel["Date"])
    assert battery["Date"][5:7] in ("03", "09") and battery["Eclipse in an orbit (min)"] == pytest.approx(69.5, abs=0.5)
    light = math.cos(math.radians(23.44)) / 1.0163**2 * 0.99**3
    assert panel["Panel facing the Sun (W)"] == pytest.approx((7500 / 0.95 + 100) / light, rel=1e-3)
    assert panel["Surplus (W)"] == pytest.approx(0, abs=2) and panel["charging loss"] == 0
    assert panel["surplus (W)"] == pytest.approx(12000 * light - 100 - 7500 / 0.95, rel=0.01)
    assert panel["panel margin (%)"] == pytest.approx(100 * (12000 / row["solar_w"] - 1), abs=0.05)
    assert row["panel_margin_pct"] == pytest.approx(panel["panel margin (%)"], abs=0.05)
    assert battery["Deepest discharge (Wh)"] == pytest.approx(row["usable_wh"])
    assert -24 * battery["charging loss"] == pytest.approx(row["usable_wh"] * 0.12 / 0.88, rel=0.01)


def test_the_margin_of_the_scenario_s_battery_is_what_a_run_leaves():
    more = GEO | {"time.duration": "100d", "power.harvest_error": "worst-case", "power.calendar_fade": 0}
    more["power.capacity_fade"] = 0
    (row,) = quietly(orbitsim.size, "geostationary", more, max_depth=0.8)
    depth = simulate("geostationary", more).summary["max_depth_of_discharge"]
    assert row["battery_margin_pct"] == pytest.approx(100 * (0.8 / depth - 1))


def test_a_panel_that_is_too_small_is_not_blamed_on_the_battery():
    (short,), (ample,) = (quietly(orbitsim.size, SMALL, {"power.solar_w": w}, max_depth=0.3) for w in (1, 10))
    assert short["panel_margin_pct"] < -30
    assert short["battery_margin_pct"] == pytest.approx(ample["battery_margin_pct"], rel=0.05)


def test_sizing_follows_a_decaying_orbit_to_its_end():
    falling = {"constellation": {"propagation": "decay", "orbits": [{"altitude_km": 280, "inclination_deg": 0}]}}
    falling["time.duration"] = "60d"
    pytest.importorskip("pymsis")
    (row,) = quietly(orbitsim.size, SMALL, falling, max_depth=0.3)
    (held,) = quietly(orbitsim.size, SMALL, falling | {"constellation.propagation": "station-kept"}, max_depth=0.3)
    assert row["lost_time"] and held["lost_time"] is None and row["solar_w"] > 1.01 * held["solar_w"]
    summary = simulate(SMALL, falling | {f"power.{key}": row[key] for key in ("solar_w", "capacity_wh")}).summary
    assert summary["max_depth_of_discharge"] == pytest.approx(0.3, abs=1e-4) and summary["floor_violations"] == 0


def test_a_run_books_the_charging_loss_on_what_was_stored():
    run = simulate("geostationary", GEO | {"time.duration": "100d", "output.detail": "full"})
    rises_wh = np.diff(np.r_[run["battery_wh"][:, 0], run["final_battery_wh"]]).clip(0)
    assert run.summary["storing_loss_wh"] == pytest.approx(rises_wh.sum() * 0.12 / 0.88)
    assert run.summary["storing_loss_wh"] < 0.1 * run.summary["charge_loss_wh"]
    assert run["peak_charge_w"][0] == pytest.approx(6 * rises_wh.max())
    (bars,) = orbitsim.figures(run)["energy-ledger"].series
    assert dict(zip(bars.x, bars.y, strict=True))["charge loss"] == pytest.approx(-run.summary["storing_loss_wh"])
    assert sum(bars.y) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    "limits", [{}, {"max_charge_w": 1.2}, {"taper": "20min"}, {"max_charge_w": 1.2, "taper": "15min"}], ids=str
)
def test_hardware_sized_under_limits_holds_in_a_run_and_less_does_not(tmp_path, limits):
    more = {"power": limits | {"panels": [{"solar_w": 1, "axis": [0, 0, 1]}]}, "power.solar_w": 1}
    (row,), panel, *_ = budget_of(tmp_path, SMALL, more, max_depth=0.3)
    assert panel["Surplus (W)"] == pytest.approx(0, abs=1e-5)

    def depth(battery):
        own = {"power.solar_scale": row["solar_w"], "power.capacity_wh": battery * row["capacity_wh"]}
        return simulate(SMALL, more | own).summary["max_depth_of_discharge"]

    assert depth(1) == pytest.approx(0.3, abs=1e-5) and depth(0.98) > 0.305
    assert row["peak_charge_w"] <= limits.get("max_charge_w", math.inf) + 1e-9


def test_a_discharge_limit_raises_the_panel_or_leaves_no_hardware():
    burst = {"power.loads": [{"power_w": 9, "when": "sunlight", "duty": 0.02, "period": "7h"}]}
    (row,) = quietly(orbitsim.size, SMALL, burst | {"power.max_discharge_w": 2}, max_depth=0.3)
    for scale, is_short in ((1, False), (0.99, True)):
        run = simulate(SMALL, burst | {"power.max_discharge_w": 2, "power.solar_w": scale * row["solar_w"]})
        assert (run.summary["unserved_wh"] > 0) == is_short
    with pytest.raises(orbitsim.InputError, match=r"draws 1 W from its battery in the dark.*max_discharge_w is 0\.9"):
        orbitsim.size(SMALL, {"power.max_discharge_w": 0.9})


def test_charging_too_slowly_or_too_fast_gets_a_warning():
    assert "max_charge_w cannot put back" in warnings_of(SMALL, {"power.max_charge_w": 0.3})
    assert "a rate of 14" in warnings_of(SMALL) and "a rate of" not in warnings_of(SMALL, max_depth=0.3)
    fast = simulate(SMALL, {"power.capacity_wh": 2}).summary["warnings"]
    assert any("a rate of 4.1" in text for text in fast)
    assert simulate(SMALL, {"power.capacity_wh": 2, "power.max_charge_w": 2}).summary["warnings"] == []


def test_sizing_without_ageing_or_without_the_radio_gets_a_warning():
    year = {"time": {"duration": "1y", "slot_s": 3600}}
    assert "No ageing is set for the panel or the battery" in warnings_of(SMALL, year)
    assert "No ageing is set for the battery," in warnings_of(SMALL, year | {"power.degradation_per_year": 0.02})
    assert "No ageing" not in warnings_of("geostationary", year)
    assert "leave out the radio" in warnings_of("paper-nominal") and "radio" not in warnings_of(SMALL)


def test_the_peak_is_that_of_an_instant(tmp_path):
    loads = [
        {"name": "pulse", "power_w": 100, "duty": 0.003},
        {"name": "series", "series": [[0, 1], [10, 50], [11, 1], [9e6, 70]]},
        {"name": "never", "power_w": 5, "duty": 0},
    ]
    peak_w = budget_of(tmp_path, SMALL, {"power.loads": loads, "time.slot_s": 120})[-1]
    assert (peak_w["pulse"], peak_w["series"], peak_w["never"]) == (100, 50, 0)


def test_the_command_prints_a_budget_that_adds_up_and_writes_a_report(tmp_path):
    loads = 'power.loads=[{name="<b>heater", power_w=3, when="eclipse"}]'
    line = ["size", "paper-nominal", "--max-depth=0.3", "--margin=0.1", "--set", loads, "--out", str(tmp_path)]
    printed = CliRunner().invoke(app, [*line, "--set=power.discharge_efficiency=0.9"], catch_exceptions=False).stdout
    lines = printed[printed.index("  Panel facing") : printed.index("  Deepest discharge (Wh)")].splitlines()
    watts = {text[:38].strip().removesuffix(" (default)"): np.array(text[38:].split()[:3], float) for text in lines}
    for item, power_w in (("bus", 20), ("circuits", 5), ("<b>heater", round(3 * 34 / 96, 2))):
        assert watts[item].tolist() == [-power_w] * 3
    values = np.array(list(watts.values()))
    harvest = list(watts).index("Worst-case harvest (W)")
    np.testing.assert_allclose(values[:harvest].sum(axis=0), values[harvest], atol=0.03)
    np.testing.assert_allclose(values[harvest:-1].sum(axis=0), watts["Surplus (W)"], atol=0.05)
    page = (tmp_path / "report.html").read_text("utf-8")
    titles = [f"Charge in the worst orbit for the {part}" for part in ("panel", "battery")]
    assert all(text in page for text in (*titles, "Panel against battery", "&lt;b&gt;heater"))
    assert len(list(csv.DictReader((tmp_path / "sizing.csv").read_text().splitlines()))) == 3


def test_report_redraws_and_exports_a_sizing(tmp_path):
    budget_of(tmp_path, SMALL, max_depth=0.3)
    drawn = (tmp_path / "report.html").read_bytes()
    (tmp_path / "report.html").unlink()
    assert orbitsim.write_report(tmp_path, export=True).read_bytes() == drawn
    exported = {path.name for path in (tmp_path / "export").iterdir()}
    assert exported >= {"budget.csv", "panel-case-power.png", "battery-case-charge.pdf", "trade.csv"}
    (tmp_path / "sizing.json").write_text("{}")
    with pytest.raises(orbitsim.InputError, match="is damaged"):
        orbitsim.figures(tmp_path)
    (tmp_path / "sizing.json").unlink()
    with pytest.raises(orbitsim.InputError, match="holds a sizing"):
        orbitsim.write_report(tmp_path)


def test_redrawing_a_sizing_in_a_run_s_folder_leaves_the_run_s_report(tmp_path):
    simulate("paper-nominal", out=tmp_path)
    before = (tmp_path / "report.html").read_bytes()
    budget_of(tmp_path, "paper-nominal")
    assert orbitsim.write_report(tmp_path / "sizing.json").name == "sizing.html"
    assert (tmp_path / "report.html").read_bytes() == before and "fleet-battery" in orbitsim.figures(tmp_path)
