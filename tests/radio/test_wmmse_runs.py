"""`link.beamformer = "wmmse"` in whole runs."""

import numpy as np
import pytest

import orbitsim
from orbitsim.allocation.streams.problem import UTILITIES, StreamProblems
from orbitsim.allocation.streams.wmmse import ChannelMoments, wmmse_weights
from orbitsim.control import plugins
from tests.support import simulate

CROWDED = {
    "time.duration": "30s",
    "service.regions.count": 8,
    "service.radius_km": 5,
    "link.frequency_ghz": 2,
    "control.policy": "myopic",
    "control.utility": "sum-rate",
}
KNOWN = {"link.fading": False, "link.phase_error_deg": 0}
ESTIMATED = {"link.knowledge": "estimate", "link.phase_error_deg": 30, "link.element_error": 0.02}


def rates(beamformer, overrides):
    return simulate("starlink-beams", CROWDED | overrides | {"link.beamformer": beamformer})["rate_bps_hz"][0]


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(plugins, "_registered", {})
    return orbitsim.register_beamformer


def rebuilt(known, robust=True):
    """The built-in algorithm, from nothing but what a user's own beamformer gets."""
    regions, users, members, _ = known.channel.shape
    streams = known.decoders.shape[1]
    given = {name: getattr(known, name) for name in StreamProblems._fields if hasattr(known, name)}
    problems = StreamProblems(
        **given | {"share": np.zeros((regions, members, streams)), "noise_w": known.user_noise_w},
        gain=np.zeros((regions, users, streams)),
        previous_w=np.zeros((regions, streams)),
    )._replace(utility=UTILITIES[known.utility])
    steering = known.steering.real.swapaxes(1, 2)
    moments = ChannelMoments(
        mean=known.mean.swapaxes(1, 2),
        variance=robust * known.variance.swapaxes(1, 2),
        leakage=robust * known.leakage.swapaxes(1, 2),
        overlap=steering @ steering.swapaxes(2, 3),
    )
    start = known.beams.swapaxes(1, 2) @ np.linalg.pinv(steering)
    return (wmmse_weights(problems, moments, start) @ steering).swapaxes(1, 2)


@pytest.mark.parametrize("utility", ["sum-rate", "max-min"])
def test_no_region_gets_less_than_under_rzf_or_a_poorer_scheme(utility):
    def reached(beamformer, scheme):
        found = rates(beamformer, KNOWN | {"control.scheme": scheme, "control.utility": utility})
        return found.sum(axis=1) if utility == "sum-rate" else found.min(axis=1)

    poorer = 0.0
    for scheme in ("sdma", "rsma", "multilayer-rsma"):
        plain = reached("rzf", scheme)
        found = reached("wmmse", scheme)
        assert (found >= np.maximum(plain, poorer) * (1 - 1e-5)).all() and found.sum() > 1.1 * plain.sum()
        poorer = found


@pytest.mark.parametrize("overrides", [{"control.utility": "ee", "control.policy": "lyapunov"}, ESTIMATED])
def test_a_users_beamformer_gets_all_that_wmmse_reads(register, overrides):
    register("rebuilt", rebuilt)
    assert rates("rebuilt", overrides).sum() == pytest.approx(rates("wmmse", overrides).sum(), rel=2e-3)


def test_allowing_for_the_errors_delivers_more(register):
    register("trusting", lambda known: rebuilt(known, robust=False))
    overrides = ESTIMATED | {"control.scheme": "sdma"}
    assert rates("wmmse", overrides).sum() > 1.05 * max(rates(name, overrides).sum() for name in ("trusting", "rzf"))


def test_a_program_that_registered_the_name_keeps_its_own(register):
    register("wmmse", lambda known: known.beams)
    assert rates("wmmse", KNOWN) == pytest.approx(rates("rzf", KNOWN), abs=1e-3)
