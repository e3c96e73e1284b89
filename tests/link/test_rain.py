"""Rain against ITU-R P.618, as itur computes it, and against the filters and correlations of P.1853-2."""

import warnings
from datetime import timedelta

import numpy as np
import pytest
from pyproj import Geod
from scipy.signal import lfilter

from orbitsim.link.rain import Rain, RainClimate, exceedance_pct, read_tables_db
from orbitsim.link.rain_field import RainField
from orbitsim.scenario.cities import largest_cities
from tests.support import START

CLIMATES = {
    "Singapore": (1.35, 103.8),
    "Miami": (25.8, -80.2),
    "Luxembourg": (49.6, 6.1),
    "Cairo": (30.0, 31.2),
    "Tromsø": (69.6, 18.9),
}
LAT_DEG, LON_DEG = np.transpose(list(CLIMATES.values()))


def p618_db(place, frequency_ghz, elevation_deg, share_pct):
    itur = pytest.importorskip("itur", reason="needs the itu extra")
    with warnings.catch_warnings(action="ignore"):
        return itur.models.itu618.rain_attenuation(*place, frequency_ghz, elevation_deg, p=share_pct).value


@pytest.fixture(scope="module")
def forty_years_pct():
    return exceedance_pct(RainField(LAT_DEG, LON_DEG, 1, START).at(4096.0 * np.arange(308_000)))


@pytest.mark.parametrize("site", range(len(CLIMATES)), ids=list(CLIMATES))
def test_fades_over_many_years_against_p618(forty_years_pct, site):
    elevations_deg = np.array([12.0, 35.0, 80.0])
    place = LAT_DEG[site], LON_DEG[site]
    expected_db = [p618_db(place, 20, elevations_deg, share_pct) for share_pct in (1, 0.1)]
    worst_pct = forty_years_pct[forty_years_pct[:, site] < 1.5, site]
    tables_db = RainClimate(LAT_DEG, LON_DEG, 20).tables_db(np.full(len(worst_pct), site), worst_pct)
    fades_db = np.zeros((len(forty_years_pct), 3))
    fades_db[: len(worst_pct)] = read_tables_db(tables_db, np.arange(len(worst_pct))[:, None], elevations_deg)
    np.testing.assert_allclose(np.percentile(fades_db, [99, 99.9], axis=0), expected_db, rtol=0.15)


@pytest.mark.parametrize("share_pct", [0.001, 0.03, 0.4, 1.0])
def test_one_state_gives_p618_at_every_elevation(share_pct):
    elevations_deg = np.array([5, 11, 24.9, 25.1, 60, 89])
    expected_db = [p618_db(place, 28.5, elevations_deg, share_pct) for place in CLIMATES.values()]
    tables_db = RainClimate(LAT_DEG, LON_DEG, 28.5).tables_db(np.arange(5), np.full(5, share_pct))
    np.testing.assert_allclose(read_tables_db(tables_db, np.arange(5)[:, None], elevations_deg), expected_db, rtol=2e-3)


def test_it_rains_as_often_as_p837_says_and_begins_at_nothing():
    itur = pytest.importorskip("itur", reason="needs the itu extra")
    raining_pct = itur.models.itu837.rainfall_probability(49.6, 6.1).value
    shares_pct = raining_pct * np.array([0.5, 0.999, 1.001])
    heavy, faint, dry = RainClimate([49.6], [6.1], 20).tables_db(np.zeros(3, int), shares_pct)
    assert (faint > 0).all() and (faint < 0.01 * heavy).all() and not dry.any()


def test_the_correlation_in_time_is_that_of_the_recommendation_s_filters():
    impulse = np.r_[1.0, np.zeros(200_000)]
    filters = [(0.3746, np.exp(-9.0186e-4)), (0.7738, np.exp(-5.0990e-5))]
    response = sum(gain * lfilter([np.sqrt(1 - rho**2)], [1, -rho], impulse) for gain, rho in filters)
    lags_s = np.array([0, 60, 600, 3600, 20_000, 60_000])
    expected = [response[: len(response) - lag] @ response[lag:] for lag in lags_s]
    times_s = 400_009 * np.arange(20_000)[:, None] + lags_s
    state = RainField([0], [0], 2, START).at(times_s.ravel()).reshape(times_s.shape)
    np.testing.assert_allclose((state[:, :1] * state).mean(axis=0), expected, atol=0.025)
    assert np.var(state[:, 1] - state[:, 0]) == pytest.approx(2 * (expected[0] - expected[1]), rel=0.05)


def recommended_correlation(lat_deg, lon_deg):
    lat, other_lat = np.meshgrid(lat_deg, lat_deg)
    lon, other_lon = np.meshgrid(lon_deg, lon_deg)
    distance_km = Geod(ellps="WGS84").inv(lon, lat, other_lon, other_lat)[2] / 1e3
    return 0.59 * np.exp(-distance_km / 31) + 0.41 * np.exp(-distance_km / 800)


def test_the_correlation_between_sites_follows_the_recommendation():
    lat_deg = 45 + np.array([0, 0, 5, 20, 60, 200, 800, 3000]) / 111
    lon_deg = np.full(8, 180.0) * (-1) ** np.arange(8)
    state = RainField(lat_deg, lon_deg, 3, START).at(2.0**19 * np.arange(30_000))
    np.testing.assert_allclose(np.cov(state.T), recommended_correlation(lat_deg, lon_deg), atol=0.025)


def test_many_sites_keep_their_correlations():
    lat_deg, lon_deg = np.transpose([(city["lat_deg"], city["lon_deg"]) for city in largest_cities(600, 10)])
    neighbour, weight, deviation = RainField(lat_deg, lon_deg, 0, START)._conditionals
    given = np.eye(600)
    np.subtract.at(given, (np.arange(600)[:, None], neighbour), weight)
    factor = np.linalg.solve(given, np.diag(deviation))
    error = np.abs(factor @ factor.T - recommended_correlation(lat_deg, lon_deg))
    assert error.max() < 0.04 and np.mean(error > 0.02) < 1e-4 and error.diagonal().max() < 0.005


def test_the_state_depends_on_the_seed_and_the_utc_time_alone():
    times_s = np.arange(0.0, 9000, 45)
    state = RainField(LAT_DEG, LON_DEG, 1, START).at(times_s)
    later = RainField(LAT_DEG[:3], LON_DEG[:3], 1, START + timedelta(seconds=450))
    np.testing.assert_array_equal(later.at(times_s[::-7] - 450), state[::-7, :3])
    assert not np.allclose(RainField(LAT_DEG, LON_DEG, 2, START).at(times_s), state)


def test_a_further_site_on_a_region_s_spot_has_its_rain():
    pytest.importorskip("itur", reason="needs the itu extra")
    region = Rain(RainField(LAT_DEG, LON_DEG, 1, START), RainClimate(LAT_DEG, LON_DEG, 20))
    gateway = Rain(RainField([*LAT_DEG, 49.6], [*LON_DEG, 6.1], 1, START), RainClimate([49.6], [6.1], 20))
    times_s = 40_000.0 * np.arange(200)
    at_region = np.array([region.fade_db(time_s, [2, 2], [20, 70]) for time_s in times_s])
    np.testing.assert_allclose([gateway.fade_db(time_s, 0, [20, 70]) for time_s in times_s], at_region, atol=1e-3)
    wet = at_region[at_region[:, 0] > 0]
    assert 0 < len(wet) < 40 and (wet[:, 0] > wet[:, 1]).all()
