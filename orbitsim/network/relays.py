"""Every satellite's battery, as a policy or a routing sees it when any satellite may have to relay."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.power.battery import Bank, Ledger, known_cap_w, read_levels, worst_balance_w
from orbitsim.power.foresight import horizon_end, survival_wh
from orbitsim.power.step import battery_gain, level_before_wh


class _Survival(NamedTuple):
    """The survival levels of a whole block, from one pass backwards over all of its forecast."""

    level_wh: Floats  # [slot, satellite]; NaN where a look ahead of just the horizon might find another
    capacity_wh: Floats  # [satellite] when the pass was made
    peak_wh: Floats  # [satellite] the highest level on the way


class Outlook:
    """The batteries during one block. `horizon` is how many slots they look ahead."""

    def __init__(self, catalog_number: Ints, bank: Bank, ledger: Ledger, horizon: int) -> None:
        self.catalog_number = catalog_number
        self.bank = bank
        self.ledger = ledger
        self.horizon = horizon
        self._everyone = np.arange(len(catalog_number))

    def relays(self, slot: int) -> "Relays":
        """Run every battery up to the start of a slot."""
        battery_wh = np.empty(len(self._everyone))
        read_levels(self.bank, self.ledger, self._everyone, slot, battery_wh)
        return Relays(slot, battery_wh, self)

    def caps_w(self, floor_wh: Floats) -> Floats:
        """What each satellite may draw in the slot of the last `relays`, for it to end on `floor_wh`."""
        out = np.empty(len(floor_wh))
        _caps(self.bank, self.ledger, floor_wh, out)
        return out

    def survival_wh(self, slot: int) -> Floats:
        if self.ledger.survival_wh.size:  # slots too short to look ahead in
            return np.minimum(
                self.bank.battery["capacity_wh"], self.ledger.survival_wh[:, slot - self.ledger.first_slot]
            )
        out = np.empty(len(self._everyone))
        _look_up(self.bank, self.ledger, self._survival, slot, self.horizon, out)
        return out

    @cached_property
    def _survival(self) -> _Survival:
        satellites, slots = self.ledger.harvest_w.shape
        table = _Survival(np.full((slots, satellites), np.nan), np.empty(satellites), np.empty(satellites))
        _tabulate(self.bank, self.ledger, self.horizon, table)
        return table


@dataclass(frozen=True)
class Relays:
    """Every satellite of a run with a network, at the start of a slot. Each array has an entry for each satellite.

    Attributes:
        slot: counts from 0.
        catalog_number: the satellite's.
        battery_wh: its level, beside `capacity_wh` and `floor_wh`.
    """

    slot: int
    battery_wh: Floats
    _outlook: Outlook

    @property
    def catalog_number(self) -> Ints:
        return self._outlook.catalog_number.copy()

    @property
    def capacity_wh(self) -> Floats:
        return self._outlook.bank.battery["capacity_wh"].copy()

    @property
    def floor_wh(self) -> Floats:
        return self._outlook.bank.platform["floor_wh"].copy()

    def forecast_w(self) -> Floats:
        """The forecast harvest [satellite, slot] from this slot to the horizon. It is read-only."""
        t = self.slot - self._outlook.ledger.first_slot
        forecast_w = self._outlook.ledger.forecast_w[:, t : t + max(1, self._outlook.horizon)]
        forecast_w.flags.writeable = False
        return forecast_w

    def survival_wh(self) -> Floats:
        """The least level after this slot from which silence holds the floor under the worst harvest."""
        return self._survival_wh.copy()

    @cached_property
    def _survival_wh(self) -> Floats:
        return self._outlook.survival_wh(self.slot)


@kernel
def _caps(bank: Bank, ledger: Ledger, floor_wh: Floats, out: Floats) -> None:
    for satellite in range(len(out)):
        level_wh = max(floor_wh[satellite], bank.platform[satellite].floor_wh)
        out[satellite] = max(0.0, known_cap_w(bank, ledger, satellite, level_wh))


@kernel
def _tabulate(bank: Bank, ledger: Ledger, horizon: int, out: _Survival) -> None:
    """As `survival_wh`, but from the end of the forecast, which can only raise a level.

    Where that level comes down to the floor within a slot's horizon, the two agree from there back, to the last bit.
    """
    for satellite in range(len(out.peak_wh)):
        spec = bank.platform[satellite]
        capacity_wh = bank.battery[satellite].capacity_wh
        need_wh = spec.floor_wh
        peak_wh = need_wh
        on_floor = 0
        for t in range(horizon_end(bank, ledger, satellite, 0, ledger.forecast_w.shape[1]) - 1, -1, -1):
            if need_wh == spec.floor_wh:
                on_floor = t
            if t < len(out.level_wh) and on_floor < t + horizon:
                out.level_wh[t, satellite] = need_wh
            gain_wh = bank.slot_h * battery_gain(spec, worst_balance_w(bank, ledger, satellite, t))
            need_wh = min(capacity_wh, max(spec.floor_wh, level_before_wh(spec, need_wh, capacity_wh, gain_wh)))
            peak_wh = max(peak_wh, need_wh)
        out.capacity_wh[satellite] = capacity_wh
        out.peak_wh[satellite] = peak_wh


@kernel
def _look_up(bank: Bank, ledger: Ledger, table: _Survival, slot: int, horizon: int, out: Floats) -> None:
    for satellite in range(len(out)):
        capacity_wh = bank.battery[satellite].capacity_wh
        has_room = table.peak_wh[satellite] < capacity_wh and not bank.platform[satellite].has_limits
        out[satellite] = table.level_wh[slot - ledger.first_slot, satellite]
        if math.isnan(out[satellite]) or not (has_room or capacity_wh == table.capacity_wh[satellite]):
            out[satellite] = survival_wh(bank, ledger, satellite, slot, horizon)
