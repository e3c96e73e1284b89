"""What every transmitter does in a slot: pose each region's problem, admit users, and solve."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.admission import admit, user_cost
from orbitsim.control.dispatch import SERVED
from orbitsim.control.pooling import Pool
from orbitsim.link.schedule import Schedule
from orbitsim.plan.needs import floors_bps_hz, users_present
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Request, Transmission

_POOL_ROUNDS = 3  # later ones only pass on what an outage, or another member's limit, has left


class Solution(NamedTuple):
    """Every region's answer so far. An attempt replaces the rows that it solves."""

    power_w: Floats  # [region, stream]
    time_share: Floats  # [region, user] used where users take turns on beams
    rate_bps_hz: Floats  # [region, user]
    outage: Ints
    status: Ints
    blocked: Bools  # [region, user]
    schedule: Schedule | None = None  # where the transmitter sends one

    @classmethod
    def empty(cls, regions: int, users: int, streams: int) -> "Solution":
        return cls(
            power_w=np.zeros((regions, streams)),
            time_share=np.zeros((regions, users)),
            rate_bps_hz=np.zeros((regions, users)),
            outage=np.zeros(regions, np.int64),
            status=np.zeros(regions, np.int64),
            blocked=np.zeros((regions, users), bool),
        )

    def copy(self) -> "Solution":
        schedule = self.schedule and Schedule._make(field.copy() for field in self.schedule)
        return Solution._make([*(field.copy() for field in self[:-1]), schedule])

    def adopt(self, other: "Solution") -> None:
        for own, found in zip(
            (*self[:-1], *(self.schedule or ())), (*other[:-1], *(other.schedule or ())), strict=True
        ):
            own[...] = found

    @property
    def sent_schedule(self) -> Schedule:
        assert self.schedule is not None, "this transmitter sends none"
        return self.schedule


class Transmitter(ABC):
    _problems: Any  # of every region, as the kind of transmitter poses them

    def __init__(self, plan: Plan, streams: int) -> None:
        self.plan = plan
        self.previous_w = np.zeros((len(plan.regions), streams))  # where the next slot's search starts
        self._shape = len(plan.regions), plan.users, streams
        self._all = np.arange(len(plan.regions))
        self._present = users_present(plan)
        self._admitted = self._present.copy()
        self._formed_for = self._present.copy()  # the users whom each region's beams were last formed for
        self._given_floors = floors_bps_hz(plan)
        self._floors = self._given_floors.copy()
        self._demand_bps_hz = np.zeros(self._present.shape)

    def transmit(self, request: Request) -> Transmission:
        if self.plan.has_demand:
            self._share_demand(request.demand_mbps)
        self._pose(request)
        self._prepare(request)
        solution = self._new_solution(is_sent=True)
        self._serve(request, self._all, solution)
        if request.pool:
            request = self._divide_pool(request, request.pool, solution)
        sent = self._finish(request, solution)
        self.previous_w[:] = sent.power_w
        return sent

    def _divide_pool(self, request: Request, pool: Pool, solution: Solution) -> Request:
        """Returns the request with the final budgets, which the solution then keeps."""
        for _ in range(_POOL_ROUNDS):
            rows = pool.divide(*self._draws_w(request, solution))
            request = request._replace(budgets=pool.budgets)
            self._pose(request)
            if not rows.size:
                break
            self._formed_for[rows] = False
            self._serve(request, rows, solution)
        return request

    def rates_if(self, request: Request, rows: Ints) -> Floats:
        """What these regions would have got in the slot just sent, with other budgets, [region, user].

        They hear the same interference. They keep their beams, unless a subclass forms them anew.
        """
        self._pose(request)
        solution = self._new_solution(is_sent=False)
        self._serve(request, rows, solution)
        return solution.rate_bps_hz

    def rates_if_stronger(self, request: Request, rows: Ints, factor: Floats) -> Floats:
        """As `rates_if`, had all that reaches these regions been stronger by `factor` [row].

        That is as if their thermal noise were weaker.
        """
        noise_w = self._problems.noise_w
        before_w = noise_w[rows]
        thermal_w = self.plan.scenario.link.noise_w
        noise_w[rows] = (np.maximum(before_w.T - thermal_w, 0.0) + thermal_w / factor).T
        rates = self.rates_if(request, rows)
        noise_w[rows] = before_w
        return rates

    def _new_solution(self, is_sent: bool) -> Solution:
        return Solution.empty(*self._shape)

    @abstractmethod
    def _pose(self, request: Request) -> None:
        """Take the budgets into every region's problem."""

    @abstractmethod
    def _prepare(self, request: Request) -> None:
        """Whatever else the slot's attempts share."""

    @abstractmethod
    def _attempt(self, request: Request, rows: Ints, out: Solution) -> None:
        """Serve the admitted users of these regions."""

    @abstractmethod
    def _draws_w(self, request: Request, solution: Solution) -> tuple[Floats, Floats]:
        """Of each member's amplifier, [region, member]: what counts against its limit, and the mean over the slot."""

    @abstractmethod
    def _gain_over_noise(self, rows: Ints) -> Floats:
        """Of each user's own stream in the last attempt, [row, user]."""

    @abstractmethod
    def _finish(self, request: Request, solution: Solution) -> Transmission:
        """From the regions' answers to what is sent."""

    def _share_demand(self, demand_mbps: Floats) -> None:
        """Equally among a region's users. Under the `demand` utility no floor is above its user's part."""
        each = demand_mbps * 1e6 / self.plan.scenario.link.bandwidth_hz / self._present.sum(axis=1)
        self._demand_bps_hz[:] = each[:, None] * self._present
        if self.plan.scenario.control.utility == "demand":
            np.minimum(self._given_floors, self._demand_bps_hz, out=self._floors)

    def _serve(self, request: Request, rows: Ints, out: Solution) -> None:
        """Serve all users of these regions, or with admission as many as their floors allow."""
        if not self.plan.scenario.service.admission:
            return self._attempt(request, rows, out)

        def succeeds(some: Ints) -> Bools:
            self._attempt(request, some, out)
            return out.outage[some] == SERVED

        self._admitted[rows] = self._present[rows]
        has_cluster = (request.view.member[rows] >= 0).any(axis=1)
        if (failed := rows[~succeeds(rows) & has_cluster]).size:
            admit(succeeds, failed, self._user_cost(failed), self._admitted)
        out.blocked[rows] = self._present[rows] & ~self._admitted[rows]

    def _user_cost(self, rows: Ints) -> Floats:
        """[row, user]; NaN for an absent user."""
        return np.where(self._present[rows], user_cost(self._floors[rows], self._gain_over_noise(rows)), np.nan)
