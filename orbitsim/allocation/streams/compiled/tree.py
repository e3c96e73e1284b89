"""One row's streams as a tree of decoder sets, and how their rates are split among the users.

A stream's parent is the next one whose decoders include all of its own. What a stream cannot give its users, they ask
of its parent. Rates are in nat/s/Hz here. A user *needs* max(floor, level·want): the level is the worst rate under
MAX_MIN, the fraction of demand under DEMAND, and 0 otherwise.
"""

import math

from orbitsim.allocation.scalar.rates import LN2
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints
from orbitsim.allocation.streams.problem import DEMAND, MAX_MIN, StreamProblems
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import subroutine

ROUNDING = 5e-10  # a shortfall under this counts as none


class DecoderTree:
    """By node: the streams in use, those with most decoders first."""

    users: int = ints()
    stream: Ints = ints(WIDTH)  # its number in the problem
    size: Ints = ints(WIDTH)  # how many decode it
    parent: Ints = ints(WIDTH)  # −1 for a root
    rate: Floats = floats(WIDTH)  # what it carries
    asked: Floats = floats(WIDTH)  # of it, by its own users and its children
    leaf: Ints = ints(WIDTH)  # [user] the last node that the user decodes; −1 for none
    floor: Floats = floats(WIDTH)  # [user]
    want: Floats = floats(WIDTH)  # [user]
    layer: Ints = ints(WIDTH)  # [stream] only streams up to some layer are included


EVERY_LAYER = 99


@subroutine
def build_tree(tree: DecoderTree, decoders: Bools, layer: int) -> int:
    """Arrange the streams up to this layer, and return their count; or −1 if two sets of decoders cross."""
    nodes = 0
    users = decoders.shape[1]
    for stream in range(len(decoders)):
        size = 0
        for user in range(users):
            size += decoders[stream, user]
        if size > 0 and tree.layer[stream] <= layer:
            place = nodes
            while place > 0 and tree.size[place - 1] < size:
                tree.stream[place] = tree.stream[place - 1]
                tree.size[place] = tree.size[place - 1]
                place -= 1
            tree.stream[place] = stream
            tree.size[place] = size
            nodes += 1
    tree.users = users
    for user in range(users):
        tree.leaf[user] = -1
    for node in range(nodes):
        parent = -2
        for user in range(users):
            if decoders[tree.stream[node], user]:
                if parent != -2 and parent != tree.leaf[user]:
                    return -1
                parent = tree.leaf[user]
                tree.leaf[user] = node
        tree.parent[node] = parent
    return nodes


@subroutine
def set_needs(tree: DecoderTree, problems: StreamProblems, row: int) -> None:
    """Fill in the floors and wants. Every stream must have been included, so that only absent users lack a leaf."""
    for user in range(tree.users):
        floor = LN2 * problems.min_rate_bps_hz[row, user]
        want = 0.0
        if problems.utility == DEMAND:
            want = LN2 * problems.demand_bps_hz[row, user]
            floor = min(floor, want)
        elif problems.utility == MAX_MIN:
            want = 1.0
        present = tree.leaf[user] >= 0
        tree.floor[user] = floor if present else 0.0
        tree.want[user] = want if present else 0.0


@subroutine
def shortfall(tree: DecoderTree, nodes: int, level: float) -> float:
    """Fill in `asked`, and return the most that any root is short of."""
    for node in range(nodes):
        tree.asked[node] = 0.0
    for user in range(tree.users):
        if tree.leaf[user] >= 0:
            tree.asked[tree.leaf[user]] += max(tree.floor[user], level * tree.want[user])
    worst = 0.0
    for node in range(nodes - 1, -1, -1):
        short = max(0.0, tree.asked[node] - tree.rate[node])
        if tree.parent[node] >= 0:
            tree.asked[tree.parent[node]] += short
        else:
            worst = max(worst, short)
    return worst


@subroutine
def highest_level(tree: DecoderTree, nodes: int, top: float) -> float:
    """The highest level up to `top` at which no root is short, by Newton's method from above; or 0."""
    carried = wanted = 0.0
    for node in range(nodes):
        carried += tree.rate[node]
    for user in range(tree.users):
        wanted += tree.want[user]
    if wanted == 0:
        return 0.0
    level = top if top * wanted <= carried + ROUNDING else carried / wanted
    for _ in range(4 * tree.users + 4):
        if shortfall(tree, nodes, level) <= ROUNDING:
            break
        short = slope = 0.0
        for node in range(nodes):
            if tree.parent[node] < 0:
                short += max(0.0, tree.asked[node] - tree.rate[node])
        for user in range(tree.users):
            if level * tree.want[user] > tree.floor[user] and _unmet_part(tree, tree.leaf[user]) > 0:
                slope += tree.want[user]
        if short >= slope * level:
            return 0.0
        level -= short / slope
    return level


@subroutine
def _unmet_part(tree: DecoderTree, node: int) -> float:
    """The part of what is asked of a node that neither it nor its ancestors can give."""
    part = 1.0
    while node >= 0:
        if tree.asked[node] <= tree.rate[node]:
            return 0.0
        part *= 1.0 - tree.rate[node] / tree.asked[node]
        node = tree.parent[node]
    return part


@subroutine
def split(tree: DecoderTree, nodes: int, utility: int, rate_bps_hz: Floats) -> float:
    """Write each user's rate, and return the shortfall on the floors in bit/s/Hz.

    Needs come first, and a stream that is short gives each the same part of what it asks. What a stream has to spare
    goes equally to its decoders, except under DEMAND.
    """
    level = highest_level(tree, nodes, 1.0 if utility == DEMAND else math.inf)
    short = shortfall(tree, nodes, level)
    for user in range(tree.users):
        node = tree.leaf[user]
        rate = max(tree.floor[user], level * tree.want[user])
        if short > ROUNDING:
            rate *= 1.0 - _unmet_part(tree, node)
        while node >= 0 and utility != DEMAND:
            rate += max(0.0, tree.rate[node] - tree.asked[node]) / tree.size[node]
            node = tree.parent[node]
        rate_bps_hz[user] = rate / LN2
    return short / LN2
