"""Routing as one linear programme for HiGHS, and random networks to try it on."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

from orbitsim.network.graph import GATEWAYS, Wiring


def ends(wiring, satellites):
    """[satellite, link] matrices of who receives on each link, and who sends."""
    links = np.arange(len(wiring.sender))
    laser = wiring.sender != GATEWAYS
    shape = (satellites, len(links))
    receives = coo_array((np.ones(len(links)), (wiring.receiver, links)), shape=shape)
    sends = coo_array((np.ones(laser.sum()), (wiring.sender[laser], links[laser])), shape=shape)
    return receives.tocsr(), sends.tocsr()


def membership(member, satellites):
    region, seat = np.nonzero(member >= 0)
    return coo_array((np.ones(len(region)), (member[region, seat], region)), shape=(satellites, len(member)))


def best_flow(wiring, member, asked_mbps, budget_w, total_mbps=None):
    """The most that can be delivered, and the least cost of delivering that, or `total_mbps`.

    The variables are each link's flow, whether it is awake, and each region's rate.
    """
    links = len(wiring.sender)
    receives, sends = ends(wiring, len(budget_w))
    touches = receives + sends
    needs = membership(member, len(budget_w))
    sleeps = bool(np.isfinite(budget_w).any() and wiring.idle_w.any())
    no_regions = coo_array((links, len(member)))
    rules = [
        LinearConstraint(hstack([receives - sends, 0 * touches, -needs]), 0, 0),
        LinearConstraint(hstack([touches * wiring.w_per_mbps, touches * wiring.idle_w, 0 * needs]), ub=budget_w),
        LinearConstraint(hstack([eye_array(links), eye_array(links) * -wiring.capacity_mbps, no_regions]), ub=0),
    ]
    bounds = Bounds(0, np.r_[wiring.capacity_mbps, np.ones(links), asked_mbps])
    whole = np.r_[np.zeros(links), np.full(links, sleeps), np.zeros(len(member))]
    delivered = np.r_[np.zeros(2 * links), np.ones(len(member))]
    most = -milp(-delivered, constraints=rules, bounds=bounds, integrality=whole).fun
    rules.append(LinearConstraint(delivered, lb=min(most, most if total_mbps is None else total_mbps) * (1 - 1e-9)))
    cost = np.r_[wiring.cost, np.zeros(links + len(member))]
    return most, milp(cost, constraints=rules, bounds=bounds, integrality=whole).fun


def random_network(seed, satellites=40, members=1, idle_w=0.0):
    """Satellites on a square, each joined to its nearest; a few feeder links; and more demand than they can carry."""
    draw = np.random.default_rng(seed)
    place = draw.random((satellites, 2))
    apart = np.linalg.norm(place[:, None] - place, axis=2)
    nearest = apart.argsort(axis=1)
    joined = np.zeros(apart.shape, bool)
    joined[np.arange(satellites)[:, None], nearest[:, 1:4]] = True
    sender, receiver = np.nonzero(joined | joined.T)
    fed = draw.integers(satellites, size=satellites // 4)
    links = len(sender) + len(fed)
    wiring = Wiring(
        sender=np.r_[sender, np.full(len(fed), GATEWAYS)],
        receiver=np.r_[receiver, fed],
        capacity_mbps=np.r_[draw.uniform(50, 400, len(sender)), draw.uniform(200, 900, len(fed))],
        cost=np.r_[20 * apart[sender, receiver], draw.uniform(2, 4, len(fed))],
        idle_w=np.full(links, idle_w),
        w_per_mbps=np.r_[np.full(len(sender), 0.01), np.full(len(fed), 0.02)],
    )
    member = nearest[draw.integers(satellites, size=satellites), :members].copy()
    return wiring, member, draw.exponential(draw.choice([30, 150, 400]) / members, satellites)
