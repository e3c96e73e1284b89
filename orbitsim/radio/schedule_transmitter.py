"""The transmitter that sends schedules: groups that take turns, with modes, decided on what it knows.

A planner, built in or the user's own, makes each region's schedule. This file allows for the errors, rehearses the
schedule on the transmitter's own fading blocks, and tells the cause of an outage.
"""

from functools import partial

import numpy as np

from orbitsim.allocation.scheduling.groups import GroupLimits, raise_powers
from orbitsim.allocation.streams.problem import DEMAND, StreamProblems
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.dispatch import COVERAGE, ENERGY, RATE_FLOOR, SERVED, SPENT_W
from orbitsim.control.stream_dispatch import Caps, expect_power, pose
from orbitsim.link.schedule import Schedule, clear_regions
from orbitsim.plan.schedules import schedule_shape
from orbitsim.plan.settle import Plan
from orbitsim.radio.beam_transmitter import unposed_problems
from orbitsim.radio.group_beams import Regions
from orbitsim.radio.margins import Margins, drop_margins, expected_objective, find_margins, with_margins
from orbitsim.radio.planner import BeamPlanner, Planner
from orbitsim.radio.records import Request, Transmission
from orbitsim.radio.schedule_records import as_transmission
from orbitsim.radio.scoring import Scorer
from orbitsim.radio.transmitter import Solution, Transmitter
from orbitsim.radio.uncertainty import is_ergodic
from orbitsim.scenario.link_realism import element_error, has_own_transmitter, takes_turns

FLOOR_TOLERANCE = 1e-8  # bit/s/Hz
_SURE = 2.6  # standard errors by which a rehearsed rate must clear its floor
_RETRIES = 2


def _make_planner(plan: Plan) -> Planner:
    from orbitsim.radio.own_planner import OwnPlanner
    from orbitsim.radio.scalar_planner import ScalarPlanner

    if has_own_transmitter(plan.scenario):
        return OwnPlanner(plan)
    return BeamPlanner(plan) if plan.streams else ScalarPlanner(plan)


class ScheduleTransmitter(Transmitter):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, plan.streams or 1 + plan.users)
        shape = regions, _, members, self._streams, _ = schedule_shape(plan)
        link = plan.scenario.link
        self._planner = _make_planner(plan)
        self._scorer = Scorer(plan)
        self._schedules = Schedule.empty(*shape), Schedule.empty(*shape)  # the one sent, and one to try things on
        self._caps = Caps(np.zeros((regions, members)), np.zeros((regions, members)))
        self._problems = unposed_problems(plan, self._floors, self._demand_bps_hz, self.previous_w)._replace(
            sic_residual=self._scorer.sic_residual
        )
        own = np.zeros(self._present.shape, np.int64)
        self._regions = Regions(self._all, self._admitted, own, np.zeros(regions), Margins.none(regions, plan.users))
        self._limits = GroupLimits(
            peak_w=self._caps.amplifier_w if takes_turns(plan.scenario) else np.full((regions, members), np.inf),
            expected_w=self._regions.expected_w,
            modem=self._scorer.modem,
            max_beams=(takes_turns(plan.scenario) and link.max_beams) or self._streams,
            sic_residual=self._scorer.sic_residual,
        )
        self._is_ergodic = is_ergodic(plan)
        self._has_margins = self._is_ergodic and not self._planner.is_own
        fades_as_one = members == 1 and not (element_error(link) or link.pointing_error_deg)
        self._judges = self._has_margins and not fades_as_one  # where all fades as one, the margins are a fair guide
        self._checks_floors = bool(self._given_floors.any()) and (self._is_ergodic or self._planner.is_own)

    def _new_solution(self, is_sent: bool) -> Solution:
        schedule = self._schedules[not is_sent]
        clear_regions(schedule, self._all)
        return Solution.empty(*self._shape)._replace(schedule=schedule)

    def rates_if(self, request: Request, rows: Ints) -> Floats:
        """Groups and margins that were made for next to no power would carry nothing, so they are made anew."""
        self._pose(request)
        self._expect(request, rows)
        self._find_margins(request, rows)
        self._form(request, rows)
        solution = self._new_solution(is_sent=False)
        self._serve(request, rows, solution)
        return self._rehearsed(request, solution, rows)

    def _pose(self, request: Request) -> None:
        pose(request.view.member, request.budgets, self._caps, self._problems)

    def _prepare(self, request: Request) -> None:
        self._admitted[:] = self._present
        self._problems.noise_w[:] = self.plan.scenario.link.noise_w
        self._strength = np.nan_to_num(request.estimate.links.gain)
        if (vectors := request.estimate.vectors) is not None:
            self._strength = (vectors.estimate.real**2 + vectors.estimate.imag**2).sum(axis=1)
        self._expect(request, self._all)
        self._find_margins(request, self._all)
        self._form(request, self._all)

    def _find_margins(self, request: Request, rows: Ints) -> None:
        if self._has_margins:
            snr = self._strength / self._problems.noise_w
            each_w = self._regions.expected_w / (1 if takes_turns(self.plan.scenario) else self._present.sum(axis=1))
            peak_snr = snr * self._peak_w()[:, None]
            links = request.estimate.link_statistics
            find_margins(links, self._scorer.modem, snr * each_w[:, None], peak_snr, rows, self._regions.margins)

    def _peak_w(self) -> Floats:
        """The most that one group may have, [region]."""
        if self._schedules[0].time_share.shape[1] > 1:
            return self._limits.peak_w.sum(axis=1).clip(max=1e12)
        return np.fmin(self._problems.power_cap_w.sum(axis=1), self._problems.fixed_power_w)

    def _expect(self, request: Request, rows: Ints) -> None:
        """Find the expected power, and each user's own stream: the last ones, under NOMA the weakest first."""
        snr = self._strength / self.plan.scenario.link.noise_w
        expect_power(self._problems, request.view.share, snr, self._admitted, rows, self._regions.expected_w)
        place = np.arange(self.plan.users) + self._streams - self.plan.users
        if self.plan.scenario.control.scheme in ("noma", "optimal-noma"):
            place = np.where(self._admitted[rows], snr[rows], np.inf).argsort(kind="stable").argsort(kind="stable")
        self._regions.own[rows] = np.where(self._admitted[rows], place, -1)

    def _form(self, request: Request, rows: Ints) -> None:
        self._planner.form(request, self._aims(), self._regions._replace(rows=rows))
        self._formed_for[rows] = self._admitted[rows]

    def _aims(self) -> StreamProblems:
        """The problems as they are planned for. A user whom no mode can reach does not hold back the others' demand."""
        aims = with_margins(self._problems, self._regions.margins) if self._has_margins else self._problems
        modem = self._scorer.modem
        if aims.utility == DEMAND and len(modem.sinr) and not self._planner.is_own:
            reached = self._strength * self._peak_w()[:, None] > modem.sinr[0] * aims.noise_w
            aims = aims._replace(demand_bps_hz=np.where(reached, aims.demand_bps_hz, aims.min_rate_bps_hz))
        return aims

    def _attempt(self, request: Request, rows: Ints, out: Solution) -> None:
        """Users who are served at once may reach no mode with a fade margin, and yet decode some blocks without one."""
        if (stale := rows[(self._formed_for[rows] != self._admitted[rows]).any(axis=1)]).size:
            self._expect(request, stale)
            self._form(request, stale)
        self._attempt_within_caps(request, rows, out)
        if self._has_margins and len(self._scorer.modem.sinr) and out.sent_schedule.time_share.shape[1] == 1:
            is_stuck = (out.outage[rows] == RATE_FLOOR) | (
                (out.outage[rows] == SERVED) & ~out.power_w[rows].any(axis=1)
            )
            if (stuck := drop_margins(self._regions.margins, rows[is_stuck])).size:
                self._form(request, stuck)
                self._attempt_within_caps(request, stuck, out)

    def _attempt_within_caps(self, request: Request, rows: Ints, out: Solution) -> None:
        """As `serve_streams` does: within the paced caps, or else the floors alone within the safe ones."""
        aims = self._aims()
        amplifier_w, safe_w = self._caps
        schedule = out.sent_schedule
        out.outage[rows] = np.where(self._plan(request, aims, rows, out), SERVED, RATE_FLOOR)
        for cap_w, tried_w, outcome in ((safe_w, aims.power_cap_w, SERVED), (amplifier_w, safe_w, ENERGY)):
            if (again := rows[(out.outage[rows] == RATE_FLOOR) & (tried_w < cap_w)[rows].any(axis=1)]).size:
                out.outage[again[self._plan_cheapest(request, aims, cap_w, again, out)]] = outcome
        power_w = schedule.mean_power_w[rows]
        is_spent = ((safe_w < SPENT_W) & (amplifier_w > 0))[rows].any(axis=1) & (power_w.sum(axis=1) < SPENT_W)
        out.outage[rows[is_spent & (out.outage[rows] == SERVED)]] = ENERGY
        hears = (self._strength > 0)[rows]
        admitted = self._admitted[rows]
        is_deaf = (admitted & ~hears).any(axis=1) & (out.outage[rows] == RATE_FLOOR)
        out.outage[rows[is_deaf | ~(admitted & hears).any(axis=1)]] = COVERAGE
        clear_regions(schedule, rows[out.outage[rows] != SERVED])
        if self.plan.streams:
            out.power_w[rows] = power_w * (out.outage[rows] == SERVED)[:, None]

    def _plan_cheapest(self, request: Request, aims: StreamProblems, cap_w: Floats, rows: Ints, out: Solution) -> Bools:
        """The least draw that meets the floors within these caps, and within any fixed power."""
        free = np.full_like(aims.v, np.nan)
        frugal = aims._replace(v=np.zeros_like(free), price=np.ones_like(cap_w), power_cap_w=cap_w, fixed_power_w=free)
        feasible = self._plan(request, frugal, rows, out)
        return feasible & ~(out.sent_schedule.mean_power_w[rows].sum(axis=1) > aims.fixed_power_w[rows])

    def _plan(self, request: Request, aims: StreamProblems, rows: Ints, out: Solution) -> Bools:
        """Where a rehearsal leaves a floor in doubt, it is raised. If that cannot be met, the last plan stands."""
        feasible = self._plan_once(request, aims, rows, out.sent_schedule)
        doubtful = rows[feasible]
        for retry in range(_RETRIES + 1 if self._checks_floors else 0):
            noise_w = self._problems.noise_w
            rate, error = self._scorer.rehearse(request.estimate, out.sent_schedule, noise_w, doubtful, with_error=True)
            out.rate_bps_hz[doubtful] = rate[doubtful]
            floors = self._floors * self._admitted
            if self._planner.is_own:  # under an estimate its users keep what they get
                return feasible & ((rate >= floors - FLOOR_TOLERANCE)[rows].all(axis=1) | self._is_ergodic)
            lack = floors / np.maximum(rate - _SURE * error, 0.4 * floors + 1e-300)
            doubtful = doubtful[(lack[doubtful] > 1).any(axis=1)]
            if retry == _RETRIES or not doubtful.size:
                break
            floors = aims.min_rate_bps_hz * np.where(lack > 1, 1.04 * lack, 1.0)
            aims = aims._replace(min_rate_bps_hz=floors, demand_bps_hz=np.maximum(aims.demand_bps_hz, floors))
            doubtful = doubtful[self._plan_once(request, aims, doubtful, out.sent_schedule)]
        return feasible

    def _plan_once(self, request: Request, aims: StreamProblems, rows: Ints, out: Schedule) -> Bools:
        judge = partial(self._judge, request, aims) if self._judges else None
        feasible = self._planner.plan(request, aims, self._limits, self._regions._replace(rows=rows), judge, out)
        if not self._planner.is_own:
            raise_powers(out, aims, self._limits.peak_w, rows[feasible])
        return feasible

    def _draws_w(self, request: Request, solution: Solution) -> tuple[Floats, Floats]:
        schedule = solution.sent_schedule
        mean_w = schedule.radiated_w / self._problems.efficiency
        if not takes_turns(self.plan.scenario):
            return mean_w, mean_w
        peak_w = schedule.group_w.max(axis=1, where=schedule.time_share[..., None] > 0, initial=0.0)
        return peak_w / self._problems.efficiency, mean_w

    def _judge(self, request: Request, aims: StreamProblems, schedule: Schedule, rows: Ints) -> Floats:
        raise_powers(schedule, aims, self._limits.peak_w, rows)
        rates, _ = self._scorer.rehearse(request.estimate, schedule, self._problems.noise_w, rows)
        problems = self._problems._replace(v=self._problems.v * (aims.v > 0), price=aims.price)
        return expected_objective(problems, self._admitted, rates, schedule.radiated_w)[rows]

    def _gain_over_noise(self, rows: Ints) -> Floats:
        return self._strength[rows] / self._problems.noise_w[rows]

    def _rehearsed(self, request: Request, solution: Solution, rows: Ints) -> Floats:
        """Choose the modes for the problems' noise. Returns the rates to expect, up to any demand that counts."""
        rates, _ = self._scorer.rehearse(request.estimate, solution.sent_schedule, self._problems.noise_w, rows)
        return np.minimum(rates, self._demand_bps_hz) if self._problems.utility == DEMAND else rates

    def _settle(self, request: Request, solution: Solution) -> Floats:
        """Fill in the final rates, and return the interference at each user. Here there is none."""
        if not self._checks_floors:
            solution.rate_bps_hz[:] = self._rehearsed(request, solution, self._all)
        solution.rate_bps_hz[solution.outage != SERVED] = 0.0
        return np.zeros(self._present.shape)

    def _finish(self, request: Request, solution: Solution) -> Transmission:
        interference_w = self._settle(request, solution)
        served = self._present & ~solution.blocked & (solution.outage == SERVED)[:, None]
        return as_transmission(self.plan, solution, self._problems, self._regions.own, served, interference_w)
