"""The groups of users among which a region chooses, and what it chose."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import StreamProblems
from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.link.modem import Modem, best_mode
from orbitsim.link.schedule import Schedule, clear_region

MOST_SUBSETS = 64  # of one size; past that, `spread_users` picks some
_ALL_UP_TO = 6  # users


class GroupCandidates(NamedTuple):
    """A candidate is some users, at its seats, with one scheme's streams and beams. Its streams are a run of rows."""

    first: Ints  # [candidate + 1] row
    seats: Ints  # [candidate]
    stage: Ints  # [candidate] from 0; each stage starts from the answer of those before, and so never gives less
    usable: Bools  # [region, candidate]
    user: Ints  # [region, candidate, seat]
    own: Ints  # [region, candidate, seat] its private stream; -1 for an empty seat
    place: Ints  # [region, row] the stream's number in the schedule
    decoders: Bools  # [region, row, seat]
    gain: Floats  # [region, row, seat] the mean over the fading blocks
    signal: Floats  # that, as it is planned for where the stream is being decoded
    nuisance: Floats  # and where it interferes
    share: Floats  # [region, row, member]
    weight: Complexes  # [region, row, member, seat]

    @classmethod
    def empty(cls, regions: int, members: int, seats: Ints, streams: Ints, stage: Ints) -> "GroupCandidates":
        each = regions, len(seats), seats.max()
        rows = regions, streams.sum()
        return cls(
            first=np.r_[0, streams.cumsum()],
            seats=seats,
            stage=stage,
            usable=np.zeros(each[:2], bool),
            user=np.zeros(each, np.int64),
            own=np.zeros(each, np.int64),
            place=np.zeros(rows, np.int64),
            decoders=np.zeros((*rows, seats.max()), bool),
            gain=np.zeros((*rows, seats.max())),
            signal=np.zeros((*rows, seats.max())),
            nuisance=np.zeros((*rows, seats.max())),
            share=np.zeros((*rows, members)),
            weight=np.zeros((*rows, members, seats.max()), complex),
        )


class GroupLimits(NamedTuple):
    """What holds while each group is sent."""

    peak_w: Floats  # [region, member]
    expected_w: Floats  # [region] about what it will radiate: a start, and a scale
    modem: Modem
    max_beams: int
    sic_residual: float


class Seeds(NamedTuple):
    """Answers from the solvers that do not schedule. Those of one stage make up one schedule."""

    time_share: Floats  # [region, candidate] 0 for none
    power_w: Floats  # [region, row]
    rate_bps_hz: Floats  # [region, candidate, seat]

    @classmethod
    def empty(cls, candidates: GroupCandidates) -> "Seeds":
        return cls(np.zeros(candidates.usable.shape), np.zeros(candidates.place.shape), np.zeros(candidates.user.shape))


class GroupChoice(NamedTuple):
    """Each region's groups, in its candidates' own numbering. Powers and rates are those while the group is sent.

    The answer after each stage is kept: the first axis runs through all regions once for every stage.
    """

    feasible: Bools  # [region]
    candidate: Ints  # [region, group]
    time_share: Floats  # [region, group] those in use come first
    power_w: Floats  # [region, group, stream]
    carried_bps_hz: Floats  # [region, group, stream]
    rate_bps_hz: Floats  # [region, group, seat]

    @classmethod
    def empty(cls, regions: int, groups: int, streams: int, users: int) -> "GroupChoice":
        return cls(
            feasible=np.zeros(regions, bool),
            candidate=np.zeros((regions, groups), np.int64),
            time_share=np.zeros((regions, groups)),
            power_w=np.zeros((regions, groups, streams)),
            carried_bps_hz=np.zeros((regions, groups, streams)),
            rate_bps_hz=np.zeros((regions, groups, users)),
        )

    def after(self, stage: int, regions: int) -> "GroupChoice":
        return GroupChoice._make(field[stage * regions : (stage + 1) * regions] for field in self)


def group_sizes(users: int, largest: int) -> list[int]:
    """Every size for a few users; for many, sizes that grow by about a half."""
    sizes = range(1, users + 1) if users <= _ALL_UP_TO else (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
    return sorted({min(size, largest, users) for size in (*sizes, users)})


def all_subsets(users: int, size: int) -> Ints | None:
    """[subset, seat], or None if there are too many."""
    if size > 1 and math.comb(users, size) > MOST_SUBSETS:
        return None
    return np.array(list(itertools.combinations(range(users), size)))


def spread_count(users: int, size: int) -> int:
    """How many groups `spread_users` makes: enough to hold each user about three times."""
    return min(users, 3 * math.ceil(users / size))


@kernel
def spread_users(closeness: Floats, admitted: Bools, uses: Floats, out: Ints) -> None:
    """Fill one region's groups [group, seat] with users whose channels overlap little. `uses` is [user] scratch.

    Each seat goes to the user who is least close to those seated, and has been seated least often before. Users that
    are not admitted come last.
    """
    users = len(admitted)
    for user in range(users):
        uses[user] = 0.0
    for group in out:
        for seat in range(len(group)):
            least = math.inf
            for user in range(users):
                cost = 0.2 * uses[user] if admitted[user] else 1e6
                for other in group[:seat]:
                    cost += math.inf if other == user else closeness[user, other]
                if cost < least:
                    least = cost
                    group[seat] = user
            uses[group[seat]] += 1.0


@kernel
def write_schedule(
    candidates: GroupCandidates, choice: GroupChoice, modem: Modem, rows: Ints, left: Floats, out: Schedule
) -> None:
    """Replace these regions' schedules by their choices. `left` is [seat] scratch.

    From the last stream to the first, each is split among its decoders as their rates are still to be made up.
    """
    for region in rows:
        clear_region(out, region)
        for group in range(choice.time_share.shape[1]):
            if choice.time_share[region, group] == 0:
                break
            out.time_share[region, group] = choice.time_share[region, group]
            candidate = choice.candidate[region, group]
            first = candidates.first[candidate]
            users = candidates.user[region, candidate, : candidates.seats[candidate]]
            for seat in range(len(users)):
                left[seat] = choice.rate_bps_hz[region, group, seat] + 1e-14
                if candidates.own[region, candidate, seat] >= 0:
                    own = first + candidates.own[region, candidate, seat]
                    out.own[region, group, users[seat]] = candidates.place[region, own]
            for row in range(candidates.first[candidate + 1] - 1, first - 1, -1):
                asked = 0.0
                for seat in range(len(users)):
                    asked += left[seat] * candidates.decoders[region, row, seat]
                if asked == 0:
                    continue
                stream = candidates.place[region, row]
                carried = choice.carried_bps_hz[region, group, row - first]
                out.power_w[region, group, stream] = choice.power_w[region, group, row - first]
                out.mode[region, group, stream] = best_mode(modem.bps_hz, carried)
                for seat in range(len(users)):
                    out.gain[region, group, users[seat], stream] = candidates.gain[region, row, seat]
                    if candidates.decoders[region, row, seat]:
                        out.decoders[region, group, stream, users[seat]] = True
                        out.portion[region, group, stream, users[seat]] = left[seat] / asked
                        left[seat] = max(1e-14, left[seat] * (1.0 - carried / asked))
                for member in range(out.share.shape[2]):
                    out.share[region, group, member, stream] = candidates.share[region, row, member]
                    for seat in range(len(users)):
                        weight = candidates.weight[region, row, member, seat]
                        out.weight[region, group, member, stream, users[seat]] = weight


def raise_powers(schedule: Schedule, aims: StreamProblems, peak_w: Floats, rows: Ints) -> None:
    """To a fixed total, as far as the caps allow. A group that is raised as a whole has no SINR lower than before."""
    rows = rows[aims.fixed_power_w[rows] > 0]
    for _ in range(3 if rows.size else 0):  # groups that reach their limit leave more to the others
        group_w = schedule.group_w[rows] + 1e-300
        radiated_w = np.einsum("rg,rgm->rm", schedule.time_share[rows], group_w) + 1e-300
        with np.errstate(over="ignore"):
            room = np.where(radiated_w > 1e-200, aims.power_cap_w[rows] / radiated_w, np.inf).min(axis=1)
            room = np.minimum(room, aims.fixed_power_w[rows] / radiated_w.sum(axis=1))
            own = np.where(group_w > 1e-200, peak_w[rows, None] / group_w, np.inf).min(axis=2)
        schedule.power_w[rows] *= (np.minimum(room[:, None], own) * (1 - 1e-12)).clip(1.0, 1e100)[..., None]
