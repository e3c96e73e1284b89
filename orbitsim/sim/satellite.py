"""The satellite processes, and the fleet that wakes them.

A battery is run lazily, in one compiled call for all the slots since it was last looked at. When the controller asks
a level in between, the same recursion runs on the spot, without an event.
"""

from collections import deque
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np
import simpy

from orbitsim.plan.block import Block
from orbitsim.plan.outages import Change, scheduled_changes
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import Bank, Ledger, catch_up
from orbitsim.power.records import SAFE_MODE
from orbitsim.power.safe_mode import alarm_is_due, find_alarms, run_to_alarm
from orbitsim.recording.events import EventLog

Steps = Generator[simpy.Event, Any, None]


class Fleet:
    """For each block: `open`, `react` before each slot that is served if `is_eventful`, and `close`."""

    def __init__(self, env: simpy.Environment, plan: Plan, bank: Bank, log: EventLog) -> None:
        self._env = env
        self._bank = bank
        self._log = log
        self._has_traffic = bool(plan.regions)
        self._changes = scheduled_changes(plan)
        self._guarded = np.flatnonzero(plan.platform["safe_wh"] > 0)
        self._alarms = np.empty_like(self._guarded)
        self._opened = env.event()
        self._closed = env.event()
        self._processes: list[simpy.Process] = []
        self.is_eventful = bool(self._changes or self._guarded.size)

    def start(self) -> None:
        for index, safe_wh in enumerate(self._bank.platform["safe_wh"].tolist()):
            ahead = deque(change for change in self._changes.get(index, ()) if change.slot >= self._env.now)
            life = self._eventful(index, ahead, safe_wh > 0) if ahead or safe_wh else self._uneventful(index)
            self._processes.append(self._env.process(life))

    def open(self, block: Block) -> None:
        if self.is_eventful:
            opened = self._opened
            self._opened = self._env.event()
            opened.succeed((block.ledger, block.first + block.slots))

    def react(self, block: Block, slot: int) -> Steps:
        """Let every event of this instant happen. No time passes."""
        yield self._env.timeout(0)  # queued behind the satellites' own timers
        if self._guarded.size and (due := find_alarms(self._bank, block.ledger, self._guarded, slot, self._alarms)):
            for index in self._alarms[:due]:
                self._processes[index].interrupt()
            yield self._env.timeout(0)

    def close(self, block: Block) -> Steps:
        """Bring every battery to the end of the block."""
        closed = self._closed
        self._closed = self._env.event()
        closed.succeed(block.ledger)
        yield self._env.timeout(0)  # queued behind it, so every satellite has woken first

    def _uneventful(self, index: int) -> Steps:
        """A satellite to which nothing can happen wakes once a block."""
        while True:
            ledger = yield self._closed
            catch_up(self._bank, ledger, index, int(self._env.now))
            del ledger  # free this block before the next is built

    def _eventful(self, index: int, ahead: deque[Change], has_safe_mode: bool) -> Steps:
        """A satellite that sleeps from one of its events to the next.

        Without traffic it foresees when its level will cross a threshold. With traffic the level depends on decisions
        not yet made, so `react` interrupts its sleep.
        """
        env = self._env
        bank = self._bank
        ledger: Ledger
        while True:
            ledger, end = yield self._opened
            while (now := int(env.now)) < end:
                while ahead and ahead[0].slot == now:
                    self._switch(index, ahead.popleft().reason)
                if has_safe_mode and alarm_is_due(bank, index):
                    self._switch(index, SAFE_MODE)
                wake = min(end, ahead[0].slot) if ahead else end
                if has_safe_mode and not self._has_traffic:
                    wake = run_to_alarm(bank, ledger, index, wake)
                with suppress(simpy.Interrupt):
                    yield env.timeout(wake - now)
                catch_up(bank, ledger, index, int(env.now))
            del ledger  # free this block before the next is built

    def _switch(self, index: int, reason: int) -> None:
        """Begin or end one reason to be out of service, and log it."""
        state = self._bank.battery[index]
        state["out_of_service"] ^= reason
        self._log.add(int(self._env.now), index, reason, bool(state["out_of_service"] & reason), state["level_wh"])
