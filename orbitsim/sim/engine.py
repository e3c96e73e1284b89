"""One simulation: a process for each satellite, the controller, and the state between blocks."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import simpy

from orbitsim.base.clock import HOUR_S
from orbitsim.base.progress import Progress, silent
from orbitsim.power.battery import make_bank
from orbitsim.results.run import Run
from orbitsim.results.store import MemoryStore, Store, check_memory
from orbitsim.sim.block import Block
from orbitsim.sim.contents import run_contents
from orbitsim.sim.controller import Controller
from orbitsim.sim.fixed import one_cluster
from orbitsim.sim.handover import HandoverService
from orbitsim.sim.plan import Plan
from orbitsim.sim.recorder import Recorder
from orbitsim.sim.satellite import satellite
from orbitsim.sim.service import Service
from orbitsim.sim.sky import SkySource, compute_sky

_TALLY = "tally_"


def make_service(plan: Plan) -> Service | None:
    if not plan.regions:
        return None
    return HandoverService(plan) if plan.scenario.service.mode == "handover" else one_cluster(plan)


class Simulation:
    def __init__(
        self, plan: Plan, store: Store, service: Service | None, saved: Mapping[str, np.ndarray] | None = None
    ) -> None:
        """With `saved`, a former `state()`, carry on from there."""
        power = plan.scenario.power
        self._env = simpy.Environment(int(saved["slot"]) if saved else 0)
        slot_h, fade = plan.scenario.time.slot_s / HOUR_S, power.capacity_fade / power.cycle_life
        self._bank = make_bank(plan.platform, slot_h, power.wear_exponent, fade)
        self._controller = Controller(self._env, plan, self._bank, service)
        self._recorder = Recorder(plan, store, service)
        self._arrays = {
            "battery": self._bank.battery,
            "wear": self._bank.wear,
            "previous_w": self._controller.previous_w,
        }
        self._arrays |= service.clusters._asdict() if service else {}
        for name, values in (saved or {}).items():
            if name.startswith(_TALLY):
                self._recorder.tallies[name.removeprefix(_TALLY)] = values
            elif name in self._arrays:
                self._arrays[name][...] = values

    def state(self) -> dict[str, np.ndarray]:
        """All that the next block depends on. Random draws need none: they are keyed by slot."""
        tallies = {_TALLY + name: values for name, values in self._recorder.tallies.items()}
        return {"slot": np.array(self._env.now), **self._arrays, **tallies}

    def run(self, after_block: Callable[[int], None], sky: SkySource = compute_sky) -> None:
        """Run to the end. `after_block` gets the number of slots done."""

        def log(block: Block) -> None:
            self._recorder.log(block)
            after_block(block.first + block.slots)

        for index in range(len(self._bank.battery)):
            self._env.process(satellite(self._env, index, self._bank, self._controller.next_flush))
        self._env.run(self._env.process(self._controller.run(sky, log)))
        self._recorder.finish(self._bank)


def run_in_memory(
    plan: Plan,
    progress: Progress = silent,
    sky: SkySource = compute_sky,
    notes: Sequence[str] = (),
    service: Service | None = None,
) -> Run:
    contents = run_contents(plan, notes)
    check_memory(contents.size_bytes)
    store = MemoryStore(contents)
    simulation = Simulation(plan, store, service or make_service(plan))
    simulation.run(lambda done: progress(done, plan.scenario.time.slots), sky)
    return Run(store)
