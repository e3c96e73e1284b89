"""Orbits planned by their descending node, their apsides or a repeating track, and the warning about held ones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.framelib import itrs
from typer.testing import CliRunner

import orbitsim
from orbitsim.base.clock import DAY_S, YEAR_S
from orbitsim.base.files import bundled
from orbitsim.cli.app import app
from orbitsim.orbits.doubts import doubt_warnings, find_doubts
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.frames import skyfield_time
from orbitsim.orbits.propagation import Constellation
from orbitsim.plan.sources import scenario_elements, start_of
from tests.support import START, quietly, skyfield_satellite

SENTINEL_2 = {"ltdn": "10:30", "repeat": {"days": 10, "orbits": 143}}


def planned(**keys):
    return orbitsim.planned_orbit(epoch=START, **keys)[0]


def fixed_km(elements, times_s):
    return skyfield_satellite(elements).at(skyfield_time(START, np.asarray(times_s))).frame_xyz(itrs).km


def crossing(elements, near_s):
    """The time and the longitude at which Skyfield has it cross the equator."""
    for _ in range(4):
        x, y, z = fixed_km(elements, [near_s, near_s + 1.0])
        near_s -= z[0] / (z[1] - z[0])
    return near_s, np.arctan2(y[0], x[0])


def test_the_descending_node_has_the_local_time_asked_for():
    elements = planned(altitude_km=700, ltdn="10:30")
    time_s, longitude = crossing(elements, elements.period_s / 2)
    assert np.diff(fixed_km(elements, [time_s, time_s + 1])[2]) < 0
    assert (time_s / 3600 + np.degrees(longitude) / 15) % 24 == pytest.approx(10.5, abs=0.003)


@pytest.mark.parametrize(
    "keys",
    [
        SENTINEL_2,
        {"ltdn": "10:00", "repeat": {"days": 16, "orbits": 233}},
        {"inclination_deg": 66.04, "repeat": {"days": 10, "orbits": 127}},
        {"inclination_deg": 20, "repeat": {"days": 1, "orbits": 15}},
    ],
)
def test_a_track_repeats_within_100_m(keys):
    elements = planned(**keys)
    first_s, first = crossing(elements, 0.0)
    orbit_s = crossing(elements, elements.period_s)[0] - first_s
    last = crossing(elements, first_s + keys["repeat"]["orbits"] * orbit_s)[1]
    assert abs(last - first) * 6378 < 0.1


def test_sentinel_2_has_its_altitude_and_inclination():
    elements = planned(**SENTINEL_2)
    assert elements.altitude_km == pytest.approx(789.0, abs=0.1)
    assert elements.inclination_deg == pytest.approx(98.57, abs=0.02)


@given(st.floats(100, 3000), st.floats(0, 40_000))
def test_perigee_and_apogee_are_those_of_the_elements(perigee_km, higher_km):
    elements = planned(perigee_km=perigee_km, apogee_km=perigee_km + higher_km, inclination_deg=63.4)
    swing_km = elements.eccentricity * (elements.altitude_km + 6378.135)
    assert elements.altitude_km - swing_km == pytest.approx(perigee_km, abs=0.01)
    assert 2 * swing_km == pytest.approx(higher_km, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"altitude_km": 700, "ltan": "10:30", "ltdn": "22:30"}, "has altitude_km, ltan, ltdn"),
        ({"altitude_km": 786, **SENTINEL_2}, "has altitude_km, repeat"),
        ({"perigee_km": 300, "inclination_deg": 50}, "both perigee_km and apogee_km"),
        ({"perigee_km": 900, "apogee_km": 300, "inclination_deg": 50}, "an apogee no lower"),
        ({"perigee_km": 300, "apogee_km": 900, "inclination_deg": 50, "eccentricity": 0.1}, "Leave it out"),
        ({"ltdn": "10:30", "repeat": {"days": 143, "orbits": 10}}, "orbits a day"),
        ({"ltdn": "10:30", "repeat": {"days": 10}}, "two whole numbers"),
        ({"ltdn": "10:30", "repeat": {"days": 1, "orbits": 2}}, "sun-synchronous"),
        ({"altitude_km": 700, "ltdn": "10.5"}, "ltdn is"),
        ({"altitude_km": 700, "ltdn": "10:30", "raan_deg": 5}, "ltdn and raan_deg"),
        ({"geo_longitude_deg": 5, "ltdn": "10:30"}, "alone"),
    ],
)
def test_keys_that_do_not_make_one_orbit_are_refused(keys, phrase):
    with pytest.raises(orbitsim.InputError, match=phrase):
        planned(**keys)


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        (SENTINEL_2, "--ltdn 10:30 --repeat 143/10"),
        (SENTINEL_2, "--ltdn 10:30 --repeat days=10,orbits=143"),
        ({"perigee_km": 300, "apogee_km": 900, "ltan": "6:00"}, "--perigee-km 300 --apogee-km 900 --ltan 6:00"),
    ],
)
def test_scenarios_and_the_command_plan_the_same_orbit(keys, flags, tmp_path):
    path = tmp_path / "orbit.tle"
    arguments = ["tle", "plan", *flags.split(), "--epoch", START.isoformat(), "--out", str(path)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    scenario = orbitsim.load_scenario({"time": {"start": START}, "constellation": {"orbits": [keys]}})
    assert scenario_elements(scenario) == [planned(**keys)]
    assert replace(orbitsim.read_elements(path)[0], element_set_number=0) == planned(**keys)


def held_warnings(sets, duration_s, propagation="sgp4", start=START):
    orbits = Constellation(sets, start, duration_s, Dynamics(propagation))
    return [text for text in doubt_warnings(find_doubts(orbits, duration_s, True)) if "is held" in text]


def test_an_orbit_that_would_fall_is_not_held_in_silence():
    low = planned(altitude_km=250, inclination_deg=51.6)
    shell = orbitsim.walker(3, 4, altitude_km=350, inclination_deg=53, epoch=START)
    assert "would fall" in held_warnings([low], 5 * YEAR_S)[0]
    assert "12 satellites" in held_warnings(shell, YEAR_S)[0]
    assert held_warnings([replace(low, bstar=1e-4)], YEAR_S, "station-kept")
    assert held_warnings([planned(perigee_km=200, apogee_km=2000, inclination_deg=30)], YEAR_S)
    assert not held_warnings([replace(low, bstar=1e-4)], YEAR_S)
    assert not held_warnings([low], DAY_S)
    assert not held_warnings([planned(altitude_km=700, ltan="10:30")], 15 * YEAR_S)
    settings = {"time": {"duration": "20d"}, "constellation": {"orbits": [{"altitude_km": 250, "ltan": "10:30"}]}}
    assert "is held" in quietly(orbitsim.eclipses, settings).summary["warnings"][0]


@pytest.mark.parametrize("name", bundled("scenarios", ".toml"))
def test_no_bundled_scenario_holds_such_an_orbit(name):
    scenario = orbitsim.load_scenario(name)
    if sets := scenario_elements(scenario):
        duration_s = scenario.time.slots * scenario.time.slot_s
        assert not held_warnings(sets, duration_s, scenario.constellation.propagation, start_of(scenario, sets))
