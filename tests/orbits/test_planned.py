"""Planned and held orbits, judged by Skyfield's sidereal time and by the known seasons of geostationary orbit."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.api import wgs84
from typer.testing import CliRunner

import orbitsim
from orbitsim.base.clock import DAY_S, YEAR_S
from orbitsim.cli.app import app
from orbitsim.elements.planned import planned_orbit
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.frames import skyfield_time
from orbitsim.orbits.propagation import Constellation
from tests.support import START, assert_same_data, quietly, shared, simulate, skyfield_satellite

GEO = orbitsim.ElementSet(70008, "GEO", START, 0.02, 0.0, 0.0002, 0.0, 44.0, 1.0027379)


def ground_track(sets, start, times_s, propagation="station-kept"):
    """Longitudes, geocentric latitudes, and the longitudes of the ascending node: in degrees, [satellite, time]."""
    position, normal = Constellation(sets, start, times_s[-1], Dynamics(propagation)).sample(times_s)
    (x, y, z), (normal_x, normal_y, _) = position.transpose(2, 0, 1), normal.transpose(2, 0, 1)
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.arctan2(normal_x, -normal_y)])


def apart_deg(one, other):
    return np.abs((one - other + 180) % 360 - 180)


def skyfield_longitude(elements, seconds):
    return wgs84.latlon_of(skyfield_satellite(elements).at(skyfield_time(elements.epoch, seconds)))[1].degrees


@given(st.floats(250, 5500), st.integers(0, 1439), st.floats(0, 0.02), st.integers(0, 10**8))
def test_local_time_holds_within_2_minutes_for_10_years(altitude_km, minutes, eccentricity, offset_s):
    """Mean solar time is UT plus the longitude."""
    start, times = START + timedelta(seconds=offset_s), np.linspace(0, 10 * YEAR_S, 41)
    ltan = f"{minutes // 60}:{minutes % 60:02d}"
    sets = planned_orbit(altitude_km=altitude_km, ltan=ltan, eccentricity=eccentricity, epoch=start)
    local_deg = (times + offset_s) / 240 + ground_track(sets, start, times, "sgp4")[2, 0]
    assert apart_deg(local_deg, minutes / 4).max() * 4 < 2


def test_the_inclination_is_sgp4_s_and_not_the_textbook_s():
    assert planned_orbit(altitude_km=550, ltan="10:30")[0].inclination_deg == pytest.approx(97.606, abs=5e-4)


@pytest.mark.parametrize("longitude", [-75.2, 0, 19.2, 180, 359])
def test_a_planned_geostationary_satellite_is_at_its_longitude(longitude):
    sets = planned_orbit(geo_longitude_deg=longitude, epoch=START)
    assert apart_deg(skyfield_longitude(sets[0], np.linspace(0, 2 * DAY_S, 9)), longitude).max() < 0.02
    held, latitude, _ = ground_track(sets, START, np.linspace(0, 15 * YEAR_S, 500))
    assert apart_deg(held, longitude).max() < 0.02 and np.abs(latitude).max() < 1e-9


def check_fifteen_years_on_station(elements):
    times, slot = np.linspace(0, 15 * YEAR_S, 3000), skyfield_longitude(elements, np.arange(24) * 3590.0).mean()
    longitude, latitude, _ = ground_track([elements], START, times)
    assert apart_deg(longitude, slot).max() < 0.1 and np.abs(latitude).max() < 0.1
    study = quietly(orbitsim.eclipses, [elements], "15y", start=START, propagation="station-kept")
    begin, end = (study[name][study["season_has_eclipses"] == 1] for name in ("season_start", "season_end"))
    days = np.round((end - begin) / DAY_S) + 1  # with an eclipse
    assert len(days) == 30 and 44 <= days.min() <= days.max() <= 47
    middles = [START + timedelta(seconds=middle) for middle in (begin + end) / 2]
    assert all(middle.month in (3, 9) and 18 <= middle.day <= 25 for middle in middles)
    assert 71 < study.summary["worst_eclipse_s"] / 60 < 72.2 and 23.3 < np.abs(study["beta_deg"]).max() < 23.5


def test_a_station_kept_satellite_holds_its_slot_and_its_seasons():
    check_fifteen_years_on_station(GEO)
    assert apart_deg(*ground_track([GEO], START, np.array([0, YEAR_S]), "sgp4")[0, 0]) > 1


def test_real_geostationary_satellites_hold_their_slots():
    active = orbitsim.read_elements(shared("elements/active_2026-08.celestrak.csv"))
    check_fifteen_years_on_station(next(one for one in active if one.name.startswith("GOES 19")))
    fleet = [one for one in active if abs(one.mean_motion_rev_day - 1.00272) < 1e-4 and one.inclination_deg < 0.1]
    fleet = sorted((one for one in fleet if one.eccentricity < 8e-4), key=lambda one: one.catalog_number)
    slots = np.array([skyfield_longitude(one, np.zeros(1)) for one in fleet])
    longitude = ground_track(fleet, START, np.linspace(0, 15 * YEAR_S, 50))[0]
    assert len(fleet) > 200 and apart_deg(longitude, slots).max() < 0.1


@pytest.mark.parametrize(("inclination", "eccentricity"), [(8, 0.0003), (55, 0.005), (41, 0.075), (63.4, 0.27)])
def test_an_inclined_satellite_repeats_the_ground_track_of_its_epoch(inclination, eccentricity):
    orbit = replace(GEO, inclination_deg=inclination, eccentricity=eccentricity, arg_perigee_deg=270.0)
    day = np.linspace(0, 86164.1, 200)
    free, later = ground_track([orbit], START, day, "sgp4"), ground_track([orbit], START, day + 10 * YEAR_S)
    assert apart_deg(ground_track([orbit], START, day)[:2], free[:2]).max() < 0.25
    for extreme in (np.min, np.max):
        np.testing.assert_allclose(extreme(later[:2], axis=-1), extreme(free[:2], axis=-1), atol=0.15)


def test_a_slow_drift_is_stopped_and_a_fast_one_is_not():
    slow, fast = (replace(GEO, catalog_number=k, mean_motion_rev_day=1.00272 - k / 1440) for k in (2, 12))
    longitude = ground_track([slow, fast], START, np.array([0, 10 * DAY_S]))[0]
    np.testing.assert_allclose(apart_deg(longitude[:, 0], longitude[:, 1]), [0, 30], atol=0.2)


def test_listed_orbits_and_shells_are_numbered_on_and_reopen(tmp_path):
    shell = {"planes": 3, "per_plane": 4, "altitude_km": 550, "inclination_deg": 53}
    polar = shell | {"planes": 2, "altitude_km": 1200, "inclination_deg": 88}
    base = {"time": {"duration": "3h"}, "service": {"regions": []}}
    for key in ("walker", "orbits"):
        summary = orbitsim.eclipses(base | {"constellation": {key: [shell, polar]}}).summary
        assert (summary["satellites"], summary["eclipses"], round(summary["eclipse_fraction"], 3)) == (20, 26, 0.203)
    orbits = [{"name": "demo", "altitude_km": 550, "ltan": "10:30"}, {"geo_longitude_deg": 19.2}, polar]
    run = simulate("starlink-walker", {"constellation.orbits": orbits, "time.duration": "1h"}, out=tmp_path)
    assert run["satellite_name"][:3].tolist() == ["demo", "ORBIT2", "ORBIT3-01-01"]
    assert run["satellite"].tolist() == list(range(1, 11)) and run.scenario.constellation.propagation == "station-kept"
    assert_same_data(run, simulate(tmp_path / "run.h5"))


def test_tle_plan_writes_what_python_returns(tmp_path):
    for flags, keys in (
        ("--altitude-km 550 --ltan 10:30", {"altitude_km": 550, "ltan": "10:30"}),
        ("--altitude-km 700 --inclination-deg 0", {"altitude_km": 700, "inclination_deg": 0}),
        ("--geo-longitude-deg -75.2 --first-number 7", {"geo_longitude_deg": -75.2, "first_number": 7}),
    ):
        line = ["tle", "plan", *flags.split(), "--epoch", "2026-05-20", "--out", str(tmp_path / "a.tle"), "--overwrite"]
        assert "Wrote 1 element set to" in CliRunner().invoke(app, line).stdout
        assert orbitsim.read_elements(tmp_path / "a.tle") == planned_orbit(**keys, epoch=START)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"altitude_km": 550}, "either inclination_deg or ltan"),
        ({"altitude_km": 550, "ltan": "10:30", "inclination_deg": 97}, "either inclination_deg or ltan"),
        ({"altitude_km": 550, "ltan": "10:30", "raan_deg": 0}, "both place the node"),
        ({"altitude_km": 550, "ltan": "10.30"}, "24-hour clock"),
        ({"altitude_km": 550, "ltan": 10.3}, "24-hour clock"),
        ({"altitude_km": 550, "ltan": "24:30"}, "24-hour clock"),
        ({"altitude_km": 7000, "ltan": "6:00"}, "stays sun-synchronous"),
        ({"altitude_km": 550, "inclination_deg": 53, "eccentricity": 0.1}, "perigee would be at -143 km"),
        ({"altitude_km": 550, "inclination_deg": 200}, "inclination_deg is 200"),
        ({"altitude_km": 35786, "geo_longitude_deg": 0}, "Give it alone"),
        ({"geo_longitude_deg": 400}, "degrees east"),
    ],
)
def test_orbits_that_cannot_be_flown_are_refused(keys, cause):
    with pytest.raises(orbitsim.InputError, match=f"constellation.orbits.0: .*{cause}"):
        orbitsim.load_scenario({"constellation": {"orbits": [keys]}})
