"""What a schedule delivers over fading blocks, whoever made it.

A user decodes its streams in order. Of each that it has removed, the share `sic_residual` stays behind as noise.

- With Shannon's rates a stream carries the least, among its decoders, of the mean of log2(1 + SINR).
- With a table it carries its mode's rate in the blocks where its user has decoded it and all its streams before it.

Without `FadingBlocks` a slot is one block, whose gains the schedule holds.
"""

import math
from typing import NamedTuple

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.block_sinr import Airtime, DecodingWork, Receivers, find_sinr, listens
from orbitsim.link.blocks import REHEARSAL, FadingBlocks
from orbitsim.link.fading_table import BLOCKS
from orbitsim.link.modem import NO_MODE, Modem, best_mode
from orbitsim.link.schedule import Schedule


@subroutine
def _sum_of_logs(sinr: Floats, count: int) -> float:
    """Σ log2(1 + SINR), with one logarithm for eight blocks."""
    if count == 1:
        return math.log1p(sinr[0]) / math.log(2.0)
    total = 0.0
    for first in range(0, count, 8):
        product = 1.0
        for block in range(first, min(first + 8, count)):
            product *= 1.0 + sinr[block]
        total += math.log2(product)
    return total


@inlined
def _decoded(sinr: Floats, alive: Floats, count: int, threshold: float) -> int:
    total = 0
    for block in range(count):
        total += (sinr[block] >= threshold) & (alive[block] > 0)
    return total


@inlined
def _highest_of(sinr: Floats, count: int) -> float:
    """Of one block or of all. Four maxima are kept, so that no comparison waits for the one before."""
    first = second = third = fourth = sinr[0]
    for k in range(count // 4):
        first = max(first, sinr[4 * k])
        second = max(second, sinr[4 * k + 1])
        third = max(third, sinr[4 * k + 2])
        fourth = max(fourth, sinr[4 * k + 3])
    return max(first, second, third, fourth)


@subroutine
def _choose_mode(schedule: Schedule, modem: Modem, at: Airtime, stream: int, work: DecodingWork) -> int:
    """The mode that delivers most, counting what a decoder who fails it loses of its later streams."""
    decoders = schedule.decoders[at.region, at.group]
    streams, users = decoders.shape
    highest = math.inf
    later = 0.0
    for user in range(users):
        if decoders[stream, user]:
            highest = min(highest, _highest_of(work.sinr[stream, user], at.count))
            work.stake[user] = 0.0
            for other in range(stream + 1, streams):
                if schedule.mode[at.region, at.group, other] != NO_MODE:
                    rate = modem.bps_hz[schedule.mode[at.region, at.group, other]]
                    work.stake[user] += rate * schedule.portion[at.region, at.group, other, user]
            later += work.stake[user]
    chosen = NO_MODE
    best = 0.0
    for mode in range(best_mode(modem.sinr, highest), -1, -1):
        if (modem.bps_hz[mode] + later) * at.count <= best:
            break
        least = at.count
        value = 0.0
        for user in range(users):
            if decoders[stream, user]:
                decoded = _decoded(work.sinr[stream, user], work.alive[user], at.count, modem.sinr[mode])
                least = min(least, decoded)
                value += decoded * work.stake[user]
        if least > 0 and value + least * modem.bps_hz[mode] > best:
            chosen = mode
            best = value + least * modem.bps_hz[mode]
    return chosen


@subroutine
def _decode(schedule: Schedule, modem: Modem, at: Airtime, work: DecodingWork) -> bool:
    """Add these blocks to `total`. A rehearsal chooses the modes; False if it has dropped a stream that has none."""
    decoders = schedule.decoders[at.region, at.group]
    modes = schedule.mode[at.region, at.group]
    streams, users = decoders.shape
    for user in range(users):
        for block in range(at.count if listens(schedule, at, user) else 0):
            work.alive[user, block] = 1.0
    for stream in range(streams):
        if schedule.power_w[at.region, at.group, stream] == 0:
            continue
        if len(modem.sinr) > 0 and at.run == REHEARSAL:
            modes[stream] = _choose_mode(schedule, modem, at, stream, work)
            if modes[stream] == NO_MODE:
                schedule.power_w[at.region, at.group, stream] = 0.0
                return False
        for user in range(users):
            if not decoders[stream, user]:
                continue
            sinr = work.sinr[stream, user]
            if len(modem.sinr) == 0:
                work.total[stream, user] += _sum_of_logs(sinr, at.count)
                continue
            threshold = modem.sinr[modes[stream]]
            alive = work.alive[user]
            work.total[stream, user] += modem.bps_hz[modes[stream]] * _decoded(sinr, alive, at.count, threshold)
            for block in range(at.count):
                alive[block] *= sinr[block] >= threshold
    return True


@subroutine
def _forget(total: Floats) -> None:
    for stream in range(total.shape[0]):
        for user in range(total.shape[1]):
            total[stream, user] = 0.0


@subroutine
def _credit(schedule: Schedule, modem: Modem, at: Airtime, total: Floats, rate_bps_hz: Floats) -> None:
    """Give each user its portion of what the group's streams carried in `at.count` blocks."""
    decoders = schedule.decoders[at.region, at.group]
    streams, users = decoders.shape
    for stream in range(streams):
        least = math.inf
        for user in range(users):
            if decoders[stream, user]:
                least = min(least, total[stream, user])
        for user in range(users):
            if decoders[stream, user]:
                part = schedule.time_share[at.region, at.group] * schedule.portion[at.region, at.group, stream, user]
                rate_bps_hz[user] += part * (total[stream, user] if len(modem.sinr) else least) / at.count


@subroutine
def _add_swing(schedule: Schedule, modem: Modem, at: Airtime, work: DecodingWork) -> None:
    """Shannon's rate is taken as linear in the SINR, about its mean."""
    streams, users = work.total.shape
    for stream in range(streams):
        for user in range(users):
            part = schedule.time_share[at.region, at.group] * schedule.portion[at.region, at.group, stream, user]
            if part * work.total[stream, user] == 0:
                continue
            sinr = work.sinr[stream, user]
            if len(modem.sinr):
                mode = schedule.mode[at.region, at.group, stream]
                step = part * modem.bps_hz[mode]
                threshold = modem.sinr[mode]
                for block in range(at.count):
                    work.swing[user, block] += step * (sinr[block] >= threshold)
            else:
                slope = part / math.log(2.0) * 2.0 ** (-work.total[stream, user] / at.count)
                for block in range(at.count):
                    work.swing[user, block] += slope * sinr[block]


class Expected(NamedTuple):
    """[region, user]"""

    rate_bps_hz: Floats
    error_bps_hz: Floats  # the standard error of a mean over `BLOCKS` blocks; no rows where it is not wanted


@kernel
def rehearse(
    blocks: FadingBlocks | None, schedule: Schedule, receivers: Receivers, rows: Ints, work: DecodingWork, out: Expected
) -> None:
    """Choose these regions' modes on the transmitter's own blocks, and find the rates that it can expect."""
    count = 1 if blocks is None else BLOCKS
    users = len(work.swing)
    wants_error = len(out.error_bps_hz) > 0
    for region in rows:
        for user in range(users):
            out.rate_bps_hz[region, user] = 0.0
            for block in range(count if wants_error else 0):
                work.swing[user, block] = 0.0
        for group in range(schedule.time_share.shape[1]):
            if schedule.time_share[region, group] == 0:
                break
            at = Airtime(region, group, REHEARSAL, count)
            settled = False
            while not settled:
                _forget(work.total)
                find_sinr(blocks, schedule, receivers, at, work)
                settled = _decode(schedule, receivers.modem, at, work)
            _credit(schedule, receivers.modem, at, work.total, out.rate_bps_hz[region])
            if wants_error:
                _add_swing(schedule, receivers.modem, at, work)
        for user in range(users if wants_error else 0):
            first = second = 0.0
            for block in range(count):
                first += work.swing[user, block]
                second += work.swing[user, block] ** 2
            out.error_bps_hz[region, user] = math.sqrt(max(0.0, second - first**2 / count)) / count


@kernel
def deliver(
    blocks: FadingBlocks | None,
    schedule: Schedule,
    receivers: Receivers,
    draws: int,
    rows: Ints,
    work: DecodingWork,
    out: Floats,
) -> None:
    """Each user's mean rate over the slot in bit/s/Hz, [region, user], on `draws` blocks of the true channel."""
    for region in rows:
        for user in range(out.shape[1]):
            out[region, user] = 0.0
        for group in range(schedule.time_share.shape[1]):
            if schedule.time_share[region, group] == 0:
                break
            _forget(work.total)
            for run in range((draws + BLOCKS - 1) // BLOCKS):
                at = Airtime(region, group, run, min(BLOCKS, draws - run * BLOCKS))
                find_sinr(blocks, schedule, receivers, at, work)
                _decode(schedule, receivers.modem, at, work)
            _credit(schedule, receivers.modem, Airtime(region, group, 0, draws), work.total, out[region])
