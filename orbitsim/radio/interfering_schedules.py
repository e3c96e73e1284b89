"""Schedules of regions that hear each other. A neighbour counts with its mean over its groups and the fading blocks."""

from functools import partial

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.threads import beside
from orbitsim.link.cross_links import LINK_TILE
from orbitsim.link.mean_interference import Covariance, HeardLinks, find_covariance, find_cross_links, mean_interference
from orbitsim.link.schedule import trim_powers
from orbitsim.plan.settle import Plan
from orbitsim.radio.coupling import Hearing
from orbitsim.radio.interfering import InterferingTransmitter
from orbitsim.radio.records import Request
from orbitsim.radio.schedule_transmitter import FLOOR_TOLERANCE, ScheduleTransmitter
from orbitsim.radio.transmitter import Solution
from orbitsim.radio.uncertainty import lasting_series

_TRIMS = 40
_TRIMMED = 0.998  # they end once no noise falls under this part of what it was
_LEEWAY = 1.06  # a quarter of a decibel, which is well within a fade margin
_HARMED = 0.98  # under an estimate, a rate that is under its floor has missed it only if it fell under this part


class InterferingSchedules(InterferingTransmitter, ScheduleTransmitter):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        if self._has_margins and not self._checks_floors:  # the last rehearsal fits the modes to what is heard
            self._first_margin = 1.0
            self._leeway = _LEEWAY
        members = plan.scenario.service.cluster_size
        self._hearing = Hearing(plan, 8 * members * (4 + plan.users))
        self._links = HeardLinks.empty(members, plan.users, 0)
        self._sent = Covariance.empty(len(plan.regions), members, plan.users)
        self._series = lasting_series(plan, self._hearing.pairs.victim.size * plan.users)
        self._tile = np.zeros(1, LINK_TILE)

    def _prepare(self, request: Request) -> None:
        links_found = beside(partial(self._find_links, request), len(self._all))
        super()._prepare(request)
        links_found.result()
        matched = request.estimate.vector_channel.estimate / np.sqrt(self._strength + 1e-300)[:, None]
        matched *= np.sqrt(self._regions.expected_w / self._present.sum(axis=1))[:, None, None]
        own = np.arange(self.plan.users)
        self._sent.matrix[:] = 0.0
        self._sent.matrix[..., own, own] = matched[:, :, None] * matched[:, None].conj()
        self._sent.radiated_w[:] = (abs(matched) ** 2).sum(axis=2)
        self._assume(self._interference_w())

    def _find_links(self, request: Request) -> None:
        statistics = request.estimate.statistics
        assert statistics is not None
        medium, errors, _, _ = statistics
        if (links := self._hearing.open(request.view)) > self._links.mean.shape[1]:
            self._links = HeardLinks.empty(len(self._links.mean), self.plan.users, links + links // 4)
        errors = errors._replace(series=self._series)
        aim = request.estimate.vector_channel.aim
        find_cross_links(medium, errors, request.view, aim, self._hearing.pairs, self._all, self._tile, self._links)

    def _interference_w(self) -> Floats:
        heard_w = np.zeros(self._present.shape)
        hearing = self._hearing
        mean_interference(hearing.pairs, hearing.user_count, self._links, self._sent, hearing.heard_w, heard_w)
        return heard_w

    def _heard_w(self, request: Request, solution: Solution) -> Floats:
        find_covariance(solution.sent_schedule, self._sent)
        return self._interference_w()

    def _rates_at_noise(self, request: Request, solution: Solution) -> tuple[Floats, Bools]:
        rates = self._rehearsed(request, solution, self._all)
        needed = self._floors * (self._present & ~solution.blocked) - FLOOR_TOLERANCE
        if self._is_ergodic:
            needed = np.minimum(needed, _HARMED * solution.rate_bps_hz)
        return rates, np.asarray((rates >= needed).all(axis=1))

    def _settle(self, request: Request, solution: Solution) -> Floats:
        """Where the modes are known to hold, the margin on the interference bought nothing, and its power is saved."""
        heard_w = super()._settle(request, solution)
        thresholds = self._scorer.modem.sinr
        if len(thresholds) and not (self._is_ergodic or self._planner.is_own):
            rows = np.flatnonzero(np.isnan(self._problems.fixed_power_w))
            for _ in range(_TRIMS):
                noise_w = self._thermal_w + heard_w
                trim_powers(solution.sent_schedule, noise_w, thresholds, self._scorer.sic_residual, rows)
                heard_w = self._heard_w(request, solution)
                if (self._thermal_w + heard_w > _TRIMMED * noise_w).all():
                    break
        return heard_w
