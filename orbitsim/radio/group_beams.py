"""The beams of each region's candidate groups, by the scenario's beamformer.

Groups of one size and scheme are a *batch*. Each of its groups is handed to the beamformer as a region of its own.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scheduling.groups import GroupCandidates, all_subsets, spread_count, spread_users
from orbitsim.allocation.streams.problem import StreamProblems, take
from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.link.beams import Beams
from orbitsim.link.knowledge import LinkStatistics
from orbitsim.link.stream_layout import Layout, stream_count
from orbitsim.link.vector_channel import VectorChannel
from orbitsim.plan.settle import Plan
from orbitsim.radio.beamformer import Beamformer, Sighting
from orbitsim.radio.margins import Margins, planned_gains
from orbitsim.radio.records import Request


class BatchKind(NamedTuple):
    stage: int
    scheme: int
    beamformer: str
    size: int


class Regions(NamedTuple):
    """What a slot's batches are formed from, [region, ...]."""

    rows: Ints  # those to form
    admitted: Bools
    own: Ints  # each user's stream in the schedule
    expected_w: Floats
    margins: Margins


def group_count(users: int, size: int) -> int:
    subsets = all_subsets(users, size)
    return spread_count(users, size) if subsets is None else len(subsets)


@kernel
def _gather(channel: VectorChannel, regions: Regions, seated: Ints, admitted: Bools, out: VectorChannel) -> None:
    """`seated` holds the users of each group, [region, group, seat]."""
    _, count, size = seated.shape
    for region in regions.rows:
        for group in range(count):
            row = region * count + group
            for a in range(size):
                user = seated[region, group, a]
                admitted[row, a] = regions.admitted[region, user]
                for member in range(channel.estimate.shape[1]):
                    out.carrier[row, member, a] = channel.carrier[region, member, user]
                    out.estimate[row, member, a] = channel.estimate[region, member, user]
                    for b in range(size):
                        other = seated[region, group, b]
                        out.overlap[row, member, a, b] = channel.overlap[region, member, user, other]
                        out.reach[row, member, a, b] = channel.reach[region, member, user, other]


class _Formed(NamedTuple):
    first: int  # candidate
    seated: Ints
    reach: Floats
    layout: Layout
    beams: Beams
    has_every_subset: bool  # a group with an empty seat is then another's twin
    sent: Complexes  # [member] scratch
    share: Floats  # likewise


@kernel
def _store(links: LinkStatistics, regions: Regions, formed: _Formed, out: GroupCandidates) -> None:
    """Enter a batch's beams and mean gains among the candidates."""
    _, count, size = formed.seated.shape
    _, members, streams, _ = formed.beams.weight.shape
    for region in regions.rows:
        for group in range(count):
            row = region * count + group
            candidate = formed.first + group
            first = out.first[candidate]
            users = formed.seated[region, group]
            taken = 0
            for stream in range(streams):
                out.place[region, first + stream] = stream
            for seat in range(size):
                own = formed.layout.own[row, seat]
                out.user[region, candidate, seat] = users[seat]
                out.own[region, candidate, seat] = own
                if own >= 0:
                    out.place[region, first + own] = regions.own[region, users[seat]]
                    taken += 1
            out.usable[region, candidate] = taken == size or (taken > 0 and not formed.has_every_subset)
            for stream in range(streams):
                for member in range(members):
                    formed.share[member] = formed.beams.share[row, member, stream]
                    out.share[region, first + stream, member] = formed.share[member]
                    for aim in range(size):
                        out.weight[region, first + stream, member, aim] = formed.beams.weight[row, member, stream, aim]
                for seat in range(size):
                    out.decoders[region, first + stream, seat] = formed.layout.decoders[row, stream, seat]
                    for member in range(members):
                        sent = 0j
                        for aim in range(size):
                            sent += formed.reach[row, member, seat, aim] * formed.beams.weight[row, member, stream, aim]
                        formed.sent[member] = sent
                    gains = planned_gains(links, regions.margins, region, users[seat], formed.sent, formed.share)
                    link = region, first + stream, seat
                    out.gain[link], out.signal[link], out.nuisance[link] = gains


class GroupBatch:
    def __init__(self, plan: Plan, kind: BatchKind, first: int) -> None:
        regions = len(plan.regions)
        members = plan.scenario.service.cluster_size
        self.kind = kind
        self.first = first
        self.count = group_count(plan.users, kind.size)
        self.streams = stream_count(kind.scheme, kind.size)
        subsets = all_subsets(plan.users, kind.size)
        self._is_listed = subsets is not None
        seated = np.zeros((regions, self.count, kind.size), np.int64)
        seated[:] = 0 if subsets is None else subsets
        self._channel = VectorChannel.empty(regions * self.count, members, kind.size)
        admitted = np.zeros((regions * self.count, kind.size), bool)
        self._former = Beamformer(plan.scenario.link, kind.scheme, kind.beamformer, admitted, members)
        self._formed = _Formed(
            first=first,
            seated=seated,
            reach=self._channel.reach,
            layout=self._former.layout,
            beams=self._former.beams,
            has_every_subset=self._is_listed and kind.size < plan.users and plan.users <= 6,
            sent=np.zeros(members, complex),
            share=np.zeros(members),
        )

    def form(self, request: Request, problems: StreamProblems, regions: Regions, out: GroupCandidates) -> None:
        channel = request.estimate.vector_channel
        links = request.estimate.link_statistics
        seated = self._formed.seated
        for region in () if self._is_listed else regions.rows:
            closeness = _closeness(channel, region)
            spread_users(closeness, regions.admitted[region], np.zeros(len(closeness)), seated[region])
        _gather(channel, regions, seated, self._former.layout.admitted, self._channel)
        rows = (regions.rows[:, None] * self.count + np.arange(self.count)).ravel()
        self._former.expected_w[:] = regions.expected_w.repeat(self.count)
        sighting = Sighting(self._channel, request.view.share.repeat(self.count, axis=0), request.view.slot)
        if self.kind.beamformer not in ("rzf", "mrt"):
            problems = self._posed(problems, regions.admitted)
            sighting = sighting._replace(links=self._statistics(links))
        self._former.form(sighting, problems, rows)
        _store(links, regions, self._formed, out)

    def _statistics(self, links: LinkStatistics) -> LinkStatistics:
        def seated(values: np.ndarray) -> np.ndarray:
            picked = np.take_along_axis(values[:, None], self._formed.seated[:, :, None], axis=3)
            return picked.reshape(self._channel.estimate.shape)

        return links._replace(mean=seated(links.mean), variance=seated(links.variance), leakage=seated(links.leakage))

    def _posed(self, problems: StreamProblems, admitted: Bools) -> StreamProblems:
        """Each group's problem, if it had its users' share of the slot."""
        region = np.arange(len(admitted)).repeat(self.count)
        users = region[:, None], self._formed.seated.reshape(len(region), -1)
        haste = (admitted.sum(axis=1)[region] / admitted[users].sum(axis=1).clip(min=1))[:, None]
        return take(problems, region)._replace(
            gain=self._former.beams.gain,
            decoders=self._former.layout.decoders,
            share=self._former.beams.share,
            noise_w=problems.noise_w[users],
            min_rate_bps_hz=problems.min_rate_bps_hz[users] * haste,
            demand_bps_hz=problems.demand_bps_hz[users] * haste,
            previous_w=np.zeros((len(region), self.streams)),
        )


def _closeness(channel: VectorChannel, region: int) -> Floats:
    """The squared cosine between each two users' estimated channels."""
    known = channel.estimate[region]
    gram = np.einsum("ma,mb,mab->ab", known.conj(), known, channel.overlap[region])
    strength = gram.diagonal().real + 1e-150
    return abs(gram) ** 2 / strength / strength[:, None]
