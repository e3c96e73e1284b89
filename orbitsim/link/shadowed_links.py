"""The shadowing of many links at once, with the very values that `shadowing.py` gives one at a time.

In one slot all links take the same path down the bisection. So it is walked once, with a loop over links at each level.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import fill_normals
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.link.shadowing import Shadowing, amplitude_of


class ShadowedLinks(NamedTuple):
    """It keeps the last call's values, as a cache and not as state. A row is a level; the last two are the ends."""

    seed_key: int
    sigma_db: float
    bridge: Floats  # as in `Shadowing`
    key: Ints  # [link] set by the caller
    amplitude: Floats  # [link] the answer
    known_key: Ints  # [link]
    known_slot: Ints  # [row] or -1
    value: Floats  # [row, link]
    order: Ints  # [2, link] scratch: links and their keys, those with a new key first

    @classmethod
    def of(cls, model: Shadowing, links: int) -> "ShadowedLinks":
        rows = len(model.bridge) + 2
        return cls(
            seed_key=model.key,
            sigma_db=model.sigma_db,
            bridge=model.bridge,
            key=np.zeros(links, np.int64),
            amplitude=np.ones(links),
            known_key=np.zeros(links, np.int64),
            known_slot=np.full(rows, -1),
            value=np.zeros((rows, links)),
            order=np.zeros((2, links), np.int64),
        )


@inlined
def _put_new_first(links: ShadowedLinks) -> int:
    """Returns how many links have a new key."""
    new = 0
    for link, key in enumerate(links.key):
        is_new = key != links.known_key[link]
        place = new if is_new else len(links.key) - 1 - (link - new)
        links.order[0, place] = link
        links.order[1, place] = key
        links.known_key[link] = key
        new += is_new
    return new


@subroutine
def _renew_row(links: ShadowedLinks, new: int, row: int, slot: int, left: int, right: int) -> None:
    """Make a row hold this slot, which for a level is midway between the rows `left` and `right`."""
    count = new if links.known_slot[row] == slot else len(links.key)
    links.known_slot[row] = slot
    weight, deviation = (links.bridge[row, 0], links.bridge[row, 1]) if row < len(links.bridge) else (0.0, 1.0)
    drawn = links.amplitude
    fill_normals(links.order[1, :count], slot, drawn)
    for k in range(count):
        link = np.uint64(links.order[0, k])  # unsigned, which spares a check at each use
        links.value[row, link] = weight * (links.value[left, link] + links.value[right, link]) + deviation * drawn[k]


@subroutine
def shadow_links(links: ShadowedLinks, slot: int) -> None:
    """Fill in each link's `shadowing_amplitude`."""
    if links.sigma_db == 0:
        return
    new = _put_new_first(links)
    level = len(links.bridge)
    left_slot = slot >> level << level
    left = level
    right = level + 1
    _renew_row(links, new, left, left_slot, left, right)
    _renew_row(links, new, right, left_slot + (1 << level), left, right)
    while left_slot != slot:
        level -= 1
        middle_slot = left_slot + (1 << level)
        _renew_row(links, new, level, middle_slot, left, right)
        if slot >= middle_slot:
            left_slot = middle_slot
            left = level
        else:
            right = level
    for row in range(level):  # these were not told of the new keys
        links.known_slot[row] = -1
    for link in range(len(links.key)):
        links.amplitude[link] = amplitude_of(links.value[left, link], links.sigma_db)
