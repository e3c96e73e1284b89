"""Which clusters get a bottleneck, as a linear programme for HiGHS.

    minimise    Σ cost·f − M · Σ worth·x
    subject to  inflow − outflow = Σ x of the regions that it serves     at each satellite
                Σ (idle_w + w_per_mbps·f) over its links ≤ its budget     at each satellite
                0 ≤ f ≤ capacity,  0 ≤ x ≤ what is asked

f is a link's flow and x is a region's rate in one tier. M is so large that cost only chooses among the best deliveries.
The dual simplex method starts from the tree of cheapest paths, which takes a quarter of the time of a cold start.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.network.flow import ROUNDING_MBPS
from orbitsim.network.graph import GATEWAYS, Wiring, make_graph
from orbitsim.network.relay_energy import draws_w

_TIER_WORTH = np.array([2.0, 1.0])
_DELIVERY_WORTH = 1e4  # M, in units of the costliest link
_TOLERANCE_W = 1e-6  # HiGHS may pass a limit by a tenth of this
_DEVEX = 1
_OPTIONS = {"output_flag": False, "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": _DEVEX}
_LOWER, _BASIC, _UPPER = (getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kBasic", "kUpper"))


class ClusterPlan(NamedTuple):
    rate_mbps: Floats  # [tier, region]
    link_mbps: Floats  # [link]


def plan_clusters(wiring: Wiring, member: Ints, tiers: Floats, budget_w: Floats, allowed: Bools) -> ClusterPlan:
    """The best rates within `tiers` [tier, region].

    A programme cannot put links to sleep. So it uses only those `allowed`, which the budgets can all keep awake.
    """
    satellites = len(budget_w)
    links = Wiring._make(values[allowed] for values in wiring)
    count = len(links.sender)
    tier, region = np.nonzero(tiers > 0)
    matrix, most_w = _constraints(links, member[region], budget_w)
    costs = np.concatenate([links.cost / links.cost.max(initial=0.0), -_DELIVERY_WORTH * _TIER_WORTH[tier]])
    most_mbps = np.concatenate([links.capacity_mbps, tiers[tier, region]]).astype(float)

    solver = highspy.Highs()
    for name, value in _OPTIONS.items():
        solver.setOptionValue(name, value)
    lower = np.concatenate([np.zeros(satellites), np.full(len(most_w), -np.inf)])
    upper = np.concatenate([np.zeros(satellites), most_w]).astype(float)
    solver.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.zeros(0, np.int32), np.zeros(0))
    entries = (matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    solver.addCols(len(costs), costs.astype(float), np.zeros(len(costs)), most_mbps, *entries)
    solver.setBasis(_tree_basis(links, satellites, len(region), len(most_w)))
    solver.run()
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:  # no flow at all is always feasible
        raise RuntimeError(f"HiGHS could not route a slot: {solver.modelStatusToString(status)}")

    found = np.minimum(solver.getSolution().col_value, most_mbps)
    found[found <= ROUNDING_MBPS] = 0.0
    plan = ClusterPlan(np.zeros(tiers.shape), np.zeros(len(allowed)))
    plan.rate_mbps[tier, region] = found[count:]
    plan.link_mbps[allowed] = found[:count]
    return plan


def _constraints(links: Wiring, member: Ints, budget_w: Floats) -> tuple[csc_array, Floats]:
    """A column for each link and each rate. A row for each satellite's traffic, then one for each budget that may bind.

    Also returns what those budgets leave for traffic.
    """
    satellites = len(budget_w)
    count = len(links.sender)
    laser = np.flatnonzero(links.sender != GATEWAYS)
    end = np.concatenate([links.receiver, links.sender[laser]])
    link = np.concatenate([np.arange(count), laser])
    rate, seat = np.nonzero(member >= 0)
    is_tight = draws_w(links, links.capacity_mbps, satellites) > budget_w
    pays = is_tight[end]
    rows = [end, member[rate, seat], satellites + (is_tight.cumsum() - 1)[end[pays]]]
    columns = [link, count + rate, link[pays]]
    values = [np.ones(count), -np.ones(len(laser) + len(rate)), links.w_per_mbps[link[pays]]]
    shape = (satellites + is_tight.sum(), count + len(member))
    matrix = csc_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape=shape)
    left_w = budget_w - np.bincount(end, links.idle_w[link], satellites) - _TOLERANCE_W
    return matrix, np.maximum(0.0, left_w[is_tight])


def _tree_basis(links: Wiring, satellites: int, rates: int, budgets: int) -> highspy.HighsBasis:
    """Every region gets all that it asks for along the cheapest paths, whatever their capacity."""
    way = make_graph(links, np.full(satellites, np.inf)).nodes["way"][:satellites]
    is_in_tree = np.zeros(len(links.sender), bool)
    is_in_tree[way[way >= 0] // 2] = True
    basis = highspy.HighsBasis()
    basis.col_status = [_BASIC if is_in else _LOWER for is_in in is_in_tree.tolist()] + [_UPPER] * rates
    basis.row_status = [_LOWER if arc >= 0 else _BASIC for arc in way.tolist()] + [_BASIC] * budgets
    basis.alien = False
    return basis
