"""Decide: the policy's prices and limits, and the budgets that follow from them."""

import copy

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError, warn
from orbitsim.control.dispatch import Budgets, Decided, divide, is_sound, set_budgets
from orbitsim.control.plugins import look_up, option
from orbitsim.control.policies import Decision, Members
from orbitsim.control.policy_state import fresh, keeps_state, restore_state, saved_state
from orbitsim.stages.slot import Limits, Slot
from orbitsim.stages.stage import Setup, Stage, State


def flux_limits_w(cap_w_km2: float, range_km: Floats) -> Floats:
    """What would reach the flux limit at a region's nearest user, [region, member]; NaN for no member."""
    return cap_w_km2 * np.fmin.reduce(range_km, axis=2) ** 2


class DecideStage(Stage):
    gives = "limits"
    is_logged = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        scenario = setup.plan.scenario
        control = scenario.control
        self._steered: tuple[Decision, Decided] | None = None
        self._bank = setup.bank
        self._policy = fresh(look_up("policy", control.policy))
        self._ones = np.ones(setup.mode.clusters.member.shape)
        self._satellite_demand = np.zeros(len(setup.plan.catalog_numbers))
        self._flux_cap_w_km2 = scenario.link.flux_cap_w_km2
        self._can_fix_power = option("scheme", control.scheme, "general")
        is_unsaid = option("policy", control.policy, "foresight") is None
        self._doubts_foresight = is_unsaid and scenario.service.mode == "handover"

    def run(self, slot: Slot) -> Limits:
        decision, decided = self._steered or self._ask(slot)
        self._steered = None
        member = slot.clustering.view.member
        if self.plan.scenario.service.regions_per_satellite > 1:
            divide(member, slot.offer.wanted_mbps, self._satellite_demand, decided.portion)
        budgets = Budgets.like(self._ones, decided.power_w)
        set_budgets(member, self._bank, slot.block.ledger, decided, budgets)
        if self._flux_cap_w_km2 is not None:
            flux_w = flux_limits_w(self._flux_cap_w_km2, slot.estimate.links.range_km)
            np.fmin(budgets.amplifier_w, flux_w, out=budgets.amplifier_w)
        return Limits(decision, budgets, decided.portion)

    def _ask(self, slot: Slot) -> tuple[Decision, Decided]:
        """The policy's decision, which moves any state of its own on."""
        decision = self._policy(slot.members) if slot.members.region.size else Decision()
        decided = self._checked(slot, decision)
        if self._doubts_foresight:
            self._look_for_foresight(slot.members, decision)
        return decision, decided

    def steer(self, slot: Slot, decision: Decision | None) -> None:
        """Settle the slot's decision before it is run: one from outside, or else the policy's."""
        if decision is None:
            self._steered = self._ask(slot)
            return
        self._steered = decision, self._checked(slot, decision)
        if keeps_state(self._policy) and slot.members.region.size:
            self._policy(slot.members)

    def preview(self, members: Members) -> Decision:
        """The policy's decision, with the policy left as it is."""
        policy = copy.deepcopy(self._policy) if keeps_state(self._policy) else self._policy
        return policy(members) if members.region.size else Decision()

    def _checked(self, slot: Slot, decision: Decision) -> Decided:
        """The decision by region and member. A bad one raises, and changes nothing."""
        control = self.plan.scenario.control
        member = slot.clustering.view.member
        present = member >= 0
        decided = Decided.blank(self._ones)
        try:
            decided.queue_wh[present] = decision.queue_wh
            decided.floor_wh[present] = decision.floor_wh
            decided.pace_w[present] = decision.pace_w
            decided.power_w[:] = getattr(decision, "power_w", np.nan)
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                "the policy must return a Decision of single values, or one a satellite; for power_w, one a region."
            ) from None
        if not is_sound(member, decided):
            raise InputError(
                f"the policy returned NaN, an infinite queue or a negative power in slot {slot.number}. Mend it."
            )
        if control.fixed_power_w is not None:
            decided.power_w[np.isnan(decided.power_w)] = control.fixed_power_w
        if not self._can_fix_power and (decided.power_w >= 0).any():
            raise InputError(
                f"your scheme {control.scheme!r} sets its own power. Do not fix it as well, or register the scheme "
                "with general=True."
            )
        return decided

    def _look_for_foresight(self, members: Members, decision: Decision) -> None:
        """Warn once of a policy that protects the survival level, while the choice of clusters does not."""
        floor_wh = getattr(decision, "floor_wh", 0.0)
        if np.shape(floor_wh) != members.region.shape or not (floor_wh > members.floor_wh).any():
            return
        self._doubts_foresight = False
        if np.array_equal(floor_wh, members.survival_wh()):
            warn(
                f"the policy {self.plan.scenario.control.policy!r} protects the survival level, but clusters are "
                "chosen without regard to it, so it is at a disadvantage against `lookahead`. Register it with "
                "foresight=True, or with foresight=False if that is meant."
            )

    def save(self) -> State:
        return saved_state(self._policy)

    def restore(self, saved: State) -> None:
        restore_state(self._policy, saved)
