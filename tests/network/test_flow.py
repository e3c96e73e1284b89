"""The flow beside HiGHS, and the rules that hold whatever the energy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitsim.network.delivery import Backhaul
from orbitsim.network.graph import GATEWAYS, Wiring
from orbitsim.network.journeys import mean_journeys
from tests.network.programme import best_flow, ends, membership, random_network

FREE_W = np.full(40, np.inf)


def chain(capacity_mbps, idle_w=0.0, w_per_mbps=0.0):
    """A gateway, then satellites 0, 1, 2 and so on in a row."""
    links = len(capacity_mbps)
    each = np.ones(links)
    sender = np.r_[GATEWAYS, np.arange(links - 1)]
    return Wiring(sender, np.arange(links), np.array(capacity_mbps, float), each, idle_w * each, w_per_mbps * each)


def check_flow(wiring, member, region_mbps, link_mbps, budget_w):
    receives, sends = ends(wiring, len(budget_w))
    needs_mbps = membership(member, len(budget_w)) @ region_mbps
    np.testing.assert_allclose((receives - sends) @ link_mbps, needs_mbps, rtol=0, atol=1e-6)
    assert ((link_mbps >= 0) & (link_mbps <= wiring.capacity_mbps + 1e-9)).all()
    draw_w = (receives + sends) @ (wiring.idle_w * (link_mbps > 0) + wiring.w_per_mbps * link_mbps)
    assert (draw_w <= budget_w + 1e-9).all()


@pytest.mark.parametrize("members", [1, 3])
def test_traffic_and_cost_are_those_of_highs(members):
    congested = 0
    for seed in range(12):
        wiring, member, asked_mbps = random_network(seed, members=members)
        supply = Backhaul(wiring, member, FREE_W).most(asked_mbps, asked_mbps, FREE_W)
        most_mbps, cost = best_flow(wiring, member, asked_mbps, FREE_W)
        assert supply.region_mbps.sum() == pytest.approx(most_mbps, rel=1e-6)
        assert wiring.cost @ supply.link_mbps == pytest.approx(cost, rel=1e-5)
        congested += most_mbps < 0.9 * asked_mbps.sum()
    assert 3 < congested < 12


@pytest.mark.parametrize(("members", "worst"), [(1, 0.9), (3, 0.9999)])
def test_where_energy_binds_clusters_are_exact_and_lone_members_usually_are(members, worst):
    shares = []
    for seed in range(12):
        wiring, member, asked_mbps = random_network(seed, members=members)
        budget_w = np.random.default_rng(seed).uniform(0, 20, 40)
        supply = Backhaul(wiring, member, budget_w).most(asked_mbps, asked_mbps, budget_w)
        if supply.is_short_of_energy:
            shares.append(supply.region_mbps.sum() / best_flow(wiring, member, asked_mbps, budget_w)[0])
    assert len(shares) > 8 and min(shares) > worst and np.median(shares) > 0.99


@given(st.integers(0, 10**6), st.sampled_from([1, 2]), st.sampled_from([0.0, 0.5, 3.0]), st.floats(0, 1))
def test_any_flow_is_conserved_and_affordable(seed, members, idle_w, urgent):
    wiring, member, asked_mbps = random_network(seed, 20, members, idle_w)
    draw = np.random.default_rng(seed)
    member[draw.random(20) < 0.1] = -1
    budget_w = draw.choice([0.0, 4.0, 12.0, 1e6], 20)
    backhaul = Backhaul(wiring, member, budget_w)
    supply = backhaul.most(asked_mbps, urgent * asked_mbps, budget_w)
    assert (supply.region_mbps <= asked_mbps).all()
    check_flow(wiring, member, supply.region_mbps, supply.link_mbps, budget_w)
    served_mbps = supply.region_mbps * draw.choice([0, 0.5, 1], 20)
    check_flow(wiring, member, served_mbps, backhaul.carry(served_mbps, budget_w, supply.link_mbps), budget_w)


def test_a_cluster_gets_only_what_reaches_every_member():
    wiring = chain([100, 30])
    supply = Backhaul(wiring, np.array([[0, 1]]), FREE_W[:2]).most(np.array([80.0]), np.array([80.0]), FREE_W[:2])
    assert supply.region_mbps.tolist() == [30] and supply.link_mbps.tolist() == [60, 30]


def test_urgent_traffic_takes_a_bottleneck_before_nearer_traffic():
    backhaul = Backhaul(chain([100, 100]), np.array([[0], [1]]), FREE_W[:2])
    asked_mbps = np.array([100.0, 70.0])
    assert backhaul.most(asked_mbps, asked_mbps, FREE_W[:2]).region_mbps.tolist() == [100, 0]
    assert backhaul.most(asked_mbps, np.array([10.0, 70.0]), FREE_W[:2]).region_mbps.tolist() == [30, 70]


@pytest.mark.parametrize(("relay_w", "mbps"), [(19.0, 0.0), (24.0, 20.0), (50.0, 100.0)])
def test_a_relay_pays_for_both_of_its_links(relay_w, mbps):
    budget_w = np.array([relay_w, 1e3])
    backhaul = Backhaul(chain([500, 500], idle_w=10, w_per_mbps=0.1), np.array([[1]]), budget_w)
    supply = backhaul.most(np.array([100.0]), np.array([100.0]), budget_w)
    assert supply.region_mbps[0] == pytest.approx(mbps) and supply.is_short_of_energy == (mbps < 100)


def test_mean_delays_solve_the_mixing_equations():
    wiring, member, asked_mbps = random_network(3)
    link_mbps = Backhaul(wiring, member, FREE_W).most(asked_mbps, asked_mbps, FREE_W).link_mbps
    receives, sends = ends(wiring, 40)
    inflow_mbps = receives @ link_mbps
    mixing = np.diag(np.where(inflow_mbps > 0, inflow_mbps, 1)) - ((receives * link_mbps) @ sends.T).toarray()
    journeys = mean_journeys(wiring, link_mbps, 40)
    np.testing.assert_allclose(
        journeys.delay_ms, np.linalg.solve(mixing, receives @ (link_mbps * wiring.cost)), atol=1e-9
    )
    over_lasers = link_mbps * (wiring.sender != GATEWAYS)
    np.testing.assert_allclose(journeys.hops, np.linalg.solve(mixing, receives @ over_lasers), atol=1e-9)
    assert journeys.hops.max() > 2
