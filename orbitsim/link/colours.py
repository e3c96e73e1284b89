"""Which regions share a band, and which of those are near enough to hear each other."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.link.cross_links import Pairs

MAX_PAIRS = 20_000_000
_NEAREST = 24  # neighbours that count when a colour is chosen


def assign_colours(position_km: Floats, given: Ints, reuse: int) -> Ints:
    """A colour for each region whose `given` one is -1, whatever the order of the list.

    The region most crowded by coloured ones goes next, and takes the colour that is faintest there, with nearness
    counted as distance⁻⁴. On a hexagonal grid this finds the usual pattern of three.
    """
    if reuse == 1 or len(given) == 1:
        return np.maximum(given, 0)
    order = np.lexsort(position_km.T)
    points = position_km[order]
    colour = given[order]
    distance, near = KDTree(points).query(points, min(len(points), _NEAREST + 1))
    weight = (distance + 1e-3) ** -4.0
    crowding = np.zeros((len(points), reuse))
    waiting = [(-np.inf if colour[k] >= 0 else 0.0, k) for k in range(len(points))]
    heapq.heapify(waiting)
    listed_by: list[dict[int, float]] = [
        dict(zip(near[k].tolist(), weight[k], strict=True)) for k in range(len(points))
    ]
    for k, others in enumerate(near.tolist()):
        for other in others:
            listed_by[other][k] = listed_by[k][other]
    done = np.zeros(len(points), bool)
    while waiting:
        _, k = heapq.heappop(waiting)
        if done[k]:
            continue
        done[k] = True
        if colour[k] < 0:
            colour[k] = crowding[k].argmin()
        for other, nearness in listed_by[k].items():
            if not done[other]:
                crowding[other, colour[k]] += nearness
                heapq.heappush(waiting, (-crowding[other].sum(), other))
    return colour[np.argsort(order)]


def neighbours(up: Floats, colour: Ints, user_count: Ints, reach_rad: float) -> Pairs:
    """For each region, the others of its colour within a central angle. `up` holds unit vectors."""
    chord = 2 * np.sin(min(reach_rad, np.pi) / 2) + 1e-9
    tree = KDTree(np.column_stack([up, 3.0 * colour]))  # the fourth axis puts other colours out of reach
    if (count := tree.count_neighbors(tree, chord) - len(up)) > MAX_PAIRS:
        raise InputError(
            f"{count:,} pairs of regions could interfere, over the limit of {MAX_PAIRS:,}. "
            "Use fewer regions, or raise link.reuse."
        )
    half = tree.query_pairs(chord, output_type="ndarray").astype(np.int64)
    source, victim = np.concatenate([half, half[:, ::-1]]).T
    first = np.r_[0, np.bincount(source, minlength=len(up)).cumsum()]
    victim = victim[np.lexsort((victim, source))]
    return Pairs(first, victim, np.r_[0, user_count[victim].cumsum()][first])
