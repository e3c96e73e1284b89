"""Sharing a slot's time among groups, by column generation.

A linear programme finds the best time shares for the columns at hand. Its duals say what each user's bits and each
member's watts are worth, and every group that can earn more than the time's worth at those prices becomes a column.
Caps on energy bind the mean over the slot; those on amplifiers and flux bind every column.
"""

import math
from typing import Any, NamedTuple

from orbitsim.allocation.scheduling.aims import set_aim
from orbitsim.allocation.scheduling.columns import (
    TIME_ROW,
    Columns,
    add_column,
    judge_trial,
    linearise,
    open_programme,
    take_basis,
)
from orbitsim.allocation.scheduling.groups import GroupCandidates, GroupChoice, GroupLimits, Seeds
from orbitsim.allocation.scheduling.pricing import Prices, best_powers, price_streams, round_to_modes
from orbitsim.allocation.scheduling.programme import optimise
from orbitsim.allocation.scheduling.streams import (
    STREAMS,
    USERS,
    GroupStreams,
    can_send,
    carried_bps_hz,
    find_levels,
    fullest,
    least_powers,
    load_streams,
)
from orbitsim.allocation.streams.compiled.scratch import floats, ints, record
from orbitsim.allocation.streams.problem import EE, StreamProblems
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.modem import Modem, best_mode

MOST_CANDIDATES = 4096
_BURST = 100.0  # without a table, a group's power is kept within this many times the cap on the mean
_TOLERANCE = 1e-3  # a column must beat the worth of its time by this part of the worth of its bits
_TABLE_TOLERANCE = 7e-3
_PROMISING = 0.9  # a group that earns less than this part of the time's worth waits until the others are done


class TimeSharing:
    pool: Columns = record(Columns)
    group: GroupStreams = record(GroupStreams)
    prices: Prices = record(Prices)
    user_worth: Floats = floats(USERS)
    carried: Floats = floats(STREAMS)
    rate: Floats = floats(USERS)  # by seat
    waits: Ints = ints(MOST_CANDIDATES)
    last_w: Floats = floats(16 * MOST_CANDIDATES)  # [row] where each group's last climb ended


@subroutine
def _add_group(work: TimeSharing, modem: Modem, candidate: int, users: Ints, favoured: int) -> int:
    """A column whose streams go to the seat `favoured` where it decodes them, and otherwise to their owners."""
    group = work.group
    for seat in range(len(users)):
        work.rate[seat] = 0.0
    for stream in range(group.count):
        owner = work.prices.owner[stream]
        for link in range(group.first[stream], group.first[stream + 1]):
            owner = favoured if group.seat[link] == favoured else owner
        work.carried[stream] = carried_bps_hz(group, modem, stream)
        work.rate[owner] += work.carried[stream]
    return add_column(work.pool, group, candidate, users, work.carried, work.rate)


@subroutine
def _read_duals(work: TimeSharing) -> None:
    pool = work.pool
    for user in range(pool.aim.users):
        work.user_worth[user] = pool.rate_worth
        for kind in range(2):
            if pool.user_row[user, kind] >= 0:
                work.user_worth[user] += max(0.0, pool.lp.dual[pool.user_row[user, kind]])
    for member in range(pool.aim.members):
        cost = pool.watt_cost[member]
        if pool.member_row[member] >= 0:
            cost += max(0.0, pool.lp.dual[pool.member_row[member]]) / pool.cap_w[member]
        if pool.total_row >= 0:
            cost += max(0.0, pool.lp.dual[pool.total_row]) / pool.aim.total_w
        work.prices.member_cost[member] = cost


@subroutine
def _offer(work: TimeSharing, modem: Modem, max_beams: int, candidate: int, first: int, users: Ints) -> bool:
    """Price the loaded group, and add its columns if they would pay."""
    group = work.group
    prices = work.prices
    for seat in range(len(users)):
        prices.seat_worth[seat] = work.user_worth[users[seat]]
    price_streams(group, prices, max_beams)
    warm = True  # a stream that is off seldom comes back, so such a climb starts afresh
    for stream in range(group.count):
        warm &= work.last_w[first + stream] > 0 or prices.worth[stream] == 0
    for stream in range(group.count):
        group.power_w[stream] = work.last_w[first + stream] * warm
    to_beat = max(0.0, work.pool.lp.dual[TIME_ROW])
    value = best_powers(group, prices, modem, to_beat)
    work.waits[candidate] = value <= _PROMISING * to_beat
    cost = 0.0
    for stream in range(group.count):
        work.last_w[first + stream] = group.power_w[stream]
        cost += prices.cost[stream] * group.power_w[stream]
    to_beat += (_TABLE_TOLERANCE if len(modem.sinr) else _TOLERANCE) * (value + cost)
    if value <= to_beat or (len(modem.sinr) > 0 and round_to_modes(group, prices, modem) <= to_beat):
        return False
    _add_group(work, modem, candidate, users, -1)
    for stream in range(group.count):  # the first shared stream may as well go to any decoder that is nearly as dear
        if group.power_w[stream] > 0 and group.first[stream + 1] - group.first[stream] > 1:
            for link in range(group.first[stream], group.first[stream + 1]):
                seat = group.seat[link]
                if seat != prices.owner[stream] and prices.seat_worth[seat] > 0.7 * prices.worth[stream]:
                    _add_group(work, modem, candidate, users, seat)
            break
    return True


@subroutine
def _start_alone(work: TimeSharing, modem: Modem, candidate: int, users: Ints, expected_w: float) -> None:
    """A first column for the loaded user, at about the expected power."""
    group = work.group
    if not can_send(group, 0):
        return
    group.power_w[0] = expected_w
    group.power_w[0] /= max(1.0, fullest(group) * (1 + 1e-12))
    find_levels(group)
    work.prices.owner[0] = 0
    group.mode[0] = max(0, best_mode(modem.sinr, group.power_w[0] / group.level_w[0] * (1 - 1e-6)))
    if len(modem.sinr) == 0 or least_powers(group, modem):
        _add_group(work, modem, candidate, users, 0)


@subroutine
def _solve(pool: Columns) -> bool:
    """Solve the programme, and return whether the objective's slopes have moved."""
    optimise(pool.lp)
    take_basis(pool)
    sum_bps_hz = judge_trial(pool)
    if pool.aim.utility != EE:
        return False
    before = pool.watt_cost[0] / max(pool.rate_worth, 1e-300)
    linearise(pool, sum_bps_hz)
    optimise(pool.lp)
    take_basis(pool)
    judge_trial(pool)
    return abs(pool.watt_cost[0] / max(pool.rate_worth, 1e-300) - before) > 0.01 * before


@inlined
def _write_choice(pool: Columns, candidates: GroupCandidates, region: int, place: int, out: GroupChoice) -> None:
    """Columns that differ only in who owns the bits become one group."""
    out.feasible[place] = pool.best_value > -math.inf
    times = out.time_share[place]
    for group in range(len(times)):
        times[group] = 0.0
    for k in range(pool.best.count):
        column = pool.best.column[k]
        candidate = pool.candidate[column]
        streams = candidates.first[candidate + 1] - candidates.first[candidate]
        for group in range(len(times)):
            same = out.candidate[place, group] == candidate
            for stream in range(streams):
                same &= out.power_w[place, group, stream] == pool.power_w[column, stream]
            if times[group] > 0 and not same:
                continue
            part = pool.best.time_share[k] / (times[group] + pool.best.time_share[k])
            times[group] += pool.best.time_share[k]
            out.candidate[place, group] = candidate
            for stream in range(streams, out.power_w.shape[2]):
                out.power_w[place, group, stream] = 0.0
            for stream in range(streams):
                out.power_w[place, group, stream] = pool.power_w[column, stream]
                out.carried_bps_hz[place, group, stream] = pool.carried_bps_hz[column, stream]
            for seat in range(candidates.seats[candidate]):
                rate = pool.rate_bps_hz[column, candidates.user[region, candidate, seat]]
                out.rate_bps_hz[place, group, seat] = part * rate + (1.0 - part) * out.rate_bps_hz[place, group, seat]
            break


class RegionGroups(NamedTuple):
    """One region's candidates from `first` up to `end`."""

    candidates: GroupCandidates
    limits: GroupLimits
    noise_w: Floats  # [user]
    region: int
    first: int
    end: int


@inlined
def _load(work: TimeSharing, some: RegionGroups, candidate: int) -> None:
    load_streams(work.group, some.candidates, some.region, candidate, some.noise_w, some.limits.sic_residual)


@subroutine
def _open_stage(work: TimeSharing, some: RegionGroups, seeds: Seeds) -> None:
    """Add the stage's first columns. Its seeds are also judged as the schedule that they are."""
    candidates = some.candidates
    group = work.group
    trial = work.pool.trial
    trial.count = 0
    for candidate in range(some.first, some.end):
        first = candidates.first[candidate]
        work.waits[candidate] = False
        for row in range(first, candidates.first[candidate + 1]):
            work.last_w[row] = 0.0
        time_share = seeds.time_share[some.region, candidate]
        if not candidates.usable[some.region, candidate] or (time_share == 0 and candidates.seats[candidate] > 1):
            continue
        _load(work, some, candidate)
        users = some.candidates.user[some.region, candidate, : some.candidates.seats[candidate]]
        for stream in range(group.count):
            group.power_w[stream] = seeds.power_w[some.region, first + stream]
        if time_share > 0 and fullest(group) <= 1 + 1e-12:
            find_levels(group)
            for stream in range(group.count):
                work.carried[stream] = carried_bps_hz(group, some.limits.modem, stream)
            rate = seeds.rate_bps_hz[some.region, candidate]
            trial.column[trial.count] = add_column(work.pool, group, candidate, users, work.carried, rate)
            trial.time_share[trial.count] = time_share
            trial.count += 1
        elif len(users) == 1:
            _start_alone(work, some.limits.modem, candidate, users, some.limits.expected_w[some.region])
    judge_trial(work.pool)


@inlined
def _are_all_wanted(work: TimeSharing, users: Ints) -> bool:
    """Otherwise a smaller group does as well. Of the large groups, few smaller ones are at hand."""
    wanted = True
    for user in users:
        wanted &= work.user_worth[user] > 0
    return wanted or len(users) > 4


@subroutine
def _generate(work: TimeSharing, some: RegionGroups) -> None:
    """Add columns from this stage and those before it, until none would pay."""
    everyone = False
    for rounds in range(30 + 4 * work.pool.aim.users):
        moved = _solve(work.pool)
        _read_duals(work)
        added = skipped = False
        for candidate in range(some.end):
            if work.waits[candidate] and not everyone:
                skipped = True
            elif some.candidates.usable[some.region, candidate]:
                users = some.candidates.user[some.region, candidate, : some.candidates.seats[candidate]]
                if len(users) < work.pool.aim.users and not _are_all_wanted(work, users):
                    work.waits[candidate] = True
                    continue
                _load(work, some, candidate)
                first = some.candidates.first[candidate]
                added |= _offer(work, some.limits.modem, some.limits.max_beams, candidate, first, users)
        if not (added or (skipped and rounds > 0) or (moved and rounds < 5)):
            return
        everyone = not added
    _solve(work.pool)


@kernel
def share_time(
    problems: StreamProblems,
    admitted: Bools,
    candidates: GroupCandidates,
    limits: GroupLimits,
    seeds: Seeds,
    rows: Ints,
    space: Any,
    out: GroupChoice,
) -> None:
    """Schedule these regions. Of `problems`, the gains, decoders and shares are not read."""
    work = space[0]
    pool = work.pool
    for region in rows:
        set_aim(pool.aim, problems, region, admitted[region], limits.expected_w[region])
        for member in range(pool.aim.members):
            cap_w = min(problems.power_cap_w[region, member], pool.aim.total_w)
            burst_w = math.inf if len(limits.modem.sinr) and cap_w > 1e-30 else _BURST * cap_w
            work.group.limit_w[member] = min(limits.peak_w[region, member], burst_w)
        open_programme(pool, problems.power_cap_w[region], work.group.limit_w)
        linearise(pool, judge_trial(pool))  # silence, which is the answer if there is no better
        first = 0
        for end in range(1, len(candidates.stage) + 1):
            if end == len(candidates.stage) or candidates.stage[end] != candidates.stage[first]:
                some = RegionGroups(candidates, limits, problems.noise_w[region], region, first, end)
                _open_stage(work, some, seeds)
                _generate(work, some)
                _write_choice(pool, candidates, region, candidates.stage[first] * len(admitted) + region, out)
                first = end
