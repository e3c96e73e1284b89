"""The transmitter that gives each stream a beam."""

import numpy as np

from orbitsim.allocation.streams.choice import stream_solver
from orbitsim.allocation.streams.problem import UTILITIES, StreamAllocation, StreamProblems, drawn_w, take
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.allocation.streams.tdma import solve_tdma
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.threads import thread_count
from orbitsim.control.dispatch import SERVED
from orbitsim.control.stream_dispatch import Caps, Solver, pose, serve_streams
from orbitsim.link.stream_layout import BEAM_SCHEMES
from orbitsim.plan.settle import Plan
from orbitsim.radio.beamformer import Beamformer
from orbitsim.radio.records import Request, SentBeams, Transmission
from orbitsim.radio.transmitter import Solution, Transmitter
from orbitsim.scenario.control import Control


def _solve_on_threads(problems: StreamProblems) -> tuple[StreamAllocation, None]:
    return solve_streams(problems, thread_count()), None


def _solvers(control: Control) -> tuple[Solver, Solver]:
    """The solver, and the arbiter of outages."""
    if control.scheme == "tdma":
        return solve_tdma, solve_tdma
    if control.solver == "exact":
        return _solve_on_threads, _solve_on_threads
    chosen = stream_solver(control.solver, control.tolerance, control.max_iterations)
    return lambda problems: (chosen(problems), None), _solve_on_threads


def unposed_problems(plan: Plan, floors_bps_hz: Floats, demand_bps_hz: Floats, previous_w: Floats) -> StreamProblems:
    """Every region's problem, without streams as yet. `pose` fills in what each slot's budgets decide."""
    link = plan.scenario.link
    control = plan.scenario.control
    regions = len(plan.regions)
    seats = regions, plan.scenario.service.cluster_size
    return StreamProblems(
        gain=np.zeros((regions, plan.users, 0)),
        decoders=np.zeros((regions, 0, plan.users), bool),
        share=np.zeros((*seats, 0)),
        noise_w=np.full((regions, plan.users), link.noise_w),
        min_rate_bps_hz=floors_bps_hz,
        demand_bps_hz=demand_bps_hz,
        bandwidth_hz=np.full(regions, link.bandwidth_hz),
        v=np.full(regions, control.v),
        circuit_w=np.ones(regions),
        efficiency=np.ones(seats),
        price=np.zeros(seats),
        power_cap_w=np.zeros(seats),
        fixed_power_w=np.full(regions, np.nan),
        previous_w=previous_w,
        utility=UTILITIES[control.utility],
    )


class BeamTransmitter(Transmitter):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, plan.streams)
        link = plan.scenario.link
        control = plan.scenario.control
        regions = len(plan.regions)
        seats = regions, plan.scenario.service.cluster_size
        self._former = Beamformer(link, BEAM_SCHEMES[control.scheme], link.beamformer, self._admitted, seats[1])
        self._solver, self._arbiter = _solvers(control)
        self._takes_turns = control.scheme == "tdma"
        self._caps = Caps(np.zeros(seats), np.zeros(seats))
        self._problems = unposed_problems(plan, self._floors, self._demand_bps_hz, self.previous_w)._replace(
            gain=self._former.beams.gain, decoders=self._former.layout.decoders, share=self._former.beams.share
        )

    def _pose(self, request: Request) -> None:
        pose(request.view.member, request.budgets, self._caps, self._problems)

    def _prepare(self, request: Request) -> None:
        self._admitted[:] = self._present
        self._problems.noise_w[:] = self.plan.scenario.link.noise_w
        self._design(request, self._all)

    def _design(self, request: Request, rows: Ints) -> None:
        self._former.design(request, self._problems, rows)
        self._formed_for[rows] = self._admitted[rows]

    def _attempt(self, request: Request, rows: Ints, out: Solution) -> None:
        problems = self._problems
        caps = self._caps
        if rows is not self._all:
            if (stale := rows[(self._formed_for[rows] != self._admitted[rows]).any(axis=1)]).size:
                self._design(request, stale)
            problems = take(problems, rows)
            caps = Caps(caps.amplifier_w[rows], caps.safe_w[rows])
        served = serve_streams(self._solver, self._arbiter, problems, caps)
        out.power_w[rows] = served.allocation.power_w
        out.rate_bps_hz[rows] = served.allocation.rate_bps_hz
        out.status[rows] = served.allocation.status
        out.outage[rows] = served.outage
        if self._takes_turns:
            out.time_share[rows] = served.time_share

    def _draws_w(self, request: Request, solution: Solution) -> tuple[Floats, Floats]:
        mean_w = drawn_w(self._problems, solution.power_w)
        return mean_w, mean_w

    def _gain_over_noise(self, rows: Ints) -> Floats:
        own = self._former.layout.own[rows, :, None]
        return np.take_along_axis(self._problems.gain[rows], own, axis=2)[..., 0] / self._problems.noise_w[rows]

    def _settle(self, request: Request, solution: Solution) -> Floats:
        """Bring the regions' answers into agreement, and return the interference at each user. Here there is none."""
        return np.zeros(self._present.shape)

    def _finish(self, request: Request, solution: Solution) -> Transmission:
        interference_w = self._settle(request, solution)
        problems = self._problems
        has_cluster = request.view.member.max(axis=1) >= 0
        draw_w = drawn_w(problems, solution.power_w)
        return Transmission(
            power_w=solution.power_w,
            own=self._former.layout.own.copy(),
            time_share=solution.time_share * (solution.outage == SERVED)[:, None] if self._takes_turns else None,
            rate_bps_hz=solution.rate_bps_hz,
            outage=solution.outage,
            solver_status=solution.status,
            blocked=solution.blocked,
            draw_w=draw_w,
            spent_w=problems.circuit_w + draw_w.sum(axis=1),
            beams=SentBeams(
                weight=self._former.beams.weight,
                gain=problems.gain.copy(),
                share=problems.share.copy(),
                decoders=problems.decoders & has_cluster[:, None, None],
                interference_w=interference_w,
            ),
        )
