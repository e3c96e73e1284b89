"""A message about a key must lead to the right one."""

import pytest

import orbitsim

ORBIT = {"altitude_km": 786, "inclination_deg": 98}


def refusal(overrides):
    with pytest.raises(orbitsim.InputError) as caught:
        orbitsim.load_scenario({}, overrides)
    return str(caught.value)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("power.capcity_wh", "capacity_wh"),
        ("power.capacity_hw", "capacity_wh"),
        ("power.Capacity-Wh", "capacity_wh"),
        ("power.solarw", "solar_w"),
        ("link.regularizer", "regulariser"),
        ("link.frequncy_ghz", "frequency_ghz"),
        ("service.min_elevaton_deg", "min_elevation_deg"),
        ("contorl", "control"),
    ],
)
def test_a_slip_gets_the_key_that_was_meant(key, meant):
    assert f"Did you mean {meant!r}?" in refusal({key: 1})


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("power.capacity_ah", "in Wh, not Ah. Multiply ampere-hours by the battery's voltage"),
        ("power.capacity_kwh", "in Wh, not kWh"),
        ("power.bus_v", "in W, not V"),
        ("power.solar_wh", "in W, not Wh"),
        ("power.max_rf_dbw", "in W, not dBW"),
        ("power.floor_pct", "in Wh, not percent"),
        ("power.degradation_per_year_pct", "not a number in percent"),
        ("link.frequency_mhz", "in GHz, not MHz"),
        ("link.temperature_c", "in K, not °C"),
        ("link.rician_k", "different quantity"),
        ("time.slot_min", "in seconds, not minutes"),
        ("service.max_elevation_deg", "different quantity. (The elevation mask"),
        ("service.diameter_km", "Choose from"),
        ("power.min_rf_w", "different quantity"),
        ("power.recharge_efficiency", "different quantity"),
        ("control.max_rate_bps_hz", "different quantity"),
    ],
)
def test_no_hint_leads_to_another_quantity_without_saying_so(key, said):
    message = refusal({key: 1})
    assert said in message and "Did you mean" not in message


@pytest.mark.parametrize("key", ["true_anomaly_deg", "arg_apogee_deg", "perigee_deg", "ltn", "geo_latitude_deg"])
def test_nor_among_orbital_elements(key):
    assert "Did you mean" not in refusal({"constellation.orbits": [ORBIT | {key: 1}]})


def test_the_same_name_in_another_table_comes_with_its_meaning():
    assert "constellation.altitude_km? (Keep" in refusal({"service.altitude_km": 550})


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"service.regions.cities": 900_000}, "cities is 900000. It should be less than or equal to 3000"),
        ({"service.regions": {"cities": 0}}, "greater than or equal to 1"),
        ({"service.regions": {"count": -1}}, "count is -1"),
        ({"service": {"regions": {"cities": "many"}}}, "cities is 'many'. It should be a valid integer"),
        ({"service.regions": 5}, "a valid list, or a table"),
        ({"service.regions": [{"lat_deg": 0, "lon_deg": 0, "design": [{"lat_deg": 0}]}]}, "0.lon_deg is missing"),
        ({"control.min_rate_bps_hz": [1, 99]}, "min_rate_bps_hz.1 is 99"),
        ({"control.min_rate_bps_hz": "high"}, "a valid number, or a valid list"),
        ({"link.shares": "equl"}, "'computed' or 'equal', or a valid list"),
        ({"link.shares": [0.5, -0.5]}, "shares.1 is -0.5"),
        ({"constellation.walker": [{"planes": 0}]}, "walker.0.planes is 0"),
        ({"constellation.altitude_km": [1, 2, 3]}, "at most 2 items"),
    ],
)
def test_a_key_with_several_forms_is_judged_by_the_form_that_was_meant(overrides, said):
    message = refusal(overrides)
    assert said in message and "\n" not in message


def test_two_forms_mixed_are_named_as_such():
    with pytest.raises(orbitsim.InputError, match=r"belongs to another form of service\.regions"):
        orbitsim.load_scenario({"service": {"regions": {"cities": 5, "count": 5}}})
