"""Which streams a scheme sends, in decoding order, and who decodes each."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.link.vector_channel import VectorChannel

SDMA, RSMA, MULTILAYER, NOMA, TDMA = range(5)
BEAM_SCHEMES = {"sdma": SDMA, "rsma": RSMA, "multilayer-rsma": MULTILAYER, "optimal-noma": NOMA, "tdma": TDMA}
MAX_BEAM_USERS = 64
CLOSE = math.sqrt(0.5)  # users within each other's half-power beam belong together


def stream_count(scheme: int, users: int) -> int:
    """The users' own streams come last, after the common one and those of the groups."""
    return users + (scheme in (RSMA, MULTILAYER)) + (users // 2 if scheme == MULTILAYER else 0)


class Layout(NamedTuple):
    admitted: Bools  # [region, user] those to be served
    decoders: Bools  # [region, stream, user]
    own: Ints  # [region, user] the stream that is meant for this user alone, or last decoded by it; -1 for none


class GroupWork(NamedTuple):
    strength: Floats  # [user] ‖ĥ‖²
    closeness: Floats  # [user, user] between groups, each named by its first user
    group: Ints  # [user]
    size: Ints  # [user] of the group that this user names

    @classmethod
    def empty(cls, users: int) -> "GroupWork":
        return cls(np.zeros(users), np.zeros((users, users)), np.zeros(users, np.int64), np.zeros(users, np.int64))


@subroutine
def _form_groups(channel: VectorChannel, region: int, admitted: Bools, work: GroupWork) -> None:
    """Merge the two groups whose steering vectors are closest on average, while they are close and others remain."""
    users = len(admitted)
    groups = 0
    size = work.size
    closeness = work.closeness
    for a in range(users):
        work.group[a] = a
        size[a] = admitted[a]
        groups += admitted[a]
        for b in range(a):
            total = 0.0
            for member in range(channel.estimate.shape[1]):
                pair = channel.estimate[region, member, a] * channel.estimate[region, member, b]
                total += abs(pair) * abs(channel.overlap[region, member, a, b])
            closeness[a, b] = total / math.sqrt(work.strength[a] * work.strength[b]) if total else 0.0
            closeness[b, a] = closeness[a, b]
    while groups > 2:
        first = -1
        second = -1
        best = CLOSE
        for b in range(users):
            for a in range(b):
                if size[a] and size[b] and closeness[a, b] > best:
                    first = a
                    second = b
                    best = closeness[a, b]
        if first < 0:
            return
        for k in range(users):
            mean = (size[first] * closeness[first, k] + size[second] * closeness[second, k]) / (
                size[first] + size[second]
            )
            closeness[first, k] = closeness[k, first] = mean
            if work.group[k] == second:
                work.group[k] = first
        size[first] += size[second]
        size[second] = 0
        groups -= 1


@kernel
def lay_out_streams(scheme: int, channel: VectorChannel, rows: Ints, work: GroupWork, out: Layout) -> None:
    _, streams, users = out.decoders.shape
    for region in rows:
        admitted = out.admitted[region]
        decoders = out.decoders[region]
        count = 0
        for user in range(users):
            work.strength[user] = 0.0
            count += admitted[user]
            for estimate in channel.estimate[region, :, user]:
                work.strength[user] += estimate.real**2 + estimate.imag**2
        for user in range(users):
            own = streams - users + user
            if scheme == NOMA:  # weakest first
                own = 0
                for other in range(users):
                    own += admitted[other] and (work.strength[other], other) < (work.strength[user], user)
            out.own[region, user] = own if admitted[user] else -1
            for stream in range(streams):
                decoders[stream, user] = admitted[user] and (stream <= own if scheme == NOMA else stream == own)
            if streams > users:
                decoders[0, user] = admitted[user] and count > 1
        if scheme == MULTILAYER:
            _form_groups(channel, region, admitted, work)
            stream = 1
            for name in range(users):
                if work.size[name] > 1:
                    for user in range(users):
                        decoders[stream, user] = work.group[user] == name
                    stream += 1
