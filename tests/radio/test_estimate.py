"""A transmitter that decides on an estimate: closed forms, explicit vectors, and what it may know."""

import numpy as np
import pytest
from scipy import stats

import orbitsim
from orbitsim.radio.scoring import Scorer
from tests.radio.schedules import (
    ALONE,
    BEAMS,
    DVB,
    ESTIMATE,
    NEIGHBOURS,
    STRONG,
    TURNS,
    free_space_snr,
    matched,
    on_beams,
)
from tests.support import SMALL, assert_same_data, quietly

ERRORS = {"link.fading": True, "link.phase_error_deg": 25}
EVERY_ERROR = ERRORS | {"link.element_error": 0.2, "link.pointing_error_deg": 0.4, "link.sic_residual": 0.03}
RICE = ALONE | ESTIMATE | {"link.fading": True, "link.shadowing_db": 0, "link.draws": 40_000}
RICE |= {"link.frequency_ghz": 2}


def rice_power(k_db):
    kappa = 10 ** (k_db / 10)
    return stats.ncx2(2, 2 * kappa, scale=1 / (2 * (1 + kappa)))


@pytest.mark.parametrize(("k_db", "power_w"), [(0, 3), (10, 0.04)])
def test_one_user_gets_the_ergodic_capacity_of_a_rice_channel(k_db, power_w):
    run = on_beams(RICE, {"link.rician_k_db": k_db, "control.fixed_power_w": power_w})
    power = rice_power(k_db).ppf((np.arange(4000) + 0.5) / 4000)
    expected = np.log2(1 + power_w * free_space_snr(run)[..., None] * power).mean(axis=2)
    np.testing.assert_allclose(run["rate_bps_hz"][..., 0], expected, rtol=0.012)


@pytest.mark.parametrize(("k_db", "power_w"), [(0, 3), (10, 0.6), (10, 0.12)])
def test_one_user_gets_the_best_modes_rate_times_marcums_q(k_db, power_w):
    run = on_beams(RICE, DVB, {"link.rician_k_db": k_db, "control.fixed_power_w": power_w})
    needed = 10 ** (run["mode_sinr_db"] / 10) / (power_w * free_space_snr(run)[..., None])
    goodput = run["mode_bps_hz"] * rice_power(k_db).sf(needed)
    chosen = np.take_along_axis(goodput, run["stream_mode"][:, :, 0, 1:].astype(int), axis=2)[..., 0]
    np.testing.assert_allclose(run["rate_bps_hz"][..., 0], chosen, rtol=0.025)
    np.testing.assert_allclose(chosen, goodput.max(axis=2), rtol=0.03)


def test_ergodic_rates_agree_with_explicit_vectors_and_errors(monkeypatch):
    """Every steering vector of a 4 × 4 array is written out, and every error is drawn afresh."""
    seen = []
    deliver = Scorer.deliver

    def watch(self, estimate, schedule, noise_w):
        links = estimate.statistics.links
        seen.append((links.known[0].copy(), links.axes[0].copy(), estimate.vectors.aim[0].copy(), schedule))
        return deliver(self, estimate, schedule, noise_w)

    orbitsim.register_transmitter("matched", matched)
    monkeypatch.setattr(Scorer, "deliver", watch)
    small = {"link.array_rows": 4, "link.array_columns": 4, "link.frequency_ghz": 0.4, "link.pointing_error_deg": 4}
    place = {"service.regions": [{"lat_deg": 50, "lon_deg": 6}], "service.radius_km": 500, "time.duration": "30s"}
    aim = {"control.scheme": "matched", "link.draws": 20_000}
    run = on_beams(ESTIMATE, EVERY_ERROR, small, place, aim)
    ((known, axes, aims, schedule),) = seen
    random = np.random.default_rng(1)
    count = 6000
    grid = np.indices((4, 4)).reshape(2, -1) - 1.5

    def steering(direction):
        direction = direction / np.linalg.norm(direction, axis=-1, keepdims=True)
        return np.exp(1j * np.pi * np.einsum("...muk,mak,ae->...mue", direction, axes, grid)) / 4

    def noise(*shape):
        return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)

    sights = np.stack([aims["x"], aims["y"], aims["z"]], axis=-1)
    sent = [0, 4, 5, 6, 7]  # the common stream, and the private ones
    beams = schedule.weight[0, 0][:, sent] @ steering(sights)
    factor = (1 + noise(count, 3, 4) / np.sqrt(10)) * np.exp(1j * np.radians(25) * random.normal(size=(count, 3, 4)))
    seen_as = steering(sights + np.radians(4) * random.normal(size=(count, 3, 4, 3)))
    channel = (known * factor)[..., None] * (np.sqrt(0.8) * seen_as + np.sqrt(0.2 / 16) * noise(count, 3, 4, 16))
    heard_w = abs(np.einsum("bmue,mse->bus", channel.conj(), beams)) ** 2 * run["stream_power_w"][0, 0, sent]
    noise_w = run.scenario.link.noise_w
    private_w = heard_w[..., 1:].sum(axis=2)
    own_w = np.einsum("buu->bu", heard_w[..., 1:])
    common = np.log2(1 + heard_w[..., 0] / (noise_w + private_w)).mean(axis=0).min()
    private = np.log2(1 + own_w / (noise_w + private_w - own_w + 0.03 * heard_w[..., 0])).mean(axis=0)
    assert common > 0.1 and private.sum() > 0.1
    np.testing.assert_allclose(run["rate_bps_hz"][0, 0], private + common * schedule.portion[0, 0, 0], rtol=0.03)


@pytest.mark.parametrize("more", [{}, DVB | TURNS | NEIGHBOURS | {"control.utility": "demand"}])
def test_nothing_that_is_seen_or_sent_depends_on_the_scoring_draws(more):
    gains = []
    orbitsim.register_policy("watching", lambda members: gains.append(members.gain.copy()) or orbitsim.Decision())
    few, many = (
        on_beams(ESTIMATE, STRONG, EVERY_ERROR, more, {"link.draws": draws, "control.policy": "watching"})
        for draws in (3, 200)
    )
    for name in ("stream_power_w", "stream_gain", "gain", "load_w", "outage", "interference_w", "sinr_db"):
        np.testing.assert_array_equal(few[name], many[name], err_msg=name)
    np.testing.assert_array_equal(gains[:2], gains[2:])
    assert not np.allclose(few["rate_bps_hz"], many["rate_bps_hz"])


def test_another_seed_changes_the_fading_but_not_what_is_sent():
    one, other = (on_beams(ESTIMATE, STRONG, ERRORS, {"link.shadowing_db": 0, "seed": seed}) for seed in (1, 2))
    same = (one["cluster"] == other["cluster"]).all(axis=2)
    assert same.any()
    np.testing.assert_array_equal(one["stream_power_w"][same], other["stream_power_w"][same])
    assert not np.allclose(one["rate_bps_hz"][same], other["rate_bps_hz"][same])


@pytest.mark.parametrize("scheme", ["rsma", "optimal-noma"])
def test_without_errors_the_estimate_is_the_truth(scheme):
    realised, estimated = (on_beams(STRONG, {"control.scheme": scheme}, more) for more in ({}, ESTIMATE))
    for name in ("rate_bps_hz", "stream_power_w", "private_power_w", "gain", "sinr_db"):
        np.testing.assert_allclose(estimated[name], realised[name], rtol=1e-5, atol=1e-30, err_msg=name)
    assert estimated.summary["floor_missed_pct"] == 0


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("phase_error_deg", (0, 20, 60)),
        ("rician_k_db", (30, 8, -5)),
        ("element_error", (0, 0.2, 0.6)),
        ("pointing_error_deg", (0, 0.5, 1.5)),
        ("sic_residual", (0, 0.02, 0.2)),
    ],
)
def test_more_error_never_helps(key, values):
    fixed = {"control.utility": "max-min", "control.fixed_power_w": 10, "link.draws": 512, "link.fading": True}
    crowded = {"service.radius_km": 2, "control.min_rate_bps_hz": 0}
    runs = [on_beams(ESTIMATE, STRONG, fixed, crowded, {f"link.{key}": value}) for value in values]
    assert (np.diff([run.summary["mean_utility"] for run in runs]) < 0).all()


def test_a_user_under_its_floor_keeps_its_rate_and_is_counted():
    tight = {"link.draws": 2, "control.min_rate_bps_hz": 0.3, "link.frequency_ghz": 4, "time.duration": "4min"}
    run = on_beams(ESTIMATE, ERRORS, tight, {"service.radius_km": 3})
    rates = run["rate_bps_hz"][run["outage"] == 0]
    assert 0 < run.summary["floor_missed_pct"] == pytest.approx(100 * (rates < 0.3).mean()) and rates.min() > 0


def test_a_fade_margin_causes_no_outage():
    """At the mean gains these users reach the lowest mode together, though not with a margin."""
    crowded = {"control.scheme": "sdma", "service.radius_km": 8, "link.phase_error_deg": 30, "link.fading": True}
    assert on_beams(ESTIMATE, STRONG, DVB, crowded).summary["outage_pct"] == 0


def test_under_one_in_a_hundred_floors_are_missed():
    crowded = {"service.radius_km": 5, "service.regions.count": 50, "time.duration": "3min"}
    summary = quietly(orbitsim.run, "starlink-beams", ESTIMATE | crowded).summary
    assert summary["floor_missed_pct"] < 1 and summary["outage_pct"] < 1


def test_neighbours_interfere_with_their_mean_over_the_fading():
    """A lone user's beam and fixed power are the same under any knowledge, and only the scattered power is added."""
    lone = ALONE | NEIGHBOURS | {"control.fixed_power_w": 1, "link.rician_k_db": 3}
    direct, estimated = (on_beams(lone, more) for more in ({}, ESTIMATE | {"link.fading": True}))
    assert direct["interference_w"].min() > 0
    np.testing.assert_allclose(estimated["interference_w"], direct["interference_w"] * (1 + 10**-0.3), rtol=2e-3)


def test_a_schedules_interference_is_that_of_its_streams():
    both = NEIGHBOURS | STRONG | ERRORS | {"control.fixed_power_w": 2, "service.users": 1, "control.min_rate_bps_hz": 0}
    streams, schedules = (on_beams(both, more) for more in ({}, TURNS))
    np.testing.assert_allclose(schedules["interference_w"], streams["interference_w"], rtol=1e-6)


def test_blocks_and_threads_change_no_bit(monkeypatch):
    settings = (
        BEAMS | ESTIMATE | STRONG | EVERY_ERROR | DVB | TURNS | {"link.fading": "3gpp", "link.interference": True}
    )
    settings |= {"service.regions.count": 26, "service.regions_per_satellite": 8, "time.duration": "90s"}
    runs = []
    for threads, slots in (("1", 3), ("2", 1)):
        monkeypatch.setenv("ORBITSIM_THREADS", threads)
        runs.append(quietly(orbitsim.run, SMALL, settings | {"output.block_slots": slots}))
    assert_same_data(*runs)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"link.fading": True}, "realised fading"),
        ({"link.phase_error_deg": 5}, "realised phase error"),
        (ERRORS | ESTIMATE, None),
        ({"control.scheme": "sdma", "service.radius_km": 5}, "control.scheduling"),
        ({"control.scheme": "sdma", "service.radius_km": 5} | TURNS, None),
        ({"control.scheme": "sdma", "service.radius_km": 700}, None),
    ],
)
def test_a_run_warns_where_it_would_flatter(settings, words):
    found = [text for text in on_beams(settings).summary["warnings"] if "flatter" in text]
    assert [words in text for text in found] == [True] * bool(words)
