"""A slot's links as the residual graph of a flow problem, with its tree of cheapest paths.

Every gateway can supply any traffic, so all of them are one node, the source. Link k is the arc 2k. Its twin, 2k + 1,
runs backwards and takes back what was sent. A satellite whose energy may run out is two nodes, an inlet and an outlet,
joined by an arc that comes after those of the links. That arc can then close to more traffic, while what already passes
can still be rerouted.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel

GATEWAYS = -1  # as a link's sender

ARC = np.dtype(
    [
        ("head", "i4"),  # the node that it leads to
        ("next", "i4"),  # another arc from the same node, or −1; twins come last
        ("cost", "f8"),
        ("spare_mbps", "f8"),  # so a link's flow is what its twin has to spare
    ]
)
NODE = np.dtype(
    [
        ("first", "i4"),  # an arc that leaves it, or −1
        ("satellite", "i4"),
        # While nothing flows.
        ("distance", "f8"),  # the cost of its cheapest path; infinite without one, and for the source
        ("way", "i4"),  # that path's last arc, or −1
        # Of a search.
        ("parent", "i4"),  # the arc by which it is reached
        ("place", "i4"),  # in the heap, or −1
        ("reached", "?"),
        ("is_astray", "?"),  # it has lost its cheapest path
        ("is_watched", "?"),  # a neighbour has
        ("is_queued", "?"),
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
    order: Ints  # the nodes by their distance


@inlined
def is_twin(arc: int) -> bool:
    return arc & 1 == 1


@inlined
def tail_of(graph: Graph, arc: int) -> int:
    return graph.arcs[arc ^ 1].head


def make_graph(wiring: Wiring, budget_w: Floats) -> Graph:
    """`budget_w` is what each satellite's links may draw."""
    satellites = len(budget_w)
    outlet = np.empty(satellites, np.int64)
    split = _place_outlets(wiring, budget_w, np.zeros(satellites + 1), outlet)
    nodes = np.zeros(satellites + 1 + split, NODE)
    graph = Graph(nodes, np.empty(2 * (len(wiring.sender) + split), ARC), outlet, np.empty(len(nodes), np.int64))
    _lay_arcs(wiring, graph)
    _find_ways(graph, graph.order)
    graph.order[:] = nodes["distance"].argsort(kind="stable" if split else "quicksort")  # an inlet before its outlet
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


@kernel
def _lay_arcs(wiring: Wiring, graph: Graph) -> None:
    source = len(graph.outlet)
    links = len(wiring.sender)
    for link in range(links):
        tail = source if wiring.sender[link] == GATEWAYS else graph.outlet[wiring.sender[link]]
        _join(graph, 2 * link, tail, wiring.receiver[link], wiring.cost[link])
    for satellite, outlet in enumerate(graph.outlet):
        graph.nodes[satellite].satellite = satellite
        graph.nodes[outlet].satellite = satellite
        if outlet != satellite:
            _join(graph, 2 * (links + outlet - source - 1), satellite, outlet, 0.0)
    for node in graph.nodes:
        node.first = -1
    for start in (1, 0):
        for arc in range(start, len(graph.arcs), 2):
            node = graph.nodes[tail_of(graph, arc)]
            graph.arcs[arc].next = node.first
            node.first = arc


@inlined
def _join(graph: Graph, arc: int, tail: int, head: int, cost: float) -> None:
    graph.arcs[arc].head = head
    graph.arcs[arc].cost = cost
    graph.arcs[arc + 1].head = tail
    graph.arcs[arc + 1].cost = -cost


@kernel
def _find_ways(graph: Graph, queue: Ints) -> None:
    """The Bellman-Ford-Moore search, which on a mesh of satellites is several times as fast as Dijkstra's."""
    source = len(graph.outlet)
    for node in graph.nodes:
        node.distance = np.inf
        node.way = -1
    graph.nodes[source].distance = 0.0
    queue[0] = source
    front = 0
    back = 1
    while front != back:  # a ring, which never fills since the source does not return to it
        node = graph.nodes[queue[front]]
        node.is_queued = False
        front = front + 1 if front + 1 < len(queue) else 0
        along = node.first
        while not is_twin(along):  # −1 is odd too
            arc = graph.arcs[along]
            head = graph.nodes[arc.head]
            if node.distance + arc.cost < head.distance:
                head.distance = node.distance + arc.cost
                head.way = along
                if not head.is_queued:
                    head.is_queued = True
                    queue[back] = arc.head
                    back = back + 1 if back + 1 < len(queue) else 0
            along = arc.next
    graph.nodes[source].distance = np.inf
