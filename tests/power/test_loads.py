import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skyfield.api import wgs84

import orbitsim
from tests.power.test_panels import ELEMENTS, ONE, PANELS
from tests.support import START, assert_same_data, simulate, skyfield_satellite, skyfield_times


def drawn_w(load, **overrides):
    return simulate(ONE, {"power.loads": [load]} | overrides)["extra_load_w"][:, 0]


def slot_means(each_second):
    return np.reshape(each_second, (-1, 30)).mean(axis=1)


def test_loads_in_sunlight_and_in_eclipse_add_to_the_bus():
    loads = [{"power_w": 2}, {"power_w": 3, "when": "eclipse"}, {"power_w": 7, "when": "sunlight"}]
    run = simulate(ONE, {"power.loads": loads})
    np.testing.assert_allclose(run["load_w"], 25 + 2 + 3 + 4 * run["sunlit_fraction"])


@settings(max_examples=15)
@given(st.integers(0, 19), st.integers(0, 19), st.sampled_from([20, 140, 2000]))
def test_a_duty_cycle_against_counting_seconds(on, phase, period_s):
    load = {"power_w": 8, "duty": on / 20, "phase": phase / 20, "period": f"{period_s}s"}
    counted = (np.arange(6000) - phase * period_s // 20) % period_s < on * period_s // 20
    np.testing.assert_allclose(drawn_w(load), 8 * slot_means(counted), atol=1e-9)


def test_a_duty_cycle_follows_the_orbit_by_default():
    counted = (np.arange(6000) + 0.5) % ELEMENTS.period_s < 0.25 * ELEMENTS.period_s
    np.testing.assert_allclose(drawn_w({"power_w": 1, "duty": 0.25}), slot_means(counted), atol=0.02)


def test_a_load_over_a_region_against_skyfield():
    satellite, seconds = skyfield_satellite(ELEMENTS), np.arange(600, 1500) + 0.5
    beneath = wgs84.subpoint_of(satellite.at(skyfield_times(START, [1000])[0]))
    place = {"lat_deg": beneath.latitude.degrees + 0.3, "lon_deg": beneath.longitude.degrees}
    site, times = wgs84.latlon(*place.values()), skyfield_times(START, seconds)
    seen = (satellite - site).at(times).altaz()[0].degrees >= 10
    near = satellite.at(times).separation_from(site.at(times)).radians * 6371 <= 100
    for extent, inside in (({"min_elevation_deg": 10}, seen), ({"radius_km": 100}, near)):
        found = drawn_w({"power_w": 1, "over": place | extent})
        assert inside.sum() > 20 and found.sum() * 30 == pytest.approx(inside.sum(), abs=1)
        np.testing.assert_allclose(found[20:50], slot_means(inside), atol=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "time_s,power_w\n0,1\n45,6.5\n300,0\n",
        "\ufeffPayload\nTime (min);Power (W)\n0;1\n0,75;6,5\n\n5;0\n",
        "time,power_w\n2026-05-20T00:00:00Z,1\n2026-05-20 00:00:45,6.5\n2026-05-20T02:05:00+02:00,0\n",
    ],
)
def test_a_series_holds_each_power_until_the_next_row_and_repeats(tmp_path, text):
    (path := tmp_path / "payload.csv").write_text(text, "utf-8")
    run = simulate(ONE, {"power.loads": [{"series": str(path), "period": "500s"}]}, out=tmp_path / "run")
    second = np.arange(6000) % 500
    expected = np.select([second < 45, second < 300], [1, 6.5], 0)
    np.testing.assert_allclose(run["extra_load_w"][:, 0], slot_means(expected), atol=1e-9)
    path.unlink()
    assert_same_data(run, simulate(run.path))


def test_a_series_that_does_not_cover_the_window_gets_a_warning():
    run = simulate(ONE, {"power.loads": [{"series": [[60, 4], [90, 2]]}]})
    np.testing.assert_allclose(run["extra_load_w"][:5, 0], [0, 0, 4, 2, 2])
    assert "does not cover the window" in run.summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,w\n0,1", "no rows under a header"),
        ("time_s,power_w\n5,1\n0,2", "earlier than the one before"),
        ("time_s,power_w\n0,-1", "line 2: power_w is -1"),
        ("time,power_w\n60,1", "name the column time_s"),
        ("time_s,power_w\n0,", "line 2: power_w"),
        ("time_h;power_w\n0;1.500\n1;2.250", "line 2: power_w is '1.500', which could be thousands"),
    ],
)
def test_bad_series_are_refused(tmp_path, text, message):
    (path := tmp_path / "load.csv").write_text(text)
    with pytest.raises(orbitsim.InputError, match=message):
        orbitsim.load_scenario(ONE, {"power.loads": [{"series": str(path)}]})


@pytest.mark.parametrize("text", ["time_s,power_w\n0,1.500\n9,2", "time_s;power_w\n0;1.500\n9;2.0"])
def test_three_decimals_are_read_where_the_file_shows_that_they_are_decimals(tmp_path, text):
    (path := tmp_path / "load.csv").write_text(text)
    assert orbitsim.load_scenario(ONE, {"power.loads": [{"series": str(path)}]}).power.loads[0].series == [
        (0, 1.5),
        (9, 2),
    ]


def test_panels_and_loads_do_not_depend_on_blocks():
    loads = [
        {"power_w": 3, "when": "eclipse", "duty": 0.3},
        {"power_w": 5, "over": {"lat_deg": 30, "lon_deg": 170, "radius_km": 3000}},
        {"series": [[0, 1.1], [47, 0.3]], "period": "101s"},
    ]
    overrides = {"power.loads": loads, "power.panels": PANELS}
    assert_same_data(simulate(ONE, overrides), simulate(ONE, overrides | {"output.block_slots": 7}))
