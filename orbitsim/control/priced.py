"""The policy `priced`: each satellite's energy costs what makes its forecast battery just hold the reserve.

A price λ is utility for each watt drawn. A region that maximises a logarithmic rate draws about e = s/(λ + λ₀), where s
is what it *spends*, and λ₀ is the price that the utility itself puts on a watt. So the policy needs no model of the
link: it keeps a running mean of (λ + λ₀)·e for each seat of each cluster, and asks for the λ at which a satellite
could afford that.

A satellite expects its present regions' spending for as long as it serves them, and then the fleet's mean. A fixed
cluster serves to the end of the run, and so spreads its spare charge over all of it.
"""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import DAY_S, HOUR_S
from orbitsim.control.policies import Decision, Members, Outcome

_MEMORY = 1 / 8  # of the horizon: the running means' time constant
_PRECAUTION = 0.5  # of the draws that a satellite cannot foresee, it keeps this part in hand
_LEAST_OWN_PRICE = 0.02  # λ₀ of a utility that counts no energy, over the mean utility of a watt
_HIGHEST_PRICE = 100.0  # likewise
_LONGEST_PLAN_S = 7 * DAY_S  # past the horizon; by then the eclipses have changed
_TINY = 1e-30


class Priced:
    """It uses only what `register_policy` offers to any policy."""

    def __init__(self) -> None:
        self.slots = 0
        self.price: Any = 0.0  # [region, seat] λ in the last slot
        self.circuit_w = 0.0  # of all serving satellites then
        # Running means.
        self.spending: Any = 0.0  # [region, seat]
        self.utility = 0.0  # of all regions, as are the next two
        self.draw_w = 0.0
        self.spent_w = 0.0

    def __call__(self, members: Members) -> Decision:
        last = members.last
        if self.slots:
            self._learn(members, last)
        self.slots += 1
        _, first, satellite = np.unique(members.catalog_number, return_index=True, return_inverse=True)
        price = self._prices(members, satellite) if self.utility > 0 and self.draw_w > 0 else 0.0 * satellite
        self.price = np.zeros(last.draw_w.shape)
        self.price[members.region, members.seat] = price
        self.circuit_w = float(members.circuit_w[first].sum())
        queue_wh = price * members.v * HOUR_S / members.slot_s  # the objective is V·utility − Δ·Z·e
        return Decision(queue_wh=queue_wh, floor_wh=members.survival_wh(), pace_w=members.pace_w())

    def _own_price(self, members: Members) -> float:
        """λ₀. The efficiency R/P peaks where dR/dP = R/P, so a price λ acts on R as λ + EE/P would, times P."""
        if members.utility == "ee":
            return self.utility / (self.spent_w + _TINY)
        return _LEAST_OWN_PRICE * self.utility / (self.draw_w + _TINY)

    def _learn(self, members: Members, last: Outcome) -> None:
        weight = max(1 / self.slots, min(1.0, members.slot_s / (_MEMORY * members.horizon_s)))
        draw_w = float(last.draw_w.sum())
        self.utility += weight * (float(last.utility.sum()) - self.utility)
        self.draw_w += weight * (draw_w - self.draw_w)
        self.spent_w += weight * (draw_w + self.circuit_w - self.spent_w)
        paid = np.minimum(self.price * last.draw_w, last.utility[:, None])  # any more was forced by rate floors
        self.spending = self.spending + weight * (paid + self._own_price(members) * last.draw_w - self.spending)

    def _prices(self, members: Members, satellite: Ints) -> Floats:
        """λ of each entry of the members. Entries with the same `satellite` get the same."""
        own = self.spending[members.region, members.seat] + _TINY
        horizon_slots = members.horizon_s / members.slot_s
        longest_slots = horizon_slots + min(members.slots - members.slot, _LONGEST_PLAN_S / members.slot_s)
        now = np.bincount(satellite, own)[satellite]
        now_slots = np.bincount(satellite, own * np.minimum(members.remaining_slots, longest_slots))[satellite] / now
        now_slots = now_slots.round(9)  # or a rounding error over a whole number would count as one slot more
        later = self.spending.sum() / members.fleet_size
        unforeseen = later * np.maximum(0.0, horizon_slots - now_slots) * members.slot_s / HOUR_S
        watts_for_each_unit = members.affordable(now, now_slots, later, _PRECAUTION * unforeseen)
        highest = _HIGHEST_PRICE * self.utility / self.draw_w
        return np.maximum(0.0, 1 / np.maximum(watts_for_each_unit, 1 / highest) - self._own_price(members))

    def save_state(self) -> dict[str, Any]:
        return dict(vars(self))

    def load_state(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
