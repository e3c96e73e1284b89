"""Fading models, by their distributions."""

import csv

import numpy as np
import pytest
from scipy import integrate, special, stats

import orbitsim
from orbitsim.link.fading import ABDI_STATES, abdi_parameters
from orbitsim.link.modem import TABLES
from tests.radio.schedules import ALONE, ESTIMATE, free_space_snr, on_beams

MANY = ALONE | {"control.fixed_power_w": 1, "service.regions.count": 60, "service.regions_per_satellite": 60}
MANY |= {"time.duration": "20min", "link.shadowing_db": 0, "service.min_elevation_deg": 20}


def fades(run):
    """The power over that of free space, and the elevation, [slot, region]."""
    return run["gain"][..., 0] / run.scenario.link.noise_w / free_space_snr(run), run["elevation_deg"][:, :, 0, 0]


def abdi_cdf(power, b0, m, omega):
    """From the density in Abdi and others (2003)."""
    x = np.linspace(0, 12, 6001)
    density = (2 * b0 * m / (2 * b0 * m + omega)) ** m / (2 * b0) * np.exp(-x / (2 * b0))
    density *= special.hyp1f1(m, 1, omega * x / (2 * b0 * (2 * b0 * m + omega)))
    return np.interp(power, x, integrate.cumulative_trapezoid(density, x, initial=0))


@pytest.mark.parametrize("name", ABDI_STATES)
def test_the_named_shadowed_rician_states(name):
    power, _ = fades(on_beams(MANY, {"link.fading": name}))
    assert stats.kstest(power.ravel(), lambda x: abdi_cdf(x, *ABDI_STATES[name])).pvalue > 0.001


def test_shadowed_rician_fading_follows_the_elevation():
    power, elevation_deg = fades(on_beams(MANY, {"link.fading": "shadowed-rician"}))
    degree = np.floor(elevation_deg) + 0.5
    chances = [abdi_cdf(power[degree == one], *abdi_parameters(one)) for one in np.unique(degree)]
    assert stats.kstest(np.concatenate(chances), "uniform").pvalue > 0.001
    assert abdi_parameters(40) == pytest.approx((0.030, 2.142, 0.710), abs=2e-3)


def test_under_an_estimate_the_mean_power_of_abdis_model_is_not_one():
    power, _ = fades(on_beams(MANY, ESTIMATE, {"link.fading": "shadowed-rician-light", "time.duration": "30s"}))
    np.testing.assert_allclose(power, 2 * 0.158 + 1.29, rtol=1e-3)


def tr38811(environment, band, elevation_deg):
    with (TABLES / "tr38811.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["environment"], row["band"]) == (environment, band)]
    nearest = np.clip(np.round(elevation_deg / 10).astype(int) - 1, 0, 8)
    return {key: np.array([float(row[key]) for row in rows])[nearest] for key in list(rows[0])[3:]}


@pytest.mark.parametrize(("environment", "band", "frequency_ghz"), [("dense-urban", "Ka", 20), ("rural", "S", 2)])
def test_the_slow_part_of_tr_38811(environment, band, frequency_ghz):
    link = {"link.fading": "3gpp", "link.environment": environment, "link.frequency_ghz": frequency_ghz}
    power, elevation_deg = fades(on_beams(MANY, ESTIMATE, link, {"link.shadowing_correlation": 0}))
    table = tr38811(environment, band, elevation_deg)
    gain_db = 10 * np.log10(power)
    clear = stats.norm.cdf(gain_db, 0, table["sf_los_db"])
    blocked = stats.norm.cdf(gain_db, -table["clutter_nlos_db"], table["sf_nlos_db"])
    assert stats.kstest((table["p_los"] * clear + (1 - table["p_los"]) * blocked).ravel(), "uniform").pvalue > 0.001


def test_the_fast_part_of_tr_38811_and_that_states_last():
    link = {"link.fading": "3gpp", "link.environment": "urban", "link.shadowing_correlation": 0.999}
    estimated = on_beams(MANY, link, ESTIMATE)
    slow, elevation_deg = fades(estimated)
    fast = fades(on_beams(MANY, link))[0] / slow
    table = tr38811("urban", "Ka", elevation_deg)
    is_clear = slow > 10**-1.3
    assert stats.kstest(fast[slow < 10**-1.8], "expon").pvalue > 0.001
    scores = stats.norm.ppf((np.arange(40) + 0.5) / 40)
    kappa = 10 ** ((table["k_mean_db"][is_clear, None] + table["k_sd_db"][is_clear, None] * scores) / 10)
    chances = stats.ncx2.cdf(2 * (1 + kappa) * fast[is_clear, None], 2, 2 * kappa).mean(axis=1)
    assert stats.kstest(chances, "uniform").statistic < 0.04
    kept = np.diff(estimated["cluster"][..., 0], axis=0) == 0
    assert np.diff(is_clear, axis=0)[kept].mean() < 0.3 * 2 * is_clear.var()


def test_tr_38811_names_the_band_that_stands_in():
    run = on_beams(ALONE, {"link.fading": "3gpp", "link.frequency_ghz": 11.2})
    assert any("Ka band" in text for text in run.summary["warnings"])


def test_a_registered_model_with_lasting_states():
    def trees(elevation_deg, uniform):
        shaded = 1 - elevation_deg / 90
        return [
            orbitsim.FadingState(shaded, 0.1 * np.sqrt(uniform[0])),
            orbitsim.FadingState(1 - shaded, 1 + uniform[1]),
        ]

    orbitsim.register_fading("trees", trees)
    power, elevation_deg = fades(on_beams(MANY, {"link.fading": "trees", "link.shadowing_correlation": 0}))
    assert (power < 0.01).mean() == pytest.approx(1 - elevation_deg.mean() / 90, abs=0.03)
    assert stats.kstest(100 * power[power < 0.01], "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda elevation_deg, uniform: uniform, "one finite sample"),
        (lambda elevation_deg, uniform: uniform[0] * np.nan, "one finite sample"),
        (lambda elevation_deg, uniform: [orbitsim.FadingState(0.5, uniform[0])], "sum to 1"),
    ],
)
def test_a_faulty_model_is_refused(model, words):
    orbitsim.register_fading("faulty", model)
    with pytest.raises(orbitsim.InputError, match=words):
        on_beams({"link.fading": "faulty"})


def test_an_unknown_model_is_refused():
    with pytest.raises(orbitsim.InputError, match="shadowed-rician"):
        on_beams({"link.fading": "shadowed-rice"})
