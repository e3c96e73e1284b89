"""The built-in schemes as planners of schedules."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from orbitsim.allocation.scheduling.groups import (
    GroupCandidates,
    GroupChoice,
    GroupLimits,
    Seeds,
    group_sizes,
    write_schedule,
)
from orbitsim.allocation.scheduling.mode_search import ModeSearch, fit_modes
from orbitsim.allocation.scheduling.time_sharing import TimeSharing, share_time
from orbitsim.allocation.streams.compiled.scratch import scratch
from orbitsim.allocation.streams.problem import StreamAllocation, StreamProblems, take
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.allocation.streams.tdma import solve_tdma
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.threads import in_shares, thread_count
from orbitsim.link.modem import Modem
from orbitsim.link.schedule import Schedule
from orbitsim.link.stream_layout import BEAM_SCHEMES, MULTILAYER, NOMA, RSMA, SDMA, TDMA, stream_count
from orbitsim.plan.schedules import MAX_SCHEDULE_BYTES, schedule_shape
from orbitsim.plan.settle import Plan
from orbitsim.radio.beamformer import OPTIMISERS
from orbitsim.radio.group_beams import BatchKind, GroupBatch, Regions, group_count
from orbitsim.radio.records import Request
from orbitsim.radio.uncertainty import is_ergodic

# Each scheme can do what those before it in its list can.
_LAYERS = {TDMA: (), SDMA: (SDMA,), RSMA: (SDMA, RSMA), MULTILAYER: (SDMA, RSMA, MULTILAYER), NOMA: (NOMA,)}
_LEAST_USERS = {SDMA: 2, RSMA: 2, MULTILAYER: 3, NOMA: 2}  # for a scheme to differ from the one before


Judge = Callable[[Schedule, Ints], Floats]
"""The objective that some regions' schedules reach in a rehearsal."""


class Planner(ABC):
    """It turns regions' problems into their schedules."""

    is_own = False  # the user's, which allows for the errors itself and whose powers stand

    @abstractmethod
    def form(self, request: Request, problems: StreamProblems, regions: Regions) -> None:
        """Prepare whatever depends on the channel and on who is admitted, but not on the budgets."""

    @abstractmethod
    def plan(
        self,
        request: Request,
        problems: StreamProblems,
        limits: GroupLimits,
        regions: Regions,
        judge: Judge | None,
        out: Schedule,
    ) -> Bools:
        """Returns which of the rows can meet their floors. Only their schedules are replaced."""


class CandidatePlanner(Planner):
    """It chooses among candidate groups: their time shares, or the one that has the whole slot."""

    def __init__(self, plan: Plan, seats: Ints, streams: Ints, stage: Ints) -> None:
        regions, groups, members, most_streams, users = schedule_shape(plan)
        stage = np.unique(stage, return_inverse=True)[1]
        self._stages = int(stage[-1]) + 1
        self._rival = Schedule.empty(*schedule_shape(plan))
        self._candidates = GroupCandidates.empty(regions, members, seats, streams, stage)
        self._seeds = Seeds.empty(self._candidates)
        self._choice = GroupChoice.empty(self._stages * regions, groups, most_streams, users)
        self._shares_time = groups > 1
        self._polishes = True

    @abstractmethod
    def _sow(self, problems: StreamProblems, limits: GroupLimits, regions: Regions) -> None:
        """Fill in the seeds of these regions. Where nothing is left to search, fill in the choice."""

    def plan(
        self,
        request: Request,
        problems: StreamProblems,
        limits: GroupLimits,
        regions: Regions,
        judge: Judge | None,
        out: Schedule,
    ) -> Bools:
        self._sow(problems, limits, regions)
        choices = [self._choice.after(stage, len(problems.v)) for stage in reversed(range(self._stages))]
        feasible = np.zeros(len(problems.v), bool)

        def plan_some(_: int, some: Ints) -> None:
            self._choose(problems, limits, regions.admitted, some)
            left = np.empty(regions.admitted.shape[1])
            for choice in choices:  # the last stage that has an answer has the best
                if (answered := some[choice.feasible[some] & ~feasible[some]]).size:
                    write_schedule(self._candidates, choice, limits.modem, answered, left, out)
                    feasible[answered] = True

        rows = regions.rows
        in_shares(plan_some, rows, thread_count())
        if judge is not None:
            self._keep_the_surest(choices, limits.modem, rows, judge, out)
        return feasible[rows]

    def _keep_the_surest(
        self, choices: list[GroupChoice], modem: Modem, rows: Ints, judge: Judge, out: Schedule
    ) -> None:
        """A plan only estimates what it will deliver, so an earlier stage's answer may do better in a rehearsal."""
        left = np.empty(out.own.shape[2])
        best = np.full(len(out.own), np.nan)
        last_w = np.full(len(rows), np.nan)  # the mean squared power tells two answers apart
        for choice in choices:
            total_w = np.einsum("rg,rgs->r", choice.time_share[rows], choice.power_w[rows] ** 2)
            rivals = rows[choice.feasible[rows] & (abs(total_w - last_w) > 1e-9 * last_w)]
            last_w = np.where(choice.feasible[rows], total_w, last_w)
            if rivals.size:
                unjudged = rivals[np.isnan(best[rivals])]
                best[unjudged] = judge(out, unjudged)
                write_schedule(self._candidates, choice, modem, rivals, left, self._rival)
                value = judge(self._rival, rivals)
                write_schedule(self._candidates, choice, modem, rivals[value > best[rivals]], left, out)
                best[rivals] = np.maximum(best[rivals], value)

    def _choose(self, problems: StreamProblems, limits: GroupLimits, admitted: Bools, rows: Ints) -> None:
        given = problems, admitted, self._candidates, limits, self._seeds
        if self._shares_time:
            share_time(*given, rows, scratch(TimeSharing), self._choice)
        elif len(limits.modem.sinr):
            fit_modes(*given, self._polishes, rows, scratch(ModeSearch), self._choice)


def _batch_kinds(plan: Plan, shares_time: bool) -> list[BatchKind]:
    """Stage by stage. A richer scheme or beamformer comes after a poorer one, and so never gives less."""
    link = plan.scenario.link
    scheme = BEAM_SCHEMES[plan.scenario.control.scheme]
    if not shares_time:
        layers = _LAYERS[scheme] if link.modem != "shannon" or is_ergodic(plan) else (scheme,)
        return [BatchKind(stage, layer, link.beamformer, plan.users) for stage, layer in enumerate(layers)]
    formers = ("rzf", link.beamformer) if link.beamformer in OPTIMISERS else (link.beamformer,)
    kinds = [BatchKind(0, TDMA, formers[0], 1)]
    sizes = group_sizes(plan.users, link.max_beams or plan.users)
    for stage, (layer, former) in enumerate((layer, former) for layer in _LAYERS[scheme] for former in formers):
        kinds += [BatchKind(stage + 1, layer, former, size) for size in sizes if size >= _LEAST_USERS[layer]]
    return kinds


def _on_smooth_curve(problems: StreamProblems, modem: Modem) -> StreamProblems:
    """Problems whose Shannon rates, times the curve's slope, are those of the modem's smooth curve."""
    if not len(modem.sinr):
        return problems
    return problems._replace(
        gain=problems.gain / np.where(problems.decoders.swapaxes(1, 2), modem.gap, 1.0),
        min_rate_bps_hz=problems.min_rate_bps_hz / modem.slope,
        demand_bps_hz=problems.demand_bps_hz / modem.slope,
        v=problems.v * modem.slope,
    )


class BeamPlanner(CandidatePlanner):
    def __init__(self, plan: Plan) -> None:
        regions, groups, members, _, users = schedule_shape(plan)
        kinds = _batch_kinds(plan, groups > 1)
        counts = [group_count(users, kind.size) for kind in kinds]
        seats = np.repeat([kind.size for kind in kinds], counts)
        streams = np.repeat([stream_count(kind.scheme, kind.size) for kind in kinds], counts)
        if (needed := regions * streams.sum() * seats.max() * (25 + 24 * members)) > MAX_SCHEDULE_BYTES:
            raise InputError(
                f"the groups to schedule need {needed / 1e9:,.1f} GB, over the limit of {MAX_SCHEDULE_BYTES / 1e9:g}. "
                "Use fewer regions or users, or set link.max_beams."
            )
        super().__init__(plan, seats, streams, np.repeat([kind.stage for kind in kinds], counts))
        self._batches = [GroupBatch(plan, kind, sum(counts[:k])) for k, kind in enumerate(kinds)]

    def form(self, request: Request, problems: StreamProblems, regions: Regions) -> None:
        for batch in self._batches:
            batch.form(request, problems, regions, self._candidates)

    def _sow(self, problems: StreamProblems, limits: GroupLimits, regions: Regions) -> None:
        """A table's modes are so coarse that the solvers' answers would add nothing to a shared slot."""
        if self._shares_time and len(limits.modem.sinr):
            return
        rows = regions.rows
        posed = take(problems, rows)
        for batch in self._batches:
            if batch.kind.scheme == TDMA:
                self._sow_turns(posed, rows, batch.count)
            elif batch.kind.size == regions.admitted.shape[1] and batch.streams <= limits.max_beams:
                self._sow_whole(posed, limits.modem, rows, batch.first)

    def _sow_turns(self, posed: StreamProblems, rows: Ints, users: int) -> None:
        """The first candidates are the users alone."""
        alone = np.eye(users, dtype=bool)
        found, time_share = solve_tdma(
            posed._replace(
                gain=self._candidates.signal[rows, :users, :1] * alone,
                decoders=self._candidates.decoders[rows, :users, :1] & alone,
                share=self._candidates.share[rows, :users].swapaxes(1, 2),
                previous_w=np.zeros((len(rows), users)),
            )
        )
        busy = np.where(time_share > 0, time_share, np.inf)
        self._seeds.time_share[rows, :users] = time_share
        self._seeds.power_w[rows, :users] = found.power_w / busy
        self._seeds.rate_bps_hz[rows, :users, 0] = found.rate_bps_hz / busy

    def _sow_whole(self, posed: StreamProblems, modem: Modem, rows: Ints, candidate: int) -> None:
        streams = slice(*self._candidates.first[candidate : candidate + 2])
        count = streams.stop - streams.start
        goes_on = not self._shares_time and posed.previous_w.shape[1] == count
        decoders = self._candidates.decoders[rows, streams]
        gain = np.where(decoders, self._candidates.signal[rows, streams], self._candidates.nuisance[rows, streams])
        posed = posed._replace(
            gain=gain.swapaxes(1, 2),
            decoders=decoders,
            share=self._candidates.share[rows, streams].swapaxes(1, 2),
            previous_w=posed.previous_w if goes_on else np.zeros((len(rows), count)),
        )
        found = solve_streams(_on_smooth_curve(posed, modem), thread_count())
        self._seeds.time_share[rows, candidate] = found.feasible
        self._seeds.power_w[rows, streams] = found.power_w
        self._seeds.rate_bps_hz[rows, candidate] = found.rate_bps_hz
        if not (self._shares_time or len(modem.sinr)):
            self._take_as_it_is(posed, found, rows, candidate)

    def _take_as_it_is(self, posed: StreamProblems, found: StreamAllocation, rows: Ints, candidate: int) -> None:
        heard_w = posed.gain * found.power_w[:, None]
        decodes = posed.decoders.swapaxes(1, 2)
        removed_w = (heard_w * decodes).cumsum(axis=2) - heard_w
        rest_w = heard_w.sum(axis=2, keepdims=True) - heard_w - (1 - posed.sic_residual) * removed_w
        sinr = (heard_w / (posed.noise_w[..., None] + rest_w.clip(min=0.0))).min(axis=1, where=decodes, initial=1e30)
        choice = self._choice.after(candidate, len(self._candidates.usable))
        choice.feasible[rows] = found.feasible
        choice.candidate[rows, 0] = candidate
        choice.time_share[rows, 0] = 1.0
        choice.power_w[rows, 0, : found.power_w.shape[1]] = found.power_w
        choice.carried_bps_hz[rows, 0, : found.power_w.shape[1]] = np.log2(1 + sinr)
        choice.rate_bps_hz[rows, 0] = found.rate_bps_hz
