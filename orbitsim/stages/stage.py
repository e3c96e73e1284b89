"""What a stage of the slot is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.clustering.mode import ServiceMode
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places
from orbitsim.plan.settle import Plan
from orbitsim.power.battery import Bank
from orbitsim.radio.transmitter import Transmitter
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot

State = dict[str, np.ndarray]


class Setup(NamedTuple):
    """What more than one stage of a run works with."""

    plan: Plan
    bank: Bank
    mode: ServiceMode
    transmitter: Transmitter
    queue_mbit: Floats  # [region, age] the traffic that waits; no ages without `traffic.max_delay`


class Stage(ABC):
    """One step of every slot. It reads the records of the stages before it, and returns its own.

    A record's arrays are new in each slot, since the log keeps them until the block is recorded.
    """

    gives: ClassVar[str]  # its record's name in the `Slot`
    is_logged: ClassVar[bool] = True  # or else no `record` reads it, and it is freed as its slot ends
    catalogue: ClassVar[Mapping[str, Mapping[str, Variable]]] = {}  # all its datasets, by their heading in the manual

    def __init__(self, setup: Setup) -> None:
        self.plan = setup.plan
        self.state: State = {}  # all that one slot leaves to the next, changed in place

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return True

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        """Those that it stores for this plan. Each must be written, and no other may be."""
        return Datasets({name: one for group in cls.catalogue.values() for name, one in group.items()})

    def open(self, block: Block, places: Places) -> None:  # noqa: B027
        """Prepare for a block's slots."""

    @abstractmethod
    def run(self, slot: Slot) -> Any:
        """Returns the record."""

    def close(self) -> None:  # noqa: B027
        """After a block's slots, wait for any work that still runs beside them."""

    def record(self, log: Slot, out: Writer) -> None:  # noqa: B027
        """Write a finished block's datasets. It runs beside the next block, so it reads the log and not the state."""

    def save(self) -> State:
        return self.state

    def restore(self, saved: State) -> None:
        for name, values in self.state.items():
            values[...] = saved[name]
