"""Writing one stage's datasets, a block at a time."""

from collections.abc import Callable, Collection

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.plan.block import Block
from orbitsim.plan.settle import Plan
from orbitsim.recording.bins import frames_in, slots_of, step_slots
from orbitsim.recording.tallies import SUM, Tallies
from orbitsim.results.store import Contents, Store


class Writer:
    """It takes only the names that the stage declared. Values have a row for each slot of the block."""

    def __init__(self, plan: Plan, block: Block, tallies: Tallies, declared: Collection[str]) -> None:
        self._plan = plan
        self._block = block
        self._tallies = tallies
        self._declared = declared

    def _checked(self, name: str) -> str:
        if name not in self._declared:
            raise KeyError(f"the dataset {name!r} is written, but its stage does not declare it")
        return name

    def write(self, name: str, values: np.ndarray, row: int = 0) -> None:
        """As it stands so far."""
        self._tallies.store.write(self._checked(name), row, values)

    def series(self, name: str, values: Callable[[], np.ndarray]) -> None:
        """A dataset along `time`. Its values are asked for only at full detail."""
        self._checked(name)
        if self._plan.scenario.output.detail == "full":
            self.write(name, values(), self._block.first)

    def frames(self, name: str, values: np.ndarray) -> None:
        """A dataset along `frame`, which the synthetic orbit lacks."""
        self._checked(name)
        if self._plan.constellation:
            frame, t = frames_in(self._plan, self._block)
            self.write(name, values[t], frame)

    def count(self, name: str, counts: Ints) -> None:
        """Add the block's counts to a dataset of whole numbers."""
        self._tallies.count(self._checked(name), counts)

    def sum_so_far(self, key: str, values: Floats) -> Floats:
        """Over all slots of the run up to the block's end. `key` names the running sum in the checkpoint."""
        one_bin = np.minimum(slots_of(self._block), 0)
        return self._tallies.fold(key, values.reshape(len(values), -1).T, one_bin)[0].reshape(values.shape[1:])

    def total(self, name: str, values: Floats, scale: float = 1.0) -> None:
        """A dataset that holds the sum over all slots, times `scale`."""
        self.write(name, scale * self.sum_so_far(name, values))

    def by_step(self, name: str, values: Floats, weights: Floats | float = 1.0, operation: int = SUM) -> None:
        """A dataset along `step`: the sum of its slots' values over that of their weights, or their MIN or MAX."""
        steps = slots_of(self._block) // step_slots(self._plan)
        both = np.array([values, np.broadcast_to(weights, values.shape)])
        value, weight = self._tallies.fold(name, both, steps, operation).T
        self.write(name, value / np.where(weight > 0, weight, np.nan), steps[1])


class WatchedStore:
    """Notes which datasets have been written, since one that never is would read as zeros."""

    def __init__(self, store: Store, contents: Contents) -> None:
        self._store = store
        self.unwritten = {name for name in contents.variables if name not in contents.constants}

    def write(self, name: str, row: int, values: np.ndarray) -> None:
        self._store.write(name, row, values)
        self.unwritten.discard(name)

    def check_whole(self) -> None:
        if self.unwritten:
            raise KeyError(f"the datasets {sorted(self.unwritten)} are declared, but were never written")
