"""The most traffic that the gateways can bring to the satellites, at the least cost.

This is the method of successive shortest paths, in its primal-dual form (Ahuja, Magnanti and Orlin, Network Flows,
chapter 9). One Dijkstra search grows a tree from the source, and each satellite gets its traffic as soon as the tree
reaches it. When an arc fills up, only the branch beyond it is cut off and grown again. So a slot costs little more than
one search, and congestion costs time only where it is.

The result is exact while no satellite's energy runs out. Links that sleep make that case an integer programme. There,
the nearest traffic takes the energy first, and an arc closes once its satellites cannot pay for more.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.network.graph import INSIDE, Graph, Wiring
from orbitsim.network.heap import Heap, offer, pop
from orbitsim.network.relay_energy import ACCOUNT, affordable_mbps, link_draw_w

ROUNDING_MBPS = 1e-8


class Flow(NamedTuple):
    link_mbps: Floats  # [link]
    missing_mbps: Floats  # [tier, satellite] what was asked for and did not arrive
    is_short_of_energy: bool  # whether some arc was closed for lack of it


class _Work(NamedTuple):
    heap: Heap
    accounts: np.ndarray  # ACCOUNT
    stack: Ints  # [node] a path, or a branch
    has_closed: Bools  # [1]


def solve_flow(wiring: Wiring, graph: Graph, budget_w: Floats, need_mbps: Floats) -> Flow:
    """Bring each satellite its need [tier, satellite], within its budget. Later tiers get what earlier ones leave.

    The graph is left as the residual graph of the result.
    """
    nodes = len(graph.nodes)
    accounts = np.zeros(len(budget_w) + 1, ACCOUNT)
    accounts["left_w"][:-1] = budget_w
    accounts["left_w"][-1] = np.inf
    work = _Work(Heap.empty(nodes), accounts, np.empty(nodes, np.int64), np.zeros(1, bool))
    missing_mbps = np.where(need_mbps > ROUNDING_MBPS, need_mbps, 0.0)
    link_mbps = np.empty(len(wiring.sender))
    _solve(wiring, graph, work, missing_mbps, link_mbps)
    return Flow(link_mbps, missing_mbps, bool(work.has_closed[0]))


@kernel
def _solve(wiring: Wiring, graph: Graph, work: _Work, missing_mbps: Floats, link_mbps: Floats) -> None:
    nodes = graph.nodes
    _clear(wiring, graph, work)
    _extend(graph, work.heap, len(graph.outlet))
    level = 0.0  # how far the search has come
    for tier_mbps in missing_mbps:
        waiting = 0
        for satellite in range(len(tier_mbps)):
            if tier_mbps[satellite] > 0 and nodes[graph.outlet[satellite]].reached:
                tier_mbps[satellite] = _supply(wiring, graph, work, satellite, tier_mbps[satellite], level)
            waiting += tier_mbps[satellite] > 0
        while waiting and work.heap.size[0]:
            index, key = pop(work.heap, nodes)
            node = nodes[index]
            arc = graph.arcs[node.parent]
            tail = nodes[graph.arcs[arc.twin].head]
            if not (tail.reached and tail.potential + arc.cost + node.lag == key):
                _seek_parent(graph, work.heap, index)  # the one that it had has been cut off since
                continue
            level = max(level, key)
            node.reached = True
            node.potential = tail.potential + arc.cost
            satellite = node.satellite
            if tier_mbps[satellite] > 0 and index == graph.outlet[satellite]:
                tier_mbps[satellite] = _supply(wiring, graph, work, satellite, tier_mbps[satellite], level)
                waiting -= tier_mbps[satellite] == 0
            if node.reached:
                _extend(graph, work.heap, index)
    for link in range(len(link_mbps)):
        link_mbps[link] = graph.arcs[graph.arcs[graph.arc_of[link]].twin].spare_mbps


@inlined
def _clear(wiring: Wiring, graph: Graph, work: _Work) -> None:
    """No flow, and a tree of the source alone. A link is closed from the start if an end cannot pay to wake it."""
    for arc in graph.arcs:
        arc.spare_mbps = np.inf if arc.sign > 0 else 0.0
    for link in range(len(graph.arc_of)):
        left_w = min(work.accounts[wiring.sender[link]].left_w, work.accounts[wiring.receiver[link]].left_w)
        can_wake = wiring.idle_w[link] <= left_w
        graph.arcs[graph.arc_of[link]].spare_mbps = wiring.capacity_mbps[link] if can_wake else 0.0
        work.has_closed[0] |= not can_wake
    for node in graph.nodes:
        node.reached = False
        node.parent = -1
        node.place = -1
        node.potential = 0.0
        node.lag = 0.0
    graph.nodes[len(graph.outlet)].reached = True


@inlined
def _extend(graph: Graph, heap: Heap, index: int) -> None:
    """Offer a node's arcs to the nodes that are not reached yet."""
    node = graph.nodes[index]
    for along in range(node.first, node.stop):
        arc = graph.arcs[along]
        head = graph.nodes[arc.head]
        if arc.spare_mbps > 0 and not head.reached:  # noqa: SIM102
            if offer(heap, graph.nodes, arc.head, node.potential + arc.cost + head.lag):
                head.parent = along


@inlined
def _seek_parent(graph: Graph, heap: Heap, index: int) -> None:
    """Find the cheapest arc from the tree to a node that is in neither the tree nor the heap."""
    node = graph.nodes[index]
    least = np.inf
    for against in range(node.first, node.stop):
        tail = graph.nodes[graph.arcs[against].head]
        arc = graph.arcs[graph.arcs[against].twin]
        if tail.reached and arc.spare_mbps > 0 and tail.potential + arc.cost < least:
            least = tail.potential + arc.cost
            node.parent = graph.arcs[against].twin
    if least < np.inf:
        offer(heap, graph.nodes, index, least + node.lag)


@subroutine
def _supply(wiring: Wiring, graph: Graph, work: _Work, satellite: int, need_mbps: float, level: float) -> float:
    """Send what the tree's path can take, and return the rest. If there is any, the satellite has been cut off."""
    arcs = graph.arcs
    mbps = need_mbps
    first = len(work.stack)
    node = graph.outlet[satellite]
    while node != len(graph.outlet):
        first -= 1
        work.stack[first] = graph.nodes[node].parent
        mbps = min(mbps, arcs[work.stack[first]].spare_mbps)
        node = arcs[arcs[work.stack[first]].twin].head
    path = work.stack[first:]
    most_mbps, gate = affordable_mbps(wiring, graph, work.accounts, path)
    is_closing = most_mbps < mbps
    if is_closing:
        mbps = most_mbps if most_mbps > ROUNDING_MBPS else 0.0
        work.has_closed[0] = True
    full = -1
    for index in path:
        _send(wiring, graph, work.accounts, index, mbps)
        if is_closing and index == gate:
            arcs[index].spare_mbps = 0.0
        if full < 0 and arcs[index].spare_mbps == 0:
            full = index
    if full >= 0:
        _cut_off(graph, work, arcs[full].head, level)
    return need_mbps - mbps if need_mbps - mbps > ROUNDING_MBPS else 0.0


@inlined
def _send(wiring: Wiring, graph: Graph, accounts: np.ndarray, index: int, mbps: float) -> None:
    arc = graph.arcs[index]
    twin = graph.arcs[arc.twin]
    before_mbps = twin.spare_mbps if arc.sign > 0 else arc.spare_mbps
    arc.spare_mbps = arc.spare_mbps - mbps if arc.spare_mbps - mbps > ROUNDING_MBPS else 0.0
    twin.spare_mbps += mbps
    if arc.link != INSIDE:
        after_mbps = twin.spare_mbps if arc.sign > 0 else arc.spare_mbps
        more_w = link_draw_w(wiring, arc.link, after_mbps) - link_draw_w(wiring, arc.link, before_mbps)
        accounts[wiring.sender[arc.link]].left_w -= more_w
        accounts[wiring.receiver[arc.link]].left_w -= more_w


@inlined
def _cut_off(graph: Graph, work: _Work, root: int, level: float) -> None:
    """Take a branch out of the tree. From now on its potentials rise with the level, until it is reached again."""
    work.stack[0] = root
    count = 1
    done = 0
    while done < count:
        node = graph.nodes[work.stack[done]]
        node.reached = False
        node.lag = level - node.potential
        done += 1
        for along in range(node.first, node.stop):
            head = graph.nodes[graph.arcs[along].head]
            if head.reached and head.parent == along:
                work.stack[count] = graph.arcs[along].head
                count += 1
    for index in work.stack[:count]:
        _seek_parent(graph, work.heap, index)
