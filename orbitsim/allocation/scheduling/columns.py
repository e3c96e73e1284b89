"""A region's programme: its rows, its columns, and the best schedule that has been seen.

A column is a group at one set of powers, with an owner for the bits of each stream. Its variable is its time share.
Column 0 is the level instead: the worst rate, or the part of the demand that is met.
"""

import math

from orbitsim.allocation.scheduling.aims import RegionAim, objective_of, spent_w
from orbitsim.allocation.scheduling.programme import COLUMNS, ROWS, Programme, is_basic, start
from orbitsim.allocation.scheduling.streams import MEMBERS, STREAMS, USERS, GroupStreams, radiated_w
from orbitsim.allocation.streams.compiled.scratch import floats, ints, record
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine

TIME_ROW = 0
_INSIDE = 1 - 1e-9  # of a bound, so that rounding cannot pass it


class Mixture:
    """Columns, and their time shares."""

    count: int = ints()
    column: Ints = ints(ROWS)
    time_share: Floats = floats(ROWS)


class Columns:
    aim: RegionAim = record(RegionAim)
    lp: Programme = record(Programme)
    user_row: Ints = ints(USERS, 2)  # for its floor and for its want; -1 for none
    member_row: Ints = ints(MEMBERS)  # for its mean power
    cap_w: Floats = floats(MEMBERS)
    total_row: int = ints()  # for a fixed power
    rate_worth: float = floats()  # the objective's slope in the sum rate
    watt_cost: Floats = floats(MEMBERS)  # and, negated, in each member's radiated power
    candidate: Ints = ints(COLUMNS)
    sum_bps_hz: Floats = floats(COLUMNS)
    rate_bps_hz: Floats = floats(COLUMNS, USERS)
    radiated_w: Floats = floats(COLUMNS, MEMBERS)
    power_w: Floats = floats(COLUMNS, STREAMS)
    carried_bps_hz: Floats = floats(COLUMNS, STREAMS)
    cursor: int = ints()  # the column that was last replaced
    trial: Mixture = record(Mixture)
    best: Mixture = record(Mixture)
    best_value: float = floats()


@subroutine
def _add_row(lp: Programme, needed: bool, bound: float, level: float) -> int:
    if not needed:
        return -1
    lp.bound[lp.rows] = bound
    lp.entry[0, lp.rows] = level
    lp.rows += 1
    return lp.rows - 1


@subroutine
def open_programme(pool: Columns, cap_w: Floats, limit_w: Floats) -> None:
    """A member's cap on its mean power needs a row only if it is under the limit that holds in each group."""
    aim = pool.aim
    lp = pool.lp
    lp.rows = 0
    lp.columns = 1
    _add_row(lp, True, 1.0 - 1e-12, 0.0)
    wanted = 0.0
    for user in range(aim.users):
        pool.user_row[user, 0] = _add_row(lp, aim.floor[user] > 0, -aim.floor[user], 0.0)
        pool.user_row[user, 1] = _add_row(lp, aim.want[user] > 0, 0.0, aim.want[user])
        wanted += aim.want[user]
    _add_row(lp, aim.utility == DEMAND, 1.0, 1.0)
    for member in range(aim.members):
        pool.cap_w[member] = cap_w[member]
        pool.member_row[member] = _add_row(lp, cap_w[member] < limit_w[member], _INSIDE, 0.0)
    pool.total_row = _add_row(lp, 0 < aim.total_w < math.inf, _INSIDE, 0.0)
    lp.worth[0] = aim.weight * (wanted if aim.utility == DEMAND else min(wanted, 1.0))
    start(lp)
    pool.cursor = pool.best.count = pool.trial.count = 0
    pool.best_value = -math.inf


@subroutine
def _set_worth(pool: Columns, column: int) -> None:
    worth = pool.rate_worth * pool.sum_bps_hz[column]
    for member in range(pool.aim.members):
        worth -= pool.watt_cost[member] * pool.radiated_w[column, member]
    pool.lp.worth[column] = worth


@subroutine
def linearise(pool: Columns, sum_bps_hz: float) -> None:
    """Give the columns the objective's slopes at this sum rate and the aim's `radiated_w`. Only EE's change."""
    aim = pool.aim
    spent = spent_w(aim)
    pool.rate_worth = aim.weight / spent if aim.utility < MAX_MIN else 0.0
    for member in range(aim.members):
        dilution = pool.rate_worth * sum_bps_hz / spent * aim.draw[member] if aim.utility == EE else 0.0
        pool.watt_cost[member] = max(aim.trifle, aim.price[member] + dilution)
    for column in range(1, pool.lp.columns):
        _set_worth(pool, column)


@subroutine
def _free_column(pool: Columns) -> int:
    """A new one, or when all are taken the next that no answer holds."""
    lp = pool.lp
    if lp.columns < COLUMNS:
        lp.columns += 1
        return lp.columns - 1
    held = True
    while held:
        pool.cursor = pool.cursor % (COLUMNS - 1) + 1
        held = is_basic(lp, pool.cursor)
        for k in range(pool.best.count):
            held |= pool.best.column[k] == pool.cursor
    return pool.cursor


@subroutine
def add_column(pool: Columns, group: GroupStreams, candidate: int, users: Ints, carried: Floats, rate: Floats) -> int:
    """The group at its present powers. `carried` is by stream, and `users` and `rate` are by seat."""
    column = _free_column(pool)
    entry = pool.lp.entry[column]
    for row in range(pool.lp.rows):
        entry[row] = 0.0
    entry[TIME_ROW] = 1.0
    pool.candidate[column] = candidate
    pool.sum_bps_hz[column] = 0.0
    for user in range(pool.aim.users):
        pool.rate_bps_hz[column, user] = 0.0
    for seat in range(len(users)):
        pool.rate_bps_hz[column, users[seat]] = rate[seat]
        pool.sum_bps_hz[column] += rate[seat]
        for kind in range(2):
            if pool.user_row[users[seat], kind] >= 0:
                entry[pool.user_row[users[seat], kind]] = -rate[seat]
    for member in range(group.members):
        pool.radiated_w[column, member] = radiated_w(group, member)
        if pool.member_row[member] >= 0:
            entry[pool.member_row[member]] = pool.radiated_w[column, member] / pool.cap_w[member]
        if pool.total_row >= 0:
            entry[pool.total_row] += pool.radiated_w[column, member] / pool.aim.total_w
    for stream in range(group.count):
        pool.power_w[column, stream] = group.power_w[stream]
        pool.carried_bps_hz[column, stream] = carried[stream]
    _set_worth(pool, column)
    return column


@subroutine
def take_basis(pool: Columns) -> None:
    """Make the programme's answer the trial."""
    trial = pool.trial
    trial.count = 0
    for place in range(pool.lp.rows):
        if 0 < pool.lp.basis[place] < COLUMNS and pool.lp.value[place] > 1e-11:
            trial.column[trial.count] = pool.lp.basis[place]
            trial.time_share[trial.count] = pool.lp.value[place]
            trial.count += 1


@subroutine
def judge_trial(pool: Columns) -> float:
    """Keep the trial if it meets the floors and caps, and is the best so far. Returns its sum rate."""
    aim = pool.aim
    trial = pool.trial
    time = total_w = sum_bps_hz = 0.0
    for k in range(trial.count):
        time += trial.time_share[k]
    sound = time <= 1 + 1e-9
    for member in range(aim.members):
        aim.radiated_w[member] = 0.0
        for k in range(trial.count):
            aim.radiated_w[member] += trial.time_share[k] * pool.radiated_w[trial.column[k], member]
        sound &= aim.radiated_w[member] <= pool.cap_w[member] * (1 + 1e-10)
        total_w += aim.radiated_w[member]
    level = 1.0 if aim.utility == DEMAND else math.inf
    for user in range(aim.users):
        rate = 0.0
        for k in range(trial.count):
            rate += trial.time_share[k] * pool.rate_bps_hz[trial.column[k], user]
        sum_bps_hz += rate
        sound &= rate >= aim.floor[user] - 2e-9
        if aim.want[user] > 0:
            level = min(level, rate / aim.want[user])
    counted = sum_bps_hz if aim.utility < MAX_MIN else level if level < math.inf else 0.0
    if aim.utility == DEMAND:
        counted = 0.0
        for user in range(aim.users):
            counted += max(aim.floor[user], level * aim.want[user])
    value = objective_of(aim, counted)
    if sound and total_w <= aim.total_w * (1 + 1e-9) and value > pool.best_value:
        pool.best_value = value
        pool.best.count = trial.count
        for k in range(trial.count):
            pool.best.column[k] = trial.column[k]
            pool.best.time_share[k] = trial.time_share[k]
    return sum_bps_hz
