"""The serving satellites' batteries as they stood at the start of a slot, and what their forecasts let them afford."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.control.affordable import DrawPlan, affordable
from orbitsim.power.battery import Bank, Ledger
from orbitsim.power.foresight import kept_survival_wh, pace_w


class Forecast(NamedTuple):
    """What lies ahead, in steps. A step is a slot, unless slots are very short."""

    platform: np.ndarray  # with the limits as they bear on one step
    ledger: Ledger
    stride: int  # slots in a step
    steps: int  # to the horizon
    orbit_slots: Floats  # [satellite]


class Books(NamedTuple):
    bank: Bank
    ledger: Ledger
    horizon: int  # slots
    forecast: Forecast
    slot: int
    satellite: Ints
    level_wh: Floats
    capacity_wh: Floats

    def setting(self, key: str) -> Floats:
        return self.bank.platform[key][self.satellite]

    def forecast_w(self) -> Floats:
        _, ledger, stride, steps, _ = self.forecast
        column = self.slot // stride - ledger.first_slot
        return ledger.forecast_w[self.satellite, column : column + steps]

    def survival_wh(self) -> Floats:
        out = np.empty(len(self.satellite))
        _survival(self._bank_then(), self.ledger, self.satellite, self.slot, self.horizon, out)
        return out

    def pace_w(self, loaded_slots: Ints) -> Floats:
        _, ledger, stride, steps, _ = self.forecast
        out = np.empty(len(self.satellite))
        _pace(
            self._bank_in_steps(), ledger, self.satellite, self.slot // stride, steps, -(-loaded_slots // stride), out
        )
        return out

    def affordable(self, now_w: Floats, now_slots: Floats, later_w: Floats, margin_wh: Floats) -> Floats:
        _, ledger, stride, steps, orbit_slots = self.forecast
        out = np.empty(len(self.satellite))
        plan = DrawPlan(now_w, now_slots / stride, later_w, margin_wh, orbit_slots[self.satellite] / stride)
        affordable(self._bank_in_steps(), ledger, self.satellite, self.slot // stride, steps, plan, out)
        return out

    def one_slot_on(self) -> "Books":
        """Once the batteries have been run through the slot."""
        state = self.bank.battery[self.satellite]
        return self._replace(
            slot=self.slot + 1, level_wh=state["level_wh"].copy(), capacity_wh=state["capacity_wh"].copy()
        )

    def _bank_then(self) -> Bank:
        """The run's own while the slot lasts; after it, a copy that is set back."""
        if (self.bank.battery["slot"][self.satellite] == self.slot).all():
            return self.bank
        battery = self.bank.battery.copy()
        battery["level_wh"][self.satellite] = self.level_wh
        battery["capacity_wh"][self.satellite] = self.capacity_wh
        return self.bank._replace(battery=battery)

    def _bank_in_steps(self) -> Bank:
        bank = self._bank_then()
        return Bank(self.forecast.platform, bank.battery, bank.wear, bank.slot_h * self.forecast.stride)


@kernel
def _survival(bank: Bank, ledger: Ledger, satellite: Ints, slot: int, horizon: int, out: Floats) -> None:
    for k in range(len(satellite)):
        out[k] = kept_survival_wh(bank, ledger, satellite[k], slot, horizon)


@kernel
def _pace(bank: Bank, ledger: Ledger, satellite: Ints, slot: int, horizon: int, loaded: Ints, out: Floats) -> None:
    for k in range(len(satellite)):
        out[k] = pace_w(bank, ledger, satellite[k], slot, horizon, loaded[k])
