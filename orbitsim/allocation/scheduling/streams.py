"""The streams of one candidate group: their SINRs, and the least powers that reach given ones.

A *link* is a stream at one of its decoders. Its noise and interference are kept over its own gain, so they are the
power at which its SINR would be 1. A stream's *level* is the highest of that among its links: SINR = power / level.
"""

import math

from orbitsim.allocation.scheduling.groups import GroupCandidates
from orbitsim.allocation.streams.compiled.scratch import floats, ints
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, subroutine
from orbitsim.link.modem import NO_MODE, Modem
from orbitsim.link.stream_layout import MAX_BEAM_USERS

USERS = MAX_BEAM_USERS
STREAMS = 2 * USERS + 8
MEMBERS = 32
_LINKS = USERS * (USERS + 3) // 2  # NOMA and nested groups have most
_HEADROOM = 1 + 1e-9  # on an SINR, so that rounding cannot lose a mode


class GroupStreams:
    count: int = ints()
    members: int = ints()
    first: Ints = ints(STREAMS + 1)  # [stream] link; one that cannot be sent has none
    seat: Ints = ints(_LINKS)
    noise_w: Floats = floats(_LINKS)
    cross: Floats = floats(_LINKS, STREAMS)
    share: Floats = floats(MEMBERS, STREAMS)
    limit_w: Floats = floats(MEMBERS)  # on what each member radiates; the caller sets it
    power_w: Floats = floats(STREAMS)
    level_w: Floats = floats(STREAMS)
    binding: Ints = ints(STREAMS)  # the link that sets the level
    mode: Ints = ints(STREAMS)
    active: Ints = ints(STREAMS)  # the streams that have a mode
    system: Floats = floats(STREAMS, STREAMS + 1)


@inlined
def load_streams(
    out: GroupStreams, candidates: GroupCandidates, region: int, candidate: int, noise_w: Floats, residual: float
) -> None:
    """`noise_w` is by user, and `residual` is the share of a removed stream that stays behind."""
    first = candidates.first[candidate]
    out.count = candidates.first[candidate + 1] - first
    out.members = candidates.share.shape[2]
    gain = candidates.signal[region, first:]
    nuisance = candidates.nuisance[region, first:]
    decoders = candidates.decoders[region, first:]
    link = 0
    for stream in range(out.count):
        out.first[stream] = link
        can_send = True
        for member in range(out.members):
            out.share[member, stream] = candidates.share[region, first + stream, member]
            can_send &= out.share[member, stream] == 0 or out.limit_w[member] > 1e-30
        for seat in range(candidates.seats[candidate]):
            if not decoders[stream, seat]:
                continue
            noise = noise_w[candidates.user[region, candidate, seat]]
            can_send &= gain[stream, seat] > 1e-30 * noise
            scale = 1.0 / gain[stream, seat] if can_send else 0.0
            out.seat[link] = seat
            out.noise_w[link] = noise * scale
            for other in range(out.count):
                left = residual if other < stream and decoders[other, seat] else 1.0
                out.cross[link, other] = left * nuisance[other, seat] * scale
            out.cross[link, stream] = 0.0
            link += 1
        if not can_send:
            link = out.first[stream]
    out.first[out.count] = link


@inlined
def can_send(group: GroupStreams, stream: int) -> bool:
    return group.first[stream + 1] > group.first[stream]


@subroutine
def find_levels(group: GroupStreams) -> bool:
    """At the present powers. Returns whether another link now binds any stream that has power."""
    changed = False
    for stream in range(group.count):
        highest = 0.0
        binding = 0
        for link in range(group.first[stream], group.first[stream + 1]):
            level = group.noise_w[link]
            for other in range(group.count):
                level += group.cross[link, other] * group.power_w[other]
            if level > highest * (1 + 1e-12):
                highest = level
                binding = link
        changed |= binding != group.binding[stream] and group.power_w[stream] > 0
        group.binding[stream] = binding
        group.level_w[stream] = highest if highest > 0 else math.inf
    return changed


@inlined
def radiated_w(group: GroupStreams, member: int) -> float:
    total = 0.0
    for stream in range(group.count):
        total += group.share[member, stream] * group.power_w[stream]
    return total


@subroutine
def fullest(group: GroupStreams) -> float:
    """The largest part of its limit that any member radiates."""
    most = 0.0
    for member in range(group.members):
        power_w = radiated_w(group, member)
        if power_w > 0:
            most = max(most, power_w / group.limit_w[member])
    return most


@inlined
def is_over_a_limit(group: GroupStreams) -> bool:
    over = False
    for member in range(group.members):
        over |= radiated_w(group, member) > group.limit_w[member]
    return over


@inlined
def _solve_few(group: GroupStreams, modem: Modem, size: int) -> bool:
    """`_solve_binding` for one stream, or for two by Cramer's rule."""
    one = group.active[0]
    sinr = _HEADROOM * modem.sinr[group.mode[one]]
    alone_w = sinr * group.noise_w[group.binding[one]]
    if size == 1:
        group.power_w[one] = alone_w
        return True
    other = group.active[1]
    other_sinr = _HEADROOM * modem.sinr[group.mode[other]]
    other_alone_w = other_sinr * group.noise_w[group.binding[other]]
    coupling = sinr * group.cross[group.binding[one], other]
    other_coupling = other_sinr * group.cross[group.binding[other], one]
    determinant = 1.0 - coupling * other_coupling
    if determinant < 1e-9:
        return False
    group.power_w[one] = (alone_w + coupling * other_alone_w) / determinant
    group.power_w[other] = (other_alone_w + other_coupling * alone_w) / determinant
    return True


@subroutine
def _solve_binding(group: GroupStreams, modem: Modem, size: int) -> bool:
    """p = γ·(noise + cross·p) on the binding links. It has a positive solution just if every pivot is positive."""
    system = group.system
    for a in range(size):
        stream = group.active[a]
        sinr = _HEADROOM * modem.sinr[group.mode[stream]]
        for b in range(size):
            system[a, b] = -sinr * group.cross[group.binding[stream], group.active[b]]
        system[a, a] = 1.0
        system[a, size] = sinr * group.noise_w[group.binding[stream]]
    for a in range(size):
        if system[a, a] < 1e-9:
            return False
        for b in range(a + 1, size):
            factor = system[b, a] / system[a, a]
            for k in range(a + 1, size + 1):
                system[b, k] -= factor * system[a, k]
    for a in range(size - 1, -1, -1):
        total = system[a, size]
        for b in range(a + 1, size):
            total -= system[a, b] * group.power_w[group.active[b]]
        group.power_w[group.active[a]] = total / system[a, a]
    return True


@subroutine
def least_powers(group: GroupStreams, modem: Modem) -> bool:
    """Set the least powers at which every stream supports its mode; False if there are none within the limits."""
    size = 0
    shared = False
    for stream in range(group.count):
        group.power_w[stream] = 0.0
        if group.mode[stream] != NO_MODE:
            if not can_send(group, stream):
                return False
            if not group.first[stream] <= group.binding[stream] < group.first[stream + 1]:
                group.binding[stream] = group.first[stream]
            shared |= group.first[stream + 1] - group.first[stream] > 1
            group.active[size] = stream
            size += 1
    for _ in range(4 * size + 1):  # the powers only rise as the binding links are put right
        is_solved = _solve_few(group, modem, size) if 1 <= size <= 2 else _solve_binding(group, modem, size)
        if not is_solved or is_over_a_limit(group):
            return False
        if not (shared and find_levels(group)):
            return True
    return False


@inlined
def carried_bps_hz(group: GroupStreams, modem: Modem, stream: int) -> float:
    """By the stream's mode, or without a table by its level."""
    if len(modem.sinr):
        return 0.0 if group.mode[stream] == NO_MODE else modem.bps_hz[group.mode[stream]]
    return math.log1p(group.power_w[stream] / group.level_w[stream]) / math.log(2.0)
