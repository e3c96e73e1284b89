"""Decay, judged by a separate orbit average, by a numerical integration, and by J2's law for the node."""

import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import orbitsim
from orbitsim.base.clock import DAY_S, YEAR_S, iso
from orbitsim.orbits.air import TYPICAL_AIR, Air, typical_fall_s
from orbitsim.orbits.dynamics import Drag, Dynamics
from orbitsim.orbits.lifetime import altitudes_and_local_times, lifetime
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import earth_fixed
from tests.support import assert_same_data, quietly, simulate

pymsis = pytest.importorskip("pymsis")
START = datetime(2027, 1, 1, tzinfo=UTC)
LOW = {"altitude_km": 230, "ltan": "10:30"}


@pytest.fixture(autouse=True)
def no_download(monkeypatch):
    monkeypatch.setattr(pymsis.msis, "get_f107_ap", lambda *_, **__: pytest.fail("pymsis would have downloaded"))


def planned(**keys):
    return orbitsim.planned_orbit(epoch=START, **keys)


def decaying(sets, duration_s, start=START, **drag):
    return Constellation(sets, start, duration_s, Dynamics("decay", drag=Drag(**drag)))


def scenario(duration, *orbits, **drag):
    return {
        "time": {"start": START, "duration": duration, "slot_s": 120},
        "constellation": {"orbits": list(orbits), "propagation": "decay", "drag": drag},
        "service": {"regions": []},
    }


def teme_km(orbits, times_s):
    return earth_fixed(orbits.tracks(times_s[0], times_s[-1]), times_s, 0 * times_s)


@pytest.mark.parametrize(
    ("altitude_km", "inclination_deg", "raan_deg", "f107", "days"),
    [(400, 51.6, 0, 70, 886), (400, 51.6, 0, 150, 227), (400, 51.6, 0, 220, 106), (450, 97.2, 80, 150, 540)],
)
def test_days_to_200_km_match_a_plain_orbit_average(altitude_km, inclination_deg, raan_deg, f107, days):
    sets = planned(altitude_km=altitude_km, inclination_deg=inclination_deg, raan_deg=raan_deg)
    orbits = decaying(sets, 3 * YEAR_S, f107=f107)
    times_s = np.linspace(0, orbits.lost_s[0], 2000)
    heights_km = altitudes_and_local_times(orbits, times_s)[0][0]
    assert heights_km[0] == pytest.approx(altitude_km, abs=0.01) and (np.diff(heights_km) < 0).all()
    assert np.interp(-200, -heights_km, times_s) / DAY_S == pytest.approx(days, rel=0.03)
    assert lifetime(sets[0], Drag(f107=f107), START).days == pytest.approx(orbits.lost_s[0] / DAY_S, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "ballistic_kg_m2"),
    [({"altitude_km": 270, "inclination_deg": 20}, 15), ({"perigee_km": 170, "apogee_km": 600, "ltan": "14:00"}, 10)],
)
def test_lifetime_matches_a_numerical_integration(keys, ballistic_kg_m2):
    from tests.orbits.cowell import days_to_reentry

    sets = planned(**keys)
    ours = decaying(sets, YEAR_S, ballistic_kg_m2=ballistic_kg_m2).lost_s[0] / DAY_S
    assert ours == pytest.approx(days_to_reentry(sets[0], ballistic_kg_m2, 150, 8), rel=0.03)


def test_positions_have_no_jump_from_the_epoch_to_reentry():
    sets = planned(**LOW)
    orbits = decaying(sets, 10 * DAY_S, START - timedelta(hours=2))
    position_km = teme_km(orbits, np.arange(0, orbits.lost_s[0], 10.0))[0]
    assert orbits.lost_s[0] < 10 * DAY_S
    roughness_m = 1e3 * np.abs(np.diff(position_km, 4, axis=0))  # a jump shows threefold, and the orbit itself as 0.15
    assert roughness_m[730:-2000].max() < 0.3
    assert roughness_m.max() < 3  # where the sinking sets in, two hours after the start, and at the very end


def test_the_local_time_drifts_as_j2_says_for_the_altitude():
    orbits = decaying(planned(altitude_km=400, ltan="10:30"), 200 * DAY_S)
    times_s = np.arange(201) * DAY_S
    (altitude_km,), (local_h,) = altitudes_and_local_times(orbits, times_s)
    faster = ((6378.135 + 400) / (6378.135 + altitude_km)) ** 3.5 - 1  # than the Sun
    assert local_h[0] == pytest.approx(10.5, abs=1e-3)
    assert local_h[-1] - 10.5 == pytest.approx(np.trapezoid(faster) * 24 / 365.2422, rel=0.08)
    normal = orbits.sample(times_s[-2:-1])[1][0, 0]  # at midnight, so the node's longitude is its local time
    assert np.degrees(np.arctan2(normal[0], -normal[1])) % 360 / 15 == pytest.approx(local_h[-2], abs=0.01)


def test_an_orbit_depends_neither_on_the_window_nor_on_its_neighbours():
    sets = planned(**LOW) + planned(perigee_km=200, apogee_km=900, inclination_deg=30, first_number=2)
    sets += planned(altitude_km=300, inclination_deg=50, first_number=3)
    times_s = np.linspace(0, DAY_S, 50)
    together = teme_km(decaying(sets, 3 * DAY_S), times_s)
    for row, elements in enumerate(sets):
        np.testing.assert_array_equal(teme_km(decaying([elements], DAY_S), times_s)[0], together[row])


def test_a_history_follows_its_sets_until_the_last_and_decays_from_there():
    first = replace(planned(altitude_km=400, inclination_deg=50)[0], bstar=1e-4)
    last = replace(first, epoch=START + timedelta(days=1))
    times_s = np.array([0.2, 0.9, 1.0, 2.0]) * DAY_S
    plain_km = teme_km(Constellation([first, last], START, 2 * DAY_S), times_s)
    apart_km = np.linalg.norm(teme_km(decaying([first, last], 2 * DAY_S), times_s) - plain_km, axis=2)[0]
    assert apart_km[:3].max() < 1e-3 and apart_km[3] > 5
    late = decaying([last], DAY_S, START + timedelta(days=400))
    assert late.lost_s[0] == 0


def test_a_series_of_solar_flux_is_read_kept_and_used(tmp_path):
    (tmp_path / "sun.csv").write_text("time,f107\n2026-01-01,70\n2027-03-01,220\n2029-01-01,220\n")
    orbit = {"altitude_km": 330, "inclination_deg": 50}
    loaded = orbitsim.load_scenario(scenario("1y", orbit, f107=str(tmp_path / "sun.csv")))
    drag = orbitsim.load_scenario(loaded.stored()).constellation.drag.values
    daily, mean = Air(drag, START).solar_flux(np.array([0, 59, 61, 200]) * DAY_S)
    assert daily.tolist() == [70, 70, 220, 220] and mean[[0, 1, 3]] == pytest.approx([70, 145, 220])
    quiet, mixed = (decaying(planned(**orbit), YEAR_S, f107=flux).lost_s[0] / DAY_S for flux in (70, drag.f107))
    assert 59 < mixed < 0.7 * quiet
    short = quietly(orbitsim.eclipses, scenario("5d", orbit, f107=[[START, 100], [START + timedelta(days=1), 900]]))
    assert any("nearest value holds" in text for text in short.summary["warnings"])


@pytest.mark.parametrize("drag", [{"f107": 7}, {"f107": [[0, 100], [-5, 100]]}, {"ballistic_kg_m2": 0}, {"ap": -1}])
def test_impossible_drag_is_refused(drag):
    with pytest.raises(orbitsim.InputError, match=next(iter(drag))):
        orbitsim.load_scenario(scenario("1d", LOW, **drag))


def test_reentry_is_one_dated_loss_in_runs_studies_passes_and_sizing(tmp_path):
    settings = scenario("6d", LOW, {"geo_longitude_deg": 10})
    run = simulate(settings, out=tmp_path / "run")
    study = quietly(orbitsim.eclipses, settings)
    lost_s = run["lost_time"][0]
    assert (
        run.summary["lost"] == study.summary["lost"] == [{"satellite": 1, "name": "ORBIT1", "time": iso(START, lost_s)}]
    )
    assert study["penumbra_end"][study["eclipse_satellite"] == 1].max() <= lost_s
    for result in (run, study):
        summary = result.summary
        assert summary["lifetime_active_sun_days"] < summary["lifetime_days"] < summary["lifetime_quiet_sun_days"]
        assert summary["lifetime_days"] == lost_s / DAY_S and summary["skyfield_difference_m"] < 1
        assert (np.isnan(result["altitude_km"][0]) == (result["decay_time"] >= lost_s)).all()
        assert 100 < result["final_altitude_km"][0] < 150
        assert {"altitude", "local-time"} <= set(orbitsim.figures(result))
    assert_same_data(run, simulate(tmp_path / "run" / "run.h5", {"output.block_slots": 500}))
    date = f"re-enters on {iso(START, lost_s)[:10]}"
    with pytest.warns(orbitsim.OrbitsimWarning) as caught:
        passes = orbitsim.passes(settings, {"service.regions": [{"lat_deg": 80, "lon_deg": 0}]}).to_pandas()
        orbitsim.size(settings)
    assert sum(date in str(warning.message) for warning in caught) == 2
    assert lost_s - DAY_S < (passes["set"].max().replace(tzinfo=UTC) - START).total_seconds() <= lost_s + 1e-3


def test_a_rerun_of_stored_sets_keeps_the_drag(tmp_path):
    settings = scenario("1h", LOW, ballistic_kg_m2=20)
    settings["constellation"] |= {"orbits": None, "elements": planned(**LOW)}
    run = simulate(settings, out=tmp_path / "run")
    assert_same_data(run, simulate(tmp_path / "run" / "run.h5"))


def test_decay_says_which_extra_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymsis", None)
    with pytest.raises(orbitsim.InputError, match="'decay' extra"):
        orbitsim.run(scenario("1h", LOW))


def test_an_orbit_that_the_moon_steers_is_left_to_sgp4_with_a_warning():
    study = quietly(orbitsim.eclipses, scenario("1d", {"perigee_km": 250, "apogee_km": 35786, "inclination_deg": 6}))
    assert "Decay is not modelled" in study.summary["warnings"][0] and "lifetime_days" not in study.summary


def test_the_rough_fall_that_needs_no_extra_is_near_the_true_one():
    assert (np.diff(TYPICAL_AIR[:, 1]) < 0).all()
    orbits = decaying(planned(altitude_km=400, inclination_deg=70), YEAR_S)
    times_s = np.linspace(0, orbits.lost_s[0], 500)
    true_s = np.interp(-300, -altitudes_and_local_times(orbits, times_s)[0][0], times_s)
    assert typical_fall_s(np.array([6778.0]), np.zeros(1), 100.0)[0] == pytest.approx(true_s, rel=0.2)


def test_a_set_that_is_already_too_low_is_lost_at_its_epoch():
    study = quietly(
        orbitsim.eclipses,
        planned(altitude_km=115, inclination_deg=50),
        "3h",
        start=START - timedelta(hours=1),
        propagation="decay",
    )
    assert study["lost_time"][0] == 3600 and "re-enters on 2027-01-01" in study.summary["warnings"][0]
