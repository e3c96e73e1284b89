"""What each user hears of other regions' streams, from every satellite above its horizon.

The gains are found once a slot. The interference for any set of powers is then a short sum.
"""

from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.channel import View
from orbitsim.link.cross_links import LINK_TILE, TILE, Pairs, find_reach, load_tile, measure_tile
from orbitsim.link.vector_channel import Medium


class SourceBeams(NamedTuple):
    aim: np.ndarray  # BEARING [region, member, aim]
    weight: Complexes  # [region, member, stream, aim]


class GainWork(NamedTuple):
    """One thread's scratch space."""

    tile: np.ndarray  # one LINK_TILE
    real: Floats  # [stream, link of the tile] of the field at the user
    imaginary: Floats

    @classmethod
    def empty(cls, streams: int) -> "GainWork":
        return cls(np.zeros(1, LINK_TILE), *np.zeros((2, streams, TILE)))


@subroutine
def _add_field(tile: Any, weight: complex, real: Floats, imaginary: Floats) -> None:
    """conj(c)·aᴴv·weight"""
    count = tile.links
    for k in range(count):
        real[k] += tile.reach[k] * (tile.coefficient[0, k] * weight.real + tile.coefficient[1, k] * weight.imag)
    for k in range(count):
        imaginary[k] += tile.reach[k] * (tile.coefficient[0, k] * weight.imag - tile.coefficient[1, k] * weight.real)


@inlined
def _find_fields(medium: Medium, view: View, beams: SourceBeams, source: int, work: GainWork) -> None:
    """Of each of a source's streams, at the tile's users."""
    tile = work.tile[0]
    for stream in range(len(work.real)):
        for k in range(tile.links):
            work.real[stream, k] = 0.0
            work.imaginary[stream, k] = 0.0
    for member, satellite in enumerate(view.member[source]):
        if satellite < 0:
            continue
        measure_tile(medium, view, satellite, tile)
        for aim in range(view.ground.user_count[source]):
            find_reach(medium.optics, beams.aim[source, member, aim], tile)
            for stream in range(len(work.real)):
                weight = beams.weight[source, member, stream, aim]
                if weight != 0:
                    _add_field(tile, weight, work.real[stream], work.imaginary[stream])


@kernel
def cross_gains(
    medium: Medium, view: View, beams: SourceBeams, pairs: Pairs, sources: Ints, work: GainWork, out: Floats
) -> None:
    """The gain of these regions' streams at their victims' users, [stream, link]."""
    tile = work.tile[0]
    for source in sources:
        for first in range(pairs.first_link[source], pairs.first_link[source + 1], TILE):
            load_tile(view, pairs, source, first, tile)
            _find_fields(medium, view, beams, source, work)
            for stream in range(len(out)):
                gain = out[stream, first:]
                for k in range(tile.links):
                    gain[k] = work.real[stream, k] ** 2 + work.imaginary[stream, k] ** 2


@inlined
def add_to_victims(pairs: Pairs, user_count: Ints, source: int, heard_w: Floats, out_w: Floats) -> None:
    """Add what a source's links carry to their users, [region, user]."""
    link = 0
    for victim in pairs.victim[pairs.first[source] : pairs.first[source + 1]]:
        for user in range(user_count[victim]):
            out_w[victim, user] += heard_w[link + user]
        link += user_count[victim]


@kernel
def sum_interference(
    pairs: Pairs, user_count: Ints, gain: Floats, power_w: Floats, heard_w: Floats, out_w: Floats
) -> None:
    """Add I = Σ gain·power over the other regions' streams to `out_w` [region, user]. `heard_w` is [link] scratch."""
    for source in range(len(user_count)):
        first = pairs.first_link[source]
        count = pairs.first_link[source + 1] - first
        for k in range(count):
            heard_w[k] = 0.0
        for stream in range(len(gain)):
            stream_w = power_w[source, stream]
            stream_gain = gain[stream, first:]
            for k in range(count if stream_w > 0 else 0):
                heard_w[k] += stream_gain[k] * stream_w
        add_to_victims(pairs, user_count, source, heard_w, out_w)
