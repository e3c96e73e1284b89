"""The SINR of each stream at each of its decoders, block by block, for one group of a schedule."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.link.blocks import FadingBlocks, draw_fade, draw_links, fades_as_one, receive, unfaded_w
from orbitsim.link.fading_table import BLOCKS
from orbitsim.link.modem import Modem
from orbitsim.link.schedule import Schedule


class Receivers(NamedTuple):
    noise_w: Floats  # [region, user] with the mean of the other regions' interference
    modem: Modem
    sic_residual: float


class DecodingWork(NamedTuple):
    """Scratch space for one group."""

    heard_w: Floats  # [stream, block] by one user
    rest_w: Floats  # [block]
    fade: Floats  # [block] where all that the user receives fades as one
    unfaded_w: Floats  # [stream] likewise
    stake: Floats  # [user] the rate of its later streams, which it loses if it fails the one at hand
    sinr: Floats  # [stream, user, block]
    alive: Floats  # [user, block] 1 until the user fails a stream
    total: Floats  # [stream, user] bit/s/Hz, summed over the blocks
    swing: Floats  # [user, block] the user's rate in each block, but for a constant

    @classmethod
    def empty(cls, streams: int, users: int) -> "DecodingWork":
        return cls(
            heard_w=np.zeros((streams, BLOCKS)),
            rest_w=np.zeros(BLOCKS),
            fade=np.zeros(BLOCKS),
            unfaded_w=np.zeros(streams),
            stake=np.zeros(users),
            sinr=np.zeros((streams, users, BLOCKS)),
            alive=np.zeros((users, BLOCKS)),
            total=np.zeros((streams, users)),
            swing=np.zeros((users, BLOCKS)),
        )


class Airtime(NamedTuple):
    """One group of one region, over `count` blocks of a run."""

    region: int
    group: int
    run: int
    count: int  # type: ignore[assignment]


@inlined
def listens(schedule: Schedule, at: Airtime, user: int) -> bool:
    found = False
    for stream in range(schedule.power_w.shape[2]):
        found |= schedule.decoders[at.region, at.group, stream, user] & (
            schedule.power_w[at.region, at.group, stream] > 0
        )
    return found


@inlined
def _find_sinr_as_one(
    blocks: FadingBlocks, schedule: Schedule, receivers: Receivers, at: Airtime, user: int, work: DecodingWork
) -> None:
    """With one factor f on all that a user receives, SINR = f·signal / (noise + f·the other streams)."""
    streams = len(work.unfaded_w)
    fade = work.fade
    noise_w = receivers.noise_w[at.region, user]
    draw_fade(blocks, at.region, user, at.run, fade)
    for stream in range(streams):
        work.unfaded_w[stream] = unfaded_w(blocks, schedule, at.region, at.group, user, stream)
    decodes = schedule.decoders[at.region, at.group, :, user]
    for stream in range(streams):
        if not (decodes[stream] and schedule.power_w[at.region, at.group, stream] > 0):
            continue
        signal_w = work.unfaded_w[stream]
        others_w = 0.0
        for other in range(streams):
            if other != stream:
                left = receivers.sic_residual if other < stream and decodes[other] else 1.0
                others_w += left * work.unfaded_w[other]
        sinr = work.sinr[stream, user]
        for block in range(BLOCKS):
            sinr[block] = fade[block] * signal_w / (noise_w + fade[block] * others_w)


@subroutine
def find_sinr(
    blocks: FadingBlocks | None, schedule: Schedule, receivers: Receivers, at: Airtime, work: DecodingWork
) -> None:
    """Of each stream that has power, at each of its decoders."""
    power_w = schedule.power_w[at.region, at.group]
    decoders = schedule.decoders[at.region, at.group]
    heard_w = work.heard_w
    rest_w = work.rest_w
    streams, users = decoders.shape
    for user in range(users):
        if not listens(schedule, at, user):
            continue
        if blocks is None:
            for stream in range(streams):
                heard_w[stream, 0] = schedule.gain[at.region, at.group, user, stream] * power_w[stream]
        elif fades_as_one(blocks):
            _find_sinr_as_one(blocks, schedule, receivers, at, user, work)
            continue
        else:
            draw_links(blocks, at.region, user, at.run)
            receive(blocks, schedule, at.region, at.group, user, heard_w)
        for stream in range(streams):
            if not (decoders[stream, user] and power_w[stream] > 0):
                continue
            for block in range(at.count):
                rest_w[block] = receivers.noise_w[at.region, user]
            for other in range(streams):
                left = receivers.sic_residual if other < stream and decoders[other, user] else 1.0
                if other != stream and left * power_w[other] > 0:
                    for block in range(at.count):
                        rest_w[block] += left * heard_w[other, block]
            for block in range(at.count):
                work.sinr[stream, user, block] = heard_w[stream, block] / rest_w[block]
