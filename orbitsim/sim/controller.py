"""The cluster controller: it takes each slot through its stages."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np
import simpy

from orbitsim.clustering.mode import ServiceMode
from orbitsim.control.policies import Outcome
from orbitsim.plan.block import Block
from orbitsim.plan.needs import waiting_slots
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import Bank
from orbitsim.radio.choice import make_transmitter
from orbitsim.recording.checkpoints import part_of, prefixed
from orbitsim.recording.contents import Datasets
from orbitsim.recording.tallies import Tallies
from orbitsim.recording.writer import Writer
from orbitsim.stages.account import AccountStage
from orbitsim.stages.book import BookStage
from orbitsim.stages.carry import CarryStage
from orbitsim.stages.cluster import ClusterStage
from orbitsim.stages.decide import DecideStage
from orbitsim.stages.deliver import DeliverStage
from orbitsim.stages.estimate import EstimateStage
from orbitsim.stages.flux import FluxStage
from orbitsim.stages.observe import ObserveStage
from orbitsim.stages.offer import OfferStage, no_offer
from orbitsim.stages.pool import PoolStage
from orbitsim.stages.queue import QueueStage
from orbitsim.stages.rain_loss import RainLossStage
from orbitsim.stages.route import RouteStage
from orbitsim.stages.schedules import ScheduleStage, SharedBeamStage
from orbitsim.stages.slot import Slot, as_log
from orbitsim.stages.stage import Setup, Stage, State
from orbitsim.stages.transmit import TransmitStage
from orbitsim.stages.weather import WeatherStage

# A slot, from top to bottom. A stage that a scenario does not use is left out.
STAGES: tuple[type[Stage], ...] = (
    OfferStage,  # what each region wants
    ClusterStage,  # who serves whom
    WeatherStage,  # where it rains
    EstimateStage,  # what the transmitter knows of the channel
    ObserveStage,  # what a policy knows of that and of the batteries
    DecideStage,  # the policy's prices and limits
    RouteStage,  # what the network can bring, and what that leaves the radios
    PoolStage,  # budgets that may pass between a satellite's regions
    TransmitStage,  # beams, powers and rates
    FluxStage,  # how near that comes to the flux limit
    DeliverStage,  # what each user gets on the true channel
    ScheduleStage,  # the groups and modes that were sent, and the floors that were missed
    SharedBeamStage,  # users whom `sdma` cannot tell apart
    BookStage,  # what the batteries pay
    AccountStage,  # why demand went unmet
    RainLossStage,  # how much of that a dry sky would have served
    CarryStage,  # the routes of what was served, and what the relays pay
    QueueStage,  # what waits, and what is lost
)


def stages_of(plan: Plan) -> list[type[Stage]]:
    return [kind for kind in STAGES if plan.regions and kind.is_used(plan)]


def stage_datasets(plan: Plan) -> list[Datasets]:
    return [kind.datasets(plan) for kind in stages_of(plan)]


class Controller:
    """For each block: `open`, `serve` each slot, and `close`.

    Where `steered`, it stops before each decision with the slot as `waiting`, until the event `decided` follows.
    """

    def __init__(self, env: simpy.Environment, plan: Plan, bank: Bank, mode: ServiceMode, tallies: Tallies) -> None:
        self._env = env
        self._plan = plan
        self._mode = mode
        self._tallies = tallies
        setup = Setup(plan, bank, mode, make_transmitter(plan), np.zeros((len(plan.regions), waiting_slots(plan))))
        self.queue_mbit = setup.queue_mbit
        self.stages = [kind(setup) for kind in stages_of(plan)]
        self._declared = [set(stage.datasets(plan).variables) for stage in self.stages]
        self._unlogged = [stage.gives for stage in self.stages if not stage.is_logged]
        self._no_offer = no_offer(plan)
        self.last = Outcome.nothing(len(plan.regions), plan.users, plan.scenario.service.cluster_size)
        self.steered = False
        self.waiting: Slot | None = None
        self.decided = env.event()

    def open(self, block: Block) -> None:
        self._places = self._mode.open(block)
        self._slots: list[Slot] = []
        for stage in self.stages:
            stage.open(block, self._places)

    def serve(self, block: Block, number: int) -> Generator[simpy.Event, Any, None]:
        """No time passes."""
        slot = Slot(block, self._places, number, self.last)
        slot.offer = self._no_offer
        for stage in self.stages:
            if self.steered and isinstance(stage, DecideStage):
                self.waiting = slot
                self.decided = self._env.event()
                yield self.decided
            setattr(slot, stage.gives, stage.run(slot))
        self.last = slot.outcome
        for name in self._unlogged:
            delattr(slot, name)
        self._slots.append(slot)

    def close(self) -> Callable[[], None]:
        """Returns what records the block, which may run while the next is served."""
        for stage in self.stages:
            stage.close()
        record = partial(self._record, self._slots)
        del self._slots, self._places
        return record

    def _record(self, slots: list[Slot]) -> None:
        log = as_log(slots)
        for stage, declared in zip(self.stages, self._declared, strict=True):
            stage.record(log, Writer(self._plan, log.block, self._tallies, declared))

    def save(self) -> State:
        """All that one block leaves to the next."""
        state = prefixed("last", vars(self.last))
        for stage in self.stages:
            state |= prefixed(stage.gives, stage.save())
        return state

    def restore(self, saved: State) -> None:
        self.last = Outcome(**part_of(saved, "last"))
        for stage in self.stages:
            stage.restore(part_of(saved, stage.gives))
