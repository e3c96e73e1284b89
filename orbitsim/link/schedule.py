"""What the satellites send in a slot: groups of streams that take turns."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.link.modem import NO_MODE


class Schedule(NamedTuple):
    """Each region's groups. Those in use come first, and the others hold nothing. Streams are in decoding order."""

    time_share: Floats  # [region, group]
    power_w: Floats  # [region, group, stream] while the group is sent
    decoders: Bools  # [region, group, stream, user]
    weight: Complexes  # [region, group, member, stream, aim] as in `Beams`
    share: Floats  # [region, group, member, stream]
    gain: Floats  # [region, group, user, stream] the mean over the fading blocks, at the group's own users
    own: Ints  # [region, group, user] the user's private stream, or -1
    portion: Floats  # [region, group, stream, user] the user's part of the stream's bits
    mode: Ints  # [region, group, stream] in the modem's table

    @classmethod
    def empty(cls, regions: int, groups: int, members: int, streams: int, users: int) -> "Schedule":
        return cls(
            time_share=np.zeros((regions, groups)),
            power_w=np.zeros((regions, groups, streams)),
            decoders=np.zeros((regions, groups, streams, users), bool),
            weight=np.zeros((regions, groups, members, streams, users), complex),
            share=np.zeros((regions, groups, members, streams)),
            gain=np.zeros((regions, groups, users, streams)),
            own=np.full((regions, groups, users), -1),
            portion=np.zeros((regions, groups, streams, users)),
            mode=np.full((regions, groups, streams), NO_MODE),
        )

    @property
    def mean_power_w(self) -> Floats:
        """[region, stream]"""
        return np.einsum("rg,rgs->rs", self.time_share, self.power_w)

    @property
    def group_w(self) -> Floats:
        """What each member radiates while a group is sent, [region, group, member]."""
        return np.einsum("rgms,rgs->rgm", self.share, self.power_w)

    @property
    def radiated_w(self) -> Floats:
        """Each member's mean over the slot, [region, member]."""
        return np.einsum("rg,rgm->rm", self.time_share, self.group_w)


@subroutine
def clear_region(schedule: Schedule, region: int) -> None:
    _, groups, members, streams, users = schedule.weight.shape
    for group in range(groups):
        if schedule.time_share[region, group] == 0:
            break
        schedule.time_share[region, group] = 0.0
        for user in range(users):
            schedule.own[region, group, user] = -1
        for stream in range(streams):
            schedule.power_w[region, group, stream] = 0.0
            schedule.mode[region, group, stream] = NO_MODE
            for user in range(users):
                schedule.decoders[region, group, stream, user] = False
                schedule.gain[region, group, user, stream] = schedule.portion[region, group, stream, user] = 0.0
            for member in range(members):
                schedule.share[region, group, member, stream] = 0.0
                for aim in range(users):
                    schedule.weight[region, group, member, stream, aim] = 0.0


@kernel
def clear_regions(schedule: Schedule, rows: Ints) -> None:
    for region in rows:
        clear_region(schedule, region)


class SlotMeans(NamedTuple):
    """A schedule as if it were one group. Gains and shares are weighted by the energy sent."""

    gain: Floats  # [region, user, stream] over the groups that the user is in
    share: Floats  # [region, member, stream]
    decoders: Bools  # [region, stream, user] in any group
    time_share: Floats  # [region, user] of the groups that it is in
    sinr_db: Floats  # [region, user] of its private stream, at the mean gains, in the longest group that sends one
    common_sinr_db: Floats  # likewise, of the first stream if that is shared

    @classmethod
    def empty(cls, schedule: Schedule) -> "SlotMeans":
        regions, _, members, streams, users = schedule.weight.shape
        return cls(
            gain=np.zeros((regions, users, streams)),
            share=np.zeros((regions, members, streams)),
            decoders=np.zeros((regions, streams, users), bool),
            time_share=np.zeros((regions, users)),
            sinr_db=np.full((regions, users), np.nan),
            common_sinr_db=np.full((regions, users), np.nan),
        )


@subroutine
def mean_sinr(gain: Floats, power_w: Floats, decodes: Bools, stream: int, noise_w: float, residual: float) -> float:
    """Of one user's stream. Of those that it has decoded before, the share `residual` is left."""
    for other in range(len(gain)):
        if other != stream:
            noise_w += gain[other] * power_w[other] * (residual if other < stream and decodes[other] else 1.0)
    return gain[stream] * power_w[stream] / noise_w


@subroutine
def _longest_sinr_db(
    schedule: Schedule, region: int, user: int, common: bool, noise_w: float, residual: float
) -> float:
    longest = sinr = 0.0
    for group in range(schedule.time_share.shape[1]):
        power_w = schedule.power_w[region, group]
        decodes = schedule.decoders[region, group, :, user]
        stream = 0 if common else schedule.own[region, group, user]
        if schedule.time_share[region, group] > longest and stream >= 0 and decodes[stream] and power_w[stream] > 0:
            longest = schedule.time_share[region, group]
            sinr = mean_sinr(schedule.gain[region, group, user], power_w, decodes, stream, noise_w, residual)
    return 10.0 * math.log10(sinr) if sinr > 0 else math.nan


@kernel
def find_means(schedule: Schedule, noise_w: Floats, residual: float, out: SlotMeans) -> None:
    """Fill in an empty record."""
    regions, groups, members, streams, users = schedule.weight.shape
    for region in range(regions):
        for user in range(users):
            noise = noise_w[region, user]
            out.sinr_db[region, user] = _longest_sinr_db(schedule, region, user, False, noise, residual)
            if streams > users:
                out.common_sinr_db[region, user] = _longest_sinr_db(schedule, region, user, True, noise, residual)
            for group in range(groups):
                out.time_share[region, user] += schedule.time_share[region, group] * (
                    schedule.own[region, group, user] >= 0
                )
        for stream in range(streams):
            for place in range(users + members):
                total = weights = 0.0
                for group in range(groups):
                    if schedule.time_share[region, group] == 0:
                        break
                    weight = schedule.time_share[region, group] * (schedule.power_w[region, group, stream] + 1e-100)
                    if place >= users:
                        value = schedule.share[region, group, place - users, stream]
                    else:
                        value = schedule.gain[region, group, place, stream]
                        weight *= value > 0
                        out.decoders[region, stream, place] |= schedule.decoders[region, group, stream, place]
                    total += weight * value
                    weights += weight
                if weights > 0 and place >= users:
                    out.share[region, place - users, stream] = total / weights
                elif weights > 0:
                    out.gain[region, place, stream] = total / weights


@kernel
def trim_powers(schedule: Schedule, noise_w: Floats, thresholds: Floats, residual: float, rows: Ints) -> None:
    """Lower each stream's power to what its mode needs. That only helps the others, so every mode holds throughout."""
    _, groups, streams, users = schedule.decoders.shape
    for region in rows:
        for group in range(groups):
            power_w = schedule.power_w[region, group]
            for _ in range(200):
                most = 1.0
                for stream in range(streams):
                    spare = math.inf
                    for user in range(users if power_w[stream] > 0 else 0):
                        decodes = schedule.decoders[region, group, :, user]
                        if decodes[stream]:
                            gain = schedule.gain[region, group, user]
                            sinr = mean_sinr(gain, power_w, decodes, stream, noise_w[region, user], residual)
                            spare = min(spare, sinr / thresholds[schedule.mode[region, group, stream]] / (1 + 1e-9))
                    if 1 < spare < math.inf:
                        power_w[stream] /= spare
                        most = max(most, spare)
                if most < 1 + 1e-5:
                    break
