"""Tables of modes in place of Shannon's rates."""

import itertools

import numpy as np
import pytest

import orbitsim
from orbitsim.link.modem import bundled_modes
from tests.radio.schedules import ALONE, DVB, NEIGHBOURS, STRONG, TURNS, free_space_snr, on_beams
from tests.support import assert_same_data, quietly, simulate

COARSE = [
    {"bit_per_symbol": bits, "esn0_db": esn0_db} for bits, esn0_db in ((0.5, -2), (1, 1), (2, 7), (3, 11), (4, 14))
]


def stream_sinr_db(run):
    """At each stream's weakest decoder, [slot, region, stream]."""
    heard = run["stream_gain"] * run["stream_power_w"][:, :, None]
    decodes = run["stream_decoders"].swapaxes(2, 3) == 1
    rest = heard.sum(axis=3, keepdims=True) - (heard * decodes).cumsum(axis=3) - heard * ~decodes
    sinr = heard / (rest + (run.scenario.link.noise_w + run["interference_w"])[..., None])
    return 10 * np.log10(np.where(decodes, sinr, np.inf).min(axis=2) + 1e-300)


@pytest.mark.parametrize(("name", "roll_off"), [("dvb-s2x", 0.35), ("dvb-s2", 0.05), ("nr", 0.0)])
def test_one_user_gets_the_best_mode_that_its_snr_supports(name, roll_off):
    link = {"link.modem": name, "link.roll_off": roll_off or 0.2, "link.shadowing_db": 0, "link.rician_k_db": 100}
    run = on_beams(ALONE, link, {"link.frequency_ghz": 2, "control.fixed_power_w": 1.5, "time.duration": "5min"})
    esn0_db = 10 * np.log10(1.5 * free_space_snr(run) * (1 + roll_off))
    _, bits, needed_db = map(np.array, zip(*bundled_modes(name), strict=True))
    expected = (bits * (needed_db <= esn0_db[..., None])).max(axis=2) / (1 + roll_off)
    assert len(np.unique(expected)) > 1
    np.testing.assert_allclose(run["rate_bps_hz"][..., 0], expected)
    assert run.summary["mean_mode_bps_hz"] == pytest.approx(expected.mean())
    assert run["mode_time_s"].sum() == pytest.approx(expected.size * 30)


def test_the_tables_hold_the_standards_figures_and_stay_under_shannon():
    assert ("QPSK 1/2", 0.988858, 1.0) in bundled_modes("dvb-s2") and len(bundled_modes("dvb-s2")) == 28
    for _, bits, esn0_db in bundled_modes("dvb-s2x") + bundled_modes("nr"):
        assert bits < np.log2(1 + 10 ** (esn0_db / 10))


@pytest.mark.parametrize(
    ("scheme", "utility", "more"),
    [
        ("rsma", "ee", {}),
        ("sdma", "sum-rate", {}),
        ("multilayer-rsma", "max-min", {"service.radius_km": 10}),
        ("optimal-noma", "ee", {}),
        ("rsma", "demand", NEIGHBOURS),
    ],
)
def test_no_power_is_spent_that_buys_nothing(scheme, utility, more):
    run = on_beams(STRONG, DVB, {"control.scheme": scheme, "control.utility": utility, "power.max_rf_w": 3}, more)
    on = run["stream_power_w"] > 0
    modes = run["stream_mode"][:, :, 0]
    assert on.any() and ((modes >= 0) == on).all()
    spare_db = (stream_sinr_db(run) - run["mode_sinr_db"][modes])[on]
    assert spare_db.min() >= 0 and spare_db.max() < (0.1 if "link.interference" in more else 1e-6)
    if utility != "demand":
        np.testing.assert_allclose(run["rate_bps_hz"].sum(axis=2), (run["mode_bps_hz"][modes] * on).sum(axis=2))


def test_the_modes_of_sdma_are_nearly_the_best_of_all_combinations():
    settings = {"link.modem": COARSE, "control.scheme": "sdma", "control.min_rate_bps_hz": 0, "service.users": 3}
    run = on_beams(STRONG, settings, {"link.frequency_ghz": 3, "time.duration": "3min"})
    sinrs = np.r_[0, 10 ** (run["mode_sinr_db"] / 10)]
    modes = np.array(list(itertools.product(range(6), repeat=3)))
    rates = np.r_[0, run["mode_bps_hz"]][modes].sum(axis=1)
    best = []
    for gain in run["stream_gain"].reshape(-1, 3, 3) / run.scenario.link.noise_w:
        scale = sinrs[modes] / gain.diagonal()
        power_w = np.linalg.solve(np.eye(3) - scale[..., None] * (gain * (1 - np.eye(3))), scale[..., None])[..., 0]
        platform = run.scenario.power
        spent_w = 3 * platform.circuit_w + power_w.sum(axis=1) / platform.amplifier_efficiency
        best.append((20 * rates / spent_w)[(power_w >= -1e-12).all(axis=1)].max())
    assert 0.99 * np.mean(best) < run.summary["ee_mbit_per_j"] < np.mean(best) * (1 + 1e-6)


def test_with_a_modem_rsma_is_never_under_sdma_and_both_are_under_shannon():
    aim = {"control.utility": "max-min", "power.max_rf_w": 2, "control.min_rate_bps_hz": 0, "service.radius_km": 4}
    sdma, rsma, shannon = (
        on_beams(STRONG, aim, {"control.scheme": scheme}, more)["rate_bps_hz"].min(axis=2)
        for scheme, more in (("sdma", DVB), ("rsma", DVB), ("rsma", {}))
    )
    assert (rsma >= sdma - 1e-9).all() and (rsma > sdma).any() and (rsma < shannon).all()


@pytest.mark.parametrize("scheme", ["rsma", "optimal-noma", "tdma", "reduced-rsma", "noma", "oma"])
@pytest.mark.parametrize("utility", ["ee", "max-min"])
def test_every_scalar_scheme_has_a_modem(scheme, utility):
    settings = {"time.duration": "2min", "control.scheme": scheme, "control.utility": utility, "power.max_rf_w": 4}
    settings |= {"control.policy": "myopic"}
    shannon, real = (simulate("paper-nominal", settings | more) for more in ({}, DVB))
    assert real.summary["outage_pct"] == 0
    assert 0.45 * shannon.summary["mean_utility"] < real.summary["mean_utility"] < shannon.summary["mean_utility"]
    bits = real["mode_time_s"] @ real["mode_bps_hz"] * real.scenario.link.bandwidth_hz
    assert real.summary["delivered_bits"] == pytest.approx(bits)


def test_a_lone_scalar_user_has_just_the_power_of_its_mode():
    run = simulate("paper-nominal", DVB | {"time.duration": "5min", "service.users": 1})
    snr = run["gain"][..., 0] * (run["private_power_w"][..., 0] + run["common_power_w"]) / run.scenario.link.noise_w
    modes = run["stream_mode"][:, :, 0].max(axis=2)
    np.testing.assert_allclose(10 * np.log10(snr), run["mode_sinr_db"][modes], atol=1e-6)
    np.testing.assert_allclose(run["rate_bps_hz"][..., 0], run["mode_bps_hz"][modes])


def test_taking_turns_reaches_a_mode_that_the_mean_power_cannot():
    orbitsim.register_policy("trickle", lambda members: orbitsim.Decision(pace_w=1.0))
    weak = ALONE | DVB | {"control.policy": "trickle", "link.frequency_ghz": 10}
    assert not on_beams(weak)["rate_bps_hz"].any() and on_beams(weak, TURNS)["rate_bps_hz"].all()


def test_a_csv_file_is_its_list_of_modes(tmp_path):
    rows = [f"{mode['esn0_db']};{str(mode['bit_per_symbol']).replace('.', ',')}" for mode in reversed(COARSE)]
    path = tmp_path / "modes.csv"
    path.write_text("\r\n".join(["Es/N0 (dB);Bits per symbol", *rows, "12;1,5"]), encoding="utf-8-sig")
    assert_same_data(on_beams(STRONG, {"link.modem": str(path)}), on_beams(STRONG, {"link.modem": COARSE}))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mode,rate\nQPSK,1\n", "bit_per_symbol and esn0_db"),
        ("bit_per_symbol,esn0_db\n1,2\n-1,3\n", "line 3"),
        ("bit_per_symbol,esn0_db\n1,\n", "0 modes"),
        ("mode,bit_per_symbol,esn0_db\nQPSK,1,2\nTotal,1,2\n", "not a mode"),
    ],
)
def test_a_bad_file_of_modes_is_refused(tmp_path, text, words):
    (tmp_path / "modes.csv").write_text(text)
    with pytest.raises(orbitsim.InputError, match=words):
        orbitsim.load_scenario("starlink", {"link.modem": str(tmp_path / "modes.csv")})


def test_a_misspelt_modem_is_refused_and_an_impossible_one_is_warned_of():
    with pytest.raises(orbitsim.InputError, match="dvb-s2x"):
        orbitsim.load_scenario("starlink", {"link.modem": "dvbs2x"})
    settings = {"time.duration": "30s", "link.modem": [{"bit_per_symbol": 2, "esn0_db": 1}]}
    assert any("Shannon" in text for text in quietly(orbitsim.run, "paper-nominal", settings).summary["warnings"])
