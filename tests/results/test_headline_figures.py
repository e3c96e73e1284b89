"""Bits over joules, the mean utility, the worst user and the flux, against sums over every slot."""

import shutil

import h5py
import numpy as np
import pytest

import orbitsim
from orbitsim.report.run_answers import run_answers
from tests.support import DATA, SMALL, quietly

pytestmark = pytest.mark.filterwarnings("ignore::orbitsim.OrbitsimWarning")


def bits_over_joules(run):
    """All that the fleet drew, less its buses."""
    scenario = run.scenario
    joules = (run["load_w"] - scenario.power.bus_w).sum() * scenario.time.slot_s
    return run["rate_bps_hz"].sum() * scenario.link.bandwidth_hz * scenario.time.slot_s / joules / 1e6


def test_circuits_count_on_every_satellite_and_each_at_its_own_power():
    number = orbitsim.read_elements("oneweb")[3].catalog_number
    run = orbitsim.run(SMALL, {"time.duration": "5min", "power.satellites": {number: {"circuit_w": 9.0}}})
    assert run.summary["delivered_mbit_per_j"] == pytest.approx(bits_over_joules(run), rel=1e-12)
    assert run.summary["delivered_mbit_per_j"] < run.summary["ee_mbit_per_j"] / 10  # 12 of 651 satellites serve


def test_a_region_with_fewer_users_has_a_worst_user_of_its_own(tmp_path):
    regions = [{"lat_deg": 50, "lon_deg": 0, "users": 1}, {"lat_deg": 50, "lon_deg": 40, "users": 3}]
    run = orbitsim.run(SMALL, {"time.duration": "5min", "service.regions": regions}, out=tmp_path)
    rates_mbps = run["rate_bps_hz"] * run.scenario.link.bandwidth_hz / 1e6
    expected = (rates_mbps[:, 0, 0].mean() + rates_mbps[:, 1].min(axis=1).mean()) / 2
    assert run.summary["mean_worst_user_mbps"] == pytest.approx(expected) and expected > 0
    with h5py.File(run.path, "r+") as file:
        file.pop("mean_worst_user_mbps", None)  # as an earlier release stored it
    assert orbitsim.open_result(tmp_path).summary["mean_worst_user_mbps"] == pytest.approx(expected)


def test_earlier_formats_get_what_their_data_allow():
    first, second = (orbitsim.open_result(DATA / f"format-{version}" / "run.h5") for version in (1, 2))
    assert first.summary["delivered_mbit_per_j"] == pytest.approx(bits_over_joules(first))
    assert first.summary["mean_utility"] == pytest.approx(first.summary["ee_mbit_per_j"])
    served_mbps = second["served_mbps"].mean()
    assert second.scenario.control.utility == "demand" and second.summary["mean_utility"] == pytest.approx(served_mbps)
    assert "max_flux_dbw_m2_mhz" not in second.summary


@pytest.mark.parametrize(("flux", "expected"), [(-111.2, -111.2), (-117.0, -117.0), (np.nan, None)])
def test_a_flux_over_its_limit_is_said_with_its_excess(tmp_path, flux, expected):
    shutil.copy(DATA / "format-2" / "run.h5", tmp_path)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        so_far = np.r_[np.nan, np.full(len(file["step"]) - 2, flux - 3), flux]
        file.create_dataset("max_flux_dbw_m2_mhz", data=so_far).attrs["long_name"] = "flux"
    run = orbitsim.open_result(tmp_path)
    run.scenario = orbitsim.load_scenario(run.scenario, {"link.max_flux_dbw_m2_mhz": -117})
    assert run.summary["max_flux_dbw_m2_mhz"] == expected
    assert any("by up to 5.80 dB" in text for text in run.summary["warnings"]) == (flux == -111.2)


def test_a_sweep_holds_them_and_leads_with_the_best():
    sweep = quietly(orbitsim.sweep, "paper-stressed", {"control.v": [1, 100]}, workers=1)
    runs = [orbitsim.run("paper-stressed", {"control.v": v}) for v in (1, 100)]
    for key in ("delivered_mbit_per_j", "mean_utility"):
        assert sweep[key].tolist() == [run.summary[key] for run in runs]
    figure = orbitsim.figures(sweep)["delivered_mbit_per_j"]
    assert (figure.x_label, figure.y_label) == ("Utility weight V", "Delivered per joule (Mbit/J)")


def remarks(summary):
    return {label: remark for label, _, remark in run_answers(summary)}


def test_a_lowest_level_at_either_end_of_the_run_is_not_passed_off_as_a_worst_case():
    dipping = orbitsim.run("paper-nominal", {"power.solar_w": 200}).summary
    falling = orbitsim.run("paper-nominal", {"power.solar_w": 0, "power.harvest_error_w": 0})
    assert remarks(dipping)["Lowest battery"].endswith(dipping["min_battery_time"])
    assert "its initial level" in remarks(dipping | {"min_battery_time": dipping["start"]})["Lowest battery"]
    assert "still falling" in remarks(falling.summary)["Lowest battery"]


def test_bits_that_nobody_asked_for_are_told_apart():
    settings = {"time.duration": "2min", "service.regions": [{"lat_deg": 50, "lon_deg": 0, "demand_mbps": 0.1}]}
    assert "only 12 Mbit was asked for" in remarks(orbitsim.run(SMALL, settings).summary)["Delivered"]
