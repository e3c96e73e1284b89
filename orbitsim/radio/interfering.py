"""The transmitter of regions that hear each other. Each sets its powers against what it expects to hear."""

from abc import abstractmethod
from functools import partial

import numpy as np

from orbitsim.allocation.streams.problem import StreamProblems
from orbitsim.allocation.streams.rates import supported_rates
from orbitsim.allocation.streams.tdma import tdma_rates
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.draws import PRIORITY
from orbitsim.base.threads import beside
from orbitsim.control.dispatch import ENERGY, RATE_FLOOR, SERVED
from orbitsim.link.schedule import clear_regions
from orbitsim.plan.settle import Plan
from orbitsim.radio.beam_transmitter import BeamTransmitter
from orbitsim.radio.coupling import Coupling
from orbitsim.radio.records import Request
from orbitsim.radio.transmitter import Solution, Transmitter

_FIRST_MARGIN = 2.0  # on the interference that the first powers are set against
_MARGIN = 1.05  # and on that of later ones
_TIGHT_MARGIN = 1.005  # where a region's service hangs on it
_SLACK = 1.002  # on the noise, under 0.01 dB: faint interference then never needs another solve
_WASTEFUL = 1.05  # a first estimate this far above the noise and interference that came is worth another solve
_ROUNDS = 40


class InterferingTransmitter(Transmitter):
    """The rounds in which regions come to agree, whatever each of them sends."""

    _problems: StreamProblems
    _first_margin = _FIRST_MARGIN
    _leeway = 1.0  # a factor by which the assumed noise may be out, before it is worth another solve

    @property
    def _thermal_w(self) -> float:
        return self.plan.scenario.link.noise_w

    @abstractmethod
    def _heard_w(self, request: Request, solution: Solution) -> Floats:
        """The interference at each user, [region, user]."""

    @abstractmethod
    def _rates_at_noise(self, request: Request, solution: Solution) -> tuple[Floats, Bools]:
        """The rates under the problems' noise, and which regions meet their floors."""

    def _assume(self, guess_w: Floats) -> None:
        """Set the first powers against the interference that the expected powers would cause."""
        self._problems.noise_w[:] *= _SLACK
        self._problems.noise_w[:] += self._first_margin * guess_w

    def _settle(self, request: Request, solution: Solution) -> Floats:
        """The rates become those that the final powers of all regions support."""
        heard_w = self._solve_again(request, solution)
        rates, missed = self._supported(request, solution, heard_w)
        if missed.any():  # they fall silent, which can only help the others
            solution.outage[missed] = RATE_FLOOR
            solution.blocked[missed] = False
            solution.power_w[missed] = 0.0
            if solution.schedule:
                clear_regions(solution.schedule, np.flatnonzero(missed))
        is_out = (solution.outage == RATE_FLOOR) | (solution.outage == ENERGY)
        if (waiting := np.flatnonzero(is_out & self._floors.any(axis=1))).size:
            self._readmit(request, waiting, solution)
            heard_w = self._heard_w(request, solution)
            rates, _ = self._supported(request, solution, heard_w)
        solution.rate_bps_hz[:] = rates * (solution.outage == SERVED)[:, None]
        return heard_w

    def _solve_again(self, request: Request, solution: Solution) -> Floats:
        """Wherever the assumed interference proved wrong. Returns the interference in the end."""
        assumed_w = self._problems.noise_w
        for attempt in range(_ROUNDS + 1):
            heard_w = self._heard_w(request, solution)
            wrong = self._thermal_w + heard_w > self._leeway * assumed_w
            wrong &= self._admitted & (solution.outage == SERVED)[:, None]
            if attempt == 0:
                wrong |= assumed_w > self._leeway * _WASTEFUL * (self._thermal_w + _MARGIN * heard_w)
            if attempt == _ROUNDS or not (rows := np.flatnonzero(wrong.any(axis=1))).size:
                break
            wanted_w = _SLACK * self._thermal_w + _MARGIN * heard_w[rows]
            assumed_w[rows] = np.maximum(assumed_w[rows], wanted_w) if attempt else wanted_w
            self.previous_w[rows] = solution.power_w[rows]
            self._serve(request, rows, solution)
        return heard_w

    def _supported(self, request: Request, solution: Solution, heard_w: Floats) -> tuple[Floats, Bools]:
        """Take this interference into the problems. Returns the rates, and the served regions that miss a floor."""
        self._problems.noise_w[:] = self._thermal_w + heard_w
        rates, meets_floors = self._rates_at_noise(request, solution)
        return rates, (solution.outage == SERVED) & ~meets_floors

    def _readmit(self, request: Request, waiting: Ints, solution: Solution) -> None:
        """Regions that shouted each other down may all be out. One at a time, in a random order, each tries again."""
        problems = self._problems
        alone = self._answer(request, waiting, solution)
        is_able = alone.outage[waiting] == SERVED
        solution.outage[waiting] = np.where(is_able, RATE_FLOOR, alone.outage[waiting])
        order = np.random.default_rng([self.plan.scenario.seed, PRIORITY, request.view.slot])
        for region in order.permutation(waiting[is_able]):
            if not self._join(request, region, solution):
                problems.v[region] = 0.0  # it asks for its floors and no more
                problems.price[region] = 1.0
                self._join(request, region, solution, modestly=True)
        problems.v[:] = self.plan.scenario.control.v

    def _answer(self, request: Request, rows: Ints, solution: Solution) -> Solution:
        """A copy of the solution, in which these silent regions answer exactly what they hear."""
        trial = solution.copy()
        self._problems.noise_w[:] = self._thermal_w + self._heard_w(request, trial)
        self._serve(request, rows, trial)
        return trial

    def _join(self, request: Request, region: int, solution: Solution, modestly: bool = False) -> bool:
        """Serve one more region, if every user who is served stays so. `modestly`, admission takes one user."""
        rows = np.array([region])
        trial = self._answer(request, rows, solution)
        if modestly and self.plan.scenario.service.admission:
            cost = np.where(self._admitted[region], self._user_cost(rows)[0], np.inf)
            self._admitted[region] = np.arange(self.plan.users) == cost.argmin()
            trial.blocked[region] = self._present[region] & ~self._admitted[region]
            self._attempt(request, rows, trial)
        for _ in range(_ROUNDS):
            if (trial.outage[rows] != SERVED).any():
                break
            heard_w = self._heard_w(request, trial)
            rows = np.flatnonzero(self._supported(request, trial, heard_w)[1])
            if not rows.size:
                solution.adopt(trial)
                return True
            self._problems.noise_w[rows] = self._thermal_w + _TIGHT_MARGIN * heard_w[rows]
            self._attempt(request, rows, trial)
        return False


class InterferingBeams(InterferingTransmitter, BeamTransmitter):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._coupling = Coupling(plan, self._former.beams)

    def _prepare(self, request: Request) -> None:
        opened = beside(partial(self._coupling.open, request), len(self._all))
        super()._prepare(request)
        opened.result()
        is_own = (self._former.layout.own[:, :, None] == np.arange(self.plan.streams)).any(axis=1)
        guess_w = is_own * (self._former.expected_w / self._present.sum(axis=1))[:, None]
        self._assume(self._coupling.interference_w(request, guess_w))

    def _design(self, request: Request, rows: Ints) -> None:
        super()._design(request, rows)
        self._coupling.changed[rows] = True

    def _heard_w(self, request: Request, solution: Solution) -> Floats:
        return self._coupling.interference_w(request, solution.power_w)

    def _rates_at_noise(self, request: Request, solution: Solution) -> tuple[Floats, Bools]:
        if self._takes_turns:
            return tdma_rates(self._problems, solution.power_w, solution.time_share)
        return supported_rates(self._problems, solution.power_w)
