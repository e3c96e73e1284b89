"""The terminal's gain and noise, against a link budget worked by hand."""

import pytest

import orbitsim
from tests.support import quietly

PLACE = {"lat_deg": 30, "lon_deg": -82}
ONE_LINK = {
    "time": {"start": "2026-06-01T00:00:00Z", "duration": "1min"},
    "constellation": {"orbits": [{"geo_longitude_deg": -100}]},
    "service": {"cluster_size": 1, "regions": [PLACE | {"terminals": [PLACE]}]},
    "control": {"fixed_power_w": 7, "utility": "sum-rate", "min_rate_bps_hz": 0},
    "link": {"frequency_ghz": 12.45},
}
DISH = {"terminal_pattern": "dish", "terminal_aperture_m": 0.46}
COLD = {"terminal_gain_dbi": 33, "noise_figure_db": 0.6}


def link_run(link):
    run = quietly(orbitsim.run, ONE_LINK, {"link": link})
    return 20 * run["rate_bps_hz"].min(), " ".join(run.summary["warnings"])


def test_a_dish_given_by_its_diameter_has_that_gain():
    scenario = orbitsim.load_scenario(ONE_LINK, {"link": DISH})
    assert scenario.link.terminal_gain_dbi == pytest.approx(33.69, abs=0.01)  # 0.65 (πD/λ)²
    doubled = orbitsim.load_scenario(scenario, {"link.frequency_ghz": 24.9})
    assert doubled.link.terminal_gain_dbi == pytest.approx(33.69 + 6.02, abs=0.01)
    assert link_run(DISH) == (pytest.approx(10.9, abs=0.05), "")


def test_a_given_gain_is_kept_and_doubted_if_the_dish_cannot_have_it():
    mbps, warnings = link_run(DISH | {"terminal_gain_dbi": 10})
    assert mbps == pytest.approx(0.056, abs=0.001)
    assert "about 33.7 dBi" in warnings


def test_the_receivers_noise_adds_to_the_antennas():
    link = COLD | {"antenna_temperature_k": 20}
    assert orbitsim.load_scenario(ONE_LINK, {"link": link}).link.system_temperature_k == pytest.approx(63, abs=0.1)
    assert link_run(link) == (pytest.approx(54.8, abs=0.05), "")


@pytest.mark.parametrize("link", [COLD | {"temperature_k": 20}, {"temperature_k": 150}, {"temperature_k": 900}])
def test_a_noise_figure_on_another_temperature_than_290_k_is_doubted(link):
    assert "link.antenna_temperature_k" in link_run(link)[1]


def test_the_two_noise_models_agree_at_290_k():
    assert link_run({"antenna_temperature_k": 290}) == (pytest.approx(link_run({})[0]), "")
