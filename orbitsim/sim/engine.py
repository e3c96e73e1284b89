"""One simulation: a process for each satellite, the controller, and the state between blocks.

The clock counts slots. At the instant that slot t begins, in this order:

1. If a block ends here, every satellite catches up to t, and the block is logged.
2. Each satellite has its own events: outages and failures begin or end, and then safe mode does.
3. The controller takes slot t through its stages, with the batteries as they stand at the start of t.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import simpy

from orbitsim.base.clock import HOUR_S
from orbitsim.base.progress import Progress, silent
from orbitsim.base.threads import AtOnce, thread_count
from orbitsim.clustering.fixed import one_cluster
from orbitsim.clustering.handover import HandoverMode
from orbitsim.clustering.mode import ServiceMode
from orbitsim.clustering.short_slots import ShortSlotMode
from orbitsim.plan.block import Block, open_block
from orbitsim.plan.settle import Plan
from orbitsim.plan.sky import SkySource, compute_sky
from orbitsim.power.battery import make_bank
from orbitsim.recording.checkpoints import part_of, prefixed
from orbitsim.recording.contents import run_contents
from orbitsim.recording.events import EventLog
from orbitsim.recording.recorder import Recorder
from orbitsim.recording.tallies import Tallies
from orbitsim.recording.writer import WatchedStore
from orbitsim.results.run_result import Run
from orbitsim.results.store import Contents, MemoryStore, Store, check_memory
from orbitsim.sim.controller import Controller, stage_datasets
from orbitsim.sim.satellite import Fleet
from orbitsim.stages.stage import State


class Hooks(NamedTuple):
    progress: Progress = silent
    sky: SkySource = compute_sky
    keep: Callable[[State], None] | None = None  # gets the state after each block but the last, once it is logged


class Beside(NamedTuple):
    """Where blocks are prepared and logged. A thread that keeps to one job reuses the memory that it has freed."""

    preparing: Executor = AtOnce()
    logging: Executor = AtOnce()


def make_mode(plan: Plan) -> ServiceMode | None:
    if not plan.regions:
        return None
    if plan.scenario.service.mode == "fixed":
        return one_cluster(plan)
    return ShortSlotMode(plan, plan.coarse) if plan.coarse else HandoverMode(plan)


def contents_of(plan: Plan, notes: Sequence[str] = ()) -> Contents:
    return run_contents(plan, stage_datasets(plan), notes)


class Simulation:
    def __init__(
        self, plan: Plan, contents: Contents, store: Store, mode: ServiceMode | None, saved: State | None = None
    ) -> None:
        """With `saved`, a state that `Hooks.keep` was given, carry on from there."""
        self._plan = plan
        self._store = store
        self._env = simpy.Environment(int(saved["slot"]) if saved else 0)
        self._bank = make_bank(plan.platform, plan.scenario.time.slot_s / HOUR_S)
        self._events = EventLog(saved["events"] if saved else None)
        self._fleet = Fleet(self._env, plan, self._bank, self._events)
        self._watched = WatchedStore(store, contents)
        self._tallies = Tallies(self._watched)
        self._recorder = Recorder(plan, self._watched, self._tallies)
        self.controller = Controller(self._env, plan, self._bank, mode, self._tallies) if mode else None
        if saved:
            self._restore(saved)

    def _state(self) -> State:
        """A copy of all that the next block depends on, less the log's part. Random draws need none: they are keyed."""
        own = {"slot": np.array(self._env.now), "battery": self._bank.battery, "wear": self._bank.wear}
        own["events"] = self._events.entries()
        if self.controller:
            own |= prefixed("control", self.controller.save())
        return {name: values.copy() for name, values in own.items()}

    def _log_state(self) -> State:
        carried = {name: values.copy() for name, values in self._tallies.carried.items()}
        return prefixed("tally", carried) | {"unwritten": np.array(sorted(self._watched.unwritten))}

    def _restore(self, saved: State) -> None:
        self._bank.battery[...] = saved["battery"]
        self._bank.wear[...] = saved["wear"]
        self._tallies.carried.update({name: values.copy() for name, values in part_of(saved, "tally").items()})
        self._watched.unwritten = set(saved["unwritten"].tolist())
        if self.controller:
            self.controller.restore(part_of(saved, "control"))

    def start(self, hooks: Hooks, beside: Beside) -> simpy.Process:
        """Start every process, and return the one that ends with the run.

        While a block is served, the next is prepared and the last one is logged `beside` it.
        """
        self._fleet.start()
        return self._env.process(self._blocks(hooks, beside))

    def run(self, hooks: Hooks) -> None:
        is_long = self._plan.scenario.time.slots > self._plan.block_slots
        executor = partial(ThreadPoolExecutor, 1, "orbitsim") if is_long and thread_count() > 1 else AtOnce
        with executor() as preparing, executor() as logging:
            self._env.run(self.start(hooks, Beside(preparing, logging)))

    def _prepare(self, sky: SkySource, first: int) -> Block:
        slots = min(self._plan.block_slots, self._plan.scenario.time.slots - first)
        return open_block(self._plan, first, slots, sky(self._plan, first, slots))

    def _log(self, block: Block, log_traffic: Callable[[], None] | None, state: State | None, hooks: Hooks) -> int:
        if log_traffic:
            log_traffic()
        self._recorder.log(block)
        if hooks.keep and state:
            hooks.keep(state | self._log_state())
        return block.first + block.slots

    def _blocks(self, hooks: Hooks, beside: Beside) -> Generator[simpy.Event, Any, None]:
        env = self._env
        end = self._plan.scenario.time.slots
        controller = self.controller
        fleet = self._fleet
        upcoming = logged = None
        while (first := int(env.now)) < end:
            block = upcoming.result() if upcoming else self._prepare(hooks.sky, first)
            looks_ahead = first + block.slots < end and not isinstance(beside.preparing, AtOnce)
            upcoming = beside.preparing.submit(self._prepare, hooks.sky, first + block.slots) if looks_ahead else None
            fleet.open(block)
            if controller is None:
                yield env.timeout(block.slots)
            else:
                controller.open(block)
                for slot in range(first, first + block.slots):
                    if fleet.is_eventful:
                        yield from fleet.react(block, slot)
                    yield from controller.serve(block, slot)
                    yield env.timeout(1)
            log_traffic = controller.close() if controller else None
            yield from fleet.close(block)
            if logged:
                hooks.progress(logged.result(), end)
            state = self._state() if hooks.keep and env.now < end else None
            logged = beside.logging.submit(self._log, block, log_traffic, state, hooks)
            if isinstance(beside.logging, AtOnce) or env.now == end:
                hooks.progress(logged.result(), end)
                logged = None
            del block, log_traffic  # free this block before the next is built
        self._recorder.finish(self._bank)
        self._watched.check_whole()
        self._events.write(self._plan, self._store)


def run_in_memory(
    plan: Plan,
    progress: Progress = silent,
    sky: SkySource = compute_sky,
    notes: Sequence[str] = (),
    mode: ServiceMode | None = None,
) -> Run:
    contents = contents_of(plan, notes)
    check_memory(contents.size_bytes)
    store = MemoryStore(contents)
    simulation = Simulation(plan, contents, store, mode or make_mode(plan))
    simulation.run(Hooks(progress, sky))
    return Run(store)
