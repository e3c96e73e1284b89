"""A binary heap of a graph's nodes, in which a node's key can be lowered. Each node keeps its `place` in it."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined


class Heap(NamedTuple):
    size: Ints  # [1]
    node: Ints  # [place]
    key: Floats  # [place]

    @classmethod
    def empty(cls, nodes: int) -> "Heap":
        return cls(np.zeros(1, np.int64), np.empty(nodes, np.int64), np.empty(nodes))


@inlined
def _put(heap: Heap, nodes: np.ndarray, place: int, node: int, key: float) -> None:
    heap.node[place] = node
    heap.key[place] = key
    nodes[node].place = place


@inlined
def offer(heap: Heap, nodes: np.ndarray, node: int, key: float) -> bool:
    """Add a node, or lower its key. Returns false where it is already there with a key as low."""
    place = nodes[node].place
    if place < 0:
        place = heap.size[0]
        heap.size[0] += 1
    elif key >= heap.key[place]:
        return False
    while place > 0 and heap.key[(place - 1) >> 1] > key:
        above = (place - 1) >> 1
        _put(heap, nodes, place, heap.node[above], heap.key[above])
        place = above
    _put(heap, nodes, place, node, key)
    return True


@inlined
def pop(heap: Heap, nodes: np.ndarray) -> tuple[int, float]:
    """Remove the node with the least key, and return both."""
    least = heap.node[0]
    least_key = heap.key[0]
    heap.size[0] -= 1
    size = heap.size[0]
    key = heap.key[size]
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += heap.key[below + 1] < heap.key[below]  # at worst the entry that is being moved
        if heap.key[below] >= key:
            break
        _put(heap, nodes, place, heap.node[below], heap.key[below])
        place = below
    _put(heap, nodes, place, heap.node[size], key)
    nodes[least].place = -1
    return least, least_key
