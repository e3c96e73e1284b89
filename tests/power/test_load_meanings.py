"""What `duty`, `period` and `essential` mean beside a load's other keys, and warnings about ageing."""

import numpy as np
import pytest

import orbitsim
from tests.support import assert_same_data, quietly, simulate

SMALL = {
    "time": {"start": "2027-01-01", "duration": "2d", "slot_s": 60},
    "constellation": {"orbits": [{"altitude_km": 550, "ltan": "10:30"}]},
    "service": {"regions": []},
    "power": {"solar_w": 10, "bus_w": 1, "circuit_w": 0, "harvest_error_w": 0}
    | {"floor_wh": 0, "capacity_wh": 20, "initial_wh": "full"},
}
POLE = {"lat_deg": 78.2, "lon_deg": 15.4, "min_elevation_deg": 10}
PAYLOAD = {"series": [[0, 0], [600, 6], [1200, 0]], "period": "orbit"}


def drawn_w(load, more=None):
    return simulate(SMALL, {"power.loads": [load]} | (more or {}))["extra_load_w"]


@pytest.mark.parametrize("ltan", ["10:30", "22:30"])
def test_a_heater_s_duty_is_a_share_of_the_eclipse_at_any_local_time(ltan):
    heater = {"power.loads": [{"power_w": 4, "when": "eclipse", "duty": 0.3}], "constellation.orbits.0.ltan": ltan}
    assert quietly(orbitsim.size, SMALL, heater)[0]["load_w"] - 1 == pytest.approx(0.43, abs=0.01)


@pytest.mark.parametrize("condition", [{"when": "sunlight"}, {"over": POLE}, {"over": POLE, "when": "eclipse"}])
def test_duty_is_a_share_of_any_other_condition(condition):
    whole_w = drawn_w({"power_w": 4} | condition)
    assert whole_w.any()
    np.testing.assert_allclose(drawn_w({"power_w": 4, "duty": 0.3} | condition), 0.3 * whole_w)


@pytest.mark.parametrize("cycle", [{"period": "orbit"}, {"phase": 0}, {"phase": 0.5}, {"period": "1h"}], ids=str)
def test_with_a_period_or_a_phase_duty_is_a_cycle_and_stays_one_when_stored(cycle):
    load = {"power_w": 1, "duty": 0.3} | cycle
    run = simulate(SMALL, {"power.loads": [load | {"when": "eclipse"}]})
    np.testing.assert_allclose(run["extra_load_w"], drawn_w(load) * (1 - run["sunlit_fraction"]))
    assert_same_data(run, simulate(run.scenario.stored()))


def test_a_series_repeats_with_each_satellite_s_own_orbit():
    orbits = [{"altitude_km": km, "inclination_deg": 50} for km in (550, 1200)]
    found_w = drawn_w(PAYLOAD, {"constellation.orbits": orbits, "time.duration": "10d"}).mean(axis=0)
    period_s = 2 * np.pi * np.sqrt((6378.137 + np.array([550, 1200])) ** 3 / 398600.4418)
    np.testing.assert_allclose(found_w, 6 * 600 / period_s, rtol=0.01)
    assert quietly(orbitsim.size, SMALL, {"power.loads": [PAYLOAD]})[0]["load_w"] == pytest.approx(1.63, abs=0.02)


def test_a_series_longer_than_the_orbit_that_it_follows_is_refused():
    with pytest.raises(orbitsim.InputError, match="more than its period, the orbit of 57"):
        drawn_w({"series": [[0, 1], [6000, 0]], "period": "orbit"})


def test_an_essential_load_is_not_shed():
    loads = [{"power_w": 2, "when": "eclipse", "essential": True}, {"power_w": 0.5}]
    outage = {"satellite": 1, "start": "1h", "duration": "3h"}
    run = simulate(SMALL, {"power": {"loads": loads, "outages": [outage]}, "output.block_slots": 100})
    is_out = (np.arange(2880) >= 60) & (np.arange(2880) < 240)
    np.testing.assert_allclose(run["extra_load_w"][:, 0], 2 * (1 - run["sunlit_fraction"][:, 0]) + 0.5 * ~is_out)
    assert run.summary["shed_wh"] == pytest.approx(1.5)


def warnings_of(power, duration):
    more = {"power": power, "time": {"duration": duration, "slot_s": 3600}, "output.detail": "summary"}
    return " ".join(simulate(SMALL, more).summary["warnings"])


@pytest.mark.parametrize("key", ["degradation_per_year", "calendar_fade", "capacity_fade"])
def test_a_percentage_in_place_of_a_share_gets_a_warning(key):
    assert f"power.{key} = 0.8 is a loss of 80%" in warnings_of({key: 0.8}, "2h")
    assert "is a loss" not in warnings_of({key: 0.03}, "2h")


def test_a_long_run_without_ageing_and_a_life_from_the_default_wear_get_warnings():
    assert "for the panel or the battery" in warnings_of({}, "2y")
    texts = warnings_of({"degradation_per_year": 0.02, "calendar_fade": 0.02, "capacity_wh": 60}, "2y")
    assert "No ageing" not in texts and "rests on the default wear" in texts
    assert "rests on" not in warnings_of({"calendar_fade": 0.02, "cycle_life": 4000, "capacity_wh": 60}, "40d")
