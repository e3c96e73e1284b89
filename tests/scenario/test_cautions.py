import pytest

import orbitsim
from tests.support import SMALL, simulate

HOME = {"name": "home", "lat_deg": 49.6, "lon_deg": 6.1}
BOX = {"lat_min_deg": 49, "lat_max_deg": 50}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"time.slot_s": 600, "service.regions": []}, "by up to 0.17 Wh for each watt"),
        ({"time.slot_s": 120}, "rules out short passes"),
        ({"service.regions": [HOME | {"terminals": [{"lat_deg": 48.6, "lon_deg": 6.1}]}]}, "'home' is 111 km from"),
        ({"service.regions": [HOME | {"design": BOX}]}, "all four edges"),
        ({"service.regions": [HOME], "service.min_elevation_deg": 89.9}, "1 of 1 regions were never served"),
    ],
    ids=range(5),
)
def test_misleading_settings_get_a_warning(overrides, message):
    assert message in simulate(SMALL, {"time.duration": "10min"} | overrides).summary["warnings"][0]


def test_sound_settings_get_none():
    near = [HOME | {"terminals": [{"lat_deg": 49.9, "lon_deg": 6.1}]}]
    near.append(HOME | {"design": BOX | {"lon_min_deg": 5, "lon_max_deg": 7}})
    assert simulate(SMALL, {"time.duration": "10min", "service.regions": near}).summary["warnings"] == []


def test_sizing_warns_of_long_slots():
    with pytest.warns(match="battery sizes come out too low"):
        orbitsim.size(SMALL, {"time.slot_s": 1800, "time.duration": "6h", "service.regions": []})


def test_the_synthetic_orbit_says_that_it_follows_the_slots():
    assert "counted in slots" in simulate("paper-nominal", {"time.slot_s": 10}).summary["warnings"][0]
