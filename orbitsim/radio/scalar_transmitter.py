"""The transmitter on the paper's channel, where all of a user's streams share one coherent gain."""

from functools import cache

import numpy as np

from orbitsim.allocation.scalar.problem import Scheme, SlotProblems, take
from orbitsim.allocation.schemes import scalar_scheme
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.control.plugins import look_up
from orbitsim.control.scalar_dispatch import Terms, gather_terms, serve
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Request, Transmission
from orbitsim.radio.transmitter import Solution, Transmitter


@kernel
def _find_draws(power_w: Floats, share: Floats, efficiency: Floats, draw_w: Floats, total_w: Floats) -> None:
    """Member i draws ξ_i·P/η_i of a region's total power P."""
    for region in range(len(draw_w)):
        private_w = 0.0
        for stream in range(1, power_w.shape[1]):
            private_w += power_w[region, stream]
        total_w[region] = power_w[region, 0] + private_w
        for member in range(draw_w.shape[1]):
            draw_w[region, member] = share[region, member] / efficiency[region, member] * total_w[region]


class ScalarTransmitter(Transmitter):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, streams=1 + plan.users)
        regions = len(plan.regions)
        self._own = np.where(self._present, 1 + np.arange(plan.users), -1)
        self._schemes = cache(self._make_schemes)
        self._terms = Terms._make(np.zeros((len(Terms._fields), regions)))
        self._problems = SlotProblems(
            gain=np.zeros((regions, plan.users)),
            min_rate_bps_hz=self._floors,
            noise_w=np.full(regions, plan.scenario.link.noise_w),
            bandwidth_hz=np.full(regions, plan.scenario.link.bandwidth_hz),
            v=np.full(regions, plan.scenario.control.v),
            circuit_w=self._terms.circuit_w,
            draw=self._terms.draw,
            price=self._terms.price,
            power_cap_w=self._terms.paced_cap_w,
            previous_w=self.previous_w,
            demand_bps_hz=self._demand_bps_hz,
            fixed_power_w=np.full(regions, np.nan),
        )

    def _make_schemes(self, is_fixed: bool) -> tuple[Scheme, Scheme]:
        """The scheme, and the arbiter of outages."""
        control = self.plan.scenario.control
        if own := look_up("scheme", control.scheme):
            return own, own
        return scalar_scheme(
            control.scheme, control.solver, control.utility, is_fixed, control.tolerance, control.max_iterations
        )

    def _pose(self, request: Request) -> None:
        is_fixed = gather_terms(request.view.member, request.view.share, request.budgets, self._terms)
        self._scheme, self._arbiter = self._schemes(is_fixed)

    def _prepare(self, request: Request) -> None:
        self._problems.gain[:] = request.estimate.links.gain
        self._problems.fixed_power_w[:] = request.budgets.fixed_w

    def _attempt(self, request: Request, rows: Ints, out: Solution) -> None:
        if rows is not self._all:
            return self._attempt_some(rows, out)
        allocation, out.outage[:] = serve(self._scheme, self._arbiter, self._problems, self._terms)
        out.power_w[:, 0] = allocation.common_w
        out.power_w[:, 1:] = allocation.private_w
        out.rate_bps_hz[:] = allocation.rate_bps_hz
        out.status[:] = allocation.status

    def _attempt_some(self, rows: Ints, out: Solution) -> None:
        """A scheme expects a region's users first, and then NaN in place of those left out."""
        users = rows[:, None], np.argsort(~self._admitted[rows], axis=1, kind="stable")
        problems = take(self._problems, rows)._replace(
            gain=np.where(self._admitted, self._problems.gain, np.nan)[users],
            min_rate_bps_hz=self._floors[users],
            demand_bps_hz=(self._demand_bps_hz * self._admitted)[users],
        )
        terms = Terms._make(field[rows] for field in self._terms)
        allocation, out.outage[rows] = serve(self._scheme, self._arbiter, problems, terms)
        out.power_w[rows, 0] = allocation.common_w
        out.power_w[:, 1:][users] = allocation.private_w
        out.rate_bps_hz[users] = allocation.rate_bps_hz
        out.status[rows] = allocation.status

    def _draws_w(self, request: Request, solution: Solution) -> tuple[Floats, Floats]:
        mean_w = self._finish(request, solution).draw_w
        return mean_w, mean_w

    def _gain_over_noise(self, rows: Ints) -> Floats:
        return self._problems.gain[rows] / self._problems.noise_w[rows, None]

    def _finish(self, request: Request, solution: Solution) -> Transmission:
        draw_w = np.empty(request.view.share.shape)
        total_w = np.empty(len(draw_w))
        _find_draws(solution.power_w, request.view.share, request.budgets.efficiency, draw_w, total_w)
        return Transmission(
            power_w=solution.power_w,
            own=self._own.copy(),
            time_share=None,
            rate_bps_hz=solution.rate_bps_hz,
            outage=solution.outage,
            solver_status=solution.status,
            blocked=solution.blocked,
            draw_w=draw_w,
            spent_w=self._terms.circuit_w + self._terms.draw * total_w,
        )
