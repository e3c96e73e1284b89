import runpy

import numpy as np
import pytest

from orbitsim.base.kernel import kernel
from orbitsim.link.colours import assign_colours
from orbitsim.link.shadowing import link_key, make_shadowing, shadowing_amplitude
from tests.radio import explicit
from tests.radio.explicit import BEAMS, watched
from tests.support import ROOT, SMALL, quietly, simulate

# TR 38.821, Table 6.1.1.2-1, second-hand: the 5%, 50% and 95% points in dB.
COUPLING = {6: (96.2, 97.5, 98.9), 9: (123.7, 125.3, 127.0), 11: (102.2, 103.5, 105.0), 14: (129.8, 131.3, 133.0)}
COUPLING |= {7: COUPLING[6], 10: COUPLING[9], 12: COUPLING[11], 15: (129.8, 131.4, 133.0)}
SIR = {1: (-3.0, -1.1, 1.1), 3: (8.3, 9.0, 9.2)}
SINR = {
    ("ka", 1): (-3.2, -1.2, 0.8),
    ("ka", 3): (6.6, 7.6, 7.8),
    ("s", 1): (-3.1, -1.1, 1.0),
    ("s", 3): (7.3, 8.2, 8.5),
}
KEY, AMPLITUDE = kernel(link_key), kernel(shadowing_amplitude)
CROWD = {"link.interference": True, "service.regions_per_satellite": 3, "service.users": 3, "link.frequency_ghz": 6}
CROWD |= {"service.regions": {"count": 14, "lat_min_deg": -20, "lat_max_deg": 60, "lon_min_deg": 0, "lon_max_deg": 12}}


@pytest.mark.parametrize("number", COUPLING)
def test_against_3gpp(number):
    example = runpy.run_path(str(ROOT / "examples" / "calibrate_3gpp.py"))
    band, _, colours = case = example["CASES"][number]
    np.testing.assert_allclose(
        quietly(example["calibrate"], *case), [COUPLING[number], SIR[colours], SINR[band, colours]], atol=0.3
    )


@pytest.mark.parametrize(
    "more",
    [
        {"link.reuse": 2, "link.pointing_error_deg": 0.3},
        {
            "link.terminal_pattern": "dish",
            "link.terminal_gain_dbi": 15,
            "service.cluster_size": 2,
            "service.admission": True,
            "control.min_rate_bps_hz": 1.5,
        },
        {  # more links from one region than fit a tile
            "service.users": 13,
            "time.duration": "30s",
            "link.scan_loss_exponent": 1.5,
            "control.scheme": "tdma",
            "control.min_rate_bps_hz": 0,
            "control.fixed_power_w": 20,
        },
    ],
)
def test_against_an_all_pairs_sum_with_explicit_vectors(monkeypatch, more):
    run, slots = watched(monkeypatch, CROWD | more)
    link, colour, numbers = run.scenario.link, run["region_colour"], run["satellite"]
    shadowing, expected, hidden = make_shadowing(1, 0.6, 0.95, 1), np.zeros(run["interference_w"].shape), 0
    for t, slot in enumerate(slots):
        beams = [explicit.beams(slot, source) for source in range(14)]
        for victim, source, user in np.ndindex(14, 14, run.scenario.service.users):
            if victim == source or colour[victim] != colour[source]:
                continue
            site, field = slot.sites[victim, user], 0
            for member, satellite in enumerate(slot.member[source][slot.member[source] >= 0]):
                path = slot.position[satellite] - site[:3]
                if path @ site[3:] <= 0:
                    hidden += 1
                    continue
                radius_km = np.linalg.norm(slot.position[satellite])
                distance, key = np.linalg.norm(path), KEY(shadowing.key, numbers[satellite], victim, user)
                c = np.sqrt(link.gain_at_1_km) / distance * AMPLITUDE(shadowing, 0, key, t)
                c *= explicit.airy(link.dish_size, slot.position[slot.member[victim, 0]] - site[:3], path)
                c *= (path @ slot.position[satellite] / distance / radius_km) ** (link.scan_loss_exponent / 2)
                h = c * np.exp(-2j * np.pi * distance * 6e9 / 299792.458) * explicit.steering(slot, satellite, site[:3])
                field = field + beams[source][:, member] @ h.conj()
            expected[t, victim, user] += np.sum(np.abs(field) ** 2 * run["stream_power_w"][t, source])
    assert hidden > 100 and expected.max() > 0.01 * link.noise_w and ("blocked" not in run or run["blocked"].any())
    np.testing.assert_allclose(run["interference_w"], expected, rtol=1e-5)


def test_a_neighbours_beam_fades_with_the_users_own_link(monkeypatch):
    regions = [{"lat_deg": 50, "lon_deg": lon, "users": 1, "radius_km": 0} for lon in (6, 6.3)]
    settings = {"service.regions": regions, "service.cluster_size": 1, "link.fading": True, "link.rician_k_db": 0}
    run, slots = watched(monkeypatch, CROWD | settings | {"link.antenna": "reflector", "link.aperture_m": 1})
    for t, slot in enumerate(slots):
        (satellite,) = set(slot.member.ravel())
        leak = explicit.airy(np.pi * 6e9 / 299792458, *(slot.sites[:, 0, :3] - slot.position[satellite])) ** 2
        power = run["stream_power_w"][t].sum(axis=1)
        np.testing.assert_allclose(run["interference_w"][t, :, 0], run["gain"][t, :, 0] * leak * power[::-1], rtol=1e-7)


@pytest.mark.parametrize("scheme", ["rsma", "tdma"])
def test_regions_that_cannot_all_have_their_floors_are_outages(scheme):
    """Two beams on one spot cannot both give an SINR of 1.5; `simulate` checks the rates of those served."""
    settings = BEAMS | CROWD | {"service.cluster_size": 1, "control.scheme": scheme, "link.frequency_ghz": 2}
    settings |= {"service.regions": [{"lat_deg": 50, "lon_deg": 6, "users": 1, "radius_km": 0}] * 2}
    easy, hard = (simulate(SMALL, settings | {"control.min_rate_bps_hz": np.log2(1 + sinr)}) for sinr in (0.3, 1.5))
    assert not easy["outage"].any() and (np.sort(hard["outage"]) == [0, 3]).all()


@pytest.mark.parametrize(("sinr", "fit"), [(1.5, 1), (0.8, 2), (0.4, 3)])
@pytest.mark.parametrize("more", [{}, {"control.v": 0}, {"service.admission": True}], ids=str)
def test_as_many_regions_on_one_spot_are_served_as_can_be(sinr, fit, more):
    """n beams on one spot leave each an SINR under 1/(n − 1), however strong they are."""
    settings = BEAMS | CROWD | {"service.cluster_size": 1, "link.frequency_ghz": 0.5, "time.duration": "8min"}
    settings |= {"service.regions": [{"lat_deg": 50, "lon_deg": 6, "users": 1, "radius_km": 0}] * 5}
    settings |= {"service.regions_per_satellite": 5, "control.min_rate_bps_hz": np.log2(1 + sinr)}
    served = simulate(SMALL, settings | more | {"power.max_rf_w": "none"})["outage"] == 0
    assert (served.sum(axis=1) == fit).all()
    assert served.any(axis=0).sum() > fit and not served.all(axis=0).any()  # no place in the list is favoured


def test_colours_tile_a_hexagonal_grid_in_any_order_and_keep_given_ones():
    q, r = np.mgrid[:9, :9].reshape(2, -1)
    points = np.column_stack([q + r / 2, r * np.sqrt(3) / 2, 0 * q]) * 20
    near = np.isclose(np.linalg.norm(points - points[:, None], axis=2), 20)
    free, shuffle = np.full(81, -1), np.random.default_rng(0).permutation(81)
    colours = assign_colours(points, free, 3)
    assert not (near & (colours == colours[:, None])).any()
    np.testing.assert_array_equal(assign_colours(points[shuffle], free, 3), colours[shuffle])
    given = assign_colours(points, np.where(np.arange(81) == 40, 2, -1), 3)
    assert given[40] == 2 and not (near & (given == given[:, None])).any()


def test_a_terminals_height_shortens_its_range():
    def ranges(region):
        run = simulate(SMALL, {"time.duration": "1min", "service.regions": [{"lat_deg": 50, "lon_deg": 6} | region]})
        return run["slant_range_km"], run["elevation_deg"]

    spot = {"lat_deg": 50, "lon_deg": 6}
    (low, elevation), (high, _) = (
        ranges({"terminals": [spot] * 2}),
        ranges({"height_m": 1000, "terminals": [spot, spot | {"height_m": 3000}]}),
    )
    np.testing.assert_allclose(low - high, np.sin(np.radians(elevation)) * [1, 3], atol=0.005)


def test_thrifty_regions_find_floors_that_can_all_be_met():
    """Three beams on one spot can each give an SINR of 0.41, at about six times the power of one alone."""
    settings = BEAMS | CROWD | {"service.cluster_size": 1, "link.frequency_ghz": 1, "control.min_rate_bps_hz": 0.5}
    settings |= {"service.regions": [{"lat_deg": 50, "lon_deg": 6, "users": 1, "radius_km": 0}] * 3}
    assert not simulate(SMALL, settings | {"control.v": 0, "time.duration": "5min"})["outage"].any()
