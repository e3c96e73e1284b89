"""The paper's channel: all of a user's streams share one coherent gain."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from orbitsim.allocation.scalar.problem import Scheme, SlotProblems, take
from orbitsim.allocation.schemes import scalar_scheme
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel
from orbitsim.control.plugins import look_up
from orbitsim.control.scalar_dispatch import Terms, gather_terms, serve
from orbitsim.link.channel import View, cluster_gains, gains_at_ranges
from orbitsim.plan.ground import impairing_optics, synthetic_range_km
from orbitsim.plan.settle import Plan
from orbitsim.radio.model import ChannelModel, Turn
from orbitsim.radio.traffic import Traffic

_PAGE = 96  # slots of synthetic ranges that are computed together


class _Served(NamedTuple):
    common_power_w: Floats
    private_power_w: Floats
    rate_bps_hz: Floats
    ee_mbit_per_j: Floats


@kernel
def _settle(problems: SlotProblems, served: _Served, share: Floats, efficiency: Floats, draw_w: Floats) -> None:
    """From the final powers and rates, fill in the energy efficiency, each member's draw and the previous powers."""
    for region in range(len(draw_w)):
        private_w = rate = 0.0
        problems.previous_w[region, 0] = served.common_power_w[region]
        for user in range(served.rate_bps_hz.shape[1]):
            problems.previous_w[region, 1 + user] = served.private_power_w[region, user]
            private_w, rate = private_w + served.private_power_w[region, user], rate + served.rate_bps_hz[region, user]
        power_w = served.common_power_w[region] + private_w
        spent_w = problems.circuit_w[region] + problems.draw[region] * power_w
        served.ee_mbit_per_j[region] = problems.bandwidth_hz[region] / 1e6 * rate / spent_w
        for member in range(draw_w.shape[1]):
            draw_w[region, member] = share[region, member] / efficiency[region, member] * power_w


class ScalarChannel(ChannelModel):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        control, link, regions = plan.scenario.control, plan.scenario.link, len(plan.regions)
        self._optics, self._schemes = impairing_optics(plan.scenario), cache(self._make_schemes)
        self._terms = terms = Terms._make(np.zeros((len(Terms._fields), regions)))
        self._problems = SlotProblems(
            gain=np.zeros((regions, plan.users)),
            min_rate_bps_hz=self._floors,
            noise_w=np.full(regions, link.noise_w),
            bandwidth_hz=np.full(regions, link.bandwidth_hz),
            v=np.full(regions, control.v),
            circuit_w=terms.circuit_w,
            draw=terms.draw,
            price=terms.price,
            power_cap_w=terms.paced_cap_w,
            previous_w=np.zeros((regions, 1 + plan.users)),
            demand_bps_hz=self._demand_bps_hz,
            fixed_power_w=np.full(regions, np.nan),
        )
        self._draw_w = np.zeros((regions, plan.scenario.service.cluster_size))
        self.state["previous_w"] = self._problems.previous_w

    def _make_schemes(self, fixed: bool) -> tuple[Scheme, Scheme]:
        """The scheme, and the arbiter of outages."""
        control = self.plan.scenario.control
        if own := look_up("scheme", control.scheme):
            if fixed:
                raise InputError(f"your scheme {control.scheme!r} sets its own power. Do not fix it as well.")
            return own, own
        return scalar_scheme(
            control.scheme, control.solver, control.utility, fixed, control.tolerance, control.max_iterations
        )

    def measure(self, view: View, log: Traffic) -> None:
        cluster_gains(self.radio, self._optics, view, self.shadowing, log.links)

    def _pose(self, turn: Turn) -> None:
        fixed = gather_terms(turn.view.member, turn.view.share, turn.budgets, self._terms)
        self._scheme, self._arbiter = self._schemes(fixed)

    def _prepare(self, turn: Turn) -> None:
        self._problems.gain[:], self._problems.fixed_power_w[:] = turn.log.gain, turn.budgets.fixed_w

    def _attempt(self, turn: Turn, rows: Ints) -> None:
        log, problems, terms = turn.log, self._problems, self._terms
        chosen: Any = slice(None)
        users: Any = chosen
        if rows is not self._all:  # a scheme expects a region's users first, then NaN
            chosen, users = rows, (rows[:, None], np.argsort(~self._admitted[rows], axis=1, kind="stable"))
            terms, problems = (
                Terms._make(field[rows] for field in terms),
                take(problems, rows)._replace(
                    gain=np.where(self._admitted, problems.gain, np.nan)[users],
                    min_rate_bps_hz=self._floors[users],
                    demand_bps_hz=(self._demand_bps_hz * self._admitted)[users],
                ),
            )
        allocation, log.outage[chosen] = serve(self._scheme, self._arbiter, problems, terms)
        log.common_power_w[chosen], log.solver_status[chosen] = allocation.common_w, allocation.status
        log.private_power_w[users], log.rate_bps_hz[users] = allocation.private_w, allocation.rate_bps_hz

    def _gain_over_noise(self, turn: Turn, rows: Ints) -> Floats:
        return turn.log.gain[rows] / self._problems.noise_w[rows, None]

    def _finish(self, turn: Turn) -> Floats:
        log = turn.log
        served = _Served(
            common_power_w=log.common_power_w,
            private_power_w=log.private_power_w,
            rate_bps_hz=log.rate_bps_hz,
            ee_mbit_per_j=log.ee_mbit_per_j,
        )
        _settle(self._problems, served, turn.view.share, turn.budgets.efficiency, self._draw_w)
        return self._draw_w


class SyntheticChannel(ScalarChannel):
    """On the trajectory inferred from the paper's results, which has ranges alone and |aᴴv| = 1."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._ranges = lru_cache(1)(lambda page: synthetic_range_km(plan, page * _PAGE + np.arange(_PAGE)))

    def measure(self, view: View, log: Traffic) -> None:
        log.slant_range_km[0] = self._ranges(view.slot // _PAGE)[view.slot % _PAGE]
        gains_at_ranges(self.radio, view, self.shadowing, log.links)
