"""A transmitter of the user's own is told what the built-in ones are, and scored as they are."""

import numpy as np
import pytest

import orbitsim
from tests.radio.schedules import BEAMS, DVB, ESTIMATE, NEIGHBOURS, STRONG, matched, on_beams
from tests.support import SMALL, assert_same_data, quietly

ERRORS = {"link.fading": True, "link.phase_error_deg": 25, "link.element_error": 0.3, "link.pointing_error_deg": 0.5}
NO_FLOOR = {"control.min_rate_bps_hz": 0}

orbitsim.register_transmitter("matched", matched)


def with_own(function, *settings):
    orbitsim.register_transmitter("own", function)
    return on_beams(STRONG, {"control.scheme": "own"}, *settings)


def sum_rate(link, group, channels):
    beams = group.beams / np.linalg.norm(group.beams, axis=(1, 2), keepdims=True)
    heard_w = abs(np.einsum("bumd,smd->bus", channels.conj(), beams)) ** 2 * group.power_w
    private_w = heard_w[..., 1:].sum(axis=2) + link.noise_w
    own_w = np.einsum("buu->bu", heard_w[..., 1:])
    common = np.log2(1 + heard_w[..., 0] / private_w).mean(axis=0).min()
    return common + np.log2(1 + own_w / (private_w - own_w)).mean(axis=0).sum()


@pytest.mark.parametrize(("knowledge", "count", "tolerance"), [("realised", 1, 1e-6), ("estimate", 5000, 0.025)])
def test_its_own_draws_foretell_its_score(knowledge, count, tolerance):
    foretold = []

    def rehearsing(link):
        foretold.append(sum_rate(link, matched(link), link.draws(count)))
        return matched(link)

    run = with_own(rehearsing, ERRORS, NO_FLOOR, {"link.knowledge": knowledge, "link.draws": 5000})
    np.testing.assert_allclose(run["rate_bps_hz"].sum(axis=2).ravel(), foretold, rtol=tolerance)


def test_its_draws_are_not_those_that_score_the_slot():
    foretold = []

    def peeking(link):
        foretold.append(sum_rate(link, matched(link), link.draws(64)))
        return matched(link)

    few, _ = (with_own(peeking, ERRORS, ESTIMATE, NO_FLOOR, {"link.draws": draws}) for draws in (64, 128))
    assert foretold[:8] == foretold[8:]
    assert (abs(few["rate_bps_hz"].sum(axis=2).ravel() / foretold[:8] - 1) > 1e-5).all()


def test_it_is_told_the_caps_prices_floors_and_demand():
    told = []
    orbitsim.register_policy("dear", lambda members: orbitsim.Decision(queue_wh=12.0, pace_w=2.0))
    asking = {"service.regions": [{"lat_deg": 50, "lon_deg": 6, "demand_mbps": 40}], "control.policy": "dear"}
    run = with_own(lambda link: told.append(link) or matched(link), asking, DVB, ESTIMATE, {"power.max_rf_w": 3})
    link = told[0]
    efficiency = run.scenario.power.amplifier_efficiency
    expected = {"peak_w": 3, "cap_w": 2 * efficiency, "price": 0.1, "demand_bps_hz": 0.5, "min_rate_bps_hz": 0.1}
    for name, value in (expected | {"noise_w": run.scenario.link.noise_w, "mode_bps_hz": run["mode_bps_hz"]}).items():
        np.testing.assert_allclose(getattr(link, name), value, err_msg=name)


def test_the_common_stream_makes_up_the_floors_and_a_missed_floor_is_an_outage():
    def common_only(link):
        return matched(link)._replace(power_w=np.r_[1.0, np.zeros(len(link.users))])

    crowded = {"service.cluster_size": 1, "service.radius_km": 1}
    rates = with_own(common_only, crowded, {"control.min_rate_bps_hz": [3, 0, 0, 0]})["rate_bps_hz"]
    np.testing.assert_allclose(rates[..., 0], 3)
    assert (rates[..., 1:] > 0).all()
    assert (with_own(common_only, {"control.min_rate_bps_hz": 9})["outage"] == 3).all()
    assert (with_own(lambda link: None)["outage"] == 3).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda group, link: group._replace(power_w=group.power_w * 100), "peak_w"),
        (lambda group, link: group._replace(power_w=group.power_w * 4.5), "cap_w"),
        (lambda group, link: [group, group], "time shares"),
        (lambda group, link: [group._replace(time_share=0.01)] * 30, "max_groups"),
        (lambda group, link: group._replace(power_w=-group.power_w), "negative"),
        (lambda group, link: group._replace(beams=group.beams * np.nan), "NaN"),
        (lambda group, link: group._replace(beams=group.beams[:, 0]), "shape"),
        (lambda group, link: group._replace(portion=np.ones((5, 4))), "portion"),
        (lambda group, link: group._replace(decoders=np.eye(4)[[0, 0, 1, 2, 3]]), "two private"),
        (lambda group, link: {"rate": 9}, "StreamGroup"),
        (lambda group, link: link.cap_w.fill(1e9) or group._replace(power_w=group.power_w * 4.5), "cap_w"),
    ],
)
def test_it_cannot_pass_a_cap_or_claim_a_rate(change, words):
    orbitsim.register_policy("paced", lambda members: orbitsim.Decision(pace_w=3.0))
    with pytest.raises(orbitsim.InputError, match=f"'own', in slot 0, region 0.*{words}"):
        with_own(lambda link: change(matched(link), link), {"power.max_rf_w": 4, "control.policy": "paced"})


def test_max_beams_binds_it_too():
    with pytest.raises(orbitsim.InputError, match="max_beams = 4"):
        with_own(matched, {"link.max_beams": 4})


def test_it_hears_and_causes_interference():
    noises = []
    alone = with_own(matched, NEIGHBOURS, NO_FLOOR, {"link.interference": False})
    heard = with_own(lambda link: noises.append(link.noise_w) or matched(link), NEIGHBOURS, NO_FLOOR)
    assert (heard["rate_bps_hz"].sum(axis=2) < alone["rate_bps_hz"].sum(axis=2)).all()
    assert np.min(noises) > heard.scenario.link.noise_w


def test_sweeps_and_resuming(tmp_path):
    settings = BEAMS | STRONG | ESTIMATE | ERRORS | {"control.scheme": "matched", "output.block_slots": 1}
    whole = quietly(orbitsim.run, SMALL, settings)
    sweep = quietly(
        orbitsim.sweep, SMALL, {"control.scheme": ["matched", "sdma"]}, overrides=settings, seeds=1, workers=1
    )
    assert sweep["floor_missed_pct"].ravel()[0] == whole.summary["floor_missed_pct"]
    assert sweep["delivered_bits"].ravel()[0] == whole.summary["delivered_bits"]

    def stop(*progress):
        if (tmp_path / "run" / "checkpoint.npz").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quietly(orbitsim.run, SMALL, settings, out=tmp_path / "run", progress=stop)
    orbitsim.register_transmitter("matched", lambda link: None)
    with pytest.raises(orbitsim.InputError, match="registered functions"):
        quietly(orbitsim.run, SMALL, settings, out=tmp_path / "run", resume=True)
    orbitsim.register_transmitter("matched", matched)
    assert_same_data(quietly(orbitsim.run, SMALL, settings, out=tmp_path / "run", resume=True), whole)


def test_it_needs_beams():
    with pytest.raises(orbitsim.InputError, match='channel = "beams"'):
        orbitsim.run(SMALL, {"control.scheme": "matched"})
