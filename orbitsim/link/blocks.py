"""The power that a user receives of each stream in a run of fading blocks. `knowledge` states the channel."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats
from orbitsim.base.draws import POINTING, derive, normal
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.beams import squared
from orbitsim.link.bearings import BEARING, response
from orbitsim.link.channel import Optics
from orbitsim.link.fading_table import BLOCKS, SAMPLES, first_sample
from orbitsim.link.knowledge import TYPICAL_ERRORS, LinkStatistics, Uncertainty, mispoint
from orbitsim.link.schedule import Schedule
from orbitsim.link.vector_channel import VectorChannel

REHEARSAL = -1  # the run of the transmitter's own blocks, which is the same in every slot
_STRIDES = 1, 27, 19, 37, 45, 11, 53, 29  # each member passes through its own blocks in another order


@cache
def _normals() -> Floats:
    return np.random.default_rng(POINTING).normal(0.0, math.sqrt(0.5), (2, SAMPLES + BLOCKS))


class FadingBlocks(NamedTuple):
    """All that a slot's blocks are drawn from, and scratch space. Complex numbers are split along the axis `part`."""

    optics: Optics
    errors: Uncertainty
    channel: VectorChannel
    links: LinkStatistics
    root: Floats  # [region, member, aim, dim] root·rootᵀ is the channel's `overlap`
    normals: Floats  # [part, SAMPLES + BLOCKS] complex normal, for the element error
    factor: Floats  # [member, part, block] conj(c·f)
    reach: Floats  # [member, aim, part, block] hᴴv over that, toward each aim
    sent: Floats  # [part, block] one member's amplitude
    field: Floats  # [part, block] that of all
    bearing: np.ndarray

    @classmethod
    def of(
        cls, optics: Optics, errors: Uncertainty, channel: VectorChannel, links: LinkStatistics, root: Floats
    ) -> "FadingBlocks":
        _, members, users = links.known.shape
        return cls(
            optics=optics,
            errors=errors,
            channel=channel,
            links=links,
            root=root,
            normals=_normals(),
            factor=np.zeros((members, 2, BLOCKS)),
            reach=np.zeros((members, users, 2, BLOCKS)),
            sent=np.zeros((2, BLOCKS)),
            field=np.zeros((2, BLOCKS)),
            bearing=np.zeros(1, BEARING),
        )


@inlined
def is_steady(errors: Uncertainty) -> bool:
    """Whether a link's direction, as the array sees it, is the same in every block."""
    return errors.element_error == 0 and errors.pointing_error_rad == 0


@subroutine
def _draw_reach(blocks: FadingBlocks, region: int, member: int, user: int, key: int, run: int) -> None:
    errors = blocks.errors
    channel = blocks.channel
    reach = blocks.reach[member]
    kept = math.sqrt(1.0 - errors.element_error)
    for aim in range(len(reach)):
        for block in range(BLOCKS):
            reach[aim, 0, block] = kept * channel.reach[region, member, user, aim]
            reach[aim, 1, block] = 0.0
    sight = (channel.sight if blocks.optics.aims_at_centre else channel.aim)[region, member, user]
    size = errors.pointing_error_rad
    own = derive(derive(key, -POINTING), run)
    for block in range(BLOCKS if size > 0 else 0):
        if run == REHEARSAL:
            z = TYPICAL_ERRORS[(block + 7 * member) % BLOCKS]
            error = size * z[0], size * z[1], size * z[2]
        else:
            error = size * normal(own, 3 * block), size * normal(own, 3 * block + 1), size * normal(own, 3 * block + 2)
        mispoint(blocks.optics, blocks.links.axes[region, member], sight, error, blocks.bearing[0])
        for aim in range(len(reach)):
            if channel.overlap[region, member, aim, aim] > 0:
                reach[aim, 0, block] = kept * response(
                    blocks.optics, blocks.bearing[0], channel.aim[region, member, aim]
                )
    missed = math.sqrt(errors.element_error / errors.elements)
    for dim in range(len(reach) if missed > 0 else 0):
        first = first_sample(derive(own, -1), dim)
        for aim in range(len(reach)):
            scale = missed * blocks.root[region, member, aim, dim]
            for part in range(2):
                normals = blocks.normals[part, first:]
                out = reach[aim, part]
                for block in range(BLOCKS):
                    out[block] += scale * normals[block]


@inlined
def draw_links(blocks: FadingBlocks, region: int, user: int, run: int) -> None:
    """Fill in `factor` for a user, and `reach` unless it is steady. Runs from 0 up score the slot, and no others do."""
    links = blocks.links
    table = blocks.errors.table
    for member in range(len(blocks.factor)):
        known = links.known[region, member, user]
        if known == 0:
            continue
        row = links.row[region, member, user]
        key = member if run == REHEARSAL else links.key[region, member, user]
        real = blocks.factor[member, 0]
        imaginary = blocks.factor[member, 1]
        if run == REHEARSAL:
            for block in range(BLOCKS):
                place = (block * _STRIDES[member % len(_STRIDES)] + 23 * member) & (BLOCKS - 1)
                real[block] = table.typical[row, 0, place]
                imaginary[block] = table.typical[row, 1, place]
        else:
            for part in range(2):
                samples = table.samples[row, part, first_sample(key, run) :]
                out = blocks.factor[member, part]
                for block in range(BLOCKS):
                    out[block] = samples[block]
        for block in range(BLOCKS):
            x = real[block]
            real[block] = known.real * x - known.imag * imaginary[block]
            imaginary[block] = -known.real * imaginary[block] - known.imag * x
        if not is_steady(blocks.errors):
            _draw_reach(blocks, region, member, user, key, run)


@inlined
def _add_product(a: Floats, b: complex, out: Floats) -> None:
    """out += a·b, where a and out are [part, block]."""
    for block in range(BLOCKS):
        out[0, block] += a[0, block] * b.real - a[1, block] * b.imag
    for block in range(BLOCKS):
        out[1, block] += a[0, block] * b.imag + a[1, block] * b.real


@inlined
def receive(blocks: FadingBlocks, schedule: Schedule, region: int, group: int, user: int, out_w: Floats) -> None:
    """|Σ hᴴw|²·p [stream, block] of the group's streams that have power, on the links last drawn."""
    field = blocks.field
    sent = blocks.sent
    _, _, members, streams, users = schedule.weight.shape
    for stream in range(streams):
        power_w = schedule.power_w[region, group, stream]
        if power_w == 0:
            continue
        for block in range(BLOCKS):
            field[0, block] = field[1, block] = 0.0
        for member in range(members):
            if blocks.links.known[region, member, user] == 0:
                continue
            weight = schedule.weight[region, group, member, stream]
            factor = blocks.factor[member]
            if is_steady(blocks.errors):
                amplitude = 0j
                for aim in range(users):
                    amplitude += blocks.channel.reach[region, member, user, aim] * weight[aim]
                _add_product(factor, amplitude, field)
                continue
            for block in range(BLOCKS):
                sent[0, block] = sent[1, block] = 0.0
            for aim in range(users):
                if weight[aim] != 0:
                    _add_product(blocks.reach[member, aim], weight[aim], sent)
            for block in range(BLOCKS):
                field[0, block] += factor[0, block] * sent[0, block] - factor[1, block] * sent[1, block]
            for block in range(BLOCKS):
                field[1, block] += factor[0, block] * sent[1, block] + factor[1, block] * sent[0, block]
        for block in range(BLOCKS):
            out_w[stream, block] = power_w * (field[0, block] * field[0, block] + field[1, block] * field[1, block])


@inlined
def fades_as_one(blocks: FadingBlocks) -> bool:
    """Whether one factor in each block scales all that a user receives."""
    return len(blocks.factor) == 1 and is_steady(blocks.errors)


@inlined
def draw_fade(blocks: FadingBlocks, region: int, user: int, run: int, out: Floats) -> None:
    """That factor on the power, |f|² [block], from the same samples that `draw_links` takes."""
    table = blocks.errors.table
    row = blocks.links.row[region, 0, user]
    if run == REHEARSAL:
        for block in range(BLOCKS):
            out[block] = table.typical[row, 0, block] ** 2 + table.typical[row, 1, block] ** 2
        return
    first = first_sample(blocks.links.key[region, 0, user], run)
    real = table.samples[row, 0, first:]
    imaginary = table.samples[row, 1, first:]
    for block in range(BLOCKS):
        out[block] = np.float64(real[block]) ** 2 + np.float64(imaginary[block]) ** 2


@inlined
def unfaded_w(blocks: FadingBlocks, schedule: Schedule, region: int, group: int, user: int, stream: int) -> float:
    """What a user receives of a stream where all `fades_as_one`, at a factor of 1."""
    power_w = schedule.power_w[region, group, stream]
    amplitude = 0j
    for aim in range(schedule.weight.shape[4] if power_w > 0 else 0):
        amplitude += blocks.channel.reach[region, 0, user, aim] * schedule.weight[region, group, 0, stream, aim]
    return power_w * squared(amplitude * blocks.links.known[region, 0, user])


@kernel
def draw_channels(blocks: FadingBlocks, region: int, run: int, out: Complexes) -> None:
    """vᴴh [block, user, member, aim] of one region, for the steering vector v toward each aim. `out` holds zeros."""
    _, users, members, _ = out.shape
    for user in range(users):
        draw_links(blocks, region, user, run)
        for member in range(members):
            for aim in range(users if blocks.links.known[region, member, user] != 0 else 0):
                for block in range(BLOCKS):
                    reach = complex(blocks.channel.reach[region, member, user, aim], 0.0)
                    if not is_steady(blocks.errors):
                        reach = complex(blocks.reach[member, aim, 0, block], blocks.reach[member, aim, 1, block])
                    factor = complex(blocks.factor[member, 0, block], blocks.factor[member, 1, block])
                    out[block, user, member, aim] = (factor * reach).conjugate()
