"""The tree that a flow's search grows from the source: joining nodes to it, and cutting branches off."""

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.kernel import inlined
from orbitsim.network.graph import Graph
from orbitsim.network.heap import Heap, offer


@inlined
def plant_tree(graph: Graph) -> None:
    """The source alone, with every other node expected along its cheapest path."""
    for node in graph.nodes:
        node.parent = node.way
        node.place = -1
        node.reached = False
        node.is_astray = False
        node.is_watched = False
        node.potential = 0.0
        node.lag = 0.0
    graph.nodes[len(graph.outlet)].reached = True


@inlined
def extend(graph: Graph, heap: Heap, index: int) -> None:
    """Offer the arcs of a node that has just been reached to its neighbours that are astray."""
    node = graph.nodes[index]
    along = node.first
    while along >= 0:
        arc = graph.arcs[along]
        head = graph.nodes[arc.head]
        is_open = arc.spare_mbps > 0 and head.is_astray and not head.reached
        if is_open and offer(heap, graph.nodes, arc.head, node.potential + arc.cost + head.lag):
            head.parent = along
        along = arc.next


@inlined
def seek_parent(graph: Graph, heap: Heap, index: int) -> None:
    """Find the cheapest arc from the tree to a node that is in neither the tree nor the heap."""
    node = graph.nodes[index]
    node.is_astray = True
    least = np.inf
    outward = node.first
    while outward >= 0:
        tail = graph.nodes[graph.arcs[outward].head]
        tail.is_watched = True
        arc = graph.arcs[outward ^ 1]
        if tail.reached and arc.spare_mbps > 0 and tail.potential + arc.cost < least:
            least = tail.potential + arc.cost
            node.parent = outward ^ 1
        outward = graph.arcs[outward].next
    if least < np.inf:
        offer(heap, graph.nodes, index, least + node.lag)


@inlined
def cut_off(graph: Graph, heap: Heap, root: int, level: float, branch: Ints) -> None:
    """Take a branch out of the tree. Its potentials then rise with the level until it is reached again.

    `branch` is scratch space.
    """
    branch[0] = root
    count = 1
    done = 0
    while done < count:
        node = graph.nodes[branch[done]]
        node.reached = False
        node.lag = level - node.potential
        done += 1
        along = node.first
        while along >= 0:
            head = graph.nodes[graph.arcs[along].head]
            if head.reached and head.parent == along:
                branch[count] = graph.arcs[along].head
                count += 1
            along = graph.arcs[along].next
    for index in branch[:count]:
        seek_parent(graph, heap, index)
