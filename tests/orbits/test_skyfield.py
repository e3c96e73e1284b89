"""Skyfield as the propagator, and as the check on orbitsim's own."""

from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import EarthSatellite
from skyfield.framelib import itrs

import orbitsim
from orbitsim.orbits import propagation, skyfield_check
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import earth_fixed
from tests.support import START, assert_same_data, quietly, simulate, skyfield_satellite, skyfield_times

LEO = orbitsim.ElementSet(1, "LEO", START, 53.0, 10.0, 0.0001, 20.0, 30.0, 15.5, 3e-4)
MOLNIYA = orbitsim.ElementSet(2, "MOLNIYA", START, 63.4, 50.0, 0.7, 270.0, 10.0, 2.006)
GEO = orbitsim.ElementSet(3, "GEO", START, 3.0, 40.0, 0.01, 70.0, 44.0, 1.0027379)
ROUND = replace(LEO, catalog_number=4, eccentricity=0.0, raan_deg=190.0)
OVAL = replace(LEO, catalog_number=5, eccentricity=0.3, mean_motion_rev_day=9.3)
SETS = [LEO, MOLNIYA, GEO, ROUND, OVAL]
SKYFIELD = {"constellation.propagator": "skyfield"}


def scenario(sets=SETS, **constellation):
    return {
        "time": {"start": START, "duration": "3h", "slot_s": 60},
        "constellation": {"elements": sets, **constellation},
        "service": {"regions": []},
    }


def fixed_km(sets, dynamics, times_s):
    tracks = Constellation(sets, START, times_s[-1], dynamics).tracks(times_s[0], times_s[-1])
    return earth_fixed(tracks, times_s, earth_angle(START, times_s))


def test_the_skyfield_propagator_gives_the_positions_of_earth_satellites():
    times_s = np.linspace(80_000, 100_000, 37)  # across two pages of knots
    ours_km = fixed_km(SETS, Dynamics(propagator="skyfield"), times_s)
    for elements, own_km in zip(SETS, ours_km, strict=True):
        theirs_km = skyfield_satellite(elements).at(skyfield_times(START, times_s)).frame_xyz(itrs).km.T
        assert np.abs(own_km - theirs_km).max() < 3e-4


@pytest.mark.parametrize("kind", ["sgp4", "station-kept", "decay"])
def test_both_propagators_agree_under_every_propagation(kind):
    if kind == "decay":
        pytest.importorskip("pymsis")
    times_s = np.linspace(0, 3600, 13)
    compiled_km, skyfield_km = (fixed_km(SETS, Dynamics(kind, name), times_s) for name in ("compiled", "skyfield"))
    assert np.abs(compiled_km - skyfield_km).max() < 1e-5
    run = simulate(scenario(propagation=kind))
    study = quietly(orbitsim.eclipses, scenario(propagation=kind))
    assert 0 < run.summary["skyfield_difference_m"] == study.summary["skyfield_difference_m"] < 0.3
    assert not any("Skyfield" in text for text in run.summary["warnings"])


def test_runs_studies_and_passes_really_take_skyfields_positions(monkeypatch):
    """With Skyfield's satellites a minute late, everything is."""
    settings = scenario([LEO])
    site = {"service.regions": [{"lat_deg": 45, "lon_deg": 180}], "service.min_elevation_deg": 0}

    def results():
        run = simulate(settings, SKYFIELD)
        study = quietly(orbitsim.eclipses, settings, overrides=SKYFIELD)
        passes = quietly(orbitsim.passes, settings, SKYFIELD | site).to_pandas()
        return run["sunlit_fraction"][:, 0], study["umbra_start"][-1], passes["rise"].iloc[-1]

    light, entry_s, rise = results()
    build = EarthSatellite.from_satrec

    def late(model, timescale):
        model.jdsatepochF += 60 / 86_400
        return build(model, timescale)

    monkeypatch.setattr(EarthSatellite, "from_satrec", late)
    late_light, late_entry_s, late_rise = results()
    assert late_light[1:] == pytest.approx(light[:-1], abs=1e-3) and np.ptp(light) == 1
    assert late_entry_s - entry_s == pytest.approx(60, abs=0.1)
    assert (late_rise - rise).total_seconds() == pytest.approx(60, abs=10)


@pytest.mark.parametrize("overrides", [{}, SKYFIELD])
def test_no_bit_depends_on_the_block_size(overrides):
    whole, parts = (simulate(scenario(), overrides | {"output.block_slots": slots}) for slots in (180, 7))
    assert_same_data(whole, parts)
    assert whole.summary == parts.summary


@pytest.mark.parametrize(("error_m", "warns"), [(0.5, False), (3.0, True)])
def test_the_check_finds_a_fault_in_the_compiled_propagator(monkeypatch, error_m, warns):
    fill_knots = propagation.fill_knots

    def faulty(terms, stretches, flat_km):
        fill_knots(terms, stretches, flat_km)
        flat_km[2::3] += error_m / 1e3

    monkeypatch.setattr(propagation, "fill_knots", faulty)
    shell = scenario(orbitsim.read_elements("iridium-next"))
    for result in (simulate(shell), quietly(orbitsim.eclipses, shell)):
        assert result.summary["skyfield_difference_m"] == pytest.approx(error_m, abs=0.05)
        assert any("differs from Skyfield's" in text for text in result.summary["warnings"]) == warns


def test_the_check_finds_a_fault_in_the_earths_rotation(monkeypatch):
    monkeypatch.setattr(skyfield_check, "earth_angle", lambda start, times_s: earth_angle(start, times_s + 0.01))
    with pytest.warns(orbitsim.OrbitsimWarning, match="differs from Skyfield's"):
        orbitsim.run(scenario([LEO]))


def test_the_sample_holds_each_kind_of_orbit_and_stays_small():
    shell = orbitsim.walker(10, 10, altitude_km=550, inclination_deg=53, first_number=100)
    numbers = skyfield_check.sampled_numbers([*shell, MOLNIYA, GEO, OVAL], START)
    assert numbers[:3] == [2, 3, 5] and len(numbers) == 9


def test_nothing_is_claimed_without_orbits():
    assert simulate("paper-nominal", {"time.duration": "5min"}).summary["skyfield_difference_m"] is None
