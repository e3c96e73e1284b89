"""What the controller needs from a channel model, and the steps that all models share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.admission import admit, user_cost
from orbitsim.control.dispatch import ENERGY, SERVED, Budgets
from orbitsim.link.channel import View
from orbitsim.link.shadowing import make_shadowing
from orbitsim.plan.ground import make_radio
from orbitsim.plan.needs import floors_bps_hz, served_mbps, users_present
from orbitsim.plan.settle import Plan
from orbitsim.radio.traffic import Traffic

_ROUNDING = 1e-6  # relative


class Turn(NamedTuple):
    """One slot's allocation: what it starts from, and the slot's part of the log."""

    view: View
    budgets: Budgets
    log: Traffic


class ChannelModel(ABC):
    """After `open`, in each slot the controller calls `measure`, asks its policy, and calls `allocate`."""

    def __init__(self, plan: Plan) -> None:
        scenario, link = plan.scenario, plan.scenario.link
        seats, satellites = len(plan.regions) * scenario.service.cluster_size, len(plan.catalog_numbers)
        by_satellite = scenario.service.regions_per_satellite == 1 and satellites <= 20 * seats
        places = (satellites if by_satellite else seats) * plan.users
        self.plan, self.radio = plan, make_radio(scenario)
        shadowing = make_shadowing(scenario.seed, link.shadowing_db, link.shadowing_correlation, places)
        self.shadowing = shadowing._replace(by_satellite=by_satellite)
        self.state: dict[str, np.ndarray] = {}  # all that one slot leaves to the next, changed in place
        self._all, self._present, self._given_floors = (
            np.arange(len(plan.regions)),
            users_present(plan),
            floors_bps_hz(plan),
        )
        self._admitted, self._floors = self._present.copy(), self._given_floors.copy()
        self._demand_bps_hz = np.zeros(self._present.shape)
        self.state["ceiling_mbps"] = np.full(len(plan.regions), np.inf)  # what free energy could last have served
        self._flux_cap_w_km2 = link.flux_cap_w_km2
        self._what_if = Traffic.empty(plan, 1)[0] if plan.has_demand else None

    @abstractmethod
    def measure(self, view: View, log: Traffic) -> None:
        """Log the slot's ranges and elevations, and the gains of matched beams."""

    def allocate(self, turn: Turn) -> Floats:
        """Log the slot's powers, rates and outages, and return each member's draw (W), [region, member]."""
        if self.plan.has_demand:
            each = turn.log.demand_mbps * 1e6 / self.plan.scenario.link.bandwidth_hz / self._present.sum(axis=1)
            self._demand_bps_hz[:] = each[:, None] * self._present
            if self.plan.scenario.control.utility == "demand":
                np.minimum(self._given_floors, self._demand_bps_hz, out=self._floors)
        if self._flux_cap_w_km2 is not None:
            nearest_km = np.fmin.reduce(turn.log.slant_range_km, axis=2)
            np.fmin(turn.budgets.amplifier_w, self._flux_cap_w_km2 * nearest_km**2, out=turn.budgets.amplifier_w)
        self._pose(turn)
        self._prepare(turn)
        self._serve(turn, self._all)
        draw_w = self._finish(turn)
        if self._what_if:
            self._count_withheld(turn, draw_w, self._what_if)
        return draw_w

    @abstractmethod
    def _pose(self, turn: Turn) -> None:
        """Take the budgets into every region's problem."""

    @abstractmethod
    def _prepare(self, turn: Turn) -> None:
        """Whatever else the slot's attempts share."""

    @abstractmethod
    def _attempt(self, turn: Turn, rows: Ints) -> None:
        """Serve the admitted users of these regions, and log their rates and outage codes."""

    @abstractmethod
    def _gain_over_noise(self, turn: Turn, rows: Ints) -> Floats:
        """Of each user's own stream in the last attempt, [row, user]."""

    @abstractmethod
    def _finish(self, turn: Turn) -> Floats:
        """Complete the slot's log, and return the draws."""

    def _serve(self, turn: Turn, rows: Ints) -> None:
        def attempt(some: Ints) -> Bools:
            self._attempt(turn, some)
            return turn.log.outage[some] == SERVED

        if not self.plan.scenario.service.admission:
            return self._attempt(turn, rows)
        self._admitted[rows] = self._present[rows]
        if (failed := rows[~attempt(rows) & (turn.view.member[rows] >= 0).any(axis=1)]).size:
            cost = user_cost(self._floors[failed], self._gain_over_noise(turn, failed))
            admit(attempt, failed, np.where(self._present[failed], cost, np.nan), self._admitted)
        turn.log.blocked[rows] = self._present[rows] & ~self._admitted[rows]

    def _count_withheld(self, turn: Turn, draw_w: Floats, what_if: Traffic) -> None:
        """Serve the regions that fell short again with free energy, to see how much the batteries cost them."""
        log, budgets, present = turn.log, turn.budgets, turn.view.member >= 0
        served = served_mbps(self.plan, log.rate_bps_hz, log.demand_mbps, self._present)
        full_w = budgets.amplifier_w / budgets.efficiency * (1 - _ROUNDING)
        sparing = ((budgets.price > 0) | (np.minimum(budgets.safe_w, budgets.pace_w) < full_w)) & present
        short = (served < log.demand_mbps * (1 - _ROUNDING)) & ((log.outage == SERVED) | (log.outage == ENERGY))
        if (rows := np.flatnonzero(short & sparing.any(axis=1) & ((draw_w < full_w) & present).any(axis=1))).size:
            free, what_if.gain[:] = Turn(turn.view, budgets.with_free_energy(), what_if), log.gain
            self._pose(free)
            self._serve(free, rows)
            possible = served_mbps(self.plan, what_if.rate_bps_hz, log.demand_mbps, self._present)
            log.withheld_mbps[rows] = np.maximum(0.0, possible - served)[rows]
        has_cluster, possible, ceiling = present.any(axis=1), served + log.withheld_mbps, self.state["ceiling_mbps"]
        np.copyto(ceiling, np.where(possible < log.demand_mbps * (1 - _ROUNDING), possible, np.inf), where=has_cluster)
        np.copyto(log.withheld_mbps, np.minimum(log.demand_mbps, ceiling), where=~has_cluster)
