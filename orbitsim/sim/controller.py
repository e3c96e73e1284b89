"""The cluster controller: one slot's clusters, channel, decision and loads, whatever the mode and the model."""

import copy
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np
import simpy

from orbitsim.base.errors import InputError
from orbitsim.control.dispatch import Budgets, Decided, divide, hand_out, is_sound, set_budgets
from orbitsim.control.plugins import look_up
from orbitsim.control.policies import Decision, Members, Outcome
from orbitsim.control.policy_state import fresh, restore_state, saved_state
from orbitsim.link.channel import View
from orbitsim.plan.block import Block
from orbitsim.plan.needs import demand_mbps, local_hour, users_present
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import Bank, read_levels
from orbitsim.radio.choice import make_channel
from orbitsim.radio.model import Turn
from orbitsim.radio.traffic import Traffic, outcome_of
from orbitsim.recording.traffic_recorder import TrafficRecorder
from orbitsim.sim.service_mode import Service

_POLICY, _LAST = "policy_", "last_"


class Controller:
    """For each block: `open`, `serve` each slot, and `close`.

    Where `steered`, it stops in each slot with `members` set, until a decision has been given to `take` and the
    event `decided` follows.
    """

    def __init__(
        self, env: simpy.Environment, plan: Plan, bank: Bank, service: Service, recorder: TrafficRecorder
    ) -> None:
        self._env, self._plan, self._bank, self._service, self._recorder = env, plan, bank, service, recorder
        self._channel, self.policy = make_channel(plan), fresh(look_up("policy", plan.scenario.control.policy))
        self.clusters, shape = service.clusters, service.clusters.member.shape
        self.steered = False
        self.members: Members | None = None
        self.decided = env.event()
        self._budgets, self._decided = Budgets.empty(*shape), Decided._make(np.ones((len(Decided._fields), *shape)))
        self._satellite_demand, self._present = np.zeros(len(plan.catalog_numbers)), users_present(plan)
        self._last: Traffic = Traffic.empty(plan, 1)[0]

    def _arrays(self) -> dict[str, np.ndarray]:
        last = {_LAST + name: values for name, values in vars(self._last).items() if values is not self._last.streams}
        return self.clusters._asdict() | self._channel.state | last

    def state(self) -> dict[str, np.ndarray]:
        """All that one block leaves to the next."""
        return self._arrays() | {_POLICY + name: values for name, values in saved_state(self.policy).items()}

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        for name, values in self._arrays().items():
            values[...] = saved[name]
        restore_state(
            self.policy, {name.removeprefix(_POLICY): saved[name] for name in saved if name.startswith(_POLICY)}
        )

    def open(self, block: Block) -> None:
        plan = self._plan
        self._places, self._log = self._service.open(block), Traffic.empty(plan, block.slots)
        if plan.has_demand:
            self._log.demand_mbps[:] = demand_mbps(plan, local_hour(plan, block.first, self._places.centres_deg[1]))

    def serve(self, block: Block, slot: int) -> Generator[simpy.Event, Any, None]:
        """Renew the clusters, measure, decide, allocate, and book the loads of a slot. No time passes."""
        clusters, log, view = self.clusters, self._log[slot - block.first], self._service.renew(block, self._bank, slot)
        self._channel.measure(view, log)
        members = self._observe(block, view, log)
        if self.steered:
            self.members, self.decided = members, self._env.event()
            yield self.decided
        else:
            self.take(self.policy(members) if members.region.size else Decision())
        if self._plan.scenario.service.regions_per_satellite > 1:
            divide(view.member, log.demand_mbps, self._satellite_demand, self._decided.portion)
        set_budgets(view.member, self._bank, block.ledger, self._decided, self._budgets)
        hand_out(view.member, block.ledger, slot, self._channel.allocate(Turn(view, self._budgets, log)))
        log.member[:], log.share[:], log.contended[:] = view.member, view.share, clusters.contended
        np.copyto(log.outage, clusters.lack, where=clusters.lack > 0)
        self._last = log

    def close(self, block: Block) -> Callable[[], None]:
        """Returns what records the block, which may run while the next is served."""
        record = partial(self._recorder.log, block, self._log, self._places, self.clusters.handovers.copy())
        self._last = copy.deepcopy(self._last)
        del self._log, self._places
        return record

    def outcome(self) -> Outcome:
        """Of the last slot that was served."""
        return outcome_of(self._plan, self._last, self._present)

    def _observe(self, block: Block, view: View, log: Traffic) -> Members:
        plan, present = self._plan, view.member >= 0
        index, region = view.member[present], present.nonzero()[0]
        read_levels(self._bank, block.ledger, index, view.slot, levels := np.empty(len(index)))
        return Members(
            slot=view.slot,
            catalog_number=plan.catalog_numbers[index],
            region=region,
            battery_wh=levels,
            remaining_slots=self._service.remaining_slots(view.slot)[region],
            _gain=log.gain.copy(),
            _demand_mbps=log.demand_mbps,
            _last=partial(outcome_of, plan, self._last, self._present),
            _index=index,
            _bank=self._bank,
            _ledger=block.ledger,
            _horizon=plan.horizon,
            _clamp=plan.scenario.control.clamp_queue,
        )

    def take(self, answer: Decision) -> None:
        """Check a decision for the slot at hand, and keep it."""
        present, decided, fixed_w = self.clusters.member >= 0, self._decided, self._budgets.fixed_w
        try:
            decided.queue_wh[present], decided.floor_wh[present] = answer.queue_wh, answer.floor_wh
            decided.pace_w[present], fixed_w[:] = answer.pace_w, getattr(answer, "power_w", np.nan)
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                "the policy must return a Decision of single values, or one a satellite; for power_w, one a region."
            ) from None
        if not is_sound(self.clusters.member, decided, fixed_w):
            raise InputError(
                f"the policy returned NaN, an infinite queue or a negative power in slot {self._env.now}. Mend it."
            )
        if (scenario_w := self._plan.scenario.control.fixed_power_w) is not None:
            fixed_w[np.isnan(fixed_w)] = scenario_w
