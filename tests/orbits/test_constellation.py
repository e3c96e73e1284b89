from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from skyfield.framelib import itrs

import orbitsim
from orbitsim.elements.sets import sgp4_model
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import earth_fixed, position_at
from tests.orbits.iss import iss_sets
from tests.support import START, quietly, shared, simulate, skyfield_satellite, skyfield_times

STARLINK = orbitsim.read_elements("starlink")[0]


def positions(sets, start, times, propagation="sgp4"):
    tracks = Constellation(sets, start, times[-1], Dynamics(propagation)).tracks(0.0, times[-1])
    return earth_fixed(tracks, times, earth_angle(start, times))


def skyfield_positions(elements, start, times):
    return skyfield_satellite(elements).at(skyfield_times(start, times)).frame_xyz(itrs).km.T


@pytest.mark.parametrize("start", [START, datetime(2016, 12, 31, 23, tzinfo=UTC)], ids=["today", "leap second"])
@pytest.mark.parametrize(("eccentricity", "motion"), [(0.0001, 15.1), (0.0099, 16.0), (0.099, 13.8), (0.73, 2.26)])
def test_positions_against_skyfield(start, eccentricity, motion):
    elements = replace(
        STARLINK, epoch=start.replace(hour=0), eccentricity=eccentricity, mean_motion_rev_day=motion, bstar=0
    )
    times = np.arange(0, 40000, 37.0)
    error_km = np.linalg.norm(
        positions([elements], start, times)[0] - skyfield_positions(elements, start, times), axis=1
    )
    assert error_km.max() < 0.0005


def test_a_history_follows_the_nearest_epoch():
    start, times = datetime(2019, 12, 30, tzinfo=UTC), np.arange(0, 4 * 86400, 1999.0)
    history = iss_sets(start, days=9)
    by_epoch = {one.epoch: one for one in history if abs(one.epoch - start) < timedelta(days=9)}
    for time, ours in zip(times, positions(history, start, times)[0], strict=True):
        nearest = min(by_epoch, key=lambda epoch: abs((epoch - start).total_seconds() - time))
        assert np.linalg.norm(ours - skyfield_positions(by_epoch[nearest], start, [time])[0]) < 0.003


def test_station_keeping_holds_the_altitude_and_keeps_precession():
    heavy, year = replace(STARLINK, bstar=0.05), 365 * 86400.0
    assert Constellation([heavy], START, year).lost_s[0] < year
    later = START + timedelta(days=100)
    first, last = (
        quietly(orbitsim.eclipses, [heavy], "1h", start=at, propagation="station-kept") for at in (START, later)
    )
    axis, rate = 6378.137 + heavy.altitude_km, heavy.mean_motion_rev_day * 360
    drift = -1.5 * 1.08263e-3 * (6378.137 / axis) ** 2 * rate * np.cos(np.radians(heavy.inclination_deg)) * 100
    assert (last["raan_deg"][0] - first["raan_deg"][0] - drift + 180) % 360 == pytest.approx(180, abs=0.6)
    radius = np.linalg.norm(positions([heavy], later, np.arange(0, 6000, 60.0), "station-kept"), axis=-1)
    assert radius.mean() == pytest.approx(axis, abs=5)


def test_a_satellite_that_sgp4_brings_back_stays_lost():
    heavy = replace(STARLINK, bstar=0.05)
    model, days = sgp4_model(heavy), np.arange(1500.0)
    codes = model.sgp4_array(np.full(len(days), model.jdsatepoch), days)[0]
    risen = days[(codes == 0) & (days > days[codes.nonzero()[0][0]])][3]
    assert Constellation([heavy], heavy.epoch + timedelta(days=risen), 3600).lost_s[0] == 0


def test_decaying_satellites_are_listed_and_enter_no_total():
    path = shared("elements/decaying_2026-04.tle")
    with pytest.warns(orbitsim.OrbitsimWarning) as caught:
        study = orbitsim.eclipses(path, "90d")
    assert any("were lost" in str(w.message) for w in caught) and any(
        "from their epoch" in str(w.message) for w in caught
    )
    lost, days = dict(zip(study["satellite"], study["lost_time"], strict=True)), np.arange(0, 90, 0.01)
    for elements in orbitsim.read_elements(path):
        model, offset = sgp4_model(elements), (study.start - elements.epoch) / timedelta(days=1)
        failing = days[model.sgp4_array(np.full(len(days), model.jdsatepoch), model.jdsatepochF + offset + days)[0] > 0]
        if failing.size:
            assert failing[0] - 0.2 < lost[elements.catalog_number] / 86400 <= failing[0]
    assert len(study.summary["lost"]) == 60
    assert not (study["penumbra_end"] > [lost[number] for number in study["eclipse_satellite"]]).any()
    assert 0.3 < study.summary["eclipse_fraction"] < 0.45

    scenario = {
        "constellation": {"elements": str(path)},
        "time": {"duration": "90d", "slot_s": 600},
        "service": {"regions": []},
    }
    run = simulate(scenario)
    gone = run["time"][:, None] >= run["lost_time"]
    assert gone.any() and not any(run[name][gone].any() for name in ("sunlit_fraction", "harvest_w", "load_w"))
    assert run.summary["lost"] == study.summary["lost"]
    assert all(np.isfinite(value) for value in run.summary.values() if isinstance(value, float))


@pytest.mark.parametrize(("start", "duration"), [("2053-01-01", "365d"), ("1890-01-01", "1d")])
def test_dates_outside_the_ephemeris_are_refused(start, duration):
    with pytest.raises(orbitsim.InputError, match="outside the Sun ephemeris"):
        orbitsim.eclipses([STARLINK], duration, start=start)


def test_a_position_does_not_depend_on_the_times_asked_for_with_it():
    later = replace(STARLINK, epoch=STARLINK.epoch + timedelta(seconds=1000), mean_anomaly_deg=0.0)
    tracks = Constellation([STARLINK, later], STARLINK.epoch, 1500).tracks(0.0, 1500.0)
    times = np.r_[np.arange(0, 1600, 20.0), 700, 10, np.nextafter(360, 0), 360]
    alone = [earth_fixed(tracks, times[k : k + 1], times[k : k + 1]) for k in range(len(times))]
    np.testing.assert_array_equal(earth_fixed(tracks, times, times), np.concatenate(alone, axis=1))


def test_satellites_interpolated_side_by_side_are_where_each_is_alone():
    """Over two tiles, with a history, a shorter step and a loss among them, and with times out of order."""
    sets = orbitsim.walker(7, 10, altitude_km=550, inclination_deg=53, epoch=START)
    sets[3] = replace(sets[3], eccentricity=0.02)
    sets.append(replace(sets[66], epoch=START + timedelta(seconds=1000)))
    tracks = Constellation(sets, START, 1500).tracks(0.0, 1500.0)
    tracks.end_s[[5, 68]] = 719.0, 720.0
    times_s = np.array([0.0, 359.9, 360.0, 720.0, 1500.0, 30.0])
    for satellite, own_km in enumerate(earth_fixed(tracks, times_s, 0 * times_s)):
        alive = times_s <= tracks.end_s[satellite]
        np.testing.assert_array_equal(own_km[alive], [position_at(tracks, satellite, t) for t in times_s[alive]])
        assert np.isnan(own_km[~alive]).all()
