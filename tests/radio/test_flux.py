"""The highest flux of a run, against every user, satellite and element written out."""

import numpy as np
import pytest

from tests.radio import explicit
from tests.radio.explicit import watched
from tests.support import SMALL, simulate

NEAR_PARIS = [{"lat_deg": 48.85 + 0.03 * k, "lon_deg": 2.35, "radius_km": 3, "users": 2} for k in range(4)]
LIMITED = {
    "time.duration": "1min",
    "service": {"regions": NEAR_PARIS, "regions_per_satellite": 4, "cluster_size": 1},
    "link": {"max_flux_dbw_m2_mhz": -125},
    "control": {"utility": "sum-rate", "policy": "myopic", "min_rate_bps_hz": 0.001},
}


def plain_flux(run, slots):
    link = run.scenario.link
    peak_gain = link.flux_cap_w_km2**-1 * 10 ** (link.max_flux_dbw_m2_mhz / 10) * link.bandwidth_hz * 4 * np.pi
    colours = run["region_colour"] if "region_colour" in run else np.zeros(len(run["region"]))
    highest = 0.0
    for t, slot in enumerate(slots):
        users = slot.sites[..., :3].reshape(-1, 3)
        emitted = {}
        for region, member in np.argwhere(slot.member >= 0):
            satellite = slot.member[region, member]
            beams = explicit.beams(slot, region)[:, member]
            gain = np.abs(explicit.steering(slot, satellite, users).conj() @ beams.T) ** 2
            each_w = gain * run["stream_power_w"][t, region]
            if "time_share" in run:
                toward_w = (each_w / np.maximum(run["time_share"][t, region], 1e-300)).max(axis=1)
            else:
                toward_w = each_w.sum(axis=1)
            range_m = 1e3 * np.linalg.norm(users - slot.position[satellite], axis=1)
            band = satellite, colours[region]
            emitted[band] = emitted.get(band, 0) + toward_w * peak_gain / (4 * np.pi * range_m**2)
        highest = max(highest, *(flux.max() for flux in emitted.values()))
    return 10 * np.log10(highest / (link.bandwidth_hz / 1e6))


@pytest.mark.parametrize(
    "more",
    [{}, {"link.interference": True, "link.reuse": 2}, {"control.scheme": "tdma"}, {"service.cluster_size": 2}],
    ids=str,
)
def test_against_explicit_vectors(monkeypatch, more):
    run, slots = watched(monkeypatch, LIMITED | more)
    assert run.summary["max_flux_dbw_m2_mhz"] == pytest.approx(plain_flux(run, slots), abs=1e-6)


@pytest.mark.parametrize("channel", ["scalar", "beams"])
def test_regions_of_one_colour_add_up_and_the_run_says_by_how_much(channel):
    """Each of four regions on one spot is held to the limit, so together they are 6 dB over it."""
    spot = NEAR_PARIS[0] | {"radius_km": 0, "users": 1}
    one, four = (
        simulate(SMALL, LIMITED | {"service.regions": [spot] * count, "link.channel": channel}) for count in (1, 4)
    )
    assert one.summary["max_flux_dbw_m2_mhz"] == pytest.approx(-125, abs=1e-3)
    assert four.summary["max_flux_dbw_m2_mhz"] == pytest.approx(-125 + 10 * np.log10(4), abs=1e-3)
    assert not [text for text in one.summary["warnings"] if "flux" in text]
    assert [text for text in four.summary["warnings"] if "flux" in text and " 6" in text]


def test_a_scalar_burst_counts_with_its_power_while_it_is_on():
    """Two equal users each send the mean power of both, for half of the time."""
    pair = {"service.regions": [NEAR_PARIS[0] | {"radius_km": 0}], "link.shadowing_db": 0, "control.scheme": "tdma"}
    run = simulate(SMALL, LIMITED | pair | {"control.utility": "max-min"})
    assert run.summary["max_flux_dbw_m2_mhz"] == pytest.approx(-125, abs=0.01)
