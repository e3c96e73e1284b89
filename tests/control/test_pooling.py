"""What one region leaves of a satellite's power passes to its others."""

import re
import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import orbitsim
from orbitsim import Decision
from orbitsim.control.dispatch import Budgets
from orbitsim.control.pooling import Pool
from tests.service_checks import member_power_w
from tests.support import ROOT, SMALL, simulate

SPOT = {"lat_deg": 50, "lon_deg": 6, "radius_km": 0, "users": 1}
POOLED = {
    "time.duration": "2min",
    "service": {"regions_per_satellite": 19, "cluster_size": 1, "pool_power": True},
    "link.design_points": 6,
    "control": {"utility": "demand", "min_rate_bps_hz": 0, "policy": "myopic"},
}
both_channels = pytest.mark.parametrize("channel", ["scalar", "beams"])


@given(st.lists(st.tuples(st.floats(0.01, 5), st.floats(0, 12)), min_size=1, max_size=8))
def test_the_division_is_weighted_max_min_fair(seats):
    weight, wanted_w = np.array(seats).T[..., None]
    portion = weight / weight.sum()
    divided = Budgets.like(np.ones(portion.shape), np.zeros(len(portion)))._replace(amplifier_w=10 * portion)
    divided = divided._replace(safe_w=1e3 * portion, pace_w=np.inf * portion)
    pool = Pool(np.zeros(portion.shape, np.int64), divided, portion, np.inf * portion, 1.0)
    np.testing.assert_allclose(pool.budgets.amplifier_w, 10)
    again = pool.divide(wanted_w, wanted_w)
    expected_w = wanted_w + portion * (10 - wanted_w.sum())
    if wanted_w.sum() > 10:
        level = brentq(lambda level: np.minimum(wanted_w, level * portion).sum() - 10, 0, 1e5, xtol=1e-12)
        expected_w = np.minimum(wanted_w, level * portion)
    np.testing.assert_allclose(pool.budgets.amplifier_w, expected_w, rtol=1e-2, atol=1e-4)
    assert pool.budgets.amplifier_w.sum() == pytest.approx(10, rel=1e-12)
    assert set(np.flatnonzero(wanted_w > expected_w + 1e-3)) <= set(again)


@both_channels
@pytest.mark.parametrize(("pooled", "each_w"), [(True, 7 / 4), (False, 7 / 19)])
def test_four_lit_cells_of_nineteen_get_a_quarter_each(channel, pooled, each_w):
    orbitsim.register_policy("four", lambda members: Decision(power_w=np.where(np.arange(19) < 4, np.inf, 0.0)))
    overrides = {"service.regions": [SPOT | {"demand_mbps": 1e3}] * 19, "service.pool_power": pooled}
    run = simulate(SMALL, POOLED | overrides | {"control.policy": "four", "link.channel": channel})
    np.testing.assert_allclose(member_power_w(run)[:, :4], each_w, rtol=1e-4)
    assert not member_power_w(run)[:, 4:].any() and not run["outage"].any()


@both_channels
@pytest.mark.parametrize("limit", ["amplifier", "pace", "energy"])
@pytest.mark.parametrize("members", [1, 2])
def test_a_region_with_a_bad_link_gets_what_its_neighbour_leaves(channel, limit, members):
    """Both ask the same, so each has half by portion. One of them is content with little."""
    decisions = {"amplifier": Decision(), "pace": Decision(pace_w=4.0), "energy": Decision(floor_wh=39.75)}
    regions = [SPOT | {"demand_mbps": 1e3}] * 2
    overrides = {"service.regions": regions, "service.cluster_size": members, "link.channel": channel}
    overrides |= {"power": {"solar_w": 0, "initial_wh": 40, "discharge_efficiency": 1}, "time.duration": "30s"}
    orbitsim.register_policy("own", lambda members: Decision(**vars(decisions[limit]) | {"power_w": [0.1, np.nan]}))
    run = simulate(SMALL, POOLED | overrides | {"control.policy": "own"})
    most_w = {"amplifier": 7, "pace": 4 * 0.35, "energy": 5 * 0.35}[limit]
    assert member_power_w(run)[0, 0].sum() == pytest.approx(0.1)
    assert member_power_w(run)[0].sum(axis=0).max() == pytest.approx(most_w, rel=1e-3)


@pytest.mark.parametrize(
    "more",
    [
        {"link.channel": "scalar", "control.min_rate_bps_hz": 0.05, "service.admission": True},
        {"link.interference": True, "link.max_flux_dbw_m2_mhz": -105, "control.policy": "lookahead"},
        {"link.interference": True, "control.scheduling": True, "link.modem": "dvb-s2x"},
    ],
    ids=str,
)
def test_pooling_serves_more_within_every_limit(more):
    """`simulate` checks the amplifiers and the floor. Small regions are content, and large ones are far from it."""
    places = [(48 + 0.9 * k, 6.0, 2.0 if k % 2 else 40.0) for k in range(6)]
    regions = [{"lat_deg": lat, "lon_deg": lon, "demand_mbps": mbps, "users": 2} for lat, lon, mbps in places]
    regions[0]["demand_mbps"] = 1e-3
    overrides = POOLED | {"service.regions": regions, "link.channel": "beams", "link.terminal_gain_dbi": 19} | more
    pooled, apart = (simulate(SMALL, overrides | {"service.pool_power": one}).summary for one in (True, False))
    assert pooled["demand_met_pct"] > apart["demand_met_pct"]


def test_the_beam_hopping_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "beam_hopping.py"))
    in_turn, longest, apart = (
        list(map(float, re.findall(r"[\d.]+", row))) for row in capsys.readouterr().out.splitlines()
    )
    assert longest[0] > in_turn[0] and longest[0] > apart[0] and 0 < longest[2] < apart[2] <= 200
