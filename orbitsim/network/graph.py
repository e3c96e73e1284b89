"""A slot's links as the residual graph of a flow problem.

Every gateway can supply any traffic, so all of them are one node, the source. A link is an arc, with a twin that runs
backwards and takes back what was sent. A satellite whose energy may run out is two nodes, an inlet and an outlet. The
arc between them can then close to more traffic while what already passes can still be rerouted.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel

GATEWAYS = -1  # as a link's sender
INSIDE = -1  # as the link of an arc from a satellite's inlet to its outlet

ARC = np.dtype(
    [
        ("head", "i4"),  # the node that it leads to
        ("twin", "i4"),
        ("link", "i4"),
        ("sign", "i4"),  # 1 along the link, and −1 against it
        ("cost", "f8"),
        ("spare_mbps", "f8"),  # so a link's flow is what the arc against it has to spare
    ]
)
NODE = np.dtype(
    [
        ("first", "i4"),  # the arcs that leave it run from this one
        ("stop", "i4"),  # to before this one
        ("satellite", "i4"),
        # Of the search.
        ("reached", "i4"),
        ("parent", "i4"),  # the arc by which it is reached
        ("place", "i4"),  # in the heap, or −1
        ("potential", "f8"),  # once reached: the cost of a unit of flow from the source
        ("lag", "f8"),  # until then: how far its potential is under the level of the search
    ]
)


class Wiring(NamedTuple):
    """One slot's links, each in one direction, [link]. A link that carries traffic draws power at both its ends."""

    sender: Ints  # a satellite's index, or GATEWAYS
    receiver: Ints
    capacity_mbps: Floats
    cost: Floats  # of each Mbit/s; above zero
    idle_w: Floats
    w_per_mbps: Floats


class Graph(NamedTuple):
    """A satellite's inlet has the satellite's index. The source comes next, and then the outlets that differ."""

    nodes: np.ndarray  # NODE
    arcs: np.ndarray  # ARC
    outlet: Ints  # [satellite] where its own traffic leaves the network
    arc_of: Ints  # [link] the arc along it


def make_graph(wiring: Wiring, budget_w: Floats) -> Graph:
    """`budget_w` is what each satellite's links may draw."""
    satellites = len(budget_w)
    outlet = np.empty(satellites, np.int64)
    split = _place_outlets(wiring, budget_w, np.zeros(satellites + 1), outlet)
    nodes = np.zeros(satellites + 1 + split, NODE)
    arcs = np.empty(2 * (len(wiring.sender) + split), ARC)
    graph = Graph(nodes, arcs, outlet, np.empty(len(wiring.sender), np.int64))
    _lay_arcs(wiring, graph)
    return graph


@kernel
def _place_outlets(wiring: Wiring, budget_w: Floats, most_w: Floats, outlet: Ints) -> int:
    """Returns how many satellites could not afford all of their links at full load."""
    for link in range(len(wiring.sender)):
        full_w = wiring.idle_w[link] + wiring.w_per_mbps[link] * wiring.capacity_mbps[link]
        most_w[wiring.sender[link]] += full_w
        most_w[wiring.receiver[link]] += full_w
    split = 0
    for satellite in range(len(outlet)):
        outlet[satellite] = satellite
        if most_w[satellite] > budget_w[satellite]:
            split += 1
            outlet[satellite] = len(outlet) + split
    return split


@inlined
def _tail(wiring: Wiring, graph: Graph, link: int) -> int:
    return len(graph.outlet) if wiring.sender[link] == GATEWAYS else graph.outlet[wiring.sender[link]]


@kernel
def _lay_arcs(wiring: Wiring, graph: Graph) -> None:
    nodes = graph.nodes
    for link in range(len(wiring.sender)):
        nodes[_tail(wiring, graph, link)].stop += 1
        nodes[wiring.receiver[link]].stop += 1
    for satellite, outlet in enumerate(graph.outlet):
        nodes[satellite].satellite = satellite
        nodes[outlet].satellite = satellite
        if outlet != satellite:
            nodes[satellite].stop += 1
            nodes[outlet].stop += 1
    first = 0
    for node in nodes:
        node.first = first
        first += node.stop
        node.stop = node.first
    for link in range(len(wiring.sender)):
        graph.arc_of[link] = _join(graph, _tail(wiring, graph, link), wiring.receiver[link], link, wiring.cost[link])
    for satellite, outlet in enumerate(graph.outlet):
        if outlet != satellite:
            _join(graph, satellite, outlet, INSIDE, 0.0)


@inlined
def _join(graph: Graph, tail: int, head: int, link: int, cost: float) -> int:
    along = graph.nodes[tail].stop
    against = graph.nodes[head].stop
    graph.nodes[tail].stop += 1
    graph.nodes[head].stop += 1
    _set_arc(graph, along, head, against, link, 1, cost)
    _set_arc(graph, against, tail, along, link, -1, cost)
    return along


@inlined
def _set_arc(graph: Graph, index: int, head: int, twin: int, link: int, sign: int, cost: float) -> None:
    arc = graph.arcs[index]
    arc.head = head
    arc.twin = twin
    arc.link = link
    arc.sign = sign
    arc.cost = sign * cost
