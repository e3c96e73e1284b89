"""A transmitter of the user's own: what it is told, and the checks on what it answers."""

import math
from functools import partial

import numpy as np

from orbitsim.allocation.scheduling.groups import GroupLimits
from orbitsim.allocation.streams.problem import StreamProblems
from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.control.plugins import look_up
from orbitsim.link.blocks import REHEARSAL, draw_channels
from orbitsim.link.coordinates import Basis
from orbitsim.link.downlink import Downlink, StreamGroup
from orbitsim.link.fading_table import BLOCKS
from orbitsim.link.schedule import Schedule, clear_regions
from orbitsim.plan.schedules import schedule_shape
from orbitsim.plan.settle import Plan
from orbitsim.radio.group_beams import Regions
from orbitsim.radio.own_groups import checked_groups, share_out
from orbitsim.radio.planner import Judge, Planner
from orbitsim.radio.records import Request

MAX_DRAWS = 1_000_000


class _Coordinates:
    """One region's admitted users and present members, as short vectors."""

    def __init__(self, request: Request, region: int, users: Ints) -> None:
        self.region = region
        self.users = users
        self.members = np.flatnonzero(request.view.member[region] >= 0)
        self._estimate = request.estimate
        self._links = np.ix_(self.members, users)
        self._pairs = np.ix_(self.members, users, users)
        self._reach = request.estimate.vector_channel.reach[region][self._pairs]
        self._overlap = request.estimate.vector_channel.overlap[region][self._pairs]
        self._basis = Basis(self._overlap)

    def channel(self, knows_reach: bool) -> Complexes:
        known = self._estimate.vector_channel.estimate[self.region][self._links]
        return self._basis.toward((known[..., None] * (self._reach if knows_reach else self._overlap)).swapaxes(0, 1))

    def draws(self, count: int) -> Complexes:
        if not (isinstance(count, int | np.integer) and 0 < count <= MAX_DRAWS):
            raise InputError(f"draws was asked for {count!r} channels. Ask for a whole number up to {MAX_DRAWS:,}.")
        statistics = self._estimate.statistics
        assert statistics is not None
        if statistics.blocks is None:
            true = statistics.links.mean[self.region][self._links][..., None] * self._reach
            return self._basis.toward(true.swapaxes(0, 1))[None].repeat(count, axis=0)
        members, users = statistics.links.mean.shape[1:]
        drawn = np.zeros((math.ceil(count / BLOCKS), BLOCKS, users, members, users), complex)
        for run, out in enumerate(drawn):
            draw_channels(statistics.blocks[0], self.region, REHEARSAL - 1 - run, out)
        listed = drawn.reshape(-1, users, members, users)[
            np.ix_(np.arange(count), self.users, self.members, self.users)
        ]
        return self._basis.toward(listed)

    def write(self, group: StreamGroup, number: int, own: Ints, out: Schedule) -> None:
        """`own` holds each user's place for a private stream. Shared streams come before those."""
        beams, power_w, decoders, portion = (np.asarray(one) for one in (*group[:3], group.portion))
        is_shared = decoders.sum(axis=1) > 1
        places = np.where(is_shared, is_shared.cumsum() - 1, own[self.users[decoders.argmax(axis=1)]])
        weight = self._basis.weights(beams[None])[0]
        share = (abs(beams) ** 2).sum(axis=2).T
        links = self._estimate.link_statistics
        mean, variance, leakage = (one[self.region][self._links] for one in (links.mean, links.variance, links.leakage))
        sent = np.einsum("mua,msa->mus", self._reach, weight)
        gain = abs(np.einsum("mu,mus->us", mean.conj(), sent)) ** 2 + np.einsum("mu,mus->us", variance, abs(sent) ** 2)
        at = self.region, number
        out.time_share[at] = group.time_share
        out.power_w[at][places] = power_w
        out.decoders[at][np.ix_(places, self.users)] = decoders
        out.portion[at][np.ix_(places, self.users)] = portion
        out.weight[at][np.ix_(self.members, places, self.users)] = weight
        out.share[at][np.ix_(self.members, places)] = share
        out.gain[at][np.ix_(self.users, places)] = gain + leakage.T @ share
        listeners = self.users[decoders.any(axis=0)]
        out.own[at][listeners] = own[listeners]


class OwnPlanner(Planner):
    is_own = True

    def __init__(self, plan: Plan) -> None:
        link = plan.scenario.link
        self._control = plan.scenario.control
        self._function = look_up("transmitter", self._control.scheme)
        self._max_groups = schedule_shape(plan)[1]
        self._knows_reach = link.knowledge == "estimate" or link.pointing_error_deg == 0

    def form(self, request: Request, problems: StreamProblems, regions: Regions) -> None:
        """The function forms its beams whenever it is called."""

    def plan(
        self,
        request: Request,
        problems: StreamProblems,
        limits: GroupLimits,
        regions: Regions,
        judge: Judge | None,
        out: Schedule,
    ) -> Bools:
        feasible = np.zeros(len(regions.rows), bool)
        for k, region in enumerate(regions.rows.tolist()):
            if not request.estimate.vector_channel.estimate[region][:, regions.admitted[region]].any():
                continue
            coordinates = _Coordinates(request, region, np.flatnonzero(regions.admitted[region]))
            downlink = partial(self._downlink, request.view.slot, problems, limits, coordinates)
            if (answer := self._function(downlink())) is None:
                continue
            told = downlink()  # afresh, since the function may have changed its own
            try:
                groups = checked_groups(answer, told)
            except InputError as error:
                where = f"in slot {request.view.slot}, region {region}"
                raise InputError(f"the transmitter {self._control.scheme!r}, {where}: {error}") from None
            clear_regions(out, np.array([region]))
            for number, group in enumerate(groups):
                coordinates.write(group, number, regions.own[region], out)
            floors: Floats = problems.min_rate_bps_hz[region]
            share_out(out, region, problems.noise_w[region], floors, limits)
            feasible[k] = True
        return feasible

    def _downlink(self, slot: int, problems: StreamProblems, limits: GroupLimits, at: _Coordinates) -> Downlink:
        users = at.region, at.users
        members = at.region, at.members
        return Downlink(
            slot=slot,
            region=at.region,
            users=at.users.copy(),
            channel=at.channel(self._knows_reach),
            draws=at.draws,
            noise_w=problems.noise_w[users],
            peak_w=limits.peak_w[members],
            cap_w=problems.power_cap_w[members],
            total_w=float(np.fmin(problems.fixed_power_w[at.region], np.inf)),
            price=problems.price[members],
            efficiency=problems.efficiency[members],
            circuit_w=float(problems.circuit_w[at.region]),
            min_rate_bps_hz=problems.min_rate_bps_hz[users],
            demand_bps_hz=problems.demand_bps_hz[users],
            utility=self._control.utility,
            v=float(problems.v[at.region]),
            bandwidth_hz=float(problems.bandwidth_hz[at.region]),
            max_groups=self._max_groups,
            max_beams=limits.max_beams,
            sic_residual=limits.sic_residual,
            mode_sinr=limits.modem.sinr.copy(),
            mode_bps_hz=limits.modem.bps_hz.copy(),
        )
