"""AR(1) shadowing that can be read at any slot without running through the earlier ones.

Slots a long span apart are drawn independently. The slot halfway between two known ones is then drawn
from its exact conditional distribution, and so on down, so a value costs a few draws and is a pure
function of the link and the slot.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import SHADOWING, derive, fill_normals, normal, stream_key
from orbitsim.base.elementary import exp
from orbitsim.base.kernel import inlined, subroutine

_NEGLIGIBLE_CORRELATION = 1e-6


class Shadowing(NamedTuple):
    key: int
    sigma_db: float
    bridge: Floats  # [level, 2] a midpoint's weight on its two ends, and its standard deviation
    memo_key: Ints  # [place, level + 2] the last values found at each place: a cache, not state
    memo: Floats
    by_satellite: bool = False  # its places belong to satellites, and so outlast a change of cluster


def make_shadowing(seed: int, sigma_db: float, correlation: float, places: int) -> Shadowing:
    levels = 0
    while correlation ** (2**levels) > _NEGLIGIBLE_CORRELATION:
        levels += 1
    rho = correlation ** (2.0 ** np.arange(levels))
    bridge = np.column_stack([rho / (1 + rho**2), np.sqrt((1 - rho**2) / (1 + rho**2))])
    shape = places, levels + 2
    return Shadowing(stream_key(seed, SHADOWING), sigma_db, bridge, np.zeros(shape, np.int64), np.zeros(shape))


@inlined
def memo_row(model: Shadowing, satellite: int, seat: int) -> int:
    """Whose places hold the links of a member, which has a seat in some cluster."""
    return satellite if model.by_satellite else seat


@inlined
def link_key(key: int, catalog_number: int, region: int, user: int) -> int:
    return derive(derive(derive(key, catalog_number), region), user)


@inlined
def standard_value(model: Shadowing, place: int, key: int, slot: int) -> float:
    """The value in a slot of the standard normal AR(1) process `key`: x[t + 1] = r·x[t] + √(1 − r²)·z.

    Given its values n slots to either side, x is normal with the mean rⁿ(left + right)/(1 + r²ⁿ) and the variance
    (1 − r²ⁿ)/(1 + r²ⁿ). `place` is the row of the memo to use, and changes no value.
    """
    level = len(model.bridge)
    known = model.memo_key[place]
    values = model.memo[place]
    left = slot >> level << level
    for end in range(2):
        if known[level + end] != key ^ (left + (end << level)):
            known[level + end] = key ^ (left + (end << level))
            values[level + end] = normal(key, left + (end << level))
    at_left = values[level]
    at_right = values[level + 1]
    while left != slot:
        level -= 1
        middle = left + (1 << level)
        if known[level] != key ^ middle:
            value = model.bridge[level, 0] * (at_left + at_right) + model.bridge[level, 1] * normal(key, middle)
            known[level] = key ^ middle
            values[level] = value
        if slot >= middle:
            left = middle
            at_left = values[level]
        else:
            at_right = values[level]
    return at_left


@subroutine
def standard_values(model: Shadowing, keys: Ints, slot: int, rows: Floats) -> None:
    """`standard_value` of many links side by side, without a memo. Of three `rows`, the first gets the answer."""
    at_left = rows[0]
    at_right = rows[1]
    drawn = rows[2]
    level = len(model.bridge)
    left = slot >> level << level
    fill_normals(keys, left, at_left)
    fill_normals(keys, left + (1 << level), at_right)
    while left != slot:
        level -= 1
        middle = left + (1 << level)
        weight, deviation = model.bridge[level, 0], model.bridge[level, 1]
        fill_normals(keys, middle, drawn)
        for k in range(len(keys)):
            drawn[k] = weight * (at_left[k] + at_right[k]) + deviation * drawn[k]
        replaced = at_right
        if slot >= middle:
            left = middle
            replaced = at_left
        for k in range(len(keys)):
            replaced[k] = drawn[k]


@inlined
def shadowing_amplitude(model: Shadowing, place: int, key: int, slot: int) -> float:
    """The factor 10^(σ·x/20) on the amplitude of the link `key`, where x is its `standard_value`."""
    if model.sigma_db == 0:
        return 1.0
    return amplitude_of(standard_value(model, place, key, slot), model.sigma_db)


@inlined
def amplitude_of(standard: float, sigma_db: float) -> float:
    return exp(standard * sigma_db * (math.log(10.0) / 20.0))
