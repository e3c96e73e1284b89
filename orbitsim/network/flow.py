"""The most traffic that the gateways can bring to the satellites, at the least cost.

This is the method of successive shortest paths, in its primal-dual form. One search grows a tree from the source, in
order of cost, and each satellite gets its traffic as soon as the tree reaches it. Most nodes join along the cheapest
paths that the graph already knows. When an arc fills up, only the branch beyond it is cut off, and Dijkstra's method
grows it again. So congestion costs time only where it is.

The result is exact while no satellite's energy runs out. Links that sleep make that case an integer programme. There,
the nearest traffic takes the energy first, and an arc closes once its satellites cannot pay for more.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.network.graph import Graph, Wiring, tail_of
from orbitsim.network.heap import Heap, pop
from orbitsim.network.relay_energy import ACCOUNT, affordable_mbps, link_draw_w
from orbitsim.network.tree import cut_off, extend, plant_tree, seek_parent

ROUNDING_MBPS = 1e-8


class Flow(NamedTuple):
    link_mbps: Floats  # [link]
    missing_mbps: Floats  # [tier, satellite] what was asked for and did not arrive
    is_short_of_energy: bool  # whether some arc was closed for lack of it


class _FlowWork(NamedTuple):
    heap: Heap
    accounts: np.ndarray  # ACCOUNT
    stack: Ints  # [node] a path, or a branch
    has_closed: Bools  # [1]


def solve_flow(wiring: Wiring, graph: Graph, budget_w: Floats, need_mbps: Floats) -> Flow:
    """Bring each satellite its need [tier, satellite], within its budget. Later tiers get what earlier ones leave.

    `wiring` may differ from that of the graph in its capacities.
    """
    nodes = len(graph.nodes)
    accounts = np.empty(len(budget_w) + 1, ACCOUNT)
    work = _FlowWork(Heap.empty(nodes), accounts, np.empty(nodes, np.int64), np.zeros(1, bool))
    missing_mbps = np.where(need_mbps > ROUNDING_MBPS, need_mbps, 0.0)
    link_mbps = np.empty(len(wiring.sender))
    _solve(wiring, graph, budget_w, work, missing_mbps, link_mbps)
    return Flow(link_mbps, missing_mbps, bool(work.has_closed[0]))


@kernel
def _solve(
    wiring: Wiring, graph: Graph, budget_w: Floats, work: _FlowWork, missing_mbps: Floats, link_mbps: Floats
) -> None:
    nodes = graph.nodes
    _clear(wiring, graph, budget_w, work)
    plant_tree(graph)
    level = 0.0  # how far the search has come
    met = 0  # nodes of `graph.order`
    for tier_mbps in missing_mbps:
        waiting = 0
        for need_mbps in tier_mbps:
            waiting += need_mbps > 0
        revisited = 0  # an earlier tier has left a tree, whose satellites come first
        to_revisit = met
        while waiting:
            if revisited < to_revisit:
                index = graph.order[revisited]
                revisited += 1
                is_new = False
            else:
                if work.heap.size[0] and work.heap.key[0] <= nodes[graph.order[met]].distance:
                    index, key = pop(work.heap, nodes)
                elif nodes[graph.order[met]].distance < np.inf:  # the source, at least, is beyond
                    index = graph.order[met]
                    key = nodes[index].distance
                    met += 1
                else:
                    break
                is_new = _reach(graph, work.heap, index, key)
                level = max(level, key)
            node = nodes[index]
            if node.reached and tier_mbps[node.satellite] > 0 and index == graph.outlet[node.satellite]:
                tier_mbps[node.satellite] = _supply(wiring, graph, work, index, tier_mbps[node.satellite], level)
                waiting -= tier_mbps[node.satellite] == 0
            if is_new and node.reached and node.is_watched:
                extend(graph, work.heap, index)
    for link in range(len(link_mbps)):
        link_mbps[link] = graph.arcs[2 * link + 1].spare_mbps


@inlined
def _clear(wiring: Wiring, graph: Graph, budget_w: Floats, work: _FlowWork) -> None:
    """No flow. A link is closed from the start if one of its ends cannot pay to wake it."""
    for satellite in range(len(budget_w)):
        work.accounts[satellite].left_w = budget_w[satellite]
    work.accounts[-1].left_w = np.inf
    has_closed = False
    for link in range(len(graph.arcs) // 2):
        spare_mbps = np.inf
        if link < len(wiring.sender):
            left_w = min(work.accounts[wiring.sender[link]].left_w, budget_w[wiring.receiver[link]])
            spare_mbps = wiring.capacity_mbps[link] if wiring.idle_w[link] <= left_w else 0.0
            has_closed |= wiring.idle_w[link] > left_w
        graph.arcs[2 * link].spare_mbps = spare_mbps
        graph.arcs[2 * link + 1].spare_mbps = 0.0
    work.has_closed[0] = has_closed


@inlined
def _reach(graph: Graph, heap: Heap, index: int, key: float) -> bool:
    """Join a node to the tree at the level `key`, unless the way that promised that has been closed or cut since."""
    node = graph.nodes[index]
    arc = graph.arcs[node.parent]
    tail = graph.nodes[tail_of(graph, node.parent)]
    node.reached = tail.reached and arc.spare_mbps > 0 and tail.potential + arc.cost + node.lag == key
    if node.reached:
        node.potential = tail.potential + arc.cost
    else:
        seek_parent(graph, heap, index)
    return node.reached


@inlined
def _supply(wiring: Wiring, graph: Graph, work: _FlowWork, node: int, need_mbps: float, level: float) -> float:
    """Send what the tree's path to a node can take, and return the rest. If there is any, the node has been cut off."""
    arcs = graph.arcs
    mbps = need_mbps
    first = len(work.stack)
    while node != len(graph.outlet):
        first -= 1
        work.stack[first] = graph.nodes[node].parent
        mbps = min(mbps, arcs[work.stack[first]].spare_mbps)
        node = tail_of(graph, work.stack[first])
    path = work.stack[first:]
    most_mbps, gate = affordable_mbps(wiring, graph, work.accounts, path)
    is_closing = most_mbps < mbps
    if is_closing:
        mbps = most_mbps if most_mbps > ROUNDING_MBPS else 0.0
        work.has_closed[0] = True
    full = -1
    for arc in path:
        _send(wiring, graph, work.accounts, arc, mbps)
        if is_closing and arc == gate:
            arcs[arc].spare_mbps = 0.0
        if full < 0 and arcs[arc].spare_mbps == 0:
            full = arc
    if full >= 0:
        cut_off(graph, work.heap, arcs[full].head, level, work.stack)
    return need_mbps - mbps if need_mbps - mbps > ROUNDING_MBPS else 0.0


@inlined
def _send(wiring: Wiring, graph: Graph, accounts: np.ndarray, arc: int, mbps: float) -> None:
    link = arc // 2
    before_mbps = graph.arcs[2 * link + 1].spare_mbps
    spare_mbps = graph.arcs[arc].spare_mbps - mbps
    graph.arcs[arc].spare_mbps = spare_mbps if spare_mbps > ROUNDING_MBPS else 0.0
    graph.arcs[arc ^ 1].spare_mbps += mbps
    if link < len(wiring.sender):
        after_mbps = graph.arcs[2 * link + 1].spare_mbps
        more_w = link_draw_w(wiring, link, after_mbps) - link_draw_w(wiring, link, before_mbps)
        accounts[wiring.sender[link]].left_w -= more_w
        accounts[wiring.receiver[link]].left_w -= more_w
