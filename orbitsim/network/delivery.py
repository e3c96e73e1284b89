"""What reaches each region. Every member of its cluster needs all of its data, so it gets what reaches them all.

With one member to a region, or with room for everything, this is a flow problem. Otherwise a flow would feed some
members of a cluster in vain, and `cluster_programme` decides which regions get the bottlenecks.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.network.flow import Flow, solve_flow
from orbitsim.network.graph import Wiring, make_graph
from orbitsim.network.relay_energy import wake_links

_TRICKLE_MBPS = 1e-6


class Supply(NamedTuple):
    region_mbps: Floats  # [region]
    link_mbps: Floats  # [link] a flow that brings just that
    is_short_of_energy: bool


def satellite_needs(member: Ints, region_mbps: Floats, satellites: int) -> Floats:
    """What must reach each satellite for its regions to get `region_mbps`."""
    return np.bincount(member.ravel() + 1, region_mbps.repeat(member.shape[1]), satellites + 1)[1:].astype(float)


class Backhaul:
    """One slot's network, and the clusters that it feeds. `member` is [region, member]: a satellite's index, or −1.

    A budget is what each satellite's links may draw, in watts.
    """

    def __init__(self, wiring: Wiring, member: Ints, budget_w: Floats) -> None:
        self._wiring = wiring
        self._member = member
        self._graph = make_graph(wiring, budget_w)
        self.unlimited_w = np.full(len(budget_w), np.inf)

    def most(self, asked_mbps: Floats, urgent_mbps: Floats, budget_w: Floats) -> Supply:
        """Deliver as much as can be of what each region asks for, and its urgent part before any other's rest.

        A region without a cluster needs nothing of the network, and is taken to have all that it asks for.
        """
        tiers = np.array([urgent_mbps, asked_mbps - urgent_mbps])
        need_mbps = self._needs(tiers)
        flow = solve_flow(self._wiring, self._graph, budget_w, need_mbps)
        if not flow.missing_mbps.any():
            return Supply(asked_mbps.copy(), flow.link_mbps, flow.is_short_of_energy)
        if self._member.shape[1] > 1:
            return self._share_bottlenecks(asked_mbps, tiers, budget_w, flow)
        lost = np.zeros((len(tiers), len(budget_w) + 1))  # the last is for an absent member
        np.divide(flow.missing_mbps, need_mbps, out=lost[:, :-1], where=need_mbps > 0)
        arrived = tiers * (1 - lost[:, self._member[:, 0]])  # the regions of one satellite lose equal shares
        return Supply(_whole(asked_mbps, arrived), flow.link_mbps, flow.is_short_of_energy)

    def carry(self, region_mbps: Floats, budget_w: Floats, larger_mbps: Floats) -> Floats:
        """The cheapest flow that brings `region_mbps`. `larger_mbps` is one that brings no less, within the budgets."""
        need_mbps = self._needs(region_mbps[None])
        flow = solve_flow(self._wiring, self._graph, budget_w, need_mbps)
        if flow.is_short_of_energy and flow.missing_mbps.any():  # a part of the larger flow can draw no more than it
            within = self._wiring._replace(capacity_mbps=larger_mbps)
            flow = solve_flow(within, self._graph, self.unlimited_w, need_mbps)
        return flow.link_mbps

    def _needs(self, tiers: Floats) -> Floats:
        return np.array([satellite_needs(self._member, tier, len(self.unlimited_w)) for tier in tiers])

    def _share_bottlenecks(self, asked_mbps: Floats, tiers: Floats, budget_w: Floats, first: Flow) -> Supply:
        from orbitsim.network.cluster_programme import plan_clusters

        trickle_mbps = self._needs(_TRICKLE_MBPS * (asked_mbps[None] > 0))
        nearest = solve_flow(self._wiring, self._graph, budget_w, trickle_mbps)  # an affordable path to each member
        choices = [(nearest.link_mbps > 0, 1.0), (first.link_mbps > 0, 0.9), (self._wiring.capacity_mbps > 0, 0.5)]
        plan = plan_clusters(self._wiring, self._member, tiers, budget_w, wake_links(self._wiring, budget_w, choices))
        if first.is_short_of_energy:  # the links that went unused can sleep, which frees their power
            plan = plan_clusters(self._wiring, self._member, tiers, budget_w, plan.link_mbps > 0)
        region_mbps = _whole(asked_mbps, plan.rate_mbps)
        return Supply(region_mbps, self.carry(region_mbps, budget_w, plan.link_mbps), first.is_short_of_energy)


def _whole(asked_mbps: Floats, arrived_mbps: Floats) -> Floats:
    """The sum over the tiers, which is what was asked for to the last bit where only rounding is missing."""
    total_mbps = arrived_mbps.sum(axis=0)
    return np.where(total_mbps >= asked_mbps * (1 - 1e-14), asked_mbps, total_mbps)
