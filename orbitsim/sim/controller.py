"""The cluster controller process. The simulation clock counts slots.

At the instant that slot t begins, in this order:

1. If a block ends here, every satellite catches up to t, in catalogue order, and the block is logged.
2. Clusters that cannot serve slot t are all released, then renewed in a random order.
3. Gains are measured, and the members' batteries are read as they stand at the start of t.
4. The policy decides, all regions are solved in one call, and the loads of slot t are handed out.
"""

from collections.abc import Callable, Generator

import numpy as np
import simpy

from orbitsim.allocation.exact import solve_exact
from orbitsim.allocation.problem import SlotProblems, efficiency_mbit_per_j, total_power_w
from orbitsim.allocation.schemes import rsma_solver
from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError
from orbitsim.control.dispatch import Terms, allocate, gather_terms, hand_out
from orbitsim.control.plugins import look_up
from orbitsim.control.policies import Members
from orbitsim.power.battery import Bank, read_levels
from orbitsim.sim.block import Block, open_block
from orbitsim.sim.plan import Plan
from orbitsim.sim.service import Service
from orbitsim.sim.sky import SkySource


class Controller:
    def __init__(self, env: simpy.Environment, plan: Plan, bank: Bank, service: Service | None) -> None:
        self.env, self.plan, self.bank, self.service = env, plan, bank, service
        self._flush = env.event()
        control, link, regions = plan.scenario.control, plan.scenario.link, len(plan.regions)
        self._policy = look_up("policy", control.policy)
        self._scheme = self._arbiter = look_up("scheme", control.scheme)
        if control.scheme == "rsma":
            self._scheme = rsma_solver(control.solver, control.tolerance, control.max_iterations)
            self._arbiter = solve_exact
        self.previous_w = np.zeros((regions, 1 + plan.users))
        self._terms = Terms(*np.zeros((6, regions)))
        self._floors = np.zeros((regions, plan.users)) + (control.min_rate_bps_hz if regions else 0.0)
        self._constants = [np.full(regions, value) for value in (link.noise_w, link.bandwidth_hz, control.v)]

    def next_flush(self) -> simpy.Event:
        return self._flush

    def run(self, sky: SkySource, log: Callable[[Block], None]) -> Generator[simpy.Event, None, None]:
        end = self.plan.scenario.time.slots
        while (first := int(self.env.now)) < end:
            slots = min(self.plan.block_slots, end - first)
            block = open_block(self.plan, first, slots, sky(self.plan, first, slots))
            if self.service is None:
                yield self.env.timeout(slots)
            else:
                self.service.open(block)
                for slot in range(first, first + slots):
                    self._serve(self.service, block, slot)
                    yield self.env.timeout(1)
            flush, self._flush = self._flush, self.env.event()
            flush.succeed(block.ledger)
            yield self.env.timeout(0)  # queued behind the flush, so every satellite has woken first
            log(block)
            del block, flush  # free this block before the next is built

    def _serve(self, service: Service, block: Block, slot: int) -> None:
        t, log, clusters, terms = slot - block.first, block.traffic, service.clusters, self._terms
        service.renew(block, self.bank, slot)
        service.measure(block, slot)
        gather_terms(clusters, self.bank, block.ledger, slot, self._decide(service, block, slot), terms)
        costs = terms.circuit_w, terms.draw, terms.price, terms.paced_cap_w
        problems = SlotProblems._make([log.gain[t], self._floors, *self._constants, *costs, self.previous_w])
        allocation, log.outage[t] = allocate(self._scheme, self._arbiter, problems, terms, clusters)
        hand_out(clusters, self.bank, block.ledger, slot, total_power_w(allocation))

        log.member[t], log.share[t], log.solver_status[t] = clusters.member, clusters.share, allocation.status
        log.common_power_w[t] = self.previous_w[:, 0] = allocation.common_w
        log.private_power_w[t] = self.previous_w[:, 1:] = allocation.private_w
        log.rate_bps_hz[t], log.ee_mbit_per_j[t] = (
            allocation.rate_bps_hz,
            efficiency_mbit_per_j(problems, allocation),
        )

    def _decide(self, service: Service, block: Block, slot: int) -> Floats:
        """The policy's queue, floor and pace for the members in row order."""
        plan, present = self.plan, service.clusters.member >= 0
        index, region = service.clusters.member[present], present.nonzero()[0]
        levels, decision = np.empty(len(index)), np.empty((3, len(index)))
        if not index.size:
            return decision
        read_levels(self.bank, block.ledger, index, slot, levels)
        known = slot, plan.catalog_numbers[index], region, levels, service.remaining_slots(slot)[region]
        answer = self._policy(
            Members(*known, index, self.bank, block.ledger, plan.horizon, plan.scenario.control.clamp_queue)
        )
        try:
            decision[0], decision[1], decision[2] = answer.queue_wh, answer.floor_wh, answer.pace_w
        except (AttributeError, ValueError):
            raise InputError("the policy must return a Decision of single values, or one a satellite.") from None
        if np.isnan(decision).any() or np.isinf(decision[0]).any():
            raise InputError(f"the policy returned NaN or an infinite queue in slot {slot}. Return numbers.")
        return decision
