"""Battery policies: what a watt-hour is worth to each serving satellite, and how much it may spend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.power.battery import Bank, Ledger
from orbitsim.power.foresight import pace_w, survival_wh


@dataclass(frozen=True)
class Decision:
    """A policy's answer: each field is one value, or one for each satellite of the `Members`."""

    queue_wh: ArrayLike = 0.0
    """Z, the weight on this satellite's energy in the objective."""
    floor_wh: ArrayLike = 0.0
    """A level that the slot must not end under. The platform's own floor always holds as well."""
    pace_w: ArrayLike = np.inf
    """A limit on the radio's draw that rate floors may override."""


@dataclass(frozen=True)
class Members:
    """What a policy may know at the start of a slot. Arrays have one entry for each serving satellite."""

    slot: int
    catalog_number: Ints
    region: Ints
    battery_wh: Floats
    remaining_slots: Ints
    _index: Ints
    _bank: Bank
    _ledger: Ledger
    _horizon: int
    _clamp: bool

    @property
    def capacity_wh(self) -> Floats:
        return self._bank.battery["capacity_wh"][self._index]

    @property
    def floor_wh(self) -> Floats:
        return self._bank.platform["floor_wh"][self._index]

    @property
    def queue_wh(self) -> Floats:
        """The paper's Z = Ω − E, held at zero or more where the scenario clamps it."""
        queue = self._bank.platform["target_wh"][self._index] - self.battery_wh
        return np.maximum(queue, 0.0) if self._clamp else queue

    def forecast_w(self) -> Floats:
        """Ĥ [satellite, slot] from this slot to the horizon."""
        t = self.slot - self._ledger.first_slot
        return self._ledger.forecast_w[self._index, t : t + self._horizon]

    def survival_wh(self) -> Floats:
        """The least level after this slot from which silence holds the floor under the worst harvest."""
        out = np.empty(len(self._index))
        _survival(self._bank, self._ledger, self._index, self.slot, self._horizon, out)
        return out

    def pace_w(self) -> Floats:
        """The highest constant draw, for the rest of the service, that keeps the forecast above the reserve."""
        out = np.empty(len(self._index))
        _pace(self._bank, self._ledger, self._index, self.slot, self._horizon, self.remaining_slots, out)
        return out


@kernel
def _survival(bank: Bank, ledger: Ledger, index: Ints, slot: int, horizon: int, out: Floats) -> None:
    for k in range(len(index)):
        out[k] = survival_wh(bank, ledger, index[k], slot, horizon)


@kernel
def _pace(bank: Bank, ledger: Ledger, index: Ints, slot: int, horizon: int, loaded: Ints, out: Floats) -> None:
    for k in range(len(index)):
        out[k] = pace_w(bank, ledger, index[k], slot, horizon, loaded[k])


Policy = Callable[[Members], Decision]


def lyapunov(members: Members) -> Decision:
    return Decision(queue_wh=members.queue_wh)


def myopic(members: Members) -> Decision:
    return Decision()


def lookahead(members: Members) -> Decision:
    return Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w())


POLICIES: dict[str, Policy] = {"lyapunov": lyapunov, "myopic": myopic, "lookahead": lookahead}
