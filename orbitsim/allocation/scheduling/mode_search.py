"""The modes of one group that has the whole slot.

The search starts from the powers that are best on the modem's smooth curve, rounded down. It then moves a stream or two
by a mode at a time. Every trial has the least powers that support its modes, so no power is spent that buys nothing.
"""

import math
from typing import Any

from orbitsim.allocation.scheduling.aims import RegionAim, objective_of, set_aim
from orbitsim.allocation.scheduling.groups import GroupCandidates, GroupChoice, GroupLimits, Seeds
from orbitsim.allocation.scheduling.streams import (
    STREAMS,
    USERS,
    GroupStreams,
    can_send,
    carried_bps_hz,
    find_levels,
    least_powers,
    load_streams,
    radiated_w,
)
from orbitsim.allocation.streams.compiled.scratch import floats, ints, record
from orbitsim.allocation.streams.problem import DEMAND, MAX_MIN, StreamProblems
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.modem import NO_MODE, Modem, best_mode

_UNFAIR = 0.25  # modes cannot give all users one part of their demand; what passes the common part counts this much
_SHORT = 1e9  # the cost of each bit/s/Hz by which the floors are missed
_PAIRS_UP_TO = 10  # streams


class ModeSearch:
    aim: RegionAim = record(RegionAim)
    group: GroupStreams = record(GroupStreams)
    lack: Floats = floats(USERS)  # what each user needs, and its streams do not give
    level: float = floats()  # of the last trial
    best: Ints = ints(STREAMS)
    best_value: float = floats()


@subroutine
def _shortfall(work: ModeSearch, modem: Modem, level: float) -> float:
    """What the users lack of their needs at a level, when the last streams are shared out first."""
    aim = work.aim
    group = work.group
    for user in range(aim.users):
        work.lack[user] = max(aim.floor[user], level * aim.want[user])
    for stream in range(group.count - 1, -1, -1):
        if group.mode[stream] != NO_MODE:
            asked = 1e-300
            for link in range(group.first[stream], group.first[stream + 1]):
                asked += work.lack[group.seat[link]]
            left = max(0.0, 1.0 - modem.bps_hz[group.mode[stream]] / asked)
            for link in range(group.first[stream], group.first[stream + 1]):
                work.lack[group.seat[link]] *= left
    total = 0.0
    for user in range(aim.users):
        total += work.lack[user]
    return total


@subroutine
def _counted_bps_hz(work: ModeSearch, modem: Modem) -> float:
    """The rate that the utility counts. The highest level that can be met is found by Newton's method from above."""
    aim = work.aim
    carried = wanted = work.level = 0.0
    for stream in range(work.group.count):
        carried += carried_bps_hz(work.group, modem, stream)
    for user in range(aim.users):
        wanted += aim.want[user]
    if aim.utility < MAX_MIN or wanted == 0:
        return carried if aim.utility < MAX_MIN else 0.0
    work.level = 1.0 if aim.utility == DEMAND else carried / wanted
    short = _shortfall(work, modem, work.level)
    served = wanted - short
    for _ in range(2 * aim.users + 2):
        slope = 0.0
        for user in range(aim.users):
            if work.lack[user] > 1e-13 and work.level * aim.want[user] > aim.floor[user]:
                slope += aim.want[user]
        if slope == 0:
            break
        work.level = max(0.0, work.level - short / slope)
        short = _shortfall(work, modem, work.level)
    return (1 - _UNFAIR) * work.level * wanted + _UNFAIR * served if aim.utility == DEMAND else work.level


@subroutine
def _try(work: ModeSearch, modem: Modem) -> bool:
    """Keep the group's modes if they are the best so far; else put the best back."""
    aim = work.aim
    group = work.group
    value = -math.inf
    if least_powers(group, modem):
        total_w = 0.0
        for member in range(aim.members):
            aim.radiated_w[member] = radiated_w(group, member)
            total_w += aim.radiated_w[member]
        short = _shortfall(work, modem, 0.0)
        if total_w <= aim.total_w and short > 1e-9:
            value = -_SHORT * (1.0 + short) - total_w * aim.trifle
        elif total_w <= aim.total_w:
            value = objective_of(aim, _counted_bps_hz(work, modem))
    better = value > work.best_value
    work.best_value = max(value, work.best_value)
    for stream in range(group.count):
        work.best[stream] = group.mode[stream] = group.mode[stream] if better else work.best[stream]
    return better


@subroutine
def _move(work: ModeSearch, modem: Modem, stream: int, change: int) -> bool:
    mode = work.group.mode[stream] + change
    if not (NO_MODE <= mode < len(modem.sinr) and can_send(work.group, stream)):
        return False
    work.group.mode[stream] = mode
    return True


@subroutine
def _move_alone(work: ModeSearch, modem: Modem) -> bool:
    """Each stream up or down, or off; then the lowest private streams up together, and all of them down."""
    group = work.group
    better = False
    lowest = len(modem.sinr)
    for stream in range(group.count):
        for change in (1, -1, 2, -2):
            while _move(work, modem, stream, change) and _try(work, modem):
                better = True
        if group.mode[stream] > 1:
            group.mode[stream] = NO_MODE
            better |= _try(work, modem)
        if group.first[stream + 1] - group.first[stream] == 1:
            lowest = min(lowest, group.mode[stream])
    for change in (1, -1):
        for stream in range(group.count):
            if group.first[stream + 1] - group.first[stream] == 1 and (change < 0 or group.mode[stream] == lowest):
                _move(work, modem, stream, change)
        better |= _try(work, modem)
    return better


@subroutine
def _trade(work: ModeSearch, modem: Modem) -> bool:
    """One stream up and another down."""
    group = work.group
    better = False
    for up in range(group.count if group.count <= _PAIRS_UP_TO else 0):
        for down in range(group.count):
            if up != down and group.mode[down] != NO_MODE and _move(work, modem, up, 1):
                group.mode[down] -= 1
                better |= _try(work, modem)
    return better


@subroutine
def _try_floors(work: ModeSearch, modem: Modem, shared: bool) -> None:
    """Raise the private streams, or else the first stream, to the modes that just meet the floors."""
    group = work.group
    for stream in range(group.count - 1, -1, -1):
        _shortfall(work, modem, 0.0)
        asked = 0.0
        for link in range(group.first[stream], group.first[stream + 1]):
            asked += work.lack[group.seat[link]]
        if asked > 1e-9 and (stream == 0 if shared else group.first[stream + 1] - group.first[stream] == 1):
            asked += carried_bps_hz(group, modem, stream)
            group.mode[stream] = min(best_mode(modem.bps_hz, asked - 1e-9) + 1, len(modem.sinr) - 1)
    _try(work, modem)


@subroutine
def _search(work: ModeSearch, modem: Modem, power_w: Floats, polish: bool) -> None:
    group = work.group
    work.best_value = -math.inf
    for stream in range(group.count):
        work.best[stream] = NO_MODE
    for start in range(5):  # rounded down; that, raised to the floors in either way; and the floors alone likewise
        for stream in range(group.count):
            group.power_w[stream] = power_w[stream] * (start < 3)
        find_levels(group)
        for stream in range(group.count):
            group.mode[stream] = best_mode(modem.sinr, group.power_w[stream] / group.level_w[stream])
        if start == 0:
            _try(work, modem)
        elif polish or work.best_value <= -_SHORT:
            _try_floors(work, modem, start % 2 == 0)
    for stream in range(group.count):
        group.mode[stream] = work.best[stream]
    for _ in range(20):
        if not (polish or work.best_value <= -_SHORT) or not (_move_alone(work, modem) or _trade(work, modem)):
            break


@inlined
def _write_choice(work: ModeSearch, modem: Modem, place: int, out: GroupChoice) -> None:
    """Each user is to get its need. `write_schedule` shares out the rest in proportion."""
    least_powers(work.group, modem)
    _counted_bps_hz(work, modem)
    for stream in range(work.group.count):
        out.power_w[place, 0, stream] = work.group.power_w[stream]
        out.carried_bps_hz[place, 0, stream] = carried_bps_hz(work.group, modem, stream)
    for user in range(work.aim.users):
        out.rate_bps_hz[place, 0, user] = max(work.aim.floor[user], work.level * work.aim.want[user])


@kernel
def fit_modes(
    problems: StreamProblems,
    admitted: Bools,
    candidates: GroupCandidates,
    limits: GroupLimits,
    seeds: Seeds,
    polish: bool,
    rows: Ints,
    space: Any,
    out: GroupChoice,
) -> None:
    """Each stage has one candidate, which seats every user in order. It is marked feasible if it beats those before.

    Without `polish` the seeds' powers are only rounded, and raised where a floor needs it.
    """
    work = space[0]
    for region in rows:
        set_aim(work.aim, problems, region, admitted[region], limits.expected_w[region])
        for member in range(work.aim.members):
            work.group.limit_w[member] = problems.power_cap_w[region, member]
        best = -_SHORT
        for candidate in range(len(candidates.stage)):
            place = candidate * len(admitted) + region
            power_w = seeds.power_w[region, candidates.first[candidate] : candidates.first[candidate + 1]]
            is_new = best == -_SHORT
            for stream in range(len(power_w) - work.aim.users):  # unless a shared stream is used, it is the one before
                is_new |= power_w[stream] > 0
            out.feasible[place] = False
            if not is_new:
                continue
            load_streams(work.group, candidates, region, candidate, problems.noise_w[region], limits.sic_residual)
            _search(work, limits.modem, power_w, polish)
            if work.best_value > best:
                best = work.best_value
                out.feasible[place] = True
                out.time_share[place, 0] = 1.0
                out.candidate[place, 0] = candidate
                _write_choice(work, limits.modem, place, out)
